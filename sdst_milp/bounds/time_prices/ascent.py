"""Raises the bound by subgradient steps on ever finer cells. Any prices give a bound."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...problem.arrays import Floats
from .backlog import backlog_prices, horizon_of
from .dual import priced_bound
from .workload import TimePrices, Workload

_ROUNDS = ((128, 30), (256, 80), (512, 120), (1024, 100), (2048, 50))  # cells, and steps on them
_CELLS_A_JOB = 2  # at most
_GAP_ROOM, _LEAST_GAP, _MOST_GAP = 3, 24, 256  # the longest gap: in typical ones, and in cells
_FIRST_SHARE, _LEAST_SHARE = 0.03, 1e-4
# A round's first steps: in typical slopes of the price, and in the logarithm of a share.
_SLOPE_STEP, _SHARE_STEP = 0.1, 0.35
_LAST_STEP = 0.03  # the factor on a slope's step over a round
_LONGER, _SHORTER = 1.2, 0.6  # factors on a cell's step while its direction holds, and if not
_SLOPE_SCALE, _SHARE_SCALES = 1.0, (0.6, 1.2, 3)  # in cells, over which changes are smoothed


def rising_bounds(load: Workload, check_time: Callable[[], None]) -> Iterator[float]:
    """Yield a bound on the cost beyond what each job costs alone, at each step. It may fall."""
    horizon, (cells, _) = horizon_of(load), _ROUNDS[0]
    width = float(math.ceil(horizon / cells))
    shares = np.full((len(load.entry), cells), _FIRST_SHARE)
    best = TimePrices(width, backlog_prices(load, width, cells), shares)
    gap, slope = horizon, (load.weight.mean() + 1e-9) / (load.length.mean() + 1)
    for number, (cells, steps) in enumerate(_ROUNDS):
        width = float(math.ceil(horizon / cells))
        if number and (width == best.width or cells > _CELLS_A_JOB * len(load.length)):
            return
        prices, highest = _resampled(best, width, math.ceil(horizon / width)), -math.inf
        longest_gap = min(max(int(_GAP_ROOM * gap / width), _LEAST_GAP), _MOST_GAP)
        slopes, sharing = _SlopeSteps(slope * width), _ShareSteps()
        for step in range(steps):
            # At a price of 0 all patterns tie, and the subgradient would be that of any one.
            positive = prices._replace(by_cell=prices.by_cell + 1e-5 * slope * width)
            bound = priced_bound(load, positive, longest_gap, check_time)
            yield bound.value
            if bound.value > highest:
                best, highest, gap = prices, bound.value, bound.gap * width
            decay = _LAST_STEP ** (step / steps)
            by_cell = slopes.moved(prices.by_cell, bound.excess, decay)
            prices = TimePrices(width, by_cell, sharing.moved(prices.shares, bound.idle, decay))


def _resampled(prices: TimePrices, width: float, cells: int) -> TimePrices:
    old = np.arange(len(prices.by_cell))
    middles = (np.arange(cells) + 0.5) * width / prices.width
    shares = prices.shares.take(middles.astype(int), axis=1, mode="clip")
    return TimePrices(width, np.interp(middles, old + 0.5, prices.by_cell), shares)


class _SlopeSteps:
    """Moves the fall of the price in each cell by the sign of the backlog there (Rprop).

    A job waits where the price falls faster than its weight for its length. So the bound is nearly
    a sum of one function of each cell's slope, and badly conditioned in the prices themselves.
    """

    def __init__(self, typical: float) -> None:
        self.typical = typical
        self.excess = self.direction = np.zeros(1)
        self.step = np.full(1, np.inf)

    def moved(self, price: Floats, excess: Floats, decay: float) -> Floats:
        self.excess = (self.excess + excess) / 2
        backlog, carried = [], 0.0
        for own, is_free in zip(self.excess.tolist(), (price <= 0).tolist(), strict=True):
            backlog.append(carried + own)
            carried = max(backlog[-1], 0.0) if is_free else backlog[-1]
        direction = np.sign(gaussian_filter1d(backlog, _SLOPE_SCALE))
        fall = price - np.append(price[1:], 0)
        usual = _SLOPE_STEP * decay * np.maximum(self.typical, np.abs(fall))
        factor = np.where(direction * self.direction > 0, _LONGER, _SHORTER)
        step = np.where(self.step < np.inf, self.step * factor, usual)
        self.step, self.direction = np.clip(step, usual * decay / 10, 4 * usual), direction
        fall += gaussian_filter1d(self.step * direction, _SLOPE_SCALE)
        from_the_end = np.cumsum(fall[::-1])
        return np.flip(from_the_end - np.minimum(np.minimum.accumulate(from_the_end), 0))


class _ShareSteps:
    """Raises a family's share where its visits have idle time, by Adam's rule at several scales."""

    def __init__(self) -> None:
        self.mean = self.square = np.zeros(1)
        self.steps = 0

    def moved(self, shares: Floats, idle: Floats, decay: float) -> Floats:
        smooth = np.array([gaussian_filter1d(idle, scale, truncate=2) for scale in _SHARE_SCALES])
        self.steps += 1
        self.mean = self.mean + 0.3 * (smooth - self.mean)
        self.square = self.square + max(0.1, 1 / self.steps) * (smooth**2 - self.square)
        spread = np.sqrt(self.square + 0.1 * self.square.mean(axis=2, keepdims=True) + 1e-18)
        change = _SHARE_STEP * math.sqrt(decay) * (self.mean / spread).mean(axis=0)
        return np.asarray(np.clip(shares * np.exp(change), _LEAST_SHARE, 1))
