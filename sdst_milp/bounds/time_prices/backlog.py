"""The first prices of machine time, which come from the backlog."""

import numpy as np

from ...problem.arrays import Floats
from .workload import Workload, open_time

_CHANGEOVERS_A_JOB = 0.3  # the allowance for them in the horizon


def horizon_of(load: Workload) -> float:
    """About when all work is done. A poor guess weakens the bound, but leaves it valid."""
    work = load.length + _CHANGEOVERS_A_JOB * load.entry[load.family]
    by_release = np.argsort(load.length - load.earliest)
    ends = (load.earliest - load.length)[by_release] + np.cumsum(work[by_release]) / len(
        load.opening
    )
    return float(max(ends.max(), load.earliest.max()) + np.median(load.opening) + load.length.max())


def backlog_prices(load: Workload, width: float, cells: int) -> Floats:
    """Estimate the price in each cell, as if there were no changeovers.

    At each moment, some of the work that is due cannot be done yet. One more tick in the stretch
    that is overloaded would save the lateness of the best job that has to wait.
    """
    work, release = load.length, load.earliest - load.length
    by_cell, edges = np.zeros(cells), width * np.arange(cells, dtype=float)
    supplied = open_time(load, edges)

    worth = load.weight / np.maximum(work, 1e-9)
    order = np.argsort(worth)
    worth, work, due = worth[order], work[order], load.due[order]
    released = (release[order] // width).astype(np.int64)
    for cell in range(1, cells):
        waiting = np.flatnonzero(due <= edges[cell])
        arrivals = np.bincount(released[waiting], work[waiting], cells)
        excess = np.cumsum(arrivals[::-1])[::-1][:cell] - (supplied[cell] - supplied[:cell])
        if excess[since := excess.argmax()] > 0:
            waiting = waiting[released[waiting] >= since]
            put_off = np.searchsorted(np.cumsum(work[waiting]), excess[since])
            by_cell[since:cell] += width * worth[waiting[min(put_off, len(waiting) - 1)]]
    return by_cell
