"""Calendars: maps between the wall clock and the time for which a machine has been open.

Shifts turn wall time into shift time. Dated stretches, which are downtime and overtime, each take
the place of some shift time, and that gives open time. Nothing is unrolled, so a calendar is as
small as its description. Python code and kernels share these functions.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..runtime.kernel import in_kernels, shared
from .arrays import INF
from .hours import Hours

ALWAYS_OPEN = 0
"""The number of the calendar that never closes."""


class Calendars(NamedTuple):
    """All calendars, as lists for Python or as arrays for kernels."""

    work: Any  # by machine: the calendar of its processing
    setup: Any  # by machine: the calendar of its setups and teardowns
    period: Any  # this and the next four by calendar
    per_period: Any  # the shift time in one period
    longest: Any  # no open stretch is longer
    first_shift: Any
    first_closure: Any  # its first dated stretch
    shift_from: Any  # this and the next two by shift
    shift_length: Any
    shifts_before: Any  # the shift time in the period before it
    dated_from: Any  # this and the rest by dated stretch; each calendar's first is empty
    overtime: Any  # its length, or 0 if it is downtime
    resumes: Any  # the shift time at its end
    open_before: Any

    def as_arrays(self) -> "Calendars":
        return Calendars(*(np.array(column, dtype=np.int64) for column in self))


def calendar_numbers(*hours: Hours) -> dict[Hours, int]:
    """The number that `calendars_of` gives each of its hours, when they come in this order."""
    return {each: c for c, each in enumerate(dict.fromkeys([Hours(), *hours]))}


def calendars_of(
    work: Sequence[Hours], setup: Sequence[Hours], further: Sequence[Hours] = ()
) -> Calendars:
    """The tables for calendar arithmetic, from each machine's hours for work and for setups."""
    number = calendar_numbers(*work, *setup, *further)
    calendars = Calendars(*([] for _ in Calendars._fields))
    calendars.work.extend(number[hours] for hours in work)
    calendars.setup.extend(number[hours] for hours in setup)
    calendars.first_shift.append(0)
    calendars.first_closure.append(0)
    for c, hours in enumerate(number):
        _add_shifts(calendars, hours)
        _add_dates(calendars, c, hours)
    return calendars


def _add_shifts(calendars: Calendars, hours: Hours) -> None:
    period, shifts = hours.period, hours.shifts
    lengths = [end - begin for begin, end in shifts]
    wraps = len(shifts) > 1 and shifts[0][0] == 0 and shifts[-1][1] == period
    longest = max(*lengths, (lengths[0] + lengths[-1]) * wraps) if period else INF
    calendars.period.append(period)
    calendars.per_period.append(sum(lengths))
    calendars.longest.append(longest + sum(end - begin + longest for begin, end in hours.overtime))
    calendars.shift_from.extend(begin for begin, _ in shifts)
    calendars.shift_length.extend(lengths)
    calendars.shifts_before.extend([0, *accumulate(lengths)][:-1])
    calendars.first_shift.append(len(calendars.shift_from))


def _add_dates(calendars: Calendars, c: int, hours: Hours) -> None:
    dated = [(begin, end, 0) for begin, end in [(-1, -1), *hours.downtime]]
    dated += [(begin, end, end - begin) for begin, end in hours.overtime]
    gained = 0
    for begin, end, overtime in sorted(dated):
        stops, resumes = (_shift_time(calendars, c, t) if t > 0 else t for t in (begin, end))
        if begin < 0 or overtime != resumes - stops:
            calendars.dated_from.append(begin)
            calendars.overtime.append(overtime)
            calendars.resumes.append(resumes)
            calendars.open_before.append(stops + gained)
            gained += overtime - (resumes - stops)
    calendars.first_closure.append(len(calendars.dated_from))


def _last_before(values: Any, first: int, end: int, time: Any, or_at: bool) -> int:
    """The last index from `first` to before `end` with a value under `time`, or `first` - 1."""
    return (bisect_right if or_at else bisect_left)(values, time, first, end) - 1


@in_kernels(_last_before)
def _last_before_in_kernels(
    values: Any, first: Any, end: Any, time: Any, or_at: Any
) -> Callable[..., int]:
    def search(values: Any, first: int, end: int, time: int, or_at: bool) -> int:
        found, count = first - 1, end - first + 1
        while count > 1:
            half = count >> 1
            found += half if values[found + half] < time + or_at else 0
            count -= half
        return found

    return search


