"""The rules that a timetable breaks, in words. The evaluator and `check` ask the same questions."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from ..problem.arrays import Sequences
from ..problem.problem import Problem
from .timetable import Timetable
from .timing import earliest_setup, first_span


def plan_faults(problem: Problem, sequences: Sequences, rejected: Sequence[int]) -> Iterator[str]:
    """What no times can mend, in sequences that hold each operation at most once."""
    jobs, rules, left_out = problem.names.jobs, problem.rules, set(rejected)
    for job in rejected:
        if job not in rules.penalty:
            yield f"{jobs[job]!r} is left out, but must run"
    for wait in problem.precedences if left_out else ():
        before, after = problem.job_of[[wait.before, wait.after]].tolist()
        if before in left_out and after not in left_out:
            yield f"{jobs[after]!r} runs, but follows {jobs[before]!r}, which is left out"
    if rules.same_order:
        order: TopologicalSorter[int] = TopologicalSorter()
        for sequence in sequences:
            for before, after in pairwise(problem.job_of[sequence].tolist()):
                if before != after:
                    order.add(after, before)
        try:
            order.prepare()
        except CycleError as cycle:
            names = " before ".join(repr(jobs[job]) for job in cycle.args[1][:9])
            yield f"the machines do not share one order of the jobs: {names}"


def when(problem: Problem, ticks: Any) -> str:
    time, calendar = problem.user_time(ticks), problem.names.calendar
    moment = calendar.moment(time) if calendar else None
    return f"{time} [{moment}]" if moment else str(time)


def timing_faults(problem: Problem, table: Timetable, slack: Any = 0) -> Iterator[tuple[int, str]]:
    """Operations, each with the rest of a sentence about it. Deadlines are left to the caller."""
    for k, sequence in enumerate(table.sequences):
        free = int(problem.available[k])
        for op in sequence:
            free = max(free, problem.rules.setup_floor(k, op))
            if fault := _too_early(problem, table, k, op, free, slack):
                yield op, fault
            if problem.rules.calendars and (fault := _in_closed_time(problem, table, k, op, slack)):
                yield op, fault
            fixed = problem.rules.fixed_start.get(op)
            if fixed is not None and abs(table.start[op] - fixed) > slack:
                starts = when(problem, table.start[op])
                yield op, f"starts at {starts}, but is fixed at {when(problem, fixed)}"
            free = table.end[op]
    yield from _overloads(problem, table, slack)


def _too_early(
    problem: Problem, table: Timetable, k: int, op: int, free: Any, slack: Any
) -> str | None:
    start, ready, setup, time = table.start[op], table.ready[op], table.setup[op], problem.user_time
    begin, calendars = earliest_setup(problem.anticipatory, free, ready), problem.calendars
    if start + slack >= max(table.setup_end[op], ready) and table.setup_start[op] + slack >= begin:
        return None
    earliest = max(first_span(calendars, calendars.setup[k], begin, setup, True).end, ready)
    if start + slack < earliest:
        cause = f"the machine is free at {time(free)}, and the setup takes {time(setup)}"
        if start < ready:
            cause = _cause_of_wait(problem, table, op)
        return f"starts at {when(problem, start)}, before {when(problem, earliest)} ({cause})"
    if table.setup_start[op] + slack < begin:
        begins = when(problem, table.setup_start[op])
        return f"has its setup from {begins}, which cannot begin before {when(problem, begin)}"
    ends = when(problem, table.setup_end[op])
    return f"starts at {when(problem, start)}, before its setup ends at {ends}"


def _cause_of_wait(problem: Problem, table: Timetable, op: int) -> str:
    job = problem.job_of[op]
    if op != problem.first_operation[job]:
        return "its previous operation" + " and the lag" * (op in problem.lags)
    for before, wait in problem.predecessors[op]:
        if table.end[before] + wait == table.ready[op]:
            return f"it follows {problem.operation_name(before)}"
    return "its release"


def _in_closed_time(problem: Problem, table: Timetable, k: int, op: int, slack: Any) -> str | None:
    start, length, calendars = table.start[op], table.duration[op], problem.calendars
    if first_span(calendars, calendars.work[k], max(start, 0), length, True).begin > start + slack:
        return f"starts at {when(problem, start)}, when the machine is closed"
    if op in problem.rules.non_resumable and table.end[op] - start > length + slack:
        return f"may not pause, but runs from {when(problem, start)} into closed time"
    return None


def _overloads(problem: Problem, table: Timetable, slack: Any) -> Iterator[tuple[int, str]]:
    rules = problem.rules
    changes: list[list[tuple[Any, int, int]]] = [[] for _ in rules.resources]
    for k, sequence in enumerate(table.sequences if rules.resources else ()):
        for op in sequence:
            crew, tools = rules.held(k, op, table.setup[op], table.duration[op])
            holds = [(tool, table.end[op]) for tool in tools]
            for resource, until in holds if crew is None else [(crew, table.setup_end[op]), *holds]:
                changes[resource] += (table.setup_start[op], 1, op), (until - slack, -1, op)
    for (name, count), events in zip(rules.resources, changes, strict=True):
        holders: list[int] = []
        for time, step, op in sorted(events):
            if step < 0:
                if op in holders:  # a setup that ends before it begins is a fault of its own
                    holders.remove(op)
                continue
            if len(holders) >= count:
                others = ", ".join(map(problem.operation_name, holders[:5]))
                held = f"all {count} are held" if count > 1 else "it is held"
                yield op, f"needs {name!r} at {when(problem, time)}, when {held} by {others}"
            holders.append(op)
