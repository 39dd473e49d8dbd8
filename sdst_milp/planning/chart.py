"""Lays a plan out as the lanes and bars of a Gantt chart, for both the picture and the web page."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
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
_short_names = lru_cache(maxsize=4)(ShortNames)  # a plan that is moved or improved keeps its names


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
    """A "mounted" lane is a thin band that names the tools on the machine above it. An "extra"
    lane is a resource that is hidden until the viewer asks for it."""
    levels: tuple[tuple[float, float], ...] = ()
    """For a material, the corners of its stock's outline: a time, and a share of `most`."""
    most: float = 0


class Bar(NamedTuple):
    """A piece of an activity as it is drawn: its work between two pauses, or one of its pauses."""

    lane: int
    start: float
    end: float
    activity: Activity
    is_pause: bool = False

    @property
    def is_job(self) -> bool:
        return self.activity.kind == "job" and not self.is_pause

    @property
    def name(self) -> str:
        """What is written on it, if anything."""
        if self.activity.kind == "tools":
            return ", ".join(self.activity.entry.tools)
        return self.activity.entry.job if self.is_job else ""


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
        if bar.activity.kind == "job":
            return self.fills[bar.activity.entry.product]
        if bar.activity.kind == "held":
            return Fill(self.fills[bar.activity.entry.product].colour, "x")
        return Fill(
            {"tools": TOOL_COLOUR, "cleaning": CLEANING_COLOUR}.get(bar.activity.kind, SETUP_COLOUR)
        )

    def has(self, kind: str) -> bool:
        return any(bar.activity.kind == kind for bar in self.bars)

    def is_late(self, bar: Bar) -> bool:
        is_on_machine = self.lanes[bar.lane].kind == "machine"
        return is_on_machine and bar.is_job and bool(bar.activity.entry.tardiness)

    def labels(self, bar: Bar) -> ShortNames:
        """The short forms for a bar's name, which differ from those of all others of its kind."""
        return self._labels[bar.activity.kind == "tools"]

    @cached_property
    def _labels(self) -> tuple[ShortNames, ShortNames]:
        tools = tuple(bar.name for bar in self.bars if bar.activity.kind == "tools")
        return _short_names(tuple(self.view.jobs)), _short_names(tools)


def chart_of(view: PlanView, window: Window) -> Chart:
    """Lay out the part of a plan that lies within a window."""
    since, until, now = window.times(view.calendar)
    now = view.replan.now if now is None and view.replan else now
    activities = [list(view.activities(machine)) for machine in view.machines]
    left, right = _extent([activity for own in activities for activity in own], since, until, now)
    lanes: list[Lane] = []
    bars: list[Bar] = []

    def add_lane(lane: Lane, held: list[Activity]) -> None:
        for activity in _within(held, left, right):
            bars.append(
                Bar(len(lanes), max(activity.start, left), min(activity.end, right), activity)
            )
        lanes.append(lane)

    resources = _resource_lanes(view, activities, left, right)
    hides_tools = any(
        lane.kind == "extra" and held and held[0].kind == "job" for lane, held in resources
    )
    for machine, own in zip(view.machines, activities, strict=True):
        closed = _closed(view.hours.work(machine), left, right)
        for activity in _within(own, left, right):
            start, end = max(activity.start, left), min(activity.end, right)
            may_pause = closed is not None and activity.kind != "held"
            pauses = _closed(view.hours_of(activity), start, end) if may_pause else None
            bars += _pieces(Bar(len(lanes), start, end, activity), pauses or [])
        lanes.append(Lane(machine, closed or []))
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
        _title(view.plan),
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
    activities: list[Activity], since: float | None, until: float | None, now: float | None
) -> Stretch:
    """The first and last time to draw: the whole plan, unless `since` or `until` is given.

    Time 0 and the present are included if they are near.
    """
    left = min((activity.start for activity in activities), default=0)
    right = max((activity.end for activity in activities), default=0)
    if 0 < left < right / 5:
        left = 0
    if now is not None and 2 * left - right < now < 2 * right - left:
        left, right = min(left, now), max(right, now)
    left, right = left if since is None else since, right if until is None else until
    if right > left:
        return left, right
    return (left, left + 1) if until is None else (right - 1, right)


def _within(activities: list[Activity], left: float, right: float) -> Iterator[Activity]:
    for activity in activities:
        if (
            activity.start < right and activity.end > left
        ) or left <= activity.start == activity.end <= right:
            yield activity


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


def _mounted(activities: list[Activity]) -> list[Activity]:
    """The stretches in which one machine holds the same tools without a break."""
    held: list[Activity] = []
    for activity in activities:
        if activity.kind == "job" and (tools := activity.entry.tools):
            start = activity.entry.setup_start
            if held and held[-1].entry.tools == tools and held[-1].end >= start:
                start = held.pop().start
            held.append(
                Activity("tools", start, activity.end, activity.end - start, activity.entry)
            )
    return held


def _resource_lanes(
    view: PlanView, activities: list[list[Activity]], left: float, right: float
) -> list[tuple[Lane, list[Activity]]]:
    """The lanes for crews and tools. If they are many, only the first crews' are shown at once."""
    lanes = []
    for resource, units in _resource_units(view, activities):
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
    view: PlanView, activities: list[list[Activity]]
) -> Iterator[tuple[str, list[list[Activity]]]]:
    """Share each crew's and tool's work among as few of its units as possible."""
    holds: dict[str, list[Activity]] = {name: [] for name in view.instance.resources}
    for own in activities:
        for activity in own:
            if activity.kind in ("setup", "cleaning") and (crew := view.crew(activity.entry)):
                holds[crew].append(activity)
            elif activity.kind == "job" and (activity.length or activity.entry.setup):
                for tool in activity.entry.tools:
                    holds[tool].append(activity._replace(start=activity.entry.setup_start))
    for name, held in holds.items():
        units: list[list[Activity]] = []
        free_from: list[tuple[float, int]] = []
        for activity in sorted(held, key=lambda activity: activity.start):
            if free_from and free_from[0][0] <= activity.start:
                unit = heappop(free_from)[1]
            else:
                unit = len(units)
                units.append([])
            units[unit].append(activity)
            heappush(free_from, (activity.end, unit))
        yield name, units or [[]]
