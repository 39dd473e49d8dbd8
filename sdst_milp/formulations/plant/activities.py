"""The rows by which an activity (a setup, a run or a teardown) pauses over closed time.

Its beginning and its end each pick an open stretch of the calendar. The time between them is then
its length plus the closed time between the two stretches.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ...problem.calendars import ALWAYS_OPEN, Calendars, OpenStretch, open_stretches
from ..base import Rows, weighted_sum
from ..gf import GraphModel


class Way(NamedTuple):
    """A machine and length that an activity may have, with the expression that is 1 if it does."""

    machine: int
    length: int
    chosen: Any  # 0 or 1


class ActivityTimes(NamedTuple):
    """The variables for an activity's beginning and end, and the ways in which it may happen."""

    begin: Any
    end: Any
    ways: list[Way]
    limit: int  # on its end
    may_pause: bool = True


def count_stretches(calendars: Calendars, c: int, until: int) -> int:
    """Estimate how many open stretches calendar `c` has up to a time, without listing them."""
    if c == ALWAYS_OPEN:
        return 0
    shifts = calendars.first_shift[c + 1] - calendars.first_shift[c]
    closures = calendars.first_closure[c + 1] - calendars.first_closure[c]
    return int(closures + (shifts and shifts * (until // calendars.period[c] + 1)))


class ActivityRows:
    """Adds the variables and rows for one kind of activity, such as all setups.

    `of` has each operation's activity, and `calendar_of` each machine's calendar.
    """

    def __init__(
        self, model: GraphModel, kind: str, calendar_of: list[int], of: Mapping[int, ActivityTimes]
    ) -> None:
        self.model, self.calendar_of, self.of = model, calendar_of, of
        self.stretches = {
            op: {
                c: open_stretches(model.problem.calendars, c, activity.limit)
                for c in sorted({calendar_of[way.machine] for way in activity.ways if way.length})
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
        model.rows(f"{kind}_length", ((model.name(op), self._length_row(op)) for op in of))

    def _index(self, op: int, c: int, *more: object) -> tuple[Any, ...]:
        """A calendar goes by the name of the first machine that has it."""
        return (*self.model.nodes[op], self.model.machines[self.calendar_of.index(c)], *more)

    def _choose(
        self, event: str, operations: Iterable[int]
    ) -> dict[int, dict[int, list[tuple[OpenStretch, Any]]]]:
        """Add the binaries that pick a stretch. Gives them by operation and calendar."""
        model, choices = self.model, {op: self.stretches[op] for op in operations}
        places = [(op, c, each) for op, of in choices.items() for c, each in of.items()]
        chosen: dict[int, dict[int, list[tuple[OpenStretch, Any]]]] = {op: {} for op in choices}
        if not places:
            return chosen
        indices = (self._index(op, c, q) for op, c, each in places for q in range(len(each)))
        variable = model.variables(f"{event}_in", indices, domain=pyo.Binary)
        for op, c, each in places:
            chosen[op][c] = [(s, variable[self._index(op, c, q)]) for q, s in enumerate(each)]

        def once(op: int, c: int) -> Any:
            ways = (w for w in self.of[op].ways if w.length and self.calendar_of[w.machine] == c)
            return sum(z for _, z in chosen[op][c]) == sum(way.chosen for way in ways)

        model.rows(f"{event}_once", ((self._index(op, c), once(op, c)) for op, c, _ in places))
        return chosen

    def _choices(self, op: int, is_end: bool) -> list[tuple[OpenStretch, Any]]:
        by_calendar = (self.ends_in if is_end else self.begins_in)[op]
        return [choice for choices in by_calendar.values() for choice in choices]

    def _within_rows(self, is_end: bool) -> Rows:
        """Work begins at least a tick before its stretch closes, and ends a tick after it opens."""
        time = self.model.time
        for op, activity in self.of.items():
            if choices := self._choices(op, is_end):
                moment, limit = activity.end if is_end else activity.begin, activity.limit
                first = weighted_sum((time(s.opens + is_end), z) for s, z in choices)
                cut = weighted_sum((time(limit - s.closes + 1 - is_end), z) for s, z in choices)
                yield (*self.model.nodes[op], "from"), moment >= first
                yield (*self.model.nodes[op], "to"), moment <= time(limit) - cut

    def _length_row(self, op: int) -> Any:
        activity, time = self.of[op], self.model.time
        length = weighted_sum((time(way.length), way.chosen) for way in activity.ways)
        if activity.may_pause:
            begun, ended = (
                weighted_sum((time(s.closed_before), z) for s, z in self._choices(op, is_end))
                for is_end in (False, True)
            )
            length = length + ended - begun
        return activity.end - activity.begin == length

    def encode(self, op: int, machine: int, begin: int, end: int) -> None:
        activity, time = self.of[op], self.model.time
        activity.begin.set_value(time(begin), skip_validation=True)
        activity.end.set_value(time(end), skip_validation=True)
        if begin < end:
            for choices, tick in ((self.begins_in, begin), (self.ends_in, end - 1)):
                for stretch, z in choices[op].get(self.calendar_of[machine], ()):
                    z.value = int(stretch.opens <= tick < stretch.closes)
