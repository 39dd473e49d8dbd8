"""GF, the graph-based model of Yalaoui and Nguyen (2021). Its page is formulations/gf.md."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter
from itertools import chain, pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ..bounds.completion import completion_limits, limits_from_value
from ..mip.matrix import assign
from ..problem.arrays import FORBIDDEN, INF, Sequences
from ..problem.objective import MAKESPAN, TOTAL_SETUP
from ..schedule.evaluator import Timed
from ..schedule.timing import earliest_start
from .base import BuildRequest, Model, Rows, is_set, path_from, weighted_sum
from .printed_limits import printed_completion_limits


class SuccessorArc(NamedTuple):
    """The variable by which job `after` directly follows `before`, or is first if that is None."""

    machine: int
    before: int | None
    after: int
    setup: int
    variable: Any


class GraphModel(Model):
    """Chooses each job's direct successor, and links the jobs' ends by big-M rows.

    Identical machines are `pooled`: they share one set of arcs. Otherwise each machine has its own.
    `lanes` lists the machines that have a set of arcs. Several other models build on this one.
    """

    continuous_time = spreads_starts = True
    link_domain: Any = pyo.Binary  # of the arcs between two jobs

    def __init__(self, request: BuildRequest) -> None:
        super().__init__(request)
        problem = self.problem
        self.pooled = len(problem.machine_groups) == 1 and not request.options.get("per_machine")
        self.lanes = [0] if self.pooled else list(range(problem.n_machines))
        self.arcs: list[SuccessorArc] = []
        self.entering: list[list[SuccessorArc]] = [[] for _ in self.operations]
        self.leaving: list[list[SuccessorArc]] = [[] for _ in self.operations]
        self.between: dict[tuple[int, int], list[SuccessorArc]] = {}
        self.end: dict[int, Any] = {}  # the variables C, if the model has them
        self.position: dict[int, Any] = {}  # the variables u, likewise
        self.duration, self.release = problem.processing.tolist(), problem.release.tolist()

    def nonzeros(self) -> int:
        return 7 * int((self.problem.eligible[self.lanes].sum(axis=1) ** 2).sum())

    def build(self) -> None:
        self.add_arcs()
        self.add_times()
        self.forbid_cycles_of_no_length()
        self.add_objective()

    def add_objective(self) -> None:
        if self.problem.term is MAKESPAN:
            self.minimise_makespan(self.finishes())
        elif self.problem.term is TOTAL_SETUP:
            self.minimise(self.setup_total())
        else:
            self.minimise_job_costs([self.end[op] for op in self.problem.last_operation])

    def index(self, machine: int, *operations: int) -> Any:
        """The Pyomo index for operations on a machine, which it names unless they are pooled."""
        if self.pooled:
            return self.name(*operations)
        return self.machines[machine], *(part for op in operations for part in self.nodes[op])

    def runs(self, node: int) -> Any:
        """1 if the node must be scheduled. With optional jobs, a subclass gives a variable."""
        return 1

    def allowed(self, before: int) -> Iterator[tuple[int, int, int]]:
        """The machine, the job and the setup of each arc that may follow `before`."""
        problem = self.problem
        for k in self.lanes:
            if before == problem.idle or problem.eligible[k, before]:
                jobs = np.flatnonzero(problem.eligible[k])
                setups = problem.setup(k, before, jobs).tolist()
                for j, setup in zip(jobs.tolist(), setups, strict=True):
                    if j != before and setup != FORBIDDEN:
                        yield k, j, setup

    def add_arcs(self) -> None:
        """Add the arcs, and the rows by which they form at most one path for each machine."""
        self.add_arc_variables()
        opened, operations = [arc for arc in self.arcs if arc.before is None], self.operations
        if self.pooled:
            self.row("machines", used(opened) <= self.problem.n_machines)
        else:
            self.rows("machines", ((self.machines[k], used(opened, k) <= 1) for k in self.lanes))
        self.each(
            "predecessor", operations, self.name, lambda j: used(self.entering[j]) == self.runs(j)
        )
        places = product(self.lanes, operations)
        self.each("successor", places, self.index, lambda k, j: self.is_last(k, j) >= 0)

    def add_arc_variables(self) -> None:
        """Add `first` and `x`, and list each arc under the operations that it joins."""

        def index(k: int, i: int | None, j: int, setup: int) -> Any:
            return self.index(k, j) if i is None else self.index(k, i, j)

        openings = ((k, None, j, setup) for k, j, setup in self.allowed(self.problem.idle))
        links = ((k, i, j, setup) for i in self.operations for k, j, setup in self.allowed(i))
        first = self.binaries("first", openings, index)
        x = self.variables("x", links, index, domain=self.link_domain)
        for (k, i, j, setup), variable in self.watched(chain(first.items(), x.items())):
            arc = SuccessorArc(k, i, j, setup, variable)
            self.arcs.append(arc)
            self.entering[j].append(arc)
            if i is not None:
                self.leaving[i].append(arc)
                self.between.setdefault((i, j), []).append(arc)

    def is_last(self, machine: int, job: int) -> Any:
        """An expression that is 1 if the job is the last on the machine, and otherwise 0."""
        present = self.runs(job) if self.pooled else used(self.entering[job], machine)
        return present - used(self.leaving[job], machine)

    def teardown(self, job: int, machines: list[int] | None = None) -> Any:
        final = self.problem.setup_ranges.final[:, job]
        return sum(
            self.time(final[k]) * self.is_last(k, job) for k in machines or self.lanes if final[k]
        )

    def finishes(self) -> Rows:
        return ((self.name(op), end + self.teardown(op)) for op, end in self.end.items())

    def setup_total(self) -> Any:
        changeovers = weighted_sum((self.time(arc.setup), arc.variable) for arc in self.arcs)
        return changeovers + sum(map(self.teardown, self.operations))

    def load(self, machine: int) -> Any:
        """A lower bound on when a machine is done, or on the sum of that for pooled machines."""
        spans = (
            (self.least_end(arc) if arc.before is None else self.length(arc), arc.variable)
            for arc in self.arcs
            if arc.machine == machine
        )
        work = weighted_sum((self.time(span), variable) for span, variable in spans)
        return work + sum(self.teardown(j, [machine]) for j in self.operations)

    def length(self, arc: SuccessorArc) -> int:
        return int(arc.setup + self.duration[arc.machine][arc.after])

    def least_end(self, arc: SuccessorArc) -> int:
        """The earliest end of the job that an arc enters, however early its predecessor ends."""
        problem = self.problem
        free = int(problem.available[arc.machine]) if arc.before is None else -arc.setup
        start = earliest_start(problem.anticipatory, free, self.release[arc.after], arc.setup)
        return int(start + self.duration[arc.machine][arc.after])

    def earliest_ends(self) -> list[int]:
        return list((self.problem.release + self.problem.shortest).tolist())

    def latest_ends(self) -> list[int]:
        """The upper limit on each job's end, in ticks, as the options `big_m` and `horizon` ask."""
        problem, start = self.problem, self.request.start
        big_m = self.request.options.get("big_m", "paper")
        if (horizon := self.own_horizon()) is not None:
            return [horizon] * problem.n_jobs
        if big_m == "horizon":
            return [problem.horizon] * problem.n_jobs
        limits = (printed_completion_limits if big_m == "printed" else completion_limits)(problem)
        if big_m == "incumbent" and start:
            limits = np.minimum(limits, limits_from_value(problem, start.value))
        return list(limits.tolist())

    def add_times(self) -> None:
        """Add the jobs' ends, with the rows for releases, sequences and deadlines."""
        time, low, limits = self.time, self.earliest_ends(), self.latest_ends()
        end = self.end = self.times("C", dict(enumerate(limits)), self.name)

        def released(j: int) -> Any:
            delays = (
                (time(self.least_end(arc) - low[j]), arc.variable) for arc in self.entering[j]
            )
            return end[j] >= time(low[j]) + weighted_sum(delays)

        def follows(i: int, j: int) -> Any:
            slack = limits[i] - low[j]
            lifts = ((time(slack + self.length(arc)), arc.variable) for arc in self.between[i, j])
            return end[j] - end[i] - weighted_sum(lifts) >= -time(slack)

        self.each("release", self.operations, self.name, released)
        self.each("sequence", self.between, self.name, follows)
        self.add_deadlines()

    def add_deadlines(self) -> None:
        """deadline:  C[j] ≤ its deadline * runs[j]"""
        problem, end = self.problem, self.end
        dated = zip(self.jobs, problem.last_operation.tolist(), problem.deadline, strict=True)
        rows = ((job, end[j] <= self.time(d) * self.runs(j)) for job, j, d in dated if d != INF)
        self.rows("deadline", rows)

    def add_positions(self) -> dict[int, Any]:
        bounds = 0, len(self.operations) - 1
        self.position = self.variables("u", self.operations, self.name, bounds=bounds)
        return self.position

    def rises(self, low: Any, high: Any, arcs: list[SuccessorArc]) -> Any:
        """The row by which one position is above another, if one of the arcs is used."""
        return high >= low + 1 - len(self.operations) * (1 - used(arcs))

    def forbid_cycles_of_no_length(self) -> None:
        """no_cycle:  u[j] ≥ u[i] + 1 - n (1 - x[i, j]), for the arcs that may take no time"""
        between = self.between
        if free := [pair for pair, arcs in between.items() if not all(map(self.length, arcs))]:
            u = self.add_positions()
            self.each(
                "no_cycle", free, self.name, lambda i, j: self.rises(u[i], u[j], between[i, j])
            )

    def precedences(self) -> Iterator[tuple[int, int]]:
        """The pairs of operations of which the first must end before the second starts."""
        return ((i, j) for j in self.operations for i, _ in self.problem.predecessors[j])

    def encode(self, timed: Timed) -> None:
        for k, sequence in enumerate(timed.sequences):
            if sequence and (self.pooled or k in self.lanes):
                self.pyomo.first[self.index(k, sequence[0])].value = 1
                for i, j in pairwise(sequence):
                    self.pyomo.x[self.index(k, i, j)].value = 1
        for op in chain(*timed.sequences) if self.end else ():
            assign(self.end[op], self.time(timed.end[op]))
        if self.position:
            encode_order(self.position, chain(*map(pairwise, timed.sequences), self.precedences()))

    def decode(self) -> Sequences:
        chosen = [arc for arc in self.arcs if is_set(arc.variable)]
        successor = {arc.before: arc.after for arc in chosen if arc.before is not None}
        sequences: Sequences = [[] for _ in self.machines]
        openings = [arc for arc in chosen if arc.before is None]
        for count, arc in enumerate(openings[: len(sequences)]):
            sequences[count if self.pooled else arc.machine] += path_from(arc.after, successor)
        return sequences

    def ends(self) -> dict[int, float]:
        return {op: self.end[op].value for op in chain(*self.decode())} if self.end else {}


def encode_order(positions: dict[int, Any], pairs: Iterable[tuple[int, int]]) -> None:
    """Give the positions, which are all 0, the least values that rise along each pair."""
    earlier = defaultdict(list)
    for before, after in pairs:
        earlier[after].append(before)
    for node in TopologicalSorter(earlier).static_order():
        positions[node].value = max((positions[i].value + 1 for i in earlier[node]), default=0)


def used(arcs: list[SuccessorArc], machine: int | None = None) -> Any:
    """The sum of these arcs' variables, or of those among them that are on one machine."""
    return sum(arc.variable for arc in arcs if machine is None or arc.machine == machine)
