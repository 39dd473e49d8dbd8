"""Schrage's rule with Noivo and Ramalhinho-Lourenco's filter on setups."""

from functools import partial

from ..problem.arrays import INF, setup_between
from ..problem.objective import MAXIMA
from ..problem.support import Support
from ..runtime.kernel import lean_kernel
from ..schedule.run import Run
from ..schedule.timing import earliest_start
from .partial_schedule import PartialSchedule, append, complete_pass, empty_schedule
from .problem_arrays import ProblemArrays, arrays_of

SUPPORT = Support(
    MAXIMA, ("releases", "availability", "initial_setups", "teardown", "non_anticipatory")
)
PERCENTAGES = (0, 20, 40, 60, 80, 100)


def search(run: Run, p: int | None = None) -> None:
    run.record(objective_by_p=offer_passes(run, PERCENTAGES if p is None else (p,)))


def offer_passes(run: Run, percentages: tuple[int, ...] = PERCENTAGES) -> dict[str, float]:
    """Offer the rule's schedule for each percentage of the filter, and return their values."""
    problem, jobs, values = run.problem, arrays_of(run.problem), dict[str, float]()
    for percent in percentages:
        if values and run.should_stop():
            break
        placed = empty_schedule(problem)
        is_complete = complete_pass(run, partial(_place, jobs, placed, percent), 2 * problem.n_jobs)
        if is_complete and (timed := run.offer(placed.solution())):
            values[str(percent)] = problem.user_value(timed.value)
    return values


@lean_kernel
def _place(
    jobs: ProblemArrays, placed: PartialSchedule, percent: int, first: int, end: int, window: int
) -> bool:
    """Of the released jobs whose setup passes the filter, place the one with the longest tail."""
    queue, free, n = placed.queue, placed.free, len(placed.queue)
    for step in range(first, end):
        last = placed.last[0]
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
        setup = setup_between(jobs.setups, 0, last, job)
        start = earliest_start(jobs.anticipatory, free[0], jobs.release[job], setup)
        append(jobs, placed, step, chosen, 0, start + jobs.processing[0, job])
    return True
