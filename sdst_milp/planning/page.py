"""The Gantt chart as one HTML file that needs no network."""

from html import escape
from importlib.resources import files
from string import Template

from ..instances.schema import SECONDS_IN
from .chart import Bar, Chart, Task
from .colours import CLOSED_COLOUR, LATE_COLOUR, NOW_COLOUR, SETUP_COLOUR, Fill
from .dates import WEEKDAYS, written
from .labels import Labels, visible
from .view import PlanView

_STRIPE_ANGLES = {"/": (135,), "\\": (45,), "-": (0,), "x": (45, 135)}
_LONGEST_LANE_NAME = 22


def page(chart: Chart) -> str:
    lanes = [
        [f'<s style="{_place(chart, *stretch)}"></s>' for stretch in lane.closed]
        for lane in chart.lanes
    ]
    for bar in chart.bars:
        lanes[bar.lane].append(_bar(chart, bar))
    kinds = [f"lane {lane.kind}" for lane in chart.lanes]
    names = Labels(lane.name for lane in chart.lanes)
    legend = [*chart.legend().items(), ("setup", Fill(SETUP_COLOUR)), ("late", Fill(LATE_COLOUR))]
    legend += [("closed", Fill(CLOSED_COLOUR))] * any(lane.closed for lane in chart.lanes)
    calendar = chart.view.instance.calendar
    is_dated = calendar and calendar.moment(chart.left) and calendar.moment(chart.right)
    assets = files(__package__)
    return Template((assets / "page.html").read_text("utf-8")).substitute(
        title=escape(chart.title),
        subtitle=escape(chart.subtitle),
        warnings="".join(
            f'<p class="warning">Warning: {escape(visible(warning, 1000))}</p>'
            for warning in chart.view.instance.origin.warnings
        ),
        setup_colour=SETUP_COLOUR,
        late_colour=LATE_COLOUR,
        closed_colour=CLOSED_COLOUR,
        now_colour=NOW_COLOUR,
        legend="".join(
            f'<span><i style="{_background(fill)}"></i>{_text(name)}</span>'
            for name, fill in legend
        ),
        names="".join(
            f'<div class="{kind}" title="{_text(lane.name)}">'
            f"{escape(names.within(lane.name, _LONGEST_LANE_NAME))}</div>"
            for kind, lane in zip(kinds, chart.lanes, strict=True)
        ),
        lanes="\n".join(
            f'<div class="{kind}">{"".join(bars)}</div>'
            for kind, bars in zip(kinds, lanes, strict=True)
        ),
        left=chart.left,
        right=chart.right,
        now="" if chart.now is None else chart.now,
        origin=calendar.start if calendar and is_dated else "",
        seconds=SECONDS_IN[calendar.unit] if calendar else 1,
        script=(assets / "page.js").read_text("utf-8"),
    )


def _text(text: str) -> str:
    return escape(visible(text))


def _place(chart: Chart, start: float, end: float) -> str:
    span = chart.right - chart.left
    return f"left:{(start - chart.left) / span:.6%};width:{(end - start) / span:.6%}"


def _background(fill: Fill) -> str:
    stripes = [
        f"repeating-linear-gradient({angle}deg,#fff8 0 2px,#fff0 0 7px)"
        for angle in _STRIPE_ANGLES.get(fill.pattern, ())
    ]
    return f"background:{','.join([*stripes, fill.colour])}"


def _bar(chart: Chart, bar: Bar) -> str:
    kind = "pause" if bar.is_pause else "job" if bar.name else "setup"
    style = f"{_place(chart, bar.start, bar.end)};{_background(chart.fill(bar))}"
    tip = escape("\n".join(_details(chart.view, bar.task)))
    name, *shorter = map(escape, chart.labels(bar).forms(bar.name) if bar.name else [""])
    forms = ' data-shorter="{}"'.format("\n".join(shorter)) if shorter else ""
    late = " late" * chart.is_late(bar)
    return f'<b class="{kind}{late}" style="{style}" data-tip="{tip}"{forms}>{name}</b>'


def _details(view: PlanView, task: Task) -> list[str]:
    entry, job = task.entry, visible(task.entry.job)
    heading = {"job": job, "setup": f"Setup for {job}", "teardown": f"Teardown after {job}"}
    first, last = view.moment(task.start), view.moment(task.end)
    when = f"From {view.when(task.start)} to {view.when(task.end)}"
    if first and last:
        days = dict.fromkeys(WEEKDAYS[moment.weekday()] for moment in (first, last))
        when = f"From {written(first, False)} to {written(last, False)} ({' to '.join(days)})"
    if task.kind == "tools":
        return [visible(", ".join(entry.tools)), f"Machine: {visible(entry.machine)}", when]
    details = [
        heading[task.kind] + view.step_name(entry.job, entry.operation),
        f"Family: {visible(entry.product)}",
        f"Machine: {visible(entry.machine)}",
        when,
        f"Takes {view.span(task.length)}",
    ]
    if task.kind == "job":
        if entry.quantity is not None:
            details.append(f"Quantity: {entry.quantity}")
        details += [f"Tool: {visible(tool)}" for tool in entry.tools]
        if mark := view.marks.get((entry.job, entry.operation)):
            details.append(visible(mark))
        if entry.due is not None:
            details.append(f"Due {view.when_due(entry.due, entry.job)}")
        if entry.tardiness:
            details.append(f"Late by {view.span(entry.tardiness)}")
    return details
