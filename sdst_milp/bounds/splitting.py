"""The shortest-remaining-time bound on a sum objective, with preemption and job splitting."""

from collections.abc import Iterator

import numpy as np

from ..problem.arrays import INF, Ints
from ..problem.objective import WEIGHTED_SUMS
from ..problem.problem import Problem
from ..problem.support import PARALLEL_MACHINES, Support
from .bound import holds_for
from .general import earliest_completions
from .preemption import pieces_of, split_completions

_MOST_LEVELS = 12


@holds_for(Support(WEIGHTED_SUMS, PARALLEL_MACHINES))
def splitting_bound(problem: Problem) -> int | None:
    """Bound a weighted sum as a stack of plain sums, each over the jobs of some least weight."""
    n, ranges = problem.n_jobs, problem.setup_ranges
    setup = np.minimum(ranges.least_in, ranges.initial).min(axis=0)
    if problem.horizon * max(n, problem.n_machines) >= INF or (setup == INF).any():
        return None
    release = problem.release - setup if problem.anticipatory else problem.release
    length, earliest = problem.shortest + setup, earliest_completions(problem)
    weight = np.where(problem.cost_from == INF, 0, problem.weight)
    total = 0
    for height, jobs in weight_levels(weight):
        pieces = pieces_of(release[jobs], length[jobs], np.zeros_like(jobs))
        split_completions(pieces, len(jobs), np.sort(problem.available), np.sort(earliest[jobs]))
        # Tardiness is convex, so it is least when ends and due dates are paired in order.
        costs = np.maximum(pieces.ends - np.sort(problem.cost_from[jobs]), 0)
        total += height * sum(costs.tolist())
    return total


def weight_levels(weight: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield layers, each a height and its jobs, that add up to at most each job's weight."""
    levels, below = np.unique(weight[weight > 0]), 0
    for level in levels[:: len(levels) // _MOST_LEVELS + 1].tolist():
        yield level - below, np.flatnonzero(weight >= level)
        below = level
