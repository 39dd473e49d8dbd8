"""Reads a plan that came from outside into a timetable, and gives the verdict on it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from ..instances.decimals import plain
from ..instances.errors import quoted, suggestion
from ..instances.schema import Instance
from ..problem.arrays import INF, Sequences
from ..problem.calendars import ALWAYS_OPEN
from ..problem.objective import MAKESPAN, SETUP_COST, SUMS_AND_MAXIMA, Tally, Term
from ..problem.problem import Problem
from .checker import deadline_violations, machine_violations, plan_violations, time_violations
from .evaluator import tally_of
from .plan_context import plan_context
from .plan_rows import PlanRow
from .rows import ScheduleRow, schedule_rows
from .solution import Timetable
from .timetable import BrokenPlanError, postpone_setups, timetable
from .timing import last_start
from .violations import Violation, violation, violation_by, when

_TOLERANCE = Fraction(1, 10**6)  # in the user's unit
_MOST_SUGGESTIONS = 10  # of a similar name; each is slow to find


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The rules that a plan breaks and, if it can be timed, its schedule and its values."""

    violations: tuple[Violation, ...]
    instance: Instance = field(repr=False)
    objective: float | None = None
    values: dict[str, float] = field(default_factory=dict)
    schedule: tuple[ScheduleRow, ...] = field(default=(), repr=False)
    rejected: tuple[str, ...] = ()
    levels: tuple[float, ...] = ()  # the value of each rank of a ranked objective

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def status(self) -> str:
        return "feasible" if self.feasible else "has violations"

    def __bool__(self) -> bool:
        return self.feasible

    def to_dict(self) -> dict[str, Any]:
        return {
            "feasible": self.feasible,
            "objective": self.objective,
            "violations": list(map(str, self.violations)),
            "violation_details": [each.to_dict() for each in self.violations],
            "values": self.values,
            **plan_context(self.instance, self.schedule),
            "levels": list(self.levels),
            "rejected": list(self.rejected),
            "schedule": [row._asdict() for row in self.schedule],
        }


def judge(problem: Problem, rows: list[PlanRow]) -> Verdict:
    """Fill in the times that the rows lack, have the checker judge them all, and score them.

    A job that may be left out, and has no row, is left out.
    """
    sequences, row_of, violations = place_rows(problem, rows)
    if violations:
        return Verdict(violations=tuple(violations), instance=problem.instance)
    try:
        times = given_times(problem, sequences, row_of)
        table = timetable(problem, sequences, *times, cleanings=given_cleanings(row_of))
    except BrokenPlanError as error:
        return Verdict(violations=(error.violation,), instance=problem.instance)
    rejected, slack = left_out(problem, sequences), _TOLERANCE / problem.time_unit
    by_row = [
        *time_violations(problem, table, slack),
        *_row_violations(problem, table, row_of, slack),
        *deadline_violations(problem, table, slack),
    ]
    position = {problem.operation_key(op): i for i, op in enumerate(chain(*sequences)) if by_row}
    by_row.sort(key=lambda each: position[each.operations[0]])
    violations = [*plan_violations(problem, sequences, rejected), *by_row]
    may_postpone = not (violations and problem.rules.hinder_setups)
    if may_postpone and all(row.setup_start is None for row in rows):
        postpone_setups(problem, table)
    tally = tally_of(problem, table, rejected)
    levels = tuple(plain(rank.value(tally) * rank.unit) for rank in problem.objective.ranks)
    return Verdict(
        violations=tuple(violations),
        instance=problem.instance,
        objective=levels[0],
        values={
            term.name: plain(term.value(tally) * term.unit(problem.units))
            for term in _terms_of_interest(problem, tally)
        },
        schedule=schedule_rows(problem, table),
        rejected=tuple(problem.names.jobs[job] for job in rejected),
        levels=levels if len(levels) > 1 else (),
    )


def _terms_of_interest(problem: Problem, tally: Tally) -> list[Term]:
    has_due = (problem.due != INF).any()
    terms = [term for term in SUMS_AND_MAXIMA if has_due or not term.reads_due]
    if INF in tally.machine_ends:  # a teardown for which no open time is left
        terms.remove(MAKESPAN)
    terms += [SETUP_COST] * (problem.costs is not None)
    return list(dict.fromkeys(terms + problem.objective.terms))


def left_out(problem: Problem, sequences: Sequences) -> list[int]:
    """The optional jobs of which the sequences hold nothing."""
    running = {int(problem.job_of[op]) for sequence in sequences for op in sequence}
    return [job for job in problem.rules.penalty if job not in running]


def given_times(
    problem: Problem, sequences: Sequences, row_of: dict[int, PlanRow]
) -> tuple[dict[int, Any], dict[int, Any]]:
    """The setup starts and the starts that the rows state, in ticks and by operation."""
    setup_start, start, unit = {}, {}, problem.time_unit
    for k, sequence in enumerate(sequences):
        for op in sequence:
            row, length = row_of[op], int(problem.processing[k, op])
            if row.setup_start is not None:
                setup_start[op] = row.setup_start / unit
            if row.start is not None:
                start[op] = row.start / unit
            elif row.end is not None and (c := problem.work_calendar(k, op)) != ALWAYS_OPEN:
                start[op] = last_start(problem.calendars, c, row.end / unit, length, True)
            elif row.end is not None:
                start[op] = row.end / unit - length
    return setup_start, start


