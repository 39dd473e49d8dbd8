"""GF, the graph-based model of Yalaoui and Nguyen (2021). Its page is formulations/gf.md."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ..bounds.completion import completion_limits, limits_from_value, spread
from ..problem.arrays import FORBIDDEN, Sequences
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

    continuous_time = True
    link_domain: Any = pyo.Binary  # of the arcs between two jobs

    def __init__(self, request: BuildRequest) -> None:
        super().__init__(request)
        problem = self.problem
        self.pooled = len(problem.machine_groups) == 1 and not request.options.get("per_machine")
        self.lanes = [0] if self.pooled else list(range(problem.n_machines))
        self.arcs: list[SuccessorArc] = []
        self.nodes: list[tuple[Any, ...]] = [(job,) for job in self.jobs]  # their indices
        self.entering: list[list[SuccessorArc]] = [[] for _ in range(problem.n_operations)]
        self.leaving: list[list[SuccessorArc]] = [[] for _ in range(problem.n_operations)]
        self.between: dict[tuple[int, int], list[SuccessorArc]] = {}
        self.duration, self.release = problem.processing.tolist(), problem.release.tolist()

    def nonzeros(self) -> int:
        return 7 * int((self.problem.eligible[self.lanes].sum(axis=1) ** 2).sum())

    def build(self) -> None:
        self.add_arcs()
        self.add_times()
        self._forbid_cycles_of_no_length()
        self.add_objective()

    def add_objective(self) -> None:
        if self.problem.term is MAKESPAN:
            self.minimise_makespan(self.finishes())
        elif self.problem.term is TOTAL_SETUP:
            self.minimise(self.setup_total())
        else:
            self.minimise_job_costs([self.pyomo.C[job] for job in self.jobs])

    def index(self, machine: int, *jobs: int) -> Any:
        """The Pyomo index for jobs on a machine. It names the machine unless they are pooled."""
        lane = () if self.pooled else (self.machines[machine],)
        index = (*lane, *(self.jobs[j] for j in jobs))
        return index if len(index) > 1 else index[0]

    def name(self, *nodes: int) -> Any:
        """The Pyomo index for some nodes, without a machine."""
        index = tuple(part for node in nodes for part in self.nodes[node])
        return index if len(index) > 1 else index[0]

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
        jobs, openings = range(len(self.nodes)), list(self.allowed(self.problem.idle))
        first = self.variables(
            "first", (self.index(k, j) for k, j, _ in openings), domain=pyo.Binary
        )
        indices = (self.index(k, i, j) for i in jobs for k, j, _ in self.allowed(i))
        x = self.variables("x", indices, domain=self.link_domain)
        self.arcs += [
            SuccessorArc(k, None, j, setup, first[self.index(k, j)]) for k, j, setup in openings
        ]
        for arc in self.arcs:
            self.entering[arc.after].append(arc)
        for i in jobs:
            self.request.check_time()
            for k, j, setup in self.allowed(i):
                arc = SuccessorArc(k, i, j, setup, x[self.index(k, i, j)])
                self.arcs.append(arc)
                self.leaving[i].append(arc)
                self.entering[j].append(arc)
                self.between.setdefault((i, j), []).append(arc)

        opened = self.arcs[: len(openings)]
        if self.pooled:
            self.row("machines", used(opened) <= self.problem.n_machines)
        else:
            self.rows("machines", ((self.machines[k], used(opened, k) <= 1) for k in self.lanes))
        self.rows(
            "predecessor", ((self.name(j), used(self.entering[j]) == self.runs(j)) for j in jobs)
        )
        self.rows(
            "successor",
            ((self.index(k, j), self.is_last(k, j) >= 0) for k in self.lanes for j in jobs),
        )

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
        return ((job, self.pyomo.C[job] + self.teardown(j)) for j, job in enumerate(self.jobs))

    def setup_total(self) -> Any:
        changeovers = weighted_sum((self.time(arc.setup), arc.variable) for arc in self.arcs)
        return changeovers + sum(self.teardown(j) for j in range(len(self.nodes)))

    def load(self, machine: int) -> Any:
        """A lower bound on when a machine is done, or on the sum of that for pooled machines."""
        spans = (
            (self.least_end(arc) if arc.before is None else self.length(arc), arc.variable)
            for arc in self.arcs
            if arc.machine == machine
        )
        work = weighted_sum((self.time(span), variable) for span, variable in spans)
        return work + sum(self.teardown(j, [machine]) for j in range(len(self.jobs)))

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
        jobs, time, low, limits = self.jobs, self.time, self.earliest_ends(), self.latest_ends()
        latest = {job: (0, time(limit)) for job, limit in zip(jobs, limits, strict=True)}
        variable = self.variables("C", jobs, bounds=lambda _, job: latest[job])
        end = [variable[job] for job in jobs]

        def released(j: int) -> Any:
            delays = (
                (time(self.least_end(arc) - low[j]), arc.variable) for arc in self.entering[j]
            )
            return end[j] >= time(low[j]) + weighted_sum(delays)

        def follows(i: int, j: int, arcs: list[SuccessorArc]) -> Any:
            slack = limits[i] - low[j]
            lifts = ((time(slack + self.length(arc)), arc.variable) for arc in arcs)
            return end[j] - end[i] - weighted_sum(lifts) >= -time(slack)

        self.rows("release", ((job, released(j)) for j, job in enumerate(jobs)))
        self.rows(
            "sequence",
            (((jobs[i], jobs[j]), follows(i, j, arcs)) for (i, j), arcs in self.between.items()),
        )
        self.add_deadlines(end)

    def _forbid_cycles_of_no_length(self) -> None:
        jobs, n = self.jobs, len(self.jobs)
        free = {
            (jobs[i], jobs[j]): arcs
            for (i, j), arcs in self.between.items()
            if any(self.length(arc) == 0 for arc in arcs)
        }
        if free:
            u = self.variables("u", jobs, bounds=(0, n - 1))
            rows = (((i, j), u[j] >= u[i] + 1 - n * (1 - used(a))) for (i, j), a in free.items())
            self.rows("no_cycle", rows)

    def admitted(self, sequences: Sequences) -> Sequences:
        return spread(self.problem, sequences)

    def encode_arcs(self, sequences: Sequences) -> None:
        for k, sequence in enumerate(sequences):
            if sequence:
                self.pyomo.first[self.index(k, sequence[0])].value = 1
            for i, j in pairwise(sequence):
                self.pyomo.x[self.index(k, i, j)].value = 1

    def encode(self, timed: Timed) -> None:
        model = self.pyomo
        self.encode_arcs(timed.sequences)
        for sequence in timed.sequences:
            for position, j in enumerate(sequence):
                if model.component("C") is not None:
                    model.C[self.jobs[j]].set_value(self.time(timed.end[j]), skip_validation=True)
                if model.component("u") is not None:
                    model.u[self.jobs[j]].value = position

    def decode(self) -> Sequences:
        chosen = [arc for arc in self.arcs if is_set(arc.variable)]
        successor = {arc.before: arc.after for arc in chosen if arc.before is not None}
        sequences: Sequences = [[] for _ in self.machines]
        openings = [arc for arc in chosen if arc.before is None]
        for count, arc in enumerate(openings[: len(sequences)]):
            sequences[count if self.pooled else arc.machine] += path_from(arc.after, successor)
        return sequences

    def ends(self) -> dict[int, float]:
        if self.pyomo.component("C") is None:
            return {}
        return {j: self.pyomo.C[job].value for j, job in enumerate(self.jobs)}


def used(arcs: list[SuccessorArc], machine: int | None = None) -> Any:
    """The sum of these arcs' variables, or of those among them that are on one machine."""
    return sum(arc.variable for arc in arcs if machine is None or arc.machine == machine)
