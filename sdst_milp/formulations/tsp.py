"""The model that treats machines as travelling salesmen. Its page is formulations/tsp.md."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..mip.bridge import timing
from ..problem.arrays import INF, Ints
from ..problem.objective import MAKESPAN, TOTAL_SETUP
from ..problem.problem import Problem
from ..schedule.run import Run
from ..schedule.solution import Solution
from .base import BuildRequest, Rows
from .gf import GraphModel, used
from .tour_loop import TourLoop


def needs_times(problem: Problem, settings: Mapping[str, Any]) -> bool:
    """Whether releases, deadlines or the user's horizon matter, and not just a tour's length."""
    waits = problem.term is MAKESPAN and problem.release.max() > problem.available.min()
    return bool(waits or (problem.deadline != INF).any() or settings.get("horizon") is not None)


class TourModel(GraphModel):
    """The compact model: GF's arcs with lifted MTZ rows, and machine loads in place of a big-M."""

    @classmethod
    def prepare(cls, run: Run, options: Mapping[str, Any]) -> Mapping[str, Any] | None:
        """On one machine, run the cut loop. With dates, the compact model follows with its cuts."""
        problem = run.problem
        if problem.n_machines > 1 or run.solver != "highs" or options["lns"] or not options["cuts"]:
            return options
        timed = needs_times(problem, options)
        if run.best:
            run.record(start_accepted=bool(run.remaining()))
        with timing(run, "solve_seconds"):
            part = run.part("tour relaxation", support=run.support) if timed else run
            loop = one_machine_loop(part)
            if not loop.trusted:
                run.note("The setups have too many digits for the solver's bound to be used.")
            loop.relax()
            if not timed:
                if math.isfinite(root := run.state.bound):  # after cuts, and before any branching
                    run.record(root_bound=problem.user_value(int(root)))
                loop.close_gap()
                return None
        job_sets = [np.flatnonzero(~cut[1:] if cut[0] else cut[1:]).tolist() for cut in loop.cuts]
        run.check_time()
        return {**options, "subtours": job_sets}

    def __init__(self, request: BuildRequest) -> None:
        problem = request.problem
        own_arcs = problem.n_machines > 1 and problem.term is MAKESPAN
        super().__init__(replace(request, options={**request.options, "per_machine": own_arcs}))
        self.timed = needs_times(problem, request.settings) or bool(request.options.get("times"))

    def nonzeros(self) -> int:
        return 2 * super().nonzeros()

    def largest_coefficient(self) -> int:
        return self.problem.horizon if self.timed else self.problem.busy_span

    def build(self) -> None:
        self.add_arcs()
        self.row("opening", sum(self.pyomo.first.values()) >= 1)
        self.add_positions()
        self.each("order", self.between, self.name, self._order_row)
        self.rows("subtour", self._subtour_rows())
        if self.timed:
            self.add_times()
        if self.problem.term is TOTAL_SETUP:
            self.minimise(self.setup_total())
            return
        self.minimise_makespan(self.finishes())
        loads = (
            (self.machines[k], self.at_least(self.pyomo.Cmax, self.load(k))) for k in self.lanes
        )
        self.rows("machine_load", loads)

    def _order_row(self, i: int, j: int) -> Any:
        """Miller, Tucker and Zemlin's row, as lifted by Desrochers and Laporte."""
        u, n = self.position, len(self.jobs)
        lifted = n * used(self.between[i, j]) + (n - 2) * used(self.between.get((j, i), []))
        return u[i] - u[j] + lifted <= n - 1

    def _subtour_rows(self) -> Rows:
        for count, jobs in enumerate(self.request.options.get("subtours", [])):
            arcs = [arc for i in jobs for j in jobs for arc in self.between.get((i, j), [])]
            yield count, used(arcs) <= len(jobs) - 1


def one_machine_loop(run: Run) -> TourLoop:
    """The cut loop for one machine's jobs, without their dates. Node 0 is the idle machine."""
    problem = run.problem
    work = int(problem.available[0] + problem.processing.sum())
    offset = work if problem.term is MAKESPAN else 0

    def offer(order: Ints) -> None:
        run.offer(Solution([(order[1:] - 1).tolist()]))

    lengths = np.roll(problem.setup_matrix(0), (1, 1), axis=(0, 1))
    loop = TourLoop(run, lengths, offer, lambda bound: run.prove(bound + offset))
    if run.best:
        loop.offer(np.array([-1, *run.best.sequences[0]]) + 1)
    return loop
