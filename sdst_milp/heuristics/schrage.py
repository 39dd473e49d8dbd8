"""Schrage's rule with Noivo and Ramalhinho-Lourenco's filter on setups."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..problem.arrays import INF, Ints, Setups, setup_between
from ..runtime.kernel import lean_kernel
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timing import earliest_start
from .passes import complete_pass

PERCENTAGES = (0, 20, 40, 60, 80, 100)


class SchrageInput(NamedTuple):
    processing: Ints
    setups: Setups
    release: Ints
    tail: Ints
    anticipatory: bool


def search(run: Run, p: int | None = None) -> None:
    run.record(objective_by_p=offer_passes(run, PERCENTAGES if p is None else (p,)))


def offer_passes(run: Run, percentages: tuple[int, ...] = PERCENTAGES) -> dict[str, float]:
    problem = run.problem
    jobs = SchrageInput(
        problem.shortest, problem.setups, problem.release, problem.tail, problem.anticipatory
    )
    by_release = np.argsort(problem.release, kind="stable")
    values: dict[str, float] = {}
    for percent in percentages:
        if values and run.should_stop():
            break
        queue = by_release.copy()
        place = partial(_place, jobs, queue, problem.available.copy(), percent)
        if complete_pass(run, place, 2 * problem.n_jobs) and (
            timed := run.offer(Solution([queue.tolist()]))
        ):
            values[str(percent)] = problem.user_value(timed.value)
    return values


@lean_kernel
def _place(
    jobs: SchrageInput, queue: Ints, free: Ints, percent: int, first: int, end: int, window: int
) -> bool:
    """The queue holds the placed jobs in running order, then the others by release."""
    n = len(queue)
    for step in range(first, end):
        last = queue[step - 1] if step else n
        now = max(free[0], jobs.release[queue[step]])
        least, most, released = INF, 0, step
        while released < min(n, step + window) and jobs.release[queue[released]] <= now:
            setup = setup_between(jobs.setups, 0, last, queue[released])
            least, most, released = min(least, setup), max(most, setup), released + 1
        chosen, best = step, (INF, n)
        for position in range(step, released):
            job = queue[position]
            excess = setup_between(jobs.setups, 0, last, job) - least
            if 100 * excess <= percent * (most - least) and (-jobs.tail[job], job) < best:
                chosen, best = position, (-jobs.tail[job], job)
        job = queue[chosen]
        for position in range(chosen, step, -1):
            queue[position] = queue[position - 1]
        queue[step] = job
        setup = setup_between(jobs.setups, 0, last, job)
        start = earliest_start(jobs.anticipatory, free[0], jobs.release[job], setup)
        free[0] = start + jobs.processing[job]
    return True
