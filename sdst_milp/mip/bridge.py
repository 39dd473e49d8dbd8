"""Hands a Pyomo model to the chosen solver, and takes its solutions back."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from scipy import sparse

from ..instances.errors import InputError, quoted
from ..problem.arrays import Floats
from ..problem.problem import Problem
from ..runtime import clock
from ..schedule.run import Run
from .components import standard_form
from .highs import solve_matrix, solve_relaxation
from .matrix import NotLinearError, active_rows, free_variables, load_point, row_arrays, to_matrix
from .milp import HASTY_HIGHS, Attempt, MatrixModel, Outcome, Progress, ignore_progress
from .other_solvers import NonlinearCheck, find_solver, solve_through_pyomo
from .solver_options import scip_options
from .solver_process import solve_in_worker, worker_for
from .solver_workers import serve_highs, serve_scip
from .trust import TRUSTED_VALUE, trust_in

_POLISH_SECONDS = 2.0
_LINEAR_ONLY = ("highs", "cbc", "glpk", "appsi_highs", "appsi_cbc")


@contextmanager
def timing(run: Run, statistic: str) -> Iterator[None]:
    """Add the seconds that pass inside to one of the run's statistics."""
    began = clock.now()
    try:
        yield
    finally:
        run.count(statistic, clock.now() - began)


