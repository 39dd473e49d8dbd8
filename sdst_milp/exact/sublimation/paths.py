"""Shortest paths that earn a multiplier at each visit to a job, and have no cycle of two jobs."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Floats, Ints
from ...runtime.kernel import inlined, int64, lean_kernel
from .jobs import LARGEST_COST, Jobs, cost_at
from .network import Marks, Network

# A node's columns: its best path, that path's next job, and the best path with another one.
# All include the node's own cost. OWN is that cost alone.
BEST, NEIGHBOUR, SECOND, OWN = range(4)
USELESS = 255  # the grade of an arc on no path under the cutoff
_NO_JOB, _UNREACHED = -1, INF // 2


class Paths(NamedTuple):
    """From each node to the end."""

    onward: Ints
    best: Ints  # the first column once more, which a cache holds better
    earned: Ints  # by job, and 0 for the idle machine

    @property
    def bound(self) -> int:
        return int(self.best[0] + self.earned.sum())

    def room(self, cutoff: int) -> int:
        """What a path must stay under, for a sequence to cost less than `cutoff`."""
        return cutoff - int(self.earned.sum())


def shortest_paths(jobs: Jobs, network: Network, multipliers: Floats) -> Paths:
    earned = np.clip(np.append(multipliers, 0), -2 * LARGEST_COST, 2 * LARGEST_COST)
    size = len(network.job)
    paths = Paths(np.empty((size, 4), np.int64), np.empty(size, np.int64), earned.astype(np.int64))
    _backward(jobs, network, paths)
    return paths


def best_path(network: Network, paths: Paths) -> Ints:
    """Its jobs, in order. There must be one."""
    visited = np.empty(len(network.job), np.int64)
    return visited[: _follow(network, paths.onward, visited)]


def graded(network: Network, paths: Paths, cutoff: int) -> tuple[Marks, Ints, Ints]:
    """Each arc's grade, the number of arcs of each, and by node the paths that lead there.

    The best path through an arc of grade g uses about g / USELESS of the gap to the cutoff.
    """
    grades, counts = np.full(len(network.heads), USELESS, np.uint8), np.zeros(USELESS, np.int64)
    ahead = np.full_like(paths.onward, INF)
    _forward(network, paths.onward, ahead, paths.room(cutoff), grades, counts)
    return grades, counts, ahead


@inlined
def avoiding(table: Ints, node: int, job: int) -> int:
    return table[node, SECOND if table[node, NEIGHBOUR] == job else BEST]


@lean_kernel
def _backward(jobs: Jobs, network: Network, paths: Paths) -> None:
    onward, least, earned = paths
    for node in range(len(least) - 1, -1, -1):
        last, neighbour = int64(network.job[node]), _NO_JOB
        best = second = 0 if network.closes[node] else _UNREACHED
        for head in network.heads[network.starts[node] : network.starts[node + 1]]:
            if least[head] < second:
                value, job = avoiding(onward, head, last), int64(network.job[head])
                if value < best:
                    second = second if job == neighbour else best
                    best, neighbour = value, job
                elif value < second and job != neighbour:
                    second = value
        own = cost_at(jobs, last, network.end[node]) - earned[last] if node else 0
        least[node] = onward[node, BEST] = best + own if best < _UNREACHED else INF
        onward[node, SECOND] = second + own if second < _UNREACHED else INF
        onward[node, NEIGHBOUR], onward[node, OWN] = neighbour, own


@lean_kernel
def _follow(network: Network, onward: Ints, visited: Ints) -> int:
    node, count, before = 0, 0, int64(network.job[0])
    while True:
        last, rest = int64(network.job[node]), avoiding(onward, node, before) - onward[node, OWN]
        if not rest and network.closes[node]:
            return count
        for head in network.heads[network.starts[node] : network.starts[node + 1]]:
            if network.job[head] != before and avoiding(onward, head, last) == rest:
                node = int64(head)
                break
        visited[count], count, before = network.job[node], count + 1, last


@lean_kernel
def _forward(
    network: Network, onward: Ints, ahead: Ints, room: int, grades: Marks, counts: Ints
) -> None:
    least = onward[0, BEST]
    per_unit = (USELESS - 0.01) / max(room - least, 1)
    ahead[0, BEST] = ahead[0, SECOND] = 0
    for node in range(len(ahead)):
        last, limit = int64(network.job[node]), room - ahead[node, BEST]
        if ahead[node, BEST] == INF:
            continue
        for arc in range(network.starts[node], network.starts[node + 1]):
            head = network.heads[arc]
            if onward[head, BEST] >= limit:
                continue
            value = avoiding(ahead, node, int64(network.job[head]))
            through = value + avoiding(onward, head, last)
            if through >= room:
                continue
            grades[arc] = grade = int64((through - least) * per_unit)
            counts[grade] += 1
            value += onward[head, OWN]
            if value < ahead[head, BEST]:
                if last != ahead[head, NEIGHBOUR]:
                    ahead[head, SECOND] = ahead[head, BEST]
                ahead[head, BEST], ahead[head, NEIGHBOUR] = value, last
            elif last != ahead[head, NEIGHBOUR]:
                ahead[head, SECOND] = min(ahead[head, SECOND], value)
