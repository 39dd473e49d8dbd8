"""Moves plans and instances from one clock to another, which has another start or unit."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any, TypeVar

from ...instances.decimals import as_fraction
from ...instances.errors import InputError
from ...instances.schema import (
    SECONDS_IN,
    Calendar,
    Instance,
    Job,
    Machine,
    Operation,
    SharedResource,
    Shifts,
)
from ...instances.stretches import joined
from ...schedule.plan_rows import PlanRow
from ..dates import tidy
from ..plant import changed

_MOMENTS = ("setup_start", "start", "end")
_Record = TypeVar("_Record", Job, Operation, Machine)
_WithHours = TypeVar("_WithHours", Machine, SharedResource)


def conversion(old: Calendar, new: Calendar) -> tuple[Fraction, Fraction]:
    """The scale and the offset that turn a time on one calendar into one on another."""
    unit, offset = SECONDS_IN[new.unit], Fraction(0)
    if old.start and new.start:
        elapsed = datetime.fromisoformat(old.start) - datetime.fromisoformat(new.start)
        offset = as_fraction(elapsed.total_seconds()) / unit
    return Fraction(SECONDS_IN[old.unit], unit), offset


def on_clock(row: PlanRow, scale: Fraction, offset: Fraction) -> PlanRow:
    """A row with its times multiplied by `scale`, and its moments then moved by `offset`."""
    moments = {n: t * scale + offset for n in _MOMENTS if (t := getattr(row, n)) is not None}
    footprint = row.footprint and row.footprint.scaled(float(scale))
    return row._replace(footprint=footprint, setup=row.setup and row.setup * scale, **moments)


def retimed(rows: Iterable[Any], lead: float) -> list[Any]:
    """Planned or reported work on a clock that starts sooner by `lead`."""
    return [
        replace(row, **{n: tidy(t + lead) for n in _MOMENTS if (t := getattr(row, n)) is not None})
        for row in rows
    ]


def lead_for(instance: Instance, first: float) -> float:
    """The whole days by which the clock must start sooner to hold a moment, in its own unit."""
    day = SECONDS_IN["days"] // SECONDS_IN[instance.calendar.unit] if instance.calendar else 1
    return day * math.ceil(max(-first, 0) / day)


def beginning_earlier(instance: Instance, lead: float) -> Instance:
    """The same dates and hours, on a clock that starts sooner by `lead`.

    A release, an availability or an arrival of 0 stays 0: it only says that nothing was awaited.
    """
    origin = instance.origin
    start = instance.calendar.moment(-lead) if instance.calendar else None
    if instance.calendar is None or start is None:
        raise InputError("the plan has work before time 0, and the instance no date to place it")

    def later(record: _Record, *names: str) -> _Record:
        times = {name: getattr(record, name) for name in names}
        return changed(record, **{n: tidy(t + lead) for n, t in times.items() if t is not None})

    def moved_job(job: Job) -> Job:
        steps = job.operations and tuple(later(step, "fixed_start") for step in job.operations)
        times = ["due", "deadline", "fixed_start"] + ["release"] * bool(job.release)
        return changed(later(job, *times), operations=steps)

    def moved_hours(owner: _WithHours) -> _WithHours:
        dated = {
            name: tuple((tidy(a + lead), tidy(b + lead)) for a, b in getattr(owner, name))
            for name in ("downtime", "overtime")
        }
        return changed(owner, shifts=owner.shifts and _turned(owner.shifts, lead), **dated)

    return changed(
        instance,
        calendar=changed(instance.calendar, start=start.isoformat()),
        jobs=tuple(map(moved_job, instance.jobs)),
        machines=tuple(
            moved_hours(later(machine, "available_from") if machine.available_from else machine)
            for machine in instance.machines
        ),
        resources={
            name: own if isinstance(own, int) else moved_hours(own)
            for name, own in instance.resources.items()
        },
        materials={
            name: tuple((time and tidy(time + lead), amount) for time, amount in arrivals)
            for name, arrivals in instance.materials.items()
        },
    ).with_origin(replace(origin, dues={job: due + lead for job, due in origin.dues.items()}))


def _turned(shifts: Shifts, lead: float) -> Shifts:
    """The same shifts in a period that is counted from `lead` sooner."""
    period, pieces = shifts.period, []
    for begin, end in shifts.open:
        begin, end = tidy(begin + lead % period), tidy(end + lead % period)
        pieces += [(begin, min(end, period)), (max(tidy(begin - period), 0), tidy(end - period))]
    return changed(shifts, open=tuple(joined(pieces)))
