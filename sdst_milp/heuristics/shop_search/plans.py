"""Converts between the run's schedules and the plans of the shop searches."""

from graphlib import TopologicalSorter
from itertools import chain, pairwise

import numpy as np

from ...problem.arrays import INF, split_by_machine
from ...problem.problem import Problem
from ...schedule.evaluator import Timed
from ...schedule.run import Run
from ...schedule.solution import Solution
from .graph import ShopPlan


def plan_of(problem: Problem, timed: Timed) -> ShopPlan:
    """List a schedule's operations by start. Those of no length are sorted topologically."""
    start, end = np.array(timed.start), np.array(timed.end)
    machine, rank = np.zeros((2, problem.n_operations), dtype=np.int64)
    for k, sequence in enumerate(timed.sequences):
        machine[sequence] = k
    if instant := set(np.flatnonzero(start == end).tolist()):
        order: TopologicalSorter[int] = TopologicalSorter({op: [] for op in instant})
        routes = (range(*span) for span in pairwise(problem.first_operation.tolist()))
        for before, after in chain(*map(pairwise, routes), *map(pairwise, timed.sequences)):
            if before in instant and after in instant:
                order.add(after, before)
        rank[list(order.static_order())] = np.arange(len(instant))
    return ShopPlan(np.lexsort((rank, end, start)), machine)


def first_plan(run: Run) -> ShopPlan:
    """The run's best plan, or else one job after another, whatever that breaks."""
    problem = run.problem
    if best := run.best:
        return plan_of(problem, best)
    order = np.lexsort((problem.release[problem.job_of], problem.deadline[problem.job_of]))
    return ShopPlan(order, np.where(problem.eligible, problem.processing, INF).argmin(axis=0))


def solution_of(problem: Problem, plan: ShopPlan) -> Solution:
    return Solution(split_by_machine(*plan, problem.n_machines))
