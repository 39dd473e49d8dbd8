"""One machine's problem as arrays for kernels: what a job may follow, when it ends, what it costs.

The waits in `after` are left out, which only relaxes the problem.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...bounds.cost_rates import CostRates, JobCosts
from ...bounds.job_network.network import LARGEST_COST, Scale
from ...problem.arrays import FORBIDDEN, INF, Bools, Ints
from ...problem.calendars import Calendars
from ...problem.objective import MAKESPAN, Term
from ...problem.problem import Problem
from ...problem.support import UnsupportedError
from ...runtime.kernel import inlined, subroutine
from ...schedule.timing import earliest_setup, earliest_start, first_span
from .deductions import Deduced, closure, deduced


class Sequencing(NamedTuple):
    """The jobs of one machine, with their rules and scaled costs.

    Index n, after the last job, is the idle machine. INF marks what cannot be.
    """

    setup: Ints  # this and the next two are from x to
    setup_cost: Ints
    distance: Ints  # from one's end to the other's, at least
    family: Ints  # equal where jobs leave the machine alike; the idle machine has its own
    length: Ints  # this and all down to `penalty` by job
    release: Ints
    floor: Ints  # of its setup's beginning
    fixed_start: Ints  # FORBIDDEN if there is none
    soonest: Ints  # of its end
    deadline: Ints
    may_pause: Bools
    due: Ints  # this and the next five as in JobCosts
    fixed: Ints
    per_tick: Ints
    per_tick_late: Ints
    if_late: Ints
    per_tick_early: Ints
    penalty: Ints
    precedes: Bools  # job x job, directly or not
    makespan_cost: int
    available: int
    horizon: int
    anticipatory: bool
    counts_time: bool  # otherwise no time bears on any rule or cost
    closes: bool
    calendars: Calendars


def sequencing_of(problem: Problem, best: float) -> tuple[Sequencing, Scale]:
    """Build the arrays and their scale. `best` is a known value of the rank, or infinite."""
    n, rules, nodes = problem.n_jobs, problem.rules, np.arange(problem.n_jobs + 1)
    coefficients, offset = _with_epsilons(problem, best)
    rates, horizon = CostRates.of(problem, coefficients), _horizon(problem)
    setup = problem.setup(0, nodes[:, None], nodes)
    cost = problem.setup_cost(0, nodes[:, None], nodes)
    precedes, is_barred, distance, soonest, deadline = _deduced(problem, setup, horizon)
    setup, cost = np.where(is_barred, 0, setup), np.where(is_barred, 0, cost)
    makespan_cost = rates.maxima.get(MAKESPAN, 0)
    most = sum(rates.left_out.values()) + makespan_cost * (horizon + int(setup[:, n].max()))
    most += (n + 1) * (rates.setup_time * int(setup.max()) + rates.setup_cost * int(cost.max()))
    most += sum(job.regular(horizon) - job.fixed + job.earliness(0) for job in rates.jobs)
    most += makespan_cost * problem.horizon * bool(rules.calendars)
    amounts = [rates.setup_time, rates.setup_cost, *(abs(x) for j in rates.jobs for x in j[1:])]
    if max(most, offset, *amounts) > LARGEST_COST:
        raise UnsupportedError("its costs are too large for 64-bit integers")
    factor = LARGEST_COST // max(most, offset, *amounts, 1)
    due, *job_costs = np.array(rates.jobs, dtype=np.int64).T.copy()
    has_limits = bool(rules.fixed_start) or bool((problem.deadline < INF).any())
    sequencing = Sequencing(
        np.where(is_barred, INF, setup),
        np.where(is_barred, INF, factor * (rates.setup_time * setup + rates.setup_cost * cost)),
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
        **{name: factor * row for name, row in zip(JobCosts._fields[1:], job_costs, strict=True)},
        penalty=np.array([min(factor * rates.left_out.get(job, INF), INF) for job in range(n)]),
        precedes=precedes,
        makespan_cost=factor * makespan_cost,
        available=int(problem.available[0]),
        horizon=horizon,
        anticipatory=problem.anticipatory,
        counts_time=bool(has_limits or makespan_cost or rates.charges_ends or not rates.is_regular),
        closes=rules.calendars is not None,
        calendars=problem.calendars.as_arrays(),
    )
    return sequencing, Scale(factor, offset, most)


def _with_epsilons(problem: Problem, best: float) -> tuple[Counter[Term], int]:
    """Fold the earlier ranks' ε-constraints into the objective, and give its constant too.

    Each earlier rank gets a weight so high that no schedule which exceeds its ε can beat `best`.
    """
    objective = problem.objective
    coefficients, offset = Counter(objective.rank.coefficients), 0
    for rank, epsilon in reversed(list(zip(objective.ranks, objective.epsilons, strict=False))):
        weight = offset + int(min(best, LARGEST_COST)) + 1
        coefficients.update({term: weight * factor for term, factor in rank.coefficients.items()})
        offset += weight * epsilon
    return coefficients, offset


def _horizon(problem: Problem) -> int:
    """A time by which every job ends, unless it waits without need."""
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
    """Tighten the jobs' time windows and precedences."""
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
def end_after(machine: Sequencing, setup: int, job: int, free: int) -> int:
    """The job's earliest end after this setup, on a machine free from `free`; INF if too late."""
    free, ready, fixed = (
        max(free, machine.floor[job]),
        machine.release[job],
        machine.fixed_start[job],
    )
    if machine.closes:
        calendars, begin = machine.calendars, earliest_setup(machine.anticipatory, free, ready)
        set_up = _span(calendars, calendars.setup[0], begin, setup, machine.closes)[1]
        start, end = _span(
            calendars,
            calendars.work[0],
            max(set_up, ready, fixed),
            machine.length[job],
            machine.may_pause[job],
        )
    else:
        start = max(earliest_start(machine.anticipatory, free, ready, setup), fixed)
        end = start + machine.length[job]
    return end if end <= machine.deadline[job] and (fixed == FORBIDDEN or start == fixed) else INF


@inlined
def job_cost(machine: Sequencing, job: int, end: int) -> int:
    late, cost = end - machine.due[job], machine.fixed[job] + machine.per_tick[job] * end
    if late > 0:
        return cost + machine.if_late[job] + machine.per_tick_late[job] * late
    return cost - machine.per_tick_early[job] * late


@inlined
def closing_cost(machine: Sequencing, last: int, free: int) -> int:
    """The cost of the teardown and the makespan; INF if the sequence may not end with `last`."""
    idle = len(machine.length)
    if last == idle or machine.setup_cost[last, idle] == INF:
        return machine.setup_cost[last, idle]
    end, calendars = free + machine.setup[last, idle], machine.calendars
    if machine.closes:
        end = _span(calendars, calendars.setup[0], free, machine.setup[last, idle], machine.closes)[
            1
        ]
    return machine.setup_cost[last, idle] + machine.makespan_cost * end
