"""Shortest paths through the network, without cycles of two jobs.

A node keeps its best path, and the best one whose neighbouring job is another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.arrays import INF, Floats, Ints
from ...runtime.kernel import inlined, int64, lean_kernel
from .network import Arcs, Steps

_NO_JOB, _END = -1, -1
_UNREACHED = INF // 2
# The columns of a table of paths. A link is the next node of a backward path.
BEST, SECOND, NEIGHBOUR, _COLUMNS = range(4)


class Paths(NamedTuple):
    table: Ints  # by node. A backward path leaves out the node's own cost, a forward one has it
    links: NDArray[np.int32]  # node x (BEST, SECOND)
    through: Ints  # by node: its own cost and its best path


def no_paths(arcs: Arcs) -> Paths:
    size = len(arcs.cost)
    return Paths(np.full((size, _COLUMNS), INF), np.zeros((size, 2), np.int32), np.full(size, INF))


@inlined
def _avoiding(table: Ints, node: int, job: int) -> int:
    return table[node, SECOND if table[node, NEIGHBOUR] == job else BEST]


@lean_kernel
def backward(steps: Steps, arcs: Arcs, price: Ints, paths: Paths) -> None:
    """From each node to the end. `price` is by last job and next job."""
    (table, links, through), mask = paths, (1 << steps.shift) - 1
    for index in range(len(arcs.nodes) - 1, -1, -1):
        node = arcs.nodes[index]
        last, first, end = node & mask, arcs.starts[index], arcs.starts[index + 1]
        best = second = arcs.closing[node]
        neighbour, link, second_link = _NO_JOB, _END, _END
        if end > first and arcs.heads[end - 1] & mask == last:
            end -= 1
            idle = int64(arcs.heads[end])
            if table[idle, BEST] < best:
                best, neighbour, link = table[idle, BEST], table[idle, NEIGHBOUR], idle
            if table[idle, SECOND] < second:
                second, second_link = table[idle, SECOND], idle
        prices = price[last]
        for head in arcs.heads[first:end]:
            job = np.uint32(head & mask)
            if through[head] + prices[job] >= second:
                continue
            value = _avoiding(table, head, last) + arcs.cost[head] + prices[job]
            if value < best:
                if job != neighbour:
                    second, second_link = best, link
                best, neighbour, link = value, int64(job), int64(head)
            elif value < second and job != neighbour:
                second, second_link = value, int64(head)
        through[node] = best + arcs.cost[node]
        table[node, BEST] = best if best < _UNREACHED else INF
        table[node, SECOND] = second if second < _UNREACHED else INF
        table[node, NEIGHBOUR], links[node, BEST], links[node, SECOND] = (
            neighbour,
            link,
            second_link,
        )


@lean_kernel
def count_visits(steps: Steps, paths: Paths, node: int, visits: Floats) -> None:
    """Of each job, on the best path from a node."""
    mask, before = (1 << steps.shift) - 1, _NO_JOB - 1
    while True:
        head = paths.links[node, SECOND if paths.table[node, NEIGHBOUR] == before else BEST]
        if head == _END:
            return
        if head & mask != node & mask:
            before = node & mask
            visits[head & mask] += 1
        node = head


@lean_kernel
def drop_arcs(steps: Steps, arcs: Arcs, price: Ints, onward: Ints, ahead: Ints, cutoff: int) -> int:
    """Keep, in place, what lies on a path that costs less than `cutoff`. Gives the nodes left.

    `onward` has the backward paths. `ahead` is all INF, and gets the forward ones.
    """
    mask, nodes, count, end = (1 << steps.shift) - 1, 0, 0, 0
    ahead[arcs.nodes[0], BEST] = ahead[arcs.nodes[0], SECOND] = 0
    for index in range(len(arcs.nodes)):
        node, first, end = arcs.nodes[index], end, arcs.starts[index + 1]
        last = node & mask
        if ahead[node, BEST] == INF:
            onward[node, BEST] = onward[node, SECOND] = INF
            continue
        for head in arcs.heads[first:end]:
            job = head & mask
            if job == last:  # idle time
                value = ahead[node, BEST]
                if value + onward[head, BEST] >= cutoff:
                    continue
                _reach(ahead, head, ahead[node, SECOND], _NO_JOB)
                _reach(ahead, head, value, ahead[node, NEIGHBOUR])
            else:
                value = _avoiding(ahead, node, job) + price[last, job] + arcs.cost[head]
                if value + _avoiding(onward, head, last) >= cutoff:
                    continue
                _reach(ahead, head, value, last)
            arcs.heads[count], count = head, count + 1
        arcs.nodes[nodes], nodes = node, nodes + 1
        arcs.starts[nodes] = count
    return nodes


@inlined
def _reach(ahead: Ints, node: int, value: int, before: int) -> None:
    if value < ahead[node, BEST]:
        if before != ahead[node, NEIGHBOUR]:
            ahead[node, SECOND] = ahead[node, BEST]
        ahead[node, BEST], ahead[node, NEIGHBOUR] = value, before
    elif before != ahead[node, NEIGHBOUR]:
        ahead[node, SECOND] = min(ahead[node, SECOND], value)
