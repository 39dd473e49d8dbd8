"""The Gantt chart for a browser: as data for the scripts in web/, and as one HTML file."""

import re
from importlib.resources import files
from typing import Any

from ..instances.calendar import WEEKDAYS, written
from ..instances.schema import SECONDS_IN
from ..runtime.templates import render
from . import colours
from .chart import Bar, Chart
from .labels import ShortNames, visible
from .view import Activity, PlanView

# Each comes after those that it imports.
_SCRIPTS = ("dom", "axis", "layout", "labels", "paint", "controls", "plan-chart")
_IMPORT = re.compile(r"^import [^;]*;\n", re.MULTILINE)
_LANE_NAME_LENGTH = 22


def page(chart: Chart) -> str:
    """The whole HTML page for a chart, with its style and scripts inside. It needs no network."""
    folder = files(__package__) / "web"
    scripts = ((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    return render(
        "planning/page.html",
        chart=chart,
        data=chart_data(chart),
        style=(folder / "chart.css").read_text("utf-8"),
        script=_IMPORT.sub("", "".join(scripts)),
        visible=visible,
    )


def chart_data(chart: Chart, with_tips: bool = True) -> dict[str, Any]:
    """A chart as JSON, in the form that web/chart.d.ts describes."""
    calendar, names = chart.view.calendar, ShortNames(lane.name for lane in chart.lanes)
    is_dated = calendar and calendar.moment(chart.left) and calendar.moment(chart.right)
    bars: list[list[dict[str, Any]]] = [[] for _ in chart.lanes]
    for bar in chart.bars:
        bars[bar.lane].append(_bar(chart, bar, with_tips))
    named = sorted((bar for bar in chart.bars if bar.name), key=lambda bar: bar.is_job)
    labels = {bar.name: chart.labels(bar).forms(bar.name) for bar in named}
    return {
        "left": chart.left,
        "right": chart.right,
        "now": chart.now,
        "origin": calendar.start if calendar and is_dated else None,
        "seconds": SECONDS_IN[calendar.unit] if calendar else 1,
        "colours": {
            "late": colours.LATE_COLOUR,
            "closed": colours.CLOSED_COLOUR,
            "now": colours.NOW_COLOUR,
            "stock": colours.STOCK_COLOUR,
        },
        "legend": [(visible(name), fill) for name, fill in _legend(chart)],
        "labels": list(labels.items()),
        "lanes": [
            lane._asdict() | {"label": names.within(lane.name, _LANE_NAME_LENGTH), "bars": own}
            for lane, own in zip(chart.lanes, bars, strict=True)
        ],
    }


def _bar(chart: Chart, bar: Bar, with_tip: bool) -> dict[str, Any]:
    entry, kind = bar.activity.entry, "pause" if bar.is_pause else bar.activity.kind
    data: dict[str, Any] = {"kind": kind, "start": bar.start, "end": bar.end}
    data["fill"] = chart.fill(bar)
    if bar.name:
        data |= {"name": bar.name, "operation": entry.operation, "late": chart.is_late(bar)}
        if bar.is_job and (mark := chart.view.marks.get(entry.key)):
            data["mark"] = mark.partition(" ")[0].lower()
    if with_tip:
        data["tip"] = "\n".join(_details(chart.view, bar.activity))
    return data


def _legend(chart: Chart) -> list[tuple[str, colours.Fill]]:
    keys = (
        ("setup", colours.Fill(colours.SETUP_COLOUR), True),
        ("cleaning", colours.Fill(colours.CLEANING_COLOUR), chart.has("cleaning")),
        ("held", colours.Fill("#999999", "x"), chart.has("held")),
        ("late", colours.Fill(colours.LATE_COLOUR), True),
        ("closed", colours.Fill(colours.CLOSED_COLOUR), any(lane.closed for lane in chart.lanes)),
    )
    return [*chart.legend.items(), *((name, fill) for name, fill, is_used in keys if is_used)]


def _details(view: PlanView, activity: Activity) -> list[str]:
    """The lines of the tip that shows when the pointer is over an item."""
    entry, job = activity.entry, visible(activity.entry.job)
    heading = {"job": job, "setup": f"Setup for {job}", "teardown": f"Teardown after {job}"}
    heading |= {"cleaning": f"Cleaning before {job}", "held": f"Held by {job}"}
    first, last = view.moment(activity.start), view.moment(activity.end)
    when = f"From {view.when(activity.start)} to {view.when(activity.end)}"
    if first and last:
        days = dict.fromkeys(WEEKDAYS[moment.weekday()] for moment in (first, last))
        when = f"From {written(first, False)} to {written(last, False)} ({' to '.join(days)})"
    if activity.kind == "tools":
        return [visible(", ".join(entry.tools)), f"Machine: {visible(entry.machine)}", when]
    details = [
        heading[activity.kind] + view.step_name(entry.job, entry.operation),
        f"Family: {visible(entry.product)}",
        f"Machine: {visible(entry.machine)}",
        when,
        f"Takes {view.span(activity.length)}",
    ]
    if activity.kind == "job":
        if entry.quantity is not None:
            details.append(f"Quantity: {entry.quantity}")
        details += [f"Tool: {visible(tool)}" for tool in entry.tools]
        if mark := view.marks.get(entry.key):
            details.append(visible(mark))
        if entry.due is not None:
            details.append(f"Due {view.when_due(entry.due, entry.job)}")
        if entry.tardiness:
            details.append(f"Late by {view.span(entry.tardiness)}")
    return details
