"""Looks up an instance's jobs, steps, hours and changeovers by the names in a plan's rows."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

from pydantic import BaseModel

from ..instances.calendar import written
from ..instances.decimals import plain
from ..instances.jobs import Job, Operation, Step
from ..instances.schema import Instance, SetupTable
from ..schedule.open_hours import OpenHours, PlantHours
from .dates import tidy, written_span

Key = tuple[str, int]
"""An operation: its job's name, and its index in the job's route."""

_Record = TypeVar("_Record", bound=BaseModel)
# The fields that a job of one operation may state itself, with their defaults.
_OF_ONE_OPERATION: dict[str, object] = dict.fromkeys(("processing", "fixed_start", "wear"))
_OF_ONE_OPERATION |= {"uses": {}, "makes": {}}


class Placed(Protocol):
    """Any row of a plan. Its `operation` is None if the instance no longer has it."""

    @property
    def job(self) -> str: ...
    @property
    def operation(self) -> int | None: ...
    @property
    def machine(self) -> str: ...
    @property
    def cleans(self) -> bool: ...


class SetupEntry(NamedTuple):
    """One entry of a setup table."""

    time: float = 0
    cost: float = 0
    cleans: bool = False


class Plant:
    """An instance, indexed by name. It also formats times and operations for people."""

    def __init__(self, instance: Instance, today_begins: float = 0) -> None:
        """`today_begins` is the plan start of the tables, if a replan has moved the clock back."""
        self.instance, self.today_begins = instance, today_begins
        self.origin, self.calendar = instance.origin, instance.calendar
        self.resources = instance.shared_resources
        self.jobs = {job.name: job for job in instance.jobs}
        self.routes = {job.name: job.route() for job in instance.jobs}
        self.machines = {machine.name: machine for machine in instance.machines}
        self.hours = PlantHours(instance)

    @cached_property
    def steps(self) -> dict[Key, Step]:
        """Every operation of the instance."""
        routes = self.routes.items()
        return {(job, index): step for job, route in routes for index, step in enumerate(route)}

    def last_step(self, job: str) -> Key:
        return job, len(self.routes[job]) - 1

    def lengths(self, key: Key) -> Mapping[str, float]:
        """An operation's processing time on each machine that may run it."""
        times = self.steps[key].processing
        return times if isinstance(times, dict) else dict.fromkeys(self.machines, times)

    def length(self, key: Key, machine: str) -> float | None:
        """An operation's processing time on a machine. None if it may not run there."""
        times = self.steps[key].processing
        if machine not in self.machines:
            return None
        return times.get(machine) if isinstance(times, dict) else times

    def predecessors(self, key: Key) -> dict[Key, float]:
        """The operations that must end before this one starts, with the least wait after each."""
        job, operation = key
        if operation:
            return {(job, operation - 1): self.steps[key].lag}
        return {self.last_step(other): wait for other, wait in self.jobs[job].waits.items()}

    def longest_waits(self, key: Key) -> dict[Key, float]:
        """The predecessors after which this operation may wait only so long, with that limit."""
        job, operation = key
        if operation:
            most = self.steps[key].max_lag
            return {} if most is None else {(job, operation - 1): most}
        return {self.last_step(other): most for other, most in self.jobs[job].longest_waits.items()}

    def tools(self, row: Placed) -> tuple[str, ...]:
        return () if row.operation is None else self.routes[row.job][row.operation].tools

    def crew(self, row: Placed) -> str | None:
        """The crew that does an operation's setup."""
        machine = self.machines[row.machine]
        return (row.cleans and machine.cleaning and machine.cleaning.crew) or machine.crew

    def work_hours(self, row: Placed) -> OpenHours:
        """When an operation can go on: its machine and its tools are open."""
        return self.hours.work(row.machine, self.tools(row))

    def setup_hours(self, row: Placed) -> OpenHours:
        """When an operation's setup can go on, which needs its crew too."""
        return self.hours.setup(row.machine, (self.crew(row), *self.tools(row)))

    def table(self, machine: str) -> SetupTable | None:
        return self.instance.setups.get(self.machines[machine].setups or "")

    def changeover(self, machine: str, before: str | None, family: str) -> SetupEntry:
        """The setup between two families, or the initial one. It is empty if the table lacks it."""
        table, index = self.table(machine), self._family_numbers.get(machine, {})
        if table is None or family not in index or (before is not None and before not in index):
            return SetupEntry()
        if before is None:
            return SetupEntry(table.initial[index[family]] if table.initial else 0)
        time, cost, cleans = (
            matrix[index[before]][index[family]] if matrix else None
            for matrix in (table.times, table.costs, table.cleans)
        )
        return SetupEntry(time or 0, cost or 0, bool(cleans))

    def teardown(self, machine: str, family: str) -> float:
        """The time that a machine needs after its last operation, if that is of this family."""
        table, index = self.table(machine), self._family_numbers.get(machine, {})
        return table.final[index[family]] if table and table.final and family in index else 0

    @cached_property
    def _family_numbers(self) -> dict[str, dict[str, int]]:
        """By machine, the number of each family in its setup table."""
        tables = self.instance.setups.items()
        numbers = {name: {f: i for i, f in enumerate(table.families)} for name, table in tables}
        return {name: numbers[own.setups] for name, own in self.machines.items() if own.setups}

    def moment(self, time: float) -> datetime | None:
        return self.calendar.moment(time) if self.calendar else None

    def when(self, time: float) -> str:
        """A time as text: a date where the instance has a calendar, and otherwise a number."""
        moment = self.moment(time)
        return written(moment) if moment else str(tidy(time))

    def span(self, length: float) -> str:
        """A duration as text, with its unit if the instance has one."""
        return written_span(length, self.calendar.unit) if self.calendar else str(tidy(length))

    def step_number(self, key: Key) -> float | None:
        """The plant's own number for a step, such as 20, if the tables give one."""
        numbers = self.origin.steps.get(key[0], ())[key[1] :]
        return plain(numbers[0]) if numbers else None

    def step_name(self, job: str, operation: int) -> str:
        """The text after a job's name that says which step is meant, such as ", step 20"."""
        if (number := self.step_number((job, operation))) is not None:
            return f", step {number}"
        return f", operation {operation}" if operation else ""

    def name(self, key: Key) -> str:
        """An operation as a message names it: its job, and in a route its step."""
        number = self.step_number(key)
        step = f"operation {key[1]}" if number is None else f"step {number}"
        return repr(key[0]) + f" ({step})" * (len(self.routes[key[0]]) > 1)


