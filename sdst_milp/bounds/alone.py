"""What each job costs if it waits for nothing but its predecessors, under any mix of terms."""

import math

import numpy as np

from ..problem.arrays import INF, Ints
from ..problem.objective import (
    MAKESPAN,
    MAX_DELIVERY,
    MAX_LATENESS,
    MAX_TARDINESS,
    TARDY_JOBS,
    TOTAL_COMPLETION,
    TOTAL_EARLINESS,
    TOTAL_FLOW_TIME,
    TOTAL_PENALTY,
    TOTAL_TARDINESS,
    JobEnd,
    Tally,
    Term,
)
from ..problem.problem import Problem
from ..problem.support import PLANT
from .bound import holds_for
from .heads import heads_of, latest_ends, must_run

JOB_SUMS = (
    TOTAL_COMPLETION,
    TOTAL_FLOW_TIME,
    TOTAL_TARDINESS,
    TARDY_JOBS,
    TOTAL_EARLINESS,
    TOTAL_PENALTY,
)
"""The terms to which each job adds a cost of its own."""
JOB_MAXIMA = (MAKESPAN, MAX_LATENESS, MAX_DELIVERY, MAX_TARDINESS)


@holds_for(PLANT)
def alone_bound(problem: Problem) -> float:
    """Setup time and cost count as 0."""
    soonest = heads_of(problem).end[problem.last_operation]
    costs = least_costs(problem, soonest)
    if math.inf in costs:
        return math.inf
    factors = problem.objective.rank.coefficients
    maxima = [term for term in JOB_MAXIMA if term in factors]
    return sum(costs) + sum(factors[t] * _least_maximum(problem, t, soonest) for t in maxima)


def least_costs(problem: Problem, soonest: Ints) -> list[float]:
    """By job: the least that it adds to the rank's JOB_SUMS; infinite if it must run and cannot."""
    latest = latest_ends(problem)[problem.last_operation]
    costs = costs_at(problem, soonest)
    if TOTAL_EARLINESS in problem.objective.rank.coefficients:
        # A cost is linear up to the due date, and does not fall after it.
        punctual = np.where(problem.due == INF, soonest, np.minimum(problem.due, latest))
        costs = list(map(min, costs, costs_at(problem, np.maximum(punctual, soonest))))
    can_run = ((soonest <= latest) & (soonest < INF)).tolist()
    choices = zip(costs, can_run, leaving_costs(problem), strict=True)
    return [min(cost, left_out) if runs else left_out for cost, runs, left_out in choices]


def leaving_costs(problem: Problem) -> list[float]:
    factor = problem.objective.rank.coefficients.get(TOTAL_PENALTY, 0)
    needed, penalty = must_run(problem).tolist(), problem.rules.penalty
    return [math.inf if needed[job] else factor * penalty[job] for job in range(problem.n_jobs)]


def costs_at(problem: Problem, completions: Ints) -> list[int]:
    """By job: what it adds to the rank's JOB_SUMS if it ends then."""
    factors = [pair for pair in problem.objective.rank.coefficients.items() if pair[0] in JOB_SUMS]
    tallies = (Tally([job], [], 0, 0, 0) for job in _job_ends(problem, completions))
    return [sum(f * int(term.value(tally)) for term, f in factors) for tally in tallies]


def _job_ends(problem: Problem, completions: Ints) -> list[JobEnd]:
    dates = completions, problem.release, problem.due, problem.delivery
    columns = *dates, problem.weight, problem.earliness_weight
    return list(map(JobEnd, *(column.tolist() for column in columns)))


def _least_maximum(problem: Problem, term: Term, soonest: Ints) -> int:
    needed, is_dated = must_run(problem), problem.due != INF
    if term is MAX_LATENESS and not (needed & is_dated).any():
        return int((soonest - problem.due)[is_dated].min(initial=0))  # one early job may run alone
    jobs = [job for job, runs in zip(_job_ends(problem, soonest), needed, strict=True) if runs]
    return int(term.value(Tally(jobs, soonest[needed].tolist(), 0, 0, 0)))
