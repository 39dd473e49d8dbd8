"""Lays a plan out as the lanes and bars of a Gantt chart, for both the picture and the web page."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from itertools import islice
from typing import Literal, NamedTuple

from ..instances.errors import InputError, located
from ..instances.schema import Calendar
from ..schedule.check import Verdict
from ..schedule.open_hours import OpenHours, Stretch
from ..schedule.result import Result
from .colours import CLEANING_COLOUR, SETUP_COLOUR, TOOL_COLOUR, Fill, fills_of
from .dates import When, time_of
from .labels import ShortNames, visible
from .report import first_rank, status_of
from .view import Activity, PlanView, StockChange

_MOST_IN_LEGEND, _MOST_RESOURCE_LANES, _MOST_STOCK_LANES = 24, 8, 12
_MOST_CLOSURES = 1500  # on one lane; more would be thinner than a pixel


class Window(NamedTuple):
    """The part of a plan to draw, and where the present is."""

    since: When | None = None
    until: When | None = None
    now: When | None = None

    def times(self, calendar: Calendar | None) -> list[float | None]:
        """Convert the three moments to the instance's unit, and check their order."""
        times: list[float | None] = []
        for name, when in self._asdict().items():
            with located(f"the chart's {name!r}"):
                times.append(None if when is None else time_of(when, calendar, name == "until"))
        since, until, _ = times
        if since is not None and until is not None and until <= since:
            raise InputError(f"the chart would end at {self.until}, not after {self.since}")
        return times


class Lane(NamedTuple):
    """One row of the chart, for a machine, a crew or a tool, with its closed stretches."""

    name: str
    closed: list[Stretch]
    kind: Literal["machine", "mounted", "resource", "extra", "stock"] = "machine"
    """A mounted lane names the tools on the machine above it. Extra resources come last, and
    only on request."""
    levels: tuple[tuple[float, float], ...] = ()
    """Of a material: the corners of its stock's outline, as a time and a share of the most."""
    most: float = 0


class Bar(NamedTuple):
    """A piece of an activity as it is drawn: its work between two pauses, or one of its pauses."""

    lane: int
    start: float
    end: float
    task: Activity
    is_pause: bool = False

    @property
    def is_job(self) -> bool:
        return self.task.kind == "job" and not self.is_pause

    @property
    def name(self) -> str:
        """What is written on it, if anything."""
        if self.task.kind == "tools":
            return ", ".join(self.task.entry.tools)
        return self.task.entry.job if self.is_job else ""


@dataclass(frozen=True)
class Chart:
    """All that is needed to draw a plan between the times `left` and `right`."""

    view: PlanView
    title: str
    subtitle: str
    lanes: list[Lane]
    bars: list[Bar]
    fills: dict[str, Fill]  # by product
    legend: dict[str, Fill]  # the same, or none
    left: float
    right: float
    now: float | None

    def fill(self, bar: Bar) -> Fill:
        if bar.task.kind == "job":
            return self.fills[bar.task.entry.product]
        if bar.task.kind == "held":
            return Fill(self.fills[bar.task.entry.product].colour, "x")
        return Fill(
            {"tools": TOOL_COLOUR, "cleaning": CLEANING_COLOUR}.get(bar.task.kind, SETUP_COLOUR)
        )

    def has(self, kind: str) -> bool:
        return any(bar.task.kind == kind for bar in self.bars)

    def is_late(self, bar: Bar) -> bool:
        is_on_machine = self.lanes[bar.lane].kind == "machine"
        return is_on_machine and bar.is_job and bool(bar.task.entry.tardiness)

    def labels(self, bar: Bar) -> ShortNames:
        return self._tool_labels if bar.task.kind == "tools" else self._job_labels

    @cached_property
    def _job_labels(self) -> ShortNames:
        return ShortNames(job.name for job in self.view.instance.jobs)

    @cached_property
    def _tool_labels(self) -> ShortNames:
        return ShortNames(bar.name for bar in self.bars if bar.task.kind == "tools")


def chart_of(plan: Result | Verdict, window: Window) -> Chart:
    """Lay out the part of a plan that lies within a window."""
    view, instance = PlanView(plan), plan.instance
    since, until, now = window.times(instance.calendar)
    now = view.replan.now if now is None and view.replan else now
    tasks = [list(view.activities(machine)) for machine in view.machines]
    left, right = _extent([task for own in tasks for task in own], since, until, now)
    lanes: list[Lane] = []
    bars: list[Bar] = []

    def add_lane(lane: Lane, held: list[Activity]) -> None:
        for task in _within(held, left, right):
            bars.append(Bar(len(lanes), max(task.start, left), min(task.end, right), task))
        lanes.append(lane)

    resources = _resource_lanes(view, tasks, left, right)
    hides_tools = any(
        lane.kind == "extra" and held and held[0].kind == "job" for lane, held in resources
    )
    for machine, own in zip(instance.machines, tasks, strict=True):
        closed = _closed(view.hours.work(machine.name), left, right)
        for task in _within(own, left, right):
            start, end = max(task.start, left), min(task.end, right)
            may_pause = closed is not None and task.kind != "held"
            pauses = _closed(view.hours_of(task), start, end) if may_pause else None
            bars += _pieces(Bar(len(lanes), start, end, task), pauses or [])
        lanes.append(Lane(machine.name, closed or []))
        if hides_tools and (mounted := _mounted(own)):
            add_lane(Lane("tool", [], "mounted"), mounted)
    materials = islice(view.stock.items(), _MOST_STOCK_LANES)
    stock: list[tuple[Lane, list[Activity]]] = [
        (_stock_lane(name, changes, left, right), []) for name, changes in materials
    ]
    for lane, held in sorted([*resources, *stock], key=lambda pair: pair[0].kind == "extra"):
        add_lane(lane, held)
    products = {entry.product for entry in view.entries}
    # No legend where colours are too many to tell apart, or would only repeat the jobs' names.
    is_named = any(entry.product != entry.job for entry in view.entries)
    has_legend = is_named and len(products) <= _MOST_IN_LEGEND
    fills = fills_of(products, has_legend)
    return Chart(
        view,
        _title(plan),
        "  \u00b7  ".join(f"{name}: {text}" for name, text in view.figures()) or "No schedule",
        lanes,
        bars,
        fills,
        fills if has_legend else {},
        left,
        right,
        now,
    )


