"""Minimises a maximum objective, by deciding one target value after another.

A target gives each job a deadline and each machine a time by which it closes. A tree then minimises
the time for which the machines are held. If that exceeds the time that they have, no schedule meets
the target.
"""

import math
from bisect import bisect_left
from contextlib import suppress
from functools import partial

from ...bounds.ascent import shor
from ...bounds.column_generation.generation import Generation, TreeNode
from ...bounds.column_generation.network import closing_time, open_time, root_networks
from ...bounds.column_generation.pricing import Pricer
from ...problem.arrays import Floats
from ...schedule.run import Run
from .tree import MEMORY, BestFirstTree

_MOST_TREES = 3
_ROOTS = 8
# A target that can be refuted is settled far sooner than one that cannot. So each target lies only
# this share of the gap above the bound, on the grid and at a root.
_GRID_STRIDE, _ROOT_STRIDE = 1 / 16, 1 / 4
# The ascent on the grid stops unless its last _PATIENCE + jobs / machines steps have closed this
# share of what was missing.
_PATIENCE, _LEAST_PROGRESS = 5, 0.8


class _TargetMetError(Exception):
    """Some schedule meets the target, so its tree has nothing left to find."""


def search(run: Run) -> None:
    """Refute targets on the grid, then at roots. Then grow trees, at the top and near the bound."""
    targets = _Targets(run)
    while targets.low <= targets.top:
        if not targets.refute_on_grid(targets.above_low(targets.top, _GRID_STRIDE)):
            break
    high = targets.top
    for _ in range(_ROOTS):
        if run.should_stop() or high < targets.low:
            break
        near = targets.above_low(high, _ROOT_STRIDE)
        high = min(high if targets.refute_at_root(near) else near - 1, targets.top)
    nodes = 4
    while not run.should_stop():
        if targets.settle(targets.top, nodes):
            continue
        near = targets.above_low(targets.top, _ROOT_STRIDE)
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

    def above_low(self, high: int, stride: float) -> int:
        return self.low + math.floor(stride * (high - self.low))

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

    def _enter_root(self, target: int) -> None:
        self.pricer.close_at(closing_time(self.run.problem, target))
        self.pricer.enter(root_networks(self.run.problem, target))

    def refute_on_grid(self, target: int) -> bool:
        """Whether raising the duals on the grid refutes the target before it stalls."""
        problem, capacity = self.run.problem, self._capacity(target)
        patience = _PATIENCE + problem.n_jobs // problem.n_machines
        self._enter_root(target)

        def first_step(held: float, gradient: Floats) -> float:
            gain = max(capacity + 1 - held, capacity / 100)
            return gain / max(float(gradient @ gradient), 1) ** 0.5

        missing = [math.inf] * patience
        for held, duals, _ in shor(self.pricer.on_grid, self.duals, first_step):
            if capacity - held < missing[-1]:
                self.duals = duals
                self._prove(target, held)
            missing.append(min(capacity - held, missing[-1]))
            if missing[-1] < 0 or missing[-1] >= (1 - _LEAST_PROGRESS) * missing[-patience]:
                break
        return target < self.low

    def refute_at_root(self, target: int) -> bool:
        """Whether column generation refutes the target, from the duals as they are."""
        pricer, capacity = self.pricer, self._capacity(target)
        self._enter_root(target)
        held, _, least = pricer.on_grid(self.duals)
        self._prove(target, held)
        if target >= self.low:
            pricer.fix(self.duals, least, capacity)
            node = TreeNode(held, pricer.networks, self.duals)
            cutoff = partial(self._cutoff, target, capacity)
            with suppress(_TargetMetError):
                Generation(pricer, node, cutoff, lambda: self._prove(target, node.bound)).run()
            if target < self.low:
                self.duals = node.duals
        return target < self.low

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
