"""The plant model: GF's arcs between operations, with separate times for each setup and run."""

from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...problem.arrays import INF, Sequences
from ...problem.objective import MAKESPAN
from ...schedule.evaluator import Timed
from ...schedule.plan_rows import PlanRow
from ...schedule.timing import first_span
from ..base import BuildRequest, Rows, topological_order, weighted_sum
from ..gf import GraphModel, used
from .activities import ActivityRows, ActivityTimes, Way, count_stretches
from .limits import end_limits
from .resources import ResourceRows
from .terms import ObjectiveRows


class PlantModel(GraphModel):
    """GF with a plant's rules. As here, with an index for each job, it serves the method `gf`."""

    never_held = ("tardy", "takes", "_in")

    def __init__(self, request: BuildRequest) -> None:
        super().__init__(request)
        problem = self.problem
        self.job_of, self.operations = problem.job_of.tolist(), range(problem.n_operations)
        # With closed time, the last tick of a stretch is the last start in it.
        self.continuous_time = problem.rules.calendars is None
        if (horizon := self.own_horizon()) is not None:
            self.limits = [horizon] * problem.n_operations
        else:
            keeps_worse = request.options.get("big_m") not in ("incumbent", None)
            self.limits = end_limits(problem, request.start, keeps_worse)

    def nonzeros(self) -> int:
        problem, rules, calendars = self.problem, self.problem.rules, self.problem.calendars
        sizes, until = problem.eligible[self.lanes].sum(axis=1), max(self.limits)
        holds = Counter(chain(*rules.tools.values()))
        holds.update(dict.fromkeys(rules.crew.values(), problem.n_operations))
        pairs = sum(n * n * (3 + 2 * min(rules.resources[r].count, n)) for r, n in holds.items())
        stretches = sum(count_stretches(calendars, c, until) for c in set(calendars.work))
        return 12 * int((sizes**2).sum()) + pairs + 24 * stretches * problem.n_operations

    def largest_coefficient(self) -> int:
        return max(self.limits)

    @property
    def value_unit(self) -> Fraction:
        return self.problem.value_unit if self.request.in_user_units else Fraction(1)

    def supposes(self) -> str | None:
        return super().supposes() if self.own_horizon() is None else None

    def runs(self, op: int) -> Any:
        job = self.job_of[op]
        return self.pyomo.runs[self.jobs[job]] if job in self.problem.rules.penalty else 1

    def allowed(self, before: int) -> Iterator[tuple[int, int, int]]:
        arcs = () if before == self.problem.idle else self.problem.predecessors[before]
        earlier = {op for op, _ in arcs}
        return (arc for arc in super().allowed(before) if arc[1] not in earlier)

    def build(self) -> None:
        problem, rules = self.problem, self.problem.rules
        self.variables("runs", (self.jobs[job] for job in rules.penalty), domain=pyo.Binary)
        self.add_arcs()
        self._add_activities()
        self._add_dates()
        self._add_precedence()
        self._add_orders()
        self.resources = (
            ResourceRows(self, self.setups, self.processing) if rules.resources else None
        )
        self.terms = ObjectiveRows(self, self.processing)
        ranks, epsilons = problem.objective.ranks, problem.objective.epsilons
        self.ranks = [self.terms.value(rank) for rank in ranks]
        units = [rank.unit if self.request.in_user_units else 1 for rank in ranks]
        limits = enumerate(epsilons)
        self.rows("cap", ((r, self.ranks[r] <= float(limit * units[r])) for r, limit in limits))
        self.minimise(self.ranks[len(epsilons)])

    def _times(self, name: str, limits: dict[int, int]) -> dict[int, Any]:
        variable = self.variables(name, map(self.name, limits), domain=pyo.NonNegativeReals)
        times = {op: variable[self.name(op)] for op in limits}
        for op, limit in limits.items():
            times[op].setub(self.time(limit))
        return times

    def _add_activities(self) -> None:
        """Add the times of each setup and run, and the rows that order them on a machine."""
        calendars, limits = self.problem.calendars, dict(enumerate(self.limits))
        begin, set_up, start, end = (
            self._times(name, limits) for name in ("setup_start", "setup_end", "S", "C")
        )
        setups, runs = {}, {}
        for op, arcs in enumerate(self.entering):
            ways = [Way(arc.machine, arc.setup, arc.variable) for arc in arcs]
            setups[op] = ActivityTimes(begin[op], set_up[op], ways, limits[op])
            ways = [Way(arc.machine, self.duration[arc.machine][op], arc.variable) for arc in arcs]
            if self.pooled:
                ways = [Way(0, self.duration[0][op], self.runs(op))]
            may_pause = op not in self.problem.rules.non_resumable
            runs[op] = ActivityTimes(start[op], end[op], ways, limits[op], may_pause)
        self.setups = ActivityRows(self, "setup", calendars.setup, setups)
        self.processing = ActivityRows(self, "run", calendars.work, runs)
        self.teardowns = self._timed_teardowns()
        self._rows("set_up", ((op, start[op] >= set_up[op]) for op in limits))

        def follows(i: int, j: int) -> Any:
            return begin[j] >= end[i] - self.time(limits[i]) * (1 - used(self.between[i, j]))

        self.rows("sequence", ((self.name(*pair), follows(*pair)) for pair in self.between))

    def _timed_teardowns(self) -> ActivityRows | None:
        """Give teardowns times of their own, if closed time can delay them and they count."""
        problem = self.problem
        calendars, final = problem.calendars, problem.setup_ranges.final
        if not (problem.rules.calendars and MAKESPAN in problem.objective.terms and final.any()):
            return None
        ways = {
            op: [Way(k, int(final[k, op]), self.is_last(k, op)) for k in self.lanes if final[k, op]]
            for op in np.flatnonzero(final.any(axis=0)).tolist()
        }
        limits = {
            op: max(
                first_span(calendars, calendars.setup[k], self.limits[op], length, True).end
                for k, length, _ in ways[op]
            )
            for op in ways
        }
        begin, end = (self._times(name, limits) for name in ("teardown_start", "teardown_end"))
        self._rows("done", ((op, begin[op] >= self.processing.of[op].end) for op in ways))
        teardowns = {op: ActivityTimes(begin[op], end[op], ways[op], limits[op]) for op in ways}
        return ActivityRows(self, "teardown", calendars.setup, teardowns)

    def finishes(self) -> Rows:
        for op, run in self.processing.of.items():
            timed = self.teardowns.of.get(op) if self.teardowns else None
            yield self.name(op), timed.end if timed else run.end + self.teardown(op)

    def _rows(self, name: str, by_operation: Iterable[tuple[int, Any]]) -> None:
        self.rows(name, ((self.name(op), row) for op, row in by_operation))

    def _waiting(self, op: int) -> Any:
        """What must wait until the operation is ready: its start, or a non-anticipatory setup."""
        return (self.processing if self.problem.anticipatory else self.setups).of[op].begin

    def _add_dates(self) -> None:
        """Add the rows for releases, machines' availability, fixed starts and deadlines."""
        problem, time, runs, of = self.problem, self.time, self.runs, self.processing.of
        releases = zip(problem.first_operation.tolist(), self.release, strict=False)
        self._rows("release", ((op, self._waiting(op) >= time(r) * runs(op)) for op, r in releases))

        def opened(op: int) -> Any:
            opens = ((time(problem.available[a.machine]), a.variable) for a in self.entering[op])
            return self.setups.of[op].begin >= weighted_sum(opens)

        self._rows("available", ((op, opened(op)) for op in of if problem.available.any()))
        fixed = problem.rules.fixed_start.items()
        self._rows("fixed_start", ((op, of[op].begin == time(t) * runs(op)) for op, t in fixed))
        deadlines = zip(problem.last_operation.tolist(), problem.deadline.tolist(), strict=True)
        limits = ((op, of[op].end <= time(d) * runs(op)) for op, d in deadlines if d != INF)
        self.rows("deadline", ((self.jobs[self.job_of[op]], row) for op, row in limits))
        optional = (op for op in of if self.job_of[op] in problem.rules.penalty)
        self._rows(
            "left_out", ((op, of[op].end <= time(self.limits[op]) * runs(op)) for op in optional)
        )

    def _add_precedence(self) -> None:
        runs, time, job_of = self.runs, self.time, self.job_of
        arcs = [(i, j, wait) for j in self.operations for i, wait in self.problem.predecessors[j]]

        def waits(i: int, j: int, wait: int) -> Any:
            unless = 0 if job_of[i] == job_of[j] else time(self.limits[i]) * (runs(i) - runs(j))
            return self._waiting(j) >= self.processing.of[i].end + time(wait) * runs(j) - unless

        self.rows("precedence", ((self.name(i, j), waits(i, j, wait)) for i, j, wait in arcs))
        needs = (
            (self.name(i, j), runs(i) >= runs(j))
            for i, j, _ in arcs
            if job_of[i] != job_of[j] and job_of[i] in self.problem.rules.penalty
        )
        self.rows("needs", needs)

    def _add_orders(self) -> None:
        """Add positions that rise along arcs, to forbid the cycles that the times do not."""
        links, name, job_of, n = self.between.items(), self.name, self.job_of, len(self.nodes)

        def rises(low: Any, high: Any, arcs: Any) -> Any:
            return high >= low + 1 - n * (1 - used(arcs))

        free = [(i, j, arcs) for (i, j), arcs in links if not all(map(self.length, arcs))]
        if free:
            u = self.variables("u", map(name, self.operations), bounds=(0, n - 1))
            cycles = ((name(i, j), rises(u[name(i)], u[name(j)], arcs)) for i, j, arcs in free)
            self.rows("no_cycle", cycles)
            rows = ((name(i, j), u[name(j)] >= u[name(i)] + 1) for i, j in self._precedences())
            self.rows("precedence_order", rows)
        if self.problem.rules.same_order:
            position = self.variables("position", self.jobs, bounds=(0, len(self.jobs) - 1))
            of = [position[self.jobs[job]] for job in job_of]
            across = ((i, j, arcs) for (i, j), arcs in links if job_of[i] != job_of[j])
            self.rows("same_order", ((name(i, j), rises(of[i], of[j], a)) for i, j, a in across))

    def _precedences(self) -> Iterator[tuple[int, int]]:
        return ((i, j) for j in self.operations for i, _ in self.problem.predecessors[j])

    def admitted(self, sequences: Sequences) -> Sequences:
        return sequences

    def encode(self, timed: Timed) -> None:
        problem, model, calendars = self.problem, self.pyomo, self.problem.calendars
        self.encode_arcs(timed.sequences)
        for job in problem.rules.penalty:
            model.runs[self.jobs[job]].value = int(job not in timed.rejected)
        for k, sequence in enumerate(timed.sequences):
            for op in sequence:
                c, end = calendars.setup[k], timed.end[op]
                setup = first_span(calendars, c, timed.setup_start[op], timed.setup[op], True)
                self.setups.encode(op, k, setup.begin, setup.end)
                self.processing.encode(op, k, timed.start[op], end)
                if self.teardowns and op in self.teardowns.of:
                    length = int(problem.setup(k, op, problem.idle)) * (op == sequence[-1])
                    self.teardowns.encode(op, k, *first_span(calendars, c, end, length, True)[:2])
        neighbours = list(chain.from_iterable(map(pairwise, timed.sequences)))
        if model.component("u") is not None:
            for rank, op in enumerate(topological_order([*neighbours, *self._precedences()])):
                model.u[self.name(op)].value = rank
        if problem.rules.same_order:
            jobs = [(self.job_of[i], self.job_of[j]) for i, j in neighbours]
            for rank, job in enumerate(topological_order((i, j) for i, j in jobs if i != j)):
                model.position[self.jobs[job]].value = rank
        if self.resources:
            self.resources.encode(timed)

    def encode_objective(self, timed: Timed) -> None:
        self.terms.encode()

    def ends(self) -> dict[int, float]:
        return {op: self.processing.of[op].end.value for op in chain(*self.decode())}

    def own_plan(self) -> list[PlanRow]:
        scale = self.problem.time_unit / self.time_unit

        def begin(activities: ActivityRows, op: int) -> Fraction:
            return round(Fraction(activities.of[op].begin.value) * scale, 6)

        operations = chain(*self.decode())
        return [
            row._replace(
                setup_start=begin(self.setups, op), start=begin(self.processing, op), end=None
            )
            for op, row in zip(operations, super().own_plan(), strict=True)
        ]


class RoutedPlantModel(PlantModel):
    """The model of the method `plant`, which indexes an operation by its job and its step."""

    def __init__(self, request: BuildRequest) -> None:
        super().__init__(request)
        first = self.problem.first_operation.tolist()
        self.nodes = [(self.jobs[job], op - first[job]) for op, job in enumerate(self.job_of)]

    def index(self, machine: int, *operations: int) -> Any:
        lane = () if self.pooled else (self.machines[machine],)
        return (*lane, *self.name(*operations))
