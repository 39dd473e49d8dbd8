"""A network in which every sequence is a path, though a path may miss jobs or repeat them.

A node is a step and the last job. Steps are stretches of time, rounded down, or where time does
not count or would need too many of them, the number of jobs so far. Under earliness, they are
single ticks, and an arc to the same job's next node is a tick of idle time. Where a few jobs can
end at one moment, each tick has a step for each of them.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...problem.arrays import INF, Ints
from ...problem.support import UnsupportedError
from ...runtime.kernel import inlined, lean_kernel
from .sequencing import Sequencing, closing_cost, end_after, job_cost

Nodes = NDArray[np.int32]
_MOST_ARCS, _MOST_NODES, _MOST_STEPS = 24_000_000, 2_000_000, 1 << 15
_MOST_LEVELS = 4
_FEWEST_STEPS_A_JOB = 4  # a coarser grid loses too much of each


class Steps(NamedTuple):
    size: int
    width: int  # in ticks; 0 if they count jobs
    levels: int  # steps in a tick
    shift: int  # a node is its step shifted by so many bits, plus its job
    idles: bool
    most_arcs: int
    soonest: Ints  # the least end of a job in each step
    # By job: the first and last step in which it can end, where steps count jobs.
    first: Ints
    last: Ints


class Arcs(NamedTuple):
    """In compressed rows. Arcs lead to later steps."""

    nodes: Nodes  # in rising order; the source is first, if any path is left
    starts: Nodes
    heads: NDArray[np.uint32]  # unsigned, which spares the kernels a test at each index
    cost: Ints  # this and the next by node: of its job, and of ending there
    closing: Ints


def steps_for(line: Sequencing) -> Steps:
    n = len(line.length)
    shift, idles = n.bit_length(), bool(line.per_tick_early.any())
    ticks = max(line.horizon - line.available, 0) + 1
    most = min(_MOST_STEPS, _MOST_NODES >> shift, _MOST_ARCS // (n + 1) ** 2)
    width = -(-ticks // most)
    advance = np.minimum(line.setup[:, :n].min(axis=0) + line.length, line.horizon + 1)
    first, last = 1 + line.precedes.sum(axis=0), np.full(n, n)
    last -= line.precedes.sum(axis=1)
    if idles and (width > 1 or not line.length.all()):
        raise UnsupportedError("under earliness, it needs few ticks and no job without a length")
    if line.counts_time and not idles and (width > 1 or not advance.min()):
        levels = _most_at_once(line)
        windows = np.append(np.maximum(line.deadline - line.soonest + 1, 0), 1)
        arcs = levels * (windows.astype(float) @ (line.setup < INF).sum(axis=1))
        if arcs <= _MOST_ARCS and levels <= _MOST_LEVELS and levels * ticks <= _MOST_NODES >> shift:
            soonest = line.available + np.arange(ticks).repeat(levels)
            return Steps(len(soonest), 1, levels, shift, False, int(arcs), soonest, first, last)
    if line.counts_time and advance.min() >= (1 if width == 1 else _FEWEST_STEPS_A_JOB * width):
        soonest = line.available + np.arange(0, ticks, width)
    else:
        ends = accumulate(sorted((advance * line.counts_time).tolist()), initial=line.available)
        soonest, width = np.array([min(end, line.available + ticks) for end in ends]), 0
    size = len(soonest)
    return Steps(
        size, width, 1, shift, idles and width > 0, size * (n + 1) ** 2, soonest, first, last
    )


def _most_at_once(line: Sequencing) -> int:
    """No more jobs can end at one moment. The idle machine counts as one."""
    is_instant = line.setup + np.append(line.length, INF // 2) == 0
    return int(np.bincount(connected_components(csr_array(is_instant))[1]).max())


@inlined
def step_after(line: Sequencing, steps: Steps, step: int, end: int) -> int:
    """The step of a job that ends then, after one in `step`."""
    if not steps.width:
        return step + 1
    return max((end - line.available) // steps.width * steps.levels, step + 1)


def arcs_of(line: Sequencing, steps: Steps) -> Arcs:
    size = steps.size << steps.shift
    arcs = Arcs(
        np.empty(size, np.int32),
        np.empty(size + 1, np.int32),
        np.empty(steps.most_arcs, np.uint32),
        np.full(size, INF),
        np.full(size, INF),
    )
    fewest_jobs = 0 if steps.width else int((line.penalty == INF).sum())
    return trimmed(arcs, _fill(line, steps, arcs, fewest_jobs))


def trimmed(arcs: Arcs, nodes: int) -> Arcs:
    starts = arcs.starts[: nodes + 1]
    return arcs._replace(nodes=arcs.nodes[:nodes], starts=starts, heads=arcs.heads[: starts[-1]])


@lean_kernel
def _fill(line: Sequencing, steps: Steps, arcs: Arcs, fewest_jobs: int) -> int:
    """Gives the number of nodes. A node costs INF until it is reached.

    On a coarse grid, a sequence may be at any node, and not only where rounded times lead.
    """
    n, nodes, count = len(line.length), 0, 0
    arcs.cost[n] = arcs.starts[0] = 0
    for step in range(steps.size):
        free = steps.soonest[step]
        for last in range(n + 1):
            node = (step << steps.shift) + last
            if arcs.cost[node] == INF and (steps.width <= 1 or last == n):
                continue
            if step >= fewest_jobs:
                arcs.closing[node] = closing_cost(line, last, free)
            for job in range(n):
                if line.setup[last, job] == INF:
                    continue
                end = end_after(line, line.setup[last, job], job, free)
                later = step_after(line, steps, step, end)
                if steps.width == 1:
                    is_timely = (
                        later < steps.size and line.soonest[job] <= end == steps.soonest[later]
                    )
                else:
                    is_timely = steps.width > 1 or steps.first[job] <= later <= steps.last[job]
                if end < INF and is_timely:
                    head = (later << steps.shift) + job
                    arcs.cost[head] = min(arcs.cost[head], job_cost(line, job, end))
                    arcs.heads[count], count = head, count + 1
            if steps.idles and step + 1 < steps.size:
                head = node + (1 << steps.shift)
                arcs.cost[head] = 0 if last == n else job_cost(line, last, free + 1)
                arcs.heads[count], count = head, count + 1
            arcs.nodes[nodes], nodes = node, nodes + 1
            arcs.starts[nodes] = count
    return nodes
