"""Builds the dynamic program's network, in which every sequence is a path.

A node is a step and the last job. Steps are stretches of time, rounded down. Where time does not
count, or would need too many steps, they count the jobs so far. Under earliness they are single
ticks, and an arc to the same job's next node is a tick of idle time. Where a few jobs can end at
one moment, each tick has a step for each of them.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...bounds.job_network.network import NO_ARC_COSTS, Indices, JobNetwork, renumber_heads
from ...problem.arrays import INF, Ints
from ...problem.support import UnsupportedError
from ...runtime.kernel import inlined, lean_kernel
from .sequencing import Sequencing, closing_cost, end_after, job_cost

_MOST_ARCS, _MOST_NODES, _MOST_STEPS = 24_000_000, 2_000_000, 1 << 15
_MOST_LEVELS = 4
_FEWEST_STEPS_A_JOB = 4  # a coarser grid loses too much of each


class Steps(NamedTuple):
    """How the network divides time. A place is a step with a job, whether it is a node or not."""

    size: int
    width: int  # in ticks; 0 if they count jobs
    levels: int  # steps in a tick
    shift: int  # a place is its step shifted by so many bits, plus its job
    idles: bool
    most_arcs: int
    soonest: Ints  # the least end of a job in each step
    # By job: the first and last step in which it can end, where steps count jobs.
    first: Ints
    last: Ints


def steps_for(machine: Sequencing) -> Steps:
    """Choose the finest steps that keep the network within its limits."""
    n = len(machine.length)
    shift, idles = n.bit_length(), bool(machine.per_tick_early.any())
    ticks = max(machine.horizon - machine.available, 0) + 1
    most = min(_MOST_STEPS, _MOST_NODES >> shift, _MOST_ARCS // (n + 1) ** 2)
    width = -(-ticks // most)
    advance = np.minimum(machine.setup[:, :n].min(axis=0) + machine.length, machine.horizon + 1)
    first, last = 1 + machine.precedes.sum(axis=0), np.full(n, n)
    last -= machine.precedes.sum(axis=1)
    if idles and (width > 1 or not machine.length.all()):
        raise UnsupportedError("under earliness, it needs few ticks and no job without a length")
    if machine.counts_time and not idles and (width > 1 or not advance.min()):
        levels = _most_at_once(machine)
        windows = np.append(np.maximum(machine.deadline - machine.soonest + 1, 0), 1)
        arcs = levels * (windows.astype(float) @ (machine.setup < INF).sum(axis=1))
        if arcs <= _MOST_ARCS and levels <= _MOST_LEVELS and levels * ticks <= _MOST_NODES >> shift:
            soonest = machine.available + np.arange(ticks).repeat(levels)
            return Steps(len(soonest), 1, levels, shift, False, int(arcs), soonest, first, last)
    if machine.counts_time and advance.min() >= (1 if width == 1 else _FEWEST_STEPS_A_JOB * width):
        soonest = machine.available + np.arange(0, ticks, width)
    else:
        ends = accumulate(
            sorted((advance * machine.counts_time).tolist()), initial=machine.available
        )
        soonest, width = np.array([min(end, machine.available + ticks) for end in ends]), 0
    size = len(soonest)
    return Steps(
        size, width, 1, shift, idles and width > 0, size * (n + 1) ** 2, soonest, first, last
    )


def _most_at_once(machine: Sequencing) -> int:
    """A limit on the number of jobs that can end at one moment. The idle machine counts as one."""
    is_instant = machine.setup + np.append(machine.length, INF // 2) == 0
    return int(np.bincount(connected_components(csr_array(is_instant))[1]).max())


@inlined
def step_after(machine: Sequencing, steps: Steps, step: int, end: int) -> int:
    """The step in which a job lies if it ends at `end` and follows one in `step`."""
    if not steps.width:
        return step + 1
    return max((end - machine.available) // steps.width * steps.levels, step + 1)


def network_of(machine: Sequencing, steps: Steps, crossings: Ints) -> JobNetwork:
    """Build the network. A node's time is its step, and `crossings` come off the arcs' costs."""
    n, size = len(machine.length), steps.size << steps.shift
    arc_costs = np.where(machine.setup_cost < INF, machine.setup_cost - crossings, 0)
    arc_costs = arc_costs if arc_costs[:, :n].any() else NO_ARC_COSTS
    network = JobNetwork.blank(size, steps.most_arcs, arc_costs, steps.idles)
    fewest_jobs = 0 if steps.width else int((machine.penalty == INF).sum())
    by_place = np.full(size, INF), np.zeros(size, np.uint32)
    network = network.first(_fill(machine, steps, fewest_jobs, network, *by_place))
    network.closing[:] -= np.where(network.closing < INF, crossings[network.job, n], 0)
    return network


@lean_kernel
def _fill(
    machine: Sequencing,
    steps: Steps,
    fewest_jobs: int,
    network: JobNetwork,
    cost: Ints,
    number: Indices,
) -> int:
    """Write the nodes and arcs, and give the number of nodes.

    `cost` and `number` go by place, and a place costs INF until it is reached. On a coarse grid, a
    sequence may be at any place, and not only where rounded times lead.
    """
    n, nodes, arcs = len(machine.length), 0, 0
    cost[n] = 0
    for step in range(steps.size):
        free = steps.soonest[step]
        for last in range(n, -1, -1):
            place = (step << steps.shift) + last
            if cost[place] == INF and (steps.width <= 1 or last == n):
                continue
            network.job[nodes], network.time[nodes], number[place] = last, step, nodes
            network.cost[nodes] = cost[place] if cost[place] < INF else 0
            network.closing[nodes] = (
                closing_cost(machine, last, free) if step >= fewest_jobs else INF
            )
            for job in range(n):
                if machine.setup[last, job] == INF:
                    continue
                end = end_after(machine, machine.setup[last, job], job, free)
                later = step_after(machine, steps, step, end)
                if steps.width == 1:
                    is_timely = (
                        later < steps.size and machine.soonest[job] <= end == steps.soonest[later]
                    )
                else:
                    is_timely = steps.width > 1 or steps.first[job] <= later <= steps.last[job]
                if end < INF and is_timely:
                    head = (later << steps.shift) + job
                    cost[head] = min(cost[head], job_cost(machine, job, end))
                    network.heads[arcs], arcs = head, arcs + 1
            if steps.idles and step + 1 < steps.size:
                head = place + (1 << steps.shift)
                cost[head] = 0 if last == n else job_cost(machine, last, free + 1)
                network.heads[arcs], arcs = head, arcs + 1
            nodes += 1
            network.starts[nodes] = arcs
    renumber_heads(network, arcs, number)
    return nodes