def given_cleanings(row_of: dict[int, PlanRow]) -> dict[int, bool]:
    """Whether a row's setup cleans, by operation. Where a plan leaves it open, one is added if due.

    A row that gives its setup's length leaves nothing open.
    """
    return {
        op: bool(row.cleans)
        for op, row in row_of.items()
        if row.cleans is not None or row.setup is not None
    }


def place_rows(
    problem: Problem, rows: list[PlanRow]
) -> tuple[Sequences, dict[int, PlanRow], list[Violation]]:
    """The machine sequences, each operation's row, and the violations that times cannot mend."""
    jobs = {name: j for j, name in enumerate(problem.names.jobs)}
    machines = {name: k for k, name in enumerate(problem.names.machines)}
    sequences: Sequences = [[] for _ in machines]
    row_of: dict[int, PlanRow] = {}
    found: list[Violation] = []

    def unknown(row: PlanRow, sentence: str, name: str = "", known: Iterable[str] = ()) -> None:
        sentence += suggestion(name, known) if name and len(found) < _MOST_SUGGESTIONS else ""
        key = row.job, row.operation or 0
        found.append(Violation(sentence, "unknown_name", [key], row.machine))

    for row in rows:
        if row.job not in jobs:
            unknown(row, f"there is no job {quoted(row.job)}", row.job, jobs)
        elif (k := machines.get(row.machine)) is None:
            unknown(row, f"there is no machine {quoted(row.machine)}", row.machine, machines)
        elif (op := _operation(problem, jobs[row.job], k, row, row_of)) is None:
            step = f"operation {row.operation}" if row.step is None else f"step {plain(row.step)}"
            unknown(row, f"{quoted(row.job)} has no {step}")
        elif op in row_of:
            sentence = f"{problem.operation_name(op)} is in the plan more than once"
            found.append(violation(problem, "duplicate", sentence, [op], k))
        else:
            row_of[op] = row
            sequences[k].append(op)
    for op in np.flatnonzero(~np.isin(problem.job_of, left_out(problem, sequences))).tolist():
        if op not in row_of:
            sentence = f"{problem.operation_name(op)} is missing from the plan"
            found.append(violation(problem, "missing", sentence, [op]))

    for sequence in sequences:
        # A sheet may be sorted by anything; where it has times, they give the running order.
        if all(row_of[op].start is not None for op in sequence):
            sequence.sort(key=lambda op: (row_of[op].start or 0, row_of[op].end or 0))
        elif all(row_of[op].end is not None for op in sequence):
            sequence.sort(key=lambda op: row_of[op].end or 0)
    return sequences, row_of, [*found, *machine_violations(problem, sequences)]


def _operation(
    problem: Problem, job: int, machine: int, row: PlanRow, placed: dict[int, PlanRow]
) -> int | None:
    """The operation that a row means: the stated one, or the job's next that fits the machine."""
    route = range(*problem.first_operation[job : job + 2].tolist())
    if row.operation is not None:
        return route[row.operation] if 0 <= row.operation < len(route) else None
    waiting = [op for op in route if op not in placed]
    fitting = [op for op in waiting if problem.eligible[machine, op]]
    return (fitting or waiting or route)[0]


def _row_violations(
    problem: Problem, table: Timetable, row_of: dict[int, PlanRow], slack: Fraction
) -> Iterator[Violation]:
    """The ends, setup times and cleanings that rows state, and that the timetable does not have."""
    time, unit = problem.user_time, problem.time_unit
    cleaned = problem.setups_that_clean(table.sequences, table.cleanings)
    for k, sequence in enumerate(table.sequences):
        for op in sequence:
            row, setup, length = row_of[op], table.setup[op], table.duration[op]
            start, end = table.start[op], table.end[op]
            if row.end is not None and abs(row.end / unit - end) > slack:
                words = f"ends at {when(problem, row.end / unit)}, but takes {time(length)} "
                words += f"from {when(problem, start)}"
                words += f", and so ends at {when(problem, end)}" * (end - start > length)
                yield violation_by(problem, k, op, "processing_time", words, start)
            if row.setup is not None and abs(row.setup / unit - setup) > slack:
                words = f"has a setup of {plain(row.setup)}, but needs {time(setup)}"
                yield violation_by(problem, k, op, "setup_time", words, table.setup_start[op])
            if row.cleans not in (None, op in cleaned):
                words = "is marked as not cleaned, but its changeover includes a cleaning"
                if row.cleans:
                    words = "is marked as cleaned, but its changeover includes no cleaning, and "
                    words += "none can be added on a machine without 'every'"
                yield violation_by(problem, k, op, "cleaning", words, table.setup_start[op])
