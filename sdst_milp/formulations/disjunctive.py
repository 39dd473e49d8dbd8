"""The disjunctive model for jobs with routes. Its page is formulations/disjunctive.md."""

from collections.abc import Iterator
from itertools import chain, combinations, pairwise, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..bounds.completion import limits_from_value
from ..bounds.general import earliest_ends
from ..problem.arrays import FORBIDDEN, INF, Sequences
from ..problem.objective import MAKESPAN, TOTAL_SETUP
from ..problem.problem import Problem
from ..schedule.evaluator import Timed
from .base import BuildRequest, Model, Rows, is_set, path_from, topological_order, weighted_sum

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


class DisjunctiveModel(Model):
    """Orders each pair of operations. Where that is not exact, arcs name the direct neighbours."""

    continuous_time = True

    def __init__(self, request: BuildRequest) -> None:
        super().__init__(request)
        problem = self.problem
        self.job_of = problem.job_of.tolist()
        steps = (np.arange(problem.n_operations) - problem.first_operation[problem.job_of]).tolist()
        self.names = [(self.jobs[j], step) for j, step in zip(self.job_of, steps, strict=True)]
        self.on_machine = [np.flatnonzero(row).tolist() for row in problem.eligible]
        self.choices = [np.flatnonzero(column).tolist() for column in problem.eligible.T]
        self.chained: set[int] = set()  # the machines with arcs
        self.entering: dict[tuple[int, int], list[tuple[int, Any]]] = {}
        self.leaving: dict[tuple[int, int], list[Any]] = {}

    def nonzeros(self) -> int:
        return 12 * sum(len(operations) ** 2 for operations in self.on_machine)

    def build(self) -> None:
        problem, names, operations = self.problem, self.names, range(len(self.names))
        for k in range(problem.n_machines):
            self.request.check_time()
            if not order_suffices(problem, k):
                self.chained.add(k)
        self.low = np.minimum(earliest_ends(problem), problem.horizon).tolist()
        self.limits = self._limits()
        latest = {name: (0, self.time(t)) for name, t in zip(names, self.limits, strict=True)}
        end = self.variables("C", names, bounds=lambda _, *name: latest[name])
        self.end = [end[name] for name in names]
        places = ((self.machines[k], *names[o]) for o in operations for k in self.choices[o])
        self.variables("assign", places, domain=pyo.Binary)
        pairs = {(a, b): None for _, a, b in self._pairs() if self.job_of[a] != self.job_of[b]}
        self.variables("before", ((*names[a], *names[b]) for a, b in pairs), domain=pyo.Binary)
        self.rows(
            "one_machine",
            ((names[o], sum(self._on(k, o) for k in self.choices[o]) == 1) for o in operations),
        )
        self._add_arcs()
        self.rows("route", ((names[o], self._after_route(o)) for o in operations))
        self.rows("opening", ((names[o], self._after_opening(o)) for o in operations))
        self.rows("disjunction", self._disjunctions())
        completion = [self.end[o - 1] for o in problem.first_operation[1:]]
        self.add_deadlines(completion)
        if problem.term is MAKESPAN:
            self.minimise_makespan((names[o], self.end[o] + self._teardown(o)) for o in operations)
        elif problem.term is TOTAL_SETUP:
            self.minimise(sum(self._setup(o) + self._teardown(o) for o in operations))
        else:
            self.minimise_job_costs(completion)

    def _limits(self) -> list[int]:
        """The upper limit on each operation's end, in ticks, from which the big-Ms follow."""
        problem, start = self.problem, self.request.start
        if (horizon := self.own_horizon()) is not None:
            return [horizon] * problem.n_operations
        if self.request.options.get("big_m") == "horizon" or not start:
            return [problem.horizon] * problem.n_operations
        done = np.cumsum(problem.shortest)
        work_left = done[problem.first_operation[1:] - 1][problem.job_of] - done
        return list((limits_from_value(problem, start.value)[problem.job_of] - work_left).tolist())

    def _pairs(self) -> Iterator[tuple[int, int, int]]:
        return ((k, a, b) for k, ops in enumerate(self.on_machine) for a, b in combinations(ops, 2))

    def _on(self, machine: int, operation: int) -> Any:
        return self.pyomo.assign[self.machines[machine], *self.names[operation]]

    def _precedes(self, a: int, b: int) -> Any:
        if self.job_of[a] == self.job_of[b]:
            return int(a < b)
        before = self.pyomo.before[*self.names[min(a, b)], *self.names[max(a, b)]]
        return before if a < b else 1 - before

    def _index(self, machine: int, *operations: int) -> tuple[Any, ...]:
        return (self.machines[machine], *(part for o in operations for part in self.names[o]))

    def _arcs(self) -> Iterator[tuple[int, int, int, int]]:
        for k in sorted(self.chained):
            for a, b in permutations(self.on_machine[k], 2):
                setup = int(self.problem.setup(k, a, b))
                if setup != FORBIDDEN and (a < b or self.job_of[a] != self.job_of[b]):
                    yield k, a, b, setup

    def _add_arcs(self) -> None:
        """Add the arcs between direct neighbours, on the machines that need them."""
        initial, index = self.problem.setup_ranges.initial, self._index
        places = [(k, o) for k in sorted(self.chained) for o in self.on_machine[k]]
        openings = [(k, o) for k, o in places if initial[k, o] != INF]
        first = self.variables("first", (index(*place) for place in openings), domain=pyo.Binary)
        x = self.variables("x", (index(*arc[:3]) for arc in self._arcs()), domain=pyo.Binary)
        self.entering = {place: [] for place in places}
        self.leaving = {place: [] for place in places}
        for place in openings:
            self.entering[place].append((initial[place], first[index(*place)]))
        self.rows("sequence", self._sequence_rows(x))
        self.rows(
            "neighbours",
            (
                (index(k, a, b), x[index(k, a, b)] <= self._precedes(a, b))
                for k, a, b, _ in self._arcs()
            ),
        )
        opened = {k: [first[index(k, o)] for m, o in openings if m == k] for k in self.chained}
        self.rows("one_first", ((self.machines[k], sum(opened[k]) <= 1) for k in sorted(opened)))
        self.rows(
            "predecessor",
            ((index(*at), sum(x for _, x in self.entering[at]) == self._on(*at)) for at in places),
        )
        self.rows(
            "successor", ((index(*at), sum(self.leaving[at]) <= self._on(*at)) for at in places)
        )
        if not self.problem.shortest.all():
            self._forbid_cycles_of_no_length()

    def _sequence_rows(self, x: Any) -> Rows:
        for k, a, b, setup in self._arcs():
            arc = x[self._index(k, a, b)]
            self.entering[k, b].append((setup, arc))
            self.leaving[k, a].append(arc)
            yield self._index(k, a, b), self._apart(k, a, b, setup, 1 - arc)

    def _forbid_cycles_of_no_length(self) -> None:
        p, names, n = self.problem.processing, self.names, len(self.names)
        u, x = self.variables("u", names, bounds=(0, n - 1)), self.pyomo.x
        free = ((self._index(k, a, b), a, b) for k, a, b, s in self._arcs() if s + p[k, b] == 0)
        rows = ((at, u[names[b]] >= u[names[a]] + 1 - n * (1 - x[at])) for at, a, b in free)
        self.rows("no_cycle", rows)
        steps = (o for o in range(n) if names[o][1])
        self.rows("route_order", ((names[o], u[names[o]] >= u[names[o - 1]] + 1) for o in steps))

    def _apart(self, machine: int, a: int, b: int, gap: int, unless: Any) -> Any:
        """The big-M row by which b starts at least `gap` after a's end, if `unless` is 0."""
        length = gap + self.problem.processing[machine, b]
        big_m = self.time(max(self.limits[a] + length - self.low[b], 0))
        return self.end[b] >= self.end[a] + self.time(length) - big_m * unless

    def _disjunctions(self) -> Rows:
        problem, ranges = self.problem, self.problem.setup_ranges
        for k, low, high in self._pairs():
            elsewhere = sum(1 - self._on(k, o) for o in (low, high) if len(self.choices[o]) > 1)
            same_job = self.job_of[low] == self.job_of[high]
            for a, b in [(low, high)] if same_job else [(low, high), (high, low)]:
                gap = int(problem.setup(k, a, b))
                if k in self.chained:
                    detour = min(ranges.least_out[k, a] + ranges.least_in[k, b], problem.horizon)
                    gap = detour if gap == FORBIDDEN else min(gap, detour)
                unless = 1 - self._precedes(a, b) + elsewhere
                yield self._index(k, a, b), self._apart(k, a, b, gap, unless)

    def _by_machine(self, operation: int, times: Any) -> Any:
        terms = ((self.time(times[k]), self._on(k, operation)) for k in self.choices[operation])
        return weighted_sum(terms)

    def _setup(self, operation: int) -> Any:
        arcs = (
            arc for k in self.choices[operation] for arc in self.entering.get((k, operation), [])
        )
        return weighted_sum((self.time(setup), arc) for setup, arc in arcs)

    def _teardown(self, operation: int) -> Any:
        final = self.problem.setup_ranges.final[:, operation]
        followed = (
            (self.time(final[k]), arc)
            for k in self.choices[operation]
            for arc in self.leaving.get((k, operation), [])
        )
        return self._by_machine(operation, final) - weighted_sum(followed)

    def _after_route(self, o: int) -> Any:
        problem = self.problem
        ready = self.end[o - 1] if self.names[o][1] else self.time(problem.release[self.job_of[o]])
        setup = 0 if problem.anticipatory else self._setup(o)
        return self.end[o] >= ready + setup + self._by_machine(o, problem.processing[:, o])

    def _after_opening(self, o: int) -> Any:
        problem = self.problem
        initial = problem.setup_ranges.initial[:, o].copy()
        initial[list(self.chained)] = 0
        soonest = problem.available + initial + problem.processing[:, o]
        return self.end[o] >= self._by_machine(o, soonest) + self._setup(o)

    def encode(self, timed: Timed) -> None:
        model, index = self.pyomo, self._index
        for o, variable in enumerate(self.end):
            variable.set_value(self.time(timed.end[o]), skip_validation=True)
        for k, sequence in enumerate(timed.sequences):
            for o in sequence:
                self._on(k, o).value = 1
            for a, b in combinations(sequence, 2):
                if a < b and self.job_of[a] != self.job_of[b]:
                    self._precedes(a, b).value = 1
            if k in self.chained and sequence:
                model.first[index(k, sequence[0])].value = 1
                for a, b in pairwise(sequence):
                    model.x[index(k, a, b)].value = 1
        if model.component("u") is not None:
            steps = [(o - 1, o) for o, (_, step) in enumerate(self.names) if step]
            neighbours = chain.from_iterable(map(pairwise, timed.sequences))
            for rank, o in enumerate(topological_order([*steps, *neighbours])):
                model.u[self.names[o]].value = rank

    def decode(self) -> Sequences:
        sequences = []
        for k, operations in enumerate(self.on_machine):
            here = [o for o in operations if is_set(self._on(k, o))]
            if k not in self.chained:
                sequences.append(sorted(here, key=lambda o: self.end[o].value))
                continue
            first, x = self.pyomo.first, self.pyomo.x
            opening = [o for o in here if self._chosen(first, k, o)]
            successor = {a: b for a, b in permutations(here, 2) if self._chosen(x, k, a, b)}
            sequences.append(path_from(opening[0], successor) if opening else [])
        return sequences

    def _chosen(self, arcs: Any, machine: int, *operations: int) -> bool:
        index = self._index(machine, *operations)
        return index in arcs and is_set(arcs[index])

    def ends(self) -> dict[int, float]:
        return {o: variable.value for o, variable in enumerate(self.end)}
