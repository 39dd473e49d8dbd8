"""A problem as plain lists and cached timing functions, which Python reads fastest."""

from functools import lru_cache, partial
from graphlib import TopologicalSorter

import numpy as np

from ...bounds.cost_rates import CostRates, tails
from ...problem.arrays import FORBIDDEN, INF
from ...problem.problem import Problem
from ...schedule.placement import NONE, place_processing, place_setup, placement_rules
from ...schedule.timing import Span, first_span

_CACHED_TIMES = 1 << 18


class ProblemLists:
    """The problem's data, with the criteria by which the search compares schedules.

    Sets of operations are bit masks. What is forbidden or impossible takes INF.
    """

    def __init__(self, problem: Problem, criteria: list[CostRates]) -> None:
        self.problem, self.rules, self.criteria = problem, problem.rules, criteria
        self.machines, self.operations = range(problem.n_machines), range(problem.n_operations)
        self.job_of: list[int] = problem.job_of.tolist()
        self.length: list[list[int]] = problem.processing.tolist()
        self.eligible = [
            [k for k in self.machines if self.length[k][op] != FORBIDDEN] for op in self.operations
        ]
        nodes = np.arange(problem.idle + 1)
        arcs = np.arange(problem.n_machines)[:, None, None], nodes[:, None], nodes
        setups = problem.setup(*arcs)
        self.setup: list[list[list[int]]] = np.where(setups == FORBIDDEN, INF, setups).tolist()
        self.setup_cost: list[list[list[int]]] = problem.setup_cost(*arcs).tolist()
        self.completes = {op: job for job, op in enumerate(problem.last_operation.tolist())}
        self.deadline: list[int] = problem.deadline[problem.job_of].tolist()
        self.maxima = list(dict.fromkeys(term for rates in criteria for term in rates.maxima))
        self.tails = [tails(problem, term) for term in self.maxima]
        self.of_job = [0] * problem.n_jobs
        for op, job in enumerate(self.job_of):
            self.of_job[job] |= 1 << op

        before = [[other for other, _ in arcs] for arcs in problem.predecessors]
        self.in_order = list(TopologicalSorter(dict(enumerate(before))).static_order())
        self.ancestors = [0] * (problem.idle + 1)
        for op in self.in_order:
            for other in before[op]:
                self.ancestors[op] |= self.ancestors[other] | 1 << other

        self.plant = placement_rules(problem)
        self.set_up = lru_cache(_CACHED_TIMES)(partial(place_setup, self.plant))
        self.span = lru_cache(_CACHED_TIMES)(self._span)
        self.work = lru_cache(_CACHED_TIMES)(self._work)
        self.end_after = lru_cache(_CACHED_TIMES)(self._end_after)

    def _span(self, calendar: int, earliest: int, length: int, may_pause: bool = True) -> Span:
        return first_span(self.problem.calendars, calendar, earliest, length, may_pause)

    def _work(self, k: int, op: int, earliest: int) -> tuple[int, int]:
        """The first start and end of the processing; INF if it misses a fixed start or deadline."""
        start, end, _ = place_processing(self.plant, k, op, self.length[k][op], earliest, NONE)
        is_in_time = self.rules.fixed_start.get(op, start) == start and end <= self.deadline[op]
        return (start, end) if is_in_time else (INF, INF)

    def _end_after(self, k: int, op: int, free: int, ready: int, setup: int) -> int:
        """The first end of an operation after such a setup; INF if it has none."""
        if free >= INF or setup >= INF:
            return INF
        set_up = self.set_up(k, op, setup, free, ready, NONE)[1]
        return self.work(k, op, max(set_up, ready))[1]

    def closing(self, k: int, last: int, free: int) -> int:
        """When a machine's teardown ends; 0 if it is unused."""
        idle, calendar = self.problem.idle, self.plant.calendars.setup[k]
        return 0 if last == idle else self.span(calendar, free, self.setup[k][last][idle]).end
