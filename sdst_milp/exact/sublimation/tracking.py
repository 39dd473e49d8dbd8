"""Sublimation: nodes split by which of a few jobs are done, so that every path has each once."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Ints
from ...runtime.kernel import inlined, int64, lean_kernel
from .job_sets import MAY, MUST, JobSets, has
from .network import Indices, Network
from .paths import OWN, Paths, avoiding

_TOO_LARGE = -1


class _Tracked(NamedTuple):
    """A state is a node, shifted left, plus a bit for each tracked job that is done."""

    jobs: Ints
    bit: Ints  # by job; 0 if it is not tracked
    ahead: Ints  # this and the next by state
    number: Indices


def tracking(
    network: Network, paths: Paths, sets: JobSets, chosen: Ints, cutoff: int, most: tuple[int, int]
) -> Network | None:
    """None if it would have more than the `most` nodes or arcs."""
    states, bit = len(network.job) << len(chosen), np.zeros(len(paths.earned), np.int64)
    bit[chosen] = 1 << np.arange(len(chosen))
    tracked = _Tracked(chosen, bit, np.full(states, INF), np.zeros(states, np.uint32))
    larger = Network.blank(min(states, most[0]), min(len(network.heads) << len(chosen), most[1]))
    nodes = _split(network, paths.onward, sets.after, paths.room(cutoff), tracked, larger)
    return None if nodes == _TOO_LARGE else larger.first(nodes)


@inlined
def _can_finish(tracked: _Tracked, after: Ints, node: int, done: int) -> bool:
    """From a node, with those jobs done before it."""
    for index in range(len(tracked.jobs)):
        job = tracked.jobs[index]
        if has(after, node, MUST, job) if done >> index & 1 else not has(after, node, MAY, job):
            return False
    return True


@lean_kernel
def _split(
    old: Network, onward: Ints, after: Ints, room: int, tracked: _Tracked, new: Network
) -> int:
    shift, ahead, nodes, arcs = len(tracked.jobs), tracked.ahead, 0, 0
    everything = (1 << shift) - 1
    ahead[0] = 0
    for state in range(len(ahead)):
        if ahead[state] == INF:
            continue
        node, done = state >> shift, state & everything
        if nodes == len(new.job):
            return _TOO_LARGE
        new.job[nodes], new.end[nodes] = old.job[node], old.end[node]
        new.closes[nodes], tracked.number[state] = old.closes[node] and done == everything, nodes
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
    for arc in range(arcs):
        new.heads[arc] = tracked.number[new.heads[arc]]
    return nodes
