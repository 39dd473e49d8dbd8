"""Drops an arc if, on every cheap path through it, a few neighbouring jobs have a better order."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...bounds.job_network.network import Indices, JobNetwork
from ...bounds.job_network.paths import BEST, OWN, Paths, avoiding
from ...problem.arrays import FORBIDDEN, INF, Bools, Ints
from ...runtime.kernel import inlined, int64, lean_kernel, subroutine
from ...schedule.run import Run
from ...schedule.timing import earliest_start
from .jobs import WeightedJobs, cost_at, end_after
from .network import is_preferred

_NODES_A_CALL = 2000
_END = -1  # in place of a node, after a path's last
# The other orders of two jobs and, in the further rows, those of three that end with another.
_ORDERS = np.array([(1, 0, 2), *(order for order in permutations(range(3)) if order[2] != 2)])


class _Surroundings(NamedTuple):
    """What the test of an arc needs to list the cheap paths around it."""

    starts: Indices  # of each node's arcs in `tails`
    tails: Indices
    ahead: Ints
    onward: Ints
    room: int
    window: Ints  # a node, then the nodes of up to three jobs
    orders: Ints


def undominated(
    run: Run, jobs: WeightedJobs, network: JobNetwork, paths: Paths, ahead: Ints, cutoff: int
) -> Bools:
    """Mark the arcs to keep. If the run stops meanwhile, those that were not tested stay."""
    starts = np.zeros(len(network.job) + 2, np.uint32)
    starts[2:] = np.bincount(network.heads, minlength=len(network.job)).cumsum()
    tails, window = np.empty_like(network.heads), np.zeros(4, np.int64)
    _list_tails(network, starts, tails)
    around = _Surroundings(starts, tails, ahead, paths.onward, paths.room(cutoff), window, _ORDERS)
    keep, nodes = np.ones(len(network.heads), bool), len(network.job)
    for first in range(1, nodes, _NODES_A_CALL):
        if not run.should_stop():
            _test_arcs(jobs, network, around, first, min(first + _NODES_A_CALL, nodes), keep)
    return keep


@inlined
def _start_of_next(jobs: WeightedJobs, last: int, job: int, free: int) -> int:
    if job == _END:
        return 0
    setup = jobs.setup[last, job]
    start = earliest_start(jobs.anticipatory, free, jobs.release[job], setup)
    return INF if setup == FORBIDDEN else start


@subroutine
def _is_beaten(
    jobs: WeightedJobs, network: JobNetwork, around: _Surroundings, size: int, after: int
) -> bool:
    """Whether the window's jobs have a better order between its first node and `after`."""
    window, job_of, cost = around.window, network.job, 0
    for place in range(1, size + 1):
        cost += network.cost[window[place]]
    own_last = int64(job_of[window[size]])
    following = _END if after == _END else int64(job_of[after])
    start = _start_of_next(jobs, own_last, following, network.time[window[size]])
    for order in range(size - 2, 1 if size == 2 else len(around.orders)):
        last, free, saving = int64(job_of[window[0]]), network.time[window[0]], cost
        for place in range(size):
            job = int64(job_of[window[1 + around.orders[order, place]]])
            last, free = job, end_after(jobs, last, job, free)
            if free == INF:
                break
            saving -= cost_at(jobs, job, free)
        if free < INF:
            gain = start - _start_of_next(jobs, last, following, free)
            if is_preferred(jobs, saving, gain, own_last, last):
                return True
    return False


@subroutine
def _goes_on(jobs: WeightedJobs, network: JobNetwork, around: _Surroundings, spent: int) -> bool:
    """Whether the window's first three nodes, reached at a cost of `spent`, have a good sequel."""
    window, job_of, onward, room = around.window, network.job, around.onward, around.room
    one, other = int64(job_of[window[1]]), int64(job_of[window[2]])
    may_close = network.closing[window[2]] < INF and spent < room
    if may_close and not _is_beaten(jobs, network, around, int64(2), int64(_END)):
        return True
    for third in network.heads[network.starts[window[2]] : network.starts[window[2] + 1]]:
        job = int64(job_of[third])
        if job == one or job == job_of[window[0]] or spent + avoiding(onward, third, other) >= room:
            continue
        if _is_beaten(jobs, network, around, int64(2), int64(third)):
            continue
        window[3], further = third, spent + onward[third, OWN]
        may_close = network.closing[third] < INF and further < room
        if may_close and not _is_beaten(jobs, network, around, int64(3), int64(_END)):
            return True
        for after in network.heads[network.starts[third] : network.starts[third + 1]]:
            fourth = job_of[after]
            if fourth == one or fourth == other or fourth == job_of[window[0]]:  # noqa: SIM109
                continue
            is_cheap = further + avoiding(onward, after, job) < room
            if is_cheap and not _is_beaten(jobs, network, around, int64(3), int64(after)):
                return True
    return False


@lean_kernel
def _list_tails(network: JobNetwork, starts: Indices, tails: Indices) -> None:
    """List each node's incoming arcs, by a counting sort."""
    for node in range(len(network.job)):
        for head in network.heads[network.starts[node] : network.starts[node + 1]]:
            tails[starts[head + 1]] = node
            starts[head + 1] += 1


@lean_kernel
def _test_arcs(
    jobs: WeightedJobs,
    network: JobNetwork,
    around: _Surroundings,
    first: int,
    end: int,
    keep: Bools,
) -> None:
    starts, tails, ahead, onward, room, window, _ = around
    for node in range(first, end):
        for arc in range(network.starts[node], network.starts[node + 1]):
            head, keep[arc] = network.heads[arc], False
            for tail in tails[starts[node] : starts[node + 1]]:
                spent = avoiding(ahead, tail, int64(network.job[node])) + onward[node, OWN]
                if network.job[tail] == network.job[head] or spent + onward[head, BEST] >= room:
                    continue
                window[0], window[1], window[2] = tail, node, head
                if _goes_on(jobs, network, around, spent + onward[head, OWN]):
                    keep[arc] = True
                    break
