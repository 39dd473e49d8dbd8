"""Solves through Pyomo's own interfaces: any solver but HiGHS, and SCIP on a nonlinear model."""

import logging
import math
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory

from ..instances.errors import InputError, quoted
from ..problem.arrays import Floats
from ..schedule.run import Run
from .matrix import active_rows, load_point, the_objective
from .milp import TOLERANCE, TOO_MANY_DIGITS, Attempt, Outcome, Progress
from .solver_options import (
    LONGEST_SECONDS,
    proofs_allowed,
    scip_options,
    without_proof,
    without_time_limit,
)
from .trust import trust_in

_NAMES = {"scip": "scip_direct"}
_STATUSES = {
    "convergenceCriteriaSatisfied": "optimal",
    "provenInfeasible": "infeasible",
    "infeasibleOrUnbounded": "infeasible or unbounded",
} | dict.fromkeys(
    """feasible maxTimeLimit maxIterations maxEvaluations iterationLimit objectiveLimit
    interrupted userInterrupt intermediateNonInteger other""".split(),  # noqa: SIM905
    "stopped",
)
# Pyomo reads a stopped solver's bound from its log, which may have only six digits.
_LOG_ROUNDING = 1e-5
_NOTABLE_ERROR = 1e-4  # a changed model is optimal within this


def find_solver(name: str) -> Any:
    """The solver from Pyomo's current interface if it is there, else from its older one."""
    own = _NAMES.get(name, name)
    with LoggingIntercept(module="pyomo", level=logging.ERROR):
        if own in SolverFactory:
            solver = SolverFactory(own)
            if solver.available():
                return solver
        elif own in pyo.SolverFactory:
            solver = pyo.SolverFactory(own)
            if solver.available(exception_flag=False):
                return solver
        else:
            raise InputError(f"solver: Pyomo knows no solver {quoted(name)}; try highs or scip")
    hint = "; install it with: pip install 'sdst-milp[scip]'" if name == "scip" else ""
    raise InputError(f"solver: {name} is not installed{hint}")


def solve_through_pyomo(
    run: Run, model: Any, variables: list[Any], attempt: Attempt, on_progress: Progress
) -> Outcome:
    """Solve a Pyomo model in one call. Its solution and bound are reported only at the end."""
    if run.should_stop():
        return Outcome()
    solve = _solve_current if _NAMES.get(run.solver, run.solver) in SolverFactory else _solve_older
    if attempt.start is not None:
        load_point(variables, attempt.start)
    with (
        _as_asked(model, variables, attempt.held) as objective,
        LoggingIntercept(module="pyomo", level=logging.CRITICAL),
    ):
        try:
            outcome, has_solution = solve(run, model, attempt)
        except subprocess.TimeoutExpired:
            return Outcome()
        except (ApplicationError, PyomoException, ValueError, KeyError, RuntimeError) as error:
            if run.state.interrupted:  # Ctrl-C reaches a solver's program too
                return Outcome()
            if isinstance(error, ApplicationError) and not run.solver_options:
                return Outcome(f"a crash of {run.solver}")  # as CBC has on very large numbers
            raise InputError(f"{run.solver} does not take the model or options: {error}") from None
        if has_solution:
            outcome.values = np.array([_value_or_nearest_to_zero(v) for v in variables])
            load_point(variables, outcome.values)
            outcome.objective = pyo.value(objective)
    if outcome.status == "infeasible" and not run.remaining():
        outcome.status = "stopped"  # CBC says infeasible when time ends in its preprocessing
    outcome.bound = _lowered(run, outcome.bound, attempt.gap)
    if not proofs_allowed(run):
        outcome = without_proof(outcome)
    if has_solution:
        on_progress(outcome, True)
    on_progress(outcome, False)
    return outcome


def _lowered(run: Run, bound: float, gap: float) -> float:
    """The bound less the solver's error, with a note where that may cost the proof."""
    lowered = trust_in(run.solver).lowered(bound)
    if bound - lowered > max(gap, _NOTABLE_ERROR) and TOO_MANY_DIGITS not in run.state.notes:
        run.note(
            f"{run.solver} does not tell such close values apart, so its bound is lowered by "
            f"{trust_in(run.solver).bound_error:g} of its size."
        )
    return lowered


@contextmanager
def _as_asked(model: Any, variables: list[Any], held: Floats | None) -> Iterator[Any]:
    """Inside, the held variables are fixed and the model minimises.

    Solvers differ in the signs that they report for a maximum.
    """
    objective = the_objective(model)
    with ExitStack() as undo:
        if not objective.is_minimizing():
            objective.deactivate()
            undo.callback(objective.activate)
            model.add_component("_negated", objective := pyo.Objective(expr=-objective.expr))
            undo.callback(model.del_component, objective)
        for variable, value in () if held is None else zip(variables, held.tolist(), strict=True):
            if not math.isnan(value):
                variable.fix(value, skip_validation=True)
                undo.callback(variable.unfix)
        yield objective


