"""Builds one machine's network of jobs and times, in which every sequence is a path.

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
from .swaps import NO_SWAPS, Swaps, swap_pays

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


def steps_for(machine: Sequencing) -> Steps:
    """Choose the finest steps that keep the dynamic program's network within its limits."""
    n, ticks, advance = len(machine.length), machine.ticks, machine.least_times()
    most_steps = _MOST_NODES >> n.bit_length()
    width = -(-ticks // min(_MOST_STEPS, most_steps, _MOST_ARCS // (n + 1) ** 2))
    idles = machine.per_tick_early.any()
    if idles and (width > 1 or not machine.length.all()):
        raise UnsupportedError("under earliness, it needs few ticks and no job without a length")
    if machine.counts_time and not idles and (width > 1 or not advance.min()):
        levels = _most_at_once(machine)
        windows = np.append(np.maximum(machine.deadline - machine.soonest + 1, 0), 1)
        arcs = levels * (windows.astype(float) @ (machine.setup < INF).sum(axis=1))
        if arcs <= _MOST_ARCS and levels <= _MOST_LEVELS and levels * ticks <= most_steps:
            steps = _steps(machine, np.arange(ticks).repeat(levels), 1)
            return steps._replace(levels=levels, most_arcs=int(arcs))
    if machine.counts_time and advance.min() >= (1 if width == 1 else _FEWEST_STEPS_A_JOB * width):
        return _steps(machine, np.arange(0, ticks, width), width)
    ends = accumulate(sorted((advance * machine.counts_time).tolist()), initial=0)
    return _steps(machine, np.array([min(end, ticks) for end in ends]), 0)


def single_ticks(machine: Sequencing) -> Steps:
    """A step for each tick, however many there are. Every job must take some time."""
    return _steps(machine, np.arange(machine.ticks), 1)


def _steps(machine: Sequencing, begins: Ints, width: int) -> Steps:
    """The steps that begin so long after the machine becomes available."""
    n, size = len(machine.length), len(begins)
    idles = width > 0 and bool(machine.per_tick_early.any())
    arcs = size * (n + 1) ** 2
    return Steps(size, width, 1, n.bit_length(), idles, arcs, machine.available + begins)


def _most_at_once(machine: Sequencing) -> int:
    """A limit on the number of jobs that can end at one moment. The idle machine counts as one."""
    is_instant = machine.setup + np.append(machine.length, INF // 2) == 0
    return int(np.bincount(connected_components(csr_array(is_instant))[1]).max())


@inlined
def step_after(machine: Sequencing, steps: Steps, step: int, end: int) -> int:
    """The step in which a job lies if it ends at `end` and follows one in `step`."""
    if steps.width > 1:
        return max((end - machine.available) // steps.width, step + 1)
    return max((end - machine.available) * steps.levels, step + 1) if steps.width else step + 1


def network_of(
    machine: Sequencing, steps: Steps, crossings: Ints, swaps: Swaps = NO_SWAPS
) -> JobNetwork:
    """Build the network. A node's time is its step, and `crossings` come off the arcs' costs.

    With `swaps`, which need single ticks, it has no arc whose two jobs are better swapped.
    """
    n, size = len(machine.length), steps.size << steps.shift
    arc_costs = np.where(machine.setup_cost < INF, machine.setup_cost - crossings, 0)
    arc_costs = arc_costs if arc_costs[:, :n].any() else NO_ARC_COSTS
    network = JobNetwork.blank(size, steps.most_arcs, arc_costs, steps.idles)
    earlier, later = machine.precedes.sum(axis=0), machine.precedes.sum(axis=1)
    by_place = np.full(size, INF), np.zeros(size, np.uint32)
    nodes = _fill(machine, steps, swaps, 1 + earlier, n - later, network, *by_place)
    network = network.first(nodes)
    network.closing[network.time < _first_closing(machine, steps)] = INF
    network.closing[:] -= np.where(network.closing < INF, crossings[network.job, n], 0)
    return network


def _first_closing(machine: Sequencing, steps: Steps) -> int:
    """A step before which no path can have had all the jobs that must run."""
    needed = machine.least_times()[machine.penalty == INF].tolist()
    if steps.width == 1:
        return min(sum(needed) * steps.levels, steps.size)
    return 0 if steps.width else len(needed)  # on a coarse grid, a path lags behind its sequence


@lean_kernel
def _fill(
    machine: Sequencing,
    steps: Steps,
    swaps: Swaps,
    first_position: Ints,
    last_position: Ints,
    network: JobNetwork,
    cost: Ints,
    number: Indices,
) -> int:
    """Write the nodes and arcs, and give the number of nodes.

    The positions limit each job's step where steps count jobs.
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
            network.closing[nodes] = closing_cost(machine, last, free)
            may_swap = len(swaps.rank) and last < n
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
                    is_timely = steps.width or first_position[job] <= later <= last_position[job]
                if end == INF or not is_timely:
                    continue
                if not (may_swap and swap_pays(machine, swaps, last, free, job, end)):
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
