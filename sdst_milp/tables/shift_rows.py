"""What each row of the shifts says: the hours of some weekdays, or those of one date."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from ..instances.errors import InputError, quoted
from .binding import bind, require
from .cells import NO, YES, Cell, as_text, key
from .notation import LAST_EPOCH, clock_time
from .table import Table
from .timing import DAY, as_moment, is_day, is_midnight

Stretch = tuple[int, int]
"""From and to, in seconds."""
Days = dict[int | date, list[Stretch]]
"""The open stretches from the midnight of a date, or of a weekday, where Monday is 0."""
_CLOSED = NO | {"off", "closed", "free"}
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


def shifts_table(table: Table) -> Table:
    """The table with its columns settled, among which there may be one for each weekday."""
    bind(table)
    days = {_weekday(key(header)): position for position, header in table.headers.items()}
    days.pop(None, None)
    for day, position in days.items() if len(days) > 2 else ():
        table.claim(f"day {day}", position)
        table.drop("date")  # perhaps that of the week's first day
    if "start" in table.columns:
        table.drop("hours", is_needless=True)  # their number, then
        require(table, "end")
    elif len(days) <= 2:
        require(table, "start", "hours")
    return table


def days_of_rows(table: Table) -> Iterator[Days]:
    """Give the open hours in each row, by weekday or date. A resource's row may have none."""

    def in_day_column(cell: Cell) -> bool | list[Stretch]:
        return key(cell) in YES if key(cell) in YES | _CLOSED else _clock_ranges(cell)

    numbers = [day for day in range(7) if f"day {day}" in table.columns]
    by_day = {day: table.read(f"day {day}", in_day_column) for day in numbers}
    hours, breaks = _ranges(table, "start", "end"), _ranges(table, "break_start", "break_end")
    field = "hours" if "hours" in table.columns else "start"
    if field == "hours":
        read = table.read("hours", lambda cell: [] if key(cell) in _CLOSED else _clock_ranges(cell))
        hours = [ranges or [] for ranges in read]
    is_empty = [cell == "" for cell in table.cells(field)]
    is_left_out = [table.role == "resources" and empty for empty in is_empty]
    for index, (row, days) in enumerate(zip(table.rows, _days(table, is_left_out), strict=True)):
        marks: dict[int | date, bool | list[Stretch] | None] = dict.fromkeys(days, True)
        found: Days = {}
        for day, mark in ({d: own[index] for d, own in by_day.items()} or marks).items():
            ranges = hours[index] if mark is True else mark or []
            if mark is True and is_empty[index]:
                raise table.error(row, field, "is empty")
            if len(ranges) == 1 and breaks[index] and len(_worked(*ranges[0], breaks[index])) == 1:
                raise table.error(row, "break_start", "the break is not within this shift")
            found[day] = [part for shift in ranges for part in _worked(*shift, breaks[index])]
        yield found


def _days(table: Table, may_lack: list[bool]) -> Iterator[list[int | date]]:
    """Each row's date or weekdays. One that names none is for all, unless it `may_lack` hours."""

    def day(cell: Cell) -> date:
        point = table.notation.point(cell)
        if not isinstance(point, date) or not (is_day(point) or is_midnight(point)):
            raise InputError(f"expected a day such as 2026-03-07, found {quoted(as_text(cell))}")
        return as_moment(point).date()

    def days(cell: Cell) -> date | frozenset[int]:
        is_date = sum(map(str.isdigit, key(cell))) > 3 and table.role == "shifts"
        return day(cell) if is_date else _weekdays(cell)

    named, dates = table.read("days", days), table.read("date", day)
    is_plain = not any(isinstance(own, frozenset) for own in named)
    for row, own, dated, is_optional in zip(table.rows, named, dates, may_lack, strict=True):
        if dated and own and own not in (dated, {dated.weekday()}):
            raise table.error(row, "days", f"does not fit the date, which is a {dated:%A}")
        if single := dated or (own if isinstance(own, date) else None):
            is_plain = False  # an empty cell below it may mean the same date
            yield [single]
        elif isinstance(own, frozenset) or is_optional or is_plain:
            yield sorted(own) if isinstance(own, frozenset) else [] if is_optional else [*range(7)]
        else:
            cause = "has no day, unlike other rows; for every day, write Mon-Sun under Days"
            raise table.error(row, "days" if "days" in table.columns else "date", cause)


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
    """Give a shift's stretches without its break. It may end on the next day."""
    length = (end - start) % DAY or DAY
    for pause, resume in breaks:
        before = (pause - start) % DAY
        if before < length:
            back = min(before + (resume - pause) % DAY, length)
            return [(start, start + before), (start + back, start + length)]
    return [(start, start + length)]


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
            raise InputError(
                f"expected days like Mon-Fri, or a date, found {quoted(as_text(cell))}"
            )
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return frozenset(days)


def _time_of_day(cell: Cell) -> int:
    """Read 06:30, 6, 6.30, 6h30, 0630, 6 am or a spreadsheet's 0.25 as seconds from midnight."""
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
        way = "; the day goes in a column Date" * bool(re.search(r"20\d\d\D|\D20\d\d", key(cell)))
        raise InputError(f"expected a clock time such as 06:00, found {quoted(as_text(cell))}{way}")
    seconds = round(time.total_seconds())
    return DAY if seconds >= DAY - 60 else seconds  # 23:59 is how many write midnight


def _clock_ranges(cell: Cell) -> list[Stretch]:
    """From text such as '06:00-12:00, 12:30-18:00'."""
    ranges = [_UNTIL.split(part.strip()) for part in re.split(r"[|;,/&]", key(cell)[:200])]
    if any(len(ends) != 2 for ends in ranges):
        raise InputError(f"expected hours such as 06:00-14:00, found {quoted(as_text(cell))}")
    return [(_time_of_day(start), _time_of_day(end)) for start, end in ranges]
