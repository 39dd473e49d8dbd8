"""Sotskov et al.'s algorithm SETUP for the two-machine job shop.

A node fixes a prefix on each machine. A move appends an operation to the machine with the larger
bound, even one whose job has yet to visit the other machine.
"""

from functools import partial

import numpy as np

from ..bounds.shifted_setups import Routes, jackson_pair, routes_of, shift_setups
from ..heuristics import jackson
from ..problem.arrays import INF, Ints
from ..problem.problem import Problem
from ..runtime.kernel import inlined, lean_kernel, subroutine
from ..schedule.run import Run
from .assignment import (
    assign_row,
    cost_to_connect,
    fix_arc,
    new_assignment,
    reduced_cost,
)
from .sotskov_node import Node, Scratch, TwoMachineShop, node_bounds
from .tree import DepthFirstTree, Search, add_child, add_leaf, descend, explore, new_tree

_PROBE_SHARE = 32  # a probe covers this fraction of the gap


def search(run: Run, incumbent: bool = True) -> None:
    """Solve by branch and bound, in turns with a probe for schedules near the bound."""
    shop = _shop(run.problem)
    if incumbent:
        jackson.search(run.part("jackson", support=run.support))
    explore(run, _new_search(run, shop, _root(shop)).work, _Probe(run, shop).work)


class _Probe:
    """A second search, which looks only near the bound, and raises it if nothing is there.

    An early choice can trap a depth-first search, so it starts afresh, with ties broken another
    way, after a growing number of steps.
    """

    def __init__(self, run: Run, shop: TwoMachineShop) -> None:
        self.shop, self.node = shop._replace(operations=shop.operations.copy()), _root(shop)
        self.search = _new_search(run, self.shop, self.node)
        self.random = np.random.default_rng(run.seed)
        self.budget, self.steps_left = 2 * len(shop.processing) ** 2, 0

    def work(self, run: Run, steps: int) -> None:
        if run.best is None:
            return
        if self.search.tree.depth[0] < 0 or self.steps_left <= 0:
            self._restart(int(run.state.bound), run.best.value)
        self.search.work(run, steps)
        self.steps_left -= steps

    def _restart(self, bound: int, incumbent: int) -> None:
        tree = self.search.tree
        if tree.depth[0] >= 0:
            self.budget += self.budget // 8 + 1
        self.steps_left = self.budget
        for operations, size in zip(self.shop.operations, self.shop.size, strict=True):
            self.random.shuffle(operations[:size])
        self.node.placed[:], self.node.length[:] = False, 0
        tree.depth[0] = tree.tried[0] = tree.waiting[0] = 0
        tree.bound[0], tree.upper[0] = bound, bound + 1 + (incumbent - bound) // _PROBE_SHARE


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _root(shop: TwoMachineShop) -> Node:
    n = len(shop.processing)
    assignment = new_assignment(n, n + 2)
    for k in np.flatnonzero(shop.size):
        columns = np.append(shop.operations[k, : shop.size[k]], n + k)
        for row in columns.tolist():
            assign_row(assignment, shop.setup, 0, columns, row)
    return Node(
        sequence=_zeros(2, n),
        length=_zeros(2),
        placed=np.zeros(n, dtype=bool),
        branching=_zeros(n + 1),
        assigned=_zeros(n + 1, 2),
        assignment=assignment,
        columns=_zeros(n + 1),
    )


def _new_search(run: Run, shop: TwoMachineShop, node: Node) -> Search:
    n = len(shop.processing)
    scratch = Scratch._make([*_zeros(4, n), _zeros(2, n), *_zeros(5, 2)])
    tree = new_tree(n, int(shop.size.max()), run.state.bound)
    return Search(
        tree,
        partial(_advance, shop, node, scratch, tree),
        lambda path: [[op for op in path if shop.machine[op] == k] for k in range(2)],
    )


