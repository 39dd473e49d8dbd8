"""Lower bounds on the values of all completions of a partial schedule. They ignore earliness."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ...problem.arrays import INF
from ...problem.objective import MAKESPAN
from .partial import Partial
from .pools import Pools, Rest
from .tables import ProblemLists

_CACHED_SETS = 1 << 14


class Bounds(NamedTuple):
    """Lower bounds for all completions of a partial schedule."""

    values: list[int]  # by criterion
    maxima: list[int]  # by term


class _Option(NamedTuple):
    """An operation on one machine, and the least that it takes after another that is unplaced."""

    machine: int
    length: int
    setup: int
    cost: int
    floor: int
    crew: int | None


class CompletionBounds:
    """Bounds a partial schedule by giving each operation that is left its own earliest end."""

    def __init__(self, tables: ProblemLists) -> None:
        self.tables, self.pools = tables, Pools(tables)
        problem, rules = tables.problem, tables.rules
        # On such a machine, the next setup begins as soon as it is free and open.
        self.never_waits = [
            problem.anticipatory
            and k not in rules.crew
            and not any(k in tables.eligible[op] for op in rules.tools)
            for k in tables.machines
        ]
        self.counts_costs = any(rates.setup_cost for rates in tables.criteria)
        self.options = lru_cache(_CACHED_SETS)(self._options)

    def _options(self, unplaced: int) -> tuple[dict[int, list[_Option]], list[int]]:
        """Each unplaced operation's options, and the length of each machine's shortest one."""
        tables, rules = self.tables, self.tables.rules
        operations = [op for op in tables.operations if unplaced >> op & 1]
        options: dict[int, list[_Option]] = {op: [] for op in operations}
        shortest = []
        for k in tables.machines:
            here = [op for op in operations if k in tables.eligible[op]]
            shortest.append(min([tables.length[k][op] for op in here], default=0))
            for op in here:
                others = [o for o in here if o != op and not tables.ancestors[o] >> op & 1]
                setup = min([tables.setup[k][o][op] for o in others], default=INF)
                cost = min([tables.setup_cost[k][o][op] for o in others], default=INF)
                floor = rules.setup_floor(k, op)
                options[op].append(
                    _Option(k, tables.length[k][op], setup, cost, floor, rules.crew.get(k))
                )
        return options, shortest

    def bounds(self, partial: Partial, limits: list[int]) -> Bounds | None:
        """The bounds, or None if no completion keeps the rules and the limits on the criteria."""
        tables, sums, maxima = self.tables, list(partial.sums), list(partial.maxima)
        rest = self._rest(partial)
        if rest is None:
            return None
        teardowns = self._close_machines(partial, rest, maxima)
        ends = [(tables.completes[op], e) for op, e in rest.ends.items() if op in tables.completes]
        for index, rates in enumerate(tables.criteria):
            sums[index] += rates.setup_time * (rest.setups + teardowns)
            sums[index] += rates.setup_cost * rest.costs
            sums[index] += sum([rates.jobs[job].regular(end) for job, end in ends])
        for index, tail in enumerate(tables.tails if ends else ()):
            maxima[index] = max(maxima[index], *[end + tail[job] for job, end in ends])
        bounds = self._within(sums, maxima, limits)
        if bounds and len(rest.work) > 1:
            if not self.pools.raise_bounds(rest, sums, maxima):
                return None
            return self._within(sums, maxima, limits)
        return bounds

    def _within(self, sums: list[int], maxima: list[int], limits: list[int]) -> Bounds | None:
        """Add the weighted maxima to each criterion's sum. None if one then exceeds its limit."""
        values = []
        for value, rates, limit in zip(sums, self.tables.criteria, limits, strict=True):
            for term, most in zip(self.tables.maxima, maxima, strict=True):
                value += rates.maxima.get(term, 0) * most
            if value > limit:
                return None
            values.append(value)
        return Bounds(values, maxima)

    def _close_machines(self, partial: Partial, rest: Rest, maxima: list[int]) -> int:
        """Count the teardowns of the machines that get no more work."""
        tables, total = self.tables, 0
        for k, last in enumerate(partial.last):
            if (rest.opens[k] == INF or not partial.unplaced) and last != tables.problem.idle:
                total += tables.setup[k][last][tables.problem.idle]
                if MAKESPAN in tables.maxima:
                    index = tables.maxima.index(MAKESPAN)
                    maxima[index] = max(maxima[index], tables.closing(k, last, partial.free[k]))
        return total

    def _opens(self, partial: Partial) -> list[int]:
        """When each machine's next setup can begin.

        It is INF if that setup would have begun before `now`, which another branch covers.
        """
        tables, now, opens = self.tables, partial.now, []
        for k, (last, free) in enumerate(zip(partial.last, partial.free, strict=True)):
            if partial.unfinished >> last & 1:
                free = tables.work(k, last, max(free, partial.ready[last]))[1]
            elif free < now and self.never_waits[k]:
                floor = tables.rules.not_before.get(k, 0)
                reopens = tables.span(tables.plant.calendars.setup[k], max(free, floor), 1).begin
                free = INF if reopens < now else now
            opens.append(max(free, now))
        return opens

    def _rest(self, partial: Partial) -> Rest | None:
        """Each unfinished operation at its soonest, as if the others were not in its way."""
        tables, now, last = self.tables, partial.now, partial.last
        end_after, tools_of = tables.end_after, tables.rules.tools
        options, shortest = self.options(partial.unplaced)
        opens, ready_of = self._opens(partial), list(partial.ready)
        clipped = [time if now < time < INF else now for time in partial.units]
        units = [sorted(clipped[first:end]) for first, end in pairwise(tables.plant.first_unit)]
        work: dict[int, list[tuple[int, int, int]]] = {}
        ends, setups, costs = {}, 0, 0
        for op in tables.in_order:
            if not partial.unfinished >> op & 1:
                continue
            ready = max(ready_of[op], now)
            if op not in options:
                k = last.index(op)
                opens[k] = soonest = tables.work(k, op, max(partial.free[k], ready))[1]
            else:
                tools_free = max([units[tool][0] for tool in tools_of[op]]) if op in tools_of else 0
                soonest = least_setup = least_cost = INF
                work[op] = places = []
                for k, length, other_setup, cost, floor, crew in options[op]:
                    if opens[k] == INF or tables.ancestors[last[k]] >> op & 1:
                        continue
                    free = max(opens[k], floor, tools_free if length else 0)
                    with_crew = free if crew is None else max(free, units[crew][0])
                    setup = tables.setup[k][last[k]][op]
                    end = end_after(k, op, with_crew if setup else free, ready, setup)
                    if other_setup < setup:  # it may gain by not being the next one here
                        setup = other_setup
                        free = max(with_crew if setup else free, opens[k] + shortest[k])
                        end = min(end, end_after(k, op, free, ready, setup))
                    if end < INF:
                        places.append((k, setup, length))
                        soonest = end if end < soonest else soonest
                        least_setup = setup if setup < least_setup else least_setup
                        if self.counts_costs:
                            least_cost = min(least_cost, cost, tables.setup_cost[k][last[k]][op])
                setups, costs = setups + least_setup, costs + least_cost * self.counts_costs
            if soonest == INF:
                return None
            ends[op] = soonest
            for later, wait in tables.problem.successors[op]:
                ready_of[later] = max(ready_of[later], soonest + wait)
        return Rest(ends, work, opens, units, setups, costs)
