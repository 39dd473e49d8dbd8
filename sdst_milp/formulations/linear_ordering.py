"""The linear-ordering model. Its page is formulations/linear-ordering.md."""

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..problem.arrays import INF
from ..schedule.evaluator import Timed
from .base import Rows, weighted_sum
from .gf import GraphModel, used


class OrderingModel(GraphModel):
    """Orders each pair of jobs. The order forces GF's arcs, which carry the setups, to 0 or 1."""

    link_domain = pyo.UnitInterval

    def nonzeros(self) -> int:
        return super().nonzeros() + 8 * self.problem.n_jobs**3

    def build(self) -> None:
        jobs, pairs = self.jobs, list(permutations(range(len(self.jobs)), 2))
        before = self.variables("before", (self._names(*at) for at in pairs), domain=pyo.Binary)
        self.before = {pair: before[self._names(*pair)] for pair in pairs}
        self.add_arcs()
        self.add_times()
        self.rows("one_order", self._one_order_rows())
        self.rows("transitive", self._transitive_rows())
        self.rows("same_machine", self._same_machine_rows())
        links = self.between.items()
        self.rows("neighbours", ((self._names(*at), used(a) <= self.before[at]) for at, a in links))
        opens = [used([arc for arc in arcs if arc.before is None]) for arcs in self.entering]
        self.rows(
            "leading", (((jobs[i], jobs[j]), opens[j] + self.before[i, j] <= 1) for i, j in pairs)
        )
        self._add_work_rows()
        self.add_objective()

    def _names(self, *jobs: int) -> tuple[str, ...]:
        return tuple(self.jobs[j] for j in jobs)

    def _together(self, i: int, j: int) -> Any:
        return self.before[i, j] + self.before[j, i]

    def _one_order_rows(self) -> Rows:
        for i, j in combinations(range(len(self.jobs)), 2):
            together = self._together(i, j)
            yield self._names(i, j), together == 1 if len(self.machines) == 1 else together <= 1

    def _transitive_rows(self) -> Rows:
        before = self.before
        for h, i, j in permutations(range(len(self.jobs)), 3):
            # On one machine, the three rotations of a triple give the same row.
            if len(self.machines) > 1 or h < min(i, j):
                yield self._names(h, i, j), before[h, i] + before[i, j] - before[h, j] <= 1

    def _same_machine_rows(self) -> Rows:
        together = self._together
        for h, i, j in permutations(range(len(self.jobs)), 3):
            if len(self.machines) > 1 and h < j:
                yield self._names(h, i, j), together(h, i) + together(i, j) - together(h, j) <= 1

    def _add_work_rows(self) -> None:
        """Add valid inequalities by which a job ends after all work that is ordered before it."""
        problem, before, time, jobs = self.problem, self.before, self.time, range(len(self.jobs))
        least_out = problem.setup_ranges.least_out.min(axis=0)
        span = [time(t) for t in problem.shortest + np.where(least_out == INF, 0, least_out)]
        ready = np.maximum(problem.release, problem.available.min()).tolist()
        soonest = min(ready)

        def after(j: int, work: Any) -> Any:
            return self.pyomo.C[self.jobs[j]] >= time(soonest + problem.shortest[j]) + work

        def all_work(j: int) -> Any:
            return weighted_sum((span[h], before[h, j]) for h in jobs if h != j)

        def work_since(i: int, j: int) -> Any:
            counted = (
                (span[h], before[h, j] + (before[i, h] - 1 if ready[h] < ready[i] else 0))
                for h in jobs
                if h != j
            )
            return time(ready[i] - soonest) * before[i, j] + weighted_sum(counted)

        self.rows("work", ((self.jobs[j], after(j, all_work(j))) for j in jobs))
        late = ((i, j) for i, j in before if ready[i] > soonest)
        self.rows("work_since", ((self._names(i, j), after(j, work_since(i, j))) for i, j in late))

    def encode(self, timed: Timed) -> None:
        super().encode(timed)
        for sequence in timed.sequences:
            for pair in combinations(sequence, 2):
                self.before[pair].value = 1
