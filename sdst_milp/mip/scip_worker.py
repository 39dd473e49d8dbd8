"""One solve by SCIP, inside its worker process."""

import math
import threading
import time
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from ..instances.errors import quoted, suggestion
from .worker_loop import REPORT_SECONDS, RefusedError, Send, SolveRequest

_STATUSES = {
    "gaplimit": "optimal",
    "inforunbd": "infeasible or unbounded",
    "memlimit": "out of memory",
    "userinterrupt": "stopped",
}


def solve(request: SolveRequest, stop: threading.Event, send: Send) -> str:
    """Solve a request, send its solutions and bounds as they come, and return the status."""
    scip = _configured(request)
    if scip.isInfinity(abs(request.matrix["cost"]).max(initial=0)):
        return "SCIP refused the model, since a cost is 1e20 or more"
    columns = _load(scip, request.matrix)
    if request.start is not None:
        solution = scip.createSol()
        for column, value in zip(columns, request.start.tolist(), strict=True):
            solution[column] = value
        feasible = scip.checkSol(solution, printreason=False, original=True)
        send("first incumbent", scip.getSolObjVal(solution) if feasible else math.inf)
        scip.addSol(solution)
    send("loaded")
    reported = 0.0

    def send_solution(*_: object) -> None:
        best = scip.getBestSol()
        send("solution", np.array([best[column] for column in columns]), scip.getSolObjVal(best))

    def send_bound() -> None:
        bound = scip.getDualbound()
        bound = math.copysign(math.inf, bound) if scip.isInfinity(abs(bound)) else bound
        nodes = scip.getNTotalNodes()
        send("bound", bound, bound if nodes <= 1 else min(scip.getDualboundRoot(), bound), nodes)

    def on_check(*_: object) -> None:
        nonlocal reported
        if stop.is_set():
            scip.interruptSolve()
        if time.monotonic() - reported > REPORT_SECONDS:
            reported = time.monotonic()
            send_bound()

    scip.attachEventHandlerCallback(send_solution, [SCIP_EVENTTYPE.BESTSOLFOUND], "solutions")
    scip.attachEventHandlerCallback(
        on_check, [SCIP_EVENTTYPE.LPSOLVED, SCIP_EVENTTYPE.NODEFOCUSED], "checks"
    )
    scip.optimizeNogil()  # so that the request to stop is heard

    name = scip.getStatus()
    status: str = _STATUSES.get(name, "stopped" if name.endswith("limit") else name)
    if status in ("optimal", "stopped"):
        if scip.getNSols():
            send_solution()
        send_bound()
    scip.setLogfile(None)
    return status


def _configured(request: SolveRequest) -> Any:
    scip = pyscipopt.Model()
    scip.hideOutput()
    if request.log:
        scip.setLogfile(request.log)
    known = scip.getParams()
    for name, value in {"misc/catchctrlc": False, **request.options}.items():
        if name not in known:
            raise RefusedError(f"SCIP has no option {quoted(name)}{suggestion(name, known)}")
        try:
            scip.setParam(name, _as_kind_of(known[name], value))
        except (ValueError, KeyError, TypeError, OverflowError):
            raise RefusedError(f"SCIP does not take {quoted(value)} for {name}") from None
    return scip


def _as_kind_of(default: object, value: object) -> object:
    """Convert text for a Boolean option, as PySCIPOpt would read even "false" as true."""
    if isinstance(default, bool):
        return {"true": True, "1": True, "false": False, "0": False}[str(value).lower()]
    return value


def _load(scip: Any, matrix: Mapping[str, Any]) -> list[Any]:
    def finite(name: str) -> list[float]:
        return list(np.clip(matrix[name], -scip.infinity(), scip.infinity()).tolist())

    kinds = np.where(matrix["integer"], "I", "C").tolist()
    described = zip(kinds, finite("lower"), finite("upper"), finite("cost"), strict=True)
    columns = [scip.addVar("", *description) for description in described]
    scip.addObjoffset(matrix["offset"])
    indices, values = matrix["columns"].tolist(), matrix["values"].tolist()
    rows = zip(pairwise(matrix["starts"]), finite("row_lower"), finite("row_upper"), strict=True)
    for (first, last), lower, upper in rows:
        terms = pyscipopt.quicksum(values[k] * columns[indices[k]] for k in range(first, last))
        scip.addCons(pyscipopt.ExprCons(terms, lower, upper))
    return columns
