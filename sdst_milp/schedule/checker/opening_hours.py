"""The checker's own calendar arithmetic, which only counts the open time between two moments."""

import math
from bisect import bisect_left, bisect_right
from itertools import accumulate
from operator import itemgetter
from typing import Any

Stretches = tuple[tuple[int, int], ...]


class OpeningHours:
    """One calendar. It opens and closes at whole ticks, and counts as open before time 0."""

    def __init__(self, hours: tuple[int, Stretches, Stretches]) -> None:
        """`hours` are the period, the shifts and the downtime, each sorted and disjoint."""
        self._period, self._shifts, self._downtime = hours
        self._sums = [0, *accumulate(end - begin for begin, end in self._shifts)]
        self.never_closes = not self._period and not self._downtime

    def between(self, begin: Any, end: Any) -> Any:
        """The open time from one moment to a later one."""
        total = self._in_shifts(end) - self._in_shifts(begin)
        first = bisect_right(self._downtime, begin, key=itemgetter(1))
        for down, up in self._downtime[first : bisect_left(self._downtime, (end,))]:
            total -= self._in_shifts(min(up, end)) - self._in_shifts(max(down, begin))
        return total

    def is_open(self, time: Any) -> bool:
        return self.never_closes or self.between(math.floor(time), math.floor(time) + 1) == 1

    def is_end(self, begin: Any, length: int, end: Any) -> bool:
        """Whether `end` is the first moment at which work from `begin` has had its length."""
        if self.never_closes or not length:
            return bool(begin + length == end)
        ends_open = begin + length == end or self.is_open(math.ceil(end) - 1)
        return ends_open and self.between(begin, end) == length

    def end_of(self, begin: Any, length: int) -> Any:
        """That first moment. It is found by bisection, which is too slow for more than messages."""
        if self.never_closes or not length:
            return begin + length
        first, reach = math.ceil(begin), length
        while self.between(begin, first + reach) < length:
            reach *= 2
        tick = first + bisect_left(
            range(reach), length, key=lambda t: self.between(begin, first + t)
        )
        return tick - (self.between(begin, tick) - length)

    def _in_shifts(self, time: Any) -> Any:
        """The time within shifts from time 0 until then."""
        if not self._period or time <= 0:
            return time
        periods, rest = divmod(time, self._period)
        begun = bisect_left(self._shifts, (rest,))
        still_to_come = max(self._shifts[begun - 1][1] - rest, 0) if begun else 0
        return periods * self._sums[-1] + self._sums[begun] - still_to_come
