"""Shortest paths under given multipliers, and the arcs that only long paths use.

A path may not return to the job before last. So each node keeps two paths: its best, and the best
whose neighbouring job is another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.arrays import INF, Floats, Ints
from ...runtime.kernel import inlined, int64, lean_kernel
from .network import LARGEST_COST, JobNetwork

Grades = NDArray[np.uint8]
# The columns of a table of paths: a node's best path, that path's neighbouring job, and the best
# path with another neighbour. Both lengths include OWN, the node's cost less its multiplier.
BEST, NEIGHBOUR, SECOND, OWN = range(4)
USELESS = 255  # the grade of an arc that lies on no path under the cutoff
_NO_JOB, _UNREACHED = -1, INF // 2
_LARGEST_MULTIPLIER = 2 * LARGEST_COST  # no path can then overflow


class Paths(NamedTuple):
    """The shortest paths from each node to the end."""

    onward: Ints  # node x column
    best: Ints  # the first column once more, which a cache holds better
    multipliers: Ints  # by job, and 0 for the idle machine

    @property
    def bound(self) -> int:
        """The Lagrangian bound for one machine that must run every job."""
        return int(self.best[0] + self.multipliers.sum())

    def room(self, cutoff: int) -> int:
        """The length that a path must stay under, for its sequence to cost less than `cutoff`."""
        return cutoff - int(self.multipliers.sum())


def shortest_paths(network: JobNetwork, multipliers: Floats) -> Paths:
    """Compute the paths under the multipliers, which are first rounded to whole numbers."""
    whole = np.clip(np.append(multipliers, 0), -_LARGEST_MULTIPLIER, _LARGEST_MULTIPLIER)
    size = len(network.job)
    paths = Paths(np.empty((size, 4), np.int64), np.empty(size, np.int64), whole.astype(np.int64))
    fill_paths(network, paths)
    return paths


def best_path(network: JobNetwork, paths: Paths) -> Ints:
    """The jobs on the shortest path, in order. It is empty if there is no path."""
    visited = np.empty(len(network.job), np.int64)
    return visited[: follow_path(network, paths.onward, visited)]


def count_visits(network: JobNetwork, paths: Paths) -> Ints:
    """How often the shortest path visits each job."""
    return np.bincount(best_path(network, paths), minlength=len(paths.multipliers) - 1)


def graded(network: JobNetwork, paths: Paths, cutoff: int) -> tuple[Grades, Ints, Ints]:
    """Grade each arc by the best path through it, from 0 at the bound to USELESS at the cutoff.

    Also gives the number of arcs of each grade, and the table of the paths that lead to each node.
    """
    grades, counts = np.full(len(network.heads), USELESS, np.uint8), np.zeros(USELESS, np.int64)
    ahead = np.full_like(paths.onward, INF)
    _forward(network, paths, ahead, paths.room(cutoff), grades, counts)
    return grades, counts, ahead


@inlined
def avoiding(table: Ints, node: int, job: int) -> int:
    """The length of a node's best path whose neighbour is not `job`."""
    return table[node, SECOND if table[node, NEIGHBOUR] == job else BEST]


@inlined
def _arc_cost(network: JobNetwork, last: int, head: int) -> int:
    return network.arc_costs[last, network.job[head]] if len(network.arc_costs) else 0


