"""Tiny version 2 problems with their true optima, one for each rank."""

import math
from dataclasses import replace
from functools import cache

import sdst_milp as sdst
from sdst_milp import auto
from sdst_milp.exact.enumeration.tree import Enumeration
from sdst_milp.problem.scaling import to_problem
from sdst_milp.runtime import clock
from sdst_milp.schedule.run import Run, RunState

from .plant_optimum import optima
from .random_plants import random_plant
from .random_replanning import random_replanning


def stages_of(data, best, replanning=None):
    """Each rank's problem under the optimal caps, with its optimum in the problem's units."""
    problem = to_problem(sdst.Instance.from_dict(data), replanning)
    if best[0] == math.inf:
        return [(problem, math.inf)]
    ranks = problem.objective.ranks
    values = tuple(round(value / rank.unit) for value, rank in zip(best, ranks, strict=True))
    return [
        (replace(problem, objective=replace(problem.objective, epsilons=values[:r])), values[r])
        for r in range(len(ranks))
    ]


@cache
def stages(seed):
    """Every fifth is replanned."""
    if seed % 5:
        data = random_plant(seed, jobs=(1, 4))
        return stages_of(data, optima(data))
    data = random_plant(seed, jobs=(2, 4))
    replanning = random_replanning(seed, data)
    return stages_of(data, optima(data, replanning.kept, replanning.not_before), replanning)


def all_stages(count):
    return [(seed, *stage) for seed in range(count) for stage in stages(seed)]


def new_run(problem):
    return Run(RunState(problem, clock.now()), "test", clock.now() + 60, support=auto.SUPPORT)


def best_plan(problem):
    """By the package's enumeration, for problems that no instance file states."""
    run = new_run(problem)
    Enumeration(run, lambda: None).search()
    return run.best


class Claims(RunState):
    """Keeps the highest claim, which a schedule would otherwise refute and hide."""

    highest = -math.inf

    def add_bound(self, bound, source):
        self.highest = max(self.highest, bound)
        super().add_bound(bound, source)


def claimed(work, problem, plan):
    """The state after a prover has worked from a plan, or from none."""
    run = replace(new_run(problem), state=Claims(problem, clock.now()))
    if plan:
        run.offer(plan.solution)
    work(run)
    return run.state
