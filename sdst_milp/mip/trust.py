"""How far each MILP solver's arithmetic is believed. docs/solvers.md gives the reasons."""

import math
from typing import NamedTuple

import numpy as np

from ..problem.arrays import Floats
from .milp import TOLERANCE, MatrixModel

TRUSTED_VALUE = 10**11  # in steps of the objective, for every solver
_SMALLEST_COEFFICIENT = 1e-9  # solvers take a smaller one for zero
_SMALLEST_SCALE = 1e-4  # of an objective; a solver's tolerances are absolute, and swamp a finer one
_TIMES_IN_A_BIG_M = 4  # a big-M adds a few times to the largest one that a model states
_LARGEST_LIMIT = 10**8  # floats of this size are still finer than a linear program's tolerance
_ROUNDING = float(np.finfo(float).eps)


class Trust(NamedTuple):
    """The range in which a solver's bounds and its proofs of infeasibility are used."""

    largest_time: int  # in steps; beyond it, the solver's tolerances are worth whole steps
    bound_error: float = 1e-10  # relative; by this much a bound may still be too high
    exact_up_to: float = 10**6  # a smaller bound is taken as it is

    def lowered(self, bound: float) -> float:
        """The solver's bound, less the error that it may have."""
        if not self.exact_up_to < abs(bound) < math.inf:
            return bound
        return bound - self.bound_error * (1 + abs(bound))

    def covers(self, matrix: MatrixModel) -> bool:
        """Whether no coefficient, such as a user's big-M, is beyond the solver's arithmetic."""
        sizes, scale = abs(matrix.rows.data), abs(matrix.cost).max(initial=0)
        return bool(
            sizes.min(initial=1) > _SMALLEST_COEFFICIENT
            and sizes.max(initial=0) <= _TIMES_IN_A_BIG_M * self.largest_time
            and (scale == 0 or _SMALLEST_SCALE <= scale <= TRUSTED_VALUE)
        )

    def covers_limits(self, matrix: MatrixModel) -> bool:
        """Whether the coefficients, and also the bounds of rows and columns, are in range."""
        limits = abs(np.r_[matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper])
        return self.covers(matrix) and bool(
            limits[limits < math.inf].max(initial=0) <= _LARGEST_LIMIT
        )


HIGHS = Trust(10**7)
_OTHERS = Trust(10**6)  # measured for SCIP and CBC
_BY_NAME = {
    "highs": HIGHS,
    # It drops each branch that is within 1e-7 of its best solution, and reports no bound.
    "glpk": Trust(10**6, 1e-7, exact_up_to=0),
    # Pyomo's own way to HiGHS leaves on the presolve rule that `highs.py` turns off.
    "appsi_highs": Trust(10**4),
}


def trust_in(solver: str) -> Trust:
    return _BY_NAME.get(solver, _OTHERS)


def _dual_bound(matrix: MatrixModel, duals: Floats, point: Floats) -> float:
    """A lower bound on a linear program by weak duality, which holds however inexact `duals` are.

    `point` is the solver's solution. A column that is unbounded in the direction of its reduced
    cost is supposed to stay within the size of that solution.
    """
    limits = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    is_usable = np.isfinite(limits)
    duals, limits = np.where(is_usable, duals, 0), np.where(is_usable, limits, 0)
    reduced = matrix.cost - duals @ matrix.rows
    reach = abs(point).max(initial=0)
    ends = np.where(reduced > 0, matrix.lower, matrix.upper)
    ends = np.where(np.isfinite(ends), ends, np.copysign(reach, ends))
    bound = math.fsum([matrix.offset, *duals * limits, *reduced * ends])
    # The coefficients were rounded to floats, and so is each product above.
    column_sizes = abs(matrix.cost) + abs(duals) @ abs(matrix.rows)
    size = abs(matrix.offset) + abs(duals) @ abs(limits) + column_sizes @ abs(point)
    return bound - 2 * _ROUNDING * float(size)


def safe_optimum(matrix: MatrixModel, value: float, duals: Floats, point: Floats) -> float:
    """The solver's optimum of a linear program if its duals confirm it, and else their bound."""
    bound = _dual_bound(matrix, duals, point)
    return value if value <= bound + TOLERANCE else bound
