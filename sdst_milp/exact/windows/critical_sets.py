"""Sets of operations that crowd a stretch of time, and so are likely to refute a target."""

from collections.abc import Iterator

import numpy as np

from ...problem.arrays import INF, Bools, Ints
from ..machine_relaxation import MachineRelaxation

_ALIKE = 0.8  # sets that share this much of their union count as one
_LEAST_GROWTH = 3  # operations; a set that is hardly larger would hardly prove more


class _Stretches:
    """The stretches of time from each release to each latest end, by the ranks of those two."""

    def __init__(self, relaxation: MachineRelaxation, target: int) -> None:
        latest = relaxation.latest(target)
        by_release, by_latest = np.argsort(relaxation.release), np.argsort(latest)
        self.first, self.last = np.argsort(by_release), np.argsort(by_latest)
        setup, ranks = (
            np.minimum(relaxation.gap[:, :-1].min(axis=0), latest),
            np.arange(len(latest)),
        )
        self.slack = latest[by_latest] - (relaxation.release - setup)[by_release, None]
        self.slack -= self.sum_within(relaxation.processing + setup)
        # A stretch counts only if the operations that set its two ends lie within it.
        ends_outside = self.last[by_release, None] > ranks
        self.slack[ends_outside | (self.first[by_latest] < ranks[:, None])] = INF

    def sum_within(self, amounts: Ints | Bools | int) -> Ints:
        """For each stretch, the sum over the operations whose windows lie within it."""
        cells = np.zeros((len(self.first), len(self.first)), dtype=np.int64)
        cells[self.first, self.last] = amounts
        return cells[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)

    def tightest(self) -> tuple[int, int, Bools]:
        """The two ranks of the stretch with the least slack, and the operations within it."""
        begin, end = divmod(int(self.slack.argmin()), len(self.slack))
        return begin, end, (self.first >= begin) & (self.last <= end)


def tightest_superset(relaxation: MachineRelaxation, target: int, core: Bools) -> Bools:
    """The set with the least slack among those that add to `core`."""
    stretches = _Stretches(relaxation, target)
    least_size = min(core.sum() + _LEAST_GROWTH, len(core))
    stretches.slack[stretches.sum_within(1) < least_size] = INF
    stretches.slack[stretches.sum_within(core) < core.sum()] = INF
    return stretches.tightest()[2]


def tightest_sets(relaxation: MachineRelaxation, target: int) -> Iterator[Bools]:
    """Yield the operations whose windows lie within a stretch of time, the tightest first."""
    stretches = _Stretches(relaxation, target)
    slack, size = stretches.slack, stretches.sum_within(1)
    ranks = np.arange(len(size))
    slack[size == len(size)] = INF
    while slack.min() < INF:
        begin, end, chosen = stretches.tightest()
        yield chosen
        shared = size[np.ix_(np.maximum(ranks, begin), np.minimum(ranks, end))]
        slack[shared >= _ALIKE * (size + size[begin, end] - shared)] = INF
