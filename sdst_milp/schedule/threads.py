"""Running several pieces of work on one state at the same time."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import replace
from functools import partial

from .run import OutOfTimeError, Run, RunState

Task = Callable[[Run], None]
_SMALL_GAP = 0.01  # of the best value


def run_together(run: Run, tasks: Sequence[Task]) -> None:
    """Run each task in a thread of its own, the first in this one. A failure stops them all."""
    failed = threading.Event()
    shared = replace(run, cancels=(*run.cancels, failed))

    def guarded(task: Task) -> None:
        try:
            with suppress(OutOfTimeError):
                task(shared)
        except BaseException:
            failed.set()
            raise

    with ThreadPoolExecutor(max(len(tasks) - 1, 1)) as pool:
        # The context holds the run's clock and cancellation.
        others = [pool.submit(copy_context().run, guarded, task) for task in tasks[1:]]
        guarded(tasks[0])
        try:
            for other in others:
                other.result()
        finally:
            failed.set()


class _Lenders:
    """The threads that will interrupt their own work on a state, while another needs them all."""

    def __init__(self, state: RunState, count: int) -> None:
        self.state, self.may_work = state, threading.Event()
        self.recalls = [threading.Event() for _ in range(count)]
        self.may_work.set()

    def work(self, task: Task, recall: threading.Event, run: Run) -> None:
        while self.may_work.wait():
            recall.clear()
            task(replace(run, cancels=(*run.cancels, recall)))
            if not recall.is_set():
                return


_lenders: ContextVar[_Lenders | None] = ContextVar("lenders", default=None)


def run_with_lenders(run: Run, lead: Task, others: Sequence[Task]) -> None:
    """Run tasks together. The others are stopped while `lead` is within `all_threads`.

    They are then called again, so they must be able to go on where they were.
    """
    lenders = _Lenders(run.state, len(others))
    lending = zip(others, lenders.recalls, strict=True)
    token = _lenders.set(lenders)
    try:
        run_together(run, [lead, *(partial(lenders.work, *pair) for pair in lending)])
    finally:
        _lenders.reset(token)


@contextmanager
def all_threads(run: Run) -> Iterator[int]:
    """Give the number of threads that may be used here, with those that others lend meanwhile.

    They lend only once the gap is small, since until then their own search has more to gain.
    """
    lenders, state = _lenders.get(), run.state
    is_close = state.value - state.bound <= _SMALL_GAP * abs(state.value) < math.inf
    if lenders is None or lenders.state is not state or not is_close:
        yield run.threads
        return
    lenders.may_work.clear()
    for recall in lenders.recalls:
        recall.set()
    try:
        yield 1 + len(lenders.recalls)
    finally:
        lenders.may_work.set()
