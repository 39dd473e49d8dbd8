"""Opening hours as plain data, and the hours that a machine and its resources have in common."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from ..instances.errors import InputError
from ..instances.schema import Machine, SharedResource
from ..instances.stretches import joined
from .arrays import INF

Stretch = tuple[int, int]
Stretches = tuple[Stretch, ...]
_MOST_SHIFTS_IN_OVERTIME = 1_000_000


class Hours(NamedTuple):
    """One calendar, in ticks. A period of 0 means no shifts.

    Each list is sorted, and no two dated stretches overlap. Open time that runs out has no shifts,
    and a last downtime that lasts until INF.
    """

    period: int = 0
    shifts: Stretches = ()
    downtime: Stretches = ()
    overtime: Stretches = ()

    @property
    def runs_out(self) -> bool:
        return bool(self.downtime) and self.downtime[-1][1] == INF


def hours_of(
    period: int,
    shifts: Sequence[Stretch],
    downtime: Sequence[Stretch],
    overtime: Sequence[Stretch] = (),
) -> Hours:
    """The one description of these hours, so that equal calendars compare equal.

    With a period and overtime but no shifts, the overtime is all that is open.
    """
    opened, closed = _joined(shifts), _joined(downtime)
    extra = _overlap(_joined(overtime), _gaps(closed))
    if period and overtime and not opened:
        return Hours(downtime=_gaps(extra))
    if opened in ((), ((0, period),)):
        return Hours(downtime=closed)
    hours = Hours(period, opened, closed, extra)
    if hours.runs_out:
        return Hours(downtime=_gaps(_open_within(hours, _gaps(closed))))
    return hours


def stated_hours(owner: Machine | SharedResource, ticks: Callable[[float], int]) -> Hours:
    """The hours that an instance gives a machine or a resource, converted by `ticks`."""

    def scaled(stretches: Iterable[tuple[float, float]]) -> list[Stretch]:
        return [(ticks(begin), ticks(end)) for begin, end in stretches]

    period, shifts = (owner.shifts.period, owner.shifts.open) if owner.shifts else (0, ())
    return hours_of(ticks(period), *map(scaled, (shifts, owner.downtime, owner.overtime)))


def common_hours(*owners: Hours) -> Hours:
    """When all the owners are open. Those with shifts must have one period."""
    return reduce(_common, owners)


def _common(one: Hours, other: Hours) -> Hours:
    if Hours() in (one, other):
        return max(one, other)
    periodic = [hours for hours in (one, other) if hours.period]
    shifts = reduce(_overlap, (hours.shifts for hours in periodic)) if periodic else ()
    overtime = (*_open_within(one, other.overtime), *_open_within(other, one.overtime))
    if periodic and not shifts and not overtime:
        return Hours(downtime=((0, INF),))
    return hours_of(max(one.period, other.period), shifts, one.downtime + other.downtime, overtime)


def _open_within(hours: Hours, stretches: Stretches) -> Stretches:
    """The parts of these stretches that lie in the shifts or the overtime."""
    if not hours.period:
        return stretches
    if sum(b - a for a, b in stretches) // hours.period * len(hours.shifts) > (
        _MOST_SHIFTS_IN_OVERTIME
    ):
        raise InputError(f"overtime spans more than {_MOST_SHIFTS_IN_OVERTIME:,} shifts")
    return _overlap(_joined([*_shifts_around(hours, stretches), *hours.overtime]), stretches)


def _shifts_around(hours: Hours, stretches: Stretches) -> Iterator[Stretch]:
    for begin, end in stretches:
        for origin in range(begin - begin % hours.period, end, hours.period):
            yield from ((origin + opens, origin + closes) for opens, closes in hours.shifts)


def _joined(stretches: Iterable[Sequence[int]]) -> Stretches:
    return tuple((int(begin), int(end)) for begin, end in joined(stretches))


def _gaps(stretches: Stretches) -> Stretches:
    """All the time from 0 to INF outside these sorted stretches."""
    edges = [0, *(edge for stretch in stretches for edge in stretch), INF]
    return _joined(zip(edges[::2], edges[1::2], strict=True))


def _overlap(one: Stretches, other: Stretches) -> Stretches:
    return _gaps(_joined(_gaps(one) + _gaps(other)))
