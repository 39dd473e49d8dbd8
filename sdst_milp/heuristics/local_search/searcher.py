"""One thread's search for one-operation jobs: its cycles, and what it shares with the run."""

import math

import numpy as np

from ...problem.arrays import Sequences
from ...problem.problem import Problem
from ...runtime import clock
from ...schedule.run import Run, Slices
from ...schedule.solution import Solution
from .annealing import BATCH, FLOOR
from .population import Population
from .state import JOB_SUM
from .walker import Walker

_BREEDING_JOBS = range(20, 121)  # with more, long cycles do better


class SequenceSearcher:
    """A walker that can be paused. With a budget it shares nothing, so that it is reproducible."""

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        start = run.best.sequences if run.best else _any_plan(run.problem)
        self.walker, self.budget = Walker(run.problem, start, run.seed, thread), budget
        self.cycle = 500.0 * run.problem.n_jobs
        self.population: Population | None = None
        self.reported: tuple[float, ...] = (math.inf,) * 3
        self.improved_at = 0
        self.seconds = self.next_report = 0.0

    @property
    def moves(self) -> int:
        return self.walker.moves

    @property
    def exhausted(self) -> bool:
        walker = self.walker
        if self.budget is not None:
            return walker.moves >= self.budget
        return walker.moves - self.improved_at > 100_000 + 2000 * walker.problem.n_jobs**3

    def work(self, run: Run, moves: float = math.inf) -> None:
        walker = self.walker
        until = walker.moves + moves
        for batches in (slices := Slices(run, first=1)):
            if self.exhausted or (walker.moves >= until and not walker.batches_left):
                break
            began, before = clock.now(), walker.moves
            if self.population:
                self._breed(self.population, batches)
            else:
                if not walker.batches_left:
                    self._begin_cycle(run)
                walker.advance(batches)
                if not walker.batches_left and self._should_breed(run, until):
                    self.population = Population(walker)
            self.seconds += clock.now() - began
            # A slice that its cycle cut short says nothing of how long a full one takes.
            slices.size = (walker.moves - before) // BATCH
            if self.budget is None:
                # Cool faster if the cycle would not end before the time does.
                walker.hurry(0.9 * self._affordable_moves(run) / BATCH)
                if clock.now() >= self.next_report:
                    self.report(run)
        if self.budget is None:
            self.report(run)

    def _begin_cycle(self, run: Run) -> None:
        walker = self.walker
        if self.budget is not None:
            left = self.budget - walker.moves
            walker.begin_cycle(left if left < 2 * self.cycle else self.cycle)
        else:
            walker.chain.control[FLOOR] = run.state.floor
            if (best := run.best) and (0, best.value) < walker.score[:2]:
                walker.adopt(best.sequences)
            walker.begin_cycle(self.cycle)
        self.cycle = min(1.5 * self.cycle, 1000.0 * run.problem.n_jobs**2)

    def _affordable_moves(self, run: Run) -> float:
        if self.budget is not None:
            return self.budget - self.moves
        return run.remaining() * self.moves / max(self.seconds, 1e-6)

    def _should_breed(self, run: Run, until: float) -> bool:
        """Once cycles are long, and if there is time for a population to converge."""
        n, moves = run.problem.n_jobs, min(self._affordable_moves(run), until - self.moves)
        suits = self.walker.model.kind == JOB_SUM and n in _BREEDING_JOBS
        return suits and self.cycle > 50 * n**2 and moves > 25 * n**3

    def _breed(self, population: Population, batches: int) -> None:
        walker = self.walker
        if self.budget is not None:
            batches = min(batches, math.ceil((self.budget - walker.moves) / BATCH))
        population.advance(batches)
        if population.stale:
            self.population = None
            walker.adopt(walker.best())

    def report(self, run: Run) -> None:
        score, began = self.walker.score, clock.now()
        if score[:2] < self.reported[:2]:
            self.improved_at = self.walker.moves
        if score < self.reported and not score[0]:
            run.offer(Solution(self.walker.best()))
            # Evaluating a large plan is slow, so it gets a small share of the time.
            self.next_report = clock.now() + 20 * (clock.now() - began)
        self.reported = score


def _any_plan(problem: Problem) -> Sequences:
    """A plan that may break deadlines and changeovers."""
    sequences: Sequences = [[] for _ in range(problem.n_machines)]
    loads = problem.available.astype(float)
    for job in np.lexsort((problem.release, problem.deadline)).tolist():
        k = np.where(problem.eligible[:, job], loads + problem.processing[:, job], np.inf).argmin()
        sequences[k].append(job)
        loads[k] += problem.processing[k, job]
    return sequences
