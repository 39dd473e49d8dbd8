"""A MILP as arrays, what a solver is asked, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..problem.arrays import Bools, Floats

TOLERANCE = 1e-6
TOO_MANY_DIGITS = (
    "The times or weights have too many digits for the solver's arithmetic, so its "
    "bound is not used. A coarser resolution would allow a proof."
)
BEYOND_ARITHMETIC = "beyond the solver's arithmetic"  # the status of such a linear program
# On a small model with a start, these cost more time than they save.
HASTY_HIGHS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_root_presolve_only": True,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


class MatrixModel(NamedTuple):
    """Minimise cost @ x + offset, with lower ≤ x ≤ upper and row_lower ≤ rows @ x ≤ row_upper."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    rows: sparse.csr_array

    def relaxed(self) -> "MatrixModel":
        return self._replace(integer=np.zeros_like(self.integer))

    def holding(self, held: Floats) -> "MatrixModel":
        """The model with each column fixed at its entry of `held`, unless that is NaN."""
        return self.within(held, held)

    def within(self, lower: Floats, upper: Floats) -> "MatrixModel":
        """The model with the columns' bounds narrowed to these, except where they are NaN."""
        return self._replace(lower=np.fmax(self.lower, lower), upper=np.fmin(self.upper, upper))

    def value(self, point: Floats) -> float:
        return float(self.cost @ point) + self.offset

    def with_rows(self, lower: Floats, upper: Floats, rows: sparse.csr_array) -> "MatrixModel":
        """The model with further rows."""
        return self._replace(
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            rows=sparse.vstack([self.rows, rows], format="csr"),
        )

    def as_arrays(self) -> dict[str, Any]:
        """The fields, with `rows` taken apart, so that a worker need not import SciPy."""
        fields, rows = self._asdict(), self.rows
        del fields["rows"]
        starts, columns = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
        return fields | {"starts": starts, "columns": columns, "values": rows.data}

    def violations(self, point: Floats) -> Floats:
        """By how much a point violates each row. It is 0 or less for a row that holds."""
        activity: Floats = self.rows @ point
        return np.maximum(self.row_lower - activity, activity - self.row_upper)

    def holds(self, point: Floats) -> bool:
        """Whether a point satisfies every row and bound."""
        fractions = abs(point - point.round())[self.integer]
        excesses = self.violations(point), self.lower - point, point - self.upper, fractions
        return all((excess <= TOLERANCE).all() for excess in excesses)


class Attempt(NamedTuple):
    """The settings for one solve.

    `careful` trades speed for numerical safety. `hasty` switches off the solver's heuristics and
    other work that does not pay on a small model with a start.
    """

    gap: float  # absolute
    start: Floats | None = None
    held: Floats | None = None  # the value at which each variable is fixed, or NaN
    band: tuple[Floats, Floats] | None = None  # bounds that only speed it up, and may be ignored
    presolve: bool = True
    careful: bool = False
    hasty: bool = False


@dataclass
class Outcome:
    """What a solver claims. `status` is optimal, infeasible, unbounded, stopped, or a failure.

    Optimal means within the gap that was asked for; only `bound` proves anything.
    """

    status: str = "stopped"
    objective: float = math.inf
    bound: float = -math.inf
    root_bound: float = -math.inf
    values: Floats | None = None
    duals: Floats | None = None  # of a linear program's rows
    reduced_costs: Floats | None = None
    nodes: int = 0
    start_accepted: bool | None = None
    load_seconds: float = 0.0
    settings: dict[str, object] | None = None  # all that the solver was given, but its time limit


Progress = Callable[[Outcome, bool], None]
"""Sees the outcome so far, and whether the news is a solution and not a bound."""


def ignore_progress(outcome: Outcome, is_solution: bool) -> None:
    pass
