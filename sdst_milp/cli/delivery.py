"""Runs a solve for a command: shows its progress, writes its files, and then prints it."""

import signal
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import typer

from .. import api
from ..instances.errors import InputError, located
from ..instances.files import protect_inputs
from ..instances.schema import Instance
from ..planning.chart import Window
from ..planning.dates import parsed
from ..planning.outputs import Outputs
from ..runtime.interrupts import deferring_signals
from ..schedule.result import Result
from .console import print_json, say
from .progress import live_progress
from .run_options import RunOptions
from .source import Source
from .summary import print_result


def checked_outputs(run: RunOptions, inputs: Sequence[Path | None]) -> Outputs:
    outputs = api.outputs_for(run.out, run.gantt, run.log)
    outputs.check([*inputs, run.start])
    protect_inputs([run.solver_log], [*inputs, run.start])
    return outputs


def with_window(
    outputs: Outputs, source: Source, instance: Instance, *times: str | None
) -> Outputs:
    """Add the chart's first moment, last moment and present, and check them before any work."""
    given = {}
    flags = ("--gantt-from", "--gantt-to", "--gantt-now")
    for name, flag, text in zip(Window._fields, flags, times, strict=False):
        if text is None:
            continue
        with located(flag):
            if outputs.chart is None:
                raise InputError("needs --gantt FILE")
            given[name] = parsed(text, source.reading.notation(None, tuple))
    window = Window(**given)
    window.times(instance.calendar)
    return replace(outputs, window=window)


def run_and_deliver(work: Callable[..., Result], run: RunOptions, outputs: Outputs) -> NoReturn:
    """Solve, write the outputs, print and exit. Files come first, since printing may fail."""
    with deferring_signals(signal.SIGINT, signal.SIGTERM):
        with live_progress(run.method, run.time_limit) as progress:
            result = work(**run.keywords(), progress=progress)
        failures = outputs.write(result)
        if run.as_json:
            print_json(result.to_dict())
        else:
            print_result(result)
    finish(failures, result.objective is not None)


def finish(failures: list[str], is_success: bool) -> NoReturn:
    """Print the outputs that could not be written, and exit with the fitting status."""
    for failure in failures:
        say(f"Error: {failure}")
    raise typer.Exit(2 if failures else 0 if is_success else 1)
