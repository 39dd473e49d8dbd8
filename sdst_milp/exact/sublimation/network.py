"""A network in which every sequence that matters is a path, though a path may repeat or miss jobs.

A node is a job with its end. Later networks have several nodes for one such pair.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.arrays import FORBIDDEN, INF, Bools, Ints
from ...problem.support import UnsupportedError
from ...runtime.kernel import inlined, lean_kernel
from ...runtime.memory import free_bytes
from .jobs import Jobs, cost_at, end_after

Indices = NDArray[np.uint32]  # unsigned, which spares the kernels a test at each index
Marks = NDArray[np.uint8]
MOST_ARCS, MOST_NODES = 80_000_000, 3_000_000
_BYTES_AN_ARC = 16


class Network(NamedTuple):
    """Arcs lead to later nodes, and lie in compressed rows. Node 0 is the idle machine."""

    job: Indices  # this and the next two by node
    end: Ints
    closes: Bools  # whether a path may end there
    starts: Indices
    heads: Indices

    @classmethod
    def blank(cls, nodes: int, arcs: int) -> "Network":
        job, starts, heads = (np.zeros(size, np.uint32) for size in (nodes, nodes + 1, arcs))
        return cls(job, np.zeros(nodes, np.int64), np.zeros(nodes, bool), starts, heads)

    def first(self, nodes: int) -> "Network":
        job, end, closes, starts, heads = self
        arcs = starts[nodes]
        return Network(job[:nodes], end[:nodes], closes[:nodes], starts[: nodes + 1], heads[:arcs])

    def with_arcs(self, keep: Bools) -> "Network":
        """Nodes that the arcs no longer reach go too."""
        smaller = Network.blank(len(self.job), int(np.count_nonzero(keep)))
        return smaller.first(_copy(self, keep, smaller, np.zeros(len(self.job), np.uint32)))


class _Swaps(NamedTuple):
    """Job x job: the most that a swap of the two can lengthen a setup, whatever is around them."""

    into: Ints
    out_of: Ints
    longest: Ints  # by job: its longest incoming setup


def first_network(jobs: Jobs) -> Network:
    n, ticks = len(jobs.length), max(int(jobs.deadline.max()) - jobs.available, 0) + 1
    nodes = ticks * (n + 1)
    if nodes > MOST_NODES or nodes * n > min(MOST_ARCS, free_bytes() // _BYTES_AN_ARC):
        raise UnsupportedError("its times have too many steps")
    network = Network.blank(nodes, nodes * n)
    return network.first(_fill(jobs, _swaps(jobs), network, np.zeros(nodes, np.uint32)))


def _swaps(jobs: Jobs) -> _Swaps:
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
def is_preferred(jobs: Jobs, saving: int, gain: int, last: int, other_last: int) -> bool:
    """Whether another order of some jobs beats this one. What follows gains `gain` ticks."""
    if gain < 0 or saving < 0:
        return False
    return saving > 0 or gain > 0 or jobs.rank[other_last] > jobs.rank[last]


@inlined
def _swap_pays(jobs: Jobs, swaps: _Swaps, one: int, one_end: int, other: int, end: int) -> bool:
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
def _fill(jobs: Jobs, swaps: _Swaps, network: Network, number: Indices) -> int:
    """Gives the number of nodes. `number` goes by tick and job, and is 0 until they are reached."""
    n, nodes, arcs = len(jobs.length), 0, 0
    for place in range(len(number)):
        if place != n and not number[place]:
            continue
        last, free = place % (n + 1), jobs.available + place // (n + 1)
        network.job[nodes], network.end[nodes] = last, free
        network.closes[nodes], number[place] = free >= jobs.soonest_finish, nodes
        for job in range(n):
            end = end_after(jobs, last, job, free)
            if end < INF and (last == n or not _swap_pays(jobs, swaps, last, free, job, end)):
                head = (end - jobs.available) * (n + 1) + job
                network.heads[arcs], number[head], arcs = head, 1, arcs + 1
        nodes += 1
        network.starts[nodes] = arcs
    for arc in range(arcs):
        network.heads[arc] = number[network.heads[arc]]
    return nodes


@lean_kernel
def _copy(old: Network, keep: Bools, new: Network, number: Indices) -> int:
    nodes = arcs = 0
    for node in range(len(number)):
        if node and not number[node]:
            continue
        new.job[nodes], new.end[nodes] = old.job[node], old.end[node]
        new.closes[nodes], number[node] = old.closes[node], nodes
        for arc in range(old.starts[node], old.starts[node + 1]):
            if keep[arc]:
                new.heads[arcs], number[old.heads[arc]], arcs = old.heads[arc], 1, arcs + 1
        nodes += 1
        new.starts[nodes] = arcs
    for arc in range(arcs):
        new.heads[arc] = number[new.heads[arc]]
    return nodes
