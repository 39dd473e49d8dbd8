"""The jobs as arrays for kernels, with scaled costs."""

from typing import NamedTuple

import numpy as np

from ...bounds.completion import completion_limits, limits_from_value
from ...bounds.job_network.network import Scale
from ...problem.arrays import FORBIDDEN, INF, Ints
from ...problem.problem import Problem
from ...problem.support import UnsupportedError
from ...runtime.kernel import inlined
from ...schedule.timing import earliest_start


class WeightedJobs(NamedTuple):
    """The jobs of one machine. Index n, after the last job, is the idle machine."""

    setup: Ints  # from x to; FORBIDDEN where no such changeover exists
    length: Ints  # this and the next five by job
    release: Ints
    deadline: Ints
    cost_from: Ints
    weight: Ints
    rank: Ints  # of two equally good orders, the one that ends with the higher rank is kept
    available: int
    soonest_finish: int
    anticipatory: bool


def jobs_of(problem: Problem, value: float) -> tuple[WeightedJobs, Scale]:
    """Build the arrays and their scale. Deadlines are tightened for sequences that beat `value`."""
    n, setup, length = problem.n_jobs, problem.setup_matrix(0), problem.processing[0]
    advance = np.where(setup[:, :n] == FORBIDDEN, INF, setup[:, :n]).min(axis=0) + length
    if not advance.all():
        raise UnsupportedError("it needs every job to take some time, with its setup")
    scale = Scale.up_to(problem.largest_value)
    if not scale.factor:
        raise UnsupportedError("its costs are too large for 64-bit integers")
    limits = np.minimum(completion_limits(problem), limits_from_value(problem, value))
    jobs = WeightedJobs(
        setup,
        length.copy(),
        problem.release,
        np.minimum(problem.deadline, limits),
        problem.cost_from,
        scale.factor * problem.weight,
        np.lexsort((length, problem.cost_from)).argsort(),
        int(problem.available[0]),
        min(int(problem.available[0]) + sum(advance.tolist()), INF),
        problem.anticipatory,
    )
    return jobs, scale


@inlined
def end_after(jobs: WeightedJobs, last: int, job: int, free: int) -> int:
    """When a job ends after one that ended at `free`; INF if it may not."""
    setup = jobs.setup[last, job]
    end = earliest_start(jobs.anticipatory, free, jobs.release[job], setup) + jobs.length[job]
    return INF if setup == FORBIDDEN or end > jobs.deadline[job] else end


@inlined
def cost_at(jobs: WeightedJobs, job: int, end: int) -> int:
    return jobs.weight[job] * max(end - jobs.cost_from[job], 0)
