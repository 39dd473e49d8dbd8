"""The Lagrangian bound that guides the dynamic program, and the ascent that raises it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...bounds.ascent import shor
from ...bounds.job_network.network import LARGEST_COST
from ...bounds.job_network.paths import (
    BEST,
    SECOND,
    USELESS,
    Paths,
    count_visits,
    graded,
    shortest_paths,
)
from ...problem.arrays import INF, Floats, Ints
from .network import Steps, network_of, steps_for
from .sequencing import Sequencing


class Duals(NamedTuple):
    """The first multipliers of the jobs, and the fixed ones of cuts that every sequence crosses."""

    jobs: Floats
    crossings: Ints  # by arc between the jobs and the idle machine: the sum over its cuts
    total: int  # over all cuts

    @classmethod
    def plain(cls, machine: Sequencing) -> "Duals":
        """Begin with no cuts, and with each job's cheapest changeover as its multiplier."""
        entering = np.minimum(machine.setup_cost[:, :-1].min(axis=0), LARGEST_COST)
        return cls(entering.astype(float), np.zeros_like(machine.setup_cost), 0)


class Guide(NamedTuple):
    """Lower bounds on the cost of completing a partial sequence.

    That cost is at least the shortest path from the sequence's place, plus the multipliers of the
    jobs and cuts that remain. Those sum to `allowance` at first, and each decision spends a part.
    """

    steps: Steps
    onward: Ints  # by place: its row of the table of paths
    allowance: int
    spent: Ints  # by arc
    spent_if_left_out: Ints  # by job


class PathBound:
    """The Lagrangian bound of the network, with the best multipliers found so far."""

    def __init__(self, machine: Sequencing, duals: Duals) -> None:
        self.machine, self.steps, self.duals = machine, steps_for(machine), duals
        self.network = network_of(machine, self.steps, duals.crossings)
        self.penalties = int(machine.penalty[machine.penalty < INF].sum())
        self.bound, self.multipliers = -INF, duals.jobs

    def solve(self, multipliers: Floats) -> tuple[int, Paths]:
        """Compute the bound and the paths under these multipliers, and keep the best ones."""
        paths = shortest_paths(self.network, multipliers)
        bound = int(paths.best[0] + self._charges(paths).sum()) + self.duals.total
        if bound > self.bound:
            self.bound, self.multipliers = bound, multipliers
        return bound, paths

    def _charges(self, paths: Paths) -> Ints:
        """What each job adds to the bound: its multiplier, or its penalty if that is less."""
        return np.minimum(paths.multipliers[:-1], self.machine.penalty)

    def ascent(self, step: float) -> Iterator[float]:
        """Improve the multipliers, and yield the bound at each point that is tried."""

        def evaluate(multipliers: Floats) -> tuple[float, Floats, None]:
            bound, paths = self.solve(multipliers)
            gradient = (multipliers < self.machine.penalty) - count_visits(self.network, paths)
            return bound, gradient.astype(np.float64) * (paths.best[0] < INF), None

        return (bound for bound, _, _ in shor(evaluate, self.multipliers, step))

    def guide(self, cutoff: int) -> Guide:
        """Drop the arcs that no sequence under the cutoff has, and give the best guide."""
        bound, paths = self.solve(self.multipliers)
        if self.steps.width <= 1 and bound < cutoff:
            grades = graded(self.network, paths, cutoff - bound + paths.bound)[0]
            self.network = self.network.with_arcs(grades < USELESS)
        return self._guide_under(self.multipliers)

    def tilted(self, share: float) -> Guide:
        """A guide in which each tick of work costs more, by a `share` of the penalties per tick.

        Where nearly all optional jobs fit, the best multipliers make machine time free. A narrow
        beam then wastes it early, and has to leave out jobs at the end.
        """
        machine = self.machine
        work = machine.length + np.minimum(machine.setup[:, :-1].min(axis=0), machine.horizon)
        rate = self.penalties / max(work.sum(dtype=float), 1)
        return self._guide_under(self.multipliers + share * rate * work)

    def _guide_under(self, multipliers: Floats) -> Guide:
        steps, network, paths = self.steps, self.network, self.solve(multipliers)[1]
        onward, charges = np.zeros((steps.size << steps.shift, 4), np.int64), self._charges(paths)
        onward[:, BEST] = onward[:, SECOND] = INF
        onward[(network.time << steps.shift) + network.job] = paths.onward
        spent = self.duals.crossings + np.append(charges, 0)
        return Guide(steps, onward, int(charges.sum()) + self.duals.total, spent, charges)
