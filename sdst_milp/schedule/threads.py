"""Running several pieces of work on one state at the same time."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace

from .run import OutOfTimeError, Run

Task = Callable[[Run], None]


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
