"""Solves a model in matrix form with HiGHS, as a MILP or as its LP relaxation."""

from collections.abc import Mapping
from dataclasses import replace

from ..problem.arrays import Floats
from ..schedule.run import Run
from .milp import BEYOND_ARITHMETIC, MatrixModel, Outcome, Progress, ignore_progress
from .solver_process import solve_in_worker
from .solver_workers import serve_highs
from .trust import HIGHS, safe_optimum

# Presolve's rule 13 merges parallel rows. It takes rows whose coefficients nearly tie, from about
# 50,000 up, for parallel too, and so cuts off the optimum.
_PARALLEL_ROWS_RULE = 1 << 13


def solve_matrix(
    run: Run,
    matrix: MatrixModel,
    options: Mapping[str, object],
    start: Floats | None = None,
    on_progress: Progress = ignore_progress,
) -> Outcome:
    """Solve within the run's time. The user's solver options outrank `options`."""
    if run.solver != "highs":
        run = replace(aside(run), solver="highs")
    # The default relative gap of 1e-4 would call wrong answers optimal.
    settings: dict[str, object] = {"mip_rel_gap": 0.0, "presolve_rule_off": _PARALLEL_ROWS_RULE}
    settings |= {**options, **run.solver_options}
    settings |= {"threads": run.threads, "random_seed": run.seed, "time_limit": run.remaining()}
    return solve_in_worker(serve_highs, run, matrix, settings, start, on_progress)


def solve_relaxation(run: Run, matrix: MatrixModel) -> Outcome:
    """Solve without integrality. The objective is a safe bound, even on very large numbers."""
    outcome = solve_matrix(aside(run), matrix.relaxed(), {})
    if outcome.status.startswith("infeasible"):
        outcome = solve_matrix(aside(run), matrix.relaxed(), {"presolve": "off"})
    if outcome.status == "optimal" and outcome.duals is not None and outcome.values is not None:
        outcome.objective = safe_optimum(matrix, outcome.objective, outcome.duals, outcome.values)
    elif outcome.status == "optimal" or not (
        outcome.status == "stopped" or HIGHS.covers_limits(matrix)
    ):
        outcome.status = BEYOND_ARITHMETIC
    return outcome


def aside(run: Run) -> Run:
    """The run without the user's solver options and log, which are for the main solve alone."""
    return replace(run, solver_options={}, solver_log=None)
