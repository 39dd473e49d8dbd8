"""The search tree, best bound first."""

import heapq
import itertools
import math

import numpy as np

from ...bounds.general import earliest_completions
from ...core.problem import Floats, Problem, Sequences
from ...core.run import Run
from .ascent import marginal_costs, raise_duals
from .branching import split
from .columns import Columns
from .generation import Generation, Node
from .network import root_networks
from .pricing import Pricer

_MEMORY = 600 * 2**20  # for waiting nodes


class Tree:
    """Searches `problem`, whose values plus `offset` never exceed those of the run's problem."""

    def __init__(self, run: Run, problem: Problem, offset: int) -> None:
        self.run, self.problem, self.offset = run, problem, offset
        self.pricer = Pricer(run, problem)
        self.waiting: list[tuple[float, int, Node]] = []
        self.given_up = math.inf  # the least bound of a node that could not be settled
        self._ticket = itertools.count()

    def cutoff(self) -> float:
        """The most that a schedule may be worth to be of interest."""
        return min(self.run.board.value - self.offset - 1, self.problem.largest_value)

    def _prove(self, current: float = math.inf) -> None:
        bound = min(current, self.given_up, self.waiting[0][0] if self.waiting else math.inf)
        value = self.run.board.value
        if bound > self.cutoff():
            self.run.prove(self.run.board.value)
        elif bound > -math.inf:
            self.run.prove(min(math.ceil(bound) + self.offset, value))

    def search(self) -> None:
        self._wait(self._root())
        while self.waiting:
            node = heapq.heappop(self.waiting)[2]
            if node.bound <= self.cutoff():
                self.run.count("nodes", 1)
                self._expand(node)
            self._prove()

    def _root(self) -> Node:
        problem, pricer, best = self.problem, self.pricer, self.run.best
        pricer.enter(root_networks(problem, self.cutoff()))
        if best:
            duals = marginal_costs(problem, best.sequences)
        else:
            charged = np.maximum(earliest_completions(problem) - problem.cost_from, 0)
            duals = problem.weight * np.minimum(charged, problem.horizon).astype(float)
        duals, bound = raise_duals(pricer, duals, self.cutoff, self._prove)
        return Node(bound, pricer.networks, duals, np.zeros(0, dtype=int), pricer.blank_routes(0))

    def _wait(self, node: Node) -> None:
        size = 2 * node.routes.nbytes + sum(network.allowed.nbytes for network in node.networks)
        if size * len(self.waiting) > _MEMORY:
            self.given_up = min(self.given_up, node.bound)
        else:
            heapq.heappush(self.waiting, (node.bound, -next(self._ticket), node))

    def _expand(self, node: Node) -> None:
        generation = Generation(self.pricer, node, self.cutoff, lambda: self._prove(node.bound))
        solution = generation.run()
        children = None
        if solution:
            self.run.offer(self._rounded(*solution))
            children = split(node.networks, *solution)
        if solution and not children:
            # Nothing is left to branch on, so the bound has to go all the way.
            solution = generation.run(to_the_end=True)
            if solution:
                self.run.offer(self._rounded(*solution))
                children = split(node.networks, *solution)
        if generation.pruned:
            return
        if not children:
            self.given_up = min(self.given_up, node.bound)
            return
        kept = generation.useful_columns()
        routes = kept.routes[:, : (kept.routes >= 0).sum(axis=1).max()].astype(np.int16)
        for networks in children:
            self._wait(Node(node.bound, networks, node.duals, kept.group, routes))

    def _rounded(self, support: Columns, shares: Floats) -> Sequences:
        """The columns with the largest shares that fit together. A plan, if the solution is one."""
        free = [list(machines) for machines in self.problem.machine_groups]
        sequences: Sequences = [[] for _ in range(self.problem.n_machines)]
        covered = np.zeros(self.problem.n_jobs)
        for column in np.argsort(-shares):
            route, machines = support.routes[column], free[support.group[column]]
            if machines and (covered + support.visits[column]).max() <= 1:
                covered += support.visits[column]
                sequences[machines.pop(0)] = route[route >= 0].tolist()
        return sequences
