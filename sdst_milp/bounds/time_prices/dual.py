"""The Lagrangian bound at given prices, with a subgradient."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from .visits import Tariff, VisitPattern, cheapest_visits, new_tables
from .workload import TimePrices, Workload, open_time

_ROUNDING = 1e-13  # of the sums for each of their terms: far more than floats can lose


class PricedBound(NamedTuple):
    """A bound on the cost beyond what each job costs alone, and its slopes, in machines."""

    value: float
    excess: Floats  # by cell: demand less supply
    idle: Floats  # family x cell: the time within visits less that of the jobs
    gap: float  # the length of the gap around a typical moment of work, in cells


def priced_bound(
    load: Workload, prices: TimePrices, longest_gap: int, check_time: Callable[[], None]
) -> PricedBound:
    """Solve each family's problem. Any prices from 0, shares up to 1 and gap from 1 are valid."""
    width, price = prices.width, np.append(prices.by_cell, 0)
    families, cells = prices.shares.shape
    shares = prices.shares * (load.entry > 0)[:, None]
    job_rate = np.pad(1 - shares, ((0, 0), (0, 1))) * price
    job_total = np.pad(width * np.cumsum(job_rate, axis=1), ((0, 0), (1, 0)))
    enters_in = _cheapest_near(price, load.entry / width, -1)
    leaves_in = _cheapest_near(price, load.leaving / width, 1)
    changeovers = load.entry[:, None] * price[enters_in], load.leaving[:, None] * price[leaves_in]
    rates = job_rate, job_total, width * shares * price[:-1], *changeovers
    work, is_within, begins, ends = np.zeros((4, families, cells))
    gaps = np.zeros((families, cells, 2), dtype=np.int64)
    tables, paid = new_tables(cells, min(longest_gap, cells)), 0.0
    for family in range(families):
        check_time()
        tariff = Tariff(width, *(rate[family] for rate in rates))
        pattern = VisitPattern(*(part[family] for part in (work, is_within, begins, ends, gaps)))
        paid += cheapest_visits(
            load, np.flatnonzero(load.family == family), tariff, tables, pattern
        )

    supply = np.diff(open_time(load, width * np.arange(cells + 1)))
    terms, whole = len(load.length) + len(load.opening) + cells, width * price.sum()
    value = paid - supply @ price[:-1] - _ROUNDING * terms * (paid + len(load.opening) * whole)
    idle = width * is_within - work
    demand = np.append((work + shares * idle).sum(axis=0), 0)
    np.add.at(demand, enters_in, load.entry[:, None] * begins)
    np.add.at(demand, leaves_in, load.leaving[:, None] * ends)
    lengths, busy = gaps[..., 1] - gaps[..., 0], work.sum(axis=0)
    gap = lengths.sum(axis=0) @ busy / (np.count_nonzero(lengths, axis=0) @ busy + 1)
    return PricedBound(float(value), (demand[:-1] - supply) / width, idle / width, float(gap))


def _cheapest_near(price: Floats, reach: Floats, direction: int) -> Ints:
    """By family and cell, the cheapest cell within the family's reach in that direction."""
    last = len(price) - 1
    counts, count_of = np.unique(np.minimum(np.ceil(reach), last).astype(int), return_inverse=True)
    own, chosen = np.arange(last), []
    for count in counts:
        near = np.clip(own[:, None] + direction * np.arange(count + 1), 0, last)
        chosen.append(near[own, price[near].argmin(axis=1)])
    return np.asarray(np.array(chosen)[count_of])
