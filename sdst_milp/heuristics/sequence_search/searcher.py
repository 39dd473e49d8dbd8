"""The local search for one-operation jobs: cycles of annealing, at times a population or ADMM."""

import math

import numpy as np

from ...problem.arrays import Sequences
from ...problem.objective import SUMS_AND_MAXIMA
from ...problem.problem import Problem
from ...problem.support import PARALLEL_MACHINES, Support
from ...schedule.evaluator import Timed
from ...schedule.run import Run
from ...schedule.solution import Solution
from ..searcher import Cycles, Searcher
from . import admm
from .annealing import BATCH, FLOOR
from .population import Population
from .state import JOB_SUM
from .walker import Walker

SUPPORT = Support(SUMS_AND_MAXIMA, PARALLEL_MACHINES)
_BREEDING_JOBS = range(20, 121)  # with more, long cycles do better
# ADMM gets a share of each cycle, which moves between these limits towards whichever search gains.
_LEAST_ADMM_SHARE, _MOST_ADMM_SHARE = 1 / 8, 7 / 8


class SequenceSearcher(Searcher):
    """Drives a `Walker`, which steers its own temperature: a batch is too short for Python."""

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        n = run.problem.n_jobs
        super().__init__(Cycles(500 * n, 1.5, 1000 * n**2, patience=100_000 + 2000 * n**3), budget)
        start = run.best.sequences if run.best else _any_plan(run.problem)
        self.walker = Walker(run.problem, start, run.seed, thread)
        self.population: Population | None = None
        self.thread, self.suits_admm = thread, admm.suits(run.problem)
        self.admm: admm.Admm | None = None
        self.admm_share, self.sweeps_left, self.admm_gained = 0.5, 0, False
        self.value_after_admm = math.inf

    @property
    def is_mid_cycle(self) -> bool:
        return bool(self.walker.batches_left or self.population)

    def begin_cycle(self, run: Run, moves: float) -> None:
        self.walker.chain.control[FLOOR] = run.state.floor
        if self.suits_admm and self.walker.cycles and not self.score()[0]:
            self._plan_sweeps(run, moves)
        self.walker.begin_cycle(moves - self.sweeps_left * BATCH)

    def _plan_sweeps(self, run: Run, moves: float) -> None:
        """Give ADMM its share of a cycle. A sweep counts as a batch of moves."""
        value = self.score()[1]
        if self.admm is None:
            self.admm = admm.Admm(run.problem, int(value), run.seed, self.thread)
        elif self.admm_gained:
            self.admm_share = (self.admm_share + _MOST_ADMM_SHARE) / 2
        elif value < self.value_after_admm and self.admm.has_ascended:
            self.admm_share = (self.admm_share + _LEAST_ADMM_SHARE) / 2
        self.sweeps_left, self.admm_gained = int(self.admm_share * moves / BATCH), False

    def _sweep(self, search: admm.Admm, sweeps: int) -> None:
        for _ in range(sweeps):
            if sequences := search.advance(int(self.score()[1])):
                self.walker.adopt(sequences)
                self.admm_gained = True
        self.sweeps_left -= sweeps
        self.walker.moves += sweeps * BATCH
        self.value_after_admm = self.score()[1]

    def advance(self, run: Run, moves: int) -> int:
        walker, before, batches = self.walker, self.walker.moves, math.ceil(moves / BATCH)
        if self.admm and self.sweeps_left:
            self._sweep(self.admm, min(batches, self.sweeps_left))
        elif self.population:
            self.population.advance(batches)
            if self.population.stale:
                self.population = None
                walker.adopt(walker.best())
        else:
            if self.budget is None:
                walker.hurry(self.affordable_moves(run) / BATCH)
            walker.advance(batches)
            if not walker.batches_left and self._should_breed(run, walker.moves - before):
                self.population = Population(walker)
        self.finishes_cycles = self.population is None
        return walker.moves - before

    def _should_breed(self, run: Run, uncounted_moves: int) -> bool:
        """Breeding pays once cycles are long, if there is time for a population to converge."""
        n = run.problem.n_jobs
        moves = min(self.affordable_moves(run), self.moves_to_pause) - uncounted_moves
        suits = self.walker.model.kind == JOB_SUM and n in _BREEDING_JOBS
        return suits and self.next_cycle > 50 * n**2 and moves > 25 * n**3

    def adopt(self, schedule: Timed) -> None:
        self.walker.adopt(schedule.sequences)

    def score(self) -> tuple[float, ...]:
        return self.walker.score

    def best_solution(self) -> Solution:
        return Solution(self.walker.best())


def _any_plan(problem: Problem) -> Sequences:
    """A plan that may break deadlines and changeovers."""
    sequences: Sequences = [[] for _ in range(problem.n_machines)]
    loads = problem.available.astype(float)
    for job in np.lexsort((problem.release, problem.deadline)).tolist():
        k = np.where(problem.eligible[:, job], loads + problem.processing[:, job], np.inf).argmin()
        sequences[k].append(job)
        loads[k] += problem.processing[k, job]
    return sequences
