"""Minimises a maximum objective, by deciding one target value after another.

A target gives each job a deadline and each machine a time by which it closes. A tree then minimises
the time for which the machines are held. If that exceeds the time that they have, no schedule meets
the target.
"""

import math
from bisect import bisect_left
from contextlib import suppress
from functools import partial

from ...bounds.column_generation.network import closing_time, open_time, root_networks
from ...bounds.column_generation.pricing import Pricer
from ...schedule.run import Run
from .tree import MEMORY, BestFirstTree

_MOST_TREES = 3
_BISECTIONS = 4


class _TargetMetError(Exception):
    """Some schedule meets the target, so its tree has nothing left to find."""


def search(run: Run) -> None:
    """Bisect with roots alone. Then grow trees, at the best value and near the bound in turn."""
    targets = _Targets(run)
    high = targets.top
    for _ in range(_BISECTIONS):
        if run.should_stop() or high < targets.low:
            break
        middle = (targets.low + high) // 2
        high = min(high if targets.settle(middle, 1) else middle - 1, targets.top)
    nodes = 4
    while not run.should_stop():
        if targets.settle(targets.top, nodes):
            continue
        near = (3 * targets.low + targets.top) // 4
        if not run.should_stop() and not targets.settle(near, nodes):
            if not any(tree.waiting for tree in targets.trees.values()):
                return
            nodes += nodes // 2


class _Targets:
    """The open trees by target. The targets from `low` to `top` are still undecided."""

    def __init__(self, run: Run) -> None:
        self.run, problem = run, run.problem
        self.pricer = Pricer(run, problem)
        self.duals = self.pricer.least_entries()
        self.loosest = problem.horizon + int(problem.tail.max())
        run.prove(problem.tail.max())
        self.trees: dict[int, BestFirstTree] = {}  # by open target, the last used last

    @property
    def low(self) -> int:
        return self.run.state.floor

    @property
    def top(self) -> int:
        return int(min(self.run.state.value - 1, self.loosest))

    def _capacity(self, target: int) -> int:
        return open_time(self.pricer.groups, closing_time(self.run.problem, target))

    def _cutoff(self, target: int, capacity: int) -> float:
        if self.run.state.value <= target:
            raise _TargetMetError
        return capacity

    def _prove(self, target: int, held: float) -> None:
        """Refute the targets that leave the machines less time than they are held at least."""
        low = self.low
        if self.run.state.value > target >= low and held > self._capacity(low):
            least = low + bisect_left(range(low, target + 1), held, key=self._capacity)
            self.run.prove(least if least <= self.loosest else math.inf)

    def settle(self, target: int, nodes: int) -> bool:
        """Whether the target is met or refuted after that many more nodes."""
        pricer, tree, duals = self.pricer, self.trees.pop(target, None), self.duals
        pricer.close_at(closing_time(self.run.problem, target))
        with suppress(_TargetMetError):
            if tree is None:
                cutoff = partial(self._cutoff, target, self._capacity(target))
                tree = BestFirstTree(
                    pricer, cutoff, partial(self._prove, target), MEMORY // _MOST_TREES
                )
                duals = tree.plant(root_networks(self.run.problem, target), duals)
            self.trees[target] = tree
            tree.search(nodes)
        if target < self.low:
            self.duals = duals
        still_open = [item for item in self.trees.items() if self.low <= item[0] <= self.top]
        self.trees = dict(still_open[1 - _MOST_TREES :])
        return target not in self.trees
