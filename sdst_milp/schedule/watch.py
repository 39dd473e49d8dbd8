"""A handle on a run, for other threads."""

import threading
from collections.abc import Callable
from dataclasses import replace

from .result import Result


class Watch:
    """Pass it as `watch` to `solve` or `replan`, to follow and cancel that run from any thread."""

    def __init__(self) -> None:
        self.cancel_event = threading.Event()
        self._result_so_far: Callable[[], Result] | None = None
        self._final: Result | None = None

    def cancel(self) -> None:
        """Ask the run to stop soon and return its best plan, as Ctrl-C does."""
        self.cancel_event.set()

    def best(self) -> Result | None:
        """The best plan and bound so far; None before the run has begun.

        Its `stop_reason` is `running` until the run has returned, and then it is the run's result.
        """
        if self._final or self._result_so_far is None:
            return self._final
        return replace(self._result_so_far(), stop_reason="running")

    def follow(self, result_so_far: Callable[[], Result]) -> None:
        """Called by a run, as its search begins."""
        self._result_so_far, self._final = result_so_far, None

    def finish(self, result: Result) -> None:
        """Called by a run, with what it returns."""
        self._final = result
