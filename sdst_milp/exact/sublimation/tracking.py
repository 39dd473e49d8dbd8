"""Splits nodes by which of a few jobs are done, so that every path has each of those once."""

from typing import NamedTuple

import numpy as np

from ...bounds.job_network.network import Indices, JobNetwork, copy_node, renumber_heads
from ...bounds.job_network.paths import OWN, Paths, avoiding
from ...problem.arrays import INF, Ints
from ...runtime.kernel import inlined, int64, lean_kernel
from .job_sets import MAY, MUST, JobSets, has

_TOO_LARGE = -1


class _Tracked(NamedTuple):
    """The tracked jobs. A state is a node, shifted left, plus a bit for each that is done."""

    jobs: Ints
    bit: Ints  # by job; 0 if it is not tracked
    ahead: Ints  # this and the next by state
    number: Indices


def tracking(
    network: JobNetwork,
    paths: Paths,
    sets: JobSets,
    chosen: Ints,
    cutoff: int,
    most: tuple[int, int],
) -> JobNetwork | None:
    """Split the network by the `chosen` jobs. None if it would exceed the `most` nodes or arcs."""
    states, bit = len(network.job) << len(chosen), np.zeros(len(paths.multipliers), np.int64)
    bit[chosen] = 1 << np.arange(len(chosen))
    tracked = _Tracked(chosen, bit, np.full(states, INF), np.zeros(states, np.uint32))
    larger = JobNetwork.blank(min(states, most[0]), min(len(network.heads) << len(chosen), most[1]))
    nodes = _split(network, paths.onward, sets.after, paths.room(cutoff), tracked, larger)
    return None if nodes == _TOO_LARGE else larger.first(nodes)


@inlined
def _can_finish(tracked: _Tracked, after: Ints, node: int, done: int) -> bool:
    """Whether a path from the node can run exactly the tracked jobs that are not `done`."""
    for index in range(len(tracked.jobs)):
        job = tracked.jobs[index]
        if has(after, node, MUST, job) if done >> index & 1 else not has(after, node, MAY, job):
            return False
    return True


@lean_kernel
def _split(
    old: JobNetwork, onward: Ints, after: Ints, room: int, tracked: _Tracked, new: JobNetwork
) -> int:
    """Write the states that lie on a path shorter than `room`, and give their number."""
    shift, ahead, nodes, arcs = len(tracked.jobs), tracked.ahead, 0, 0
    everything = (1 << shift) - 1
    ahead[0] = 0
    for state in range(len(ahead)):
        if ahead[state] == INF:
            continue
        node, done = state >> shift, state & everything
        if nodes == len(new.job):
            return _TOO_LARGE
        copy_node(old, node, new, nodes, done == everything)
        tracked.number[state] = nodes
        for head in old.heads[old.starts[node] : old.starts[node + 1]]:
            is_cheap = ahead[state] + avoiding(onward, head, int64(old.job[node])) < room
            if is_cheap and _can_finish(tracked, after, head, done):
                if arcs == len(new.heads):
                    return _TOO_LARGE
                reached = (int64(head) << shift) + (done | tracked.bit[old.job[head]])
                ahead[reached] = min(ahead[reached], ahead[state] + onward[head, OWN])
                new.heads[arcs], arcs = reached, arcs + 1
        nodes += 1
        new.starts[nodes] = arcs
    renumber_heads(new, arcs, tracked.number)
    return nodes