def _closed(hours: OpenHours, left: float, right: float) -> list[Stretch] | None:
    """The closed stretches between two times. None if they are too many to draw."""
    closed = list(islice(hours.closed(left, right), _MOST_CLOSURES + 1))
    return closed if len(closed) <= _MOST_CLOSURES else None


def _stock_lane(material: str, changes: list[StockChange], left: float, right: float) -> Lane:
    """A lane with the outline of a material's stock."""
    level = next((change.level for change in reversed(changes) if change.time <= left), 0)
    corners = [(left, 0.0), (left, level)]
    for time, later in {c.time: c.level for c in changes if left < c.time <= right}.items():
        corners += [(time, corners[-1][1]), (time, later)]
    corners += [(right, corners[-1][1]), (right, 0)]
    most = max(level for _, level in corners)
    levels = tuple((time, max(level, 0) / (most or 1)) for time, level in corners)
    return Lane(material, [], "stock", levels, most)


def _title(plan: Result | Verdict) -> str:
    title = f"{visible(plan.instance.name, 60)}: {status_of(plan)}"
    if plan.objective is not None:
        title += f", {first_rank(plan)} {plan.objective}"
    if isinstance(plan, Result) and plan.gap:
        title += f", gap {plan.gap:.2%}"
    return title


def _extent(
    tasks: list[Activity], since: float | None, until: float | None, now: float | None
) -> Stretch:
    """The first and last time to draw: the whole plan, unless `since` or `until` is given.

    Time 0 and the present are included if they are near.
    """
    left = min((task.start for task in tasks), default=0)
    right = max((task.end for task in tasks), default=0)
    if 0 < left < right / 5:
        left = 0
    if now is not None and 2 * left - right < now < 2 * right - left:
        left, right = min(left, now), max(right, now)
    left, right = left if since is None else since, right if until is None else until
    if right > left:
        return left, right
    return (left, left + 1) if until is None else (right - 1, right)


def _within(tasks: list[Activity], left: float, right: float) -> Iterator[Activity]:
    for task in tasks:
        if (task.start < right and task.end > left) or left <= task.start == task.end <= right:
            yield task


def _pieces(whole: Bar, pauses: list[Stretch]) -> Iterator[Bar]:
    """Cut a bar into its stretches of work and its pauses."""
    start = whole.start
    for begin, end in pauses:
        if begin > start:
            yield whole._replace(start=start, end=begin)
        yield whole._replace(start=begin, end=end, is_pause=True)
        start = end
    if start < whole.end or not pauses:
        yield whole._replace(start=start)


def _mounted(tasks: list[Activity]) -> list[Activity]:
    """The stretches in which one machine holds the same tools without a break."""
    held: list[Activity] = []
    for task in tasks:
        if task.kind == "job" and (tools := task.entry.tools):
            start = task.entry.setup_start
            if held and held[-1].entry.tools == tools and held[-1].end >= start:
                start = held.pop().start
            held.append(Activity("tools", start, task.end, task.end - start, task.entry))
    return held


def _resource_lanes(
    view: PlanView, tasks: list[list[Activity]], left: float, right: float
) -> list[tuple[Lane, list[Activity]]]:
    """The lanes for crews and tools. If they are many, only the first crews' are shown at once."""
    lanes = []
    for resource, units in _resource_units(view, tasks):
        closed = _closed(view.hours.work(None, [resource]), left, right) or []
        for number, held in enumerate(units, 1):
            name = resource if len(units) == 1 else f"{resource} ({number})"
            lanes.append((Lane(name, closed, "resource"), held))
    if len(lanes) <= _MOST_RESOURCE_LANES:
        return lanes
    crews = [lane.name for lane, held in lanes if held and held[0].kind != "job"]
    shown = set(crews[:_MOST_RESOURCE_LANES])
    lanes.sort(key=lambda pair: (pair[0].name not in shown, pair[0].name))
    return [
        (lane if lane.name in shown else lane._replace(kind="extra"), held) for lane, held in lanes
    ]


def _resource_units(
    view: PlanView, tasks: list[list[Activity]]
) -> Iterator[tuple[str, list[list[Activity]]]]:
    """Share each crew's and tool's work among as few of its units as possible."""
    holds: dict[str, list[Activity]] = {name: [] for name in view.instance.resources}
    for own in tasks:
        for task in own:
            if task.kind in ("setup", "cleaning") and (crew := view.crew(task.entry)):
                holds[crew].append(task)
            elif task.kind == "job" and (task.length or task.entry.setup):
                for tool in task.entry.tools:
                    holds[tool].append(task._replace(start=task.entry.setup_start))
    for name, held in holds.items():
        units: list[list[Activity]] = []
        free_from: list[tuple[float, int]] = []
        for task in sorted(held, key=lambda task: task.start):
            if free_from and free_from[0][0] <= task.start:
                unit = heappop(free_from)[1]
            else:
                unit = len(units)
                units.append([])
            units[unit].append(task)
            heappush(free_from, (task.end, unit))
        yield name, units or [[]]
