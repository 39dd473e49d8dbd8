"""Estimates the jobs' first multipliers, from a problem in which setups are part of the jobs.

The paths of `bounds.lagrangian` solve that problem far faster than a network of jobs and times.
Nothing is proved from it, so it need not be a relaxation.
"""

import math
from dataclasses import replace

import numpy as np

from ...bounds.lagrangian import ascent, horizon_after
from ...bounds.lagrangian.networks import LagrangianDual
from ...problem.arrays import Floats, Ints, Setups
from ...problem.objective import Objective
from ...schedule.run import Run
from .sequencing import Sequencing, with_epsilons

_STEPS_A_JOB = 10_000  # in one search for a path; time is coarsened to keep to it


def first_multipliers(run: Run, machine: Sequencing, factor: int, cutoff: int) -> Floats:
    """Estimate what each job adds to the cost, apart from its own changeover's cost.

    Costs are `factor` times the objective, and only those under `cutoff` matter.
    """
    problem, lengths = run.problem, _lengths_with_setups(run, machine)
    rank = problem.objective.rank._replace(coefficients=with_epsilons(problem, run.state.value)[0])
    folded = replace(
        problem,
        processing=lengths[None],
        setups=Setups.zero(1, problem.n_jobs),
        costs=None,
        cleans=None,
        objective=Objective((rank,)),
    )
    horizon = min(horizon_after(run.best), machine.horizon) if run.best else machine.horizon
    dual = LagrangianDual(folded, horizon, cutoff // factor, _STEPS_A_JOB * problem.n_jobs)
    highest, best = -math.inf, np.zeros(problem.n_jobs)
    for bound, multipliers in ascent(run, dual):
        if bound > highest:
            highest, best = bound, multipliers * (factor / dual.scale)
    return best + float(machine.makespan_cost) * lengths


def _lengths_with_setups(run: Run, machine: Sequencing) -> Ints:
    """Each job's length, with the mean of its two setups in the best plan, or else its least."""
    lengths = machine.least_times()
    if run.best and (order := run.best.sequences[0]):
        into = np.array(run.best.setup)[order]
        lengths[order] = machine.length[order] + (into + np.append(into[1:], into[-1]) + 1) // 2
    return np.maximum(lengths, 1)
