"""First duals: estimated from a schedule, then raised on the grid by Shor's r-algorithm."""

from collections.abc import Callable

import numpy as np

from ...problem.arrays import FORBIDDEN, Floats, Sequences
from ...problem.objective import WEIGHTED_SUMS
from ...problem.problem import Problem
from ...schedule.timing import earliest_start
from ..ascent import shor
from ..general import earliest_completions
from .pricing import Pricer

_FIRST_FIXING = 0.02  # a gap from which fixing arcs pays


def first_duals(pricer: Pricer) -> Floats:
    """Estimate the duals, from the best schedule if there is one."""
    problem = pricer.problem
    if problem.term not in WEIGHTED_SUMS:
        return pricer.least_entries()
    if best := pricer.run.best:
        return marginal_costs(problem, best.sequences)
    charged = np.maximum(earliest_completions(problem) - problem.cost_from, 0)
    return problem.weight * np.minimum(charged, problem.horizon).astype(float)


def marginal_costs(problem: Problem, sequences: Sequences) -> Floats:
    """What each job's machine would save without it."""
    release, weight, since = (
        a.tolist() for a in (problem.release, problem.weight, problem.cost_from)
    )
    saving = np.zeros(problem.n_jobs)

    def cost(k: int, jobs: list[int]) -> int:
        setups = problem.setup(k, [problem.idle, *jobs][:-1], jobs).tolist() if jobs else []
        free, total = int(problem.available[k]), 0
        for job, setup, p in zip(jobs, setups, problem.processing[k, jobs].tolist(), strict=True):
            setup = 0 if setup == FORBIDDEN else setup
            free = earliest_start(problem.anticipatory, free, release[job], setup) + p
            total += weight[job] * max(free - since[job], 0)
        return total

    for k, sequence in enumerate(sequences):
        whole = cost(k, sequence)
        for position, job in enumerate(sequence):
            saving[job] = whole - cost(k, sequence[:position] + sequence[position + 1 :])
    return saving


def raise_duals(
    pricer: Pricer, duals: Floats, cutoff: Callable[[], float], on_bound: Callable[[float], None]
) -> tuple[Floats, float]:
    """Ascend on the grid, and give the best duals with their bound.

    It drops arcs by reduced cost whenever the gap has halved.
    """
    bound, least, history = -np.inf, np.zeros(len(pricer.groups)), []
    fix_below, patience = _FIRST_FIXING * abs(cutoff()), 20 + pricer.n

    def first_step(value: float, gradient: Floats) -> float:
        gain = 0.1 * min(cutoff() + 1 - value, abs(value) + 1)
        return gain / max(float(np.linalg.norm(gradient)), 1)

    for point in shor(pricer.on_grid, duals, first_step):
        if point[0] > bound:
            bound, duals, least = point
            on_bound(bound)
        gap = cutoff() - bound
        if gap < 0:
            return duals, bound
        if gap < fix_below:
            fix_below = gap / 2
            pricer.fix(duals, least, cutoff())
        history.append(bound)
        stalled = len(history) > patience and bound - history[-patience] < 0.1 * (gap + 1)
        if stalled and (gap < 0.05 * abs(bound) or len(history) > 5 * patience):
            break
    pricer.fix(duals, least, cutoff())
    return duals, bound
