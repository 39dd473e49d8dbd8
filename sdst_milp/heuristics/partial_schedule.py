"""The schedule that a priority rule builds from the front, one operation at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Ints, split_by_machine
from ..problem.problem import Problem
from ..runtime.kernel import inlined
from ..schedule.run import Run
from ..schedule.solution import Solution
from .problem_arrays import ProblemArrays

_EFFORT = 20_000_000  # candidates scored between two looks at the clock
_HURRIED_WINDOW = 8  # the jobs that compete once time is up


class PartialSchedule(NamedTuple):
    queue: Ints  # the unfinished jobs by urgency, from position finished[0] on
    finished: Ints
    next_operation: Ints  # this and the next by job
    ready: Ints
    free: Ints  # this and the next by machine
    last: Ints
    order: Ints  # the operations as they were placed
    machine_of: Ints

    def solution(self) -> Solution:
        return Solution(split_by_machine(self.order, self.machine_of, len(self.free)))


def empty_schedule(problem: Problem, queue: Ints | None = None) -> PartialSchedule:
    """A schedule with nothing placed. By default the jobs queue by release date."""
    return PartialSchedule(
        np.argsort(problem.release, kind="stable") if queue is None else queue.copy(),
        np.zeros(1, dtype=np.int64),
        problem.first_operation[:-1].copy(),
        problem.release.copy(),
        problem.available.copy(),
        np.full(problem.n_machines, problem.idle),
        *np.zeros((2, problem.n_operations), dtype=np.int64),
    )


@inlined
def append(
    shop: ProblemArrays, placed: PartialSchedule, step: int, position: int, machine: int, end: int
) -> None:
    """Place the next operation of the job at `position` in the queue, so that it ends at `end`."""
    job = placed.queue[position]
    op = placed.next_operation[job]
    placed.order[step], placed.machine_of[op], placed.last[machine] = op, machine, op
    placed.free[machine] = placed.ready[job] = end
    placed.next_operation[job] += 1
    if op + 1 == shop.first_operation[job + 1]:
        for behind in range(position, placed.finished[0], -1):
            placed.queue[behind] = placed.queue[behind - 1]
        placed.finished[0] += 1


def complete_pass(run: Run, place: Callable[[int, int, int], bool], width: int) -> bool:
    """Call place(first step, end step, jobs that compete) until all operations are placed.

    A step scores at most `width` candidates. Once time is up a pass is dropped, unless the run
    has no schedule yet: then only a few jobs compete for each remaining step.
    """
    steps, stretch = run.problem.n_operations, max(1, _EFFORT // width)
    for first in range(0, steps, stretch):
        window = run.problem.n_jobs
        if first and run.should_stop():
            if run.best is not None:
                return False
            window = _HURRIED_WINDOW
            run.note(f"Time ran out, so {run.source} finished among {window} jobs at a time.")
        if not place(first, min(first + stretch, steps), window):
            return False
    return True
