"""The earlier plan, matched to today's operations."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from ...instances.decimals import THOUSAND, plain
from ...instances.errors import InputError, quoted
from ...instances.schema import Instance
from ...schedule.plan_context import Footprint
from ...schedule.plan_rows import PlanRow
from ...schedule.rows import ScheduleRow
from ..plant import Key, changed


@dataclass(frozen=True)
class Work:
    """One operation as it was planned, or as it has happened, with its times in today's unit."""

    job: str
    operation: int | None  # on today's route; None if it is no longer in the instance
    machine: str
    setup: float
    setup_start: float
    start: float
    end: float
    cleans: bool = False
    footprint: Footprint = field(default_factory=Footprint)  # with what it is set up for
    planned_as: tuple[int | None, float | None] = (None, None)  # its index and step in the plan
    remaining: float | None = None  # the processing time that is left now, if it is running

    @property
    def key(self) -> Key:
        return self.job, self.operation or 0

    @property
    def identity(self) -> tuple[object, ...]:
        """Recognises the same work in another list: its row in the plan, machine and start."""
        return self.job, self.planned_as, self.machine, self.start

    @property
    def row(self) -> ScheduleRow:
        """The same operation as a result lists it."""
        times = self.setup, self.start, self.end, self.setup_start
        return ScheduleRow(*self.key, self.machine, *times, self.cleans)


def on_grid(time: float | Fraction) -> float:
    """A time rounded up to three decimals, as an instance's times have."""
    if time == int(time):
        return int(time)
    return plain(math.ceil(round(Fraction(time) * THOUSAND, 3)) / THOUSAND)


def renamed_lots(rows: list[PlanRow], instance: Instance) -> dict[str, str]:
    """Today's name for each of the plan's lots, where lots are now made of what remains.

    Such lots are numbered from 1 again, so they are the plan's last ones.
    """
    origin, today = instance.origin, defaultdict(list)
    for job in instance.jobs:
        if any(amount.is_rest for amount in origin.amounts.get(job.name, ())):
            today[job.order or job.name].append(job.name)
    planned: dict[str, dict[str, None]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: row.start or 0) if today else ():
        planned[row.job if row.job in today else re.sub(r" lot \d+$", "", row.job)][row.job] = None
    names: dict[str, str] = {}
    for order, lots in today.items():
        earlier = list(planned[order])
        if set(earlier) != set(lots) and len(earlier) >= len(lots):
            made = [f"{name} (made)" for name in earlier[: len(earlier) - len(lots)]]
            names |= dict(zip(earlier, [*made, *lots], strict=True))
    return names


def earlier_plan(rows: list[PlanRow], instance: Instance, now: float) -> list[Work]:
    """Match a plan's rows to today's routes, and sort them by start, predecessors first."""
    by_job: dict[str, list[tuple[int, PlanRow]]] = defaultdict(list)
    for index, row in enumerate(rows):
        if row.start is None:
            raise InputError(
                f"{quoted(row.job)} has no start; time the plan beside the instance that it was "
                "made for, with sdst check INSTANCE PLAN --out FILE"
            )
        by_job[row.job].append((index, row))
    steps = {job.name: len(job.operations or (job,)) for job in instance.jobs}
    planned: dict[int, Work] = {}
    for name, own in by_job.items():
        own.sort(key=lambda item: (item[1].operation or 0, item[1].start))
        stated = [row.operation for _, row in own if row.operation is not None]
        to_come = sum((row.start or 0) >= now for _, row in own if row.operation is None)
        if len(set(stated)) < len(stated) or to_come > steps.get(name, to_come):
            raise InputError(f"{quoted(name)} is in the plan more than once")
        route = _on_todays_route([row for _, row in own], steps.get(name, 0), now)
        planned.update(zip((index for index, _ in own), route, strict=True))
    return _in_order([planned[index] for index in sorted(planned)], instance)


def _on_todays_route(rows: list[PlanRow], steps: int, now: float) -> Iterator[Work]:
    """One job's rows, numbered by today's route of that many `steps`.

    A route that has become shorter has lost its first steps, as far as those had begun.
    """
    numbers = [i if row.operation is None else row.operation for i, row in enumerate(rows)]
    begun = sum((row.start or 0) < now for row in rows)
    finished = min(max(max(numbers) + 1 - steps, 0), begun)
    for number, row in zip(numbers, rows, strict=True):
        start, setup = row.start or 0, row.setup or 0
        begin = start - setup if row.setup_start is None else row.setup_start
        operation = number - finished if 0 <= number - finished < steps else None
        end = start if row.end is None else row.end
        times = on_grid(setup), on_grid(begin), on_grid(start), on_grid(end)
        footprint = row.footprint or Footprint()
        if footprint.set_up_for is None:
            footprint = changed(footprint, set_up_for={"product": row.family or row.job})
        details = bool(row.cleans), footprint, (number, row.step)
        yield Work(row.job, operation, row.machine, *times, *details)


def _in_order(plan: list[Work], instance: Instance) -> list[Work]:
    """Sort rows by time. Rows of no length at one moment are sorted by their precedences."""
    plan = sorted(plan, key=lambda row: (row.start, row.end))
    waits = {job.name: job.waits for job in instance.jobs}
    instants: dict[float, list[int]] = defaultdict(list)
    for index, row in enumerate(plan):
        if row.start == row.end:
            instants[row.start].append(index)
    for indices in instants.values():
        by_job, by_machine = defaultdict(list), defaultdict(list)
        for index in indices:
            by_job[plan[index].job].append(index)
            by_machine[plan[index].machine].append(index)
        routes = (sorted(own, key=lambda index: plan[index].key) for own in by_job.values())
        order = TopologicalSorter[int](dict.fromkeys(indices, ()))
        for before, after in (
            p for chain in (*routes, *by_machine.values()) for p in pairwise(chain)
        ):
            order.add(after, before)
        for index in indices:
            order.add(index, *(i for job in waits.get(plan[index].job, ()) for i in by_job[job]))
        try:
            plan[indices[0] : indices[-1] + 1] = [plan[index] for index in order.static_order()]
        except CycleError:  # today's precedences contradict it, which frees what they concern
            continue
    return plan
