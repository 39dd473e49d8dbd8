"""What a Gantt chart shows, whatever draws it."""

import colorsys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import islice
from typing import Literal, NamedTuple

from ..core.check import Verdict
from ..core.result import Result
from ..instances.errors import InputError, located
from ..instances.schema import Calendar, Machine
from .dates import When, time_of
from .hours import OpenHours, Stretch
from .report import first_rank, status_of
from .view import Entry, PlanView, view_of

SETUP_COLOUR, LATE_COLOUR, CLOSED_COLOUR, NOW_COLOUR = "#4d545c", "#d7191c", "#e6e6e6", "#0b57d0"
LEGEND_FAMILIES = 24
# Light enough for dark text, and with no red, which marks lateness.
_PALETTE = (
    *("#7fb3e0", "#ffbe6f", "#8fd18a", "#c5aee0", "#f3e37c", "#76d0cb"),
    *("#d2b08c", "#f2b5dc", "#b5c95a", "#9fa5f5", "#cfe5f7", "#d5f0c8"),
)
_MOST_CLOSURES = 1500  # on one lane; more would be thinner than a pixel


class Window(NamedTuple):
    """The part of a plan to draw, and where the present is."""

    since: When | None = None
    until: When | None = None
    now: When | None = None

    def times(self, calendar: Calendar | None) -> list[float | None]:
        """The three on an instance's clock."""
        times: list[float | None] = []
        for name, when in self._asdict().items():
            with located(f"the chart's {name!r}"):
                times.append(None if when is None else time_of(when, calendar, name == "until"))
        since, until, _ = times
        if since is not None and until is not None and until <= since:
            raise InputError(f"the chart would end at {self.until}, not after {self.since}")
        return times


class Lane(NamedTuple):
    name: str
    closed: list[Stretch]
    is_resource: bool = False


class Task(NamedTuple):
    kind: Literal["job", "setup", "teardown"]
    start: float
    end: float
    length: float
    entry: Entry


class Bar(NamedTuple):
    """A task's work between two pauses, or one of its pauses."""

    lane: int
    start: float
    end: float
    task: Task
    is_pause: bool = False

    @property
    def is_job(self) -> bool:
        return self.task.kind == "job" and not self.is_pause

    @property
    def is_late(self) -> bool:
        return self.is_job and bool(self.task.entry.tardiness)


@dataclass(frozen=True)
class Chart:
    view: PlanView
    title: str
    subtitle: str
    lanes: list[Lane]
    bars: list[Bar]
    colours: dict[str, str]  # by product, the most frequent first
    left: float
    right: float
    now: float | None

    def colour(self, bar: Bar) -> str:
        return self.colours[bar.task.entry.product] if bar.task.kind == "job" else SETUP_COLOUR

    def legend(self) -> dict[str, str]:
        """Empty where colours are too many to tell apart, or only repeat the jobs' names."""
        is_named = any(entry.product != entry.job for entry in self.view.entries)
        if not is_named or len(self.colours) > LEGEND_FAMILIES:
            return {}
        return dict(sorted(self.colours.items()))


