"""The best times for machine sequences, where the earliest times may be dear or break a rule.

A best-first search decides on cleanings and on the tours of tools, and then splits the ranges in
which activities may begin. Its relaxation lets them pass through closed time, share resources,
overdraw materials and be late without a fee, which leaves a convex problem. A range is cut only
where a stretch ends, a material arrives or a job turns late, so the unit of time does not matter.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import accumulate, count
from operator import le
from typing import NamedTuple

from ...bounds.cost_rates import CostRates
from ...problem.arrays import INF
from ...problem.objective import MAKESPAN
from ...schedule.run import OutOfTimeError
from ...schedule.solution import Solution
from . import branching
from .activities import UNLIMITED, ActivityNetwork, SetupChoices
from .branching import TimingNode
from .earliest_times import EarliestTimes, NoTimesError, Spans
from .partial import Numbers, Partial
from .shifting import Distance, Slopes, shift
from .tables import ProblemLists

RANK = 1 << 512
"""Larger than any value. Weighted by its powers, criteria add up to a lexicographic order."""
_MOST_NODES = 50_000  # about 200 MB


class _Relaxed(NamedTuple):
    """A node with the optimum of its convex relaxation."""

    node: TimingNode  # with `first` raised to the earliest times
    times: list[int]  # each activity's beginning and end in turn, then the maxima
    earliest: list[int]
    cost: int


class TimingSetting(NamedTuple):
    """What all timings in one search share."""

    spans: Spans  # with the whole problem
    tables: ProblemLists  # of the relaxed problem, whose earliest times partial schedules have
    rates: CostRates  # of all criteria, each RANK times the next
    step: Callable[[], None]  # is called at each node


class SequenceTiming:
    """Searches the best times for the finished operations of a partial schedule."""

    def __init__(
        self, setting: TimingSetting, partial: Partial, rejected: Numbers, maxima: list[int]
    ) -> None:
        """Solve the root relaxation. `maxima` has the tree's bound on each term that is one."""
        self.spans, self.tables, self.rates, self.step = setting
        self.is_regular = self.rates.is_regular
        self.problem, self.rejected, self.maxima = self.spans.problem, rejected, maxima
        tables, rates = self.tables, self.rates
        self.sequences = [
            [op for op in sequence if not partial.unfinished >> op & 1]
            for sequence in partial.sequences
        ]
        self.with_teardowns = not partial.unfinished and MAKESPAN in self.problem.objective.terms
        node = self._node(SetupChoices({}, {}))
        network = node.network
        ends = {network.end(op): job for op, job in tables.completes.items() if op in network.work}
        # For each maximum, the ends that it counts, and what it adds to them.
        self.counted = [{end: tail[job] for end, job in ends.items()} for tail in tables.tails]
        if MAKESPAN in tables.maxima:
            teardowns = (2 * teardown + 1 for teardown in network.teardowns)
            self.counted[tables.maxima.index(MAKESPAN)] |= dict.fromkeys(teardowns, 0)
        self.jobs = {2 * activity + 1: job for job, activity in network.endings.items()}
        self.costs = {
            2 * len(network.all) + index: Slopes(-INF, 0, rates.maxima[term])
            for index, term in enumerate(tables.maxima)
        }
        for end, job in self.jobs.items():
            due, _, per_tick, late, _, early = rates.jobs[job]
            self.costs[end] = Slopes(due, per_tick - early, per_tick + late)
        self.root = self._relaxed(node) if self._await_materials(node) else None
        # What the tree has already counted for these jobs and for the maxima.
        self.paid = self._cost_of_maxima(maxima) + sum(
            rates.jobs[tables.job_of[op]].regular(tables.work(k, op, partial.start[op])[1])
            for op, k in network.machine.items()
            if op in tables.completes
        )

    def may_cost(self, slack: list[int]) -> bool:
        """Whether some times may exceed the tree's bound on each criterion by at most `slack`."""
        return self.root is not None and self._extra(self.root, slack) is not None

    def best(self, slack: list[int]) -> Solution | None:
        """The cheapest times for a complete schedule, of those that stay within `slack`."""
        order = count()
        queue = [(0, 0, self.root)] if self.root else []
        while queue:
            if len(queue) > _MOST_NODES:
                raise OutOfTimeError
            relaxed = heappop(queue)[2]
            if (children := self._children(relaxed)) is None:
                return self._solution(relaxed)
            for node in children:
                self.step()
                child = self._relaxed(node)
                if child and (extra := self._extra(child, slack)) is not None:
                    heappush(queue, (extra, -1 - next(order), child))
        return None

    def _extra(self, relaxed: _Relaxed, slack: list[int]) -> int | None:
        """What a node adds to the tree's bound; None if that is too much.

        Under earliness the criteria trade against each other, so they count as one number in which
        each outweighs the next. Otherwise the earliest times are best for each criterion alone.
        """
        extra, powers = relaxed.cost - self.paid, range(len(slack))[::-1]
        if not self.is_regular:
            most = sum(room * RANK**power for room, power in zip(slack, powers, strict=True))
            return extra if extra <= most else None
        parts = [extra // RANK**power % RANK for power in powers]
        return parts[-1] if all(map(le, parts, slack)) else None

    def _node(self, choices: SetupChoices) -> TimingNode:
        network = ActivityNetwork(self.problem, self.sequences, choices, self.with_teardowns)
        return TimingNode(network, network.first, network.last, network.arcs)

    def _await_materials(self, node: TimingNode) -> bool:
        """Let each operation wait for what its machine has used by then. False if that never comes.

        What the jobs make counts as being there from the start.
        """
        job_of = self.tables.job_of
        for material in self.problem.rules.materials:
            used, made = (
                sum(amount for op, amount in amounts.items() if job_of[op] not in self.rejected)
                for amounts in (material.uses, material.makes)
            )
            times, amounts = zip((0, made), *material.arrivals, strict=True)
            supply = list(zip(times, accumulate(amounts), strict=True))
            if used > supply[-1][1]:
                return False
            for sequence in self.sequences:
                needs = accumulate(material.uses.get(op, 0) for op in sequence)
                for op, need in zip(sequence, needs, strict=True):
                    work = node.network.work[op]
                    arrival = next(time for time, amount in supply if amount >= need)
                    node.first[work] = max(node.first[work], arrival)
        return True

    def _children(self, relaxed: _Relaxed) -> list[TimingNode] | None:
        """The parts into which a node is split; None if its relaxed times keep every rule."""
        node, times = relaxed.node, relaxed.times
        # These come before any split of the times, so a new network loses nothing but `first`.
        for decide in (branching.by_cleaning, branching.by_move):
            if (choices := decide(node.network)) is not None:
                return [self._node(each)._replace(first=node.first) for each in choices]
        if children := branching.by_stretch(node, times, self.spans) or self._by_fee(relaxed):
            return children
        for split in (branching.by_last_lot, branching.by_resource, branching.by_material):
            if (children := split(node, times)) is not None:
                return children
        return None

    def _by_fee(self, relaxed: _Relaxed) -> list[TimingNode] | None:
        """Branch on a job that the relaxation lets be late without paying for it."""
        node = relaxed.node
        for end, job in self.jobs.items():
            costs = self.rates.jobs[job]
            if costs.if_late and relaxed.earliest[end] <= costs.due < relaxed.times[end]:
                return node.halves(end // 2, node.network.last_start(end // 2, costs.due))
        return None

    def _solution(self, relaxed: _Relaxed) -> Solution:
        network, times = relaxed.node.network, relaxed.times
        setup_start, start = (
            [times[2 * activity[op]] if op in activity else 0 for op in self.tables.operations]
            for activity in (network.setup, network.work)
        )
        cleanings = [op for op, adds in network.choices.adds_cleaning.items() if adds]
        return Solution(self.sequences, self.rejected, setup_start, start, cleanings)

    def _relaxed(self, node: TimingNode) -> _Relaxed | None:
        """Solve a node's convex relaxation; None if it is infeasible."""
        timer = EarliestTimes(self.spans, node.network.all, node.last, self.step)
        try:
            earliest = timer.solve(node.first, node.arcs)
        except NoTimesError:
            return None
        node = node._replace(first=earliest[::2])
        for least, counted in zip(self.maxima, self.counted, strict=True):
            earliest.append(max([least, *(earliest[end] + tail for end, tail in counted.items())]))
        times = list(earliest)
        if any(times[v] < cost.kink and cost.before < 0 for v, cost in self.costs.items()):
            self._delay(node, times)
        cost = self._cost(times, earliest) + self.rates.setup_time * node.network.added_setup
        return _Relaxed(node, times, earliest, cost)

    def _delay(self, node: TimingNode, times: list[int]) -> None:
        """Raise the earliest times to the cheapest, with no regard to closed time."""
        spans, latest, arcs = self.spans, [UNLIMITED] * len(times), list(node.arcs)
        for index, counted in enumerate(self.counted, 2 * len(node.first)):
            arcs += [Distance(end, index, tail) for end, tail in counted.items()]
        for activity, work in enumerate(node.network.all):
            begin, end, last, length = (
                2 * activity,
                2 * activity + 1,
                node.last[activity],
                work.length,
            )
            if last < UNLIMITED:
                latest[begin], latest[end] = last, spans.beginning_from(work, last)[1]
            if not work.may_pause or spans.piece_end(work, times[begin]) >= last:
                length = times[end] - times[begin]
                arcs.append(Distance(end, begin, -length))
            arcs.append(Distance(begin, end, length))
        shift(times, latest, arcs, self.costs)

    def _cost(self, times: list[int], earliest: list[int]) -> int:
        """The relaxed cost, in which a job pays for being late only if it is so at its earliest."""
        total = self._cost_of_maxima(times[len(times) - len(self.maxima) :])
        for end, job in self.jobs.items():
            costs = self.rates.jobs[job]
            total += costs.regular(times[end]) + costs.earliness(times[end])
            total -= costs.if_late * (earliest[end] <= costs.due < times[end])
        return total

    def _cost_of_maxima(self, maxima: list[int]) -> int:
        terms = zip(self.tables.maxima, maxima, strict=True)
        return sum(self.rates.maxima[term] * most for term, most in terms)
