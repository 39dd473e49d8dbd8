"""Builds a schedule from the front, once for each of a few priority rules."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..problem.arrays import FORBIDDEN, INF, Floats, Ints, Setups, setup_between, split_by_machine
from ..problem.objective import (
    MAX_DELIVERY,
    MAX_LATENESS,
    TOTAL_SETUP,
    TOTAL_TARDINESS,
    WEIGHTED_SUMS,
)
from ..problem.problem import Problem
from ..problem.support import CLASSIC
from ..runtime.kernel import inlined, lean_kernel
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timing import earliest_start
from . import plant_search

# Operation-machine pairs that one pass may score. It sets how many jobs compete at each step.
_EFFORT = 30_000_000


class Rule(IntEnum):
    EARLIEST_END = 0
    WEIGHTED_FLOW = 1
    MODIFIED_DUE_DATE = 2
    EARLIEST_START = 3
    LEAST_SETUP = 4


class GreedyInput(NamedTuple):
    processing: Ints
    setups: Setups
    first_operation: Ints
    target: Ints  # by job: when it should be complete
    deadline: Ints
    weight: Floats
    anticipatory: bool


class PartialSchedule(NamedTuple):
    queue: Ints  # jobs by urgency; the unfinished ones stay at the back, in that order
    next_operation: Ints
    ready: Ints
    free: Ints
    last: Ints
    order: Ints
    machine_of: Ints


def search(run: Run) -> None:
    (_by_priority_rules if CLASSIC.covers(run.problem) else plant_search.build)(run)


def _by_priority_rules(run: Run) -> None:
    problem = run.problem
    weights = problem.weight if problem.term in WEIGHTED_SUMS else np.ones(problem.n_jobs)
    shop = GreedyInput(
        problem.processing,
        problem.setups,
        problem.first_operation,
        _targets(problem),
        problem.deadline,
        weights.astype(np.float64) + 1e-6,
        problem.anticipatory,
    )
    found, patience = False, _EFFORT // problem.n_machines
    for number, (rule, queue, window) in enumerate(_passes(problem, shop)):
        if number and run.should_stop() and (found or run.is_overdue()):
            return
        partial = PartialSchedule(
            queue.copy(),
            problem.first_operation[:-1].copy(),
            problem.release.copy(),
            problem.available.copy(),
            np.full(problem.n_machines, problem.idle),
            np.zeros(problem.n_operations, dtype=np.int64),
            np.zeros(problem.n_operations, dtype=np.int64),
        )
        if _construct(shop, partial, int(rule), window, patience):
            plan = split_by_machine(partial.order, partial.machine_of, problem.n_machines)
            found |= run.offer(Solution(plan)) is not None


def _targets(problem: Problem) -> Ints:
    if problem.term in (TOTAL_TARDINESS, MAX_LATENESS):
        return np.minimum(problem.due, problem.deadline)
    if problem.term is MAX_DELIVERY:
        return problem.delivery.max() - problem.delivery
    return np.zeros_like(problem.due)


def _passes(problem: Problem, shop: GreedyInput) -> list[tuple[Rule, Ints, int]]:
    """Each pass has a rule, an order of urgency, and the number of jobs that compete."""
    work = np.add.reduceat(problem.shortest, problem.first_operation[:-1])
    size = work / shop.weight if problem.term in WEIGHTED_SUMS else -work
    by_release = np.lexsort((size, shop.target, problem.release))
    by_target = np.lexsort((size, problem.release, shop.target))
    window = max(8, _EFFORT // (problem.n_operations * problem.n_machines))
    passes = [(Rule.EARLIEST_START, by_release, window), (Rule.EARLIEST_END, by_release, 1)]
    if problem.term is TOTAL_SETUP:
        passes.insert(0, (Rule.LEAST_SETUP, by_release, window))
    elif problem.term in WEIGHTED_SUMS:
        passes.insert(0, (Rule.WEIGHTED_FLOW, by_release, window))
    else:
        passes.append((Rule.EARLIEST_END, by_release, window))
    if shop.target.any():
        passes.insert(0, (Rule.MODIFIED_DUE_DATE, by_target, window))
        passes += [(Rule.EARLIEST_START, by_target, few) for few in (4, 32, window)]
        passes.append((Rule.EARLIEST_END, by_target, 1))
    if (problem.deadline != INF).any():
        by_deadline = np.lexsort((size, problem.release, problem.deadline))
        passes += [(Rule.EARLIEST_END, by_deadline, 1), (Rule.EARLIEST_START, by_deadline, 4)]
    return passes


@inlined
def _score(
    shop: GreedyInput, rule: int, job: int, now: int, setup: int, start: int, end: int
) -> tuple[float, float]:
    """Lower is better; the second number breaks ties."""
    if rule == Rule.WEIGHTED_FLOW.value:
        return ((start - now) + (end - now)) / shop.weight[job], float(setup)
    if rule == Rule.MODIFIED_DUE_DATE.value:
        wait = float(max(end, shop.target[job]) - now) + 2.0 * (start - now)
        return wait / shop.weight[job], float(end)
    if rule == Rule.EARLIEST_START.value:
        return float(start), 0.0
    if rule == Rule.LEAST_SETUP.value:
        return float(setup), float(start)
    return float(end), float(setup)


@lean_kernel
def _construct(
    shop: GreedyInput, partial: PartialSchedule, rule: int, window: int, patience: int
) -> bool:
    """Place one operation at a time. False if no remaining one can be placed.

    Jobs that fit nowhere pile up at the front of the queue. The pass is given up once it has had
    to look at `patience` jobs beyond its window.
    """
    queue, head, n_jobs = partial.queue, 0, len(partial.queue)
    for step in range(len(partial.order)):
        now = INF
        for free in partial.free:
            now = min(now, free)
        best, chosen, machine, chosen_end = (np.inf, np.inf), -1, -1, 0
        for position in range(head, n_jobs):
            if chosen >= 0 and position >= head + window:
                break
            patience -= position >= head + window
            job = queue[position]
            op = partial.next_operation[job]
            for k in range(len(partial.free)):
                setup = setup_between(shop.setups, k, partial.last[k], op)
                if shop.processing[k, op] == FORBIDDEN or setup == FORBIDDEN:
                    continue
                start = earliest_start(
                    shop.anticipatory, partial.free[k], partial.ready[job], setup
                )
                end = start + shop.processing[k, op]
                score = _score(shop, rule, job, now, setup, start, end)
                if end <= shop.deadline[job] and score < best:
                    best, chosen, machine, chosen_end = score, position, k, end
        if chosen < 0 or patience < 0:
            return False
        job = queue[chosen]
        op = partial.next_operation[job]
        partial.order[step], partial.machine_of[op], partial.last[machine] = op, machine, op
        partial.free[machine] = partial.ready[job] = chosen_end
        partial.next_operation[job] += 1
        if op + 1 == shop.first_operation[job + 1]:
            for position in range(chosen, head, -1):
                queue[position] = queue[position - 1]
            head += 1
    return True
