"""The weekly shifts, laid out from the plan's start."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from ...instances.errors import InputError, listing, located
from ...instances.stretches import joined
from .cells import NO, YES, Cell, key
from .machines import Machines
from .table import Table
from .timing import Timing, as_moment
from .week import DAY, clock_ranges, time_of_day, weekday, weekdays

Stretch = tuple[int, int]
"""In seconds."""
_WEEK = 7 * DAY
_CLOSED = NO | {"off", "closed", "free"}


def shifts_table(table: Table) -> Table:
    """The table with its columns settled, among which there may be one for each weekday."""
    table.bind()
    days = {weekday(key(header)): position for position, header in table.headers.items()}
    days.pop(None, None)
    for day, position in days.items() if len(days) > 2 else ():
        table.claim(f"day {day}", position)
    if "start" in table.columns:
        table.drop("hours", is_needless=True)  # their number, then
        table.require("end")
    elif len(days) <= 2:
        table.require("start", "hours")
    return table


def read_shifts(tables: Sequence[Table], machines: Machines, timing: Timing) -> None:
    """Write each machine's shifts into its record. Its own rows add to those for all."""
    weeks: dict[str, list[Stretch]] = {}
    for table in tables:
        for scope, stretches in zip(machines.column(table), _stretches(table), strict=True):
            for machine in scope or machines.records:
                weeks.setdefault(machine, []).extend(stretches)
    if not weeks:
        return
    place, reading = tables[0].place, tables[0].reading
    hours: dict[str, list[str]] = {}
    for machine, stretches in weeks.items():
        week = _wrapped(stretches, _WEEK)
        with located(f"{place}: {listing([machine])}"):
            machines.records[machine]["shifts"] = _from_plan_start(week, timing)
        hours.setdefault(f"{sum(b - a for a, b in week) / 3600:g}", []).append(machine)
    open_for = "; ".join(f"{count} for {listing(names, 3)}" for count, names in hours.items())
    reading.notes.append(f"Open hours a week: {open_for[:300]}.")
    for machine in (name for name in machines.records if name not in {*weeks, *machines.down}):
        text = f"No row is for {listing([machine])}. Add one, unless it never closes."
        reading.decide(f"no_shifts:{machine}", place, text)


def _stretches(table: Table) -> Iterator[list[Stretch]]:
    """For each row, counted from Monday 00:00."""

    def in_day_column(cell: Cell) -> bool | list[Stretch]:
        return key(cell) in YES if key(cell) in YES | _CLOSED else clock_ranges(cell)

    numbers = [day for day in range(7) if f"day {day}" in table.columns]
    by_day = {day: table.read(f"day {day}", in_day_column) for day in numbers}
    days = table.read("days", weekdays)
    if any(days) and None in days:
        cause = "is empty, unlike in other rows; write Mon-Sun for every day"
        raise table.error(table.rows[days.index(None)], "days", cause)
    hours, breaks = _ranges(table, "start", "end"), _ranges(table, "break_start", "break_end")
    if "hours" in table.columns:
        hours = [ranges or [] for ranges in table.read("hours", clock_ranges)]
    starts = table.cells("start")
    for index, row in enumerate(table.rows):
        marks = {day: column[index] for day, column in by_day.items()}
        stretches = []
        for day, mark in (marks or dict.fromkeys(days[index] or range(7), True)).items():
            ranges = hours[index] if mark is True else mark or []
            if mark is True and not ranges and starts[index] == "":  # or else it says "closed"
                raise table.error(row, "start" if "start" in table.columns else "hours", "is empty")
            for start, end in ranges:
                for a, b in _worked(start, end, breaks[index]):
                    stretches.append((day * DAY + a, day * DAY + b))
        yield stretches


def _ranges(table: Table, first: str, last: str) -> list[list[Stretch]]:
    def clock(cell: Cell) -> int | None:
        return None if key(cell) in ("off", "closed") else time_of_day(cell)

    ranges, starts, ends = [], table.read(first, clock), table.read(last, clock)
    for row, start, end in zip(table.rows, starts, ends, strict=True):
        if (start is None) != (end is None):
            raise table.error(row, first if start is None else last, "has no clock time")
        ranges.append([] if start is None or end is None else [(start, end)])
    return ranges


def _worked(start: int, end: int, breaks: list[Stretch]) -> list[Stretch]:
    """A shift that does not end later than it starts ends on the next day."""
    length = (end - start) % DAY or DAY
    for pause, resume in breaks:
        before = (pause - start) % DAY
        if before < length:
            back = min(before + (resume - pause) % DAY, length)
            return [(start, start + before), (start + back, start + length)]
    return [(start, start + length)]


def _wrapped(stretches: Iterable[Stretch], period: int, offset: int = 0) -> list[Stretch]:
    """Within one period that begins at `offset`, in order and joined."""
    parts = []
    for start, end in stretches:
        first = (start - offset) % period
        last = first + min(end - start, period)
        parts += [(first, min(last, period)), (0, max(last - period, 0))]
    return [(int(a), int(b)) for a, b in joined(part for part in parts if part[0] < part[1])]


def _from_plan_start(week: list[Stretch], timing: Timing) -> dict[str, Any] | None:
    """A week's open stretches as a machine's `shifts`; None if it never closes."""
    if week == [(0, _WEEK)]:
        return None
    is_daily = _wrapped(week, _WEEK, DAY) == week
    offset = 0
    if timing.start is not None or not is_daily:
        start = timing.required_start(date.today())
        offset = start.weekday() * DAY + round((start - as_moment(start.date())).total_seconds())
    period = DAY if is_daily else _WEEK
    times = [
        [timing.from_seconds(opens, up=True), timing.from_seconds(closes, up=False)]
        for opens, closes in _wrapped(week, period, offset)
    ]
    if not (times := [stretch for stretch in times if stretch[0] < stretch[1]]):
        raise InputError("is never open")
    return {"period": timing.from_seconds(period, up=True), "open": times}
