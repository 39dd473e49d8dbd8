"""A problem as plain lists and cached timing functions, which Python reads fastest."""

from functools import lru_cache
from graphlib import TopologicalSorter

import numpy as np

from ...bounds.prices import Prices, tails
from ...problem.arrays import FORBIDDEN, INF
from ...problem.problem import Problem
from ...schedule.timing import Span, earliest_setup, first_span

_CACHED_TIMES = 1 << 18


class Tables:
    """Sets of operations are bit masks. What is forbidden or impossible takes INF."""

    def __init__(self, problem: Problem, criteria: list[Prices]) -> None:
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
        self.maxima = list(dict.fromkeys(term for prices in criteria for term in prices.maxima))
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

        self.span = lru_cache(_CACHED_TIMES)(self._span)
        self.work = lru_cache(_CACHED_TIMES)(self._work)
        self.end_after = lru_cache(_CACHED_TIMES)(self._end_after)

    def _span(self, calendar: int, earliest: int, length: int, may_pause: bool = True) -> Span:
        return first_span(self.problem.calendars, calendar, earliest, length, may_pause)

    def set_up(self, k: int, earliest: int, setup: int) -> Span:
        return self.span(self.problem.calendars.setup[k], earliest, setup)

    def _work(self, k: int, op: int, earliest: int) -> tuple[int, int]:
        """The first start and end of the processing."""
        fixed = self.rules.fixed_start.get(op)
        calendar, may_pause = self.problem.calendars.work[k], op not in self.rules.non_resumable
        start, end, _ = self.span(
            calendar, max(earliest, fixed or 0), self.length[k][op], may_pause
        )
        is_in_time = fixed in (None, start) and end <= self.deadline[op]
        return (start, end) if is_in_time else (INF, INF)

    def _end_after(self, k: int, op: int, free: int, ready: int, setup: int) -> int:
        if free >= INF or setup >= INF:
            return INF
        begin = earliest_setup(self.problem.anticipatory, free, ready)
        return self.work(k, op, max(self.set_up(k, begin, setup).end, ready))[1]

    def closing(self, k: int, last: int, free: int) -> int:
        """When a machine's teardown ends; 0 if it is unused."""
        idle = self.problem.idle
        return 0 if last == idle else self.set_up(k, free, self.setup[k][last][idle]).end
