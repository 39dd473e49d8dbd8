"""One solve by HiGHS, inside its worker process."""

import math
import threading
import time
from typing import Any

import highspy
import numpy as np

from ..instances.errors import quoted, suggestion
from .worker_loop import REPORT_SECONDS, RefusedError, Send, SolveRequest

_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
    "kTimeLimit": "stopped",
    "kInterrupt": "stopped",
    "kSolutionLimit": "stopped",
    "kIterationLimit": "stopped",
    "kObjectiveTarget": "stopped",
    "kMemoryLimit": "out of memory",
}


def solve(request: SolveRequest, stop: threading.Event, send: Send) -> str:
    """Solve a request, send its solutions and bounds as they come, and return the status."""
    highs, matrix = _configured(request), request.matrix
    loading = highs.passModel(
        *(len(matrix[name]) for name in ("cost", "row_lower", "values")),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        *(matrix[name] for name in ("offset", "cost", "lower", "upper", "row_lower", "row_upper")),
        *(matrix[name] for name in ("starts", "columns", "values")),
        matrix["integer"].astype(np.int32),
    )
    if loading == highspy.HighsStatus.kError:
        return "HiGHS refused the model, as it does when a coefficient is above 1e15"
    if request.start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = request.start
        highs.setSolution(solution)
    send("loaded")
    reported, at_root = 0.0, -math.inf

    def on_check(event: Any) -> None:
        nonlocal reported, at_root
        event.interrupt(stop.is_set())
        state = event.data_out
        if not reported:
            send("first incumbent", state.mip_primal_bound)
        if state.mip_node_count == 0:
            at_root = state.mip_dual_bound
        if time.monotonic() - reported > REPORT_SECONDS:
            reported = time.monotonic()
            send("bound", state.mip_dual_bound, at_root, state.mip_node_count)

    def on_solution(event: Any) -> None:
        found = event.data_out
        send("solution", np.array(found.mip_solution), found.objective_function_value)

    highs.cbMipInterrupt.subscribe(on_check)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.run()

    info, solution, name = highs.getInfo(), highs.getSolution(), highs.getModelStatus().name
    status, value = _STATUSES.get(name, name), info.objective_function_value
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        send("solution", np.array(solution.col_value), value)
    if matrix["integer"].any():
        if status in ("optimal", "stopped"):
            bound, nodes = info.mip_dual_bound, info.mip_node_count
            send("bound", bound, bound if nodes <= 1 else at_root, nodes)
    elif status == "optimal":
        send("duals", np.array(solution.row_dual), np.array(solution.col_dual))
        send("bound", value, value, 0)
    return status


def _configured(request: SolveRequest) -> Any:
    # HiGHS sizes its thread pool once a process, and then fails runs that ask for another size.
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, value in request.options.items():
        if highs.getOptionType(name)[0] != highspy.HighsStatus.kOk:
            known = (option for option in dir(highs.getOptions()) if not option.startswith("_"))
            raise RefusedError(f"HiGHS has no option {quoted(name)}{suggestion(name, known)}")
        if highs.setOptionValue(name, str(value)) != highspy.HighsStatus.kOk:
            raise RefusedError(f"HiGHS does not take {quoted(value)} for {name}")
    if request.log:
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", request.log)
        highs.setOptionValue("output_flag", True)
    return highs
