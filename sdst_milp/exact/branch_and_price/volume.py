"""First duals: estimated from a schedule, then raised by the volume algorithm on the grid.

The volume algorithm is Barahona and Anbil's (2000).
"""

import os
from collections.abc import Callable

import numpy as np

from ...core.evaluator import earliest_start
from ...core.problem import NEVER, Floats, Problem, Sequences
from .pricing import Pricer

E = lambda k, d: float(os.environ.get(k, d))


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
            setup = 0 if setup == NEVER else setup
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
    """The best duals found, and their bound. It fixes arcs whenever the gap has shrunk well."""
    bound, least, direction = pricer.on_grid(duals)
    step, mixing, misses = 0.1, E("MIX", 0.1), 0
    fixed_at = 0.03 * abs(cutoff())
    history = [bound]
    patience = int(E("PAT", 1.0) * (20 + pricer.n))
    while bound <= cutoff():
        gap = min(cutoff() + 1 - bound, abs(bound) + 1)
        trial = duals + step * gap / max(direction @ direction, 1e-9) * direction
        value, trial_least, subgradient = pricer.on_grid(trial)
        difference = subgradient - direction
        shortest = -(direction @ difference) / max(difference @ difference, 1e-9)
        agrees = subgradient @ direction >= 0
        direction = direction + np.clip(shortest, mixing / 10, mixing) * difference
        if value > bound:
            duals, bound, least, misses = trial, value, trial_least, 0
            step = min(step * (1.3 if agrees else 1.05), 2)
            on_bound(bound)
        elif (misses := misses + 1) % int(E("MISS", 8)) == 0:
            step *= 0.66
        if 0 < cutoff() - bound < fixed_at:
            fixed_at = (cutoff() - bound) / 2
            pricer.fix(duals, least, cutoff())
        history.append(bound)
        if len(history) > patience and bound - history[-patience] < E("VT", 0.1) * gap:
            break
    if bound <= cutoff():
        pricer.fix(duals, least, cutoff())
    pricer.run.record(
        volume=(len(history), round(bound), round(pricer.run.board.trace[-1].seconds, 2))
    )
    return duals, bound
