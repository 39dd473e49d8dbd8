"""Times machine sequences in one pass, by calling `placement` for one operation after another."""

from collections.abc import Mapping
from heapq import heappop, heappush
from itertools import chain
from typing import Any, NamedTuple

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
    setup_calendar,
    setup_floor,
    take_resources,
    work_calendar,
)
from .solution import Timetable
from .timing import earliest_setup, earliest_start
from .violations import BrokenPlanError, violation

_NAMED_OPERATIONS = 5  # of a deadlock


class Stated(NamedTuple):
    """What a plan states beside its sequences, by operation. `timetable` explains the fields."""

    setup_start: Mapping[int, Any]
    start: Mapping[int, Any]
    cleanings: Mapping[int, bool]
    priority: Mapping[int, Any]
    not_before: Mapping[int, Any]


class Timer:
    """Places each machine's next operation once its predecessors have been placed."""

    def __init__(self, problem: Problem, sequences: Sequences, stated: Stated) -> None:
        self.problem, self.plant, self.stated = problem, placement_rules(problem), stated
        zeros = ([0] * problem.n_operations for _ in range(6))
        self.table = table = Timetable(sequences, set(), *zeros)
        for k, sequence in enumerate(sequences):
            if sequence:
                setups = problem.setup(k, [problem.idle, *sequence[:-1]], sequence).tolist()
                durations = problem.processing[k, sequence].tolist()
                for op, setup, duration in zip(sequence, setups, durations, strict=True):
                    table.setup[op], table.duration[op] = setup, duration
        self.ready = problem.release[problem.job_of].tolist()
        self.free = problem.available.tolist()
        self.units = [0] * self.plant.first_unit[-1]
        self.missing = [*map(len, problem.predecessors)]  # those that are still to be placed
        lacks_some = sum(map(len, sequences)) < problem.n_operations
        for op in (
            set(range(problem.n_operations)).difference(chain(*sequences)) if lacks_some else ()
        ):
            for later, _ in problem.successors[op]:
                self.missing[later] -= 1
        self.done = [0] * len(sequences)  # by machine: how many operations have been placed
        self.queue: list[tuple[Any, int]] = []
        self.blocked: dict[int, int] = {}  # the machine of each operation that misses predecessors

    def run(self) -> Timetable:
        """Place all operations. Raises BrokenPlanError if the sequences deadlock."""
        for k in range(len(self.done)):
            self._advance(k)
        self._place_all()
        if self.blocked:
            problem, stuck = self.problem, sorted(self.blocked)
            names = ", ".join(map(problem.operation_name, stuck[:_NAMED_OPERATIONS]))
            what = "routes and precedences" if problem.precedences else "routes"
            sentence = f"the machines' orders contradict the {what}; stuck at {names}"
            raise BrokenPlanError(violation(problem, "deadlock", sentence, stuck))
        return self.table

    def _place_all(self) -> None:
        sequences, held_back = self.table.sequences, self.stated.not_before
        while self.queue:
            k = heappop(self.queue)[1]
            op = sequences[k][self.done[k]]
            self._place(k, op, held_back.get(op, 0), False)
            self._pass_on(k, op)

    def _advance(self, k: int) -> None:
        """Queue a machine's next operation, unless it misses a predecessor."""
        if self.done[k] < len(sequence := self.table.sequences[k]):
            if self.missing[op := sequence[self.done[k]]]:
                self.blocked[op] = k
            else:
                self._enqueue(k, op)

    def _enqueue(self, k: int, op: int) -> None:
        heappush(self.queue, (self._priority(k, op) if self.units else 0, k))

    def _pass_on(self, k: int, op: int) -> None:
        """Let the successors and the machine of an operation that has been placed go on."""
        ready, missing, end = self.ready, self.missing, self.table.end[op]
        self.done[k] += 1
        for later, wait in self.problem.successors[op]:
            ready[later] = max(ready[later], end + wait)
            missing[later] -= 1
            if not missing[later] and later in self.blocked:
                self._advance(self.blocked.pop(later))
        self._advance(k)

    def _priority(self, k: int, op: int, held_back: Any = 0) -> Any:
        """The operation's place in the queue for resources; the least goes first.

        By default it is when the setup would have to begin so as not to delay the operation.
        """
        stated = self.stated
        if op in stated.priority:  # one that cannot be there in time lets others go first
            may_begin = earliest_setup(self.plant.anticipatory, self.free[k], self.ready[op])
            return (
                stated.priority[op] if op in stated.start else max(stated.priority[op], may_begin)
            )
        if op in stated.setup_start:
            return stated.setup_start[op]
        setup, start = self.table.setup[op], stated.start.get(op)
        if start is None:
            free = max(self.free[k], setup_floor(self.plant, k, op))
            start = earliest_start(self.plant.anticipatory, free, self.ready[op], setup)
            start = max(start, held_back, stated.not_before.get(op, 0))
        return start - setup

    def _place(self, k: int, op: int, held_back: Any, cleans: bool) -> None:
        """Place one operation, or derive its ends from the times that are stated for it."""
        table, plant, units = self.table, self.plant, self.units
        setup, length = table.setup[op], table.duration[op]
        free, ready = self.free[k], self.ready[op]
        if units:
            held = held_resources(plant, k, op, setup, length, cleans)
            free = max(free, resources_free(plant, units, held)[0])
        if (begin := self.stated.setup_start.get(op)) is None:
            begin, set_up = place_setup(plant, k, op, setup, free, ready, NONE, cleans)
        else:
            set_up = self._end_from(setup_calendar(plant, k, op, cleans), begin, setup)
        if (start := self.stated.start.get(op)) is None:
            start, end, _ = place_processing(
                plant, k, op, length, max(set_up, ready, held_back), NONE
            )
        else:
            end = self._end_from(work_calendar(plant, k, op), start, length)
        if set_up >= INF or end >= INF:
            raise self._no_room(k, op, set_up >= INF)
        table.setup_start[op], table.setup_end[op], table.start[op] = begin, set_up, start
        self.free[k] = table.end[op] = end
        if units:
            take_resources(plant, units, held, begin, set_up, end)

    def _end_from(self, c: int, begin: Any, length: int) -> Any:
        """The end of work that is stated to begin then, even if that is before time 0."""
        if begin < 0:
            begin, length = min(begin + length, 0), max(begin + length, 0)
        return occupy(self.plant, c, begin, length, True, NONE)[1]

    def _no_room(self, k: int, op: int, is_setup: bool) -> BrokenPlanError:
        problem = self.problem
        name, machine = problem.operation_name(op), problem.machine_name(k)
        if not is_setup and op in problem.rules.non_resumable:
            has_tools = problem.work_calendar(k, op) != problem.calendars.work[k]
            sentence = f"{name} may not pause, and fits no shift of {machine}"
            sentence += " and its tools" * has_tools
            return BrokenPlanError(violation(problem, "pause", sentence, [op], k))
        sentence = (
            f"{'the setup of ' * is_setup}{name} on {machine} needs more open time than is left"
        )
        return BrokenPlanError(violation(problem, "closed", sentence, [op], k))
