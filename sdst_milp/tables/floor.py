"""Reads the floor table: the operations that have started, and the state of each machine."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from ..instances.errors import InputError, quoted, suggestion
from ..instances.schema import SECONDS_IN, Instance
from ..schedule.plan_rows import PlanRow
from ..schedule.plant_state import wears_by_time
from .binding import bind
from .cells import Cell, Sheet, key
from .columns import ask_if_dates, column, rows_with
from .headers import stated_unit
from .plan_sheet import matcher
from .plan_times import PlanTimes
from .questions import OpenQuestions, questionnaire
from .settings import TableSource
from .sheet_set import floor_sheets
from .sources import Sources
from .survey import reading_of
from .table import Reading, Table
from .timing import Timing, is_day, refuse_date_serial
from .unused import review_columns

Floor: TypeAlias = "TableSource | Sequence[TableSource] | Sequence[Mapping[str, object]]"
"""A file, a DataFrame, several of those, or the rows as dicts."""
_TIMES, _AMOUNTS = ("setup_start", "start", "end"), ("remaining", "clean_used")
_HALF_A_YEAR = timedelta(183)  # a date this far from the plan would be nearer in another year


@dataclass(frozen=True)
class FloorRow:
    """One row, on the instance's clock. Without a `job` it gives a machine's state."""

    place: str
    machine: str
    job: str | None
    operation: float | None
    step: float | None
    setup_start: float | None
    start: float | None
    end: float | None
    remaining: float | None
    is_time: bool  # whether `remaining` is plainly a time, and so no quantity
    family: str | None
    clean_used: float | None
    has_no_changeover: bool  # the table has the changeovers' starts, but none in this row


def with_floor(
    instance: Instance, floor: "Floor | None", reading: Reading | None = None
) -> Instance:
    """Add floor tables to an instance's origin, where `read_floor` will find them."""
    if floor is None or (isinstance(floor, list | tuple) and not floor):
        return instance
    given = list(floor) if isinstance(floor, list | tuple) else [floor]
    if all(isinstance(row, Mapping) for row in given):
        import pandas as pd

        given = [pd.DataFrame(given, dtype=object)]
    origin, sources = instance.origin, Sources()
    reading = reading or reading_of(instance)
    sheets = {sheet.place: sheet for sheet in origin.floor}
    for number, source in enumerate(given):
        for sheet in floor_sheets(source, sources, reading):
            sheets[sheet.place if isinstance(source, str | os.PathLike) else str(number)] = sheet
            reading.seen.update(map(key, Table(sheet, "floor", reading).headers.values()))
    settings = origin.settings or vars(reading.settings)
    return instance.with_origin(replace(origin, floor=tuple(sheets.values()), settings=settings))


def read_floor(
    sheets: Iterable[Sheet], instance: Instance, plan: list[PlanRow], now: float
) -> list[FloorRow]:
    """The rows of these sheets. They may name the jobs and machines of the earlier `plan` too."""
    reading = reading_of(instance)
    rows = [row for sheet in sheets for row in _rows(sheet, reading, instance, plan, now)]
    if questions := tuple(reading.questions):
        raise OpenQuestions(questionnaire(questions, None), questions)
    return rows


