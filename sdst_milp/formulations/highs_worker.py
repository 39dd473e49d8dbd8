"""Runs HiGHS in a process of its own, which can be killed when it overruns its time.

This file is a script and imports nothing from the package. Pickled requests arrive on standard
input, and events leave on standard output. It ends when its parent closes the pipe or dies.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

_REPORT_EVERY = 0.1


def _loaded(matrix: dict[str, Any], options: dict[str, Any]) -> Any:
    # HiGHS sizes its thread pool once a process, and then fails runs that ask for another size.
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refused {name} = {value}")
    sizes = len(matrix["cost"]), len(matrix["row_lower"]), len(matrix["values"])
    status = highs.passModel(
        *sizes,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        *(matrix[name] for name in ("offset", "cost", "lower", "upper", "row_lower", "row_upper")),
        *(matrix[name] for name in ("starts", "columns", "values")),
        matrix["integer"].astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused the model")
    return highs


def _solve(request: dict[str, Any], stop: threading.Event, send: Callable[..., None]) -> None:
    highs = _loaded(request["matrix"], request["options"])
    if request["start"] is not None:
        solution = highspy.HighsSolution()
        solution.col_value = request["start"]
        highs.setSolution(solution)
    send("loaded")
    reported = 0.0

    def on_check(event: Any) -> None:
        nonlocal reported
        event.interrupt(stop.is_set())
        if not reported:
            send("first incumbent", event.data_out.mip_primal_bound)
        if time.monotonic() - reported > _REPORT_EVERY:
            reported = time.monotonic()
            send("bound", event.data_out.mip_dual_bound, event.data_out.mip_node_count)

    def on_solution(event: Any) -> None:
        found = event.data_out
        send("solution", np.array(found.mip_solution), found.objective_function_value)

    highs.cbMipInterrupt.subscribe(on_check)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.run()

    info, status = highs.getInfo(), highs.getModelStatus().name
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        send("solution", np.array(highs.getSolution().col_value), info.objective_function_value)
    if request["matrix"]["integer"].any():
        if status in ("kOptimal", "kTimeLimit", "kInterrupt"):
            send("bound", info.mip_dual_bound, info.mip_node_count)
    elif status == "kOptimal":
        send("bound", info.objective_function_value, 0)
    send("done", status)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    events = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    lock, requests = threading.Lock(), queue.SimpleQueue[Any]()

    def send(*event: Any) -> None:
        with lock:
            try:
                pickle.dump(event, events)
                events.flush()
            except OSError:
                os._exit(0)

    def listen() -> None:
        stop = threading.Event()
        while True:
            try:
                request = pickle.load(sys.stdin.buffer)
            except (EOFError, pickle.UnpicklingError):
                os._exit(0)
            if request == "stop":
                stop.set()
            else:
                stop = threading.Event()
                requests.put((request, stop))

    threading.Thread(target=listen, daemon=True).start()
    send("ready")
    while True:
        request, stop = requests.get()
        try:
            _solve(request, stop, send)
        except (ValueError, MemoryError) as error:
            send("done", str(error) or "out of memory")


if __name__ == "__main__":
    _serve()
