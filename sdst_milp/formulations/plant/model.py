"""The plant model: GF's arcs between operations, with separate times for each setup and run."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any

import numpy as np

from ...problem.objective import MAKESPAN
from ...schedule.evaluator import Timed
from ...schedule.plan_rows import PlanRow
from ...schedule.solution import Solution
from ...schedule.timing import first_span
from ..base import BuildRequest, Rows, weighted_sum
from ..gf import GraphModel, encode_order, used
from .activities import ActivityRows, ActivityTimes, Way
from .limits import end_limits, largest_amount
from .materials import MaterialRows
from .moves import MoveRows
from .resources import ResourceRows
from .setup_ways import SetupWay, moving_tools, ways_taken
from .setups import SetupRows
from .stretches import count_stretches, teardown_limit
from .terms import ObjectiveRows
from .wear import WearRows


class PlantModel(GraphModel):
    """GF with a plant's rules. As here, with an index for each job, it serves the method `gf`."""

    spreads_starts = False
    never_held = (
        *("tardy", "takes", "_in", "_period", "setup_way", "cleans", "waits_for", "last_lot"),
        *("first_use", "passes", "moves"),
    )

    def __init__(self, request: BuildRequest) -> None:
        super().__init__(request)
        problem = self.problem
        # With closed time, the last tick of a stretch is the last start in it.
        self.continuous_time = not problem.features & {"calendars", "resource_hours"}
        if "moves" in problem.features:  # it then matters which of two identical machines is used
            self.pooled, self.lanes = False, list(range(problem.n_machines))
        if (horizon := self.own_horizon()) is not None:
            self.limits = [horizon] * problem.n_operations
        else:
            keeps_worse = request.options.get("big_m") not in ("incumbent", None)
            self.limits = end_limits(problem, request.start, keeps_worse)

    def nonzeros(self) -> int:
        problem, rules, calendars = self.problem, self.problem.rules, self.problem.calendars
        sizes, until = problem.eligible[self.lanes].sum(axis=1), max(self.limits)
        holds = Counter(chain(*rules.tools.values()))
        crews = [*rules.crew.values(), *rules.cleaning_crew.values()]
        holds.update(dict.fromkeys(crews, problem.n_operations))
        pairs = sum(n * n * (3 + 2 * min(rules.resources[r].count, n)) for r, n in holds.items())
        users = moving_tools(problem).values()
        pairs += sum(len(ops) * 8 * int(problem.eligible[:, ops].sum()) for ops in users)
        pairs += sum(7 * len(m.uses) * (len(m.arrivals) + len(m.makes)) for m in rules.materials)
        stretches = sum(count_stretches(problem, c, until) for c in set(calendars.work))
        per_arc = 18 if rules.cleaning else 12
        return per_arc * int((sizes**2).sum()) + pairs + 24 * stretches * problem.n_operations

    def largest_coefficient(self) -> int:
        return max(*self.limits, largest_amount(self.problem))

    @property
    def value_unit(self) -> Fraction:
        return self.problem.value_unit if self.request.in_user_units else Fraction(1)

    def runs(self, op: int) -> Any:
        return self.optional.get(self.job_of[op], 1)

    def allowed(self, before: int) -> Iterator[tuple[int, int, int]]:
        arcs = () if before == self.problem.idle else self.problem.predecessors[before]
        earlier = {op for op, _ in arcs}
        return (arc for arc in super().allowed(before) if arc[1] not in earlier)

    def build(self) -> None:
        problem, rules = self.problem, self.problem.rules
        self.optional = self.binaries("runs", rules.penalty, self.job_name)
        self.add_arcs()
        self.ways = ways = SetupRows(self)
        self._add_activities()
        self._add_dates()
        self._add_precedence()
        self._forbid_cycles()
        self.resources = self.moves = None
        if rules.resources:
            self.resources = ResourceRows(self, ways.chosen, self.setups, self.processing)
        if self.resources and moving_tools(problem):
            self.moves = MoveRows(self, ways, self.resources)
        self.wear = WearRows(self, ways) if rules.cleaning else None
        self.materials = MaterialRows(self, self.processing) if rules.materials else None
        self.terms = ObjectiveRows(self, ways, self.processing)
        ranks, epsilons = problem.objective.ranks, problem.objective.epsilons
        self.ranks = [self.terms.value(rank) for rank in ranks]
        units = [rank.unit if self.request.in_user_units else 1 for rank in ranks]
        limits = enumerate(epsilons)
        self.rows("cap", ((r, self.ranks[r] <= float(limit * units[r])) for r, limit in limits))
        self.minimise(self.ranks[len(epsilons)])

    def _add_activities(self) -> None:
        """Add the times of each setup and run, and the rows that order them on a machine.

        set_up:    S[j] ≥ setup_end[j]
        sequence:  setup_start[j] ≥ F[i] - U (1 - x[i, j]), where F[i] is when i lets its machine go
        """
        problem, limits = self.problem, dict(enumerate(self.limits))
        begin, set_up, start, end = (
            self.times(name, limits, self.name) for name in ("setup_start", "setup_end", "S", "C")
        )
        self.start, self.end = start, end
        # W in the rows: what must wait until the operation is ready.
        self.waiting = start if problem.anticipatory else begin
        setups, runs = {}, {}
        for op, arcs in enumerate(self.entering):
            ways = [Way(w.calendar, w.length, self.ways.chosen[w]) for w in self.ways.of[op]]
            setups[op] = ActivityTimes(begin[op], set_up[op], ways, limits[op])
            machines = [(0, self.runs(op))]
            if not self.pooled:
                machines = [(arc.machine, arc.variable) for arc in arcs]
            ways = [Way(problem.work_calendar(k, op), self.duration[k][op], x) for k, x in machines]
            may_pause = op not in problem.rules.non_resumable
            runs[op] = ActivityTimes(start[op], end[op], ways, limits[op], may_pause)
        self.setups = ActivityRows(self, "setup", problem.calendars.setup, setups)
        self.processing = ActivityRows(self, "run", problem.calendars.work, runs)
        starts, ends = list(start.values()), list(end.values())
        self.let_go = [problem.rules.let_go(op, starts, ends) for op in limits]
        self.let_go_by = [problem.rules.let_go(op, self.limits, self.limits) for op in limits]
        self.teardowns = self._timed_teardowns()
        self.each("set_up", limits, self.name, lambda j: start[j] >= set_up[j])

        def follows(i: int, j: int) -> Any:
            unless = self.time(self.let_go_by[i]) * (1 - used(self.between[i, j]))
            return begin[j] >= self.let_go[i] - unless

        self.each("sequence", self.between, self.name, follows)

    def _timed_teardowns(self) -> ActivityRows | None:
        """Give teardowns times of their own, if closed time can delay them and they count.

        done:  teardown_start[j] ≥ F[j]
        """
        problem = self.problem
        calendars, final = problem.calendars, problem.setup_ranges.final
        if not (problem.rules.calendars and MAKESPAN in problem.objective.terms and final.any()):
            return None
        lengths = {
            op: {k: int(final[k, op]) for k in self.lanes if final[k, op]}
            for op in np.flatnonzero(final.any(axis=0)).tolist()
        }
        ways = {
            op: [Way(calendars.setup[k], length, self.is_last(k, op)) for k, length in of.items()]
            for op, of in lengths.items()
        }
        limits = {
            op: max(teardown_limit(problem, k, self.let_go_by[op], of[k]) for k in of)
            for op, of in lengths.items()
        }
        begin, end = (self.times(f"teardown_{at}", limits, self.name) for at in ("start", "end"))
        self.each("done", ways, self.name, lambda j: begin[j] >= self.let_go[j])
        teardowns = {op: ActivityTimes(begin[op], end[op], ways[op], limits[op]) for op in ways}
        return ActivityRows(self, "teardown", calendars.setup, teardowns)

    def finishes(self) -> Rows:
        for op, let_go in enumerate(self.let_go):
            timed = self.teardowns.of.get(op) if self.teardowns else None
            yield self.name(op), timed.end if timed else let_go + self.teardown(op)

    def _add_dates(self) -> None:
        """Add the rows for releases, machines' availability, fixed starts and deadlines.

        release:      W[j] ≥ the release * runs[j]
        available:    setup_start[j] ≥ when j's machine is free
        fixed_start:  S[j] = its date * runs[j]
        left_out:     C[j] ≤ U[j] * runs[j]
        """
        problem, name, time, runs = self.problem, self.name, self.time, self.runs
        release = dict(zip(problem.first_operation.tolist(), self.release, strict=False))
        fixed = problem.rules.fixed_start

        def opened(j: int) -> Any:
            opens = ((time(problem.available[a.machine]), a.variable) for a in self.entering[j])
            return self.setups.of[j].begin >= weighted_sum(opens)

        self.each("release", release, name, lambda j: self.waiting[j] >= time(release[j]) * runs(j))
        self.each("available", self.operations if problem.available.any() else (), name, opened)
        self.each("fixed_start", fixed, name, lambda j: self.start[j] == time(fixed[j]) * runs(j))
        self.add_deadlines()
        optional, end = (j for j in self.operations if self.job_of[j] in self.optional), self.end
        self.each("left_out", optional, name, lambda j: end[j] <= time(self.limits[j]) * runs(j))

    def _add_precedence(self) -> None:
        """Add the rows that tie one operation to another. A job that is left out starts at 0.

        precedence:    W[j] ≥ C[i] + wait * runs[j] - U[i] (runs[i] - runs[j])
        needs:         runs[i] ≥ runs[j]
        longest_wait:  S[j] ≤ C[i] + the longest wait
        whole_order:   runs[j] = runs[i], for the lots i and j of an order
        """
        name, time, runs, job_of, end = self.name, self.time, self.runs, self.job_of, self.end
        rules, optional = self.problem.rules, self.optional
        arcs = [(i, j, wait) for j in self.operations for i, wait in self.problem.predecessors[j]]

        def waits(i: int, j: int, wait: int) -> Any:
            unless = 0 if job_of[i] == job_of[j] else time(self.limits[i]) * (runs(i) - runs(j))
            return self.waiting[j] >= end[i] + time(wait) * runs(j) - unless

        self.rows("precedence", ((name(i, j), waits(i, j, wait)) for i, j, wait in arcs))
        needing = ((i, j) for i, j, _ in arcs if job_of[i] != job_of[j] and job_of[i] in optional)
        self.each("needs", needing, name, lambda i, j: runs(i) >= runs(j))
        rows = ((name(i, j), self.start[j] <= end[i] + time(t)) for i, j, t in rules.longest_waits)
        self.rows("longest_wait", rows)
        first = {j: optional[i] for i, *lots in rules.orders if i in optional for j in lots}
        self.each("whole_order", first, self.job_name, lambda j: optional[j] == first[j])

    def _forbid_cycles(self) -> None:
        """Add positions that rise along arcs, to forbid the cycles that the times do not.

        precedence_order:  u[j] ≥ u[i] + 1, if j must follow i
        same_order:        position[j] ≥ position[i] + 1 - n (1 - x[i, j]), for their jobs
        """
        name, job_of, jobs = self.name, self.job_of, range(len(self.jobs))
        self.forbid_cycles_of_no_length()
        if u := self.position:
            self.each("precedence_order", self.precedences(), name, lambda i, j: u[j] >= u[i] + 1)

        def same_order(i: int, j: int) -> Any:
            return self.rises(self.order[job_of[i]], self.order[job_of[j]], self.between[i, j])

        if self.problem.rules.same_order:
            self.order = self.variables("position", jobs, self.job_name, bounds=(0, jobs[-1]))
            across = ((i, j) for i, j in self.between if job_of[i] != job_of[j])
            self.each("same_order", across, name, same_order)

    def encode(self, timed: Timed) -> None:
        super().encode(timed)
        problem = self.problem
        for job, runs in self.optional.items():
            runs.value = int(job not in timed.rejected)
        ways = ways_taken(problem, timed, self.pooled)
        self.ways.encode(ways.values())
        self._encode_times(timed, ways)
        if problem.rules.same_order:
            jobs = ([self.job_of[op] for op in sequence] for sequence in timed.sequences)
            encode_order(self.order, ((i, j) for i, j in chain(*map(pairwise, jobs)) if i != j))
        if self.resources:
            self.resources.encode(ways.values())
        if self.moves:
            self.moves.encode(timed)
        if self.wear:
            self.wear.encode(timed, ways)
        if self.materials:
            self.materials.encode(timed)

    def _encode_times(self, timed: Timed, ways: dict[int, SetupWay]) -> None:
        problem, calendars = self.problem, self.problem.calendars
        for k, sequence in enumerate(timed.sequences):
            for op in sequence:
                c = ways[op].calendar
                setup = first_span(calendars, c, timed.setup_start[op], timed.setup[op], True)
                self.setups.encode(op, c, setup.begin, setup.end)
                c = problem.work_calendar(k, op)
                self.processing.encode(op, c, timed.start[op], timed.end[op])
                if self.teardowns and op in self.teardowns.of:
                    c, free = calendars.setup[k], problem.rules.let_go(op, timed.start, timed.end)
                    length = int(problem.setup(k, op, problem.idle)) * (op == sequence[-1])
                    self.teardowns.encode(op, c, *first_span(calendars, c, free, length, True)[:2])

    def load_start(self, timed: Timed) -> None:
        super().load_start(timed)
        self.terms.encode()

    def solution(self) -> Solution:
        return super().solution()._replace(cleanings=self.ways.added_cleanings())

    def own_plan(self) -> list[PlanRow]:
        scale = self.problem.time_unit / self.time_unit

        def begin(activities: ActivityRows, op: int) -> Fraction:
            return round(Fraction(activities.of[op].begin.value) * scale, 6)

        operations, added = chain(*self.decode()), self.ways.added_cleanings()
        return [
            row._replace(
                setup_start=begin(self.setups, op),
                start=begin(self.processing, op),
                end=None,
                cleans=(op in added) or None,
            )
            for op, row in zip(operations, super().own_plan(), strict=True)
        ]


class RoutedPlantModel(PlantModel):
    """The model of the method `plant`, which indexes an operation by its job and its step."""

    by_step = True
