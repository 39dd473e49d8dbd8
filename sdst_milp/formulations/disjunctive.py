"""The disjunctive model for jobs with routes. Its page is formulations/disjunctive.md."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from ..bounds.completion import limits_from_value
from ..bounds.general import earliest_ends
from ..problem.arrays import FORBIDDEN, Sequences
from ..problem.objective import MAKESPAN, TOTAL_SETUP
from ..problem.problem import Problem
from ..schedule.evaluator import Timed
from .base import Rows, is_set, weighted_sum
from .gf import GraphModel, used

_MOST_TESTED_OPERATIONS = 500  # the test for detours is cubic, so a busier machine just gets arcs


def order_suffices(problem: Problem, machine: int) -> bool:
    """Whether it is exact to keep a setup between all pairs on a machine, neighbours or not.

    It is if no detour over a third operation is quicker than the direct setup.
    """
    here = np.flatnonzero(problem.eligible[machine])
    nodes, p = np.append(here, problem.idle), problem.processing[machine, here]
    if len(here) > _MOST_TESTED_OPERATIONS or not p.all():
        return False
    setups = problem.setup(machine, nodes[:, None], nodes)
    np.fill_diagonal(setups, 0)
    if problem.term is not MAKESPAN and problem.term is not TOTAL_SETUP:
        setups[:, -1] = 0
    if not problem.anticipatory or problem.term is TOTAL_SETUP:
        return not setups.any()
    detours = (setups[:, [via]] + p[via] + setups[via] for via in range(len(here)))
    return FORBIDDEN not in setups and all((setups <= detour).all() for detour in detours)


class DisjunctiveModel(GraphModel):
    """Orders each pair of operations. Machines on which that is not exact also get GF's arcs."""

    by_step, spreads_starts = True, False

    def nonzeros(self) -> int:
        return 12 * int((self.problem.eligible.sum(axis=1) ** 2).sum())

    def build(self) -> None:
        problem, name, operations = self.problem, self.name, self.operations
        machines = self.watched(range(problem.n_machines), every=1)
        self.pooled, self.lanes = False, [k for k in machines if not order_suffices(problem, k)]
        self.on_machine = [np.flatnonzero(row).tolist() for row in problem.eligible]
        self.choices = [np.flatnonzero(column).tolist() for column in problem.eligible.T]
        self.low = np.minimum(earliest_ends(problem), problem.horizon).tolist()
        self.limits = self.latest_ends()
        self.end = self.times("C", dict(enumerate(self.limits)), name)
        places = ((k, o) for o in operations for k in self.choices[o])
        on = self.on = self.binaries("assign", places, self.index)
        pairs = ((a, b) for _, a, b in self._pairs() if self.job_of[a] != self.job_of[b])
        self.before = self.binaries("before", pairs, name)
        self.each(
            "one_machine", operations, name, lambda o: sum(on[k, o] for k in self.choices[o]) == 1
        )
        self.add_arcs()
        self.each("route", operations, name, self._after_route)
        self.each("opening", operations, name, self._after_opening)
        self.rows("disjunction", self._disjunctions())
        self.add_deadlines()
        self.add_objective()

    def latest_ends(self) -> list[int]:
        problem, start = self.problem, self.request.start
        if (horizon := self.own_horizon()) is not None:
            return [horizon] * problem.n_operations
        if self.request.options.get("big_m") == "horizon" or not start:
            return [problem.horizon] * problem.n_operations
        done = np.cumsum(problem.shortest)
        work_left = done[problem.last_operation][problem.job_of] - done
        return list((limits_from_value(problem, start.value)[problem.job_of] - work_left).tolist())

    def _pairs(self) -> Iterator[tuple[int, int, int]]:
        return ((k, a, b) for k, ops in enumerate(self.on_machine) for a, b in combinations(ops, 2))

    def _precedes(self, a: int, b: int) -> Any:
        if self.job_of[a] == self.job_of[b]:
            return int(a < b)
        return self.before[a, b] if a < b else 1 - self.before[b, a]

    def allowed(self, before: int) -> Iterator[tuple[int, int, int]]:
        """No arc leads back to an earlier step of the same job."""
        step = 0 if before == self.problem.idle else self.steps[before]
        return (arc for arc in super().allowed(before) if not before - step <= arc[1] < before)

    def add_arcs(self) -> None:
        """Add the arcs between direct neighbours, on the machines that need them."""
        self.add_arc_variables()
        index, on, entering, leaving = self.index, self.on, self.entering, self.leaving
        x = {(arc.machine, arc.before, arc.after): arc for arcs in leaving for arc in arcs}
        opened = [arc for arc in self.arcs if arc.before is None]
        places = [(k, o) for k in self.lanes for o in self.on_machine[k]]

        def sequence(k: int, a: int, b: int) -> Any:
            return self._apart(k, a, b, x[k, a, b].setup, 1 - x[k, a, b].variable)

        def neighbours(k: int, a: int, b: int) -> Any:
            return x[k, a, b].variable <= self._precedes(a, b)

        self.each("sequence", x, index, sequence)
        self.each("neighbours", x, index, neighbours)
        self.rows("one_first", ((self.machines[k], used(opened, k) <= 1) for k in self.lanes))
        self.each("predecessor", places, index, lambda k, o: used(entering[o], k) == on[k, o])
        self.each("successor", places, index, lambda k, o: used(leaving[o], k) <= on[k, o])
        if not self.problem.shortest.all():  # times alone would then allow a cycle
            u, free = self.add_positions(), (at for at, arc in x.items() if not self.length(arc))
            self.each("no_cycle", free, index, lambda k, a, b: self.rises(u[a], u[b], [x[k, a, b]]))
            later = (o for o in self.operations if self.steps[o])
            self.each("route_order", later, self.name, lambda o: u[o] >= u[o - 1] + 1)

    def _apart(self, machine: int, a: int, b: int, gap: int, unless: Any) -> Any:
        """The big-M row by which b starts at least `gap` after a's end, if `unless` is 0."""
        length = gap + self.duration[machine][b]
        big_m = self.time(max(self.limits[a] + length - self.low[b], 0))
        return self.end[b] >= self.end[a] + self.time(length) - big_m * unless

    def _disjunctions(self) -> Rows:
        problem, ranges = self.problem, self.problem.setup_ranges
        for k, low, high in self._pairs():
            elsewhere = sum(1 - self.on[k, o] for o in (low, high) if len(self.choices[o]) > 1)
            same_job = self.job_of[low] == self.job_of[high]
            for a, b in [(low, high)] if same_job else [(low, high), (high, low)]:
                gap = int(problem.setup(k, a, b))
                if k in self.lanes:
                    detour = min(ranges.least_out[k, a] + ranges.least_in[k, b], problem.horizon)
                    gap = detour if gap == FORBIDDEN else min(gap, detour)
                unless = 1 - self._precedes(a, b) + elsewhere
                yield self.index(k, a, b), self._apart(k, a, b, gap, unless)

    def _by_machine(self, o: int, times: Any) -> Any:
        """The entry of `times` for the machine on which an operation runs."""
        return weighted_sum((self.time(times[k]), self.on[k, o]) for k in self.choices[o])

    def _setup(self, o: int) -> Any:
        return weighted_sum((self.time(arc.setup), arc.variable) for arc in self.entering[o])

    def teardown(self, o: int, machines: list[int] | None = None) -> Any:
        final = self.problem.setup_ranges.final[:, o]
        followed = ((self.time(final[arc.machine]), arc.variable) for arc in self.leaving[o])
        return self._by_machine(o, final) - weighted_sum(followed)

    def _after_route(self, o: int) -> Any:
        problem = self.problem
        ready = self.end[o - 1] if self.steps[o] else self.time(problem.release[self.job_of[o]])
        setup = 0 if problem.anticipatory else self._setup(o)
        return self.end[o] >= ready + setup + self._by_machine(o, problem.processing[:, o])

    def _after_opening(self, o: int) -> Any:
        problem = self.problem
        initial = problem.setup_ranges.initial[:, o].copy()
        initial[self.lanes] = 0  # there the arcs charge it
        soonest = problem.available + initial + problem.processing[:, o]
        return self.end[o] >= self._by_machine(o, soonest) + self._setup(o)

    def encode(self, timed: Timed) -> None:
        super().encode(timed)
        for k, sequence in enumerate(timed.sequences):
            for o in sequence:
                self.on[k, o].value = 1
            for pair in self.before.keys() & combinations(sequence, 2):
                self.before[pair].value = 1

    def decode(self) -> Sequences:
        sequences = super().decode()
        for k, operations in enumerate(self.on_machine):
            if k not in self.lanes:
                here = (o for o in operations if is_set(self.on[k, o]))
                sequences[k] = sorted(here, key=lambda o: self.end[o].value)
        return sequences
