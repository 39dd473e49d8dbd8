"""What the solvers' worker processes run. Each imports its own solver and little else."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..runtime.processes import Parent

REPORT_SECONDS = 0.1  # between two reports of the bound


class Request(NamedTuple):
    matrix: Mapping[str, Any]  # the fields of a Matrix
    options: Mapping[str, object]
    start: Any  # an array with a value for each column, or None
    log: str | None


Send = Callable[..., None]
"""Takes an event's kind and its content."""


class RefusedError(Exception):
    """The solver does not take the request: an option, its value or the model."""


def serve_highs(parent: Parent) -> None:
    from .highs_worker import solve

    serve_requests(parent, solve)


def serve_scip(parent: Parent) -> None:
    from .scip_worker import solve

    serve_requests(parent, solve)


def serve_requests(parent: Parent, solve: Callable[[Any, threading.Event, Send], str]) -> None:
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
