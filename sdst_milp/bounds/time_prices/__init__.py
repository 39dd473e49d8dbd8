"""Bounds weighted tardiness or completion time at any size, by relaxing machine capacity.

The price of a tick is the Lagrange multiplier of the rule that no machine uses it twice.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...problem.objective import WEIGHTED_SUMS
from ...problem.support import PARALLEL_MACHINES, Shape, Support
from ...schedule.run import Run
from ..general import job_bound
from .backlog import backlog_prices
from .visits import least_visits
from .workload import TimePrices, Workload, costs_by_cell, workload_of

SUPPORT = Support(
    WEIGHTED_SUMS,
    PARALLEL_MACHINES,
    (Shape("times that floats hold exactly", lambda p: p.horizon < 2**48),),
)
_CELLS = 128  # at first
_MOST_ENTRIES = 2_000_000  # of one table by job and cell
_LEAST_FAMILY, _MOST_FAMILIES = 4, 100  # the others' changeovers are not counted
_ROUNDING = 1e-13  # of the sums for each of their terms: far more than floats can lose


def prove(run: Run) -> None:
    """Prove bounds on ever finer cells, with the allowance for changeovers that does best."""
    if (unavoidable := job_bound(run.problem)) in (None, math.inf):
        return
    load = workload_of(run.problem)

    def attempt(cells: int, overhead: float) -> float:
        value = priced_bound(load, backlog_prices(load, cells, overhead), run.check_time)
        run.prove(int(unavoidable or 0) + max(math.ceil(value), 0))
        return value

    one_each = load.entry[load.family].sum() / max(load.length.sum(), 1)
    overheads = sorted({0, *(one_each / 2 ** np.arange(6))})
    best = max(overheads, key=partial(attempt, _CELLS))
    best = max(sorted({best / 1.4, best, best * 1.4}), key=partial(attempt, 2 * _CELLS))
    for cells in (4 * _CELLS, 8 * _CELLS):
        if cells <= len(load.length):
            attempt(cells, best)


def priced_bound(load: Workload, prices: TimePrices, check_time: Callable[[], None]) -> float:
    """Bound the cost beyond what each job costs alone. Any prices from 0 up are valid."""
    # The last job's length of time is free, so that no end beyond the cells is cheaper.
    is_early = prices.edges[1:] < prices.edges[-1] - load.length.max()
    prices = prices._replace(by_cell=prices.by_cell * is_early)
    most_jobs = _MOST_ENTRIES // len(prices.by_cell)
    sizes = np.bincount(load.family)
    counted = np.flatnonzero((load.entry > 0) & (sizes >= _LEAST_FAMILY) & (sizes <= most_jobs))
    counted = counted[np.argsort(-sizes[counted])[:_MOST_FAMILIES]]
    paid = 0.0
    for family in counted:
        check_time()
        costs = costs_by_cell(load, jobs := np.flatnonzero(load.family == family), prices)
        paid += costs.min(axis=1).sum()
        paid += least_visits(costs, load.length[jobs].max(), load.entry[family], prices)
    others = np.flatnonzero(~np.isin(load.family, counted))
    for first in range(0, len(others), most_jobs):
        check_time()
        paid += costs_by_cell(load, others[first : first + most_jobs], prices).min(axis=1).sum()
    whole = prices.until(prices.edges)[-1]
    supplied = (whole - prices.until(load.opening)).sum()
    terms = len(load.length) + len(load.opening) + len(prices.by_cell)
    return float(paid - supplied - _ROUNDING * terms * (paid + whole))
