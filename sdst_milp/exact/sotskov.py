"""Sotskov et al.'s algorithm SETUP for the two-machine job shop.

A node fixes a prefix on each machine. A move appends an operation to the machine with the larger
bound, even one whose job has yet to visit the other machine.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..bounds.shifted_setups import jackson_pair, routes_of, shift_setups
from ..core.kernel import inlined, lean_kernel
from ..core.problem import FAR, Bools, Ints, Problem
from ..core.run import Run
from ..heuristics import jackson
from .tree import Tree, add_child, add_leaf, descend, explore, new_tree

_UNTIMED = -1


class Shop(NamedTuple):
    processing: Ints
    setup: Ints  # between operations, followed by each machine's idle state
    least_in: Ints
    available: Ints
    machine: Ints
    before: Ints
    after: Ints
    operations: Ints  # machine x place, in Jackson's order
    count: Ints  # by machine


class Node(NamedTuple):
    sequence: Ints  # machine x place
    length: Ints
    placed: Bools
    branching: Ints  # by depth: the machine that gets the next operation


class Scratch(NamedTuple):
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


def search(run: Run, incumbent: bool = True) -> None:
    problem, shop = run.problem, _shop(run.problem)
    n = problem.n_operations
    if incumbent:
        jackson.search(run.part("jackson"))

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    node = Node(zeros(2, n), zeros(2), np.zeros(n, dtype=bool), zeros(n + 1))
    scratch = Scratch._make([*zeros(4, n), zeros(2, n), *zeros(5, 2)])
    tree = new_tree(n, int(shop.count.max()), run.board.bound)
    explore(
        run,
        tree,
        partial(_advance, shop, node, scratch, tree),
        lambda path: [[op for op in path if shop.machine[op] == k] for k in range(2)],
    )


def _shop(problem: Problem) -> Shop:
    routes, n = routes_of(problem), problem.n_operations
    setup, operations = np.zeros((n + 2, n + 2), dtype=np.int64), np.zeros((2, n), dtype=np.int64)
    pair = jackson_pair(routes, shift_setups(problem, routes).processing)
    for k, here in enumerate(pair):
        operations[k, : len(here)] = here
        nodes, places = np.array([*here, problem.idle]), np.array([*here, n + k])
        setup[places[:, None], places] = problem.setup(k, nodes[:, None], nodes)
    np.fill_diagonal(setup, FAR)
    ranges = problem.setup_ranges
    return Shop(
        problem.shortest,
        setup,
        np.minimum(ranges.least_in, ranges.initial).min(axis=0),
        problem.available,
        routes.machine,
        routes.before,
        routes.after,
        operations,
        np.array([len(here) for here in pair]),
    )


@inlined
def _time_next(shop: Shop, node: Node, scratch: Scratch, k: int, ready: int) -> None:
    op = node.sequence[k, scratch.timed[k]]
    start = max(scratch.free[k] + shop.setup[scratch.last[k], op], ready)
    scratch.free[k] = scratch.end[op] = start + shop.processing[op]
    scratch.last[k] = op
    scratch.timed[k] += 1


@lean_kernel
def _time_prefixes(shop: Shop, node: Node, scratch: Scratch) -> bool:
    """False at a deadlock. Times that hang on operations not yet placed are lower bounds."""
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


@lean_kernel
def _shift_setups(shop: Shop, node: Node, scratch: Scratch, k: int) -> None:
    """Theorem 3.1 on a machine's remaining operations, from the state that its prefix leaves."""
    count, idle, left = 0, len(scratch.end) + k, scratch.grown_left
    for op in shop.operations[k, : shop.count[k]]:
        if not node.placed[op]:
            scratch.rest[k, count], count = op, count + 1
    rest, opening, closing = scratch.rest[k, :count], FAR, FAR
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
    return shifted[op] if shifted[op] <= shifted[op + 1] else FAR - shifted[op + 1]


@inlined
def _johnson_end(shop: Shop, node: Node, scratch: Scratch, k: int) -> int:
    """The soonest end of the untouched jobs that start on machine k and go on to the other."""
    order, shifted, count = scratch.johnson, scratch.shifted, 0
    for op in scratch.rest[k, : shop.count[k] - node.length[k]]:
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


@lean_kernel
def _machine_bound(shop: Shop, node: Node, scratch: Scratch, k: int) -> int:
    if node.length[k] == shop.count[k]:
        removal = shop.setup[scratch.last[k], len(scratch.end) + k]
        return scratch.free[k] + removal if shop.count[k] else 0
    end, waiting = scratch.opening[k], 0
    for op in scratch.rest[k, : shop.count[k] - node.length[k]]:
        end += scratch.shifted[op]
    for place in range(node.length[1 - k] - 1, -1, -1):
        op = node.sequence[1 - k, place]
        if shop.after[op] >= 0 and not node.placed[op + 1]:
            waiting += scratch.shifted[op + 1]
            end = max(end, scratch.end[op] + waiting)
    return max(end, _johnson_end(shop, node, scratch, 1 - k)) + scratch.closing[k]


@lean_kernel
def _bounds(shop: Shop, node: Node, scratch: Scratch) -> tuple[int, int]:
    """For each machine, a time before which it cannot finish; exact for a full schedule."""
    if not _time_prefixes(shop, node, scratch):
        return FAR, FAR
    for k in range(2):
        _shift_setups(shop, node, scratch, k)
    first = second = 0
    for k in range(2):
        first, second = second, _machine_bound(shop, node, scratch, k)
    return first, second


@inlined
def _append(shop: Shop, node: Node, op: int) -> None:
    k = shop.machine[op]
    node.sequence[k, node.length[k]], node.placed[op] = op, True
    node.length[k] += 1


@inlined
def _remove(shop: Shop, node: Node, op: int) -> None:
    node.placed[op] = False
    node.length[shop.machine[op]] -= 1


@inlined
def _critical_machine(shop: Shop, node: Node, scratch: Scratch) -> int:
    if node.length[0] == shop.count[0] or node.length[1] == shop.count[1]:
        return 1 if node.length[0] == shop.count[0] else 0
    first, second = _bounds(shop, node, scratch)
    return 1 if second > first else 0


@inlined
def _try_operation(shop: Shop, node: Node, scratch: Scratch, tree: Tree, op: int) -> None:
    tree.nodes[0] += 1
    _append(shop, node, op)
    first, second = _bounds(shop, node, scratch)
    if tree.depth[0] + 1 == len(node.placed):
        add_leaf(tree, op, max(first, second))
    else:
        add_child(tree, op, max(first, second), first + second)
    _remove(shop, node, op)


@lean_kernel
def _advance(shop: Shop, node: Node, scratch: Scratch, tree: Tree, steps: int) -> None:
    while steps and tree.depth[0] >= 0:
        depth = tree.depth[0]
        if not tree.tried[depth]:
            node.branching[depth] = _critical_machine(shop, node, scratch)
        k = node.branching[depth]
        if tree.tried[depth] < shop.count[k]:
            op = shop.operations[k, tree.tried[depth]]
            tree.tried[depth] += 1
            if not node.placed[op]:
                _try_operation(shop, node, scratch, tree, op)
                steps -= 1
        elif descend(tree):
            _append(shop, node, tree.path[depth])
        elif depth:
            _remove(shop, node, tree.path[depth - 1])
