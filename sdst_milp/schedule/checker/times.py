"""The rules that a timetable's times break.

A time may be off by `slack` ticks, since someone's own plan may hold rounded numbers.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ...problem.objective import MAKESPAN
from ...problem.problem import Problem
from ...problem.rules import MachineHours
from ..solution import Timetable
from ..violations import Kind, Violation, violation_by, when
from .calendars import CheckerCalendar, calendar_of
from .process_rules import (
    cleaned_setups,
    machines_of,
    missed_cleanings,
    overlong_waits,
    shortages,
    tool_moves,
)
from .sequences import lengths_on

_NAMED_HOLDERS = 5


def time_violations(problem: Problem, table: Timetable, slack: Any = 0) -> Iterator[Violation]:
    """Find every rule that the times break, apart from deadlines.

    The sequences must have no `machine_violations`.
    """
    rules, ready = problem.rules, problem.release[problem.job_of].tolist()
    for op, arcs in enumerate(problem.predecessors):
        for before, least in arcs:
            ready[op] = max(ready[op], table.end[before] + least)
    cleaned, moves = cleaned_setups(problem, table), tool_moves(problem, table)
    for k, sequence in enumerate(table.sequences):
        if sequence:
            yield from _MachineCheck(problem, table, k, slack, cleaned).violations(ready, moves)
    if rules.resources:
        yield from _overloads(problem, table, slack, cleaned)
    if rules.longest_waits:
        yield from overlong_waits(problem, table, slack)
    if rules.cleaning:
        yield from missed_cleanings(problem, table, cleaned)
    if rules.materials:
        yield from shortages(problem, table, slack)


def late_jobs(problem: Problem, table: Timetable, slack: Any = 0) -> list[int]:
    """The jobs that run and end after their deadlines."""
    ends = zip(problem.last_operation.tolist(), problem.deadline.tolist(), strict=True)
    late = {op: job for job, (op, limit) in enumerate(ends) if table.end[op] > limit + slack}
    return sorted(late[op] for ops in table.sequences for op in ops if op in late) if late else []


def deadline_violations(problem: Problem, table: Timetable, slack: Any = 0) -> Iterator[Violation]:
    machine_of = machines_of(table)
    for job in late_jobs(problem, table, slack):
        op, deadline = int(problem.last_operation[job]), when(problem, int(problem.deadline[job]))
        words = f"ends at {when(problem, table.end[op])}, after its deadline {deadline}"
        yield violation_by(problem, machine_of[op], op, "deadline", words, table.end[op])


class _MachineCheck:
    """Checks one machine's sequence against its hours, its setups and each operation's dates."""

    def __init__(
        self, problem: Problem, table: Timetable, k: int, slack: Any, cleaned: set[int]
    ) -> None:
        self.problem, self.table, self.k, self.slack = problem, table, k, slack
        self.cleaned, self.own = (
            cleaned,
            problem.rules.hours[k] if problem.rules.hours else MachineHours(),
        )
        self._hours_with: dict[tuple[int | None, ...], tuple[CheckerCalendar, CheckerCalendar]] = {}
        self.broken, self.when = partial(violation_by, problem, k), partial(when, problem)

    def _hours_of(self, op: int) -> tuple[CheckerCalendar, CheckerCalendar]:
        """When an operation's processing can go on, and when its setup can."""
        rules = self.problem.rules
        crew, tools = rules.crew_for(self.k, op in self.cleaned), rules.tools.get(op, ())
        if (key := (crew, *tools)) not in self._hours_with:
            for_work = [rules.resources[tool].hours for tool in tools]
            for_setup = for_work if crew is None else [*for_work, rules.resources[crew].hours]
            self._hours_with[key] = (
                calendar_of(self.own.work, *for_work),
                calendar_of(self.own.setup, *for_setup),
            )
        return self._hours_with[key]

    def violations(self, ready: list[Any], moves: dict[int, int]) -> Iterator[Violation]:
        """Find the rules that this machine's operations break.

        `ready` has each operation's earliest start by its release and its predecessors.
        """
        problem, table, k, slack = self.problem, self.table, self.k, self.slack
        rules, sequence = problem.rules, table.sequences[k]
        free, before = int(problem.available[k]), None
        work_hours, setup_hours = self._hours_of(sequence[0])
        for op, setup, length in zip(sequence, *lengths_on(problem, k, sequence), strict=True):
            if rules.resources:
                setup = max(setup, moves.get(op, 0))
                work_hours, setup_hours = self._hours_of(op)
            if op in table.cleanings:
                setup += rules.cleaning[k].takes
            begin, set_up = table.setup_start[op], table.setup_end[op]
            start, end = table.start[op], table.end[op]
            free = max(free, rules.setup_floor(k, op))
            may_begin = free if problem.anticipatory else max(free, ready[op])
            if begin + slack < may_begin or start + slack < max(set_up, ready[op]):
                yield self._too_early(before, op, free, may_begin, ready[op])
            if setup != table.setup[op] or not setup_hours.is_end(begin, setup, set_up):
                words = f"needs a setup of {problem.user_time(setup)} from {self.when(begin)}"
                yield self.broken(op, "setup_time", words, begin)
            if not work_hours.is_end(start, length, end):
                words = f"takes {problem.user_time(length)} from {self.when(start)}"
                yield self.broken(op, "processing_time", words, start)
            pauses = end - start > length
            if pauses and not (work_hours.is_open(start) or work_hours.is_open(start + slack)):
                is_own = not calendar_of(self.own.work).is_open(start)
                closed = "the machine" if is_own else "one of its tools"
                words = f"starts at {self.when(start)}, when {closed} is closed"
                yield self.broken(op, "closed", words, start)
            elif op in rules.non_resumable and end - start > length + slack:
                words = f"may not pause, but runs from {self.when(start)} into closed time"
                yield self.broken(op, "pause", words, start)
            if op in rules.fixed_start and abs(start - rules.fixed_start[op]) > slack:
                fixed = self.when(rules.fixed_start[op])
                words = f"starts at {self.when(start)}, but is fixed at {fixed}"
                yield self.broken(op, "fixed_start", words, start)
            free, before = rules.let_go(op, table.start, table.end), op
        if MAKESPAN in problem.objective.terms:
            teardown = problem.setup(k, sequence[-1], problem.idle)
            if not calendar_of(self.own.setup).has_room(free, teardown):
                words = "is followed by a teardown that needs more open time than is left"
                yield self.broken(sequence[-1], "closed", words, free)

    def _too_early(
        self, before: int | None, op: int, free: Any, may_begin: Any, ready: Any
    ) -> Violation:
        """Explains why an operation or its setup cannot begin as soon as it does."""
        table, time = self.table, self.problem.user_time
        begin, start, setup = table.setup_start[op], table.start[op], table.setup[op]
        hours, own_hours = self._hours_of(op)[1], calendar_of(self.own.setup)
        earliest = max(hours.end_of(may_begin, setup), ready)
        kind: Kind = "machine_busy"
        others = [] if before is None else [before]
        state = "free at"
        if before is not None and before in self.problem.rules.holds and free > table.end[before]:
            state = f"held by {self.problem.operation_name(before)} until"
        cause = f"the machine is {state} {self.when(free)}, and the setup takes {time(setup)}"
        cause += " with its cleaning" * (op in table.cleanings)
        if hours.between(begin, earliest) < own_hours.between(begin, earliest):
            cause += " within the hours of its crew and tools"
        if start < ready or may_begin > free:
            kind, others, cause = self._wait_of(op, ready)
        if start + self.slack < earliest:
            words = f"starts at {self.when(start)}, before {self.when(earliest)} ({cause}"
            is_setup_late = may_begin > free and start >= ready
            words += f", and then a setup of {time(setup)})" if is_setup_late else ")"
            return self.broken(op, kind, words, start, others)
        if begin + self.slack < may_begin:
            limit = self.when(may_begin)
            words = f"has its setup from {self.when(begin)}, which cannot begin before {limit}"
            return self.broken(op, kind, words, begin, others)
        words = f"starts at {self.when(start)}, before its setup ends at "
        return self.broken(op, "setup_time", words + self.when(table.setup_end[op]), start)

    def _wait_of(self, op: int, ready: Any) -> tuple[Kind, list[int], str]:
        """What makes an operation ready only then: its kind, the predecessor, and the words."""
        problem = self.problem
        for before, least in problem.predecessors[op]:
            if problem.job_of[before] == problem.job_of[op]:
                return (
                    "precedence",
                    [before],
                    "its previous operation" + " and the lag" * (least > 0),
                )
            if self.table.end[before] + least == ready:
                return "precedence", [before], f"it follows {problem.operation_name(before)}"
        return "release", [], "its release"