def visible(text: str, most: int = 200) -> str:
    """Text without control characters, which XML forbids and fonts lack."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "\u2026"


def chart_of(plan: Result | Verdict, window: Window) -> Chart:
    view, instance = view_of(plan), plan.instance
    since, until, now = window.times(instance.calendar)
    now = view.replan.now if now is None and view.replan else now
    tasks = [list(_tasks(view, machine)) for machine in instance.machines]
    left, right = _extent([task for own in tasks for task in own], since, until, now)
    lanes: list[Lane] = []
    bars: list[Bar] = []
    for k, (machine, own) in enumerate(zip(instance.machines, tasks, strict=True)):
        hours, setup_hours = view.hours[machine.name], OpenHours(machine, for_setups=True)
        closed = list(islice(hours.closed(left, right), _MOST_CLOSURES + 1))
        is_too_fine = len(closed) > _MOST_CLOSURES
        lanes.append(Lane(machine.name, [] if is_too_fine else closed))
        for task in _within(own, left, right):
            start, end = max(task.start, left), min(task.end, right)
            pauses = (hours if task.kind == "job" else setup_hours).closed(start, end)
            bars += _pieces(Bar(k, start, end, task), [] if is_too_fine else list(pauses))
    for name, holds in _resource_lanes(view, tasks):
        for task in _within(holds, left, right):
            bars.append(Bar(len(lanes), max(task.start, left), min(task.end, right), task))
        lanes.append(Lane(name, [], is_resource=True))
    products = Counter(entry.product for entry in view.entries)
    ranked = sorted(products, key=lambda product: (-products[product], product))
    return Chart(
        view,
        _title(plan),
        "  \u00b7  ".join(f"{name}: {text}" for name, text in view.figures()) or "No schedule",
        lanes,
        bars,
        {product: _colour(rank) for rank, product in enumerate(ranked)},
        left,
        right,
        now,
    )


def _title(plan: Result | Verdict) -> str:
    title = f"{visible(plan.instance.name, 60)}: {status_of(plan)}"
    if plan.objective is not None:
        title += f", {first_rank(plan)} {plan.objective}"
    if isinstance(plan, Result) and plan.gap:
        title += f", gap {plan.gap:.2%}"
    return title


def _tasks(view: PlanView, machine: Machine) -> Iterator[Task]:
    for entry in view.by_machine[machine.name]:
        if entry.setup:
            yield Task("setup", entry.setup_start, entry.setup_end, entry.setup, entry)
        yield Task("job", entry.start, entry.end, entry.work, entry)
    if (last := view.teardowns.get(machine.name)) and last.length:
        yield Task("teardown", last.after.end, last.end, last.length, last.after)


def _extent(
    tasks: list[Task], since: float | None, until: float | None, now: float | None
) -> Stretch:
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


def _within(tasks: list[Task], left: float, right: float) -> Iterator[Task]:
    for task in tasks:
        if (task.start < right and task.end > left) or left <= task.start == task.end <= right:
            yield task


def _pieces(whole: Bar, pauses: list[Stretch]) -> Iterator[Bar]:
    start = whole.start
    for begin, end in pauses:
        if begin > start:
            yield whole._replace(start=start, end=begin)
        yield whole._replace(start=begin, end=end, is_pause=True)
        start = end
    if start < whole.end or not pauses:
        yield whole._replace(start=start)


def _resource_lanes(view: PlanView, tasks: list[list[Task]]) -> Iterator[tuple[str, list[Task]]]:
    """A lane for each crew and tool, and a further one for each that is in use beside it."""
    holds: dict[str, list[Task]] = {name: [] for name in view.instance.resources}
    for machine, own in zip(view.instance.machines, tasks, strict=True):
        for task in own:
            if task.kind == "setup" and machine.crew:
                holds[machine.crew].append(task)
            elif task.kind == "job" and (task.length or task.entry.setup):
                for tool in task.entry.tools:
                    holds[tool].append(task._replace(start=task.entry.setup_start))
    for name, held in holds.items():
        units: list[list[Task]] = []
        free_from: list[tuple[float, int]] = []
        for task in sorted(held, key=lambda task: task.start):
            if free_from and free_from[0][0] <= task.start:
                unit = heappop(free_from)[1]
            else:
                unit = len(units)
                units.append([])
            units[unit].append(task)
            heappush(free_from, (task.end, unit))
        for number, unit_tasks in enumerate(units or [[]], 1):
            yield name if len(units) < 2 else f"{name} ({number})", unit_tasks


def _colour(rank: int) -> str:
    if rank < len(_PALETTE):
        return _PALETTE[rank]
    hue = 0.08 + 0.82 * (rank * 0.618034 % 1)  # golden-ratio steps spread evenly, and skip red
    rgb = colorsys.hls_to_rgb(hue, (0.58, 0.8, 0.68)[rank % 3], 0.5)
    return "#" + "".join(f"{round(255 * part):02x}" for part in rgb)
