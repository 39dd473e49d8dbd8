"""Solvers other than HiGHS, through Pyomo's own interfaces. Only their bounds are believed."""

import logging
import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory

from ..core.run import Run
from ..instances.errors import InputError, quoted
from .bridge import Attempt, Progress
from .highs import Outcome
from .matrix import the_objective

_NAMES = {"scip": "scip_direct"}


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


class PyomoSession:
    def __init__(self, run: Run, model: Any) -> None:
        self.run, self.model = run, model
        self.solver = find_solver(run.solver)
        self.sense = int(the_objective(model).sense)
        run.record(rows=model.nconstraints(), columns=model.nvariables())

    def solve(self, attempt: Attempt, on_progress: Progress) -> Outcome:
        if self.run.should_stop():
            return Outcome()
        is_current = _NAMES.get(self.run.solver, self.run.solver) in SolverFactory
        outcome = self._solve_current(attempt) if is_current else self._solve_older(attempt)
        if outcome.objective < math.inf:
            on_progress(outcome, True)
        on_progress(outcome, False)
        return outcome

    def _seconds(self) -> float:
        return min(self.run.remaining(), 1e9)

    def _solve_current(self, attempt: Attempt) -> Outcome:
        wanted: dict[str, Any] = {
            "time_limit": self._seconds(),
            "rel_gap": 0.0,
            "abs_gap": attempt.gap,
            "threads": self.run.threads,
            "warmstart_discrete_vars": attempt.warm,
        }
        if self.run.solver == "scip":
            own: dict[str, Any] = {"randomization/randomseedshift": self.run.seed}
            if attempt.careful:
                own |= {"numerics/feastol": 1e-9, "presolving/maxrounds": 0}
            wanted["solver_options"] = own
        results = self.solver.solve(
            self.model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            **{key: value for key, value in wanted.items() if key in self.solver.config},
        )
        outcome = self._outcome(results.termination_condition.name, results.objective_bound)
        if results.solution_status.name in ("optimal", "feasible"):
            results.solution_loader.load_vars()
            outcome.objective = self.sense * pyo.value(the_objective(self.model))
        return outcome

    def _solve_older(self, attempt: Attempt) -> Outcome:
        warm = {"warmstart": True} if attempt.warm and self.solver.warm_start_capable() else {}
        results = self.solver.solve(
            self.model, load_solutions=False, timelimit=math.ceil(self._seconds()), **warm
        )
        bound = results.problem.lower_bound if self.sense > 0 else results.problem.upper_bound
        outcome = self._outcome(str(results.solver.termination_condition), bound)
        if len(results.solution) and outcome.status != "infeasible":
            with LoggingIntercept(module="pyomo", level=logging.ERROR):
                self.model.solutions.load_from(results)
            outcome.objective = self.sense * pyo.value(the_objective(self.model))
        return outcome

    def _outcome(self, condition: str, bound: Any) -> Outcome:
        status = {
            "convergenceCriteriaSatisfied": "optimal",
            "provenInfeasible": "infeasible",
            "maxTimeLimit": "stopped",
            "interrupted": "stopped",
            "feasible": "stopped",
        }.get(condition, condition)
        known = status in ("optimal", "stopped") and isinstance(bound, int | float)
        return Outcome(
            status, bound=self.sense * bound if known and abs(bound) < 1e19 else -math.inf
        )