@lean_kernel
def fill_paths(network: JobNetwork, paths: Paths) -> None:
    """Fill the table of paths to the end, from the last node to the first."""
    onward, least, multipliers = paths
    for node in range(len(least) - 1, -1, -1):
        last, neighbour = int64(network.job[node]), _NO_JOB
        heads = network.heads[network.starts[node] : network.starts[node + 1]]
        best = second = min(network.closing[node], _UNREACHED)
        if network.idles and len(heads) and network.job[heads[-1]] == last:
            later, heads = onward[heads[-1]], heads[:-1]
            if later[BEST] - later[OWN] < best:
                best, neighbour = later[BEST] - later[OWN], later[NEIGHBOUR]
                second = min(second, later[SECOND] - later[OWN])
        for head in heads:
            arc_cost = _arc_cost(network, last, head)
            if least[head] + arc_cost < second:
                value, job = avoiding(onward, head, last) + arc_cost, int64(network.job[head])
                if value < best:
                    second = second if job == neighbour else best
                    best, neighbour = value, job
                elif value < second and job != neighbour:
                    second = value
        own = network.cost[node] - multipliers[last]
        least[node] = onward[node, BEST] = best + own if best < _UNREACHED else INF
        onward[node, SECOND] = second + own if second < _UNREACHED else INF
        onward[node, NEIGHBOUR], onward[node, OWN] = neighbour, own


@inlined
def _next_node(network: JobNetwork, onward: Ints, node: int, before: int) -> int:
    """Where a node's best path leads if it may not return to the job `before`; 0 if it ends."""
    last, rest = int64(network.job[node]), avoiding(onward, node, before) - onward[node, OWN]
    if rest < min(network.closing[node], _UNREACHED):
        for head in network.heads[network.starts[node] : network.starts[node + 1]]:
            if network.job[head] == last:
                length = avoiding(onward, head, before) - onward[head, OWN]
            else:
                length = avoiding(onward, head, last) + _arc_cost(network, last, head)
            if length == rest and network.job[head] != before:
                return int64(head)
    return 0


@lean_kernel
def follow_path(network: JobNetwork, onward: Ints, visited: Ints) -> int:
    """Write the jobs of the shortest path into `visited`, and give their number."""
    node, count, before = int64(0), 0, int64(_NO_JOB - 1)
    while True:
        head = _next_node(network, onward, node, before)
        if not head:
            return count
        if network.job[head] != network.job[node]:
            visited[count], count, before = network.job[head], count + 1, int64(network.job[node])
        node = head


@inlined
def _reach(ahead: Ints, node: int, length: int, before: int) -> None:
    """Offer a node a path that comes from the job `before`."""
    if length < ahead[node, BEST]:
        if before != ahead[node, NEIGHBOUR]:
            ahead[node, SECOND] = ahead[node, BEST]
        ahead[node, BEST], ahead[node, NEIGHBOUR] = length, before
    elif before != ahead[node, NEIGHBOUR]:
        ahead[node, SECOND] = min(ahead[node, SECOND], length)


@lean_kernel
def _forward(
    network: JobNetwork, paths: Paths, ahead: Ints, room: int, grades: Grades, counts: Ints
) -> None:
    """Fill `ahead` along the arcs of paths shorter than `room`, and grade those arcs."""
    onward, least, _ = paths
    per_unit = (USELESS - 0.01) / max(room - least[0], 1)
    ahead[0, BEST] = ahead[0, SECOND] = 0
    for node in range(len(ahead)):
        last, limit = int64(network.job[node]), room - ahead[node, BEST]
        if ahead[node, BEST] == INF:
            continue
        for arc in range(network.starts[node], network.starts[node + 1]):
            head = network.heads[arc]
            arc_cost, through = _arc_cost(network, last, head), room
            if network.idles and network.job[head] == last:
                through = ahead[node, BEST] + least[head] - onward[head, OWN]
                if through < room:
                    _reach(ahead, head, ahead[node, SECOND], int64(_NO_JOB))
                    _reach(ahead, head, ahead[node, BEST], ahead[node, NEIGHBOUR])
            elif least[head] + arc_cost < limit:
                length = avoiding(ahead, node, int64(network.job[head])) + arc_cost
                through = length + avoiding(onward, head, last)
                if through < room:
                    _reach(ahead, head, length + onward[head, OWN], last)
            if through < room:
                grades[arc] = grade = int64(max(through - least[0], 0) * per_unit)
                counts[grade] += 1
