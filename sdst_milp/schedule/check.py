"""Verifying and scoring a plan that came from outside."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from ..instances.decimals import plain
from ..instances.errors import quoted, suggestion
from ..instances.schema import Instance
from ..problem.arrays import INF, Sequences
from ..problem.objective import CLASSIC_TERMS, SETUP_COST, Term
from ..problem.problem import Problem
from .evaluator import tally_of
from .plan_rows import PlanRow
from .result import ScheduleRow, plan_context, schedule_rows
from .timetable import (
    BrokenPlanError,
    Timetable,
    machine_faults,
    postpone_setups,
    setups_and_durations,
    timetable,
)
from .timing import last_start
from .violations import plan_faults, timing_faults, when

_TOLERANCE = Fraction(1, 10**6)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A plan's faults and, if it can be timed, its schedule and its value by each objective."""

    violations: tuple[str, ...]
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
            "violations": list(self.violations),
            "values": self.values,
            **plan_context(self.instance),
            "levels": list(self.levels),
            "rejected": list(self.rejected),
            "schedule": [row.to_dict() for row in self.schedule],
        }


def judge(problem: Problem, rows: list[PlanRow]) -> Verdict:
    """A job that may be left out, and has no row, is left out."""
    sequences, row_of, faults = place_rows(problem, rows)
    if faults:
        return Verdict(violations=tuple(faults), instance=problem.instance)
    try:
        table = timetable(problem, sequences, *given_times(problem, sequences, row_of))
    except BrokenPlanError as error:
        return Verdict(violations=(str(error),), instance=problem.instance)
    rejected = left_out(problem, sequences)
    violations = [*plan_faults(problem, sequences, rejected), *_row_faults(problem, table, row_of)]
    if not violations and all(row.setup_start is None for row in rows):
        postpone_setups(problem, table)
    tally = tally_of(problem, table, rejected)
    levels = tuple(plain(rank.value(tally) * rank.unit) for rank in problem.objective.ranks)
    return Verdict(
        violations=tuple(violations),
        instance=problem.instance,
        objective=levels[0],
        values={
            term.name: plain(term.value(tally) * term.unit(problem.units))
            for term in _terms_of_interest(problem)
        },
        schedule=schedule_rows(problem, table),
        rejected=tuple(problem.instance.jobs[job].name for job in rejected),
        levels=levels if len(levels) > 1 else (),
    )


def _terms_of_interest(problem: Problem) -> list[Term]:
    has_due = (problem.due != INF).any()
    terms = [term for term in CLASSIC_TERMS if has_due or not term.reads_due]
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
            elif row.end is not None and problem.rules.calendars:
                calendars = problem.calendars
                start[op] = last_start(calendars, calendars.work[k], row.end / unit, length, True)
            elif row.end is not None:
                start[op] = row.end / unit - length
    return setup_start, start


def place_rows(
    problem: Problem, rows: list[PlanRow]
) -> tuple[Sequences, dict[int, PlanRow], list[str]]:
    """The machine sequences, each operation's row, and the faults that times cannot mend."""
    jobs = {job.name: j for j, job in enumerate(problem.instance.jobs)}
    machines = {machine.name: k for k, machine in enumerate(problem.instance.machines)}
    sequences: Sequences = [[] for _ in machines]
    row_of: dict[int, PlanRow] = {}
    faults: list[str] = []
    for row in rows:
        if row.job not in jobs:
            hint = suggestion(row.job, jobs) if len(faults) < 10 else ""
            faults.append(f"there is no job {quoted(row.job)}{hint}")
        elif row.machine not in machines:
            hint = suggestion(row.machine, machines) if len(faults) < 10 else ""
            faults.append(f"there is no machine {quoted(row.machine)}{hint}")
        elif (op := _operation(problem, jobs[row.job], machines[row.machine], row, row_of)) is None:
            lacking = (
                f"operation {row.operation}" if row.step is None else f"step {plain(row.step)}"
            )
            faults.append(f"{quoted(row.job)} has no {lacking}")
        elif op in row_of:
            faults.append(f"{problem.operation_name(op)} is in the plan more than once")
        else:
            row_of[op] = row
            sequences[machines[row.machine]].append(op)
    absent = np.isin(problem.job_of, left_out(problem, sequences))
    missing = (op for op in np.flatnonzero(~absent).tolist() if op not in row_of)
    faults += [f"{problem.operation_name(op)} is missing from the plan" for op in missing]

    for sequence in sequences:
        # A sheet may be sorted by anything; where it has times, they give the running order.
        if all(row_of[op].start is not None for op in sequence):
            sequence.sort(key=lambda op: (row_of[op].start or 0, row_of[op].end or 0))
        elif all(row_of[op].end is not None for op in sequence):
            sequence.sort(key=lambda op: row_of[op].end or 0)
    faults += machine_faults(problem, sequences, *setups_and_durations(problem, sequences))
    return sequences, row_of, faults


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


def _row_faults(problem: Problem, table: Timetable, row_of: dict[int, PlanRow]) -> list[str]:
    time, unit = problem.user_time, problem.time_unit
    slack = _TOLERANCE / unit
    found: dict[int, list[str]] = {op: [] for sequence in table.sequences for op in sequence}
    for op, fault in timing_faults(problem, table, slack):
        found[op].append(fault)
    for op, faults in found.items():
        row, job, setup = row_of[op], problem.job_of[op], table.setup[op]
        start, end, deadline = table.start[op], table.end[op], int(problem.deadline[job])
        if row.end is not None and abs(row.end / unit - end) > slack:
            takes = f"takes {time(table.duration[op])} from {time(start)}"
            paused = f", and so ends at {when(problem, end)}" * (end - start > table.duration[op])
            faults.append(f"ends at {plain(row.end)}, but {takes}{paused}")
        if row.setup is not None and abs(row.setup / unit - setup) > slack:
            faults.append(f"has a setup of {plain(row.setup)}, but needs {time(setup)}")
        if op == problem.last_operation[job] and end > deadline + slack:
            ends, limit = when(problem, end), when(problem, deadline)
            faults.append(f"ends at {ends}, after its deadline {limit}")
    return [
        f"{problem.operation_name(op)} on {row_of[op].machine!r} {fault}"
        for op, faults in found.items()
        for fault in faults
    ]
