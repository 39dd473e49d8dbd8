"""Sets of operations that crowd a stretch of time, and so are likely to refute a target."""

from collections.abc import Iterator

import numpy as np

from ...problem.arrays import INF, Bools, Ints
from ..line import Line

_ALIKE = 0.8  # sets that share this much of their union count as one


def critical_sets(line: Line, target: int) -> Iterator[Bools]:
    """The operations whose windows lie within a stretch, from the stretch with least slack up."""
    n, latest = len(line.processing), line.latest(target)
    by_release, by_latest = np.argsort(line.release), np.argsort(latest)
    first, last = np.argsort(by_release), np.argsort(by_latest)

    def within(amounts: Ints | int) -> Ints:
        cells = np.zeros((n, n), dtype=np.int64)
        cells[first, last] = amounts
        return cells[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)

    size, ranks = within(1), np.arange(n)
    setup = np.minimum(line.gap[:, :-1].min(axis=0), latest)
    slack = latest[by_latest] - (line.release - setup)[by_release, None]
    slack -= within(line.processing + setup)
    # A stretch counts only if the operations that set its two ends lie within it.
    slack[(last[by_release, None] > ranks) | (first[by_latest] < ranks[:, None])] = INF
    slack[size == n] = INF
    while slack.min() < INF:
        a, b = np.unravel_index(slack.argmin(), slack.shape)
        yield (first >= a) & (last <= b)
        shared = size[np.ix_(np.maximum(ranks, a), np.minimum(ranks, b))]
        slack[shared >= _ALIKE * (size + size[a, b] - shared)] = INF
