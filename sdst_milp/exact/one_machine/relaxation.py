"""The Lagrangian relaxation: a path may visit any jobs, and earns a multiplier for each visit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...bounds.column_generation.ascent import shor
from ...problem.arrays import INF, Floats, Ints
from .network import Steps, arcs_of, steps_for, trimmed
from .paths import BEST, backward, count_visits, drop_arcs, no_paths
from .sequencing import LARGEST_COST, Sequencing

_LARGEST_MULTIPLIER = 2 * LARGEST_COST  # no path can then overflow


class Duals(NamedTuple):
    """Multipliers to begin with, and the fixed ones of cuts that every sequence crosses."""

    jobs: Floats
    crossings: Ints  # by arc between the jobs and the idle machine: the sum over its cuts
    total: int  # over all cuts

    @classmethod
    def plain(cls, line: Sequencing) -> "Duals":
        """No cuts, and each job's cheapest changeover."""
        entering = np.minimum(line.price[:, :-1].min(axis=0), LARGEST_COST)
        return cls(entering.astype(float), np.zeros_like(line.price), 0)


class Guide(NamedTuple):
    """What completes a sequence costs at least its node's path plus what is left of `allowance`."""

    steps: Steps
    onward: Ints
    allowance: int
    spent: Ints  # by arc
    spent_if_left_out: Ints  # by job


class Relaxation:
    def __init__(self, line: Sequencing, duals: Duals) -> None:
        self.line, self.steps, self.duals = line, steps_for(line), duals
        self.arcs = arcs_of(line, self.steps)
        self.source = n = len(line.length)
        closing = self.arcs.closing.reshape(-1, 1 << self.steps.shift)[:, : n + 1]
        closing -= np.where(closing < INF, duals.crossings[:, n], 0)
        self.paths, self.bound = no_paths(self.arcs), -INF
        self.penalties = int(line.penalty[line.penalty < INF].sum())
        self.multipliers = duals.jobs  # those of the best bound

    def solve(self, multipliers: Floats) -> tuple[int, Ints, Guide]:
        """The bound, the arcs' prices, and a guide that holds until the next call."""
        line, n = self.line, self.source
        earned = np.clip(multipliers, -_LARGEST_MULTIPLIER, _LARGEST_MULTIPLIER).astype(np.int64)
        price = line.price - self.duals.crossings - np.append(earned, 0)
        backward(self.steps, self.arcs, price, self.paths)
        least = np.minimum(earned, line.penalty)
        allowance = int(least.sum()) + self.duals.total
        spent = self.duals.crossings + np.append(least, 0)
        bound = int(self.paths.table[n, BEST]) + allowance
        if bound > self.bound:
            self.bound, self.multipliers = bound, multipliers
        return bound, price, Guide(self.steps, self.paths.table, allowance, spent, least)

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats, Floats]:
        bound, visits = self.solve(multipliers)[0], np.zeros(self.source)
        if self.paths.table[self.source, BEST] == INF:
            return bound, visits, visits
        count_visits(self.steps, self.paths, self.source, visits)
        return bound, visits, (multipliers < self.line.penalty) - visits

    def ascent(self, multipliers: Floats, step: float) -> Iterator[float]:
        """The bound at each point that it tries."""
        return (bound for bound, _, _ in shor(self._evaluate, multipliers, lambda *_: step))

    def guide(self, cutoff: int) -> Guide:
        """From the best multipliers. It first drops the arcs that no cheaper sequence has."""
        bound, price, guide = self.solve(self.multipliers)
        if self.steps.width <= 1 and bound < cutoff:
            ahead = np.full_like(guide.onward, INF)
            room = cutoff - guide.allowance
            nodes = drop_arcs(self.steps, self.arcs, price, guide.onward, ahead, room)
            self.arcs = trimmed(self.arcs, nodes)
        return guide

    def tilted(self, share: float) -> Guide:
        """A guide that puts a higher price on time: that share of the penalties' average.

        Where nearly all jobs fit, the best multipliers give time no worth, and a beam wastes it.
        """
        line = self.line
        work = line.length + np.minimum(line.setup[:, :-1].min(axis=0), line.horizon)
        rate = self.penalties / max(work.sum(dtype=float), 1)
        return self.solve(self.multipliers + share * rate * work)[2]
