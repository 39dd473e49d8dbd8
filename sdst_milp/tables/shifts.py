"""The weekly shifts as people write them, laid out from the plan's start."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from ..instances.errors import InputError, listing, located, quoted
from ..instances.stretches import joined
from .binding import bind, require
from .cells import NO, YES, Cell, as_text, key
from .machines import Machines
from .notation import LAST_EPOCH, clock_time
from .table import Table
from .timing import Timing, as_moment

Stretch = tuple[int, int]
"""In seconds."""
DAY = 86400  # seconds
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAYS = {name[:length]: day for day, name in enumerate(_NAMES) for length in range(2, 10)}
_WEEKDAYS |= {"m": 0, "w": 2, "f": 4, "di": 1, "mi": 2, "do": 3, "so": 6, "weds": 2}
_WEEKDAYS |= {f"{name}s": day for day, name in enumerate(_NAMES)}
_SPANS = dict.fromkeys(("weekdays", "weekday", "workdays", "working days"), "mon-fri")
_SPANS |= dict.fromkeys(("weekend", "weekends"), "sat-sun")
_SPANS |= dict.fromkeys(("", "*", "all", "daily", "every day", "all days", "all week"), "mon-sun")
_UNTIL = re.compile(r"\s*(?:[-\u2013\u2014]|\.\.|\b(?:to|through|thru|till|until)\b)\s*")
_HOUR_AND_MINUTE = re.compile(
    r"(\d\d?)(?:[.h](\d\d)|h| ?uhr)?( ?[ap]\.?m\.?)?|(\d\d?)(\d\d)", re.ASCII
)
_WEEKLY = "; shifts repeat each week, and hours on one date cannot be planned yet"
_WEEK = 7 * DAY
_CLOSED = NO | {"off", "closed", "free"}


def shifts_table(table: Table) -> Table:
    """The table with its columns settled, among which there may be one for each weekday."""
    bind(table)
    days = {_weekday(key(header)): position for position, header in table.headers.items()}
    days.pop(None, None)
    for day, position in days.items() if len(days) > 2 else ():
        table.claim(f"day {day}", position)
    if "start" in table.columns:
        table.drop("hours", is_needless=True)  # their number, then
        require(table, "end")
    elif len(days) <= 2:
        require(table, "start", "hours")
    return table


def read_shifts(tables: Sequence[Table], machines: Machines, timing: Timing) -> None:
    """Write each machine's shifts into its record. Its own rows add to those for all."""
    weeks: dict[str, list[Stretch]] = {}
    for table in tables:
        for scope, stretches in zip(machines.column(table), _stretches(table), strict=True):
            for machine in scope or machines.records:
                weeks.setdefault(machine, []).extend(stretches)
    if not tables:
        return
    place, reading = tables[0].place, tables[0].reading
    hours: dict[str, list[str]] = {}
    for machine, stretches in weeks.items():
        week = _wrapped(stretches, _WEEK)
        with located(f"{place}: {listing([machine])}"):
            machines.records[machine]["shifts"] = _from_plan_start(week, timing)
        hours.setdefault(f"{sum(b - a for a, b in week) / 3600:g}", []).append(machine)
    open_for = "; ".join(f"{count} for {listing(names, 3)}" for count, names in hours.items())
    reading.notes.append(f"Open hours a week: {open_for[:300] or 'all'}.")
    for machine in (name for name in machines.records if name not in {*weeks, *machines.down}):
        text = f"No row is for {listing([machine])}. Add one, unless it never closes."
        reading.decide(f"no_shifts:{machine}", place, text)