def changed(record: _Record, **fields: object) -> _Record:
    """A copy of a record with other values in these fields, without validating it again."""
    return record.model_copy(update=fields)


def operations_of(job: Job) -> tuple[Operation, ...]:
    """A job's route as operations, also where the job states its only one itself."""
    own = {name: getattr(job, name) for name in _OF_ONE_OPERATION}
    own = {name: value for name, value in own.items() if value not in (None, {})}
    return tuple(changed(step, **own) for step in job.operations or [Operation(processing=0)])


def with_route(job: Job, steps: Iterable[Operation]) -> Job:
    """A copy of a job with these operations."""
    return changed(job, operations=tuple(steps), **_OF_ONE_OPERATION)


def with_step(job: Job, index: int, **fields: object) -> Job:
    """A copy of a job with other values in these fields of one operation."""
    steps = list(operations_of(job))
    steps[index] = changed(steps[index], **fields)
    return with_route(job, steps)


def with_pins(instance: Instance, pins: Mapping[Key, tuple[str, float | None]]) -> Instance:
    """The instance in which each of these operations has one machine and, unless None, one start.

    An order with a pinned operation must run, with all its lots.
    """
    jobs = {job.name: job for job in instance.jobs}
    for (name, index), (machine, start) in pins.items():
        times = jobs[name].route()[index].processing
        only = {machine: times[machine] if isinstance(times, dict) else times}
        job = with_step(jobs[name], index, processing=only, fixed_start=start)
        jobs[name] = changed(job, penalty=None)
    orders = {jobs[name].order for name, _ in pins} - {None}
    listed = (changed(job, penalty=None) if job.order in orders else job for job in jobs.values())
    return changed(instance, jobs=tuple(listed))
