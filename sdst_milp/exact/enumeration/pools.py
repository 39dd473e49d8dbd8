"""Raises a partial schedule's bounds by the queues for all machines, one machine or a resource."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Floats, Ints
from ...problem.calendars import ALWAYS_OPEN, open_time
from ...runtime import clock
from .tables import ProblemLists

_FEWEST_ASSIGNED = 3  # jobs; fewer are quicker to try
_EXACT_FLOATS = 2**45
MOST_WITHOUT_ASSIGNMENT = 6  # operations; so few are done before SciPy is imported
_NODES_WITHOUT_ASSIGNMENT = 500  # so is a tree that ends by then


class Rest(NamedTuple):
    """The operations that a partial schedule has left, with lower bounds on their times."""

    ends: dict[int, int]  # by unfinished operation
    work: dict[int, list[tuple[int, int, int]]]  # by unplaced one: machines, setups and lengths
    opens: list[int]  # by machine
    units: list[list[int]]  # by resource
    setups: int  # this and the next are totals
    costs: int


class _Pool(NamedTuple):
    """Machines or units of a resource, and the work that must be done by one of them."""

    calendar: int
    opens: list[int]  # when each of its machines or units is free, sorted
    work: dict[int, int]  # by operation, in the calendar's open time


@cache
def _assignment_solver() -> Callable[[Floats], tuple[Ints, Ints]]:
    with clock.paused():
        from scipy.optimize import linear_sum_assignment
    return linear_sum_assignment  # type: ignore[no-any-return]


class Pools:
    """Raises bounds by pooling the remaining work of operations that compete for capacity."""

    def __init__(self, tables: ProblemLists) -> None:
        self.tables = tables
        problem, calendars = tables.problem, tables.problem.calendars
        self.calendar = calendars.work[0] if len(set(calendars.work)) == 1 else ALWAYS_OPEN
        # Whether a machine's setups use up time of its own calendar, and of the common one.
        self.fills_own = [a == b for a, b in zip(calendars.setup, calendars.work, strict=True)]
        self.fills_common = [self.calendar in (ALWAYS_OPEN, c) for c in calendars.setup]
        # The least time from an operation's end to its job's.
        route_tail = [0] * problem.n_operations
        for op in reversed(tables.operations):
            if op not in tables.completes:
                step = int(problem.shortest[op + 1]) + problem.lags.get(op + 1, 0)
                route_tail[op] = route_tail[op + 1] + step
        self.route_tail = route_tail
        by_job = [*tables.tails]
        if min(tables.deadline) < INF:
            by_job.append((-problem.deadline).tolist())
        self.tails = [
            [tail[job] + rest for job, rest in zip(tables.job_of, route_tail, strict=True)]
            for tail in by_job
        ]
        latest = 2 * problem.horizon
        self.assigned = {
            index: np.array(rates.jobs, dtype=float).T[:5, :, None]
            for index, rates in enumerate(tables.criteria)
            if rates.charges_ends and problem.n_operations > MOST_WITHOUT_ASSIGNMENT
            if latest + sum(job.regular(latest) - job.fixed for job in rates.jobs) < _EXACT_FLOATS
        }
        self.nodes = 0

    def raise_bounds(self, rest: Rest, sums: list[int], maxima: list[int]) -> bool:
        """Raise `sums` and `maxima` in place. False if some deadline must be missed."""
        if self.tails:
            for pool in (self._all_machines(rest), *self._bottlenecks(rest)):
                for index, tail in enumerate(self.tails):
                    urgent = sorted(pool.work, key=tail.__getitem__, reverse=True)
                    ends = self._ends(pool, [pool.work[op] for op in urgent])
                    latest = max([end + tail[op] for op, end in zip(urgent, ends, strict=True)])
                    if index < len(maxima):
                        maxima[index] = max(maxima[index], latest)
                    elif latest > 0:
                        return False
        self.nodes += 1
        if self.assigned and self.nodes > _NODES_WITHOUT_ASSIGNMENT:
            self._assign_places(rest, sums)
        return True

    def _all_machines(self, rest: Rest) -> _Pool:
        """All machines as one pool, in which each operation takes its least time."""
        fills = self.fills_common
        work = {
            op: min([length + setup * fills[k] for k, setup, length in places])
            for op, places in rest.work.items()
        }
        return _Pool(self.calendar, sorted(time for time in rest.opens if time < INF), work)

    def _bottlenecks(self, rest: Rest) -> Iterator[_Pool]:
        """Each machine with the operations that have no other, and each tool and crew."""
        rules, fills = self.tables.rules, self.fills_common
        calendars = self.tables.problem.calendars.work
        machines = [_Pool(c, [time], {}) for c, time in zip(calendars, rest.opens, strict=True)]
        tools = [_Pool(self.calendar, sorted(units), {}) for units in rest.units]
        crews = [pool._replace(work={}) for pool in tools]
        for op, places in rest.work.items():
            if len(places) == 1 and len(machines) > 1:
                ((k, setup, length),) = places
                machines[k].work[op] = length + setup * self.fills_own[k]
            for tool in rules.tools.get(op, ()):
                if held := min([length + setup * fills[k] for k, setup, length in places]):
                    tools[tool].work[op] = held
            crew = rules.crew.get(places[0][0])
            if crew is not None:
                held = min([s * fills[k] * (rules.crew.get(k) == crew) for k, s, _ in places])
                if held:
                    crews[crew].work[op] = held
        return (pool for pool in (*machines, *tools, *crews) if len(pool.work) > 1)

    def _ends(self, pool: _Pool, amounts: list[int]) -> list[int]:
        """The soonest that the pool gets through the first amount, the first two, and so on."""
        calendar, opens = pool.calendar, pool.opens
        if calendar != ALWAYS_OPEN:
            opens = [open_time(self.tables.problem.calendars, calendar, time) for time in opens]
        levels, total, used = [], opens[0], 1
        for amount in amounts:
            total += amount
            while used < len(opens) and opens[used] * used < total:
                total, used = total + opens[used], used + 1
            levels.append(-(-total // used))
        if calendar == ALWAYS_OPEN:
            return levels
        return [self.tables.span(calendar, pool.opens[0], time - opens[0]).end for time in levels]

    def _places(self, rest: Rest) -> list[int]:
        """The soonest that one, two, and so on of the unplaced operations can have ended."""
        tables, pool = self.tables, self._all_machines(rest)
        together = self._ends(pool, sorted(pool.work.values()))
        amounts: list[list[int]] = [[] for _ in tables.machines]
        for places in rest.work.values():
            for k, setup, length in places:
                amounts[k].append(length + setup * self.fills_own[k])
        apart = sorted(
            tables.span(calendar, opens, amount).end
            for calendar, opens, own in zip(
                tables.problem.calendars.work, rest.opens, amounts, strict=True
            )
            for amount in accumulate(sorted(own))
        )
        return list(map(max, together, apart))

    def _assign_places(self, rest: Rest, sums: list[int]) -> None:
        """Raise the sums by the cheapest assignment of jobs to places in the order of ending."""
        completes = self.tables.completes
        lasts = [op for op in rest.work if op in completes]
        if len(lasts) < _FEWEST_ASSIGNED:
            return
        if len(lasts) < len(rest.work):
            rest = rest._replace(work={op: rest.work[op] for op in lasts})
        jobs = [completes[op] for op in lasts]
        alone = [[rest.ends[op]] for op in lasts]
        ends = np.maximum(alone, [0, *self._places(rest)])  # the first column is each job alone
        for index, columns in self.assigned.items():
            due, _, per_tick, per_tick_late, if_late = columns[:, jobs]
            cost = per_tick * ends + np.where(ends > due, if_late + per_tick_late * (ends - due), 0)
            rise = cost[:, 1:] - cost[:, :1]
            sums[index] += int(rise[_assignment_solver()(rise)].sum())
