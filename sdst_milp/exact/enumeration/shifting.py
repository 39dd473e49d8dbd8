"""The cheapest times under convex costs and least distances, by shifting sets of them later.

From times that are no later than an optimum, the smallest set whose delay saves most is delayed in
that optimum too. So such shifts lead to it, in a number that does not depend on the unit of time.
"""

from collections import deque
from typing import NamedTuple


class Distance(NamedTuple):
    """A least distance between two times."""

    before: int
    after: int
    distance: int  # `after` is at least this much later; it may be negative


class Slopes(NamedTuple):
    """What one tick's delay costs before the kink, and from then on."""

    kink: int
    before: int
    after: int


def shift(
    times: list[int], latest: list[int], arcs: list[Distance], costs: dict[int, Slopes]
) -> None:
    """Raise the least feasible `times` to the least of the cheapest."""
    while True:
        slope = {v: c.before if times[v] < c.kink else c.after for v, c in costs.items()}
        pushes: list[list[int]] = [[] for _ in times]
        for before, after, distance in arcs:
            if times[before] + distance == times[after]:
                pushes[before].append(after)
        blocks = {v: _block(v, pushes) for v in slope if slope[v] < 0}
        blocks = {v: b for v, b in blocks.items() if all(times[u] < latest[u] for u in b)}
        moving = {u for v in _worth_moving(blocks, slope) for u in blocks[v]}
        if not moving:
            return
        steps = [latest[v] - times[v] for v in moving]
        steps += [c.kink - times[v] for v, c in costs.items() if v in moving and times[v] < c.kink]
        steps += [times[b] - times[a] - d for a, b, d in arcs if a in moving and b not in moving]
        step = min(steps)
        for v in moving:
            times[v] += step


def _block(first: int, pushes: list[list[int]]) -> set[int]:
    block, stack = {first}, [first]
    while stack:
        for pushed in pushes[stack.pop()]:
            if pushed not in block:
                block.add(pushed)
                stack.append(pushed)
    return block


def _worth_moving(blocks: dict[int, set[int]], slope: dict[int, int]) -> list[int]:
    """The times whose delay saves more than it costs the times that they push.

    It is a minimum cut: savings flow to the costs in their blocks, and what is left over moves.
    """
    left = {v: abs(amount) for v, amount in slope.items()}
    # The residual capacities: ample from a saving to a cost, and the flow on the way back.
    room: dict[int, dict[int, int]] = {v: {} for v in slope}
    for v, block in blocks.items():
        room[v] = {u: left[v] + 1 for u in block if slope.get(u, 0) > 0}
    while True:
        source = {v: v for v in blocks if left[v]}
        queue, sink = deque(source), None
        while queue and sink is None:
            v = queue.popleft()
            if slope[v] > 0 and left[v]:
                sink = v
            for u, capacity in room[v].items():
                if capacity and u not in source:
                    source[u] = v
                    queue.append(u)
        if sink is None:
            return [v for v in source if v in blocks]
        path, v = [], sink
        while source[v] != v:
            path.append((source[v], v))
            v = source[v]
        amount = min(left[v], left[sink], *(room[a][b] for a, b in path))
        left[v], left[sink] = left[v] - amount, left[sink] - amount
        for a, b in path:
            room[a][b] -= amount
            room[b][a] = room[b].get(a, 0) + amount
