"""Builds plans for routes by a dispatching rule, whose factors are tuned on the instance.

Inserting whole jobs leaves the later stages of a busy shop waiting. Dispatching fills all machines
in order of time. The rule knows hours and changeovers; the decoder then prices everything else.
Its times count in the open time of the most usual calendar, so that a night costs nothing.

The steps before a fixed start are the most urgent of all. The fixed operation itself is the least,
until another is about to take its time on the machine.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Bools, Floats, Ints, split_by_machine
from ...problem.calendars import open_time
from ...problem.objective import TOTAL_COMPLETION, TOTAL_FLOW_TIME
from ...problem.problem import Problem
from ...runtime.kernel import inlined, int64, lean_kernel
from ...schedule.placement import NONE, place
from .costs import changeover_entry, setup_time
from .ordering import in_precedence_order
from .tables import PlantTables
from .working_plan import WorkingPlan

_LEAST_OPERATIONS = 60  # with fewer, annealing catches up at once
_COMPETING_JOBS = 4  # for each machine
_MOST_PASSES, _EFFORT = 100, 7_000_000  # the places that all passes together may try
# At first: the weights of lost time and of urgency against a later start, the time that a unit of
# remaining work takes, and how far a due date counts against a deadline.
_FACTORS = (0.5, 0.25, 1.2, 0.9)
_PRECEDENCE = 1e12  # an urgency that outweighs all times


class DispatchState(NamedTuple):
    """The scratch arrays of one pass, and its result in `order` and `machine`."""

    competing: Ints  # the next operation of each job that competes
    last: Ints  # by machine: its last node
    end: Ints  # by node; NONE until it is placed
    open_until: Ints  # by machine
    worked: Ints  # by machine: the open time at its last end
    next_fixed: Ints  # by node: the next fixed operation on that machine, or NONE
    order: Ints
    machine: Ints


@inlined
def _displaced(tables: PlantTables, shop: DispatchState, k: int, op: int, end: int) -> int:
    """The fixed operation that could not start in time if `op` ended then, or NONE."""
    fixed = shop.next_fixed[len(shop.order) + k]
    while fixed != NONE and shop.end[fixed] != NONE:
        fixed = shop.next_fixed[len(shop.order) + k] = shop.next_fixed[fixed]
    if (
        fixed == NONE
        or end + setup_time(tables, k, op, fixed) <= tables.operations[fixed].fixed_start
    ):
        return NONE
    return fixed


@lean_kernel
def _dispatch(
    tables: PlantTables,
    shop: DispatchState,
    jobs: Ints,
    urgency: Floats,
    loss_weight: float,
    clock: int,
) -> bool:
    """Place each time the operation that starts soonest, loses least time, and is most urgent.

    Jobs join the competition in the order of `jobs`. False if some operation finds no place.
    """
    count, joined, step = len(shop.competing), len(shop.competing), 0
    for index in range(count):
        shop.competing[index] = tables.jobs[jobs[index]].first
    while step < len(shop.order):
        least, chosen, machine, end, open_until = np.inf, NONE, NONE, 0, 0
        for index in range(count):
            op = shop.competing[index]
            operation, ready = tables.operations[op], tables.operations[op].release
            for arc in range(operation.before_from, operation.before_to, 2):
                ended = shop.end[tables.lists[arc]]
                ready = INF if ended == NONE else max(ready, ended + tables.lists[arc + 1])
            for choice in range(operation.machines_from, operation.machines_to * (ready < INF)):
                k = tables.lists[choice]
                setup = tables.setups.times[changeover_entry(tables, k, shop.last[k], op)]
                free, length = shop.end[shop.last[k]], tables.processing[k, op]
                slot = place(
                    tables, k, op, max(setup, 0), length, free, ready, int64(0), shop.open_until[k]
                )
                start = open_time(tables.calendars, clock, slot.start)
                loss = start - shop.worked[k] + length - operation.shortest
                score = start + loss_weight * loss + urgency[op]
                if score < least and setup != FORBIDDEN and slot.end < INF:
                    least, chosen, machine = score, index, k
                    end, open_until = slot.end, slot.open_until
        if chosen == NONE:
            return False
        op = shop.competing[chosen]
        fixed = _displaced(tables, shop, machine, op, end)
        if fixed != NONE and urgency[fixed] > -_PRECEDENCE:
            urgency[fixed] = -_PRECEDENCE
            continue
        shop.order[step], shop.last[machine], step = op, op, step + 1
        shop.machine[op], shop.end[op], shop.open_until[machine] = machine, end, open_until
        shop.worked[machine] = open_time(tables.calendars, clock, end)
        if not tables.operations[op].is_last:
            shop.competing[chosen] = op + 1
        elif joined < len(jobs):
            shop.competing[chosen], joined = tables.jobs[jobs[joined]].first, joined + 1
        else:
            shop.competing[chosen], count = shop.competing[count - 1], count - 1
    return True


def _suits(problem: Problem) -> bool:
    rules = problem.rules
    is_tied = rules.same_order or rules.longest_waits or rules.holds
    return problem.has_routes and problem.n_operations >= _LEAST_OPERATIONS and not is_tied


def _targets(problem: Problem) -> list[Ints]:
    """For each job, the sooner and the later of the times by which it should end."""
    reads_due = any(term.reads_due for term in problem.objective.terms)
    soonest = np.minimum(problem.due, problem.deadline) if reads_due else problem.deadline
    if (soonest == INF).all():
        return [problem.release, problem.release]
    soonest = np.minimum(soonest, soonest[soonest < INF].max())
    return [soonest, np.where(problem.deadline == INF, soonest, problem.deadline)]


def _fixed_operations(problem: Problem) -> tuple[Ints, Bools]:
    """The lists `next_fixed`, with each on its fastest machine, and the steps that lead to one."""
    n, fixed = problem.n_operations, problem.rules.fixed_start
    next_fixed, leads = np.full(n + problem.n_machines, NONE), np.zeros(n, dtype=bool)
    for op in sorted(fixed, key=fixed.__getitem__, reverse=True):
        idle = n + np.argmax(problem.processing[:, op] == problem.shortest[op])
        next_fixed[op], next_fixed[idle] = next_fixed[idle], op
        leads[problem.first_operation[problem.job_of[op]] : op] = True
    return next_fixed, leads


def dispatch(plan: WorkingPlan, must_hurry: Callable[[], bool]) -> None:
    """Change the rule's factors at random, and let `plan.best` keep any better plan."""
    if not _suits(plan.problem):
        return
    problem, n, m = plan.problem, plan.problem.n_operations, plan.problem.n_machines
    fixed, (next_fixed, leads) = list(problem.rules.fixed_start), _fixed_operations(problem)
    competing = min(_COMPETING_JOBS * m + len(fixed), problem.n_jobs)
    passes = min(_MOST_PASSES, n // 6, _EFFORT // (competing * int(problem.eligible.sum())))
    done = np.cumsum(problem.shortest)
    remaining = done[problem.last_operation][problem.job_of] - done + problem.shortest
    counts_ends = not {TOTAL_COMPLETION, TOTAL_FLOW_TIME}.isdisjoint(problem.objective.terms)
    size = counts_ends * remaining[problem.first_operation[:-1]] / (problem.weight + 1e-6)
    clock = int(np.bincount(problem.calendars.work).argmax())
    soonest, latest, worked = (
        np.array([open_time(problem.calendars, clock, max(time, 0)) for time in times.tolist()])
        for times in (*_targets(problem), problem.available)
    )
    random, least = np.random.default_rng(0), [np.inf]
    factors = tried = np.array(_FACTORS)
    for _ in range(passes):
        if must_hurry():
            return
        loss_weight, urgency_weight, pace, trust = tried.tolist()
        targets = latest + min(trust, 1) * (soonest - latest)
        shop = DispatchState(
            np.zeros(competing, dtype=np.int64),
            np.arange(n, n + m),
            np.append(np.full(n, NONE), problem.available),
            np.full(m, NONE),
            worked.copy(),
            next_fixed.copy(),
            *np.zeros((2, n), dtype=np.int64),
        )
        jobs = np.array(in_precedence_order(problem, (size, targets.astype(np.int64))))
        urgency = urgency_weight * (targets[problem.job_of] - pace * remaining)
        urgency[leads], urgency[fixed] = urgency.min() - problem.shortest.max(), _PRECEDENCE
        if _dispatch(plan.tables, shop, jobs, urgency, loss_weight, clock):
            plan.load(split_by_machine(shop.order, shop.machine, m))
            plan.keep_if_best()
            if (score := (plan.best.weights @ plan.best.figures).tolist()) < least:
                least, factors = score, tried
        changed = random.random(len(factors)) < 0.5
        tried = factors * np.exp(changed * random.normal(0, 0.5, len(factors)))
