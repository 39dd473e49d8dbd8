"""The earliest times of activities that keep their calendars, their windows and a set of arcs.

Each rule is monotone, so raising times until all hold gives the least solution. Longest waits and
held machines make cycles, in which times may rise for ever. Such a cycle is recognised here.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

from ...problem.arrays import INF
from ...problem.calendars import settled
from ...problem.problem import Problem
from ...schedule.timing import first_span, last_start
from .activities import Task
from .shifting import Distance

_CACHED_TIMES = 1 << 18


class Spans:
    """Calendar arithmetic for the activities of one problem, with a cache."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._first_span = lru_cache(_CACHED_TIMES)(partial(first_span, problem.calendars))
        self._last_start = lru_cache(_CACHED_TIMES)(partial(last_start, problem.calendars))

    def beginning_from(self, work: Task, time: int) -> tuple[int, int]:
        """The first beginning from that time on, and its end; INF if there is none."""
        return self._first_span(work.calendar, time, work.length, work.may_pause)[:2]

    def ending_from(self, work: Task, time: int) -> tuple[int, int]:
        """The first beginning and end, of those that end no sooner than that time."""
        too_soon = self._last_start(work.calendar, time - 1, work.length, work.may_pause)
        return self.beginning_from(work, too_soon + 1)

    def piece_end(self, work: Task, time: int) -> int:
        """The last beginning that begins and ends in the same open stretches as the first does."""
        begin, end, open_until = self._first_span(work.calendar, time, work.length, work.may_pause)
        if not work.length or begin == INF:
            return INF
        closes = self._first_span(work.calendar, begin, 1, True).open_until
        return int(min(closes - 1, begin + open_until - end))


class NoTimesError(Exception):
    """Raised when no times keep the rules."""


class EarliestTimes:
    """Raises the times of events along arcs. `step` is called for each lap around a cycle."""

    def __init__(
        self, spans: Spans, works: list[Task], last: list[int], step: Callable[[], None]
    ) -> None:
        self.spans, self.works, self.last, self.step = spans, works, last, step
        self.times = [-1] * (2 * len(works))
        self.cause: dict[int, Distance] = {}  # by activity: the arc that raised it last

    def solve(self, first: list[int], arcs: list[Distance]) -> list[int]:
        """Each activity's beginning and end in turn, or raise NoTimesError."""
        for activity, time in enumerate(first):
            self._raise(2 * activity, time)
        while pushed := [arc for arc in arcs if self._push(arc)]:
            if cycle := self._cycle_before(pushed[-1].after // 2):
                self._satisfy(cycle)
        return self.times

    def _raise(self, event: int, time: int) -> None:
        activity, is_end = divmod(event, 2)
        place = self.spans.ending_from if is_end else self.spans.beginning_from
        begin, end = place(self.works[activity], time)
        if begin > self.last[activity]:
            raise NoTimesError
        self.times[2 * activity], self.times[2 * activity + 1] = begin, end

    def _push(self, arc: Distance) -> bool:
        """Make an arc hold, and tell whether that took a change."""
        before, after, distance = arc
        if self.times[before] + distance <= self.times[after]:
            return False
        self._raise(after, self.times[before] + distance)
        self.cause[after // 2] = arc
        return True

    def _cycle_before(self, activity: int) -> list[Distance]:
        """The arcs, in order, of the cycle to which an activity's causes lead back, if any."""
        path: dict[int, Distance] = {}
        while activity in self.cause and activity not in path:
            path[activity] = self.cause[activity]
            activity = path[activity].before // 2
        return [*path.values()][[*path].index(activity) :][::-1] if activity in path else []

    def _satisfy(self, cycle: list[Distance]) -> None:
        """Raise a cycle's activities until its arcs hold.

        If a lap raises all of them within their open stretches, the cycle has a positive length
        there. One must then leave its stretches, and it takes the others along. Once all have
        risen by a period of their calendars, any solution would have shown a period sooner.
        """
        problem, times = self.spans.problem, self.times
        members = {arc.after // 2: self.works[arc.after // 2] for arc in cycle}
        numbers = {work.calendar for work in members.values()}
        period = math.lcm(*(problem.calendars.period[c] or 1 for c in numbers))
        since = max(settled(problem.calendars, c) for c in numbers)
        limits = {a: min(max(times[2 * a], since) + period, problem.horizon + 1) for a in members}
        while any(times[2 * a] < limit for a, limit in limits.items()):
            self.step()
            pieces = {
                a: (times[2 * a], self.spans.piece_end(work, times[2 * a]))
                for a, work in members.items()
            }
            if not sum(map(self._push, cycle)):
                return
            if all(old < times[2 * a] <= last for a, (old, last) in pieces.items()):
                room = min(last - times[2 * a] for a, (_, last) in pieces.items())
                for a in members:
                    self._raise(2 * a, times[2 * a] + room)
        raise NoTimesError
