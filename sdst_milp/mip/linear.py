"""A linear program in HiGHS that is changed and re-solved from its last basis."""

from typing import Any

import highspy
import numpy as np

from ..problem.arrays import Floats
from ..schedule.run import OutOfTimeError, Run
from .milp import MatrixModel


class LinearProgram:
    """An LP for column generation and cutting planes, which HiGHS solves in this process.

    Callers compute their bounds from the duals, so an inexact solve cannot make a bound wrong.
    """

    def __init__(self, run: Run, primal: bool = False) -> None:
        self.run = run
        self.highs = highspy.Highs()
        # The number of threads is left alone: HiGHS fails if it changes within a process.
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_strategy", 4 if primal else 1)

    def load(self, model: MatrixModel) -> None:
        """Begin with a model's relaxation. `value` leaves out the model's offset."""
        count = len(model.cost)
        self.highs.addCols(count, model.cost, model.lower, model.upper, *_entries(None, count))
        self.add_rows(model.row_lower, model.row_upper, model.rows)

    def add_rows(self, lower: Any, upper: Any, matrix: Any = None) -> None:
        """`matrix` is a SciPy matrix in compressed rows, or None for empty rows."""
        self.highs.addRows(len(lower), lower, upper, *_entries(matrix, len(lower)))

    def add_columns(self, cost: Any, upper: float, matrix: Any) -> None:
        """`matrix` is a SciPy matrix in compressed columns, or an array with a row for each."""
        count = len(cost)
        limits = np.zeros(count), np.full(count, upper)
        self.highs.addCols(count, np.asarray(cost, dtype=float), *limits, *_entries(matrix, count))

    def remove_columns(self, indices: Any) -> None:
        self.highs.deleteCols(len(indices), indices.astype(np.int32))

    def remove_rows(self, indices: Any) -> None:
        self.highs.deleteRows(len(indices), indices.astype(np.int32))

    def set_costs(self, cost: Floats) -> None:
        """Change the costs of the first columns."""
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    @property
    def value(self) -> float:
        return float(self.highs.getObjectiveValue())

    def solve(self) -> tuple[Floats, Floats] | None:
        """The columns' values and the rows' duals; None if there is no optimum."""
        for _ in range(2):
            self.run.check_time()
            # HiGHS counts its limit over all solves of one object.
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.run.remaining())
            self.highs.run()
            status = self.highs.getModelStatus().name
            if status == "kOptimal":
                solution = self.highs.getSolution()
                return np.array(solution.col_value), np.array(solution.row_dual)
            if status == "kTimeLimit":
                raise OutOfTimeError
            self.highs.clearSolver()
        return None


def _entries(matrix: Any, count: int) -> tuple[Any, ...]:
    """A matrix as HiGHS takes it: the number of entries, and their starts, indices and values."""
    if matrix is None:
        return 0, np.zeros(count, np.int32), np.zeros(0, np.int32), np.zeros(0)
    if isinstance(matrix, np.ndarray):
        owners, indices = np.nonzero(matrix)
        starts = np.searchsorted(owners, np.arange(count)).astype(np.int32)
        return len(indices), starts, indices.astype(np.int32), matrix[owners, indices]
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return len(indices), starts, indices, matrix.data.astype(float)
