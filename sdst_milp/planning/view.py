"""Adds to a schedule what people want to see beside it: orders, dates, lateness and key figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from ..instances.decimals import plain
from ..instances.schema import Instance, Job
from ..schedule.check import Verdict
from ..schedule.result import Result
from .dates import WEEKDAYS, due_day, is_long, tidy, written, written_span
from .hours import OpenHours
from .replanning.result import Replan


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


class Teardown(NamedTuple):
    """The teardown that follows a machine's last operation."""

    after: OperationView
    length: float
    end: float


@dataclass(frozen=True)
class PlanView:
    """A plan as the terminal, the workbook and the charts show it. `view_of` makes one."""

    instance: Instance
    entries: list[OperationView]
    teardowns: dict[str, Teardown]  # for each used machine
    left_out: list[Job]
    hours: dict[str, OpenHours]  # by machine
    replan: Replan | None

    @property
    def makespan(self) -> float:
        return max((teardown.end for teardown in self.teardowns.values()), default=0)

    @property
    def setup_time(self) -> float:
        closing = sum(teardown.length for teardown in self.teardowns.values())
        return tidy(closing + sum(entry.setup for entry in self.entries))

    @cached_property
    def by_machine(self) -> dict[str, list[OperationView]]:
        runs: dict[str, list[OperationView]] = {
            machine.name: [] for machine in self.instance.machines
        }
        for entry in self.entries:
            runs[entry.machine].append(entry)
        return runs

    @cached_property
    def dated_orders(self) -> dict[str, OperationView]:
        """For each order that has a due date, the operation that is latest against it."""
        orders: dict[str, OperationView] = {}
        dated = (entry for entry in self.entries if entry.tardiness is not None)
        for entry in sorted(dated, key=lambda entry: entry.end - (entry.due or 0)):
            orders[entry.order] = entry
        return orders

    @cached_property
    def marks(self) -> dict[tuple[str, int], str]:
        """In a replan, a few words on each operation that is kept, moved or new."""
        if self.replan is None:
            return {}
        added = set(self.replan.added)
        marks = {(e.job, e.operation): "New" for e in self.entries if e.job in added}
        for move in self.replan.moves:
            place = (
                f"from {move.earlier_machine}"
                if move.machine != move.earlier_machine
                else "in the order"
            )
            marks[move.job, move.operation] = f"Moved {place}"
        return marks | {(job, step): state.capitalize() for job, step, state in self.replan.kept}

    @property
    def delays(self) -> list[float]:
        """The tardiness of each order that has a due date."""
        return [entry.tardiness or 0 for entry in self.dated_orders.values()]

    @property
    def utilisation(self) -> float | None:
        """Processing, as a share of the time that machines are open before the makespan."""
        last = self.makespan
        offered = sum(
            self.hours[machine.name].worked(min(machine.available_from, last), last)
            for machine in self.instance.machines
        )
        return sum(entry.work for entry in self.entries) / offered if offered else None

    def step_name(self, job: str, operation: int) -> str:
        """The text after a job's name that says which step is meant, such as ", step 20"."""
        if numbers := self.instance.origin.steps.get(job, ())[operation:]:
            return f", step {plain(numbers[0])}"
        return f", operation {operation}" if operation else ""

    def moment(self, time: float) -> datetime | None:
        return self.instance.calendar.moment(time) if self.instance.calendar else None

    def due_date(self, time: float, job: str | None = None) -> date | None:
        """A due time as a day or a moment. For `job`, as its table gave it before rounding."""
        if (moment := self.moment(time)) is None:
            return None
        given = self.moment(self.instance.origin.dues.get(job or "", time))
        is_rounded = given is not None and timedelta() < given - moment < timedelta(days=1)
        return due_day(given if given and is_rounded else moment)

    def when(self, time: float) -> str:
        """A time as a date where the instance has a calendar, else as a number."""
        moment = self.moment(time)
        return written(moment) if moment else str(tidy(time))

    def when_due(self, time: float, job: str | None = None) -> str:
        day = self.due_date(time, job)
        return written(day) if day else str(tidy(time))

    def between(self, begin: float, end: float) -> str:
        """A stretch of time as text, with only weekdays and clock times if it is short."""
        first, last = self.moment(begin), self.moment(end)
        if first and last and (last - first).days < 6:
            return " to ".join(f"{WEEKDAYS[at.weekday()]} {at:%H:%M}" for at in (first, last))
        return f"{self.when(begin)} to {self.when(end)}"

    def span(self, time: float) -> str:
        """A duration as text, with its unit if the instance has one."""
        calendar = self.instance.calendar
        return written_span(time, calendar.unit) if calendar else str(tidy(time))

    def is_long(self, time: float) -> bool:
        """Whether `span` gives this length in other units than the instance's."""
        return self.instance.calendar is not None and is_long(time, self.instance.calendar.unit)

    def figures(self) -> list[tuple[str, str]]:
        """The key figures of the plan, as pairs of a name and a text."""
        figures = self._schedule_figures() if self.entries else []
        if self.left_out:
            penalty = tidy(sum(job.penalty or 0 for job in self.left_out))
            count = f"{len(self.left_out)} of {len(self.instance.jobs)}"
            figures.append(("Left out", f"{count}, at a penalty of {penalty}"))
        return figures

    def _schedule_figures(self) -> list[tuple[str, str]]:
        makespan, delays = self.span(self.makespan), self.delays
        if self.moment(self.makespan):
            makespan += f", until {self.when(self.makespan)}"
        figures = [("Makespan", makespan), ("Setup time", self.span(self.setup_time))]
        late = (
            f"{sum(delay > 0 for delay in delays)} of {len(delays)}" if delays else "no due dates"
        )
        if any(delays):
            late += f", by {self.span(sum(delays))} in all and {self.span(max(delays))} at most"
        figures.append(("Late orders" if self.instance.origin.orders else "Late jobs", late))
        if (share := self.utilisation) is not None:
            figures.append(("Utilisation", f"{share:.1%}"))
        return figures


