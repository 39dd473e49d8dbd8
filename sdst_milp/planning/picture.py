"""The Gantt chart, drawn with Matplotlib. A crowded plan continues in strips, one below another."""

import io
import math
import statistics
import textwrap
import warnings
from collections.abc import Iterable
from dataclasses import replace
from datetime import time
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..instances.calendar import WEEKDAYS
from ..instances.files import PathLike, replacing
from ..instances.schema import SECONDS_IN
from ..runtime.log import log
from .chart import Bar, Chart
from .colours import (
    CLEANING_COLOUR,
    CLOSED_COLOUR,
    LATE_COLOUR,
    NOW_COLOUR,
    SETUP_COLOUR,
    STOCK_COLOUR,
    TOOL_COLOUR,
)
from .labels import ShortNames

_FONT_POINTS = 8
_CHARACTER_INCHES, _LINE_INCHES, _MARGIN_INCHES = 0.07, 0.115, 1.5
_LEAST_WIDTH, _MOST_WIDTH, _MOST_HEIGHT = 11, 26, 48
_MOST_STRIPS, _MOST_LABELS, _CROWDED_JOBS = 8, 1500, 150
_HALF_HEIGHT, _LONGEST_NAME, _LONGEST_LABEL = 0.34, 24, 40
_LANE_HEIGHTS = {"machine": 1, "mounted": 0.26, "resource": 0.35, "stock": 0.6}
_TOOLS_TOP = -1.0  # in their lane's height from its middle, so that they lie close to their machine
_MINUTE_STEPS = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080)
# A name with dollar signs is no formula, and text in an SVG file stays text.
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none"}
_HELD: dict[str, Any] = {"facecolor": "none", "hatch": "xxxx", "linewidth": 0.6}
_STRIPES: dict[str, Any] = {"facecolor": "none", "edgecolor": "#ffffff99", "linewidth": 0}


