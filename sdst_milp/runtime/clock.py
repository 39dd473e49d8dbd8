"""Wall time, less the time spent on imports and compilation."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_running = threading.Event()
_running.set()
_pauses = 0
_paused_at = 0.0
_left_out = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _pauses else time.perf_counter()) - _left_out


def pause() -> None:
    global _pauses, _paused_at
    with _lock:
        if not _pauses:
            _paused_at = time.perf_counter()
            _running.clear()
        _pauses += 1


def resume() -> None:
    global _pauses, _left_out
    with _lock:
        _pauses -= 1
        if not _pauses:
            _left_out += time.perf_counter() - _paused_at
            _running.set()


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()


def wait_while_paused() -> None:
    """Hold other threads, so that no search gains time that is not counted."""
    _running.wait()
