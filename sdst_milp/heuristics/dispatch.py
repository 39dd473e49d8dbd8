"""Noivo and Ramalhinho-Lourenco's dispatching rules for shops."""

from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from ..problem.arrays import FORBIDDEN, INF, Ints, Setups, setup_between, split_by_machine
from ..problem.problem import Problem
from ..runtime.kernel import inlined, lean_kernel
from ..runtime.random import Random, below, random_state
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timing import earliest_start
from . import greedy
from .passes import complete_pass


class Rule(IntEnum):
    SPT = 0
    FCFS = 1
    MWKR = 2
    LWKR = 3
    MOPNR = 4
    RANDOM = 5
    SST = 6
    SPST = 7
    MWKRST = 8


class DispatchInput(NamedTuple):
    processing: Ints
    setups: Setups
    first_operation: Ints
    release: Ints
    work_left: Ints  # by operation: its job's work from there on
    first_choice: Ints  # by operation: where its machines begin in `choices`
    choices: Ints
    anticipatory: bool


class PartialSchedule(NamedTuple):
    queue: Ints  # the unfinished jobs by release, from position finished[0] on
    finished: Ints
    next_operation: Ints
    ready: Ints
    free: Ints
    last: Ints
    order: Ints
    machine_of: Ints
    random: Random


def search(run: Run, rule: str = "all") -> None:
    rules = tuple(Rule) if rule == "all" else (Rule[rule.upper()],)
    run.record(objective_by_rule=offer_rules(run, rules))
    if run.best is None and rule == "all":
        run.note("No dispatching rule gave a feasible schedule, so greedy was tried.")
        greedy.search(run.part("greedy"))


def offer_rules(run: Run, rules: tuple[Rule, ...] = tuple(Rule)) -> dict[str, float]:
    """Gives the value of each rule that led to a feasible schedule."""
    problem, values = run.problem, dict[str, float]()
    shop = _shop(problem)
    width = problem.n_jobs * int(np.diff(shop.first_choice).max())
    for each in rules:
        if each is not rules[0] and run.should_stop() and (run.best or run.is_overdue()):
            break
        placed = _empty_schedule(problem, run.seed)
        if complete_pass(run, partial(_place, shop, placed, int(each)), width):
            timed = run.offer(
                Solution(split_by_machine(placed.order, placed.machine_of, problem.n_machines))
            )
            if timed is not None:
                values[each.name.lower()] = problem.user_value(timed.value)
    return values


def _shop(problem: Problem) -> DispatchInput:
    from_here = np.append(np.cumsum(problem.shortest[::-1])[::-1], 0)
    return DispatchInput(
        problem.processing,
        problem.setups,
        problem.first_operation,
        problem.release,
        from_here[:-1] - from_here[problem.first_operation[problem.job_of + 1]],
        np.append(0, np.cumsum(problem.eligible.sum(axis=0))),
        np.nonzero(problem.eligible.T)[1].copy(),
        problem.anticipatory,
    )


def _empty_schedule(problem: Problem, seed: int) -> PartialSchedule:
    return PartialSchedule(
        np.argsort(problem.release, kind="stable"),
        np.zeros(1, dtype=np.int64),
        problem.first_operation[:-1].copy(),
        problem.release.copy(),
        problem.available.copy(),
        np.full(problem.n_machines, problem.idle),
        np.zeros(problem.n_operations, dtype=np.int64),
        np.zeros(problem.n_operations, dtype=np.int64),
        random_state(seed),
    )


@inlined
def _priority(
    shop: DispatchInput, placed: PartialSchedule, rule: int, job: int, duration: int, setup: int
) -> int:
    """Lower goes first."""
    op = placed.next_operation[job]
    if rule == Rule.SPT.value:
        return duration
    if rule == Rule.FCFS.value:
        return placed.ready[job]
    if rule == Rule.MWKR.value:
        return -shop.work_left[op]
    if rule == Rule.LWKR.value:
        return shop.work_left[op]
    if rule == Rule.MOPNR.value:
        return op - shop.first_operation[job + 1]
    if rule == Rule.RANDOM.value:
        return below(placed.random, 2**31)
    if rule == Rule.SST.value:
        return setup
    return setup + (duration if rule == Rule.SPST.value else -shop.work_left[op])


@lean_kernel
def _place(
    shop: DispatchInput, placed: PartialSchedule, rule: int, first: int, end: int, window: int
) -> bool:
    """The candidates are those whose job and machine are both free soonest. False if stuck."""
    queue = placed.queue
    for step in range(first, end):
        best, chosen, machine, head = (INF, 0, 0, 0, 0), -1, -1, placed.finished[0]
        for position in range(head, len(queue)):
            job = queue[position]
            if shop.release[job] > best[0] or (chosen >= 0 and position >= head + window):
                break
            op = placed.next_operation[job]
            for choice in range(shop.first_choice[op], shop.first_choice[op + 1]):
                k = shop.choices[choice]
                both_free = max(placed.ready[job], placed.free[k])
                if both_free > best[0]:
                    continue
                setup = setup_between(shop.setups, k, placed.last[k], op)
                start = earliest_start(shop.anticipatory, placed.free[k], placed.ready[job], setup)
                priority = _priority(shop, placed, rule, job, shop.processing[k, op], setup)
                key = (
                    both_free,
                    priority,
                    -shop.work_left[op],
                    job,
                    start + shop.processing[k, op],
                )
                if setup != FORBIDDEN and key < best:
                    best, chosen, machine = key, position, k
        if chosen < 0:
            return False
        job = queue[chosen]
        op = placed.next_operation[job]
        placed.order[step], placed.machine_of[op], placed.last[machine] = op, machine, op
        placed.free[machine] = placed.ready[job] = best[4]
        placed.next_operation[job] += 1
        if op + 1 == shop.first_operation[job + 1]:
            for position in range(chosen, head, -1):
                queue[position] = queue[position - 1]
            placed.finished[0] += 1
    return True
