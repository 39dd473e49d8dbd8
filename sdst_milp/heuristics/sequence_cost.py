"""A compiled estimate of what the evaluator will say of one machine's one-operation jobs."""

from typing import NamedTuple

from ..problem.arrays import FORBIDDEN, INF, Ints, Setups, setup_between
from ..problem.objective import MAKESPAN, MAXIMA, TOTAL_SETUP
from ..problem.problem import Problem
from ..runtime.kernel import lean_kernel
from ..schedule.timing import earliest_start


class Jobs(NamedTuple):
    processing: Ints
    setups: Setups
    available: Ints
    release: Ints
    deadline: Ints
    weight: Ints
    cost_from: Ints
    tail: Ints
    anticipatory: bool
    takes_maximum: bool
    is_makespan: bool
    is_total_setup: bool


def jobs_of(problem: Problem) -> Jobs:
    return Jobs(
        problem.processing,
        problem.setups,
        problem.available,
        problem.release,
        problem.deadline,
        problem.weight,
        problem.cost_from,
        problem.tail,
        problem.anticipatory,
        problem.term in MAXIMA,
        problem.term is MAKESPAN,
        problem.term is TOTAL_SETUP,
    )


@lean_kernel
def sequence_cost(jobs: Jobs, machine: int, sequence: Ints) -> tuple[int, int, int]:
    """The broken constraints, the objective and the total setup of a sequence that is not empty."""
    idle = len(jobs.release)
    free, last, faults, setups = jobs.available[machine], idle, 0, 0
    value = -INF if jobs.takes_maximum else 0
    for job in sequence:
        setup = setup_between(jobs.setups, machine, last, job)
        if setup == FORBIDDEN:
            faults, setup = faults + 1, 0
        start = earliest_start(jobs.anticipatory, free, jobs.release[job], setup)
        free, last, setups = start + jobs.processing[machine, job], job, setups + setup
        faults += free > jobs.deadline[job]
        if jobs.takes_maximum:
            value = max(value, free + jobs.tail[job])
        elif not jobs.is_total_setup:
            value += jobs.weight[job] * max(0, free - jobs.cost_from[job])
    teardown = setup_between(jobs.setups, machine, last, idle)
    if jobs.is_makespan or jobs.is_total_setup:
        value = teardown + (free if jobs.is_makespan else setups)
    return faults, value, setups + teardown
