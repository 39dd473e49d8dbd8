"""Builds the network whose nodes are the jobs with each end that they can have."""

import numpy as np

from ...problem.arrays import INF
from ...problem.problem import Problem
from ...runtime.kernel import lean_kernel
from ..column_generation.network import Group, Network, end_via
from ..job_network.network import Indices, JobNetwork, Scale, renumber_heads

_MOST_CELLS = 8_000_000  # jobs x ticks
_MOST_VISITS = 1 << 16  # on all machines' paths, so that their multipliers add up in 64 bits
_MOST_ARCS = 60_000_000  # they take about 12 bytes each while arcs are being dropped


def _most_arcs(network: Network) -> int:
    """An upper bound on the number of arcs: each end of a job, with each job that ends later."""
    earliest, latest = np.append(network.earliest, 0), np.append(network.latest, 0)
    ends = np.minimum.outer(latest, network.latest) - earliest[:, None] + 1
    ends[-1] = 1
    return int(np.maximum(ends, 0)[network.allowed[:, :-1]].sum(dtype=float))


def _ticks(group: Group, network: Network) -> int:
    return int(network.latest.max(initial=group.opening)) - group.opening + 1


def fits(group: Group, network: Network) -> bool:
    """Whether these arcs and windows are few enough to be written out for each tick."""
    n, ticks = len(group.entry), _ticks(group, network)
    visits = min(group.size, n) * (ticks // int(group.processing.min()))
    return n * ticks <= _MOST_CELLS and visits <= _MOST_VISITS and _most_arcs(network) <= _MOST_ARCS


def timed_network(problem: Problem, group: Group, network: Network, scale: Scale) -> JobNetwork:
    """Write out every sequence in which each job ends as early as its window allows.

    Every job must take time, so that each arc leads to a later node.
    """
    number = np.zeros((_ticks(group, network), len(group.entry) + 1), np.uint32)
    timed = JobNetwork.blank(number.size, _most_arcs(network))
    timed = timed.first(_explore(group, network, timed, number.reshape(-1)))
    jobs, times = timed.job[1:], timed.time[1:]
    timed.cost[1:] = scale.factor * problem.weight[jobs] * (times - problem.cost_from[jobs]).clip(0)
    timed.closing[1:] = np.where(network.allowed[jobs, -1], 0, INF)
    return timed


def outline(timed: JobNetwork, n_jobs: int) -> Network:
    """The arcs between jobs, and the windows of their ends, that a timed network still has."""
    allowed = np.zeros((n_jobs + 1, n_jobs + 1), dtype=bool)
    network = Network(allowed, np.full(n_jobs, INF), np.full(n_jobs, -1))
    _mark(timed, network)
    return network


@lean_kernel
def _mark(timed: JobNetwork, network: Network) -> None:
    for node in range(len(timed.job)):
        last = timed.job[node]
        for head in timed.heads[timed.starts[node] : timed.starts[node + 1]]:
            network.allowed[last, timed.job[head]] = True
        if node:
            network.allowed[last, -1] |= timed.closing[node] < INF
            network.earliest[last] = min(network.earliest[last], timed.time[node])
            network.latest[last] = timed.time[node]


@lean_kernel
def _explore(group: Group, network: Network, timed: JobNetwork, number: Indices) -> int:
    """Write the nodes in order of time, and give their number. `number` is by tick x job."""
    n, nodes, arcs = len(group.entry), 0, 0
    for cell in range(n, len(number)):
        if nodes and not number[cell]:
            continue
        last, free = cell % (n + 1), group.opening + cell // (n + 1)
        timed.job[nodes], timed.time[nodes], number[cell] = last, free, nodes
        for job in range(n):
            end = end_via(group, network, last, job, free)
            if network.allowed[last, job] and end <= network.latest[job]:
                head = (end - group.opening) * (n + 1) + job
                timed.heads[arcs], number[head], arcs = head, 1, arcs + 1
        nodes += 1
        timed.starts[nodes] = arcs
    renumber_heads(timed, arcs, number)
    return nodes