def _solve_current(run: Run, model: Any, attempt: Attempt) -> tuple[Outcome, bool]:
    """Solve through pyomo.contrib.solver. Also says whether a solution was loaded."""
    solver = find_solver(run.solver)
    wanted: dict[str, object] = {
        "time_limit": min(run.remaining(), LONGEST_SECONDS),
        "rel_gap": 0.0,
        "abs_gap": attempt.gap,
        "threads": run.threads,
        "warmstart_discrete_vars": attempt.start is not None,
        "solver_options": dict(run.solver_options),
    }
    if is_scip := run.solver.startswith("scip"):
        # SCIP holds the interpreter's lock, so its log would fill Pyomo's pipe and hang for good.
        wanted["solver_options"] = scip_options(run, attempt) | {"display/verblevel": 0}
        if run.solver_log:
            run.note("SCIP writes a log only for a linear model, and under the name scip.")
    given: dict[str, Any] = {key: value for key, value in wanted.items() if key in solver.config}
    results = solver.solve(
        model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **given
    )
    if not is_scip:
        _append_to_log(run, results.solver_log or "")
    outcome = _outcome(results.termination_condition.name, results.objective_bound)
    theirs = given.pop("solver_options", {})
    outcome.settings = without_time_limit(given | theirs)
    outcome.nodes = int(results.extra_info.value().get("NNodes", 0))
    has_solution = results.solution_status.name in ("optimal", "feasible")
    if has_solution:
        results.solution_loader.load_vars()
    return outcome, has_solution


def _solve_older(run: Run, model: Any, attempt: Attempt) -> tuple[Outcome, bool]:
    """Solve through Pyomo's legacy interface, as CBC and GLPK need. Returns likewise."""
    solver = find_solver(run.solver)
    warm = attempt.start is not None and solver.warm_start_capable()
    with TemporaryDirectory() as folder:
        log = Path(folder, "solver.log")
        results = solver.solve(
            model,
            load_solutions=False,
            timelimit=max(math.ceil(min(run.remaining(), LONGEST_SECONDS / 1000)), 1),
            options=dict(run.solver_options),
            **({"warmstart": True} if warm else {}),
            **({"logfile": str(log)} if run.solver_log else {}),
        )
        if log.exists():
            _append_to_log(run, log.read_text(errors="replace"))
    condition = str(results.solver.termination_condition)
    outcome = _outcome(condition, results.problem.lower_bound)
    outcome.settings = dict(run.solver_options)
    if outcome.status == "stopped":
        outcome.bound -= _LOG_ROUNDING * abs(outcome.bound)
    with suppress(TypeError, ValueError):
        outcome.nodes = int(
            results.solver.statistics.branch_and_bound.number_of_created_subproblems
        )
    has_solution = (
        len(results.solution) > 0
        and outcome.status in ("optimal", "stopped")
        and condition != "intermediateNonInteger"  # the values are then the LP's
    )
    if has_solution:
        model.solutions.load_from(results)
        model.solutions.clear()
    return outcome, has_solution


def _outcome(condition: str, bound: object) -> Outcome:
    outcome = Outcome(_STATUSES.get(condition, condition))
    ended_well = outcome.status in ("optimal", "stopped")
    if ended_well and isinstance(bound, int | float) and abs(bound) < 1e19:
        outcome.bound = bound
    return outcome


def _append_to_log(run: Run, text: str) -> None:
    if run.solver_log:
        with open(run.solver_log, "a", encoding="utf-8") as log:
            log.write(text)


def _value_or_nearest_to_zero(variable: Any) -> float:
    """A variable's value. One that is in no row gets none from the solver, so it is made up."""
    if variable.value is not None and (variable.fixed or not variable.stale):
        return float(variable.value)
    lower, upper = variable.bounds
    return float(np.clip(0, lower, math.inf if upper is None else upper))


class NonlinearCheck:
    """Evaluates and checks points like a MatrixModel, for a model that is not linear."""

    def __init__(self, model: Any, variables: list[Any]) -> None:
        self._model, self._variables = model, variables

    def value(self, point: Floats) -> float:
        load_point(self._variables, point)
        objective = the_objective(self._model)
        return float(int(objective.sense) * pyo.value(objective))

    def holds(self, point: Floats) -> bool:
        load_point(self._variables, point)
        sets = self._model.component_data_objects(pyo.SOSConstraint, active=True)
        return (
            not np.isnan(point).any()
            and all(_within(v.value, *v.bounds) for v in self._variables)
            and all(_satisfied(row) for row in active_rows(self._model))
            and all(map(_is_ordered_set, sets))
        )


def _within(value: float, lower: float | None, upper: float | None) -> bool:
    slack = TOLERANCE * max(abs(value), 10)
    return (lower is None or value >= lower - slack) and (upper is None or value <= upper + slack)


def _satisfied(row: Any) -> bool:
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    value = pyo.value(body, exception=False)
    return value is not None and _within(value, lower, upper)


def _is_ordered_set(special: Any) -> bool:
    members = sorted(special.get_items(), key=lambda item: item[1])
    used = [k for k, (variable, _) in enumerate(members) if abs(variable.value) > TOLERANCE]
    return not used or bool(used[-1] - used[0] < special.level)