def view_of(plan: Result | Verdict) -> PlanView:
    """Work out what people want to see about a result, or about a plan that was checked."""
    instance, origin = plan.instance, plan.instance.origin
    jobs = {job.name: job for job in instance.jobs}
    routes = {job.name: job.route() for job in instance.jobs}
    hours = {machine.name: OpenHours(machine) for machine in instance.machines}
    setup_hours = {
        machine.name: OpenHours(machine, for_setups=True) for machine in instance.machines
    }
    entries, last = [], {}
    for row in plan.schedule:
        due, route = jobs[row.job].due, routes[row.job]
        step, is_last = route[row.operation], row.operation + 1 == len(route)
        setup_start = row.setup_start
        if setup_start is None:
            setup_start = setup_hours[row.machine].latest_begin(row.start, row.setup)
        last[row.machine] = OperationView(
            job=row.job,
            operation=row.operation,
            machine=row.machine,
            family=step.family,
            setup=row.setup,
            start=row.start,
            end=row.end,
            due=due,
            tardiness=tidy(max(0, row.end - due)) if due is not None and is_last else None,
            setup_start=setup_start,
            setup_end=setup_hours[row.machine].finish(setup_start, row.setup),
            work=hours[row.machine].worked(row.start, row.end),
            order=origin.order_of(row.job),
            product=origin.products.get(row.job, step.family),
            tools=step.tools,
            step=_of_step(origin.steps.get(row.job), row.operation, len(route)),
            quantity=_of_step(origin.quantities.get(row.job), row.operation, len(route)),
        )
        entries.append(last[row.machine])
    teardowns = {}
    for machine in instance.machines:
        if entry := last.get(machine.name):
            table = instance.setups.get(machine.setups or "")
            time = table.final[table.families.index(entry.family)] if table and table.final else 0
            end = setup_hours[machine.name].finish(entry.end, time)
            teardowns[machine.name] = Teardown(entry, time, end)
    left_out = [jobs[name] for name in plan.rejected]
    return PlanView(
        instance, entries, teardowns, left_out, hours, plan if isinstance(plan, Replan) else None
    )


def _of_step(values: Sequence[float | None] | None, operation: int, steps: int) -> float | None:
    """What the tables give for one step, unless the job's route has been changed since."""
    value = values[operation] if values and len(values) == steps else None
    return None if value is None else plain(value)
