"""Raises a network's Lagrangian bound, and drops more arcs as it rises."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...bounds.ascent import shor
from ...bounds.job_network.network import JobNetwork, Scale
from ...bounds.job_network.paths import USELESS, Paths, best_path, graded, shortest_paths
from ...problem.arrays import INF, Floats, Ints
from ...schedule.run import Run
from ...schedule.solution import Solution
from .job_sets import fitting_arcs, job_sets, with_complete_paths

_CORE_ARCS = 100_000  # that each round adds to the core
_ROUNDS_IN_CORE = 8
_STEPS_A_ROUND = 50
_WORTH_ANOTHER_PASS = 0.9  # of the arcs left
_FIRST_REACH = 0.2  # of the first step


class ExhaustedError(Exception):
    """No sequence under the cutoff is left in the network."""


class ShrinkingNetwork:
    """A network with its best multipliers and bound, which it reports to the run.

    It keeps only the sequences that beat the run's best, and that cost less than `ceiling`.
    """

    def __init__(
        self, run: Run, scale: Scale, network: JobNetwork, multipliers: Floats, ceiling: int = INF
    ) -> None:
        self.run, self.scale, self.network, self.ceiling = run, scale, network, ceiling
        self.bound, self.multipliers = -INF, multipliers

    def cutoff(self) -> int:
        """The cost that a sequence must stay under to be kept."""
        return min(self.scale.cutoff(self.run.state.value), self.ceiling)

    def visits(self, network: JobNetwork, paths: Paths) -> Ints:
        """Count the shortest path's visits to each job, and offer it if it is a sequence."""
        path = best_path(network, paths)
        visits = np.bincount(path, minlength=len(self.multipliers))
        if (visits == 1).all():
            self.run.offer(Solution([path.tolist()]))
        return visits

    def solve(self, multipliers: Floats | None = None) -> Paths:
        """Compute the paths of the whole network, by default under the best multipliers."""
        self.run.check_time()
        multipliers = self.multipliers if multipliers is None else multipliers
        paths = shortest_paths(self.network, multipliers)
        if paths.bound < self.cutoff():
            self.visits(self.network, paths)
        if paths.bound >= self.bound:
            self.bound, self.multipliers = paths.bound, multipliers
        cutoff = self.cutoff()
        self.run.prove(self.scale.bound(min(self.bound, cutoff)))
        if self.bound >= cutoff:
            raise ExhaustedError
        return paths

    def reduce(self) -> Paths:
        """Drop arcs by their cost and by the jobs around them, for as long as that pays."""
        while True:
            arcs = len(self.network.heads)
            grades = graded(self.network, self.solve(), self.cutoff())[0]
            self.network = network = self.network.with_arcs(grades < USELESS)
            sets = job_sets(network, len(self.multipliers))
            network = with_complete_paths(network, sets)
            self.network = network.with_arcs(fitting_arcs(network, sets))
            del sets
            if len(self.network.heads) >= _WORTH_ANOTHER_PASS * arcs:
                return self.solve()

    def ascent(self, first_step: float) -> Iterator[float]:
        """Improve the multipliers on a core of the arcs that were recently on short paths.

        After each round, the whole network judges the core's best multipliers. This yields by how
        much the core overrated them.
        """
        core, age = self.network, np.full(len(self.network.heads), _ROUNDS_IN_CORE, np.uint8)
        reach = _FIRST_REACH * first_step  # steps that go further from the best are penalised

        def evaluate(multipliers: Floats) -> tuple[float, Floats, int]:
            self.run.check_time()
            paths = shortest_paths(core, multipliers)
            away = multipliers - self.multipliers
            gradient = 1 - self.visits(core, paths) - away / reach
            return paths.bound - float(away @ away) / (2 * reach), gradient, paths.bound

        steps = shor(evaluate, self.multipliers, first_step)
        paths = self.solve()
        while True:
            grades, counts, _ = graded(self.network, paths, self.cutoff())
            age += age < _ROUNDS_IN_CORE
            age[grades <= min(int(np.searchsorted(counts.cumsum(), _CORE_ARCS)), USELESS - 1)] = 0
            if counts.sum() < _WORTH_ANOTHER_PASS * len(grades):
                is_useful = grades < USELESS  # each of them is still reached
                self.network, age = self.network.with_arcs(is_useful), age[is_useful]
            core = self.network.with_arcs(age < _ROUNDS_IN_CORE)
            tried = list(islice(steps, _STEPS_A_ROUND))
            if not tried:
                return
            _, multipliers, promised = max(tried, key=lambda point: point[0])
            before, paths = self.bound, self.solve(multipliers)
            if paths.bound - before > (promised - before) / 2:
                reach *= 2
            elif paths.bound < before:
                reach *= 0.7
            yield promised - paths.bound
