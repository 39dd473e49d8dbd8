"""Builds sublimation's first network, in which a node is a job with its end.

It leaves out an arc if its two jobs are better swapped, whatever is around them.
"""

from typing import NamedTuple

import numpy as np

from ...bounds.job_network.network import Indices, JobNetwork, renumber_heads
from ...problem.arrays import FORBIDDEN, INF, Ints
from ...problem.support import UnsupportedError
from ...runtime.kernel import inlined, lean_kernel
from ...runtime.memory import free_bytes
from .jobs import WeightedJobs, cost_at, end_after

MOST_ARCS, MOST_NODES = 80_000_000, 3_000_000
_BYTES_AN_ARC = 16


class _Swaps(NamedTuple):
    """Job x job: the most that a swap of the two can lengthen a setup, whatever is around them."""

    into: Ints
    out_of: Ints
    longest: Ints  # by job: its longest incoming setup


def first_network(jobs: WeightedJobs) -> JobNetwork:
    """Build the network, or raise UnsupportedError if it would be too large."""
    n, ticks = len(jobs.length), max(int(jobs.deadline.max()) - jobs.available, 0) + 1
    nodes = ticks * (n + 1)
    if nodes > MOST_NODES or nodes * n > min(MOST_ARCS, free_bytes() // _BYTES_AN_ARC):
        raise UnsupportedError("its times have too many steps")
    network = JobNetwork.blank(nodes, nodes * n)
    return network.first(_fill(jobs, _swaps(jobs), network, np.zeros(nodes, np.uint32)))


def _swaps(jobs: WeightedJobs) -> _Swaps:
    n = len(jobs.length)
    before = np.where(jobs.setup[:, :n] == FORBIDDEN, np.inf, jobs.setup[:, :n])
    into, out_of = np.zeros((2, n, n))
    for worst, setups in ((into, before.T), (out_of, before[:n])):
        for one, own in enumerate(setups):
            longer = np.where(own < np.inf, setups - np.where(own < np.inf, own, 0), -np.inf)
            np.fill_diagonal(longer, -np.inf)
            worst[one] = longer.max(axis=1)
    if not jobs.anticipatory and jobs.release.any():
        out_of[out_of > 0] = np.inf  # ending sooner is no help to a setup that waits for its job
    whole = np.clip([into, np.maximum(out_of.T, 0)], -(2.0**50), 2.0**50).astype(np.int64)
    return _Swaps(whole[0], whole[1], jobs.setup[:, :n].max(axis=0))


@inlined
def is_preferred(jobs: WeightedJobs, saving: int, gain: int, last: int, other_last: int) -> bool:
    """Whether another order of some jobs beats this one.

    It costs `saving` less, lets the next job start `gain` ticks sooner, and ends with `other_last`.
    """
    if gain < 0 or saving < 0:
        return False
    return saving > 0 or gain > 0 or jobs.rank[other_last] > jobs.rank[last]


@inlined
def _swap_pays(
    jobs: WeightedJobs, swaps: _Swaps, one: int, one_end: int, other: int, end: int
) -> bool:
    """Whether `other`, which follows `one`, is better before it, whatever is around them."""
    released = jobs.release[other] + (0 if jobs.anticipatory else swaps.longest[other])
    start = max(one_end - jobs.length[one] + swaps.into[one, other], released)
    sooner = start + jobs.length[other]
    later = end_after(jobs, other, one, sooner)
    if later + swaps.out_of[one, other] > end:
        return False
    saving = cost_at(jobs, one, one_end) + cost_at(jobs, other, end)
    saving -= cost_at(jobs, other, sooner) + cost_at(jobs, one, later)
    return is_preferred(jobs, saving, 0, other, one)


@lean_kernel
def _fill(jobs: WeightedJobs, swaps: _Swaps, network: JobNetwork, number: Indices) -> int:
    """Write the nodes and arcs, and give the number of nodes.

    `number` goes by tick and job, and is 0 until that pair is reached.
    """
    n, nodes, arcs = len(jobs.length), 0, 0
    for place in range(len(number)):
        if place != n and not number[place]:
            continue
        last, free = place % (n + 1), jobs.available + place // (n + 1)
        network.job[nodes], network.time[nodes], number[place] = last, free, nodes
        network.cost[nodes] = cost_at(jobs, last, free) if nodes else 0
        network.closing[nodes] = 0 if free >= jobs.soonest_finish else INF
        for job in range(n):
            end = end_after(jobs, last, job, free)
            if end < INF and (last == n or not _swap_pays(jobs, swaps, last, free, job, end)):
                head = (end - jobs.available) * (n + 1) + job
                network.heads[arcs], number[head], arcs = head, 1, arcs + 1
        nodes += 1
        network.starts[nodes] = arcs
    renumber_heads(network, arcs, number)
    return nodes