class GanttFigure(Figure):
    """A Matplotlib figure that a notebook can show although pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def draw(chart: Chart) -> Figure:
    """Draw a chart, at a size and in a number of strips that keep the jobs' names legible."""
    drawn = [lane for lane in chart.lanes if lane.kind != "extra"]
    extras = len(chart.lanes) - len(drawn)
    chart = replace(chart, lanes=drawn, bars=[bar for bar in chart.bars if bar.lane < len(drawn)])
    lanes = sum(_lane_heights(chart))
    lengths = [bar.end - bar.start for bar in chart.bars if bar.is_job and bar.end > bar.start]
    span = chart.right - chart.left
    # The width at which a job of half the median length has room for its name, standing.
    wanted = 2 * _LINE_INCHES * span / statistics.median(lengths) if lengths else 0
    is_crowded = len(lengths) > _CROWDED_JOBS
    most_strips = min(_MOST_STRIPS, int(_MOST_HEIGHT / (lanes + 1))) if is_crowded else 1
    strips = max(1, min(math.ceil(wanted / _MOST_WIDTH), most_strips))
    width = min(max(_LEAST_WIDTH, min(wanted / strips, 0.3 * len(lengths))), _MOST_WIDTH)
    lane_inches = min(0.7 if width == _LEAST_WIDTH else 1.0, _MOST_HEIGHT / lanes)
    with matplotlib.rc_context(_STYLE):
        height = _MARGIN_INCHES + (0.5 + lane_inches * lanes) * strips
        figure = GanttFigure((width, height), dpi=110, layout="constrained")
        figure.suptitle(chart.title, x=0.005, ha="left", fontweight="bold")
        edges = [chart.left + span * strip / strips for strip in range(strips + 1)]
        for number, (left, right) in enumerate(pairwise(edges), 1):
            strip = _Strip(figure.add_subplot(strips, 1, number), chart, left, right)
            strip.draw(width - _MARGIN_INCHES, lane_inches, _MOST_LABELS // strips)
        lines = textwrap.wrap(chart.subtitle, int((width - _MARGIN_INCHES) / _CHARACTER_INCHES))
        if extras:
            lines.append(f"The HTML page has {extras} further lanes for tools and crews.")
        figure.axes[0].set_title("\n".join(lines), loc="left", fontsize=8.5, color="#444444")
        _add_legend(figure, chart, width)
    return figure


def save(figure: Figure, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    with warnings.catch_warnings(record=True) as caught, matplotlib.rc_context(_STYLE):
        warnings.filterwarnings("always", "Glyph")
        with replacing(path) as temporary:
            figure.savefig(temporary, format=suffix[1:])
    if suffix == ".png" and any("Glyph" in str(warning.message) for warning in caught):
        log.warning("%s: the font lacks some characters; SVG and HTML show them.", path)


def _lane_heights(chart: Chart) -> list[float]:
    return [_LANE_HEIGHTS[lane.kind] for lane in chart.lanes]


class _Strip:
    """Draws all lanes between two times on one pair of axes."""

    def __init__(self, axes: Axes, chart: Chart, left: float, right: float) -> None:
        self._axes, self._chart, self._left, self._right = axes, chart, left, right
        self._heights = _lane_heights(chart)
        self._middles = [(a + b) / 2 for a, b in pairwise(accumulate(self._heights, initial=-0.5))]
        self._bars = [
            bar._replace(start=max(bar.start, left), end=min(bar.end, right))
            for bar in chart.bars
            if bar.start <= right and bar.end >= left
        ]
        self._offset, self._factor = 0.0, 1.0

    def draw(self, inches: float, lane_inches: float, most_labels: int) -> None:
        axes = self._axes
        self._time_axis(inches)
        self._name_lanes(lane_inches)
        axes.set_ylim(sum(self._heights) - 0.5, -0.6)
        axes.tick_params(labelsize=9 if lane_inches > 0.2 else 6)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x", color="#d6d6d6")
        axes.set_axisbelow(True)
        axes.spines[["top", "right", "left"]].set_visible(False)
        self._draw_bars(inches)
        self._draw_stock()
        self._label_bars(inches, lane_inches, most_labels)
        now = self._chart.now
        if now is not None and self._left <= now <= self._right:
            axes.axvline(self._x(now), color=NOW_COLOUR, linewidth=1.5, gid="now")

    def _name_lanes(self, lane_inches: float) -> None:
        """Label as many lanes as there is room for. A band of tools gets no label of its own."""
        named = [k for k, lane in enumerate(self._chart.lanes) if lane.kind != "mounted"]
        lowest = min(self._heights[k] for k in named)
        named = named[:: 1 + int(_LINE_INCHES * 1.3 / (lane_inches * lowest))]
        names = [self._chart.lanes[k].name for k in named]
        labels = ShortNames(names)
        texts = [labels.within(name, _LONGEST_NAME) for name in names]
        self._axes.set_yticks([self._middles[k] for k in named], texts)

    def _x(self, moment: float) -> float:
        return self._offset + moment * self._factor

    def _time_axis(self, inches: float) -> None:
        axes, calendar = self._axes, self._chart.view.calendar
        margin = (self._right - self._left) / 200
        first, last = self._left - margin, self._right + margin
        if calendar and calendar.moment(first) and calendar.moment(last):
            self._offset = float(dates.date2num(calendar.moment(0)))
            self._factor = SECONDS_IN[calendar.unit] / SECONDS_IN["days"]
            ticks = _date_ticks(self._x(first), self._x(last), most=1.3 * inches)
            axes.set_xticks(ticks, [_date_label(tick, tick == ticks[0]) for tick in ticks])
        else:
            axes.set_xlabel(calendar.unit if calendar else "time", fontsize=9)
            axes.ticklabel_format(axis="x", style="plain", useOffset=False)
        axes.set_xlim(self._x(first), self._x(last))

    def _boxes(
        self, name: str, spans: Iterable[Any], top: float, bottom: float, **style: Any
    ) -> None:
        """Draw a box for each of `spans`, which begin with a lane, a start and an end.

        `top` and `bottom` are offsets from the lane's middle, as shares of its height.
        """
        corners = []
        for lane, start, end, *_ in spans:
            left, right = self._x(start), self._x(end)
            upper, lower = (self._middles[lane] + y * self._heights[lane] for y in (top, bottom))
            corners.append([(left, upper), (right, upper), (right, lower), (left, lower)])
        if corners:
            self._axes.add_collection(PolyCollection(corners, gid=name, **style), autolim=False)

    def _draw_bars(self, inches: float) -> None:
        chart, bars, boxes = self._chart, self._bars, self._boxes
        closed = [(k, *stretch) for k, lane in enumerate(chart.lanes) for stretch in lane.closed]
        boxes("closed", closed, -0.5, 0.5, facecolors=CLOSED_COLOUR, linewidths=0, zorder=0.4)
        pauses = [bar for bar in bars if bar.is_pause]
        colours = [chart.fill(bar).colour for bar in pauses]
        boxes("pauses", pauses, -0.03, 0.03, color=colours, linewidths=0)
        cleanings, held, tools, jobs, setups = (
            [bar for bar in bars if bar.activity.kind in kinds and not bar.is_pause]
            for kinds in (["cleaning"], ["held"], ["tools"], ["job"], ["setup", "teardown"])
        )
        boxes("setups", setups, -0.16, 0.16, facecolors=SETUP_COLOUR, linewidths=0)
        boxes("cleanings", cleanings, -0.24, 0.24, facecolors=CLEANING_COLOUR, linewidths=0)
        colours = [chart.fill(bar).colour for bar in held]
        boxes("held", held, -_HALF_HEIGHT, _HALF_HEIGHT, edgecolors=colours, **_HELD)
        outline = {"facecolors": TOOL_COLOUR, "edgecolors": "#777777", "linewidths": 0.3}
        boxes("tools", tools, _TOOLS_TOP, _TOOLS_TOP + 2 * _HALF_HEIGHT, **outline)
        fills = list(map(chart.fill, jobs))
        edges = [
            "#333333" if self._inches(bar, inches) > _LINE_INCHES / 4 else fill.colour
            for bar, fill in zip(jobs, fills, strict=True)
        ]
        style = {"facecolors": [f.colour for f in fills], "edgecolors": edges, "linewidths": 0.3}
        boxes("jobs", jobs, -_HALF_HEIGHT, _HALF_HEIGHT, **style)
        for pattern in sorted({fill.pattern for fill in fills} - {""}):
            striped = [bar for bar, f in zip(jobs, fills, strict=True) if f.pattern == pattern]
            boxes("stripes", striped, -_HALF_HEIGHT, _HALF_HEIGHT, hatch=3 * pattern, **_STRIPES)
        late = list(filter(chart.is_late, jobs))
        boxes("late", late, -_HALF_HEIGHT - 0.1, -_HALF_HEIGHT, color=LATE_COLOUR, linewidths=0.6)

    def _draw_stock(self) -> None:
        for lane, middle, height in zip(
            self._chart.lanes, self._middles, self._heights, strict=True
        ):
            if lane.levels:
                times = [self._x(moment) for moment, _ in lane.levels]
                levels = [middle + height * (0.42 - 0.84 * share) for _, share in lane.levels]
                self._axes.fill(
                    times, levels, color=STOCK_COLOUR, ec="#55708f", lw=0.6, gid="stock"
                )
                place = self._x(self._right), middle - 0.42 * height
                self._axes.text(*place, f"top: {lane.most} ", ha="right", va="top", fontsize=7)

    def _inches(self, bar: Bar, strip_inches: float) -> float:
        return (bar.end - bar.start) / (self._right - self._left) * strip_inches

    def _label_bars(self, inches: float, lane_inches: float, most: int) -> None:
        """Name each job and tool whose bar has room for it, lying or upright."""
        named = (bar for bar in self._bars if bar.name)
        for bar in sorted(named, key=lambda bar: (not bar.is_job, bar.start - bar.end)):
            room, lane = self._inches(bar, inches), self._heights[bar.lane]
            height = lane_inches * lane * 2 * _HALF_HEIGHT
            longest = min(max(room, height) / _CHARACTER_INCHES, _LONGEST_LABEL)
            label = self._chart.labels(bar).fitting(bar.name, longest)
            if min(room, height) < _LINE_INCHES or label is None:
                continue
            if len(self._axes.texts) == most:
                return
            is_upright = len(label) * _CHARACTER_INCHES > room
            raised = 0 if bar.is_job else (_TOOLS_TOP + _HALF_HEIGHT) * lane
            self._axes.text(
                self._x((bar.start + bar.end) / 2),
                self._middles[bar.lane] + raised,
                label,
                rotation=90 * is_upright,
                ha="center",
                va="center",
                fontsize=_FONT_POINTS,
                in_layout=False,
            )


def _date_ticks(first: float, last: float, most: float) -> list[float]:
    """Round times of day, midnights or Mondays, in Matplotlib's days."""
    least = (last - first) * 1440 / most
    minutes = next((step for step in _MINUTE_STEPS if step >= least), None)
    step = minutes / 1440 if minutes else 7 * math.ceil(least / _MINUTE_STEPS[-1])
    monday = math.floor(first) - dates.num2date(math.floor(first)).weekday()
    counts = range(math.ceil((first - monday) / step), math.floor((last - monday) / step) + 1)
    return [monday + count * step for count in counts]


def _date_label(tick: float, is_first: bool) -> str:
    moment = dates.num2date(round(tick * 1440) / 1440 + 1e-6).replace(microsecond=0)
    weekday, day = WEEKDAYS[moment.weekday()], moment.date().isoformat()
    if moment.time() == time():
        return f"{weekday}\n{day if is_first else day[5:]}"
    return f"{moment:%H:%M}" + f"\n{weekday} {day[5:]}" * is_first


def _add_legend(figure: Figure, chart: Chart, width: float) -> None:
    items: list[tuple[Any, str]] = []
    products = ShortNames(chart.legend)
    for product, (colour, pattern) in chart.legend.items():
        box = Patch(facecolor=colour, edgecolor="#333333", linewidth=0.3)
        handle = (box, Patch(hatch=3 * pattern, **_STRIPES)) if pattern else box
        items.append((handle, products.within(product, _LONGEST_NAME)))
    items.append((Patch(facecolor=SETUP_COLOUR), "setup"))
    if chart.has("cleaning"):
        items.append((Patch(facecolor=CLEANING_COLOUR), "cleaning"))
    if chart.has("held"):
        items.append((Patch(edgecolor="#777777", **_HELD), "held"))
    if any(lane.kind == "mounted" for lane in chart.lanes):
        items.append((Patch(facecolor=TOOL_COLOUR, edgecolor="#777777", linewidth=0.3), "tool"))
    if any(map(chart.is_late, chart.bars)):
        items.append((Line2D([], [], color=LATE_COLOUR, linewidth=4), "late"))
    if any(lane.closed for lane in chart.lanes):
        items.append((Patch(facecolor=CLOSED_COLOUR), "closed"))
    if chart.now is not None:
        items.append((Line2D([], [], color=NOW_COLOUR, linewidth=1.5), "now"))
    handles, labels = zip(*items, strict=True)
    columns = int(width / (0.7 + _CHARACTER_INCHES * 1.2 * max(map(len, labels))))
    legend = figure.legend(
        handles, ["-"] * len(labels), loc="outside lower center", ncols=columns, fontsize=9
    )
    legend.set_frame_on(False)
    # Set afterwards, because Matplotlib hides a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
