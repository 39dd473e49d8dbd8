"""Opening hours in the instance's own unit, for showing plans and carrying them over.

It only converts times: the arithmetic is that of `problem.calendars` and `timing`.
"""

import math
from collections.abc import Iterable, Iterator

from ..instances.decimals import THOUSAND, plain, without_noise
from ..instances.schema import Instance, Machine, SharedResource
from ..problem.arrays import INF
from ..problem.calendars import ALWAYS_OPEN, calendars_of, open_time, stretch_at
from ..problem.hours import Hours, common_hours, stated_hours
from .timing import first_span, last_start

Stretch = tuple[float, float]


def _ticks(time: float) -> int:
    return max(round(time * THOUSAND), 0)


def _time(ticks: int) -> float:
    return math.inf if ticks >= INF else plain(ticks / THOUSAND)


class OpenHours:
    """Answers questions about the time in which a machine and some resources are all open."""

    def __init__(self, *owners: Machine | SharedResource) -> None:
        hours = common_hours(Hours(), *(stated_hours(owner, _ticks) for owner in owners))
        calendars = calendars_of([hours], [hours])
        number = calendars.work[0]
        self._calendar, self._is_always_open = (calendars, number), number == ALWAYS_OPEN

    def opens(self, earliest: float) -> float:
        """The first open moment from then on. Infinite if there is none."""
        if self._is_always_open or earliest == math.inf:
            return earliest
        return _time(first_span(*self._calendar, _ticks(earliest), 1, True).begin)

    def worked(self, begin: float, end: float) -> float:
        """The open time between two moments."""
        if self._is_always_open:
            return without_noise(end - begin)
        return _time(self._open_time(end) - self._open_time(begin))

    def finish(self, earliest: float, length: float, may_pause: bool = True) -> float:
        """The soonest end of some work. Infinite if it may not pause and fits no stretch."""
        if self._is_always_open or not length:
            return without_noise(earliest + length)
        return _time(first_span(*self._calendar, _ticks(earliest), _ticks(length), may_pause).end)

    def latest_begin(self, end: float, length: float) -> float:
        """When work that may pause must begin, to be over by `end`. Negative if it cannot."""
        if self._is_always_open or not length:
            return without_noise(end - length)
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


class PlantHours:
    """The hours of each machine, alone or together with the crew and the tools that work needs."""

    def __init__(self, instance: Instance) -> None:
        self._machines = {machine.name: machine for machine in instance.machines}
        self._resources = {
            name: resource
            for name, resource in instance.shared_resources.items()
            if stated_hours(resource, _ticks) != Hours()
        }
        self._known: dict[tuple[str | None, ...], OpenHours] = {}

    def work(self, machine: str | None, resources: Iterable[str | None] = ()) -> OpenHours:
        """When a machine can process with these resources. Without one, when they are open."""
        limiting = sorted(self._resources.keys() & resources)
        if (key := (machine, *limiting)) not in self._known:
            owners = [] if machine is None else [self._machines[machine]]
            self._known[key] = OpenHours(*owners, *(self._resources[name] for name in limiting))
        return self._known[key]

    def setup(self, machine: str, resources: Iterable[str | None] = ()) -> OpenHours:
        """When a machine can be set up with these resources, such as its crew and the tools."""
        return self.work(None if self._machines[machine].setups_when_closed else machine, resources)