class Session:
    """Hands one Pyomo model to the run's solver, as often as needed, and loads its solutions.

    A *point* is an array with a value for each of `variables`. Values and bounds are for
    minimisation. `matrix` is None if the model is not linear.
    """

    def __init__(self, run: Run, model: Any, needs_matrix: str | None = None) -> None:
        """`needs_matrix` names what would refuse a model that is not linear."""
        self._form = form = standard_form(model)
        self._trust = trust_in(run.solver)
        self.matrix: MatrixModel | None = None
        try:
            self.matrix, self._columns = to_matrix(form.model, run.check_time)
            run.record(rows=len(self.matrix.row_lower), nonzeros=self.matrix.rows.nnz)
        except NotLinearError as error:
            if needs_matrix:
                raise InputError(f"{error}, but {needs_matrix} needs a linear model") from None
            if run.solver in _LINEAR_ONLY:
                raise InputError(f"{error}, which {run.solver} does not take; scip does") from None
            self._columns = free_variables(form.model)
            run.record(rows=form.model.nconstraints())
        run.record(columns=len(self._columns))
        self.variables = [form.originals.get(id(column), column) for column in self._columns]
        self.integer = np.array([column.is_integer() for column in self._columns], dtype=bool)
        check = self.matrix or NonlinearCheck(form.model, self._columns)
        self.holds, self.value = check.holds, check.value

    @classmethod
    def timed(cls, run: Run, model: Any) -> "Session":
        """A session for the main solve, whose making counts as the run's handover."""
        with timing(run, "handover_seconds"), PauseGC():
            return cls(run, model)

    @property
    def rows(self) -> list[Any]:
        return active_rows(self._form.model)

    def as_arrays(self, rows: list[Any]) -> tuple[Floats, Floats, Any]:
        """The limits and the coefficients of further rows in the user's variables."""
        column = {id(variable): index for index, variable in enumerate(self.variables)}
        return row_arrays(rows, column, lambda: None)

    def is_trusted_on(self, problem: Problem, largest_time: int) -> bool:
        """Whether the model's numbers are in the range in which this solver's claims are used."""
        return (
            largest_time <= self._trust.largest_time
            and problem.largest_value <= TRUSTED_VALUE
            and (self.matrix is None or self._trust.covers(self.matrix))
        )

    def solve(self, run: Run, attempt: Attempt, on_progress: Progress = ignore_progress) -> Outcome:
        if self.matrix is None or run.solver not in _MATRIX_SOLVERS:
            return solve_through_pyomo(run, self._form.model, self._columns, attempt, on_progress)
        matrix = self.matrix if attempt.held is None else self.matrix.holding(attempt.held)
        if attempt.band:
            matrix = matrix.within(*attempt.band)
        return _MATRIX_SOLVERS[run.solver](run, matrix, attempt, on_progress)

    def timed_solve(self, run: Run, attempt: Attempt, on_progress: Progress) -> Outcome:
        """Solve, and add the times, nodes and settings to the run's statistics."""
        began = clock.now()
        outcome = self.solve(run, attempt, on_progress)
        run.count("handover_seconds", outcome.load_seconds)
        run.count("solve_seconds", clock.now() - began - outcome.load_seconds)
        run.count("nodes", outcome.nodes)
        if outcome.settings is not None:
            run.record(solver_settings=outcome.settings)
        return outcome

    def polished(self, run: Run, point: Floats) -> Floats | None:
        """Round a point's integers, and solve the LP for the other variables. None if infeasible.

        A solver accepts a binary of 0.999999, which in a big-M row can let two jobs overlap.
        """
        whole = np.where(self.integer, point.round(), point)
        if self.matrix:
            # It may run just past the limit, since the answer is of no use without it.
            extra = run.uncancellable(clock.now() + _POLISH_SECONDS)
            held = np.where(self.integer, whole, np.nan)
            exact = solve_relaxation(extra, self.matrix.holding(held))
            if exact.status == "optimal":
                return exact.values
        return whole if self.holds(whole) else None

    def point(self) -> Floats:
        """The variables' values, with NaN where there is none."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load(self, point: Floats) -> None:
        """Put a point's values into the variables of the user's model, and of its linear copy."""
        load_point(self.variables, point)
        if self._form.originals:
            load_point(self._columns, point)
        for boolean, binary in self._form.booleans:
            if binary.value is not None:
                boolean.set_value(binary.value > 0.5)


def _by_highs(run: Run, matrix: MatrixModel, attempt: Attempt, on_progress: Progress) -> Outcome:
    options = {"mip_abs_gap": attempt.gap, "presolve": "on" if attempt.presolve else "off"}
    if attempt.hasty:
        options |= HASTY_HIGHS
    if attempt.careful:
        options |= {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}
        theirs = {name: value for name, value in run.solver_options.items() if name != "presolve"}
        run = replace(run, solver_options=theirs)
    return solve_matrix(run, matrix, options, attempt.start, on_progress)


def _by_scip(run: Run, matrix: MatrixModel, attempt: Attempt, on_progress: Progress) -> Outcome:
    options = scip_options(run, attempt)
    return solve_in_worker(serve_scip, run, matrix, options, attempt.start, on_progress)


_MATRIX_SOLVERS = {"highs": _by_highs, "scip": _by_scip}


def prepare(solver: str) -> None:
    """Do the imports that a solver needs, and refuse one that is not there."""
    if not isinstance(solver, str):
        raise InputError(f"solver: expected a name such as 'highs', not {quoted(solver)}")
    if solver != "highs":
        find_solver(solver)
    for serve in (serve_highs, serve_scip) if solver == "scip" else (serve_highs,):
        with worker_for(serve):
            pass


def prepare_to_polish(run: Run) -> None:
    """Start a second worker, for the LPs that polish solutions while the MILP is being solved.

    Starting it then would stop the run's clock while the solver goes on.
    """
    if run.solver == "highs":
        with worker_for(serve_highs), worker_for(serve_highs):
            pass


def try_options(run: Run) -> None:
    """Refuse a wrong solver option before any time is spent on the model."""
    if run.solver_options and run.solver in _MATRIX_SOLVERS:
        one, none = np.ones(1), np.zeros(0)
        trivial = MatrixModel(one, 0, one, one, one > 0, none, none, sparse.csr_array((0, 1)))
        trial = replace(run.uncancellable(math.inf), solver_log=None)
        _MATRIX_SOLVERS[run.solver](trial, trivial, Attempt(0), ignore_progress)
