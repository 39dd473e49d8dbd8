"""Sets up the annealing of one-operation jobs, and runs it one cooling cycle at a time."""

import numpy as np

from ...problem.arrays import FORBIDDEN, Sequences
from ...problem.problem import Problem
from ...runtime.random import random_state
from . import annealing, state
from .annealing import BATCH, Chain
from .proposals import cheap_successors
from .ruin import MOST_REMOVED, Undo

# The shares of uphill moves at the two ends of a cycle. A maximum has plateaus, and needs fewer.
_UPHILL_FOR_SUMS, _UPHILL_FOR_MAXIMA = (0.06, 0.0015), (0.02, 0.0003)
_WORK_PRICE = 0.3  # under a maximum objective, for each unit of processing and setup


class Walker:
    """An annealing chain from a given start. It knows nothing of runs, clocks or other threads."""

    def __init__(self, problem: Problem, start: Sequences, *seeds: int) -> None:
        m, n = problem.n_machines, problem.n_jobs
        self.problem, self.model = problem, state.cost_model(problem)
        self.is_max = self.model.kind in (state.JOB_MAX, state.MAKESPAN)
        self.plan = state.empty_plan(problem)
        self.typical_time = problem.busy_span / n + 1
        self.cycles = self.moves = self.batches_left = 0
        self._set_prices(3.0 * (1 + self.model.job[:, state.WEIGHT].mean()))
        state.load(self.model, self.plan, start)
        ends = self.plan.at[self.plan.machine_of, self.plan.position_of, state.END]

        def by_position() -> np.ndarray:
            return np.zeros((m, n + 2), dtype=np.int64)

        lengths, removed = np.zeros((2, m), dtype=np.int64), np.zeros(MOST_REMOVED, dtype=np.int64)
        self.chain = Chain(
            np.zeros(9),
            by_position(),
            lengths[0],
            np.full(3, np.inf),
            cheap_successors(self.model, np.argsort(ends, kind="stable")),
            np.zeros(n, dtype=np.int64),
            Undo(by_position(), lengths[1], removed, np.zeros(MOST_REMOVED)),
            random_state(*seeds),
        )
        self.chain.control[annealing.TEMPERATURE] = self.typical_time / 20
        groups = len(problem.machine_groups)
        self.chain.control[annealing.CHAINS] = 0.3 / groups if self.is_max else 0.55
        self.chain.control[annealing.PRESSURE] = 0.2 * (groups > 1)
        self.chain.control[annealing.AIM] = np.nan
        self.chain.control[annealing.FLOOR] = -np.inf
        # Unrelated machines need several jobs to change machine at once.
        ruins = 250 if groups == 1 else 4000 if self.is_max else 1500
        self.chain.control[annealing.RUINS] = ruins / (n + 20)
        annealing.keep_if_best(self.model, self.plan, self.chain)

    def _set_prices(self, late_price: float) -> None:
        model, is_max = self.model, self.is_max
        model.price[state.LATE_PRICE] = late_price
        model.price[state.WORK_PRICE] = _WORK_PRICE * is_max
        setup_price = 1.0 if model.kind == state.SETUP_SUM else _WORK_PRICE * is_max
        model.changeover[:, 1] = setup_price * model.changeover[:, 0]
        model.changeover[self.problem.setups.times == FORBIDDEN, 1] = late_price * self.typical_time

    @property
    def score(self) -> tuple[float, ...]:
        """The best plan's violations, value and setup time."""
        return tuple(self.chain.best_score.tolist())

    def best(self) -> Sequences:
        rows = zip(self.chain.best_sequence, self.chain.best_length, strict=True)
        return [row[1 : size + 1].tolist() for row, size in rows]

    def adopt(self, sequences: Sequences) -> None:
        state.load(self.model, self.plan, sequences)
        annealing.keep_if_best(self.model, self.plan, self.chain)

    def begin_cycle(self, moves: float) -> None:
        """Reheat as far as a cycle of that many moves can cool down again."""
        if self.cycles and self.plan.machine[:, state.VIOLATION].any():
            self._set_prices(min(3 * self.model.price[state.LATE_PRICE], 1e9))
            state.refresh_all(self.model, self.plan)
        self.cycles += 1
        self.batches_left = max(1, int(moves / BATCH))
        hot, cold = _UPHILL_FOR_MAXIMA if self.is_max else _UPHILL_FOR_SUMS
        reach = min(1, moves / self.problem.n_jobs / 3000)
        self.chain.control[annealing.UPHILL_SHARE] = hot * reach
        self.chain.control[annealing.COOLING] = (cold / hot) ** (1 / self.batches_left)

    def advance(self, batches: int) -> None:
        batches = min(batches, self.batches_left)
        annealing.anneal(self.model, self.plan, self.chain, batches)
        self.batches_left -= batches
        self.moves += batches * BATCH

    def hurry(self, batches: float) -> None:
        """End the cycle within that many batches, at the temperature it was heading for."""
        if 1 <= batches < self.batches_left:
            self.chain.control[annealing.COOLING] **= self.batches_left / int(batches)
            self.batches_left = int(batches)
