"""Weighted means of the machines' loads, each of which bounds a permutation flow shop's makespan.

A machine's load is its first job's head, its work and setups, and its last job's tail. All machines
share one order, so a weighted mean of their loads is the length of one tour through the jobs. The
assignment problem bounds that tour, and its duals bound the rest of any partial order.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...heuristics.flow_shop import FlowShop
from ...problem.arrays import INF, Floats, Ints
from ...schedule.run import Run

SCALE = 1 << 10
"""The sum of the weights in a mean. They are whole, so that each bound is exact."""
_STEPS, _SLOWING = 100, 0.25  # of the search for the best weights, whose rate falls from 1
_BLEND = 0.5  # the share of one machine in each further mean

Assign = Callable[[Floats], tuple[Ints, Ints]]


class Loads(NamedTuple):
    """Weighted means, as rows. Job n is the idle state.

    The mean setup from job i to j is at least `leaving[i] + entering[j]`.
    """

    weights: Ints  # by stage
    leaving: Ints  # this and the rest by job
    entering: Ints
    charge: Ints  # its work, with leaving and entering it


def weighted_loads(run: Run, shop: FlowShop, opening: Ints, assign: Assign) -> tuple[Loads, int]:
    """Give the best weighted mean and its blends with each machine, and their highest bound.

    The blends serve deep in the tree, where one machine often decides.
    """
    gaps, work = _gaps(shop, opening), opening + shop.processing.sum(axis=0)
    best = _best_shares(run, gaps, work, assign)
    blends = _BLEND * np.eye(len(best)) + (1 - _BLEND) * best
    rows = []
    for shares in (best, *blends):
        weights = np.diff(np.rint(np.append(0, shares).cumsum() * SCALE)).astype(np.int64)
        leaving, entering = _duals(gaps @ weights, assign)
        rows.append((weights, leaving, entering, shop.processing @ weights + leaving + entering))
        if run.should_stop():
            break
    loads = Loads(*map(np.array, zip(*rows, strict=True)))
    return loads, -(-int((loads.weights @ opening + loads.charge.sum(axis=1)).max()) // SCALE)


def _gaps(shop: FlowShop, opening: Ints) -> Ints:
    """The setups as job x job x stage, with heads from the idle state and tails to it."""
    gaps, lengths = shop.setup.copy(), shop.processing
    heads, tails = gaps[-1], gaps[:, -1]  # views, which share only the unused corner
    heads += opening
    for k in range(1, len(opening)):
        heads[:-1, k] = np.maximum(heads[:, k], heads[:, k - 1] + lengths[:, k - 1])[:-1]
        tails[:-1, -k - 1] = np.maximum(tails[:, -k - 1], tails[:, -k] + lengths[:, -k])[:-1]
    heads -= opening
    return gaps


def _successors(cost: Ints | Floats, assign: Assign) -> Ints:
    return assign(np.where(np.eye(len(cost), dtype=bool), np.inf, cost))[1]


def _best_shares(run: Run, gaps: Ints, work: Ints, assign: Assign) -> Floats:
    """Search for weights with a high bound, by raising those of the machines with most load."""
    shares, nodes, table = np.full(len(work), 1 / len(work)), np.arange(len(gaps)), gaps * 1.0
    best, highest = shares, -1.0
    for step in range(_STEPS):
        loads = work + gaps[nodes, _successors(table @ shares, assign)].sum(axis=0)
        if (mean := loads @ shares) > highest:
            best, highest = shares, mean
        if run.should_stop():
            break
        shares = shares * np.exp((loads - loads.max()) / (loads.std() + 1) / (1 + _SLOWING * step))
        shares /= shares.sum()
    return best


def _duals(cost: Ints, assign: Assign) -> tuple[Ints, Ints]:
    """Feasible duals of the assignment problem, by Bellman and Ford's rounds from its optimum."""
    nodes, successor = np.arange(len(cost)), _successors(cost, assign)
    np.fill_diagonal(cost, INF)
    entering = cost.min(axis=0)
    for _ in nodes:
        leaving, before = cost[nodes, successor] - entering[successor], entering
        entering = (cost - leaving[:, None]).min(axis=0)
        if (entering == before).all():
            break
    return leaving, entering
