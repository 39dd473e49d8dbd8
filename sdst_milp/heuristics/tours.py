"""Tours of an asymmetric TSP: patching cycles together, and iterated or-3-opt."""

from typing import NamedTuple

import numpy as np

from ..problem.arrays import Floats, Ints
from ..runtime.kernel import inlined, kernel, lean_kernel, subroutine
from ..runtime.random import Random, below

_NEIGHBOURS = 10
_ROUNDING = 2.0**-48  # of the largest cost: more than adding six costs can be off


@kernel
def cycle_labels(successor: Ints) -> Ints:
    """Each node's cycle, numbered from 0."""
    label, count = np.full(len(successor), -1), 0
    for node in range(len(successor)):
        if label[node] < 0:
            while label[node] < 0:
                label[node] = count
                node = successor[node]
            count += 1
    return label


def patched(cost: Floats, successor: Ints) -> Ints:
    """The nodes in the order of one tour: the smallest cycle is joined to another (Karp)."""
    successor, label = successor.copy(), cycle_labels(successor)
    for _ in range(label.max()):
        sizes = np.bincount(label)
        inside = label == np.where(sizes > 0, sizes, len(label)).argmin()
        a, b = np.flatnonzero(inside), np.flatnonzero(~inside)
        extra = cost[np.ix_(a, successor[b])] + cost[np.ix_(b, successor[a])].T
        extra -= cost[a, successor[a]][:, None] + cost[b, successor[b]]
        row, column = np.unravel_index(extra.argmin(), extra.shape)
        i, j = a[row], b[column]
        successor[i], successor[j] = successor[j], successor[i]
        label[inside] = label[j]
    order = [0]
    for _ in range(len(label) - 1):
        order.append(successor[order[-1]])
    return np.array(order)


class TourSearch(NamedTuple):
    """A tour, and the work space of its local search."""

    cost: Floats
    least_gain: float  # a descent that took rounding errors for gains would never end
    neighbours: Ints  # each node's most promising successors
    order: Ints
    position: Ints
    kept: Ints  # the order before the last kick
    spare: Ints
    stack: Ints  # nodes whose leaving arc may be improvable
    stacked: Ints


def nearest(promise: Floats) -> Ints:
    """For each node, the few successors with the lowest entries in its row."""
    count = min(_NEIGHBOURS, len(promise) - 1)
    return np.ascontiguousarray(np.argpartition(promise, count - 1, axis=1)[:, :count])


def improved(cost: Floats, neighbours: Ints, order: Ints, kicks: int, random: Random) -> Ints:
    """A tour from node 0 that is no longer than `order`. No cost exceeds the diagonal's."""
    n = len(order)
    work = np.zeros((4, n), dtype=np.int64)
    least_gain = max(0.5, _ROUNDING * cost[0, 0])
    search = TourSearch(cost, least_gain, neighbours, order.copy(), np.argsort(order), *work)
    _iterate(search, kicks if n >= 8 else 0, random)
    return np.roll(search.order, -search.position[0])


@inlined
def _next(tour: TourSearch, node: int, step: int) -> int:
    index, n = tour.position[node] + step, len(tour.order)
    return tour.order[index - n if index >= n else index]


@inlined
def _ahead(tour: TourSearch, origin: int, node: int) -> int:
    distance = tour.position[node] - tour.position[origin]
    return distance if distance > 0 else distance + len(tour.order)


@inlined
def _push(tour: TourSearch, size: int, node: int) -> int:
    if tour.stacked[node]:
        return size
    tour.stacked[node], tour.stack[size] = 1, node
    return size + 1


@subroutine
def _exchange(tour: TourSearch, a: int, b: int, c: int) -> float:
    """Swap the stretches (a, b] and (b, c], and give the change in length."""
    cost, n = tour.cost, len(tour.order)
    after_a, after_b, after_c = _next(tour, a, 1), _next(tour, b, 1), _next(tour, c, 1)
    change = cost[a, after_b] + cost[c, after_a] + cost[b, after_c]
    change -= cost[a, after_a] + cost[b, after_b] + cost[c, after_c]
    first, both = _ahead(tour, a, b), _ahead(tour, a, c)
    # Swapping any two of the three stretches gives the same tour: leave the longest in place.
    if first > max(both - first, n - both):
        a, first, both = b, both - first, n - first
    elif both - first > n - both:
        a, first, both = c, n - both, n - both + first
    for step in range(both):
        tour.spare[step] = _next(tour, a, step + 1)
    index = tour.position[a]
    for step in range(both):
        index = index + 1 if index + 1 < n else 0
        node = tour.spare[step + first if step + first < both else step + first - both]
        tour.order[index], tour.position[node] = node, index
    return change


@subroutine
def _descend(tour: TourSearch, size: int) -> float:
    """Apply improving or-3-opt moves from the stacked nodes, and return the change in length."""
    cost, n, change = tour.cost, len(tour.order), 0.0
    while size:
        size -= 1
        a = tour.stack[size]
        tour.stacked[a] = 0
        after_a = _next(tour, a, 1)
        best, best_b, best_c = tour.least_gain, -1, -1
        for after_b in tour.neighbours[a]:
            gain = cost[a, after_a] - cost[a, after_b]
            if gain <= 0 or after_b == a:
                continue
            b = _next(tour, after_b, n - 1)
            gain += cost[b, after_b]
            for after_c in tour.neighbours[b]:
                if _ahead(tour, a, after_c) > _ahead(tour, a, after_b):
                    c = _next(tour, after_c, n - 1)
                    total = gain - cost[b, after_c] + cost[c, after_c] - cost[c, after_a]
                    if total > best:
                        best, best_b, best_c = total, b, c
        if best_b >= 0:
            change += _exchange(tour, a, best_b, best_c)
            size = _push(tour, _push(tour, _push(tour, size, a), best_b), best_c)
    return change


@lean_kernel
def _iterate(tour: TourSearch, kicks: int, random: Random) -> None:
    """Kick with a double bridge, descend, and keep the result unless it is longer."""
    n, size = len(tour.order), 0
    for node in range(n):
        size = _push(tour, size, node)
    _descend(tour, size)
    for _ in range(kicks):
        for index in range(n):
            tour.kept[index] = tour.order[index]
        reach = min((n - 2) // 3, 3 + below(random, 50))
        a = below(random, n)
        b = _next(tour, a, 1 + below(random, reach))
        c = _next(tour, b, 1 + below(random, reach))
        d = _next(tour, c, 1 + below(random, reach))
        change = _exchange(tour, a, b, d) + _exchange(tour, a, c, d)
        size = _push(tour, _push(tour, _push(tour, _push(tour, 0, a), b), c), d)
        if change + _descend(tour, size) > 0:
            for index in range(n):
                tour.order[index], tour.position[tour.kept[index]] = tour.kept[index], index
