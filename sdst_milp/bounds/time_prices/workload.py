"""The jobs as demands on pooled machine time, and what each pays at given prices for that time."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Floats, Ints
from ...problem.problem import Problem
from ..general import earliest_completions
from ..pooling import family_entries


class Workload(NamedTuple):
    """The jobs as demands on the pooled time of all machines."""

    length: Floats  # processing and least setup, which lie just before the job's end
    earliest: Floats  # end
    due: Floats  # no sooner than `earliest`
    weight: Floats
    family: Ints
    entry: Floats  # by family: how much longer the first job of a batch takes, at least
    opening: Floats  # by machine, moved back by the most that its first job could save


class TimePrices(NamedTuple):
    """The price of a tick on any machine, by cell.

    Cell c runs from c to c + 1 widths. Outside the cells, time is free.
    """

    width: float
    by_cell: Floats

    @property
    def edges(self) -> Floats:
        return (self.width * np.arange(len(self.by_cell) + 1)).astype(np.float64)

    def until(self, time: Floats) -> Floats:
        """The price of all time from 0 up to each of these."""
        sums = self.width * np.cumsum(np.append(0.0, self.by_cell))
        return np.interp(time, self.edges, sums)


def workload_of(problem: Problem) -> Workload:
    """Give each job its least length on any machine, and each family its least changeover."""
    ranges, (family, entry) = problem.setup_ranges, family_entries(problem)
    later, entering, first = (
        np.where(problem.eligible & (setup < INF), problem.processing + setup, np.inf)
        for setup in (ranges.least_in, entry, ranges.initial)
    )
    length = later.min(axis=0)
    length = np.where(length < np.inf, length, problem.shortest)
    extra = np.full(family.max() + 1, np.inf)
    np.minimum.at(extra, family, entering.min(axis=0) - length)
    extra[extra == np.inf] = 0
    # A lone job always begins a batch.
    alone = np.bincount(family) == 1
    length, extra = length + (alone * extra)[family], extra * ~alone
    savings = (length + extra[family] - first).max(axis=1, initial=0)
    earliest, is_charged = earliest_completions(problem).astype(float), problem.cost_from < INF
    due = np.maximum(earliest, problem.cost_from * is_charged)
    weight = (problem.weight * is_charged).astype(float)
    return Workload(length, earliest, due, weight, family, extra, problem.available - savings)


def costs_by_cell(load: Workload, jobs: Ints, prices: TimePrices) -> Floats:
    """For each job and cell, the least cost of lateness and machine time if it ends there.

    Later ends must cost no less than the last cell's. The cost is piecewise linear, so it is least
    at an edge, at the due date, or where the job's start crosses an edge.
    """
    length, earliest, due, weight = (column[jobs, None] for column in load[:4])
    edges = prices.edges
    begin, end = np.maximum(edges[:-1], np.minimum(earliest, edges[-1])), edges[1:]
    least = np.full(begin.shape, np.inf)
    for corner in (begin, end, due, edges[:-1] + length % prices.width):
        time = np.clip(corner, begin, end)
        cost = weight * np.maximum(time - due, 0) + prices.until(time) - prices.until(time - length)
        np.minimum(least, cost, out=least)
    return np.where(begin > end, np.inf, least)
