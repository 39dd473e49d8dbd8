"""One machine's calendar in the instance's own unit, for showing plans and carrying them over."""

import math
from collections.abc import Iterable, Iterator

from ..instances.decimals import THOUSAND, plain
from ..instances.schema import Machine
from ..problem.arrays import INF
from ..problem.calendars import ALWAYS_OPEN, calendars_of, hours_of, open_time, stretch_at
from ..schedule.timing import first_span, last_start
from .dates import tidy

Stretch = tuple[float, float]


def _ticks(time: float) -> int:
    return max(round(time * THOUSAND), 0)


def _time(ticks: int) -> float:
    return math.inf if ticks == INF else plain(ticks / THOUSAND)


def _in_ticks(stretches: Iterable[Stretch]) -> list[tuple[int, int]]:
    return [(_ticks(begin), _ticks(end)) for begin, end in stretches]


class OpenHours:
    """Answers questions about one machine's open time: for processing, or else `for_setups`."""

    def __init__(self, machine: Machine, for_setups: bool = False) -> None:
        period, shifts = (machine.shifts.period, machine.shifts.open) if machine.shifts else (0, ())
        hours = hours_of(_ticks(period), _in_ticks(shifts), _in_ticks(machine.downtime))
        calendars = calendars_of([hours], [hours])
        number = ALWAYS_OPEN if for_setups and machine.setups_when_closed else calendars.work[0]
        self._calendar, self._is_always_open = (calendars, number), number == ALWAYS_OPEN

    def worked(self, begin: float, end: float) -> float:
        """The open time between two moments."""
        if self._is_always_open:
            return tidy(end - begin)
        return _time(self._open_time(end) - self._open_time(begin))

    def finish(self, earliest: float, length: float, may_pause: bool = True) -> float:
        """The soonest end of some work. Infinite if it may not pause and fits no stretch."""
        if self._is_always_open or not length:
            return tidy(earliest + length)
        return _time(first_span(*self._calendar, _ticks(earliest), _ticks(length), may_pause).end)

    def latest_begin(self, end: float, length: float) -> float:
        """When work that may pause must begin, to be over by `end`. Negative if it cannot."""
        if self._is_always_open or not length:
            return tidy(end - length)
        return _time(last_start(*self._calendar, _ticks(end), _ticks(length), True))

    def closed(self, begin: float, end: float) -> Iterator[Stretch]:
        """The closed stretches between two moments."""
        now, last, worked = _ticks(begin), _ticks(end), self._open_time(begin)
        while now < last:
            opens, lasts = stretch_at(*self._calendar, worked, True)
            if opens > now:
                yield _time(now), _time(min(opens, last))
            worked, now = worked + lasts, opens + lasts

    def _open_time(self, time: float) -> int:
        return int(open_time(*self._calendar, _ticks(time)))