def _overloads(
    problem: Problem, table: Timetable, slack: Any, cleaned: set[int]
) -> Iterator[Violation]:
    """Sweeps over the moments at which each resource is taken and given back."""
    rules = problem.rules
    events: list[list[tuple[Any, bool, int, int]]] = [[] for _ in rules.resources]
    for k, sequence in enumerate(table.sequences):
        for op in sequence:
            crew, tools = rules.held(k, op, table.setup[op], table.duration[op], op in cleaned)
            holds = [] if crew is None else [(crew, table.setup_end[op])]
            holds += [(tool, table.end[op]) for tool in tools]
            for resource, until in holds:
                if (begin := table.setup_start[op]) < until - slack:
                    events[resource] += (begin, True, op, k), (until - slack, False, op, k)
    for (name, count, *_), changes in zip(rules.resources, events, strict=True):
        holders: list[int] = []
        for time, takes, op, k in sorted(changes):
            if not takes:
                holders.remove(op)
                continue
            if len(holders) >= count:
                others = ", ".join(map(problem.operation_name, holders[:_NAMED_HOLDERS]))
                held = f"all {count} are held" if count > 1 else "it is held"
                words = f"needs {name!r} at {when(problem, time)}, when {held} by {others}"
                yield violation_by(problem, k, op, "resource", words, time, holders, name)
            holders.append(op)
