"""Gives machine sequences their times: those that are stated, and otherwise the earliest."""

from collections.abc import Mapping
from heapq import heappop, heappush
from typing import Any

from ..problem.arrays import INF, Sequences
from ..problem.problem import Problem
from .placement import (
    NONE,
    held_resources,
    occupy,
    place_processing,
    place_setup,
    placement_rules,
    resources_free,
    setup_floor,
    take_resources,
)
from .solution import Timetable
from .timing import earliest_start, first_span, last_start
from .violations import Violation, violation

_NAMED_OPERATIONS = 5  # of a deadlock


class BrokenPlanError(Exception):
    """Raised for a solution that is no schedule, with the first rule that it breaks."""

    def __init__(self, violation: Violation) -> None:
        super().__init__(violation)
        self.violation = violation


def timetable(
    problem: Problem,
    sequences: Sequences,
    setup_start: Mapping[int, Any] | None = None,
    start: Mapping[int, Any] | None = None,
) -> Timetable:
    """Place the operations of sequences that use only eligible machines and allowed changeovers.

    Given times and fixed starts are kept, right or wrong, for the checker to judge. Resources go
    first to the setup that is due first. Raises BrokenPlanError if no times exist at all.
    """
    starts = {**problem.rules.fixed_start, **(start or {})}
    return _Timer(problem, sequences, setup_start or {}, starts).run()


class _Timer:
    """Places each machine's next operation once its predecessors have been placed."""

    def __init__(
        self,
        problem: Problem,
        sequences: Sequences,
        setup_start: Mapping[int, Any],
        start: Mapping[int, Any],
    ) -> None:
        self.problem, self.plant = problem, placement_rules(problem)
        self.given_setup_start, self.given_start = setup_start, start
        self.table = table = Timetable(sequences, *([0] * problem.n_operations for _ in range(6)))
        for k, sequence in enumerate(sequences):
            if sequence:
                setups = problem.setup(k, [problem.idle, *sequence[:-1]], sequence).tolist()
                durations = problem.processing[k, sequence].tolist()
                for op, setup, duration in zip(sequence, setups, durations, strict=True):
                    table.setup[op], table.duration[op] = setup, duration
        self.ready = problem.release[problem.job_of].tolist()
        self.free = problem.available.tolist()
        self.units = [0] * self.plant.first_unit[-1]

    def run(self) -> Timetable:
        """Place all operations. Raises BrokenPlanError if the sequences deadlock."""
        problem, table, ready = self.problem, self.table, self.ready
        missing, done = [*map(len, problem.predecessors)], [0] * len(table.sequences)
        queue: list[tuple[Any, int]] = []
        blocked: dict[int, int] = {}  # the machine of each operation that waits for predecessors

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
            self._place(k, op)
            done[k] += 1
            for later, wait in problem.successors[op]:
                ready[later] = max(ready[later], table.end[op] + wait)
                missing[later] -= 1
                if not missing[later] and later in blocked:
                    advance(blocked.pop(later))
            advance(k)
        if blocked:
            names = ", ".join(map(problem.operation_name, sorted(blocked)[:_NAMED_OPERATIONS]))
            what = "routes and precedences" if problem.precedences else "routes"
            sentence = f"the machines' orders contradict the {what}; stuck at {names}"
            raise BrokenPlanError(violation(problem, "deadlock", sentence, sorted(blocked)))
        return table

    def _setup_due(self, k: int, op: int) -> Any:
        """When a setup would have to begin so as not to delay its operation."""
        if op in self.given_setup_start:
            return self.given_setup_start[op]
        setup, start = self.table.setup[op], self.given_start.get(op)
        if start is None:
            free = max(self.free[k], setup_floor(self.plant, k, op))
            start = earliest_start(self.plant.anticipatory, free, self.ready[op], setup)
        return start - setup

    def _place(self, k: int, op: int) -> None:
        """Place one operation, or derive its ends from the times that are given for it."""
        table, plant, units = self.table, self.plant, self.units
        setup, length, free, ready = (
            table.setup[op],
            table.duration[op],
            self.free[k],
            self.ready[op],
        )
        if units:
            held = held_resources(plant, k, op, setup, length)
            free = max(free, resources_free(plant, units, held)[0])
        if (begin := self.given_setup_start.get(op)) is None:
            begin, set_up = place_setup(plant, k, op, setup, free, ready, NONE)
        else:
            set_up = self._end_from(plant.calendars.setup[k], begin, setup)
        if (start := self.given_start.get(op)) is None:
            start, end, _ = place_processing(plant, k, op, length, max(set_up, ready), NONE)
            if start == INF:
                name, machine = self.problem.operation_name(op), self.problem.machine_name(k)
                sentence = f"{name} may not pause, and fits no shift of {machine}"
                raise BrokenPlanError(violation(self.problem, "pause", sentence, [op], k))
        else:
            end = self._end_from(plant.calendars.work[k], start, length)
        table.setup_start[op], table.setup_end[op], table.start[op] = begin, set_up, start
        self.free[k] = table.end[op] = end
        if units:
            take_resources(plant, units, held, begin, set_up, end)

    def _end_from(self, c: int, begin: Any, length: int) -> Any:
        """The end of work that is stated to begin then, even if that is before time 0."""
        if begin < 0:
            begin, length = min(begin + length, 0), max(begin + length, 0)
        return occupy(self.plant, c, begin, length, True, NONE)[1]


def postpone_setups(problem: Problem, table: Timetable) -> None:
    """Move each setup of a feasible timetable as close to its operation as its crew allows."""
    rules, calendars = problem.rules, problem.calendars
    placed = [(op, k) for k, sequence in enumerate(table.sequences) for op in sequence]
    if not rules.hinder_setups:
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
