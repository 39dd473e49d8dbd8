"""One machine's problem as arrays for kernels: what a job may follow, when it ends, what it costs.

The waits in `after` are left out, which only relaxes it. Costs are scaled up, so that whole
multipliers are fine enough and no bound depends on rounding.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...bounds.prices import JobPrice, Prices
from ...problem.arrays import FORBIDDEN, INF, Bools, Ints
from ...problem.calendars import Calendars
from ...problem.objective import MAKESPAN, Term
from ...problem.problem import Problem
from ...problem.support import UnsupportedError
from ...runtime.kernel import inlined, subroutine
from ...schedule.timing import earliest_setup, earliest_start, first_span
from .deductions import Deduced, closure, deduced

LARGEST_COST = 1 << 42


class Sequencing(NamedTuple):
    """Index n, after the last job, is the idle machine. INF marks what cannot be."""

    setup: Ints  # this and the next two are from x to
    price: Ints
    distance: Ints  # from one's end to the other's, at least
    family: Ints  # equal where jobs leave the machine alike; the idle machine has its own
    length: Ints  # this and all down to `penalty` by job
    release: Ints
    floor: Ints  # of its setup's beginning
    fixed_start: Ints  # FORBIDDEN if there is none
    soonest: Ints  # of its end
    deadline: Ints
    may_pause: Bools
    due: Ints  # this and the next five as in JobPrice
    fixed: Ints
    per_tick: Ints
    per_tick_late: Ints
    if_late: Ints
    per_tick_early: Ints
    penalty: Ints
    precedes: Bools  # job x job, directly or not
    makespan_price: int
    available: int
    horizon: int
    anticipatory: bool
    counts_time: bool  # otherwise no time bears on any rule or cost
    closes: bool
    calendars: Calendars


class Scale(NamedTuple):
    """A schedule that meets the caps exactly costs `factor` x (`offset` + its value)."""

    factor: int
    offset: int
    most: int  # no schedule without needless waits has a higher value

    def cutoff(self, value: float) -> int:
        """Better schedules than one of this value cost less."""
        return self.factor * (self.offset + int(min(value - 1, self.most))) + 1

    def bound(self, cost: int) -> float:
        value = -(-cost // self.factor) - self.offset
        return value if value <= self.most else np.inf


def sequencing_of(problem: Problem, best: float) -> tuple[Sequencing, Scale]:
    """`best` is a known value of the rank, or infinite."""
    n, rules, nodes = problem.n_jobs, problem.rules, np.arange(problem.n_jobs + 1)
    coefficients, offset = _with_caps(problem, best)
    prices, horizon = Prices.of(problem, coefficients), _horizon(problem)
    setup = problem.setup(0, nodes[:, None], nodes)
    cost = problem.setup_cost(0, nodes[:, None], nodes)
    precedes, is_barred, distance, soonest, deadline = _deduced(problem, setup, horizon)
    setup, cost = np.where(is_barred, 0, setup), np.where(is_barred, 0, cost)
    makespan_price = prices.maxima.get(MAKESPAN, 0)
    most = sum(prices.left_out.values()) + makespan_price * (horizon + int(setup[:, n].max()))
    most += (n + 1) * (prices.setup_time * int(setup.max()) + prices.setup_cost * int(cost.max()))
    most += sum(job.regular(horizon) - job.fixed + job.earliness(0) for job in prices.jobs)
    most += makespan_price * problem.horizon * bool(rules.calendars)
    rates = [prices.setup_time, prices.setup_cost, *(abs(x) for j in prices.jobs for x in j[1:])]
    if max(most, offset, *rates) > LARGEST_COST:
        raise UnsupportedError("its costs are too large for 64-bit integers")
    factor = LARGEST_COST // max(most, offset, *rates, 1)
    due, *job_prices = np.array(prices.jobs, dtype=np.int64).T.copy()
    has_limits = bool(rules.fixed_start) or bool((problem.deadline < INF).any())
    sequencing = Sequencing(
        np.where(is_barred, INF, setup),
        np.where(is_barred, INF, factor * (prices.setup_time * setup + prices.setup_cost * cost)),
        distance,
        np.append(np.unique(problem.setups.row[0, :n], return_inverse=True)[1], n),
        problem.processing[0].copy(),
        problem.release,
        np.array([rules.setup_floor(0, job) for job in range(n)]),
        np.array([rules.fixed_start.get(job, FORBIDDEN) for job in range(n)]),
        soonest,
        deadline,
        ~np.isin(nodes[:n], list(rules.non_resumable)),
        due,
        **{name: factor * row for name, row in zip(JobPrice._fields[1:], job_prices, strict=True)},
        penalty=np.array([min(factor * prices.left_out.get(job, INF), INF) for job in range(n)]),
        precedes=precedes,
        makespan_price=factor * makespan_price,
        available=int(problem.available[0]),
        horizon=horizon,
        anticipatory=problem.anticipatory,
        counts_time=bool(
            has_limits or makespan_price or prices.charges_ends or not prices.is_regular
        ),
        closes=rules.calendars is not None,
        calendars=problem.calendars.as_arrays(),
    )
    return sequencing, Scale(factor, offset, most)


def _with_caps(problem: Problem, best: float) -> tuple[Counter[Term], int]:
    """The rank plus a price on each capped one, so high that no better schedule exceeds a cap."""
    objective = problem.objective
    coefficients, offset = Counter(objective.rank.coefficients), 0
    for rank, cap in reversed(list(zip(objective.ranks, objective.epsilons, strict=False))):
        price = offset + int(min(best, LARGEST_COST)) + 1
        coefficients.update({term: price * factor for term, factor in rank.coefficients.items()})
        offset += price * cap
    return coefficients, offset


def _horizon(problem: Problem) -> int:
    """No job ends later unless it waits without need."""
    rules, calendars, horizon = problem.rules, problem.calendars, problem.horizon
    if rules.calendars and not rules.non_resumable:
        dates = [problem.release.max(), problem.available[0], *rules.fixed_start.values()]
        dates += rules.not_before.values()
        if not problem.objective.is_regular:
            dates.append(problem.due[problem.due != INF].max(initial=0))
        work = problem.busy_span + 1
        horizon = min(
            horizon, first_span(calendars, calendars.work[0], int(max(dates)), work, True).end
        )
    return int(min(horizon, problem.deadline.max()))


def _deduced(problem: Problem, setup: Ints, horizon: int) -> Deduced:
    n, rules, length = problem.n_jobs, problem.rules, problem.processing[0]
    precedes, soonest = np.zeros((n, n), dtype=bool), problem.release + length
    for before, after, _ in problem.precedences:
        precedes[before, after] = True
    deadline = np.minimum(problem.deadline, horizon)
    for job, start in rules.fixed_start.items():
        soonest[job] = max(soonest[job], start + length[job])
        if rules.calendars is None:
            deadline[job] = min(deadline[job], start + length[job])
    known = Deduced(closure(precedes), setup == FORBIDDEN, setup, soonest, deadline)
    must_run = ~np.isin(np.arange(n), list(rules.penalty))
    return deduced(known, setup, length, int(problem.available[0]), must_run)


@subroutine
def _span(
    calendars: Calendars, c: int, earliest: int, length: int, pauses: bool
) -> tuple[int, int]:
    begin, end, _ = first_span(calendars, c, earliest, length, pauses)
    return begin, end


@inlined
def end_after(line: Sequencing, setup: int, job: int, free: int) -> int:
    """A job's first end after such a setup, if the machine is free then; INF if too late."""
    free, ready, fixed = max(free, line.floor[job]), line.release[job], line.fixed_start[job]
    if line.closes:
        calendars, begin = line.calendars, earliest_setup(line.anticipatory, free, ready)
        set_up = _span(calendars, calendars.setup[0], begin, setup, line.closes)[1]
        start, end = _span(
            calendars,
            calendars.work[0],
            max(set_up, ready, fixed),
            line.length[job],
            line.may_pause[job],
        )
    else:
        start = max(earliest_start(line.anticipatory, free, ready, setup), fixed)
        end = start + line.length[job]
    return end if end <= line.deadline[job] and (fixed == FORBIDDEN or start == fixed) else INF


@inlined
def job_cost(line: Sequencing, job: int, end: int) -> int:
    late, cost = end - line.due[job], line.fixed[job] + line.per_tick[job] * end
    if late > 0:
        return cost + line.if_late[job] + line.per_tick_late[job] * late
    return cost - line.per_tick_early[job] * late


@inlined
def closing_cost(line: Sequencing, last: int, free: int) -> int:
    """Of the teardown and the makespan; INF if the sequence may not end so."""
    idle = len(line.length)
    if last == idle or line.price[last, idle] == INF:
        return line.price[last, idle]
    end, calendars = free + line.setup[last, idle], line.calendars
    if line.closes:
        end = _span(calendars, calendars.setup[0], free, line.setup[last, idle], line.closes)[1]
    return line.price[last, idle] + line.makespan_price * end
