"""Local search for jobs with routes: walks from the plans of an elite, and from their blends."""

import math

import numpy as np

from ...problem.arrays import split_by_machine
from ...problem.objective import MAXIMA
from ...runtime import clock
from ...schedule.run import Run, Slices
from ...schedule.solution import Solution
from .annealing import AnnealingWalk
from .graph import Plan
from .plans import QuickEvaluator, any_plan, plan_of
from .pool import Member, Pool
from .tabu import TabuWalk


class ShopSearcher:
    """A search that can be paused. With a budget it shares nothing, so that it is reproducible."""

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        problem = self.problem = run.problem
        self.walk: TabuWalk | AnnealingWalk = (
            TabuWalk if problem.term in MAXIMA else AnnealingWalk
        )(problem, run.seed, thread)
        self.budget, self.evaluator = budget, QuickEvaluator(problem, self.walk.shop)
        self.pool = Pool(problem, np.random.default_rng([run.seed, thread]))
        self.effort = 5 * problem.n_operations
        self.moves = self.improved_at = 0
        self.next_report = 0.0
        start = plan_of(problem, run.best) if run.best else any_plan(problem)
        self.best = self.evaluator.member(start)
        self.unreported = run.best is None
        self._begin(run, self.best.plan)

    @property
    def exhausted(self) -> bool:
        if self.budget is not None:
            return self.moves >= self.budget
        return self.moves - self.improved_at > 20_000 + 10 * self.problem.n_operations**3

    def work(self, run: Run, moves: float = math.inf) -> None:
        walk, until = self.walk, min(self.moves + moves, self.budget or math.inf)
        # Where a slice ends changes nothing in a walk, so a run with a budget repeats.
        for steps in (slices := Slices(run, first=1)):
            if self.moves >= until or self.exhausted:
                break
            slices.size = walk.advance(int(min(steps, until - self.moves)))
            self.moves += slices.size
            if walk.finished:
                self.pool.add(self._collect())
                if self.best.score <= (0, run.state.bound):
                    break
                self._begin(run, self._next_start(run))
            if self.budget is None and clock.now() >= self.next_report:
                self.report(run)
        if self.budget is None:
            self.report(run)

    def _begin(self, run: Run, plan: Plan) -> None:
        excess, value = self.best.score
        self.walk.begin(plan, self.effort, math.inf if excess else value, run.state.floor)
        self.collected = self.walk.record

    def _next_start(self, run: Run) -> Plan:
        if self.budget is None and (shared := run.best) and (0, shared.value) < self.best.score:
            self.best = self.evaluator.member(plan_of(self.problem, shared))
            self.pool.add(self.best)
        if self.pool.stale:
            self.pool.restart()
            self.effort = min(2 * self.effort, 10**6)
        if self.walk.constrained and not self.pool.failures:
            return self.best.plan
        return self.pool.next_start()

    def _collect(self) -> Member:
        member, self.collected = self.evaluator.member(self.walk.best), self.walk.record
        if member.score < self.best.score:
            self.best, self.improved_at, self.unreported = member, self.moves, True
        return member

    def report(self, run: Run) -> None:
        began = clock.now()
        if self.walk.record < self.collected:
            self._collect()
        if self.unreported and not self.best.score[0]:
            self.unreported = False
            run.offer(Solution(split_by_machine(*self.best.plan, self.problem.n_machines)))
        # Evaluating a large plan is slow, so it gets a small share of the time.
        self.next_report = clock.now() + 20 * (clock.now() - began)
