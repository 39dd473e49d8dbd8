"""The scope of a run: inside it there is one clock, and one way to ask for a stop."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from . import clock


@dataclass(frozen=True)
class Cancellation:
    """A request to stop, which any thread may make. It also stops runs that were started inside."""

    event: threading.Event = field(default_factory=threading.Event)
    outer: "Cancellation | None" = None

    @property
    def is_requested(self) -> bool:
        return self.event.is_set() or bool(self.outer and self.outer.is_requested)


_in_use: ContextVar[Cancellation | None] = ContextVar("cancellation", default=None)


def current() -> Cancellation:
    """That of the run that this thread works for. Outside a run, one that nobody can request."""
    return _in_use.get() or Cancellation()


@contextmanager
def run_scope(event: threading.Event | None = None) -> Iterator[Cancellation]:
    """Begin a run, which `event` cancels. Inside another run, it keeps that run's clock."""
    outer = _in_use.get()
    own = outer if outer and event is None else Cancellation(event or threading.Event(), outer)
    with ExitStack() as stack:
        if outer is None:
            stack.callback(clock.in_use.reset, clock.in_use.set(clock.Clock()))
        stack.callback(_in_use.reset, _in_use.set(own))
        yield own
