"""The tree of branch and price, which expands the node of least bound first."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import numpy as np

from ...bounds.column_generation.first_duals import raise_duals
from ...bounds.column_generation.generation import Generation, TreeNode, rounded
from ...bounds.column_generation.network import Network
from ...bounds.column_generation.pricing import Pricer
from ...problem.arrays import Floats
from ...schedule.run import OutOfTimeError, Run
from ...schedule.threads import all_threads, run_together
from .branching import split

MEMORY = 600 * 2**20  # for waiting nodes


class BestFirstTree:
    """Looks for plans whose columns cost `cutoff()` or less, and offers them to the run.

    `on_bound` hears of each lower bound on their cost. Each thread expands a node of its own. That
    node counts for the bound until its children wait, and for good if its thread fails.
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
        self._expanding: dict[Pricer, TreeNode] = {}
        self._nodes_left, self._has_failed = math.inf, False
        self._change = threading.Condition()  # guards all of the above

    def _prove(self, current: float = math.inf) -> None:
        with self._change:
            bounds = [node.bound for node in self._expanding.values()]
            bounds += [current, self.given_up, self.waiting[0][0] if self.waiting else math.inf]
        self.on_bound(min(bounds))

    def plant(self, networks: list[Network], duals: Floats) -> Floats:
        """Make the root, and give the duals to which these were raised."""
        pricer = self.pricer
        pricer.enter(networks)
        duals, bound = raise_duals(pricer, duals, self.cutoff, self._prove)
        self._wait(TreeNode(bound, pricer.networks, duals))
        return duals

    def search(self, nodes: float = math.inf) -> None:
        """Expand so many nodes, or all. Those that the cutoff has overtaken do not count."""
        while self.waiting and nodes > 0:
            with all_threads(self.run) if len(self.waiting) > 1 else nullcontext(1) as threads:
                self._nodes_left = nodes if threads > 1 else 1
                team = self.pricer.team(threads)
                run_together(self.run, [partial(self._work, pricer) for pricer in team])
            if self._has_failed:
                raise OutOfTimeError
            nodes = 0 if threads > 1 else nodes - 1
        self._drop_overtaken()
        self._prove()

    def _work(self, pricer: Pricer, _: Run) -> None:
        try:
            while node := self._next_node(pricer):
                self._expand(pricer, node)
                with self._change:
                    del self._expanding[pricer]
                    self._change.notify_all()
                self._prove()
        except BaseException:
            with self._change:
                self._has_failed = True
                self._change.notify_all()
            raise

    def _next_node(self, pricer: Pricer) -> TreeNode | None:
        """Take the node of least bound. If there is none, wait for the other threads' children."""
        with self._change:
            while self._nodes_left > 0 and not self._has_failed:
                self._drop_overtaken()
                if self.waiting:
                    node = self._expanding[pricer] = heapq.heappop(self.waiting)[2]
                    self._nodes_left -= 1
                    self.run.count("nodes", 1)
                    return node
                if not self._expanding:
                    break
                self._change.wait()
        return None

    def _drop_overtaken(self) -> None:
        if self.waiting and self.waiting[0][0] > self.cutoff():
            self.waiting.clear()

    def _wait(self, node: TreeNode) -> None:
        size = 2 * node.routes.nbytes + sum(network.allowed.nbytes for network in node.networks)
        with self._change:
            if size * len(self.waiting) > self.memory:
                self._give_up(node)
            else:
                heapq.heappush(self.waiting, (node.bound, -next(self._ticket), node))

    def _give_up(self, node: TreeNode) -> None:
        with self._change:
            self.given_up = min(self.given_up, node.bound)

    def _expand(self, pricer: Pricer, node: TreeNode) -> None:
        """Solve a node's master, offer its rounded solution, and branch unless it is pruned."""
        generation = Generation(pricer, node, self.cutoff, self._prove)
        solution = generation.run()
        children = None
        if solution:
            self.run.offer(rounded(pricer.problem, *solution))
            children = split(pricer.groups[0], node.networks, *solution)
        if solution and not children:
            # Nothing is left to branch on, so the bound has to go all the way.
            solution = generation.run(to_the_end=True)
            if solution:
                self.run.offer(rounded(pricer.problem, *solution))
                children = split(pricer.groups[0], node.networks, *solution)
        if generation.pruned:
            return
        if not children:
            self._give_up(node)
            return
        kept = generation.useful_columns()
        routes = kept.routes[:, : (kept.routes >= 0).sum(axis=1).max()].astype(np.int16)
        for networks in children:
            self._wait(TreeNode(node.bound, networks, node.duals, kept.group, routes))