@shared
def _shift_time(calendars: Calendars, c: int, time: Any) -> Any:
    period, first = calendars.period[c], calendars.first_shift[c]
    if not period:
        return time
    turns, rest = divmod(time, period)
    shift = _last_before(calendars.shift_from, first, calendars.first_shift[c + 1], rest, True)
    before = turns * calendars.per_period[c]
    if shift < first:
        return before
    within = min(rest - calendars.shift_from[shift], calendars.shift_length[shift])
    return before + calendars.shifts_before[shift] + within


@shared
def open_time(calendars: Calendars, c: int, time: Any) -> Any:
    """For how long calendar `c` has been open at a time from 0 on."""
    first, end = calendars.first_closure[c], calendars.first_closure[c + 1]
    dated = _last_before(calendars.dated_from, first + 1, end, time, True)
    within = min(time - calendars.dated_from[dated], calendars.overtime[dated])
    since = max(_shift_time(calendars, c, time) - calendars.resumes[dated], 0)
    return calendars.open_before[dated] + within + since


@shared
def stretch_at(calendars: Calendars, c: int, worked: Any, to_begin: bool) -> tuple[Any, Any]:
    """The moment at which the open time is `worked`, and for how long it surely stays open.

    Where closed time follows, that moment is its end if work is `to_begin`, and else its start.
    It is INF or later if that much open time never comes.
    """
    first, end = calendars.first_closure[c], calendars.first_closure[c + 1]
    dated = _last_before(calendars.open_before, first + 1, end, worked, to_begin)
    left = calendars.open_before[dated] + calendars.overtime[dated] - worked
    if left > 0 or (left == 0 and not to_begin):
        return calendars.dated_from[dated] + calendars.overtime[dated] - left, left
    time = calendars.resumes[dated] - left
    lasts = calendars.open_before[dated + 1] - worked if dated + 1 < end else INF
    if not calendars.period[c]:
        return time, lasts
    turns, rest = divmod(time, calendars.per_period[c])
    if not rest and not to_begin:
        turns, rest = turns - 1, calendars.per_period[c]
    first, end = calendars.first_shift[c], calendars.first_shift[c + 1]
    shift = _last_before(calendars.shifts_before, first, end, rest, to_begin)
    within = rest - calendars.shifts_before[shift]
    moment = turns * calendars.period[c] + calendars.shift_from[shift] + within
    return moment, min(lasts, calendars.shift_length[shift] - within)


class OpenStretch(NamedTuple):
    """A stretch of open time, and the total closed time before it."""

    opens: int
    closes: int
    closed_before: int


def open_stretches(calendars: Calendars, c: int, until: int) -> list[OpenStretch]:
    """The open stretches of calendar `c` that begin before `until`, cut off there."""
    stretches: list[OpenStretch] = []
    worked = 0
    while (stretch := stretch_at(calendars, c, worked, True))[0] < until:
        opens, lasts = stretch
        closed_before, worked = opens - worked, worked + lasts
        closes = min(opens + lasts, until)
        if stretches and stretches[-1].closes == opens:  # such as a shift that overtime prolongs
            opens = stretches.pop().opens
        stretches.append(OpenStretch(opens, closes, closed_before))
    return stretches


@shared
def open_by_last_date(calendars: Calendars, c: int) -> int:
    """For how long calendar `c` has been open when its last downtime or overtime is over."""
    last = calendars.first_closure[c + 1] - 1
    return int(max(calendars.open_before[last] + calendars.overtime[last], 0))


def settled(calendars: Calendars, c: int) -> int:
    """A time from which calendar `c` only repeats its shifts, or is closed for ever."""
    reopens = stretch_at(calendars, c, open_by_last_date(calendars, c), True)[0]
    return int(
        reopens if reopens < INF else calendars.dated_from[calendars.first_closure[c + 1] - 1]
    )


def time_for(calendars: Calendars, since: int, work: int, stages: int) -> int:
    """A time by which that much work, in that many stages on any machines, has ended if ever."""
    longest = work
    for c, period in enumerate(calendars.period):
        since = max(since, settled(calendars, c))
        if period:
            longest = max(longest, work * period // calendars.per_period[c] + 1)
    return since + longest + stages * max(calendars.period)
