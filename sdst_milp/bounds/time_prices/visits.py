"""What a family's changeovers cost at least, at given prices of machine time.

A visit is a stretch in which some machine is in a batch of the family. Each visit pays for a
changeover. Long gaps between visits make jobs late, and long visits run out of work.
docs/algorithms/bounds.md has the proof.
"""

import numpy as np

from ...problem.arrays import Floats, Ints
from .workload import TimePrices

_IDLE_SHARES = (1 / 64, 1 / 16, 1 / 4)  # of the price of idle time; any up to a half is valid


def least_visits(costs: Floats, longest: float, entry: float, prices: TimePrices) -> float:
    """The least cost of a family's visits, on top of its jobs' least costs.

    `costs` is by job and cell, `longest` is the longest job, and `entry` the changeover.
    """
    least = costs.min(axis=1, keepdims=True)
    regret = costs - least  # half of it is charged to gaps, and half to visits
    first_cell = np.isinf(costs).sum(axis=1)
    gap, visit = _gaps(regret, first_cell), _visits(regret, least, prices)
    changeover = entry * _least_recent(prices, longest + entry)
    # The least cost up to a visit's beginning in each cell, and, from 1, up to its end.
    begun, ended = np.full(len(changeover), np.inf), np.zeros(len(changeover) + 1)
    for cell in range(len(changeover)):
        ended[cell + 1] = (begun[:cell] + visit[cell, :cell]).min(initial=np.inf)
        begun[cell] = changeover[cell] + (ended[: cell + 2] + gap[cell, : cell + 2]).min()
        ended[cell + 1] = min(ended[cell + 1], begun[cell])
    return float(ended[first_cell.max() + 1 :].min())


def _gaps(regret: Floats, first_cell: Ints) -> Floats:
    """[i, k]: for the jobs that can first end in the cells k to i, if they wait until cell i."""
    cells = regret.shape[1]
    from_then_on = np.minimum.accumulate(regret[:, ::-1], axis=1)[:, ::-1]
    by_first_cell = np.zeros((cells + 1, cells))
    for first, row in zip(first_cell.tolist(), from_then_on, strict=True):
        by_first_cell[first, first:] += row[first:] / 2
    return np.cumsum(by_first_cell[::-1], axis=0)[::-1].T


def _visits(regret: Floats, least: Floats, prices: TimePrices) -> Floats:
    """[k, i]: for the idle time in a visit from cell i to cell k, or the jobs that fill it."""
    spent = prices.until(prices.edges)
    costs = np.zeros((regret.shape[1],) * 2)
    for share in _IDLE_SHARES:
        gain = np.maximum(share * least - (1 / 2 - share) * regret, 0)
        # A job gains no more than it does in the first cell, plus all its rises after that.
        rises = np.cumsum(np.maximum(np.diff(gain, prepend=0), 0).sum(axis=0))
        at_end = share * spent[:-1] - rises
        at_start = share * spent[1:] - rises + gain.sum(axis=0)
        np.maximum(costs, at_end[:, None] - at_start, out=costs)
    return costs


def _least_recent(prices: TimePrices, reach: float) -> Floats:
    """By cell, the least price in it and in that much time before it."""
    back = min(int(np.ceil(reach / prices.width)), len(prices.by_cell))
    padded = np.append(np.zeros(back), prices.by_cell)
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, back + 1).min(axis=1))
