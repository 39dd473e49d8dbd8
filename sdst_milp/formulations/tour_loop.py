"""Solves the asymmetric travelling salesman problem with subtour cuts: on the LP, then the MILP."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from ..heuristics.tours import cycle_labels, improved, nearest, patched
from ..mip.highs import solve_matrix
from ..mip.linear import LinearProgram
from ..mip.milp import MatrixModel, Outcome
from ..mip.trust import TRUSTED_VALUE
from ..problem.arrays import FORBIDDEN, Bools, Floats, Ints
from ..runtime.random import random_state
from ..schedule.run import Run, Slices
from .driver import GAP, whole_bound
from .subtours import violated_sets

_KICKS_PER_NODE = 150


class TourLoop:
    """Searches for a shortest tour, and reports each shorter tour and each higher bound.

    A tour is an order of the nodes that begins with node 0. A forbidden arc costs more than any
    allowed tour, so a tour always exists.
    """

    def __init__(
        self,
        run: Run,
        lengths: Ints,
        on_tour: Callable[[Ints], object],
        on_bound: Callable[[float], None],
    ) -> None:
        self.run, self.on_tour, self.on_bound = run, on_tour, on_bound
        self.n = len(lengths)
        self.impossible = int(np.maximum(lengths, 0).max(axis=1).sum()) + 1
        self.trusted = self.impossible <= TRUSTED_VALUE
        self.cost: Floats = np.where(lengths == FORBIDDEN, self.impossible, lengths).astype(float)
        self.reduced = self.cost - self.cost.min(axis=1, keepdims=True)
        self.neighbours = nearest(self.reduced - self.reduced.min(axis=0))
        self.lp_value = self.bound = -math.inf
        self.tour, self.length = np.arange(self.n), math.inf
        self.cuts: Bools = np.zeros((0, self.n), dtype=bool)
        self._known_cuts: set[bytes] = set()
        self._random = random_state(run.seed)
        # Whether the caller would gain nothing from a bound that long.
        self.is_useless: Callable[[float], bool] = lambda length: False

    @property
    def solved(self) -> bool:
        return self.bound >= min(self.length, self.impossible) or self.is_useless(self.length)

    def offer(self, order: Ints) -> None:
        length = float(self.cost[order, np.roll(order, -1)].sum())
        if length <= self.length:
            is_shorter, self.tour, self.length = length < self.length, order, length
            if is_shorter and length < self.impossible:
                self.on_tour(order)

    def _prove(self, bound: float) -> None:
        bound = min(whole_bound(bound), self.length)
        if self.trusted and bound > self.bound:
            self.bound = bound
            self.on_bound(math.inf if bound >= self.impossible else bound)

    def polish(self, order: Ints, kicks: int) -> None:
        """Shorten a tour by iterated local search, with at most this many random perturbations."""
        for size in Slices(self.run, first=64):
            order = improved(self.cost, self.neighbours, order, min(size, kicks), self._random)
            self.offer(order)
            kicks -= size
            if kicks <= 0 or self.solved:
                return

    def another_tour(self) -> Ints:
        """A tour that is no longer than the best, and that differs from it where that is free."""
        self.offer(improved(self.cost, self.neighbours, self.tour, 20 * self.n, self._random))
        return self.tour

    def relax(self) -> None:
        """Solve the assignment problem and then the LP with subtour cuts, and derive tours."""
        self.run.check_time()
        successor = linear_sum_assignment(self.cost)[1]
        self.offer(patched(self.cost, successor))
        self._prove(self.cost[np.arange(self.n), successor].sum())
        if not self.solved:
            self.polish(self.tour, 2 * self.n)
        if not self.solved:
            self._add_cycles(successor)
            self._solve_lp(successor)
        if not self.solved:
            self.neighbours = nearest(self.reduced)
            self.polish(self.tour, _KICKS_PER_NODE * self.n)

    def _add_cuts(self, sets: Bools) -> Bools:
        """Keep the sets that are new, each as its smaller side, and give them."""
        fresh = []
        for nodes in sets:
            size = nodes.sum()
            side = ~nodes if 2 * size > self.n or (2 * size == self.n and nodes[0]) else nodes
            if side.any() and side.tobytes() not in self._known_cuts:
                self._known_cuts.add(side.tobytes())
                fresh.append(side)
        added = np.array(fresh, dtype=bool).reshape(-1, self.n)
        self.cuts = np.vstack([self.cuts, added])
        return added

    def _add_cycles(self, successor: Ints) -> None:
        label = cycle_labels(successor)
        self._add_cuts(label == np.arange(label.max() + 1)[:, None])

    def _coefficients(self, tails: Ints, heads: Ints) -> Any:
        """The arcs' entries in the leaving rows, the entering rows and the cuts."""
        unit = sparse.eye_array(self.n, format="csc")
        inside = sparse.csc_array(self.cuts[:, tails] & self.cuts[:, heads])
        return sparse.vstack([unit[:, tails], unit[:, heads], inside], dtype=float)

    def _row_limits(self) -> tuple[Floats, Floats]:
        degree = np.ones(2 * self.n)
        lower = np.append(degree, np.full(len(self.cuts), -np.inf))
        return lower, np.append(degree, self.cuts.sum(axis=1) - 1)

    def _solve_lp(self, assignment: Ints) -> None:
        """Solve the LP, beginning with few arcs and adding those with a negative reduced cost."""
        n, nodes, lp = self.n, np.arange(self.n), LinearProgram(self.run)
        lp.add_rows(*self._row_limits())
        present, wanted = np.eye(n, dtype=bool), np.zeros((n, n), dtype=bool)
        wanted[nodes[:, None], self.neighbours] = wanted[nodes, assignment] = True
        wanted[self.tour, np.roll(self.tour, -1)] = True
        tails = heads = np.zeros(0, dtype=np.int64)
        while not self.solved:
            new_tails, new_heads = np.nonzero(wanted & ~present)
            present |= wanted
            columns = self._coefficients(new_tails, new_heads).tocsc()
            lp.add_columns(self.cost[new_tails, new_heads], 1, columns)
            tails, heads = np.append(tails, new_tails), np.append(heads, new_heads)
            while solution := lp.solve():
                fresh = self._add_cuts(violated_sets(n, tails, heads, solution[0]))
                if not len(fresh):
                    break
                rows = sparse.csr_array(fresh[:, tails] & fresh[:, heads])
                lp.add_rows(np.full(len(fresh), -np.inf), fresh.sum(axis=1) - 1.0, rows)
            if not solution:
                return
            self.run.record(rows=len(solution[1]), columns=len(tails))
            self._price(solution[1])
            gains = np.where(present, 0, self.reduced)
            wanted[nodes[:, None], nearest(gains)] = True
            wanted &= gains < -1e-6
            if not wanted.any():
                flow = np.zeros((n, n))
                flow[tails, heads] = solution[0]
                rounded = linear_sum_assignment(self.reduced - flow * self.length / n)[1]
                self.polish(patched(self.cost, rounded), 2 * n)
                return

    def _price(self, duals: Floats) -> None:
        """Compute all arcs' reduced costs, and the Lagrangian bound, which holds for any duals."""
        n = self.n
        penalty = np.maximum(-duals[2 * n :], 0)
        cuts = self.cuts[penalty > 0].astype(float)
        penalty = penalty[penalty > 0]
        reduced = self.cost - duals[:n, None] - duals[n : 2 * n] + (cuts.T * penalty) @ cuts
        np.fill_diagonal(reduced, self.impossible)
        value = duals[: 2 * n].sum() - penalty @ (cuts.sum(axis=1) - 1)
        self.reduced, self.lp_value = reduced, value + np.minimum(reduced, 0).sum()
        self._prove(self.lp_value)

    def arcs_within(self, length: float) -> Bools:
        """The arcs that, by their reduced costs, a tour of at most this length could use."""
        is_cheap = self.lp_value + np.maximum(self.reduced, 0) <= length + 1 - GAP
        return is_cheap & (self.cost < self.impossible)

    def close_gap(self) -> None:
        """Solve the MILP on the arcs that a shorter tour could use, until its optimum is a tour."""
        while not self.solved and not self.run.should_stop():
            target = min(self.length, self.impossible)
            useful = self.arcs_within(target - 1)
            if self.length < self.impossible:
                useful[self.tour, np.roll(self.tour, -1)] = True
            known = len(self.cuts)
            tails, heads = np.nonzero(useful)
            outcome = self._solve_milp(tails, heads, target)
            if outcome.status == "infeasible" and self.length >= self.impossible:
                self._prove(self.impossible)
            if outcome.status != "optimal" or len(self.cuts) == known:
                return

    def tour_within(self, run: Run, length: int, banned: list[Ints]) -> tuple[bool, Ints | None]:
        """Look for a tour of at most this length that contains none of the banned paths.

        Returns whether the question was settled, and the tour if there is one.
        """
        tails, heads = np.nonzero(self.arcs_within(length) & (self.cost <= length))
        while self.trusted and len(tails):
            matrix = self._matrix(tails, heads, banned)
            outcome = solve_matrix(run, matrix, {"mip_abs_gap": GAP, "presolve": "off"})
            if outcome.status == "infeasible":
                return True, None
            if outcome.status != "optimal" or outcome.values is None:
                break
            if whole_bound(outcome.bound) > length:
                return True, None
            successor = heads[outcome.values > 0.5]
            if not cycle_labels(successor).any():
                return True, patched(self.cost, successor)
            self._add_cycles(successor)
        return False, None

    def _matrix(self, tails: Ints, heads: Ints, banned: list[Ints]) -> MatrixModel:
        count, arcs = len(tails), tails * self.n + heads
        on_path = [np.isin(arcs, path[:-1] * self.n + path[1:]) for path in banned]
        paths = sparse.csr_array(np.array(on_path, dtype=float).reshape(len(banned), count))
        columns = np.zeros(count), np.ones(count), np.ones(count, dtype=bool)
        rows = *self._row_limits(), self._coefficients(tails, heads).tocsr()
        most = np.array([len(path) - 2 for path in banned])
        matrix = MatrixModel(self.cost[tails, heads], 0.0, *columns, *rows)
        return matrix.with_rows(np.full(len(banned), -np.inf), most, paths)

    def _solve_milp(self, tails: Ints, heads: Ints, target: float) -> Outcome:
        """Solve the MILP on these arcs. Its solutions' cycles become cuts, and are patched."""
        matrix = self._matrix(tails, heads, [])
        successor = np.roll(self.tour, -1)[np.argsort(self.tour)]
        start = (successor[tails] == heads).astype(float) if target < self.impossible else None

        def consider(outcome: Outcome, is_solution: bool) -> None:
            if not is_solution:
                # A tour on the other arcs is no shorter than the target.
                self._prove(min(outcome.bound, target))
            elif outcome.values is not None and outcome.objective < target - 0.5:
                chosen = outcome.values > 0.5
                successor[tails[chosen]] = heads[chosen]
                self._add_cycles(successor)
                tour = patched(self.cost, successor)
                self.offer(tour)
                self.polish(tour, 5 * self.n)

        options = {"mip_abs_gap": GAP, "presolve": "off" if start is None else "on"}
        outcome = solve_matrix(self.run, matrix, options, start, consider)
        self.run.count("nodes", outcome.nodes)
        self.run.count("milp_rounds", 1)
        if outcome.settings is not None:
            self.run.record(solver_settings=outcome.settings)
        self.run.record(rows=len(matrix.row_lower), columns=len(tails), nonzeros=matrix.rows.nnz)
        return outcome
