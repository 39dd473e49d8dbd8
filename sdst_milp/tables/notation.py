"""Numbers, durations and dates as people write them. Nothing ambiguous is guessed."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property

from ..instances.decimals import plain
from ..instances.errors import InputError, quoted
from ..instances.schema import SECONDS_IN
from .cells import Cell, key
from .headers import UNIT_WORDS
from .questions import OPTIONS, Question

Point = float | timedelta | date
"""A moment as it is written: a number of time units, a time of day, or a date."""
DASHES = frozenset({"-", "--", "\u2013", "\u2014", "\u2212"})
ABSENT = DASHES | {"", "na", "n/a", "nan", "nat", "none", "null"}

_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{groups} '\u2019]\d{{3}})+|\d+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[+-]?\d{1,3})?",
        re.ASCII,
    )
    for mark, groups in (".,", ",.")
}
_MARKS = {"point": ".", "comma": ","}
# The commonest forms, which have only one reading, take a short cut.
_PLAIN = re.compile(r"\d{1,15}(\.\d\d?)?", re.ASCII)
_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?([ap])\.?m\.?)?", re.ASCII)
_AMOUNT = re.compile(r"(\d[\d.,]*) ?([a-z]+)\.? ?", re.ASCII)
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:(?:,? |t)(.+))?", re.ASCII)
_ZONE = re.compile(r":\d\d(\.\d+)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)$")
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec")
_DOTTED_TIME = re.compile(r"(?<=\d\d[ ,]) ?(\d\d?)[.h](\d\d)(?: ?(?:h|hrs|uhr))?( ?[ap]m)?$")
_LONGEST = 60
LAST_EPOCH = 1904  # a spreadsheet shows a small number as a date up to this year


@dataclass
class Notation:
    """Reads one table's cells. An option or the table's other cells settle an ambiguous one."""

    neighbours: Callable[[], Iterable[Cell]] = tuple
    decimal: str | None = None
    date_order: str | None = None
    comma_separated: bool = False
    assumed: set[str] = field(default_factory=set)  # the defaults that some cell has needed

    def number(self, cell: Cell) -> float:
        value = self._number(cell)
        if value is None:
            raise InputError(f"expected a number, found {_shown(cell)}")
        return value

    def duration(self, cell: Cell) -> float | timedelta:
        value = cell if isinstance(cell, timedelta) else self._number(cell)
        if value is None and isinstance(cell, str):
            value = self._span(key(cell))
        if isinstance(cell, date) and cell.year <= LAST_EPOCH:
            cause = "the cell holds a day or more, but its format shows a time of day or a date"
            raise InputError(f"{cause}; give it the format [h]:mm")
        if value is None:
            raise InputError(f"expected a time such as 90, 1:30 or 1.5 h, found {_shown(cell)}")
        return value

    def point(self, cell: Cell) -> Point:
        """Read a cell as a date, a time of day, or a number of time units."""
        if isinstance(cell, str) and _ISO_MOMENT.fullmatch(cell):
            with suppress(ValueError):
                cell = datetime.fromisoformat(cell)
        if isinstance(cell, str) and len(cell) <= 2 * _LONGEST and not _PLAIN.fullmatch(cell):
            if _ZONE.search(key(cell)):
                raise InputError(f"{quoted(cell)} has a time zone; give the plant's local time")
            cell = self._date(key(cell)) or cell
        if isinstance(cell, datetime) and cell.tzinfo is not None:
            raise InputError(f"{cell} has a time zone; give the plant's local time")
        if isinstance(cell, date) and cell.year <= LAST_EPOCH:
            raise InputError(f"{cell} is a number that a spreadsheet shows as a date")
        if isinstance(cell, date | timedelta):
            return cell
        value = self._number(cell)
        if value is None and (span := clock_time(key(cell))) is not None:
            return span
        if value is None:
            raise InputError(f"expected a number or a date like 2026-03-02, found {_shown(cell)}")
        return value

    def shown(self) -> set[str]:
        """Give the values of the options `decimal` and `date_order` that some cell proves."""
        marks = {name for name, mark in _MARKS.items() if mark in self._marks_in_use}
        return marks | self._orders_in_use

    def _number(self, cell: Cell) -> float | None:
        if isinstance(cell, str) and self.decimal != "comma" and _PLAIN.fullmatch(cell):
            return float(cell)
        if isinstance(cell, str):
            readings = _readings(cell)
            mark = _MARKS.get(self.decimal or "") or next(iter(readings), ".")
            if not self.decimal and len(set(readings.values())) > 1:
                mark = self._decimal_mark(cell)
            if mark not in readings:
                return None
            cell = readings[mark]
        if not isinstance(cell, int | float):
            return None
        if not abs(cell) <= 1e18:
            raise InputError("the number is too large")
        return cell

    def _decimal_mark(self, cell: str) -> str:
        if len(self._marks_in_use) == 1:
            return next(iter(self._marks_in_use))
        if self.comma_separated and "." in cell and not self._marks_in_use:
            self.assumed.add("point")
            return "."
        text = f"{quoted(cell)} may have a decimal mark or a thousands separator."
        likely = "comma" if "." in cell else "point"  # three decimals are rarer than thousands
        raise Question("", text, "decimal", None, OPTIONS["decimal"], likely).error()

    @cached_property
    def _marks_in_use(self) -> set[str]:
        readings = (_readings(cell) for cell in set(self.neighbours()) if isinstance(cell, str))
        return {mark for reading in readings if len(reading) == 1 for mark in reading}

    def _span(self, text: str) -> timedelta | None:
        if len(text) > _LONGEST or _AMOUNT.sub("", text) or not text:
            days = re.fullmatch(r"(\d{1,5}) days?,? (.*)", text, re.ASCII)
            clock = None if text.endswith("m") else clock_time(days[2] if days else text)
            return None if clock is None else clock + timedelta(int(days[1]) if days else 0)
        seconds = 0.0
        for amount, word in _AMOUNT.findall(text):
            unit, number = ({"m": "minutes"} | UNIT_WORDS).get(word), self._number(amount)
            if unit is None or number is None or number > 1e8:
                return None
            seconds += number * SECONDS_IN[unit]
        return timedelta(seconds=seconds)

    def _date(self, text: str) -> date | None:
        text = _DOTTED_TIME.sub(r"\1:\2\3", text)
        found = _DATE.fullmatch(text)
        if not found:
            return _date_in_words(text) if _MONTH.search(text) else None
        first, separator, second, third, time = found.groups()
        if len(first) == 4:
            year, month, day = int(first), int(second), int(third)
        elif len(third) == 4 or (len(third) == 2 and separator != "-"):
            year, month, day = int(third) + 2000 * (len(third) == 2), int(first), int(second)
            if month != day and self._order(text, separator) == "dmy":
                month, day = day, month
        else:
            raise InputError(f"{quoted(text)} needs a year of four digits")
        clock = clock_time(time) if time else timedelta()
        try:
            if clock is not None and clock <= timedelta(1):
                return datetime(year, month, day) + clock if time else date(year, month, day)
        except (ValueError, OverflowError):
            pass
        raise InputError(f"{quoted(text)} is not a valid date")

    def _order(self, text: str, separator: str) -> str:
        if self.date_order:
            return self.date_order
        orders = self._orders_in_use | _orders(text)
        if len(orders) == 1:
            return orders.pop()
        if not orders and separator == ".":
            self.assumed.add("dmy")
            return "dmy"
        doubt = f"{quoted(text)} may have the day or the month first."
        raise Question("", doubt, "date_order", None, OPTIONS["date_order"]).error()

    @cached_property
    def _orders_in_use(self) -> set[str]:
        return {order for cell in set(self.neighbours()) for order in _orders(key(cell))}


def at_least_zero(number: float) -> float:
    if number < 0:
        raise InputError(f"must be at least 0, found {plain(number)}")
    return number


def _shown(cell: Cell) -> str:
    return "an empty cell" if cell == "" else quoted(str(cell))


def _readings(cell: str) -> dict[str, float]:
    """Give a text's value under each decimal mark with which it is a valid number."""
    text = key(cell).replace("\u2212", "-")
    if len(text) > _LONGEST:
        return {}
    return {
        mark: float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }


def _orders(text: str) -> set[str]:
    found = _DATE.fullmatch(text)
    if not found or len(found[1]) > 2:
        return set()
    return {order for order, part in (("dmy", found[1]), ("mdy", found[3])) if int(part) > 12}


def clock_time(text: str) -> timedelta | None:
    """The time in a text such as 14:30 or 2:30 pm."""
    found = _CLOCK.fullmatch(text)
    if not found or (found[4] and not 1 <= int(found[1]) <= 12):
        return None
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return timedelta(hours=hours, minutes=int(found[2]), seconds=float(found[3] or 0))


def _date_in_words(text: str) -> date | None:
    from dateutil import parser

    # dateutil would put a short year in the nearest century, and read 14.3h as 14:18.
    text = re.sub(r"^(\d\d?-[a-z]{3}-)(\d\d)\b", r"\g<1>20\2", text)
    if not re.search(r"\b\d{4}\b", text) or re.search(r"(?<![:\d])\d+[.,]\d+ ?[hm]", text):
        return None
    try:
        # What differs between two defaults was not in the text.
        one, other = (
            parser.parse(text, default=default, dayfirst=True, tzinfos=_refuse_zone)
            for default in (datetime(2000, 1, 1, 0), datetime(2004, 3, 3, 1))
        )
    except (ValueError, ArithmeticError):
        return None
    if one.date() != other.date():
        return None
    return one if one == other else one.date()


def _refuse_zone(name: str | None, offset: int | None) -> None:
    if name is not None or offset is not None:
        raise ValueError
