"""Sets of operations that crowd a stretch of time, and so are likely to refute a target."""

from collections.abc import Iterator

import numpy as np

from ...problem.arrays import INF, Bools, Ints
from ..machine_relaxation import MachineRelaxation

_ALIKE = 0.8  # sets that share this much of their union count as one


def critical_sets(relaxation: MachineRelaxation, target: int) -> Iterator[Bools]:
    """Yield the operations whose windows lie within a stretch of time, the tightest first."""
    n, latest = len(relaxation.processing), relaxation.latest(target)
    by_release, by_latest = np.argsort(relaxation.release), np.argsort(latest)
    first, last = np.argsort(by_release), np.argsort(by_latest)

    def within(amounts: Ints | int) -> Ints:
        cells = np.zeros((n, n), dtype=np.int64)
        cells[first, last] = amounts
        return cells[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)

    size, ranks = within(1), np.arange(n)
    setup = np.minimum(relaxation.gap[:, :-1].min(axis=0), latest)
    slack = latest[by_latest] - (relaxation.release - setup)[by_release, None]
    slack -= within(relaxation.processing + setup)
    # A stretch counts only if the operations that set its two ends lie within it.
    slack[(last[by_release, None] > ranks) | (first[by_latest] < ranks[:, None])] = INF
    slack[size == n] = INF
    while slack.min() < INF:
        a, b = np.unravel_index(slack.argmin(), slack.shape)
        yield (first >= a) & (last <= b)
        shared = size[np.ix_(np.maximum(ranks, a), np.minimum(ranks, b))]
        slack[shared >= _ALIKE * (size + size[a, b] - shared)] = INF
