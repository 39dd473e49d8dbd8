"""Dates on which machines are closed."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from ...instances.errors import InputError, quoted
from ...instances.limits import MAX_STOPS
from ...instances.schema import SECONDS_IN
from .cells import Cell, as_text
from .machines import Machines
from .table import Table
from .timing import Point, Timing, as_moment, is_day, is_midnight, refuse_date_serial
from .week import DAY


def read_downtime(tables: Sequence[Table], machines: Machines, timing: Timing) -> None:
    """Write each machine's downtime into its record."""
    count = 0
    for table in tables:
        days, starts, ends = (table.read(f, table.notation.point) for f in ("day", "start", "end"))
        days = [
            day.date() if isinstance(day, datetime) and is_midnight(day) else day for day in days
        ]
        starts, ends = _as_days(table, starts, ends)
        lengths, scopes = timing.durations(table, "time"), machines.column(table)
        for row, day, start, end, length, scope in zip(
            table.rows, days, starts, ends, lengths, scopes, strict=True
        ):
            field = "start" if start is not None or "day" not in table.columns else "day"
            try:
                start = _on_day(start, day)
                if start is None:
                    raise InputError("is empty")
                first = _seconds(table, timing, "start", start, is_end=False)
                field = "end" if "end" in table.columns else field
                last = _end(table, timing, start, first, end, length)
                if last < first:
                    raise InputError("the stop ends before it begins")
                stop = [
                    timing.from_seconds(max(first, 0), up=False),
                    timing.from_seconds(last, up=True),
                ]
            except InputError as error:
                raise table.error(row, field, error) from None
            names = (scope or machines.records) if last > max(first, 0) else ()
            count += len(names)
            if count > MAX_STOPS:
                raise table.sheet.error(row, f"is beyond the limit of {MAX_STOPS:,} stops")
            for machine in names:
                machines.records[machine].setdefault("downtime", []).append(stop)


def _as_days(
    table: Table, starts: list[Point | None], ends: list[Point | None]
) -> tuple[list[Point | None], list[Point | None]]:
    """Programs write a day as its 00:00:00, and then mean the last day to be closed too."""
    starts, ends = list(starts), list(ends)
    for index, (start, end, cell) in enumerate(zip(starts, ends, table.cells("end"), strict=True)):
        is_typed = isinstance(cell, str) and cell.count(":") == 1
        if not (isinstance(start, datetime) and is_midnight(start)) or (end != start and is_typed):
            continue
        if end == start or (end is None and "time" not in table.columns):
            starts[index], ends[index] = start.date(), None
        elif isinstance(end, datetime) and is_midnight(end):
            place, header = table.place_of(table.rows[index], "end"), table.columns["end"].header
            text = "The stop ends at 00:00. Is that day closed too?"
            if table.reading.decide("midnight", place, text, [as_text(end)], header) == "end":
                ends[index] = end.date()
    return starts, ends


def _on_day(point: Point | None, day: Point | None) -> Point | None:
    if isinstance(point, timedelta) and isinstance(day, date):
        return as_moment(day).replace(hour=0, minute=0, second=0) + min(point, timedelta(1))
    return day if point is None else point


def _end(
    table: Table,
    timing: Timing,
    start: Point,
    first: float,
    end: Point | None,
    length: float | None,
) -> float:
    is_whole_day = is_day(start)
    if end is None and length is not None:
        if is_whole_day and length * SECONDS_IN[timing.unit] % DAY:
            raise InputError("a stop of less than a day needs the time at which it begins")
        return first + length * SECONDS_IN[timing.unit]
    if end is None and not is_whole_day:
        raise InputError(f"the stop from {_shown(start)} has no end; a lone date is a whole day")
    if isinstance(end, timedelta) and isinstance(start, date):
        since_midnight = as_moment(start) - as_moment(as_moment(start).date())
        return first + ((end - since_midnight).total_seconds() % DAY or DAY)
    return _seconds(table, timing, "end", start if end is None else end, is_end=True)


def _seconds(table: Table, timing: Timing, field: str, point: Point, is_end: bool) -> float:
    if isinstance(point, timedelta) and timing.start is not None:
        raise InputError(f"{_shown(point)} has no date; a stop on every day is a gap in the shifts")
    if isinstance(point, date | timedelta):
        return timing.seconds_after_start(point) + DAY * (is_end and is_day(point))
    unit = table.columns[field].unit if field in table.columns else None
    if unit is None:
        refuse_date_serial(point)
    return point * SECONDS_IN[unit or timing.bare_unit()]


def _shown(point: Cell) -> str:
    return quoted(as_text(point))
