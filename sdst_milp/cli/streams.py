"""Lets a command finish and write its files when standard output or error is full or closed."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from .console import say


class _Stream:
    """Wraps a stream. After a write has failed, it records the cause and drops all further text."""

    def __init__(self, stream: TextIO | None) -> None:
        self._is_closed = stream is None
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115
        self.failure: str | None = None
        if isinstance(self._stream, io.TextIOWrapper):
            self._stream.reconfigure(errors="backslashreplace")  # a console may lack a letter

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        if self._is_closed and text:
            self.failure = "it is closed"
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = error.strerror or str(error)
            # What is left in the buffer would fail again at exit.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Let the command finish and write its files. Lost standard output then gives status 2."""
    output = _Stream(sys.stdout)
    sys.stdout, sys.stderr = output, _Stream(sys.stderr)
    try:
        yield
    except SystemExit:
        output.flush()
        if output.failure is None:
            raise
        say(f"Error: standard output cannot be written: {output.failure}")
        sys.exit(2)
