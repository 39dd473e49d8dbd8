"""Adds to a schedule what people want to see beside it: orders, dates, lateness and key figures."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from ..instances.calendar import WEEKDAYS, written
from ..instances.decimals import plain
from ..schedule.check import Verdict
from ..schedule.open_hours import OpenHours
from ..schedule.result import Result
from ..schedule.rows import ScheduleRow
from .dates import due_day, is_long, tidy
from .plant import Key, Plant
from .replanning.result import CheckedReplan, Replan, order_of


class OperationView(NamedTuple):
    """A scheduled operation, with all that sheets, charts and summaries show about it."""

    job: str
    operation: int
    machine: str
    family: str
    setup: float
    start: float
    end: float
    due: float | None
    tardiness: float | None  # on the last operation of a job that has a due date
    setup_start: float
    setup_end: float
    work: float  # the processing time, without pauses
    order: str
    product: str
    tools: tuple[str, ...]
    step: float | None  # the plant's own number
    quantity: float | None
    cleans: bool  # whether its setup cleans the machine
    held_until: float  # when it lets its machine go

    @property
    def key(self) -> Key:
        return self.job, self.operation


class Activity(NamedTuple):
    """Something that takes time on a machine. `length` is that time without its pauses."""

    kind: Literal["job", "setup", "cleaning", "held", "teardown", "tools"]
    start: float
    end: float
    length: float
    entry: OperationView  # the operation that it belongs to


class StockChange(NamedTuple):
    """An amount of a material that comes or goes, and the stock after that."""

    time: float
    amount: float
    entry: OperationView | None  # None for an arrival
    level: float


class PlanView(Plant):
    """A result or a verdict as the terminal, the workbook and the charts show it."""

    def __init__(self, plan: Result | Verdict) -> None:
        super().__init__(plan.instance)
        self.plan = plan
        self.replan = plan if isinstance(plan, Replan) else None
        self.state = plan.state if isinstance(plan, Replan | CheckedReplan) else None
        self.now = self.state.now if self.state else 0
        self.left_out = [self.jobs[name] for name in plan.rejected]
        rows = {(row.job, row.operation): row for row in plan.schedule}
        self.entries = [
            self._entry(row, rows.get((row.job, row.operation + 1))) for row in plan.schedule
        ]
        self.by_key = {entry.key: entry for entry in self.entries}
        self.by_machine: dict[str, list[OperationView]] = {name: [] for name in self.machines}
        for entry in self.entries:
            self.by_machine[entry.machine].append(entry)

    def _entry(self, row: ScheduleRow, next_step: ScheduleRow | None) -> OperationView:
        job, route, hours = self.jobs[row.job], self.routes[row.job], self.setup_hours(row)
        step, is_last = route[row.operation], row.operation + 1 == len(route)
        begin = row.setup_start
        if begin is None:
            begin = hours.latest_begin(row.start, row.setup)
        return OperationView(
            **row._replace(setup_start=begin)._asdict(),
            family=step.family,
            due=job.due,
            tardiness=tidy(max(0, row.end - job.due)) if job.due is not None and is_last else None,
            setup_end=hours.finish(begin, row.setup),
            work=self.work_hours(row).worked(row.start, row.end),
            order=order_of(self.instance, job),
            product=self.origin.products.get(row.job, step.family),
            tools=step.tools,
            step=_of_step(self.origin.steps.get(row.job), row.operation, len(route)),
            quantity=_of_step(self.origin.quantities.get(row.job), row.operation, len(route)),
            held_until=max(row.end, getattr(next_step, step.holds or "", row.end)),
        )

    def activities(self, machine: str) -> Iterator[Activity]:
        """All that a machine does, in order. A cleaning is the first part of its setup."""
        own = self.machines[machine]
        before, added = own.initial_family, own.cleaning and own.cleaning.takes
        for entry in self.by_machine[machine]:
            begin, rest = entry.setup_start, entry.setup
            if entry.cleans:
                is_added = added and not self.changeover(machine, before, entry.family).cleans
                length = min(added or 0, rest) if is_added else rest
                end = self.setup_hours(entry).finish(begin, length)
                yield Activity("cleaning", begin, end, length, entry)
                begin, rest = end, rest - length
            if tidy(rest):
                yield Activity("setup", begin, entry.setup_end, tidy(rest), entry)
            yield Activity("job", entry.start, entry.end, entry.work, entry)
            if held := tidy(entry.held_until - entry.end):
                yield Activity("held", entry.end, entry.held_until, held, entry)
            before = entry.family
        if (teardown := self.teardowns.get(machine)) and teardown.length:
            yield teardown

    def hours_of(self, activity: Activity) -> OpenHours:
        """When a run, a setup, a cleaning or a teardown can go on."""
        if activity.kind == "teardown":
            return self.hours.setup(activity.entry.machine)
        return (self.work_hours if activity.kind == "job" else self.setup_hours)(activity.entry)

    @cached_property
    def teardowns(self) -> dict[str, Activity]:
        """The teardown of each machine that is used. Its length may be 0."""
        found = {}
        for last in (entries[-1] for entries in self.by_machine.values() if entries):
            length = self.teardown(last.machine, last.family)
            end = self.hours.setup(last.machine).finish(last.held_until, length)
            # Only the makespan needs a teardown to fit into open time.
            end = end if end < math.inf else tidy(last.held_until + length)
            found[last.machine] = Activity("teardown", last.held_until, end, length, last)
        return found

    @cached_property
    def kept(self) -> set[Key]:
        """In a replan, the operations that had started or were frozen."""
        listed = {(job, step) for job, step, _ in self.replan.kept} if self.replan else set()
        return {entry.key for entry in self.entries if entry.key in listed or self.progress(entry)}

    @cached_property
    def stock(self) -> dict[str, list[StockChange]]:
        """For each material, what arrives, is made and is taken, by time."""
        changes = {
            name: [StockChange(time, amount, None, 0) for time, amount in arrivals]
            for name, arrivals in self.instance.materials.items()
        }
        for entry in self.entries if changes else ():
            step = self.steps[entry.key]
            for name, amount in step.makes.items():
                changes[name].append(StockChange(entry.end, amount, entry, 0))
            for name, amount in step.uses.items():
                changes[name].append(StockChange(entry.start, -amount, entry, 0))
        for own in changes.values():
            own.sort(key=lambda change: (change.time, -change.amount))
            levels = accumulate(change.amount for change in own)
            own[:] = [c._replace(level=tidy(n)) for c, n in zip(list(own), levels, strict=True)]
        return changes

    @property
    def makespan(self) -> float:
        return max((teardown.end for teardown in self.teardowns.values()), default=0)

    @property
    def setup_time(self) -> float:
        closing = sum(teardown.length for teardown in self.teardowns.values())
        return tidy(closing + sum(entry.setup for entry in self.entries))

    @cached_property
    def dated_orders(self) -> dict[str, OperationView]:
        """For each order that has a due date, the operation that is latest against it."""
        orders: dict[str, OperationView] = {}
        dated = (entry for entry in self.entries if entry.tardiness is not None)
        for entry in sorted(dated, key=lambda entry: entry.end - (entry.due or 0)):
            orders[entry.order] = entry
        return orders

    @cached_property
    def marks(self) -> dict[Key, str]:
        """In a replan, a few words on each operation that is kept, moved or new."""
        if self.replan is None:
            return {}
        added = set(self.replan.added)
        marks = {e.key: "New" for e in self.entries if e.job in added}
        for move in self.replan.moves:
            place = (
                f"from {move.earlier_machine}"
                if move.machine != move.earlier_machine
                else "in the order"
            )
            marks[move.job, move.operation] = f"Moved {place}"
        return marks | {(job, step): state.capitalize() for job, step, state in self.replan.kept}

    def progress(self, entry: OperationView) -> str | None:
        """In a replan, whether an operation had finished or was running when it was made."""
        if self.state is None or not self.state.has_started(entry):
            return None
        return "finished" if entry.end <= self.state.now else "running"

    @property
    def delays(self) -> list[float]:
        """The tardiness of each order that has a due date."""
        return [entry.tardiness or 0 for entry in self.dated_orders.values()]

    @property
    def utilisation(self) -> float | None:
        """Processing, as a share of the time that machines are open before the makespan."""
        last = self.makespan
        offered = sum(
            self.hours.work(name).worked(min(machine.available_from, last), last)
            for name, machine in self.machines.items()
        )
        return sum(entry.work for entry in self.entries) / offered if offered else None

    def due_date(self, time: float, job: str | None = None) -> date | None:
        """A due time as a day or a moment. For `job`, as its table gave it before rounding."""
        if (moment := self.moment(time)) is None:
            return None
        given = self.moment(self.origin.dues.get(job or "", time))
        is_rounded = given is not None and timedelta() < given - moment < timedelta(days=1)
        return due_day(given if given and is_rounded else moment)

    def when_due(self, time: float, job: str | None = None) -> str:
        day = self.due_date(time, job)
        return written(day) if day else str(tidy(time))

    def between(self, begin: float, end: float) -> str:
        """A stretch of time as text, with only weekdays and clock times if it is short."""
        first, last = self.moment(begin), self.moment(end)
        if first and last and (last - first).days < 6:
            return " to ".join(f"{WEEKDAYS[at.weekday()]} {at:%H:%M}" for at in (first, last))
        return f"{self.when(begin)} to {self.when(end)}"

    def is_long(self, time: float) -> bool:
        """Whether `span` gives this length in other units than the instance's."""
        return self.calendar is not None and is_long(time, self.calendar.unit)

    def figures(self) -> list[tuple[str, str]]:
        """The key figures of the plan, as pairs of a name and a text."""
        figures = self._schedule_figures() if self.entries else []
        if self.left_out:
            penalties = {job.order or (job.name,): job.penalty or 0 for job in self.left_out}
            orders = {job.order or (job.name,) for job in self.instance.jobs}
            penalty, count = tidy(sum(penalties.values())), f"{len(penalties)} of {len(orders)}"
            figures.append(("Left out", f"{count}, at a penalty of {penalty}"))
        return figures

    def _schedule_figures(self) -> list[tuple[str, str]]:
        makespan, delays = self.span(self.makespan), self.delays
        if self.moment(self.makespan):
            makespan += f", until {self.when(self.makespan)}"
        figures = [("Makespan", makespan), ("Setup time", self.span(self.setup_time))]
        if cleanings := sum(entry.cleans for entry in self.entries):
            figures.append(("Cleanings", str(cleanings)))
        late = (
            f"{sum(delay > 0 for delay in delays)} of {len(delays)}" if delays else "no due dates"
        )
        if any(delays):
            late += f", by {self.span(sum(delays))} in all and {self.span(max(delays))} at most"
        has_lots = any(entry.order != entry.job for entry in self.entries)
        figures.append(("Late orders" if has_lots else "Late jobs", late))
        if (share := self.utilisation) is not None:
            figures.append(("Utilisation", f"{share:.1%}"))
        return figures


def _of_step(values: Sequence[float | None] | None, operation: int, steps: int) -> float | None:
    """What the tables give for one step, unless the job's route has been changed since."""
    value = values[operation] if values and len(values) == steps else None
    return None if value is None else plain(value)
