"""Chooses the prices of machine time. Any prices give a bound; these come from the backlog."""

import math

import numpy as np

from .workload import TimePrices, Workload


def backlog_prices(load: Workload, cells: int, overhead: float) -> TimePrices:
    """Estimate prices, as if changeovers made each job longer by the share `overhead`.

    At each moment, some of the work that is due cannot be done yet. One more tick in the stretch
    that is overloaded would save the lateness of the best job that has to wait.
    """
    work, release = (1 + overhead) * load.length, np.maximum(load.earliest - load.length, 0)
    by_release = np.argsort(-release)
    ends = release[by_release] + np.cumsum(work[by_release]) / len(load.opening)
    last_end = max(ends.max(), load.earliest.max()) + max(np.median(load.opening), 0)
    width = max(math.ceil((last_end + load.length.max()) / (cells - 1)), 1)
    by_cell, edges = np.zeros(cells), width * np.arange(cells)
    open_time = np.maximum(edges[:, None] - load.opening, 0).sum(axis=1)

    worth = load.weight / np.maximum(work, 1e-9)
    order = np.argsort(worth)
    worth, work, due = worth[order], work[order], load.due[order]
    released = (release[order] // width).astype(np.int64)
    for cell in range(1, cells):
        waiting = np.flatnonzero(due <= edges[cell])
        arrivals = np.bincount(released[waiting], work[waiting], cells)
        excess = np.cumsum(arrivals[::-1])[::-1][:cell] - (open_time[cell] - open_time[:cell])
        if excess[since := excess.argmax()] > 0:
            waiting = waiting[released[waiting] >= since]
            put_off = np.searchsorted(np.cumsum(work[waiting]), excess[since])
            by_cell[since:cell] += width * worth[waiting[min(put_off, len(waiting) - 1)]]
    return TimePrices(width, by_cell)
