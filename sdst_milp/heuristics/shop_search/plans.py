"""Plans for the walks to start from, and the worth of those that they find."""

from graphlib import TopologicalSorter
from itertools import chain, pairwise

import numpy as np

from ...problem.arrays import INF
from ...problem.objective import MAKESPAN, TOTAL_SETUP, WEIGHTED_SUMS
from ...problem.problem import Problem
from ...schedule.evaluator import Timed
from .graph import BEFORE, JobShop, Plan, empty_graph, load, update_ends
from .pool import Member, member_of


def plan_of(problem: Problem, timed: Timed) -> Plan:
    """Times alone would not order the operations of no length, so those are sorted apart."""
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
    return Plan(np.lexsort((rank, end, start)), machine)


def any_plan(problem: Problem) -> Plan:
    """A plan that may break deadlines and changeovers."""
    order = np.lexsort((problem.release[problem.job_of], problem.deadline[problem.job_of]))
    return Plan(order, np.where(problem.eligible, problem.processing, INF).argmin(axis=0))


class QuickEvaluator:
    """Times plans much faster than the evaluator, which still has the last word."""

    def __init__(self, problem: Problem, shop: JobShop) -> None:
        self.problem, self.shop, self.graph = problem, shop, empty_graph(problem)

    def member(self, plan: Plan) -> Member:
        problem, graph = self.problem, self.graph
        n, m = problem.n_operations, problem.n_machines
        load(self.shop, graph, plan)
        update_ends(self.shop, graph, 0)
        completions = graph.end[problem.first_operation[1:] - 1]
        excess = np.maximum(completions - np.minimum(problem.deadline, problem.horizon), 0.0)
        if problem.term in WEIGHTED_SUMS:
            value = problem.weight @ np.maximum(completions - problem.cost_from, 0.0)
        elif problem.term is TOTAL_SETUP:
            value = graph.setup[: n + m].sum()
        elif problem.term is MAKESPAN:
            last = graph.link[BEFORE, n : n + m]
            value = (graph.end[last] + graph.setup[n : n + m])[last < n].max()
        else:
            value = (completions + problem.tail).max()
        return member_of((excess.sum(), value.item()), plan, graph.end)
