"""The depth-first tree that the combinatorial searches share.

A search tries each move at the current node, one move a step, so that it can be stopped at any
time. It then visits the surviving children from the least bound up.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..problem.arrays import INF, Ints, Sequences
from ..runtime.kernel import inlined
from ..schedule.run import Run, Slices
from ..schedule.solution import Solution

_NO_MOVE = -1


class DepthFirstTree(NamedTuple):
    """The current branch, and the children that wait along it."""

    depth: Ints  # one number, as are the next two; negative once the tree is exhausted
    nodes: Ints
    upper: Ints  # the value to beat
    path: Ints  # this and the next three by depth
    bound: Ints
    tried: Ints
    waiting: Ints
    children: Ints  # depth x child x (bound, tie-break, move), the most promising child last
    best_path: Ints


def new_tree(depth: int, width: int, root_bound: float) -> DepthFirstTree:
    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    tree = DepthFirstTree(
        depth=zeros(1),
        nodes=zeros(1),
        upper=np.full(1, INF),
        path=zeros(depth + 1),
        bound=zeros(depth + 1),
        tried=zeros(depth + 1),
        waiting=zeros(depth + 1),
        children=zeros(depth + 1, width, 3),
        best_path=zeros(depth + 1),
    )
    tree.bound[0] = min(max(root_bound, -INF), INF)
    return tree


@inlined
def add_child(tree: DepthFirstTree, move: int, bound: int, tie_break: int) -> None:
    """File a child of the current node by its bound, unless it cannot beat the best value."""
    depth = tree.depth[0]
    bound = max(bound, tree.bound[depth])
    if bound >= tree.upper[0]:
        return
    children, place = tree.children[depth], tree.waiting[depth]
    while place and (children[place - 1, 0], children[place - 1, 1]) <= (bound, tie_break):
        for field in range(3):
            children[place, field] = children[place - 1, field]
        place -= 1
    children[place, 0], children[place, 1], children[place, 2] = bound, tie_break, move
    tree.waiting[depth] += 1


@inlined
def add_leaf(tree: DepthFirstTree, move: int, value: int) -> None:
    """Keep the schedule that `move` completes, if it is the best so far."""
    if value < tree.upper[0]:
        tree.upper[0] = value
        for depth in range(len(tree.path)):
            tree.best_path[depth] = tree.path[depth] if depth < tree.depth[0] else _NO_MOVE
        tree.best_path[tree.depth[0]] = move


@inlined
def descend(tree: DepthFirstTree) -> bool:
    """Enter the next child and put its move on the path. If there is none, go back up."""
    depth = tree.depth[0]
    child = tree.waiting[depth] - 1
    if child < 0 or tree.children[depth, child, 0] >= tree.upper[0]:
        tree.depth[0] -= 1
        return False
    tree.waiting[depth], tree.path[depth] = child, tree.children[depth, child, 2]
    tree.bound[depth + 1] = tree.children[depth, child, 0]
    tree.tried[depth + 1] = tree.waiting[depth + 1] = 0
    tree.depth[0] += 1
    return True


def open_bound(tree: DepthFirstTree) -> float:
    """The least bound over the best schedule, the current node and the waiting children."""
    depth, bound = int(tree.depth[0]), int(tree.upper[0])
    if depth >= 0:
        levels = np.flatnonzero(tree.waiting[:depth])
        waiting = tree.children[levels, tree.waiting[levels] - 1, 0]
        bound = int(waiting.min(initial=min(bound, tree.bound[depth])))
    return math.inf if bound == INF else bound


class Search(NamedTuple):
    """A tree, with the kernel that advances it and the way to read its schedules."""

    tree: DepthFirstTree
    advance: Callable[[int], None]  # by a number of steps
    decode: Callable[[list[int]], Sequences]  # from the moves of a schedule

    def work(self, run: Run, steps: int) -> None:
        """Advance, and share what that finds and proves."""
        tree = self.tree
        tree.upper[0] = upper = min(int(tree.upper[0]), run.state.value)
        tree.nodes[0] = 0
        self.advance(steps)
        run.count("nodes", int(tree.nodes[0]))
        if tree.upper[0] < upper:
            timed = run.offer(
                Solution(self.decode(tree.best_path[tree.best_path != _NO_MOVE].tolist()))
            )
            if timed is None or timed.value != tree.upper[0]:
                raise RuntimeError(f"{run.source} and the evaluator disagree on a schedule")
        run.prove(open_bound(tree))


def explore(run: Run, *workers: Callable[[Run, int], None]) -> None:
    """Let searches take turns until the run is closed or stopped."""
    run.count("nodes", 0)
    for steps in Slices(run):
        for work in workers:
            if not run.closed:
                work(run, steps)
