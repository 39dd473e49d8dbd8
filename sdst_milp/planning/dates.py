"""Converts between an instance's times and the dates and durations that people write."""

from datetime import date, datetime, time, timedelta
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING

from ..instances.decimals import plain
from ..instances.errors import InputError, quoted
from ..instances.limits import MAX_TIME
from ..instances.schema import SECONDS_IN, Calendar

if TYPE_CHECKING:
    from ..tables.notation import Notation

When = float | str | date | timedelta
"""A number in the instance's unit, a date, a time of day on its first day, or any as text."""
Duration = float | str | timedelta

# A due day is stored as its end, which may have been rounded down a little.
_END_OF_DAY = time(23, 58)
_LONG_SPAN, _UNITS = 1000, ("days", "hours", "minutes", "seconds")


def tidy(time: float) -> float:
    """Round away the floating-point noise in a sum or difference of times."""
    return plain(round(time, 4))


def parsed(when: When, notation: "Notation | None" = None) -> float | date | timedelta:
    """Parse a number, a date or a time of day. 'now' is the computer's clock, to the minute."""
    from ..tables.notation import Notation

    if isinstance(when, str) and when.strip().lower() == "now":
        return datetime.now().replace(second=0, microsecond=0)
    if isinstance(when, bool) or not isinstance(when, Real | str | date | timedelta):
        raise InputError(f"expected a number or a date, found {quoted(when)}")
    plain_when = float(when) if isinstance(when, Real) else when
    return (notation or Notation(comma_separated=True)).point(plain_when)


def time_of(when: When, calendar: Calendar | None, end_of_day: bool = False) -> float:
    """Convert a moment to the instance's unit. A date is its day's start, or its `end_of_day`."""
    point = parsed(when)
    if not isinstance(point, date | timedelta):
        return _within_limit(point)
    if calendar is None or calendar.start is None:
        raise InputError("a date needs the start of the plan; give --plan-start, or a number")
    start = datetime.fromisoformat(calendar.start)
    if isinstance(point, timedelta):
        elapsed = datetime.combine(start, time()) - start + point
    elif isinstance(point, datetime):
        elapsed = point - start
    else:
        elapsed = datetime.combine(point, time()) - start + timedelta(end_of_day)
    return _within_limit(elapsed.total_seconds() / SECONDS_IN[calendar.unit])


def length_of(
    duration: Duration, calendar: Calendar | None, notation: "Notation | None" = None
) -> float:
    """A duration, such as 90, '1:30' or '2 h', in an instance's unit."""
    from ..tables.notation import Notation

    if isinstance(duration, bool) or not isinstance(duration, Real | str | timedelta):
        raise InputError(f"expected a number or a duration, found {quoted(duration)}")
    plain_duration = float(duration) if isinstance(duration, Real) else duration
    length = (notation or Notation(comma_separated=True)).duration(plain_duration)
    if isinstance(length, timedelta):
        if calendar is None:
            raise InputError("the instance has no unit of time; give --unit, or a plain number")
        length = length.total_seconds() / SECONDS_IN[calendar.unit]
    if length < 0:
        raise InputError(f"must be at least 0, found {quoted(duration)}")
    return _within_limit(length)


def _within_limit(value: float) -> float:
    if abs(value) > MAX_TIME:
        raise InputError(f"a time may be at most {MAX_TIME:g}, found {value:g}")
    return plain(value)


def due_day(moment: datetime) -> date:
    """Show a due time as a day if it is that day's end, and otherwise as the moment itself."""
    if moment.time() == time() and moment.date() > date.min:
        return moment.date() - timedelta(1)
    return moment.date() if moment.time() > _END_OF_DAY else moment


def is_long(length: float, unit: str) -> bool:
    """Whether a span is hard to read in its own unit: it lasts a day, or has four digits."""
    return length >= _LONG_SPAN or length * SECONDS_IN[unit] >= SECONDS_IN["days"]


def written_span(length: float, unit: str) -> str:
    """A span in its own unit or, if it is long, in two larger ones: '2 days 21.9 hours'."""
    if not is_long(length, unit):
        return _counted(tidy(length), unit)
    seconds = length * SECONDS_IN[unit]
    for large, small in pairwise(_UNITS):
        whole, rest = divmod(
            round(seconds / SECONDS_IN[small], 1), SECONDS_IN[large] / SECONDS_IN[small]
        )
        if whole:
            break
    parts = ((plain(whole), large), (tidy(rest), small))
    return " ".join(_counted(number, name) for number, name in parts if number)


def _counted(number: float, unit: str) -> str:
    return f"{number} {unit.removesuffix('s') if number == 1 else unit}"
