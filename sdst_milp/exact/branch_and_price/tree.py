"""The tree of branch and price, which expands the node of least bound first."""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from ...bounds.column_generation.first_duals import raise_duals
from ...bounds.column_generation.generation import Generation, TreeNode, rounded
from ...bounds.column_generation.network import Network
from ...bounds.column_generation.pricing import Pricer
from ...problem.arrays import Floats
from .branching import split

MEMORY = 600 * 2**20  # for waiting nodes


class BestFirstTree:
    """Looks for plans whose columns cost `cutoff()` or less, and offers them to the run.

    `on_bound` hears of each lower bound on their cost.
    """

    def __init__(
        self,
        pricer: Pricer,
        cutoff: Callable[[], float],
        on_bound: Callable[[float], None],
        memory: int = MEMORY,
    ) -> None:
        self.pricer, self.run, self.cutoff, self.on_bound = pricer, pricer.run, cutoff, on_bound
        self.memory = memory
        self.waiting: list[tuple[float, int, TreeNode]] = []
        self.given_up = math.inf  # the least bound of a node that could not be settled
        self._ticket = itertools.count()

    def _prove(self, current: float = math.inf) -> None:
        self.on_bound(min(current, self.given_up, self.waiting[0][0] if self.waiting else math.inf))

    def plant(self, networks: list[Network], duals: Floats) -> Floats:
        """Make the root, and give the duals to which these were raised."""
        pricer = self.pricer
        pricer.enter(networks)
        duals, bound = raise_duals(pricer, duals, self.cutoff, self._prove)
        routes = pricer.blank_routes(0)
        self._wait(TreeNode(bound, pricer.networks, duals, np.zeros(0, dtype=int), routes))
        return duals

    def search(self, nodes: float = math.inf) -> None:
        while self.waiting and (nodes or self.waiting[0][0] > self.cutoff()):
            node = heapq.heappop(self.waiting)[2]
            if node.bound <= self.cutoff():
                nodes -= 1
                self.run.count("nodes", 1)
                self._expand(node)
            self._prove()

    def _wait(self, node: TreeNode) -> None:
        size = 2 * node.routes.nbytes + sum(network.allowed.nbytes for network in node.networks)
        if size * len(self.waiting) > self.memory:
            self.given_up = min(self.given_up, node.bound)
        else:
            heapq.heappush(self.waiting, (node.bound, -next(self._ticket), node))

    def _expand(self, node: TreeNode) -> None:
        """Solve a node's master, offer its rounded solution, and branch unless it is pruned."""
        generation = Generation(self.pricer, node, self.cutoff, lambda: self._prove(node.bound))
        solution = generation.run()
        children = None
        if solution:
            self.run.offer(rounded(self.pricer.problem, *solution))
            children = split(self.pricer.groups[0], node.networks, *solution)
        if solution and not children:
            # Nothing is left to branch on, so the bound has to go all the way.
            solution = generation.run(to_the_end=True)
            if solution:
                self.run.offer(rounded(self.pricer.problem, *solution))
                children = split(self.pricer.groups[0], node.networks, *solution)
        if generation.pruned:
            return
        if not children:
            self.given_up = min(self.given_up, node.bound)
            return
        kept = generation.useful_columns()
        routes = kept.routes[:, : (kept.routes >= 0).sum(axis=1).max()].astype(np.int16)
        for networks in children:
            self._wait(TreeNode(node.bound, networks, node.duals, kept.group, routes))
