"""Finds the jobs that may, and that must, lie before and after each node.

A sequence has each job once, so these sets rule out arcs.
"""

from typing import NamedTuple

import numpy as np

from ...bounds.job_network.network import JobNetwork
from ...problem.arrays import INF, Bools, Ints
from ...runtime.kernel import inlined, lean_kernel

MAY, MUST = range(2)


class JobSets(NamedTuple):
    """Sets of jobs, as node x (MAY, MUST) x word of 64 jobs. Each has the node's own job."""

    before: Ints
    after: Ints
    all_jobs: Ints


def job_sets(network: JobNetwork, n: int) -> JobSets:
    """Find the jobs that lie on some path, and on every path, to each node and from it."""
    all_jobs = np.packbits(np.arange(n + -n % 64) < n, bitorder="little").view("<i8").astype(int)
    before, after = np.zeros((2, len(network.job), 2, len(all_jobs)), np.int64)
    before[1:, MUST], after[network.closing == INF, MUST] = -1, -1
    sets = JobSets(before, after, all_jobs)
    _propagate(network, sets)
    return sets


def fitting_arcs(network: JobNetwork, sets: JobSets) -> Bools:
    """Mark the arcs for which no job must lie on both sides, and every job may lie on one."""
    fits = np.ones(len(network.heads), bool)
    _test_arcs(network, sets, fits)
    return fits


def with_complete_paths(network: JobNetwork, sets: JobSets) -> JobNetwork:
    """The network in which a path may end only where every job may lie before it."""
    may_close = (sets.before[:, MAY] == sets.all_jobs).all(axis=1)
    return network._replace(closing=np.where(may_close, network.closing, INF))


@inlined
def has(side: Ints, node: int, kind: int, job: int) -> bool:
    return bool(side[node, kind, job >> 6] >> (job & 63) & 1)


@inlined
def _pass_on(side: Ints, source: int, node: int) -> None:
    for word in range(side.shape[2]):
        side[node, MAY, word] |= side[source, MAY, word]
        side[node, MUST, word] &= side[source, MUST, word]


@inlined
def _add(side: Ints, node: int, job: int) -> None:
    side[node, MAY, job >> 6] |= 1 << (job & 63)
    side[node, MUST, job >> 6] |= 1 << (job & 63)


@lean_kernel
def _propagate(network: JobNetwork, sets: JobSets) -> None:
    job = network.job
    for node in range(len(job)):
        if node:
            _add(sets.before, node, job[node])
        for head in network.heads[network.starts[node] : network.starts[node + 1]]:
            _pass_on(sets.before, node, head)
    for node in range(len(job) - 1, 0, -1):
        for head in network.heads[network.starts[node] : network.starts[node + 1]]:
            _pass_on(sets.after, head, node)
        _add(sets.after, node, job[node])


@lean_kernel
def _test_arcs(network: JobNetwork, sets: JobSets, fits: Bools) -> None:
    before, after, all_jobs = sets
    for node in range(len(network.job)):
        for arc in range(network.starts[node], network.starts[node + 1]):
            head = network.heads[arc]
            for word in range(len(all_jobs)):
                twice = before[node, MUST, word] & after[head, MUST, word]
                if twice or before[node, MAY, word] | after[head, MAY, word] != all_jobs[word]:
                    fits[arc] = False
