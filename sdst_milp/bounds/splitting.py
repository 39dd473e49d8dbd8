"""The shortest-remaining-time bound on total completion, with preemption and job splitting."""

import numpy as np

from ..core import clock
from ..core.problem import FAR, Problem
from .general import earliest_completions


def splitting_bound(problem: Problem) -> int | None:
    n = problem.n_jobs
    if problem.objective != "total_completion" or problem.n_operations > n:
        return None
    if (problem.weight != 1).any() or problem.horizon * max(n, problem.n_machines) >= FAR:
        return None
    ranges = problem.setup_ranges
    setup = np.minimum(ranges.least_in, ranges.initial).min(axis=0)
    if (setup == FAR).any():
        return None
    preemption = clock.load(".bounds.preemption")
    release = problem.release - setup if problem.anticipatory else problem.release
    pieces = preemption.pieces_of(release, problem.shortest + setup, np.zeros_like(release))
    earliest = np.sort(earliest_completions(problem))
    return int(preemption.split_completions(pieces, n, np.sort(problem.available), earliest))
