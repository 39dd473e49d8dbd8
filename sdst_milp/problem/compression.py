"""Removes stretches of time in which nothing can happen, so that a model's big-M stays small.

Every time in a semi-active schedule lies within `busy_span` after a release or a machine's
opening. Shortening the stretches between these zones keeps each plan's feasibility, and never
raises its value once a constant is added. So a bound on the compressed problem is always valid.
A margin is left around each zone, so that the optimal plans keep their value too.
"""

from dataclasses import replace

import numpy as np

from .arrays import INF, Ints
from .objective import (
    MAKESPAN,
    MAX_LATENESS,
    MAXIMA,
    TOTAL_COMPLETION,
    TOTAL_SETUP,
    TOTAL_TARDINESS,
    WEIGHTED_SUMS,
)
from .problem import Problem
from .support import FLEXIBLE_SHOP, Support

SUPPORT = Support((*WEIGHTED_SUMS, *MAXIMA, TOTAL_SETUP), FLEXIBLE_SHOP)
_WORTHWHILE = 20  # dates this many busy spans away are brought closer
_WIDEST_MARGIN = 50_000


def compressed(problem: Problem) -> tuple[Problem, int]:
    """A problem with nearby dates, and the constant to add to its objective."""
    if not SUPPORT.covers(problem):
        return problem, 0
    dates = np.concatenate([problem.cost_from, problem.tail, problem.deadline, [problem.horizon]])
    if np.abs(dates[np.abs(dates) != INF]).max() <= _WORTHWHILE * problem.busy_span:
        return problem, 0
    # A job cannot start before one of its machines opens, whatever its release says.
    first_machines = problem.eligible[:, problem.first_operation[:-1]]
    opening = np.where(first_machines, problem.available[:, None], INF).min(axis=0)
    problem = replace(problem, release=np.maximum(problem.release, opening))
    shorten = _Shortener(problem)
    release = shorten(problem.release)
    changes = {"release": release, "available": shorten(problem.available)}
    changes["deadline"] = shorten(problem.deadline)
    offset = 0
    if problem.term is TOTAL_COMPLETION:
        offset = _dot(problem.weight, problem.release - release)
    elif problem.term is TOTAL_TARDINESS:
        offset = _dot(problem.weight, np.maximum(problem.release - problem.due, 0))
        changes["due"] = shorten(np.maximum(problem.due, problem.release))
    elif problem.term is MAKESPAN:
        offset = int(problem.release.max() - release.max())
    elif problem.term is not TOTAL_SETUP:
        # Each job starts to matter when it would exceed the least possible value.
        offset = int((problem.release + problem.tail).max())
        matters_from = shorten(np.where(problem.tail == -INF, INF, offset - problem.tail))
        if problem.term is MAX_LATENESS:
            changes["due"] = matters_from
        else:
            changes["delivery"] = matters_from.max() - matters_from
            offset -= int(matters_from.max())
    return replace(problem, **changes), offset  # type: ignore[arg-type]


def _dot(weights: Ints, times: Ints) -> int:
    return sum(w * t for w, t in zip(weights.tolist(), times.tolist(), strict=True))


class _Shortener:
    """A rising map of dates that keeps all distances within a zone and its margins."""

    def __init__(self, problem: Problem) -> None:
        anchors = np.unique(np.concatenate([problem.release, problem.available]))
        span = margin = problem.busy_span + 1
        if problem.term in WEIGHTED_SUMS and problem.weight.any():
            ratio = int(problem.weight.sum() // problem.weight[problem.weight > 0].min()) + 1
            margin = max(span, min(span * ratio, _WIDEST_MARGIN))
        self.origin, self.end = int(anchors[0]), problem.horizon
        cut_from, cut_to = anchors[:-1] + span + margin, anchors[1:] - margin
        self.cut_from = np.append(-INF, cut_from[cut_to > cut_from])
        self.length = np.append(0, (cut_to - cut_from)[cut_to > cut_from])

    def __call__(self, dates: Ints) -> Ints:
        clipped = np.clip(dates, self.origin - 1, self.end)
        last = np.searchsorted(self.cut_from, clipped, side="right") - 1
        not_reached = np.maximum(self.cut_from[last] + self.length[last] - clipped, 0)
        removed = np.cumsum(self.length)[last] - not_reached
        return np.where(dates == INF, INF, clipped - self.origin - removed)
