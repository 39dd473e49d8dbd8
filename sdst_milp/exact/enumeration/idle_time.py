"""The best times for machine sequences when earliness costs, under all other rules.

A best-first search splits the ranges in which activities may begin. Its relaxation lets them pass
through closed time, share resources, and be late without a fee, which leaves a convex problem.
A range is cut only where a stretch ends or a job turns late, so the unit of time does not matter.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count, permutations
from typing import NamedTuple

from ...bounds.cost_rates import CostRates
from ...problem.arrays import INF
from ...problem.objective import MAKESPAN
from ...problem.problem import Problem
from ...schedule.run import OutOfTimeError
from ...schedule.solution import Solution
from .activities import UNLIMITED, ActivityNetwork, Work
from .partial import Numbers, Partial
from .shifting import Distance, Slopes, shift
from .tables import ProblemLists

_MOST_NODES = 50_000  # about 200 MB


class _Node(NamedTuple):
    """The first and the last beginning of each activity, and the arcs between them."""

    first: list[int]
    last: list[int]
    arcs: list[Distance]


class _Relaxed(NamedTuple):
    """A node with the optimum of its convex relaxation."""

    node: _Node  # with `first` raised to the earliest times
    times: list[int]  # each activity's beginning and end in turn, then the maxima
    earliest: list[int]
    cost: int


class IdleTime:
    """Times the finished operations of a partial schedule, in which each is at its earliest."""

    def __init__(
        self,
        problem: Problem,
        tables: ProblemLists,
        prices: CostRates,
        partial: Partial,
        maxima: list[int],
    ) -> None:
        """`tables` may lack the resources. The maxima are known to reach `maxima` at least."""
        self.problem, self.tables, self.prices, self.maxima = problem, tables, prices, maxima
        self.sequences = [
            [op for op in sequence if not partial.unfinished >> op & 1]
            for sequence in partial.sequences
        ]
        self.activities = activities = ActivityNetwork(problem, self.sequences)
        self.jobs = {
            activity: tables.completes[op]
            for op, activity in activities.work.items()
            if op in tables.completes
        }
        # For each maximum, the activities whose ends it counts, and what it adds to them.
        self.counted = [{a: tail[job] for a, job in self.jobs.items()} for tail in tables.tails]
        if MAKESPAN in tables.maxima and not partial.unfinished:
            self._add_teardowns(self.counted[tables.maxima.index(MAKESPAN)])
        self.costs = {
            2 * len(activities.all) + index: Slopes(-INF, 0, prices.maxima[term])
            for index, term in enumerate(tables.maxima)
        }
        for activity, job in self.jobs.items():
            due, _, per_tick, late, _, early = prices.jobs[job]
            self.costs[2 * activity + 1] = Slopes(due, per_tick - early, per_tick + late)
        root = self._relaxed(_Node(activities.first, activities.last, activities.arcs))
        assert root is not None, "the partial schedule keeps every rule of the relaxation"
        self.root = root
        self.paid = self._cost(root.earliest, root.earliest) - sum(
            prices.jobs[job].earliness(root.earliest[2 * a + 1]) for a, job in self.jobs.items()
        )

    def _add_teardowns(self, counted: dict[int, int]) -> None:
        for k, sequence in enumerate(self.sequences):
            if sequence and (length := self.tables.setup[k][sequence[-1]][self.problem.idle]):
                teardown = Work(self.problem.calendars.setup[k], length)
                counted[self.activities.add(teardown, self.activities.work[sequence[-1]])] = 0

    @property
    def least_extra(self) -> int:
        """A bound on what any times cost beyond the regular terms at the earliest times."""
        return self.root.cost - self.paid

    def best(
        self, most_extra: float, rejected: Numbers, step: Callable[[], None]
    ) -> Solution | None:
        """The cheapest times, if they cost no more than that. `step` is called at each node."""
        order = count()
        queue = [(self.root.cost, 0, self.root)]
        while queue:
            if len(queue) > _MOST_NODES:
                raise OutOfTimeError
            relaxed = heappop(queue)[2]
            children = self._by_stretch(relaxed) or self._by_fee(relaxed) or self._by_hold(relaxed)
            if not children:
                return self._solution(relaxed.times, rejected)
            for node in children:
                step()
                if (child := self._relaxed(node)) and child.cost - self.paid <= most_extra:
                    heappush(queue, (child.cost, -1 - next(order), child))
        return None

    def _solution(self, times: list[int], rejected: Numbers) -> Solution:
        setup_start, start = (
            [times[2 * activity[op]] if op in activity else 0 for op in self.tables.operations]
            for activity in (self.activities.setup, self.activities.work)
        )
        return Solution(self.sequences, rejected, setup_start, start)

    def _span(self, activity: int, earliest: int) -> tuple[int, int, int]:
        calendar, length, may_pause = self.activities.all[activity]
        return self.tables.span(calendar, earliest, length, may_pause)

    def _piece_end(self, activity: int, earliest: int) -> int:
        """The last beginning at which an activity begins and ends in the same open stretches."""
        calendar, length, _ = self.activities.all[activity]
        if not length:
            return INF
        begin, end, open_until = self._span(activity, earliest)
        return min(self.tables.span(calendar, begin, 1).open_until - 1, begin + open_until - end)

    def _earliest(self, node: _Node) -> list[int] | None:
        """The earliest times within a node's windows and arcs; None if there are none."""
        first, times = list(node.first), [0] * (2 * len(node.first))
        missing = [0] * len(first)
        leaving: list[list[Distance]] = [[] for _ in first]
        for arc in node.arcs:
            missing[arc.after] += 1
            leaving[arc.before].append(arc)
        ready = [activity for activity, arcs in enumerate(missing) if not arcs]
        for activity in ready:
            begin, end, _ = self._span(activity, first[activity])
            if begin > node.last[activity]:
                return None
            times[2 * activity], times[2 * activity + 1] = begin, end
            for _, after, wait in leaving[activity]:
                first[after], missing[after] = max(first[after], end + wait), missing[after] - 1
                if not missing[after]:
                    ready.append(after)
        if len(ready) < len(first):
            return None
        for least, counted in zip(self.maxima, self.counted, strict=True):
            times.append(max([least, *(times[2 * a + 1] + tail for a, tail in counted.items())]))
        return times

    def _relaxed(self, node: _Node) -> _Relaxed | None:
        """Solve a node's convex relaxation; None if it is infeasible."""
        earliest = self._earliest(node)
        if earliest is None:
            return None
        size, times = len(node.first), list(earliest)
        if any(times[v] < cost.kink and cost.before < 0 for v, cost in self.costs.items()):
            latest = [UNLIMITED] * len(times)
            arcs = [Distance(2 * before + 1, 2 * after, wait) for before, after, wait in node.arcs]
            for index, counted in enumerate(self.counted, 2 * size):
                arcs += [
                    Distance(2 * activity + 1, index, tail) for activity, tail in counted.items()
                ]
            for activity, (_, length, may_pause) in enumerate(self.activities.all):
                begin, end, last = 2 * activity, 2 * activity + 1, node.last[activity]
                if last < UNLIMITED:
                    latest[begin], latest[end] = last, self._span(activity, last)[1]
                if not may_pause or self._piece_end(activity, times[begin]) >= last:
                    length = times[end] - times[begin]
                    arcs.append(Distance(end, begin, -length))
                arcs.append(Distance(begin, end, length))
            shift(times, latest, arcs, self.costs)
        node = node._replace(first=earliest[: 2 * size : 2])
        return _Relaxed(node, times, earliest, self._cost(times, earliest))

    def _cost(self, times: list[int], earliest: list[int]) -> int:
        """The relaxed cost, in which a job pays for being late only if it is so at its earliest."""
        maxima = zip(self.tables.maxima, times[2 * len(self.activities.all) :], strict=True)
        total = sum(self.prices.maxima[term] * most for term, most in maxima)
        for activity, job in self.jobs.items():
            price, end = self.prices.jobs[job], times[2 * activity + 1]
            total += price.regular(end) + price.earliness(end)
            total -= price.if_late * (earliest[2 * activity + 1] <= price.due < end)
        return total

    def _by_stretch(self, relaxed: _Relaxed) -> list[_Node]:
        """Branch on an activity whose relaxed times do not fit its calendar."""
        node, times = relaxed.node, relaxed.times
        for activity, (_, length, _) in enumerate(self.activities.all):
            begin, end = times[2 * activity : 2 * activity + 2]
            if self._span(activity, begin)[:2] != (begin, end):
                near = (begin + end - length) // 2
                while (cut := self._piece_end(activity, near)) >= node.last[activity]:
                    near = (node.first[activity] + near) // 2
                return _halves(node, activity, cut)
        return []

    def _by_fee(self, relaxed: _Relaxed) -> list[_Node]:
        """Branch on a job that the relaxation lets be late without paying for it."""
        for activity, job in self.jobs.items():
            price, end = self.prices.jobs[job], 2 * activity + 1
            if price.if_late and relaxed.earliest[end] <= price.due < relaxed.times[end]:
                cut = self.activities.last_start(activity, price.due)
                return _halves(relaxed.node, activity, cut)
        return []

    def _by_hold(self, relaxed: _Relaxed) -> list[_Node]:
        """Branch on an overloaded resource: of the clashing uses, one must end before another."""
        node, times = relaxed.node, relaxed.times
        for resource, holds in zip(
            self.problem.rules.resources, self.activities.holds, strict=True
        ):
            for moment in sorted(times[2 * hold.first] for hold in holds):
                held = [h for h in holds if times[2 * h.first] <= moment < times[2 * h.last + 1]]
                if len(held) > resource.count:
                    return [
                        node._replace(arcs=[*node.arcs, Distance(one.last, other.first, 0)])
                        for one, other in permutations(held[: resource.count + 1], 2)
                    ]
        return []


def _halves(node: _Node, activity: int, cut: int) -> list[_Node]:
    first, last = list(node.first), list(node.last)
    first[activity], last[activity] = cut + 1, cut
    return [node._replace(first=first), node._replace(last=last)]
