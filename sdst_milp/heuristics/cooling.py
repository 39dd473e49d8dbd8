"""One thread's annealing in cycles of growing length, and what it shares with the run.

The temperature is steered by the share of moves that are taken uphill, so that one schedule fits
any unit and objective.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ..runtime import clock
from ..schedule.evaluator import Timed
from ..schedule.run import Run
from ..schedule.solution import Solution

_BATCHES = 100  # the least number of times that a cycle corrects its temperature
_COLDEST = 0.02  # under a whole unit of the objective, nothing uphill is taken
_REPORT_SHARE = 1 / 30  # of the time, since evaluating a large plan is slow


class Cooling(NamedTuple):
    """Lengths are in moves."""

    hot_share: float  # of moves taken uphill, as a cycle begins
    cold_share: float  # and as it ends
    first_cycle: float
    growth: float
    longest_cycle: float
    full_heat_from: float  # a shorter cycle could not cool down from the hot share
    least_batch: int
    patience: float  # without a better plan, the search ends after this long


class CoolingSearcher(ABC):
    """A search that can be paused. With a budget it shares nothing, so that it is reproducible."""

    def __init__(self, cooling: Cooling, temperature: float, budget: int | None) -> None:
        self.cooling, self.temperature, self.budget = cooling, temperature, budget
        self.moves = self._improved_at = 0
        self._next_cycle, self._progress = cooling.first_cycle, 1.0
        self._cycle = self._hot_share = self._seconds = self._next_report = 0.0
        self._standing: tuple[float, ...] = (math.inf,)
        self._reported: tuple[float, ...] = (math.inf,)

    @abstractmethod
    def standing(self) -> tuple[float, ...]:
        """The best plan's faults, and its values up to the one that is being lowered."""

    @abstractmethod
    def best_solution(self) -> Solution: ...

    @abstractmethod
    def restart(self, shared: Timed | None) -> None:
        """Prepare a cycle, given the run's best schedule."""

    @abstractmethod
    def anneal(self, run: Run, moves: int) -> tuple[int, int]:
        """Try up to that many moves, in some milliseconds. Gives how many, and how many uphill."""

    def score(self) -> tuple[float, ...]:
        """The standing, and whatever breaks its ties."""
        return self.standing()

    def hottest(self) -> float:
        return math.inf

    def is_done(self, run: Run) -> bool:
        faults, *_, value = self.standing()
        return not faults and value == run.state.bound

    def work(self, run: Run, moves: float = math.inf) -> None:
        until = self.moves + moves
        while not (run.should_stop() or self._is_exhausted() or self.is_done(run)):
            if self._progress >= 1:
                if self.moves >= until:
                    break
                self._begin_cycle(run, until)
            began = clock.now()
            self._batch(run)
            self._seconds += clock.now() - began
            if self.budget is None and clock.now() >= self._next_report:
                self.report(run)
        if self.budget is None:
            self.report(run)

    def report(self, run: Run) -> None:
        score, began = self.score(), clock.now()
        if score < self._reported and not score[0]:
            run.offer(self.best_solution())
            self._next_report = clock.now() + (clock.now() - began) / _REPORT_SHARE
        self._reported = score

    def _is_exhausted(self) -> bool:
        if self.budget is not None:
            return self.moves >= self.budget
        return self.moves - self._improved_at > self.cooling.patience

    def _affordable_moves(self, run: Run) -> float:
        if self.budget is not None:
            return self.budget - self.moves
        return 0.98 * run.remaining() * self.moves / self._seconds if self._seconds else math.inf

    def _begin_cycle(self, run: Run, until: float) -> None:
        cooling, affordable = self.cooling, self._affordable_moves(run)
        self.restart(run.best if self.budget is None else None)
        # The last cycle takes all the time that is left, which would not pay for another.
        is_last = until == math.inf and affordable < (1 + cooling.growth / 2) * self._next_cycle
        self._cycle = max(affordable if is_last else self._next_cycle, 1)
        self._next_cycle = min(cooling.growth * self._next_cycle, cooling.longest_cycle)
        heat = min(1, self._cycle / cooling.full_heat_from)
        self._hot_share, self._progress = max(cooling.hot_share * heat, cooling.cold_share), 0.0

    def _batch(self, run: Run) -> None:
        cooling, left = self.cooling, self._affordable_moves(run)
        # Cool faster if the cycle would not end before the time does.
        self._cycle = max(min(self._cycle, left / (1 - self._progress)), 1)
        size = min(max(self._cycle / _BATCHES, cooling.least_batch), left)
        tried, uphill = self.anneal(run, max(int(size), 1))
        wanted = tried * self._hot_share * (cooling.cold_share / self._hot_share) ** self._progress
        surplus = min((uphill - wanted) / (wanted + 4), 2.0)
        self.temperature = max(
            min(self.temperature * (1 - 0.1 * surplus), self.hottest()), _COLDEST
        )
        self.moves, self._progress = self.moves + tried, self._progress + tried / self._cycle
        if (standing := self.standing()) < self._standing:
            self._standing, self._improved_at = standing, self.moves
