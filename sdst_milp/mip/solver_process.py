"""Solves a matrix in a worker process, which is held to the run's time limit."""

import atexit
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet

from ..instances.errors import InputError
from ..problem.arrays import Floats
from ..runtime import clock
from ..runtime.processes import Parent, Worker, WorkerEndedError
from ..schedule.run import Run
from .milp import TOLERANCE, MatrixModel, Outcome, Progress
from .solver_options import proofs_allowed, without_proof, without_time_limit
from .trust import trust_in
from .worker_loop import SolveRequest

Serve = Callable[[Parent], None]

_GRACE_SECONDS = 0.5  # for a solver to notice that it should stop, before it is killed
_POLL_SECONDS = 0.02

_idle: dict[Serve, list[Worker]] = defaultdict(list)
_ready: WeakSet[Worker] = WeakSet()  # those that have loaded their solver


class SolverLoadError(InputError):
    """A worker could not load its solver."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"the solver's process could not start: {cause}")
        self.cause = cause


@atexit.register
def _end_idle_workers() -> None:
    for workers in _idle.values():
        while workers:
            workers.pop().kill()


@contextmanager
def worker_for(serve: Serve, off_the_clock: bool = True) -> Iterator[Worker]:
    """Lend out an idle worker process or a new one, and keep it afterwards for the next solve."""
    worker = None
    with suppress(IndexError):
        worker = _idle[serve].pop()
    try:
        if worker is None or not worker.alive:
            worker = Worker(serve)
            if off_the_clock:
                with clock.paused():  # starting it is an import
                    _wait_until_ready(worker)
        yield worker
    except BaseException:
        if worker:
            worker.kill()
        raise
    if worker.alive:
        _idle[serve].append(worker)


def _wait_until_ready(worker: Worker) -> None:
    while worker not in _ready:
        _next_event(worker)


def _next_event(worker: Worker) -> tuple[Any, ...] | None:
    """Wait a moment for the worker's next event, and raise if it cannot load its solver."""
    try:
        event = worker.receive(_POLL_SECONDS)
    except WorkerEndedError as ending:
        if worker not in _ready:
            raise SolverLoadError(f"it ended with {ending}") from None
        return "done", f"its process died ({ending}), perhaps for lack of memory"
    if event and event[0] == "cannot load":
        raise SolverLoadError(event[1])
    if event and event[0] == "ready":
        _ready.add(worker)
        return None
    return event


def solve_in_worker(
    serve: Serve,
    run: Run,
    matrix: MatrixModel,
    options: Mapping[str, object],
    start: Floats | None,
    on_progress: Progress,
) -> Outcome:
    """Send a model to a solver's worker process, and collect its events into an outcome."""
    outcome = Outcome(start_accepted=None if start is None else False)
    if run.should_stop():
        return outcome
    if (matrix.lower > matrix.upper).any():
        outcome.status = "infeasible"
        return outcome
    outcome.settings = without_time_limit(options)
    believed, first_incumbent = proofs_allowed(run), None
    with worker_for(serve) as worker:
        began = clock.now()
        worker.send(SolveRequest(matrix.as_arrays(), options, start, run.solver_log))
        for kind, *content in events(worker, run.should_stop):
            if kind == "loaded":
                outcome.load_seconds = clock.now() - began
            elif kind == "first incumbent":
                first_incumbent = content[0]
            elif kind == "solution":
                outcome.values, outcome.objective = content
                on_progress(outcome, True)
            elif kind == "bound":
                outcome.nodes = max(content[2], outcome.nodes)
                if believed:
                    outcome.bound, outcome.root_bound = map(
                        trust_in(run.solver).lowered, content[:2]
                    )
                    on_progress(outcome, False)
            elif kind == "duals":
                outcome.duals, outcome.reduced_costs = content
            elif kind == "refused":
                raise InputError(f"solver option: {content[0]}")
            else:
                outcome.status = content[0]
    if start is not None:
        # A solver drops a start without a word, so look at the incumbent that it began with.
        held = outcome.objective if first_incumbent is None else first_incumbent
        value = matrix.value(start)
        taken = held <= value + TOLERANCE + 1e-9 * abs(value)
        outcome.start_accepted = taken and matrix.holds(start)
    return outcome if believed else without_proof(outcome)


def events(worker: Worker, should_stop: Callable[[], bool]) -> Iterator[tuple[Any, ...]]:
    """Yield the worker's events for one solve. If it does not stop when asked to, kill it."""
    kill_at = math.inf
    while time.monotonic() < kill_at:
        if event := _next_event(worker):
            yield event
            if event[0] == "done":
                return
        if kill_at == math.inf and should_stop():
            worker.ask_to_stop()
            kill_at = time.monotonic() + _GRACE_SECONDS
    worker.kill()
