"""Ctrl-C and SIGTERM ask a run to stop and hand over what it has; a second Ctrl-C aborts."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import FrameType

from numba.core import event

from ..runtime.log import log
from .run import RunState

# Launchers such as `timeout` send one signal to the process and again to its group.
_SAME_SIGNAL_SECONDS = 0.3
_DEFAULT_HANDLERS = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


class _CompilationStopped(BaseException):
    """Not an Exception, which numba would take for a typing error and try to work around."""


@dataclass
class StopRequest:
    """The signal that has asked for a stop, if any, and the runs that it stops."""

    signals: set[int] = field(default_factory=set)
    received_at: float = 0.0
    states: list[RunState] = field(default_factory=list)

    def receive(self, number: int, _: FrameType | None) -> None:
        is_first = not self.signals
        self.signals.add(number)
        if not is_first:
            is_another = time.monotonic() > self.received_at + _SAME_SIGNAL_SECONDS
            if number == signal.SIGINT and is_another:
                raise KeyboardInterrupt
            return
        self.received_at = time.monotonic()
        for state in self.states:
            state.interrupted = True
        with suppress(RuntimeError, OSError):  # in the middle of another write, or a closed pipe
            hint = " Ctrl-C again aborts." if number == signal.SIGINT else ""
            log.warning("Stopping, and keeping the best plan so far.%s", hint)


_request: ContextVar[StopRequest | None] = ContextVar("stop request", default=None)


@contextmanager
def deferring_signals(*numbers: signal.Signals) -> Iterator[StopRequest]:
    """Inside, these signals stop runs and nothing else, so that their results can be written.

    A signal that the program handles or ignores is left alone.
    """
    request = _request.get() or StopRequest()
    with ExitStack() as stack:
        stack.callback(_request.reset, _request.set(request))
        in_main_thread = threading.current_thread() is threading.main_thread()
        for number in numbers:
            if in_main_thread and signal.getsignal(number) is _DEFAULT_HANDLERS[number]:
                stack.callback(signal.signal, number, signal.signal(number, request.receive))
        yield request


@contextmanager
def ending_afterwards_on_sigterm() -> Iterator[None]:
    """SIGTERM still ends the program, but only once the work inside has been written."""
    with deferring_signals(signal.SIGINT, signal.SIGTERM) as request:
        yield
    if signal.SIGTERM in request.signals:
        signal.raise_signal(signal.SIGTERM)


@contextmanager
def stopping_on_interrupt(state: RunState) -> Iterator[None]:
    """Let Ctrl-C, and any signal that is deferred already, end the work inside early."""
    with deferring_signals(signal.SIGINT) as request:
        request.states.append(state)
        state.interrupted |= bool(request.signals)
        try:
            with _interruptible_compilation(request):
                yield
        except _CompilationStopped:
            state.notes.append("Stopped while compiling on first use; what was compiled is kept.")
        finally:
            request.states.remove(state)


@contextmanager
def _interruptible_compilation(request: StopRequest) -> Iterator[None]:
    """Give up a compilation between two of its passes, in whichever thread it runs."""

    class BetweenPasses(event.Listener):
        def on_start(self, _: event.Event) -> None:
            if request.signals:
                raise _CompilationStopped

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:run_pass", BetweenPasses()):
        yield
