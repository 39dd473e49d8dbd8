"""A node of Sotskov et al.'s search, and its lower bound."""

from typing import NamedTuple

from ..problem.arrays import INF, Bools, Ints
from ..runtime.kernel import inlined, subroutine
from .assignment import Assignment

_UNTIMED = -1


class TwoMachineShop(NamedTuple):
    """The problem as arrays by operation. `before` and `after` are its job's other one, or -1."""

    processing: Ints
    setup: Ints  # between operations, followed by each machine's idle state
    least_in: Ints
    available: Ints
    machine: Ints
    before: Ints
    after: Ints
    operations: Ints  # machine x place, in Jackson's order
    size: Ints  # by machine: its number of operations


class Node(NamedTuple):
    """A prefix on each machine, with the assignment bound of each depth."""

    sequence: Ints  # machine x place
    length: Ints
    placed: Bools
    branching: Ints  # by depth: the machine that gets the next operation
    assigned: Ints  # depth x machine: the finishing time by the assignment bound
    assignment: Assignment  # of a predecessor to each remaining operation and each idle state
    columns: Ints  # scratch


class Scratch(NamedTuple):
    """Working memory for the lower bound."""

    end: Ints  # this and the next three by operation
    grown_left: Ints
    shifted: Ints
    johnson: Ints
    rest: Ints  # machine x place: the operations that are not placed
    timed: Ints  # this and the rest by machine
    free: Ints
    last: Ints
    opening: Ints
    closing: Ints


@inlined
def _time_next(shop: TwoMachineShop, node: Node, scratch: Scratch, k: int, ready: int) -> None:
    """Time the next operation of machine k's prefix, whose job is ready at `ready`."""
    op = node.sequence[k, scratch.timed[k]]
    start = max(scratch.free[k] + shop.setup[scratch.last[k], op], ready)
    scratch.free[k] = scratch.end[op] = start + shop.processing[op]
    scratch.last[k] = op
    scratch.timed[k] += 1


@subroutine
def _time_prefixes(shop: TwoMachineShop, node: Node, scratch: Scratch) -> bool:
    """Time both prefixes, or give False at a deadlock.

    Times that depend on operations not yet placed are lower bounds.
    """
    for op in range(len(scratch.end)):
        scratch.end[op] = _UNTIMED
    for k in range(2):
        scratch.timed[k], scratch.free[k] = 0, shop.available[k]
        scratch.last[k] = len(scratch.end) + k
    k = stalls = 0
    while stalls < 2:
        stalls += 1
        while scratch.timed[k] < node.length[k]:
            before = shop.before[node.sequence[k, scratch.timed[k]]]
            if before >= 0 and scratch.end[before] == _UNTIMED:
                break
            _time_next(shop, node, scratch, k, scratch.end[before] if before >= 0 else 0)
            stalls = 1
        k = 1 - k
    if scratch.timed[0] < node.length[0] and scratch.timed[1] < node.length[1]:
        return False
    for k in range(2):
        supplied = scratch.free[1 - k]  # once the other machine has run all that was awaited
        while scratch.timed[k] < node.length[k]:
            before = shop.before[node.sequence[k, scratch.timed[k]]]
            ready = scratch.end[before] if before >= 0 else 0
            if ready == _UNTIMED:
                ready = supplied = supplied + shop.least_in[before] + shop.processing[before]
            _time_next(shop, node, scratch, k, ready)
    return True


@subroutine
def _shift_setups(shop: TwoMachineShop, node: Node, scratch: Scratch, k: int) -> None:
    """Move the least setups of machine k's remaining operations into their processing times.

    This is the paper's Theorem 3.1, applied to the state that the machine's prefix leaves.
    """
    count, idle, left = 0, len(scratch.end) + k, scratch.grown_left
    for op in shop.operations[k, : shop.size[k]]:
        if not node.placed[op]:
            scratch.rest[k, count], count = op, count + 1
    rest, opening, closing = scratch.rest[k, :count], INF, INF
    for op in rest:
        least = shop.setup[scratch.last[k], op] if shop.before[op] < 0 else 0
        for other in rest:
            if not least:
                break
            least = min(least, shop.setup[other, op])
        left[op], opening = least, min(opening, shop.setup[scratch.last[k], op] - least)
    for op in rest:
        least = shop.setup[op, idle] if shop.after[op] < 0 else 0
        for other in rest:
            if not least:
                break
            least = min(least, shop.setup[op, other] - left[other])
        scratch.shifted[op] = left[op] + shop.processing[op] + least
        closing = min(closing, shop.setup[op, idle] - least)
    scratch.opening[k], scratch.closing[k] = scratch.free[k] + opening, closing


@inlined
def _johnson_key(shifted: Ints, op: int) -> int:
    return shifted[op] if shifted[op] <= shifted[op + 1] else INF - shifted[op + 1]


@inlined
def _johnson_end(shop: TwoMachineShop, node: Node, scratch: Scratch, k: int) -> int:
    """The soonest end of the untouched jobs that start on machine k and go on to the other."""
    order, shifted, count = scratch.johnson, scratch.shifted, 0
    for op in scratch.rest[k, : shop.size[k] - node.length[k]]:
        if shop.after[op] >= 0 and not node.placed[op + 1]:
            place, key = count, _johnson_key(shifted, op)
            while place and _johnson_key(shifted, order[place - 1]) > key:
                order[place] = order[place - 1]
                place -= 1
            order[place], count = op, count + 1
    first, second = scratch.opening[k], 0
    for op in order[:count]:
        first += shifted[op]
        second = max(second, first) + shifted[op + 1]
    return second


@subroutine
def _machine_bound(shop: TwoMachineShop, node: Node, scratch: Scratch, k: int) -> int:
    """Bound machine k's finish by its assignment, its load and Johnson's rule."""
    if node.length[k] == shop.size[k]:
        removal = shop.setup[scratch.last[k], len(scratch.end) + k]
        return scratch.free[k] + removal if shop.size[k] else 0
    end, waiting = scratch.opening[k], 0
    depth, idle = node.length[0] + node.length[1], len(node.placed) + k
    predecessor = node.assignment.row_of[depth]
    assigned = scratch.free[k] + shop.setup[predecessor[idle], idle]
    for op in scratch.rest[k, : shop.size[k] - node.length[k]]:
        end += scratch.shifted[op]
        assigned += shop.setup[predecessor[op], op] + shop.processing[op]
    node.assigned[depth, k] = assigned
    for place in range(node.length[1 - k] - 1, -1, -1):
        op = node.sequence[1 - k, place]
        if shop.after[op] >= 0 and not node.placed[op + 1]:
            waiting += scratch.shifted[op + 1]
            end = max(end, scratch.end[op] + waiting)
    return max(assigned, max(end, _johnson_end(shop, node, scratch, 1 - k)) + scratch.closing[k])


@subroutine
def node_bounds(shop: TwoMachineShop, node: Node, scratch: Scratch) -> tuple[int, int]:
    """A bound on the makespan from each machine. The larger is exact for a full schedule."""
    if not _time_prefixes(shop, node, scratch):
        return INF, INF
    for k in range(2):
        _shift_setups(shop, node, scratch, k)
    first = second = 0
    for k in range(2):
        first, second = second, _machine_bound(shop, node, scratch, k)
    return first, second
