"""The plan's clock: it turns durations and dates into numbers of one unit, from the plan start."""

import math
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

from ..instances.decimals import THOUSAND, plain, too_fine
from ..instances.errors import InputError, quoted
from ..instances.limits import MAX_TIME
from ..instances.schema import SECONDS_IN
from .cells import Cell, as_text, key
from .headers import UNIT_WORDS, rate_unit
from .notation import Notation, Point, at_least_zero
from .questions import OPTIONS, Question

DAY = SECONDS_IN["days"]
# For times that are derived, such as quantity over rate, and have more than three decimals.
_DEFAULT_RESOLUTION = {"seconds": 1, "minutes": 0.1, "hours": 0.001, "days": 0.001}
# The years 2000 to 2099 as spreadsheet serials, as YYYYMMDD, and as Unix seconds or finer.
_DATE_LIKE = ((36526, 73050), (20000101, 20991231), (946684800, math.inf))


class Timing:
    """The plan's clock, which turns each kind of time in a table into a number."""

    def __init__(
        self,
        unit: str | None = None,
        in_headers: Iterable[str | None] = (),
        resolution: float | None = None,
        in_columns: Iterable[str] = (),
    ) -> None:
        """Without a `unit`, the units that headers and columns of units state decide it."""
        stated = {own for own in in_headers if own}
        self._others = sorted({*stated, *in_columns} - {"minutes"})
        self.is_chosen = unit is not None
        if unit is None and stated - {"minutes"}:
            unit = min({*stated, *in_columns}, key=SECONDS_IN.__getitem__)
        self.unit = unit or "minutes"
        self.unit_matters = bool(unit or stated)
        self.start: datetime | None = None
        self.setup_words: dict[str, Cell] = {}  # the time that a word such as CIP stands for
        self.notes: set[str] = set()
        self._resolution, self._is_rounded = resolution, False
        self._step = round(_DEFAULT_RESOLUTION[self.unit] * THOUSAND)

    def bare_unit(self) -> str:
        """Give the unit of plain numbers, or ask for it if the headers state other units."""
        if self._others and not self.is_chosen:
            others = " and ".join(self._others)
            text = f"No unit is given, while other times are in {others}. What are plain numbers?"
            raise Question(
                "", text, "unit", None, dict.fromkeys(self._others, "") | OPTIONS["unit"]
            ).error()
        return self.unit

    def duration(self, cell: Cell, notation: Notation, unit: str | None, up: bool = True) -> float:
        """A length of time, where a plain number is in `unit` if given. It is rounded `up`."""
        value = notation.duration(cell)
        if isinstance(value, timedelta):
            if str(cell).count(":") == 1 and "seconds" in (unit, self.unit):
                raise InputError(f"{quoted(cell)} may be hours or minutes; write h:mm:ss")
            if str(cell).count(":") == 1:
                self.notes.add("A duration such as 1:30 is hours and minutes.")
            return self.from_seconds(value.total_seconds(), up)
        return self.from_number(at_least_zero(value), unit, up)

    def from_number(self, value: float, unit: str | None, up: bool) -> float:
        """A number of `unit`, or a plain number, in the plan's unit."""
        unit = unit or (self.bare_unit() if value else self.unit)
        if unit != self.unit:
            return self.from_seconds(value * SECONDS_IN[unit], up)
        if self._resolution is None and too_fine(value):
            raise InputError(f"{value} has more than three decimals; round with --resolution")
        return _within_limit(value)

    def from_seconds(self, seconds: float, up: bool) -> float:
        self.unit_matters = True
        return self.derived(seconds / SECONDS_IN[self.unit], up)

    def derived(self, value: float, up: bool) -> float:
        """Round a calculated time up or down, if it has more than three decimals."""
        scaled, step = _within_limit(value) * THOUSAND, self._step
        if self._resolution is not None or abs(scaled - round(scaled)) < 1e-7:
            return value
        self._is_rounded = True
        return (math.ceil if up else math.floor)(scaled / step) * step / THOUSAND

    def seconds_after_start(self, point: date | timedelta) -> float:
        """The time from the plan's start to a date, or to a clock time on its first day."""
        if isinstance(point, date):
            if point.year == date.max.year:
                raise InputError(f"{point} is too far away; leave the cell empty for no date")
            return (as_moment(point) - self.required_start(point)).total_seconds()
        self.notes.add("A clock time without a date is on the plan's first day.")
        if self.start is None:
            return point.total_seconds()
        seconds = (point - (self.start - as_moment(self.start.date()))).total_seconds()
        if seconds < 0:
            raise InputError(f"{point} is before the plan's start, or on a later day; add the date")
        return seconds

    def required_start(self, near: date) -> datetime:
        """The plan's start, which is asked for if it is unknown. `near` serves as an example."""
        if self.start is not None:
            return self.start
        choices = {f"{near.isoformat()[:10]} 00:00": "or any other date and time"}
        choices |= {"today 06:00": "on the day of each run", "now": "the time of each run"}
        text = "Dates and weekdays need the start of the plan."
        raise Question("", text, "plan_start", None, choices).error()

    def calendar(self) -> dict[str, Any] | None:
        """The instance's calendar."""
        if self.start is not None:
            return {"unit": self.unit, "start": self.start.isoformat()}
        return {"unit": self.unit} if self.unit_matters else None

    def described(self) -> str:
        """Say in a sentence what the plan's times count."""
        since = f" from {as_text(self.start)}" if self.start else ""
        step = _DEFAULT_RESOLUTION[self.unit]
        rounding = f"; calculated ones are rounded to {step}, in the safe direction"
        return f"Times are in {self.unit}{since}{rounding * self._is_rounded}."


def duration_unit(cell: Cell) -> str | None:
    """Read a cell in a column of units as a unit of time. A rate's unit gives None."""
    word = key(cell).rstrip(".")
    if word and not rate_unit(word) and word not in UNIT_WORDS and word != "m":
        raise InputError(f"its unit {quoted(cell)} is not seconds, minutes, hours or days")
    return "minutes" if word == "m" else UNIT_WORDS.get(word)


def as_moment(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)


def is_day(point: Point | None) -> bool:
    """Whether this is a date without a time of day."""
    return isinstance(point, date) and not isinstance(point, datetime)


def is_midnight(point: Point | None) -> bool:
    return isinstance(point, datetime) and point == as_moment(point.date())


def refuse_date_serial(number: float) -> None:
    if any(least <= number <= most for least, most in _DATE_LIKE):
        way = "format it as a date, or put its unit in the header, as in 'due (min)'"
        raise InputError(f"{plain(number)} looks like a date stored as a number; {way}")


def _within_limit(value: float) -> float:
    if not abs(value) <= MAX_TIME:
        raise InputError(f"a time may be at most {MAX_TIME:g}, found {value:g}")
    return value
