"""The files that a command is asked for: checked before the work, and written after it."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple, TypeVar

from ..instances.errors import InputError
from ..instances.files import PathLike, check_output, protect_inputs
from ..runtime.log import log
from ..schedule.check import Verdict
from ..schedule.interrupts import ending_afterwards_on_sigterm
from ..schedule.result import Result
from .chart import Window
from .export import PLAN_SUFFIXES, write_plan
from .gantt import CHART_SUFFIXES, gantt

_Result = TypeVar("_Result", bound=Result)
_Plan = TypeVar("_Plan", bound=Result | Verdict)


class ResultTable(NamedTuple):
    folder: PathLike
    add_row: Callable[[Result, PathLike], None]


@dataclass(frozen=True)
class Outputs:
    plan: PathLike | None = None
    chart: PathLike | None = None
    table: ResultTable | None = None
    window: Window = field(default_factory=Window)

    def check(self, inputs: Iterable[object]) -> None:
        protect_inputs([self.plan, self.chart], inputs)
        for path, suffixes in ((self.plan, PLAN_SUFFIXES), (self.chart, CHART_SUFFIXES)):
            if path is not None:
                check_output(path, suffixes)
        if self.table and os.path.isfile(self.table.folder):
            raise InputError(f"{self.table.folder}: is not a folder")

    def deliver(self, run: Callable[[], _Result]) -> _Result:
        """The result of `run`, once written, with a note on each file that could not be."""
        if self == Outputs():
            return run()
        with ending_afterwards_on_sigterm():
            result = run()
            failures = self.write(result)
            for failure in failures:
                log.error("%s", failure)
        return replace(result, notes=(*result.notes, *failures))

    def write(self, result: Result | Verdict) -> list[str]:
        """Write each file that can be written, and give a sentence on each that cannot."""
        failures = []
        if self.plan is not None and not _spares(result, self.plan):
            failure = _attempt(write_plan, result, self.plan)
            failures.append(failure and failure + _rescue(result, Path(self.plan)))
        if self.table and isinstance(result, Result):
            failures.append(_attempt(self.table.add_row, result, self.table.folder))
        if self.chart is not None and not _spares(result, self.chart):
            draw = partial(gantt, **self.window._asdict())
            failures.append(_attempt(draw, result, self.chart))
        return list(filter(None, failures))


def _spares(result: Result | Verdict, path: PathLike) -> bool:
    """Stopping a run that has found nothing does not cost the plan that is there."""
    is_void = isinstance(result, Result) and result.stop_reason == "interrupted"
    if is_void and result.objective is None and os.path.exists(path):
        log.warning("Left %s as it was, since the run was stopped without a plan.", path)
        return True
    return False


def _attempt(write: Callable[[_Plan, PathLike], object], plan: _Plan, path: PathLike) -> str:
    """Write one output. Whatever goes wrong comes back as a sentence: the result is worth more."""
    try:
        write(plan, path)
    except InputError as error:
        return f"{error}."
    except Exception as error:
        return f"{path}: cannot be written: {error!r}."
    with suppress(OSError):  # standard error may be gone, and other files are still to come
        log.info("Wrote %s.", path)
    return ""


def _rescue(result: Result | Verdict, wanted: Path) -> str:
    """Keep a plan whose file is locked, as by a spreadsheet that has it open, or has no room."""
    for spare in _spare_names(wanted):
        with suppress(Exception):
            write_plan(result, spare)
            return f" The plan is in {spare} instead."
    return ""


def _spare_names(wanted: Path) -> Iterator[Path]:
    numbered = (wanted.with_stem(f"{wanted.stem}-{number}") for number in count(2))
    yield next(path for path in numbered if not os.path.lexists(path))
    with suppress(OSError):
        yield Path(tempfile.mkdtemp(prefix="sdst-")) / wanted.with_suffix(".json").name
