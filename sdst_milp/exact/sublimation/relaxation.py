"""Raises a network's Lagrangian bound, and drops more arcs as it rises."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ...bounds.ascent import shor
from ...bounds.job_network.network import JobNetwork
from ...bounds.job_network.paths import USELESS, Paths, best_path, graded, shortest_paths
from ...problem.arrays import INF, Floats, Ints
from ...schedule.run import Run
from .dominance import undominated
from .job_sets import fitting_arcs, job_sets, with_complete_paths
from .jobs import WeightedJobs

_CORE_ARCS = 100_000  # that each round adds to the core
_ROUNDS_IN_CORE = 8
_STEPS_A_ROUND = 50
_MOST_ARCS_FOR_DOMINANCE = 300_000  # beyond it, splitting nodes gains more in the same time
_WORTH_ANOTHER_PASS = 0.9  # of the arcs left
_FIRST_REACH = 0.2  # of the first step


class ExhaustedError(Exception):
    """No sequence under the cutoff is left in the network."""


class ShrinkingNetwork:
    """A network with its best multipliers and bound.

    `on_sequence` hears of each shortest path that has every job once, and may lower `cutoff()`.
    """

    def __init__(
        self,
        run: Run,
        jobs: WeightedJobs,
        network: JobNetwork,
        multipliers: Floats,
        cutoff: Callable[[], int],
        on_bound: Callable[[int], None],
        on_sequence: Callable[[Ints], None],
    ) -> None:
        self.run, self.jobs, self.network, self.multipliers = run, jobs, network, multipliers
        self.cutoff, self.on_bound, self.on_sequence = cutoff, on_bound, on_sequence
        self.bound = -INF

    def visits(self, network: JobNetwork, paths: Paths) -> Ints:
        """Count the shortest path's visits to each job, and report it if it is a sequence."""
        path = best_path(network, paths)
        visits = np.bincount(path, minlength=len(self.multipliers))
        if (visits == 1).all():
            self.on_sequence(path)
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
            self.on_bound(self.bound)
        if self.bound >= self.cutoff():
            raise ExhaustedError
        return paths

    def reduce(self) -> Paths:
        """Drop arcs by cost, by their jobs and by dominance, while that pays."""
        while True:
            arcs = len(self.network.heads)
            grades = graded(self.network, self.solve(), self.cutoff())[0]
            self.network = network = self.network.with_arcs(grades < USELESS)
            sets = job_sets(network, len(self.multipliers))
            network = with_complete_paths(network, sets)
            self.network = network = network.with_arcs(fitting_arcs(network, sets))
            del sets
            if len(network.heads) <= _MOST_ARCS_FOR_DOMINANCE:
                paths, cutoff = self.solve(), self.cutoff()
                grades, _, ahead = graded(network, paths, cutoff)
                is_kept = undominated(self.run, self.jobs, network, paths, ahead, cutoff)
                self.network = network.with_arcs(is_kept & (grades < USELESS))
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
