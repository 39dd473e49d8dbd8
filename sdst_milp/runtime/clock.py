"""A run's clock: wall time, less the time that the run spends on imports and compilation.

Each run has a clock of its own, which its threads share. `now` and `paused` use the clock of the
run in which they are called.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Clock:
    """Counts seconds from an arbitrary origin, and stands still while any thread has paused it."""

    def __init__(self) -> None:
        self._lock, self._running = threading.Lock(), threading.Event()
        self._pauses, self._paused_at, self._left_out = 0, 0.0, 0.0
        self._running.set()

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._left_out

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
                self._running.clear()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._left_out += time.perf_counter() - self._paused_at
                self._running.set()

    def wait_while_paused(self) -> None:
        """Hold the run's other threads, so that no search gains time that is not counted."""
        self._running.wait()


in_use: ContextVar[Clock] = ContextVar("clock")


def current() -> Clock:
    """The clock of the run that this thread works for. Outside a run, the thread has its own."""
    if (clock := in_use.get(None)) is None:
        in_use.set(clock := Clock())
    return clock


def now() -> float:
    return current().now()


@contextmanager
def paused() -> Iterator[None]:
    clock = current()
    clock.pause()
    try:
        yield
    finally:
        clock.resume()
