"""Checks a run's output files before it starts, and writes them when it has ended."""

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
from ..runtime.interrupts import ending_afterwards_on_sigterm
from ..runtime.log import log
from ..schedule.check import Verdict
from ..schedule.result import Result
from .chart import Window
from .export import CHART_SUFFIXES, PLAN_SUFFIXES, gantt, write_plan

_Result = TypeVar("_Result", bound=Result)
_Plan = TypeVar("_Plan", bound=Result | Verdict)


class ResultTable(NamedTuple):
    """The folder of `--log`, and the function that adds a result to the table in it."""

    folder: PathLike
    add_row: Callable[[Result, PathLike], None]


@dataclass(frozen=True)
class Outputs:
    """Where a plan, its chart and its row of a result table are to be written, if anywhere."""

    plan: PathLike | None = None
    chart: PathLike | None = None
    table: ResultTable | None = None
    window: Window = field(default_factory=Window)

    def check(self, inputs: Iterable[object]) -> None:
        """Refuse an output that could not be written, or that would overwrite one of `inputs`."""
        protect_inputs([self.plan, self.chart], inputs)
        for path, suffixes in ((self.plan, PLAN_SUFFIXES), (self.chart, CHART_SUFFIXES)):
            if path is not None:
                check_output(path, suffixes)
        if self.table and os.path.isfile(self.table.folder):
            raise InputError(f"{self.table.folder}: is not a folder")

    def deliver(self, run: Callable[[], _Result]) -> _Result:
        """Call `run` and write its result, which gets a note for each file that failed."""
        if self == Outputs():
            return run()
        with ending_afterwards_on_sigterm():
            result = run()
            failures = self.write(result)
            for failure in failures:
                log.error("%s", failure)
        return replace(result, notes=(*result.notes, *failures))

    def write(self, result: Result | Verdict) -> list[str]:
        """Write each file that can be written, and return a message for each that cannot."""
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
    """Whether to leave an existing file alone, because the run was stopped without a plan."""
    is_void = isinstance(result, Result) and result.stop_reason == "interrupted"
    if is_void and result.objective is None and os.path.exists(path):
        log.warning("Left %s as it was, since the run was stopped without a plan.", path)
        return True
    return False


def _attempt(write: Callable[[_Plan, PathLike], object], plan: _Plan, path: PathLike) -> str:
    """Write one output, and return a message if that fails. No error may cost the result."""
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
    """Write the plan under another name, as its file is locked or has no room. Says where."""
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
