"""Gantt charts as pictures and as web pages."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..instances.files import PathLike, check_output, write_text
from ..schedule.check import Verdict
from ..schedule.result import Result
from .chart import Window, chart_of
from .dates import When

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHART_SUFFIXES = (".png", ".svg", ".html")


def gantt(
    result: Result | Verdict,
    path: PathLike | None = None,
    *,
    since: When | None = None,
    until: When | None = None,
    now: When | None = None,
) -> "Figure | None":
    """Draw a plan.

    Args:
        result: What `solve`, `replan` or `check` returned.
        path: A `.png`, `.svg` or `.html` file. Without one the chart is returned as a Matplotlib
            figure, which a notebook shows.
        since: Where the chart begins: a number in the instance's unit, a date, or either as text.
        until: Where it ends. A date without a time includes that day.
        now: Where to draw the line for the present. A replan has its own.
    """
    if path is not None:
        check_output(path, CHART_SUFFIXES)
    chart = chart_of(result, Window(since, until, now))
    if path is not None and Path(path).suffix.lower() == ".html":
        from .page import page

        write_text(path, page(chart))
        return None
    from .picture import draw, save

    if path is None:
        return draw(chart)
    save(draw(chart), path)
    return None
