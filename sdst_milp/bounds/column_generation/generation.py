"""Column generation at one node, with duals smoothed (Wentges, 1997) and kept within a box."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints, Sequences
from ...problem.problem import Problem
from ...schedule.solution import Solution
from .columns import Columns
from .master import Master, Mixture
from .network import Network
from .pricing import Pricer

_SMOOTHING = 0.6
_CLOSE_ENOUGH = 0.1  # of the gap: a master this near its optimum is not solved further
_LARGEST_NG_SET = 14


@dataclass
class TreeNode:
    """A node of the search tree: its bound, what its branching allows, and where to begin."""

    bound: float
    networks: list[Network]
    duals: Floats
    # The columns to begin with.
    groups: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    routes: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), dtype=int))


class Generation:
    """Raises a node's bound in place. The bound is Lagrangian, so it is valid at any moment."""

    def __init__(
        self,
        pricer: Pricer,
        node: TreeNode,
        cutoff: Callable[[], float],
        on_bound: Callable[[], None],
    ) -> None:
        self.pricer, self.node, self.cutoff, self.on_bound = pricer, node, cutoff, on_bound
        pricer.enter(node.networks)
        routes = pricer.blank_routes(len(node.routes))
        routes[:, : node.routes.shape[1]] = node.routes
        self.master = Master(pricer.run, pricer.sizes, pricer.columns(node.groups, routes))
        self.centre_bound = -math.inf
        self.least = np.zeros(len(pricer.sizes))
        self.fixed_at = self.gap
        self.radius = 0.3 * min(self.gap, np.abs(node.duals).mean() + 1) + 1

    @property
    def gap(self) -> float:
        return self.cutoff() + 1 - self.node.bound

    @property
    def pruned(self) -> bool:
        return self.node.bound > self.cutoff()

    def run(self, to_the_end: bool = False) -> tuple[Columns, Floats] | None:
        """Generate columns, and give those of a fractional solution with their shares.

        It gives None if the node is pruned, or if the master cannot be solved.
        """
        self._price(self.node.duals)
        while not self.pruned:
            solution = self.master.solve(self.node.duals, self.radius)
            self.pricer.run.count("pricing_rounds", 1)
            if solution is None:
                return None
            if (to_the_end or not self._near_optimum(solution)) and self._improve(solution):
                self._tidy(solution)
            elif self.pruned:
                break
            elif solution.artificial > 1e-6:
                self.radius *= 2
                if self.radius > 1e3 * (abs(self.cutoff()) + 1):
                    return None
            else:
                chosen = np.flatnonzero(solution.shares > 1e-7)
                support = self.master.columns.take(chosen)
                if not self._forbid_cycles(support):
                    self._fix()
                    return support, solution.shares[chosen]
        return None

    def _near_optimum(self, solution: Mixture) -> bool:
        room = solution.value - self.centre_bound
        if solution.artificial > 1e-6:
            return False
        return solution.value <= self.cutoff() and room < _CLOSE_ENOUGH * min(
            self.gap, 0.01 * abs(solution.value)
        )

    def _price(self, duals: Floats) -> Columns:
        priced = self.pricer.price(duals, self.master.cheapest(duals))
        self.master.add(priced.columns)
        if priced.bound > self.centre_bound:
            self.node.duals, self.centre_bound, self.least = duals, priced.bound, priced.least
            if priced.bound > self.node.bound:
                self.node.bound = priced.bound
                self.on_bound()
        return priced.columns

    def _improve(self, solution: Mixture) -> bool:
        """Price ever nearer the master's duals until a column helps it. False if none does."""
        tolerance = 1e-6 + 1e-9 * abs(solution.value)
        for smoothing in (_SMOOTHING, _SMOOTHING / 2, 0):
            found = self._price(smoothing * self.node.duals + (1 - smoothing) * solution.duals)
            reduced = found.cost - found.visits @ solution.duals - solution.group_duals[found.group]
            if self.pruned or (reduced < -tolerance).any():
                return not self.pruned
        return False

    def _tidy(self, solution: Mixture) -> None:
        """Drop arcs if the gap has halved, and columns if the master has grown large."""
        if self.gap < self.fixed_at / 2:
            self._fix()
        most = 4 * self.pricer.n + 50
        if len(self.master) > 2 * most:
            reduced = self.master.reduced_costs(solution.duals, solution.group_duals)
            self.master.remove(reduced > max(np.partition(reduced, most)[most], 1e-3))

    def _fix(self) -> None:
        self.pricer.fix(self.node.duals, self.least, self.cutoff())
        self.node.networks, self.fixed_at = self.pricer.networks, self.gap

    def _forbid_cycles(self, support: Columns) -> bool:
        """Grow the ng-sets to rule out the solution's cycles. Whether any grew."""
        cycling = support.routes[support.visits.max(axis=1) > 1]
        grown = [self.pricer.ng_sets.forbid_cycles(r, largest=_LARGEST_NG_SET) for r in cycling]
        if any(grown):
            columns = self.master.columns
            self.master = Master(
                self.pricer.run,
                self.pricer.sizes,
                self.pricer.columns(columns.group, columns.routes),
            )
        return any(grown)

    def useful_columns(self) -> Columns:
        """The columns that a child should begin with."""
        reduced = self.master.reduced_costs(self.node.duals, self.least)
        return self.master.columns.take(np.argsort(reduced)[: 4 * self.pricer.n + 50])


def rounded(problem: Problem, support: Columns, shares: Floats) -> Solution:
    """Take the columns with the largest shares that fit together. Jobs may be missing."""
    free = [list(machines) for machines in problem.machine_groups]
    sequences: Sequences = [[] for _ in range(problem.n_machines)]
    covered = np.zeros(problem.n_jobs)
    for column in np.argsort(-shares):
        route, machines = support.routes[column], free[support.group[column]]
        if machines and (covered + support.visits[column]).max() <= 1:
            covered += support.visits[column]
            sequences[machines.pop(0)] = route[route >= 0].tolist()
    return Solution(sequences)


class EndStatistics(NamedTuple):
    """How each job's end varies over the columns of a fractional solution."""

    soonest: Ints
    latest: Ints
    mean_delay: Floats  # after the soonest
    spread: Floats  # the mean distance from the mean


def end_statistics(support: Columns, shares: Floats) -> EndStatistics:
    n, visited = support.visits.shape[1], support.routes >= 0
    jobs, ends = support.routes[visited], support.ends[visited]
    mass = np.broadcast_to(shares[:, None], visited.shape)[visited]
    soonest, latest = np.full(n, ends.max(initial=0)), np.zeros(n, dtype=np.int64)
    np.minimum.at(soonest, jobs, ends)
    np.maximum.at(latest, jobs, ends)
    delays = ends - soonest[jobs]
    mean = np.bincount(jobs, mass * delays, n) / np.maximum(np.bincount(jobs, mass, n), 1e-5)
    spread = np.bincount(jobs, mass * np.abs(delays - mean[jobs]), n)
    return EndStatistics(soonest, latest, mean, spread.astype(float))
