"""Hands over a command's answer: first its files, since printing may fail, and then its text."""

import signal
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import typer

from ..api.runs import outputs_for
from ..instances.errors import InputError, located
from ..instances.files import protect_inputs
from ..instances.schema import Instance
from ..planning.chart import Window
from ..planning.dates import length_of
from ..runtime.interrupts import deferring_signals
from ..schedule.check import Verdict
from ..schedule.result import Result
from .console import print_json, say
from .options import OutputOptions, Present, RunOptions
from .progress import live_progress
from .source import Source
from .summary import print_result


class Delivery:
    """Takes a command from its input files to its outputs, which are checked before any work."""

    def __init__(
        self,
        source: Source,
        output: OutputOptions,
        *inputs: Path | None,
        present: Present | None = None,
        run: RunOptions | None = None,
    ) -> None:
        """`inputs` are the further files that the command reads, which no output may replace."""
        self._source, self._output, self._present = source, output, present
        self._floor = (present and present.floor) or []
        read = [*source.files, *inputs, *self._floor, run and run.start]
        self._outputs = outputs_for(output.out, output.gantt, run.log if run else None)
        self._outputs.check(read)
        protect_inputs([run.solver_log if run else None], read)

    def load(self, plan: Path | str | None, has_past: bool = False) -> tuple[Instance, Any]:
        """Read the instance and a plan, and check the part of the chart that is asked for."""
        instance, rows = self._source.load(plan, has_past or bool(self._present), self._floor)
        own, times = self._output, []
        given = {"from": own.gantt_from, "to": own.gantt_to, "now": own.gantt_now}
        for name, text in given.items():
            if text is not None and own.gantt is None:
                raise InputError(f"--gantt-{name}: needs --gantt FILE")
            times.append(self._source.moment(f"--gantt-{name}", text))
        self._outputs = replace(self._outputs, window=Window(*times))
        self._outputs.window.times(instance.calendar)
        return instance, rows

    def present(self, instance: Instance) -> dict[str, Any]:
        """--now and --freeze as keyword arguments, read in the notation of the tables."""
        assert self._present is not None
        now = self._source.moment("--now", self._present.now)
        notation = self._source.reading.notation(None, tuple)
        with located("--freeze"):
            freeze = length_of(self._present.freeze, instance.calendar, notation)
        return {"now": now, "freeze": freeze}

    def solve(self, work: Callable[..., Result], run: RunOptions) -> NoReturn:
        """Run a search under a live line, and deliver its result. A signal ends only the search."""
        with deferring_signals(signal.SIGINT, signal.SIGTERM):
            with live_progress(run.method, run.time_limit) as progress:
                result = work(**run.keywords(), progress=progress)
            status = self.deliver(result, result, print_result, result.objective is not None)
        raise typer.Exit(status)

    def deliver(
        self,
        plan: Result | Verdict | None,
        answer: Any,
        show: Callable[[Any], None],
        is_success: bool,
    ) -> int:
        """Write a plan, print the answer as JSON or with `show`, and return the exit status."""
        failures = [] if plan is None else self._outputs.write(plan)
        if plan is None and (self._output.out or self._output.gantt):
            say("Wrote nothing, since this answer has no new plan.")
        if self._output.as_json:
            print_json(answer.to_dict())
        else:
            show(answer)
        for failure in failures:
            say(f"Error: {failure}")
        return 2 if failures else 0 if is_success else 1