def _stretches(table: Table) -> Iterator[list[Stretch]]:
    """For each row, counted from Monday 00:00."""

    def in_day_column(cell: Cell) -> bool | list[Stretch]:
        return key(cell) in YES if key(cell) in YES | _CLOSED else _clock_ranges(cell)

    numbers = [day for day in range(7) if f"day {day}" in table.columns]
    by_day = {day: table.read(f"day {day}", in_day_column) for day in numbers}
    days = table.read("days", _weekdays)
    if any(days) and None in days:
        cause = "is empty, unlike in other rows; write Mon-Sun for every day"
        raise table.error(table.rows[days.index(None)], "days", cause)
    hours, breaks = _ranges(table, "start", "end"), _ranges(table, "break_start", "break_end")
    if "hours" in table.columns:
        hours = [ranges or [] for ranges in table.read("hours", _clock_ranges)]
    starts = table.cells("start")
    for index, row in enumerate(table.rows):
        marks = {day: column[index] for day, column in by_day.items()}
        stretches = []
        for day, mark in (marks or dict.fromkeys(days[index] or range(7), True)).items():
            ranges = hours[index] if mark is True else mark or []
            if mark is True and not ranges and starts[index] == "":  # or else it says "closed"
                raise table.error(row, "start" if "start" in table.columns else "hours", "is empty")
            if len(ranges) == 1 and breaks[index] and len(_worked(*ranges[0], breaks[index])) == 1:
                raise table.error(row, "break_start", "the break is not within this shift")
            for start, end in ranges:
                for a, b in _worked(start, end, breaks[index]):
                    stretches.append((day * DAY + a, day * DAY + b))
        yield stretches


def _ranges(table: Table, first: str, last: str) -> list[list[Stretch]]:
    def clock(cell: Cell) -> int | None:
        return None if key(cell) in ("off", "closed") else _time_of_day(cell)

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


def _weekday(text: str) -> int | None:
    """Monday is 0."""
    return _WEEKDAYS.get(text.strip(". "))


def _weekdays(cell: Cell) -> frozenset[int]:
    days: set[int] = set()
    text = _UNTIL.sub("-", _SPANS.get(key(cell), key(cell))[:200])
    for part in re.split(r"[|;,/&+ ]+", text.replace(" and ", " ").strip(",; ")):
        ends = [_weekday(end) for end in _SPANS.get(part, part).split("-")]
        first, last = ends[0], ends[-1]
        if not part or first is None or last is None or len(ends) > 2:
            raise InputError(f"expected days like Mon-Fri, found {quoted(as_text(cell))}{_WEEKLY}")
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return frozenset(days)


def _time_of_day(cell: Cell) -> int:
    """In seconds. Besides 06:30 there are 6, 6.30, 6h30, 0630, 6 am, and a spreadsheet's 0.25."""
    time = cell if isinstance(cell, timedelta) else clock_time(key(cell))
    if isinstance(cell, datetime) and cell.year <= LAST_EPOCH:  # 24:00, or a dated time
        time = (cell - cell.replace(hour=0, minute=0, second=0, microsecond=0)) or timedelta(1)
    elif re.fullmatch(r"0[.,]\d+", key(cell)) and not re.fullmatch(r"0\.[03]0", key(cell)):
        time = timedelta(minutes=round(float(key(cell).replace(",", ".")) * DAY / 60))
    elif time is None and (found := _HOUR_AND_MINUTE.fullmatch(key(cell))):
        hour, minute = found[1] or found[4], found[2] or found[5] or "00"
        # As a number, 6.25 may as well be a quarter past.
        if not (isinstance(cell, float) and cell % 1):
            time = clock_time(f"{hour}:{minute}{found[3] or ''}")
    if time is None or not timedelta() <= time <= timedelta(1):
        raise InputError(f"expected a clock time such as 06:00, found {quoted(as_text(cell))}")
    seconds = round(time.total_seconds())
    return DAY if seconds >= DAY - 60 else seconds  # 23:59 is how many write midnight


def _clock_ranges(cell: Cell) -> list[tuple[int, int]]:
    """From text such as '06:00-12:00, 12:30-18:00'."""
    ranges = [_UNTIL.split(part.strip()) for part in re.split(r"[|;,/&]", key(cell)[:200])]
    if any(len(ends) != 2 for ends in ranges):
        raise InputError(f"expected hours such as 06:00-14:00, found {quoted(as_text(cell))}")
    return [(_time_of_day(start), _time_of_day(end)) for start, end in ranges]
