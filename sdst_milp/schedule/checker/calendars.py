"""The checker's own calendar arithmetic, which only counts the open time between two moments."""

import math
from bisect import bisect_left, bisect_right
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import Any

from ...problem.arrays import INF

_Stretches = tuple[tuple[int, int], ...]  # sorted and disjoint
_Hours = tuple[int, _Stretches, _Stretches, _Stretches]  # period, shifts, downtime and overtime


def _is_within(stretches: _Stretches, time: int) -> bool:
    begun = bisect_right(stretches, (time, math.inf))
    return begun > 0 and time < stretches[begun - 1][1]


class _Rota:
    """The stretches of a period that lie in all of several lists of shifts."""

    def __init__(self, period: int, *shifts: _Stretches) -> None:
        edges = sorted({0, period}.union(*(stretch for own in shifts for stretch in own)))
        self._period = period
        self._open = [p for p in pairwise(edges) if all(_is_within(own, p[0]) for own in shifts)]
        self._sums = [0, *accumulate(end - begin for begin, end in self._open)]

    def until(self, time: Any) -> Any:
        """The open time from time 0 until then."""
        periods, rest = divmod(time, self._period)
        begun = bisect_left(self._open, (rest,))
        still_to_come = max(self._open[begun - 1][1] - rest, 0) if begun else 0
        return periods * self._sums[-1] + self._sums[begun] - still_to_come


class CheckerCalendar:
    """The time in which a machine and some resources, its owners, are all open.

    It opens and closes only at whole ticks, and all time before 0 counts as open.
    """

    def __init__(self, *owners: _Hours) -> None:
        dated = (pair for *_, downtime, overtime in owners for pair in (*downtime, *overtime))
        self._dates, period = sorted({0}.union(*dated)), max(owner[0] for owner in owners)
        self.never_closes = not period and len(self._dates) == 1

        @cache
        def rota(on_shifts: tuple[int, ...] | None) -> _Rota:
            shifts = [()] if on_shifts is None else [owners[i][1] for i in on_shifts]
            return _Rota(period or 1, *shifts)

        self._rotas = [rota(self._on_shifts(owners, date)) for date in self._dates]
        pieces = zip(self._rotas, pairwise(self._dates), strict=False)
        sums = [0, *accumulate(own.until(b) - own.until(a) for own, (a, b) in pieces)]
        # By date: what to add to its rota's open time, for all the open time from time 0 on.
        self._offsets = [
            total - own.until(date)
            for total, own, date in zip(sums, self._rotas, self._dates, strict=True)
        ]

    @staticmethod
    def _on_shifts(owners: tuple[_Hours, ...], date: int) -> tuple[int, ...] | None:
        """The owners that follow their shifts from this date to the next; None if one is down."""
        if any(_is_within(downtime, date) for _, _, downtime, _ in owners):
            return None
        return tuple(i for i, own in enumerate(owners) if own[0] and not _is_within(own[3], date))

    def between(self, begin: Any, end: Any) -> Any:
        """The open time from one moment to a later one."""
        return self._until(end) - self._until(begin)

    def _until(self, time: Any) -> Any:
        if time <= 0:
            return time
        piece = bisect_right(self._dates, time) - 1
        return self._offsets[piece] + self._rotas[piece].until(time)

    def is_open(self, time: Any) -> bool:
        return self.never_closes or self.between(math.floor(time), math.floor(time) + 1) == 1

    def is_end(self, begin: Any, length: int, end: Any) -> bool:
        """Whether `end` is the first moment at which work from `begin` has had its length."""
        if self.never_closes or not length:
            return bool(begin + length == end)
        ends_open = begin + length == end or self.is_open(math.ceil(end) - 1)
        return ends_open and self.between(begin, end) == length

    def has_room(self, begin: Any, length: int) -> bool:
        """Whether that much open time ever comes."""
        return bool(self.between(begin, INF) >= length)

    def end_of(self, begin: Any, length: int) -> Any:
        """When work from `begin` ends. It is found by bisection, so only messages use it."""
        if self.never_closes or not length or not self.has_room(begin, length):
            return begin + length
        first, reach = math.ceil(begin), length
        while self.between(begin, first + reach) < length:
            reach *= 2
        tick = first + bisect_left(
            range(reach), length, key=lambda t: self.between(begin, first + t)
        )
        return tick - (self.between(begin, tick) - length)


calendar_of = lru_cache(maxsize=256)(CheckerCalendar)
"""A cached `CheckerCalendar`, since a search has many plans of one problem checked."""