def _rows(
    sheet: Sheet, reading: Reading, instance: Instance, plan: list[PlanRow], now: float
) -> list[FloorRow]:
    names = [machine.name for machine in instance.machines]
    table = bind(Table(sheet, "floor", reading), *([["machine"]] if len(names) > 1 else []))
    review_columns(table, set(map(key, names)), has_rules=False)
    if reading.questions:
        return []
    known = {*names, *(row.machine for row in plan)}
    machines = list(map(matcher(sheet, known), table.cells("machine")))
    for row, machine in zip(table.rows, machines, strict=True):
        if machine not in known and (machine or len(names) > 1):
            cause = f"there is no machine {quoted(machine)}{suggestion(machine, known)}"
            raise table.error(row, "machine", cause if machine else "is empty")
    job = matcher(sheet, {*(j.name for j in instance.jobs), *(row.job for row in plan)})
    families = {name for own in instance.setups.values() for name in own.families}
    family = matcher(sheet, {*families, *instance.origin.products.values()})
    _check_dates(table, instance, plan, now)
    times = PlanTimes(table, instance.calendar)
    points = {field: [*map(_as_float, own)] for field, own in times.points().items()}
    columns: dict[str, list[Any]] = {
        "machine": [machine or names[0] for machine in machines],
        "job": [job(cell) or None for cell in table.cells("job")],
        "family": [family(cell) or None for cell in table.cells("family")],
        **{field: column(table, field) for field in ("operation", "step")},
        **points,
    }
    amounts = (table.read(f, partial(_amount, table, times, f)) for f in _AMOUNTS)
    rows = []
    for index, (row, rest, wear) in enumerate(rows_with(table, *amounts)):
        remaining, is_time = rest or (None, False)
        clean_used, is_wear_a_time = wear or (None, False)
        cells = {field: values[index] for field, values in columns.items()}
        own = FloorRow(
            place=table.place_of(row, ""),
            remaining=remaining,
            is_time=is_time,
            clean_used=clean_used,
            has_no_changeover="setup_start" in table.columns and cells["setup_start"] is None,
            **cells,
        )
        with table.at(row):
            if own.job is None and {own.start, own.end, remaining} != {None}:
                raise InputError("has times or a remainder, but no job")
            if own.job is not None and clean_used is not None:
                raise InputError("'clean_used' belongs in a row without a job")
            if clean_used and not is_wear_a_time and wears_by_time(instance, own.machine):
                require_one_unit(instance, "clean_used")
        rows.append(own)
    return rows


def require_one_unit(instance: Instance, field: str) -> None:
    """Refuse a plain number as a time, where the order list and the plan differ in their unit."""
    unit = instance.calendar.unit if instance.calendar else None
    others = (own for own in map(stated_unit, instance.origin.headers) if own not in (None, unit))
    if other := next(others, None):
        raise InputError(f"is {field!r} in {other} or in {unit}? Write its unit, as in '1.5 h'")


def _as_float(time: Fraction | None) -> float | None:
    return None if time is None else float(time)


def _amount(table: Table, times: PlanTimes, field: str, cell: Cell) -> tuple[float, bool]:
    """A number, or a time in the instance's unit; and whether the table shows that it is a time."""
    unit = table.unit(field)
    try:
        is_time = isinstance(table.notation.duration(cell), timedelta) or unit in SECONDS_IN
    except InputError:
        forms = "a plain number, in the unit of the other tables, or a time such as 1.5 h"
        raise InputError(f"expected {forms}, found {quoted(cell)}") from None
    value = float(times.length(cell, field)) if is_time else table.notation.number(cell)
    if value < 0:
        raise InputError(f"must be at least 0, found {quoted(cell)}")
    return value, is_time


def _check_dates(table: Table, instance: Instance, plan: list[PlanRow], now: float) -> None:
    """Where the plan has dates, refuse half a date or a wrong year, and ask about plain numbers.

    An instance file has nothing but plain numbers, so a floor without any date may have them too.
    """
    times = [0, now, *(float(t) for row in plan for t in (row.start, row.end) if t is not None)]
    calendar, timing = instance.calendar, Timing()  # no unit tells 8 minutes from 8 o'clock
    zero, today, first, last = (
        calendar.moment(time) if calendar else None for time in (0, now, min(times), max(times))
    )
    if not (zero and today and first and last):
        return
    timing.start, columns = zero, {field: table.points(field) for field in _TIMES}
    has_dates = any(isinstance(p, date | timedelta) for own in columns.values() for p in own)
    for field, points in columns.items():
        for row, point in rows_with(table, points):
            with table.at(row, field):
                if isinstance(point, timedelta) and zero.date() != today.date():
                    raise InputError("is a time of day; give its date too")
                if is_day(point):
                    raise InputError("is a day; give the time too")
                if isinstance(point, datetime) and max(first - point, point - last) > _HALF_A_YEAR:
                    dates = f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
                    raise InputError(f"is far from the plan, which runs {dates}; check the year")
                if isinstance(point, float | int) and point > 2 * now and instance.origin.headers:
                    refuse_date_serial(point)
        if instance.origin.headers or has_dates:
            ask_if_dates(table, field, points, timing)
