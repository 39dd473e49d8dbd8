"""Converts between the wall clock and open time, which stands still while machines are closed."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..problem.arrays import INF, Ints
from ..problem.calendars import (
    ALWAYS_OPEN,
    Calendars,
    calendars_of,
    hours_of,
    open_time,
    stretch_at,
)
from ..runtime.kernel import lean_kernel


class OpenClock(NamedTuple):
    """A clock that runs while a calendar is open. INF and negative times map to themselves."""

    calendars: Calendars  # as arrays
    number: int

    def reading(self, times: Ints) -> Ints:
        """The open time that has passed by each of these times."""
        return self._mapped(times, False)

    def moment(self, readings: Ints) -> Ints:
        """The first time by which each of these amounts of open time has passed."""
        return self._mapped(readings, True)

    def _mapped(self, values: Ints, is_inverse: bool) -> Ints:
        mapped = np.array(values, dtype=np.int64)
        if self.number != ALWAYS_OPEN:
            _map_in_place(self.calendars, self.number, is_inverse, mapped.reshape(-1))
        return mapped


@lean_kernel
def _map_in_place(calendars: Calendars, c: int, is_inverse: bool, values: Ints) -> None:
    for i, value in enumerate(values):
        if 0 < value < INF and is_inverse:
            values[i] = stretch_at(calendars, c, value, False)[0]
        elif 0 < value < INF:
            values[i] = open_time(calendars, c, value)


def widest_clock(calendars: Calendars, numbers: Iterable[int]) -> OpenClock:
    """A clock that runs whenever one of these calendars is open.

    Of several calendars only the shifts count, and only if they have one period.
    """
    distinct = sorted(set(numbers))
    periods = {calendars.period[c] for c in distinct}
    if len(distinct) == 1:
        return OpenClock(calendars.as_arrays(), distinct[0])
    shifts = [
        (calendars.shift_from[s], calendars.shift_from[s] + calendars.shift_length[s])
        for c in distinct
        for s in range(calendars.first_shift[c], calendars.first_shift[c + 1])
    ]
    hours = [hours_of(max(periods), shifts if len(periods) == 1 else (), ())]
    union = calendars_of(hours, hours)
    return OpenClock(union.as_arrays(), union.work[0])
