"""The times of machine sequences: those that are given, and otherwise the earliest."""

from bisect import bisect_right, insort
from collections.abc import Iterator, Mapping
from heapq import heappop, heappush
from typing import Any, NamedTuple

from ..problem.arrays import FORBIDDEN, INF, Sequences
from ..problem.problem import Problem
from .timing import earliest_setup, earliest_start, first_span, last_start


class BrokenPlanError(Exception):
    """A solution that is no schedule."""


class Timetable(NamedTuple):
    """By operation; zeros for one that is left out. Times are exact numbers of ticks."""

    sequences: Sequences
    setup: list[int]
    duration: list[int]
    ready: list[Any]
    setup_start: list[Any]
    setup_end: list[Any]
    start: list[Any]
    end: list[Any]


def setups_and_durations(problem: Problem, sequences: Sequences) -> tuple[list[int], list[int]]:
    setup, duration = [0] * problem.n_operations, [0] * problem.n_operations
    for k, sequence in enumerate(sequences):
        if sequence:
            setups = problem.setup(k, [problem.idle, *sequence[:-1]], sequence).tolist()
            durations = problem.processing[k, sequence].tolist()
            for operation, s, p in zip(sequence, setups, durations, strict=True):
                setup[operation], duration[operation] = s, p
    return setup, duration


def machine_faults(
    problem: Problem, sequences: Sequences, setup: list[int], duration: list[int]
) -> Iterator[str]:
    if FORBIDDEN not in setup and FORBIDDEN not in duration:
        return
    name = problem.operation_name
    for k, sequence in enumerate(sequences):
        machine = problem.machine_name(k)
        for before, op in zip([None, *sequence], sequence, strict=False):
            if duration[op] == FORBIDDEN:
                yield f"{name(op)} may not run on {machine}"
            elif setup[op] == FORBIDDEN and (before is None or duration[before] != FORBIDDEN):
                source = "the initial state" if before is None else name(before)
                yield f"the changeover from {source} to {name(op)} on {machine} is forbidden"


def timetable(
    problem: Problem,
    sequences: Sequences,
    setup_start: Mapping[int, Any] | None = None,
    start: Mapping[int, Any] | None = None,
) -> Timetable:
    """Given times are kept, right or wrong. Resources go first to the setup that is due first."""
    return _Timer(problem, sequences, setup_start or {}, start or {}).run()


