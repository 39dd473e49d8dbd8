"""The driver of every local search: its budget, cycles, patience, and the plans that it shares."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ..runtime import clock
from ..schedule.evaluator import Timed
from ..schedule.run import Run, Slices
from ..schedule.solution import Solution

_REPORT_SHARE = 1 / 30  # of the time goes to reporting, since evaluating a large plan is slow
_PLANNED_SHARE = 0.98  # of the remaining time, so that the last cycle ends before the run does


class Cycles(NamedTuple):
    """How long a search's cycles are, in moves."""

    first: float
    growth: float  # each is this many times as long as the one before
    longest: float
    patience: float  # without a budget, the search ends after so many moves with no better plan


class Searcher(ABC):
    """One thread's local search, which can be paused. A subclass supplies the neighbourhood.

    It works in cycles: one cooling of an annealer, or one walk of a tabu search. Before each it
    takes over the run's best plan if that is better. With a `budget` of moves, the clock has no say
    in the moves and no plan is exchanged until `report`, so that it repeats exactly. For that, a
    subclass must make the same moves however `advance` is sliced.
    """

    lowered_entry = 1  # the score's index for the objective; 0 has the violations
    finishes_cycles = True  # whether `work` goes beyond its moves to the end of the cycle

    def __init__(self, cycles: Cycles, budget: int | None) -> None:
        self.cycles, self.budget, self.next_cycle = cycles, budget, cycles.first
        self.moves = self._improved_at = 0
        self.reported: tuple[float, ...] = (math.inf,)  # the run is offered only better scores
        self._pause_at = math.inf
        self._seconds = self._next_report = 0.0

    @property
    @abstractmethod
    def is_mid_cycle(self) -> bool: ...

    @abstractmethod
    def begin_cycle(self, run: Run, moves: float) -> None: ...

    @abstractmethod
    def advance(self, run: Run, moves: int) -> int:
        """Make about that many moves of the cycle, and return how many were made."""

    @abstractmethod
    def adopt(self, schedule: Timed) -> None:
        """Continue from a schedule that was found elsewhere."""

    @abstractmethod
    def score(self) -> tuple[float, ...]:
        """The best plan's violations, its value at each level, and whatever breaks ties."""

    @abstractmethod
    def best_solution(self) -> Solution: ...

    def is_done(self, run: Run) -> bool:
        """Whether the best plan is feasible and meets the run's lower bound."""
        score = self.score()
        return not score[0] and score[self.lowered_entry] == run.state.bound

    def work(self, run: Run, moves: float = math.inf) -> None:
        """Search until the run stops, the budget or patience is spent, or `moves` are made."""
        self._pause_at = self.moves + moves
        for size in (slices := Slices(run, first=1)):
            if (allowed := self._allowed_moves()) <= 0:
                break
            if not self.is_mid_cycle:
                if self.is_done(run):
                    break
                self._begin_next_cycle(run)
            began = clock.now()
            # The next slice is sized from this one, which the cycle's end may have cut short.
            slices.size = self.advance(run, math.ceil(min(size, allowed)))
            self.moves += slices.size
            self._seconds += clock.now() - began
            if self.budget is None and clock.now() >= self._next_report:
                self.report(run)
        if self.budget is None:
            self.report(run)

    def report(self, run: Run) -> None:
        """Offer the best plan to the run, if it is feasible and better than the last one."""
        began, score, end = clock.now(), self.score(), self.lowered_entry + 1
        if score[:end] < self.reported[:end]:
            self._improved_at = self.moves
        if score < self.reported and not score[0]:
            run.offer(self.best_solution())
        self.reported = score
        self._next_report = clock.now() + (clock.now() - began) / _REPORT_SHARE

    def affordable_moves(self, run: Run) -> float:
        """What is left of the budget, or else how many moves the remaining time will allow."""
        if self.budget is not None:
            return self.budget - self.moves
        if not self._seconds:
            return math.inf
        return _PLANNED_SHARE * run.remaining() * self.moves / self._seconds

    @property
    def moves_to_pause(self) -> float:
        return self._pause_at - self.moves

    def _allowed_moves(self) -> float:
        end = self._improved_at + self.cycles.patience if self.budget is None else self.budget
        may_pause = not (self.finishes_cycles and self.is_mid_cycle)
        return min(end - self.moves, self.moves_to_pause if may_pause else math.inf)

    def _begin_next_cycle(self, run: Run) -> None:
        shared = run.best if self.budget is None else None
        if shared and (0, *shared.values) < self.score()[: 1 + len(shared.values)]:
            self.adopt(shared)
        length, affordable = self.next_cycle, self.affordable_moves(run)
        self.next_cycle = min(self.cycles.growth * length, self.cycles.longest)
        # The last cycle takes all that is left, if the rest would not pay for half of another.
        if self._pause_at == math.inf and affordable < (1 + self.cycles.growth / 2) * length:
            length = max(affordable, 1)
        self.begin_cycle(run, length)
