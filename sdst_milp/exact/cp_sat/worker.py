"""Builds and solves the model, inside CP-SAT's process."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from ...mip.worker_loop import RefusedError, Send
from .model import ConstraintModel
from .request import CpRequest

_POLL_SECONDS = 0.01
_FEW_CHOICES = 1.3  # machines for an operation, on average
# Presolve adds up a row's coefficients in 32 bits (google/or-tools issue 5293), and then loses
# schedules. Half of that range leaves room for the rows that it merges.
_LARGEST_PRESOLVED_SUM = 2**30


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Sends each solution to the parent process as it is found."""

    def __init__(self, model: ConstraintModel, send: Send) -> None:
        super().__init__()
        self.model, self.send = model, send

    def on_solution_callback(self) -> None:
        self.send("solution", self.model.solution(self.value))


def solve(request: CpRequest, stop: threading.Event, send: Send) -> str:
    """Solve a request, sending each solution and bound. Gives "finished" or "stopped"."""
    model = ConstraintModel(request.problem, request.limits, request.target)
    if request.start:
        model.hint(request.start)
    if fault := model.cp.validate():
        raise RefusedError(fault.partition("\n")[0][:100])
    send("loaded")
    solver = cp_model.CpSolver()
    threads = request.threads
    if model.largest_sum() >= _LARGEST_PRESOLVED_SUM:
        # Further workers would presolve parts of the model, whatever this parameter says.
        solver.parameters.cp_model_presolve, threads = False, 1
        send("large numbers")
    solver.parameters.num_workers, solver.parameters.random_seed = threads, request.seed
    solver.parameters.catch_sigint_signal = False
    # use_strong_propagation_in_disjunctive is quicker, but 9.15 then refutes a feasible model.
    if threads == 1 and _has_weak_relaxation(model):
        solver.parameters.linearization_level = 0
    solver.best_bound_callback = lambda bound: send("bound", _whole(bound))
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model.cp, _Reporter(model, send))
        while not wait([solving], _POLL_SECONDS).done:
            if stop.is_set():
                solver.stop_search()
    status = solving.result()
    send("nodes", solver.num_branches)
    if status == cp_model.INFEASIBLE:
        send("bound", math.inf)
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        send("bound", _whole(solver.best_objective_bound))
    return "finished" if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) else "stopped"


def _has_weak_relaxation(model: ConstraintModel) -> bool:
    """Whether the linear relaxation would only slow the search, as in a plain job shop."""
    problem = model.problem
    is_maximum = not any(term.is_sum for term in problem.objective.rank.coefficients)
    choices = problem.eligible.sum() / problem.n_operations
    return is_maximum and not model.circuits.arcs and choices < _FEW_CHOICES


def _whole(bound: float) -> float:
    return round(bound) if math.isfinite(bound) else -math.inf