def _shop(problem: Problem) -> TwoMachineShop:
    routes, n = routes_of(problem), problem.n_operations
    setup, operations = np.zeros((n + 2, n + 2), dtype=np.int64), np.zeros((2, n), dtype=np.int64)
    pair = jackson_pair(routes, shift_setups(problem, routes).processing)
    for k, here in enumerate(pair):
        operations[k, : len(here)] = here
        nodes, places = np.array([*here, problem.idle]), np.array([*here, n + k])
        setup[places[:, None], places] = problem.setup(k, nodes[:, None], nodes)
    np.fill_diagonal(setup, INF)
    _charge_waits(problem, routes, setup)
    ranges = problem.setup_ranges
    return TwoMachineShop(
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


def _charge_waits(problem: Problem, routes: Routes, setup: Ints) -> None:
    """Lengthen initial and removal times by waits that are certain. No makespan changes."""
    n, firsts = problem.n_operations, np.flatnonzero(routes.after >= 0)
    seconds, here, there = firsts + 1, routes.machine[firsts], routes.machine[firsts + 1]
    initial, removal = setup[n + routes.machine, range(n)], setup[range(n), n + routes.machine]
    arrival = problem.available[here] + initial.min() + problem.shortest[firsts]
    setup[n + there, seconds] = np.maximum(initial[seconds], arrival - problem.available[there])
    setup[firsts, n + here] = np.maximum(removal[firsts], problem.shortest[seconds] + removal.min())


@inlined
def _last(node: Node, k: int) -> int:
    """Give the last operation of machine k's prefix, or else its idle state."""
    return node.sequence[k, node.length[k] - 1] if node.length[k] else len(node.placed) + k


@subroutine
def _append(shop: TwoMachineShop, node: Node, op: int) -> None:
    k, depth = shop.machine[op], node.length[0] + node.length[1]
    idle, last = len(node.placed) + k, _last(node, k)
    node.sequence[k, node.length[k]], node.placed[op] = op, True
    node.length[k] += 1
    node.columns[0], count = idle, 1
    for other in shop.operations[k, : shop.size[k]]:
        if not node.placed[other]:
            node.columns[count], count = other, count + 1
    fix_arc(node.assignment, shop.setup, depth, depth + 1, node.columns[:count], last, op)


@inlined
def _remove(shop: TwoMachineShop, node: Node, op: int) -> None:
    node.placed[op] = False
    node.length[shop.machine[op]] -= 1


@inlined
def _critical_machine(shop: TwoMachineShop, node: Node, scratch: Scratch) -> int:
    """The machine to branch on: of those with operations left, the one with the larger bound."""
    first, second = node_bounds(shop, node, scratch)
    if node.length[0] == shop.size[0] or node.length[1] == shop.size[1]:
        return 1 if node.length[0] == shop.size[0] else 0
    return 1 if second > first else 0


@inlined
def _try_operation(
    shop: TwoMachineShop, node: Node, scratch: Scratch, tree: DepthFirstTree, op: int
) -> None:
    """Bound a child, by the cheapest bounds first."""
    depth, k, upper = tree.depth[0], shop.machine[op], tree.upper[0]
    tree.nodes[0] += 1
    extra = reduced_cost(node.assignment, shop.setup, depth, _last(node, k), op)
    if node.assigned[depth, k] + extra >= upper:
        return
    _append(shop, node, op)
    first, second = node_bounds(shop, node, scratch)
    bound, count = max(first, second), shop.size[k] - node.length[k]
    if depth + 1 == len(node.placed):
        add_leaf(tree, op, bound)
    elif bound < upper:
        if count:
            rest = scratch.rest[k, :count]
            extra = cost_to_connect(node.assignment, shop.setup, depth + 1, rest, op)
            bound = max(bound, node.assigned[depth + 1, k] + extra)
        add_child(tree, op, bound, first + second)
    _remove(shop, node, op)


@lean_kernel
def _advance(
    shop: TwoMachineShop, node: Node, scratch: Scratch, tree: DepthFirstTree, steps: int
) -> None:
    """Go on with the depth-first search, until so many operations have been tried."""
    while steps and tree.depth[0] >= 0:
        depth = tree.depth[0]
        if not tree.tried[depth]:
            node.branching[depth] = _critical_machine(shop, node, scratch)
        k = node.branching[depth]
        if tree.tried[depth] < shop.size[k]:
            op = shop.operations[k, tree.tried[depth]]
            tree.tried[depth] += 1
            if not node.placed[op]:
                _try_operation(shop, node, scratch, tree, op)
                steps -= 1
        elif descend(tree):
            _append(shop, node, tree.path[depth])
        elif depth:
            _remove(shop, node, tree.path[depth - 1])
