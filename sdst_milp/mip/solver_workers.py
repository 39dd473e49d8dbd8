"""The entry points of the solvers' worker processes. Each imports only its own solver."""

from ..runtime.processes import Parent
from .worker_loop import serve_requests


def serve_highs(parent: Parent) -> None:
    from .highs_worker import solve

    serve_requests(parent, solve)


def serve_scip(parent: Parent) -> None:
    from .scip_worker import solve

    serve_requests(parent, solve)
