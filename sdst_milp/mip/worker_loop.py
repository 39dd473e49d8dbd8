"""The loop in which a solver's worker process takes requests and sends back events."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..runtime.processes import Parent

REPORT_SECONDS = 0.1  # between two reports of the bound


class SolveRequest(NamedTuple):
    """A model to solve, with the solver's options, a start and the log's file."""

    matrix: Mapping[str, Any]  # from `MatrixModel.as_arrays`
    options: Mapping[str, object]
    start: Any  # an array with a value for each column, or None
    log: str | None


Send = Callable[..., None]
"""Takes an event's kind and its content."""


class RefusedError(Exception):
    """The solver does not take the request: an option, its value or the model."""


def serve_requests(parent: Parent, solve: Callable[[Any, threading.Event, Send], str]) -> None:
    """Solve each request from the parent process, until that ends the worker."""

    def send(*event: object) -> None:
        parent.send(event)

    send("ready")
    while True:
        request, stop = parent.receive()
        try:
            send("done", solve(request, stop, send))
        except RefusedError as error:
            send("refused", str(error))
        except MemoryError:
            send("done", "out of memory")
