"""Prints to the terminal without obeying control codes in users' text, and reports bad input."""

import errno
import functools
import json
import logging
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import typer

from ..instances.errors import InputError
from ..planning.labels import printable
from ..runtime.log import log

if TYPE_CHECKING:
    from rich.console import Console

STANDS_OUT = "bold red"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)


def say(message: object) -> None:
    """Print a line for the user on standard error, which keeps standard output free for JSON."""
    print(printable(message), file=sys.stderr)


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # Nothing is wrapped or cut in a pipe, where no one could widen the window.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 200
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else printable(value)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    listed = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(columns):
        numeric = all(isinstance(row[index], int | float | None) for row in listed)
        table.add_column(Text(cell(name)), justify="right" if numeric else "left", overflow="fold")
    for row in listed:
        table.add_row(*(Text(cell(value)) for value in row))
    console().print(table)


def print_facts(facts: Iterable[tuple[str, object]]) -> None:
    """Print names and values in two aligned columns, without the values that are None."""
    listed = [(name, value) for name, value in facts if value is not None]
    width = max(len(name) for name, _ in listed)
    for name, value in listed:
        print(f"{name:<{width}}  {cell(value)}")


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False))


class _Notes(logging.Handler):
    """Prints the library's log messages on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "stands_out", False):
            message = printable(record.getMessage())
            console(stderr=True).print(message, style=STANDS_OUT, soft_wrap=True)
        else:
            say(record.getMessage())


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; raise the cap on this process, if it has one (see ulimit -v)"
    if isinstance(error, OSError):
        return f"{error.filename or 'a file'} cannot be written: {error.strerror}"
    return str(error)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that it shows log messages, and exits with 2 on bad input or no room."""

    @functools.wraps(command)
    def wrapper(*args: Any, **kwargs: Any) -> None:
        handler, level = _Notes(), log.level
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            command(*args, **kwargs)
        except (InputError, MemoryError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_ROOM:
                raise
            text = f"Error: {_cause(error)}"
            for line in text.split("\n") if hasattr(error, "questions") else [text]:
                say(line)
            raise typer.Exit(2) from None
        finally:
            log.removeHandler(handler)
            log.setLevel(level)

    return wrapper
