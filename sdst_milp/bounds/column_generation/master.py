"""The set-partitioning master: each job once, and no more sequences than machines."""

from typing import NamedTuple

import numpy as np

from ...mip.linear import LinearProgram
from ...problem.arrays import Floats
from ...schedule.run import Run
from .columns import Columns, joined


class Mixture(NamedTuple):
    """The master's optimum."""

    value: float
    shares: Floats  # of the columns
    duals: Floats  # of the jobs
    group_duals: Floats
    artificial: float  # how much of the jobs the columns miss or exceed


class Master:
    """Two artificial columns a job keep it feasible, and keep its dual within a box."""

    def __init__(self, run: Run, sizes: Floats, columns: Columns) -> None:
        self.n, self.n_groups = columns.visits.shape[1], len(sizes)
        self.lp = LinearProgram(run, primal=True)
        ones = np.ones(self.n)
        self.lp.add_rows(np.append(ones, np.zeros(len(sizes))), np.append(ones, sizes))
        unit = np.eye(self.n, self.n + self.n_groups)
        self.lp.add_columns(np.zeros(2 * self.n), np.inf, np.vstack([unit, -unit]))
        self._parts = [columns.take(np.zeros(0, dtype=int))]
        self._rows = np.zeros((0, self.n + self.n_groups))
        self._cost = np.zeros(0)
        self.add(columns)

    @property
    def columns(self) -> Columns:
        self._parts = [joined(self._parts)]
        return self._parts[0]

    def add(self, columns: Columns) -> None:
        rows = np.hstack([columns.visits, np.eye(self.n_groups)[columns.group]])
        self.lp.add_columns(columns.cost, np.inf, rows)
        self._parts.append(columns)
        self._rows, self._cost = np.vstack([self._rows, rows]), np.append(self._cost, columns.cost)

    def remove(self, unwanted: np.ndarray) -> None:
        self.lp.remove_columns(2 * self.n + np.flatnonzero(unwanted))
        self._parts = [self.columns.take(~unwanted)]
        self._rows, self._cost = self._rows[~unwanted], self._cost[~unwanted]

    def __len__(self) -> int:
        return len(self._cost)

    def reduced_costs(self, duals: Floats, group_duals: Floats) -> Floats:
        return self._cost - self._rows @ np.append(duals, group_duals)

    def cheapest(self, duals: Floats) -> Floats:
        """For each group, the least cost of a column after its jobs' duals, or 0."""
        reduced = self._cost - self._rows[:, : self.n] @ duals
        return (reduced[:, None] * self._rows[:, self.n :]).min(axis=0, initial=0)

    def solve(self, centre: Floats, radius: float) -> Mixture | None:
        self.lp.set_costs(np.append(centre + radius, radius - centre))
        solved = self.lp.solve()
        if solved is None:
            return None
        values, duals = solved
        shares, artificial = values[2 * self.n :], float(values[: 2 * self.n].sum())
        return Mixture(self.lp.value, shares, duals[: self.n], duals[self.n :], artificial)
