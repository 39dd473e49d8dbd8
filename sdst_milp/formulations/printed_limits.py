"""Propositions 2 and 3 of Yalaoui and Nguyen (2021) as printed, for `big_m=printed`.

Where they are given, they are no smaller than the limits of bounds/completion.py, and so are valid.
"""

import numpy as np

from ..bounds.completion import spreading_is_free
from ..problem.arrays import Ints
from ..problem.features import FEATURES
from ..problem.problem import Problem
from ..problem.support import UnsupportedError

# The features under which a job that waits for no other starts at its release.
_FEATURES = (
    "several_machines",
    "machine_choice",
    "releases",
    "deadlines",
    "weights",
    "forbidden",
    "teardown",
)


def printed_completion_limits(problem: Problem) -> Ints:
    """The limit on each job's end by Proposition 2."""
    rho, top = _longest_spans(problem)
    release = problem.release
    second, latest = np.sort(np.append(release, 0))[-2:]
    others_release = np.where(release == latest, second, latest)
    return problem.processing[0] + np.maximum(release, others_release + top[-1] - rho)


def printed_position_limits(problem: Problem) -> Ints:
    """The limit on the end at each position of SF's list, by Proposition 3."""
    _, top = _longest_spans(problem)
    first_end = (problem.release + problem.processing[0]).max()
    return first_end + top[np.minimum(np.arange(problem.n_jobs), len(top) - 1)]


def _longest_spans(problem: Problem) -> tuple[Ints, Ints]:
    """Each job's time plus its longest next setup, and sums of the 1 to n - m + 1 largest."""
    if reason := _why_invalid(problem):
        raise UnsupportedError(
            f"big_m=printed is not valid with {reason}. The default, big_m=paper, is."
        )
    rho = problem.processing[0] + problem.setup_ranges.most_out[0]
    return rho, np.cumsum(np.sort(rho)[::-1][: problem.n_jobs - problem.n_machines + 1])


def _why_invalid(problem: Problem) -> str | None:
    for name, feature in FEATURES.items():
        if name in problem.features and name not in _FEATURES:
            return feature.meaning
    if not problem.anticipatory:
        return FEATURES["non_anticipatory"].meaning
    if problem.n_machines > problem.n_jobs:
        return "more machines than jobs"
    if problem.n_machines > 1 and not spreading_is_free(problem):
        return "teardown times that count"
    return None
