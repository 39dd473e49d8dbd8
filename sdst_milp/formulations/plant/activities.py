"""The rows by which an activity (a setup, a run or a teardown) pauses over closed time.

Its beginning and its end each pick an open stretch of the calendar. The time between them is then
its length plus the closed time between the two stretches.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ...mip.matrix import assign
from ...problem.calendars import ALWAYS_OPEN
from ..base import Rows, weighted_sum
from ..gf import GraphModel
from .stretches import StretchChoice, stretch_choice


class Way(NamedTuple):
    """A calendar and length that an activity may have, with the expression that is 1 if it does."""

    calendar: int
    length: int
    chosen: Any  # 0 or 1


class ActivityTimes(NamedTuple):
    """The variables for an activity's beginning and end, and the ways in which it may happen."""

    begin: Any
    end: Any
    ways: list[Way]
    limit: int  # on its end
    may_pause: bool = True


class _Pick(NamedTuple):
    """The variables by which a beginning or an end picks a stretch of one calendar."""

    among: StretchChoice
    binaries: list[Any]
    periods: Any  # by how many a repeating stretch is moved; 0 if none repeats


class ActivityRows:
    """Adds the variables and rows for one kind of activity, such as all setups.

    `of` has each operation's activity, and `calendar_of` each machine's own calendar.
    """

    def __init__(
        self, model: GraphModel, kind: str, calendar_of: list[int], of: Mapping[int, ActivityTimes]
    ) -> None:
        self.model, self.calendar_of, self.of = model, calendar_of, of
        self.stretches = {
            op: {
                c: stretch_choice(model.problem, c, activity.limit)
                for c in sorted({way.calendar for way in activity.ways if way.length})
                if c != ALWAYS_OPEN
            }
            for op, activity in of.items()
        }
        pausing = [op for op, activity in of.items() if activity.may_pause]
        self.begins_in = self._choose(f"{kind}_begins", of)
        self.ends_in = self.begins_in | self._choose(f"{kind}_ends", pausing)
        for event, is_end in (("begins", False), ("ends", True)):
            if any(self.stretches.values()):
                model.rows(f"{kind}_{event}_open", self._within_rows(is_end))
        model.each(f"{kind}_length", of, model.name, self._length_row)

    def _index(self, op: int, c: int, *more: object) -> tuple[Any, ...]:
        """A calendar is named after its first machine or, if resources have hours, numbered."""
        model = self.model
        is_combined = "resource_hours" in model.problem.features
        name = c if is_combined else model.machines[self.calendar_of.index(c)]
        return (*model.nodes[op], name, *more)

    def _choose(self, event: str, operations: Iterable[int]) -> dict[int, dict[int, _Pick]]:
        """Add the variables that pick a stretch, by operation and calendar, with these rows.

        once:     Σ in[q] = 1 if the activity takes time in this calendar, and otherwise 0
        repeats:  period ≤ the most later periods * Σ in[q] over the stretches that repeat
        """
        model, choices = self.model, {op: self.stretches[op] for op in operations}
        places = {(op, c): among for op, of in choices.items() for c, among in of.items()}
        picks: dict[int, dict[int, _Pick]] = {op: {} for op in choices}
        if not places:
            return picks
        keys = ((*at, q) for at, among in places.items() for q in range(len(among.listed)))
        binary = model.binaries(f"{event}_in", keys, self._index)
        period = {}
        if folded := [at for at, among in places.items() if among.later_periods]:
            whole = pyo.NonNegativeIntegers
            period = model.variables(f"{event}_period", folded, self._index, domain=whole)
        for (op, c), among in places.items():
            binaries = [binary[op, c, q] for q in range(len(among.listed))]
            picks[op][c] = _Pick(among, binaries, period.get((op, c), 0))

        def once(op: int, c: int) -> Any:
            ways = (way for way in self.of[op].ways if way.length and way.calendar == c)
            return sum(picks[op][c].binaries) == sum(way.chosen for way in ways)

        def repeats(op: int, c: int) -> Any:
            among, binaries, periods = picks[op][c]
            return periods <= among.later_periods * sum(binaries[among.first_repeating :])

        model.each(f"{event}_once", places, self._index, once)
        if folded:
            model.each(f"{event}_repeats", period, self._index, repeats)
        return picks

    def _picks(self, op: int, is_end: bool) -> list[_Pick]:
        return list((self.ends_in if is_end else self.begins_in)[op].values())

    def _within_rows(self, is_end: bool) -> Rows:
        """Work begins at least a tick before its stretch closes, and ends a tick after it opens.

        opens[q] ≤ moment - P * period ≤ closes[q], for the stretch q that is picked
        """
        time = self.model.time
        for op, activity in self.of.items():
            picks = self._picks(op, is_end)
            if choices := [pair for pick in picks for pair in _choices(pick)]:
                moment, limit = activity.end if is_end else activity.begin, activity.limit
                moment = moment - weighted_sum((time(p.among.period), p.periods) for p in picks)
                first = weighted_sum((time(s.opens + is_end), z) for s, z in choices)
                cut = weighted_sum((time(limit - s.closes + 1 - is_end), z) for s, z in choices)
                yield (*self.model.nodes[op], "from"), moment >= first
                yield (*self.model.nodes[op], "to"), moment <= time(limit) - cut

    def _length_row(self, op: int) -> Any:
        """end - begin = length + the closed time before the end - that before the beginning"""
        activity, time = self.of[op], self.model.time
        length = weighted_sum((time(way.length), way.chosen) for way in activity.ways)
        if activity.may_pause:
            length = length + self._closed_before(op, True) - self._closed_before(op, False)
        return activity.end - activity.begin == length

    def _closed_before(self, op: int, is_end: bool) -> Any:
        picks = self._picks(op, is_end)
        terms = [(s.closed_before, z) for pick in picks for s, z in _choices(pick)]
        terms += [(pick.among.closed_a_period, pick.periods) for pick in picks]
        return weighted_sum((self.model.time(closed), variable) for closed, variable in terms)

    def encode(self, op: int, calendar: int, begin: int, end: int) -> None:
        activity, time = self.of[op], self.model.time
        assign(activity.begin, time(begin))
        assign(activity.end, time(end))
        for picks, tick in ((self.begins_in, begin), (self.ends_in, end - 1)):
            if begin < end and (pick := picks[op].get(calendar)) and pick.binaries:
                stretch, periods = pick.among.locate(tick)
                pick.binaries[stretch].value = 1
                if periods:
                    pick.periods.value = periods


def _choices(pick: _Pick) -> Iterable[tuple[Any, Any]]:
    return zip(pick.among.listed, pick.binaries, strict=True)
