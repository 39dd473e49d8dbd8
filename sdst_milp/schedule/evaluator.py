"""The one place that turns a solution into times and an objective value.

It computes with Python integers, which cannot overflow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..problem.arrays import Sequences
from ..problem.objective import JobEnd, Tally
from ..problem.problem import Problem
from ..problem.replanning import moved_operations
from ..runtime.garbage import collector_paused
from .solution import Solution
from .timetable import BrokenPlanError, Timetable, postpone_setups, timetable
from .timing import first_span
from .violations import plan_faults, timing_faults


@dataclass(frozen=True)
class Timed:
    """A checked schedule, which may miss deadlines. The lists of times are by operation."""

    sequences: Sequences
    rejected: list[int]
    setup: list[int]
    setup_start: list[int]  # as late as is harmless
    start: list[int]
    end: list[int]
    values: tuple[int, ...]  # by rank
    value: int  # of the rank that the problem minimises
    moved: int  # operations, against the earlier plan
    total_setup: int
    missed_deadlines: list[int]
    has_own_times: bool  # whether its sequences alone would give others

    @property
    def solution(self) -> Solution:
        """The same schedule, or where sequences fix the times, the same sequences."""
        times = (self.setup_start, self.start) if self.has_own_times else (None, None)
        return Solution(self.sequences, self.rejected, *times)

    @property
    def merit(self) -> tuple[int, ...]:
        """Lower is better."""
        return (*self.values, self.moved, self.total_setup)


@collector_paused()
def evaluate(problem: Problem, solution: Solution) -> Timed:
    """Raises BrokenPlanError for any fault but a missed deadline.

    Where starting sooner cannot harm, the solution's own times are dropped for the earliest.
    """
    sequences = [[int(operation) for operation in sequence] for sequence in solution.sequences]
    rejected = sorted({int(job) for job in solution.rejected})
    placed = np.flatnonzero(~np.isin(problem.job_of, rejected)).tolist()
    if len(sequences) != problem.n_machines or sorted(chain(*sequences)) != placed:
        raise BrokenPlanError("the plan does not hold every operation exactly once")
    for fault in plan_faults(problem, sequences, rejected):
        raise BrokenPlanError(fault)
    has_own_times = not problem.sequences_fix_times
    setup_start, start = (
        {op: int(times[op]) for op in placed} if has_own_times and times is not None else {}
        for times in (solution.setup_start, solution.start)
    )
    table = timetable(problem, sequences, setup_start, start)
    if has_own_times or problem.rules.fixed_start:
        for op, fault in timing_faults(problem, table):
            raise BrokenPlanError(f"{problem.operation_name(op)} {fault}")
    postpone_setups(problem, table)
    tally = tally_of(problem, table, rejected)
    values = tuple(int(rank.value(tally)) for rank in problem.objective.ranks)
    ends = zip(problem.last_operation.tolist(), problem.deadline.tolist(), strict=True)
    earlier = problem.rules.earlier_plan
    return Timed(
        sequences,
        rejected,
        table.setup,
        table.setup_start,
        table.start,
        table.end,
        values,
        values[len(problem.objective.epsilons)],
        len(moved_operations(earlier, sequences)) if earlier else 0,
        tally.setup_time,
        [j for j, (op, limit) in enumerate(ends) if table.end[op] > limit and j not in rejected],
        has_own_times,
    )


def tally_of(problem: Problem, table: Timetable, rejected: Sequence[int]) -> Tally:
    completions = [table.end[operation] for operation in problem.last_operation.tolist()]
    columns = (
        problem.release,
        problem.due,
        problem.delivery,
        problem.weight,
        problem.earliness_weight,
    )
    jobs = list(map(JobEnd, completions, *(column.tolist() for column in columns)))
    if left_out := set(rejected):
        jobs = [job for j, job in enumerate(jobs) if j not in left_out]
    calendars, machine_ends, setup_time, cost = problem.calendars, [], sum(table.setup), 0
    for k, sequence in enumerate(table.sequences):
        if sequence:
            teardown = int(problem.setup(k, sequence[-1], problem.idle))
            free = max(table.end[sequence[-1]], 0)
            machine_ends.append(first_span(calendars, calendars.setup[k], free, teardown, True).end)
            setup_time += teardown
            cost += sum(problem.setup_cost(k, [problem.idle, *sequence[:-1]], sequence).tolist())
    penalty = sum(problem.rules.penalty[job] for job in rejected)
    return Tally(jobs, machine_ends, setup_time, cost, penalty)
