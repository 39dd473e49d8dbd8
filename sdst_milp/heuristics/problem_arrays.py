"""The problem as one record of arrays, for the kernels of the rules and the papers' heuristics."""

from typing import NamedTuple

import numpy as np

from ..problem.arrays import FORBIDDEN, INF, Ints, Setups, setup_between
from ..problem.objective import MAKESPAN, MAXIMA, TOTAL_SETUP
from ..problem.problem import Problem
from ..runtime.kernel import lean_kernel
from ..schedule.timing import earliest_start


class ProblemArrays(NamedTuple):
    """The fields of `Problem` with the same names, and the kind of its only objective term."""

    processing: Ints
    setups: Setups
    first_operation: Ints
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


def arrays_of(problem: Problem) -> ProblemArrays:
    kinds = problem.term in MAXIMA, problem.term is MAKESPAN, problem.term is TOTAL_SETUP
    fields = [getattr(problem, name) for name in ProblemArrays._fields[: -len(kinds)]]
    return ProblemArrays._make([*fields, *kinds])


def machine_choices(problem: Problem) -> tuple[Ints, Ints]:
    """Where each operation's eligible machines begin in one list, and that list."""
    first_choice = np.append(0, np.cumsum(problem.eligible.sum(axis=0)))
    return first_choice, np.nonzero(problem.eligible.T)[1].copy()


@lean_kernel
def sequence_cost(jobs: ProblemArrays, machine: int, sequence: Ints) -> tuple[int, int, int]:
    """The violations, objective value and total setup of one or more one-operation jobs."""
    idle = len(jobs.release)
    free, last, violations, setups = jobs.available[machine], idle, 0, 0
    value = -INF if jobs.takes_maximum else 0
    for job in sequence:
        setup = setup_between(jobs.setups, machine, last, job)
        if setup == FORBIDDEN:
            violations, setup = violations + 1, 0
        start = earliest_start(jobs.anticipatory, free, jobs.release[job], setup)
        free, last, setups = start + jobs.processing[machine, job], job, setups + setup
        violations += free > jobs.deadline[job]
        if jobs.takes_maximum:
            value = max(value, free + jobs.tail[job])
        elif not jobs.is_total_setup:
            value += jobs.weight[job] * max(0, free - jobs.cost_from[job])
    teardown = setup_between(jobs.setups, machine, last, idle)
    if jobs.is_makespan or jobs.is_total_setup:
        value = teardown + (free if jobs.is_makespan else setups)
    return violations, value, setups + teardown