class _Timer:
    def __init__(
        self,
        problem: Problem,
        sequences: Sequences,
        setup_start: Mapping[int, Any],
        start: Mapping[int, Any],
    ) -> None:
        self.problem, self.rules = problem, problem.rules
        self.given_setup_start, self.given_start = setup_start, start
        times = ([0] * problem.n_operations for _ in range(4))
        ready = problem.release[problem.job_of].tolist()
        setup, duration = setups_and_durations(problem, sequences)
        for fault in machine_faults(problem, sequences, setup, duration):
            raise BrokenPlanError(fault)
        self.table = Timetable(sequences, setup, duration, ready, *times)
        self.free = problem.available.tolist()
        # When each unit of a resource is free, in rising order.
        self.units = [[0] * resource.count for resource in self.rules.resources]

    def run(self) -> Timetable:
        table, successors = self.table, self.problem.successors
        missing, done = [*map(len, self.problem.predecessors)], [0] * len(table.sequences)
        queue: list[tuple[Any, int]] = []
        blocked: dict[int, int] = {}
        is_plain = not (self.units or self.rules.calendars or self.rules.not_before)
        place = self._place_plainly if is_plain and not self.given_setup_start else self._place

        def advance(k: int) -> None:
            if done[k] < len(sequence := table.sequences[k]):
                if missing[op := sequence[done[k]]]:
                    blocked[op] = k
                else:
                    heappush(queue, (self._setup_due(k, op) if self.units else 0, k))

        for k in range(len(done)):
            advance(k)
        while queue:
            k = heappop(queue)[1]
            op = table.sequences[k][done[k]]
            place(k, op)
            done[k] += 1
            for later, wait in successors[op]:
                table.ready[later] = max(table.ready[later], table.end[op] + wait)
                missing[later] -= 1
                if not missing[later] and later in blocked:
                    advance(blocked.pop(later))
            advance(k)
        if blocked:
            names = ", ".join(self.problem.operation_name(op) for op in sorted(blocked)[:5])
            what = "routes and precedences" if self.problem.precedences else "routes"
            raise BrokenPlanError(f"the machines' orders contradict the {what}; stuck at {names}")
        return table

    def _wanted_start(self, op: int) -> Any:
        return self.given_start.get(op, self.rules.fixed_start.get(op))

    def _setup_due(self, k: int, op: int) -> Any:
        if op in self.given_setup_start:
            return self.given_setup_start[op]
        ready, setup, start = self.table.ready[op], self.table.setup[op], self._wanted_start(op)
        if start is None:
            free = max(self.free[k], self.rules.setup_floor(k, op))
            start = earliest_start(self.problem.anticipatory, free, ready, setup)
        return start - setup

    def _place_plainly(self, k: int, op: int) -> None:
        table, start = self.table, self._wanted_start(op)
        setup, anticipatory = table.setup[op], self.problem.anticipatory
        if start is None:
            start = earliest_start(anticipatory, self.free[k], table.ready[op], setup)
        table.setup_start[op], table.setup_end[op], table.start[op] = start - setup, start, start
        self.free[k] = table.end[op] = start + table.duration[op]

    def _place(self, k: int, op: int) -> None:
        table, rules, calendars = self.table, self.rules, self.problem.calendars
        setup, length, ready = table.setup[op], table.duration[op], table.ready[op]
        crew, tools = rules.held(k, op, setup, length)
        held = tools if crew is None else (crew, *tools)
        begin = self.given_setup_start.get(op)
        if begin is None:
            free = max(self.free[k], rules.setup_floor(k, op))
            begin = earliest_setup(self.problem.anticipatory, free, ready)
            for resource in held:
                begin = max(begin, *self.units[resource][: held.count(resource)])
            begin, set_up, _ = first_span(calendars, calendars.setup[k], begin, setup, True)
        else:
            set_up = first_span(calendars, calendars.setup[k], max(begin, 0), setup, True).end
        work, start = calendars.work[k], self._wanted_start(op)
        if start is None:
            may_pause = op not in rules.non_resumable
            start, end, _ = first_span(calendars, work, max(set_up, ready), length, may_pause)
            if start == INF:
                name, machine = self.problem.operation_name(op), self.problem.machine_name(k)
                raise BrokenPlanError(f"{name} may not pause, and fits no shift of {machine}")
        else:
            end = first_span(calendars, work, max(start, 0), length, True).end if length else start
        table.setup_start[op], table.setup_end[op], table.start[op] = begin, set_up, start
        self.free[k] = table.end[op] = end
        for index, resource in enumerate(held):
            units = self.units[resource]
            units.pop(max(bisect_right(units, begin) - 1, 0))  # the one that has waited least
            insort(units, set_up if index == 0 and crew is not None else end)


def postpone_setups(problem: Problem, table: Timetable) -> None:
    """Move each setup of a feasible timetable as close to its operation as its crew allows."""
    rules, calendars = problem.rules, problem.calendars
    placed = [(op, k) for k, sequence in enumerate(table.sequences) for op in sequence]
    if not (rules.resources or rules.calendars or rules.not_before):
        for op, _ in placed:
            table.setup_start[op] = table.start[op] - table.setup[op]
            table.setup_end[op] = table.start[op]
        return
    next_user = _next_users_of_crews(problem, table, placed)
    for op, k in sorted(placed, key=lambda pair: -table.setup_start[pair[0]]):
        limit = table.start[op]
        if op in next_user:
            limit = min(limit, table.setup_start[next_user[op]])
        if op not in rules.begun:
            c, setup = calendars.setup[k], table.setup[op]
            begin = last_start(calendars, c, limit, setup, True)
            table.setup_start[op], table.setup_end[op], _ = first_span(
                calendars, c, begin, setup, True
            )


def _next_users_of_crews(
    problem: Problem, table: Timetable, placed: list[tuple[int, int]]
) -> dict[int, int]:
    """For each setup with a crew, the operation that next takes the same member of it."""
    # Each unit as when it is free, and the operation whose setup it did last, if any.
    units = [[(0, -1)] * resource.count for resource in problem.rules.resources]
    next_user = {}
    for op, k in sorted(placed, key=lambda pair: table.setup_start[pair[0]]):
        crew, tools = problem.rules.held(k, op, table.setup[op], table.duration[op])
        holds = [(tool, (table.end[op], -1)) for tool in tools]
        for resource, unit in (
            holds if crew is None else [(crew, (table.setup_end[op], op)), *holds]
        ):
            next_user[heappop(units[resource])[1]] = op
            heappush(units[resource], unit)
    return next_user
