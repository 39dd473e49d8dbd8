"""The linear-ordering model. Its page is formulations/linear-ordering.md."""

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..problem.arrays import INF
from ..schedule.evaluator import Timed
from .base import weighted_sum
from .gf import GraphModel, used


class OrderingModel(GraphModel):
    """Orders each pair of jobs. The order forces GF's arcs, which carry the setups, to 0 or 1."""

    link_domain = pyo.UnitInterval

    def nonzeros(self) -> int:
        return super().nonzeros() + 8 * self.problem.n_jobs**3

    def build(self) -> None:
        jobs, name, is_alone = self.operations, self.name, len(self.machines) == 1
        before = self.before = self.binaries("before", permutations(jobs, 2), name)
        self.add_arcs()
        self.add_times()
        opens = [used([arc for arc in arcs if arc.before is None]) for arcs in self.entering]

        def together(i: int, j: int) -> Any:
            return before[i, j] + before[j, i]

        def one_order(i: int, j: int) -> Any:
            return together(i, j) == 1 if is_alone else together(i, j) <= 1

        def transitive(h: int, i: int, j: int) -> Any:
            return before[h, i] + before[i, j] - before[h, j] <= 1

        def same_machine(h: int, i: int, j: int) -> Any:
            return together(h, i) + together(i, j) - together(h, j) <= 1

        self.each("one_order", combinations(jobs, 2), name, one_order)
        # On one machine, the three rotations of a triple give the same row.
        triples = (each for each in permutations(jobs, 3) if not is_alone or each[0] == min(each))
        self.each("transitive", triples, name, transitive)
        triples = ((h, i, j) for h, i, j in permutations(jobs, 3) if not is_alone and h < j)
        self.each("same_machine", triples, name, same_machine)
        between = self.between
        self.each("neighbours", between, name, lambda i, j: used(between[i, j]) <= before[i, j])
        self.each("leading", before, name, lambda i, j: opens[j] + before[i, j] <= 1)
        self._add_work_rows()
        self.add_objective()

    def _add_work_rows(self) -> None:
        """Add valid inequalities by which a job ends after all work that is ordered before it."""
        problem, before, time, jobs = self.problem, self.before, self.time, self.operations
        least_out = problem.setup_ranges.least_out.min(axis=0)
        span = [time(t) for t in problem.shortest + np.where(least_out == INF, 0, least_out)]
        ready = np.maximum(problem.release, problem.available.min()).tolist()
        soonest = min(ready)

        def after(j: int, work: Any) -> Any:
            return self.end[j] >= time(soonest + problem.shortest[j]) + work

        def all_work(j: int) -> Any:
            return after(j, weighted_sum((span[h], before[h, j]) for h in jobs if h != j))

        def work_since(i: int, j: int) -> Any:
            counted = (
                (span[h], before[h, j] + (before[i, h] - 1 if ready[h] < ready[i] else 0))
                for h in jobs
                if h != j
            )
            return after(j, time(ready[i] - soonest) * before[i, j] + weighted_sum(counted))

        self.each("work", jobs, self.name, all_work)
        late = ((i, j) for i, j in before if ready[i] > soonest)
        self.each("work_since", late, self.name, work_since)

    def encode(self, timed: Timed) -> None:
        super().encode(timed)
        for sequence in timed.sequences:
            for pair in combinations(sequence, 2):
                self.before[pair].value = 1
