"""Improves the multipliers, then splits nodes under trial cutoffs that rise to the true one."""

import math
from contextlib import suppress

import numpy as np

from ...bounds.job_network.paths import USELESS, graded
from ...problem.arrays import Ints
from ...runtime.memory import free_bytes
from ...schedule.run import Run
from ...schedule.solution import Solution
from .job_sets import job_sets
from .jobs import jobs_of
from .network import MOST_NODES, first_network
from .relaxation import ExhaustedError, ShrinkingNetwork
from .tracking import tracking
from .warm_start import first_multipliers

_FIRST_STEP = 0.1  # of the mean multiplier
_LATER_STEP = 0.05  # of the gap
_PATIENCE, _SETTLED = 4, 0.02  # an ascent ends once so many rounds close no more of the gap
_LATER_ROUNDS = 2
_FIRST_ARCS, _GROWTH = 1_000_000, 4  # under a tentative cutoff
_MOST_TRACKED, _MOST_STATES = 4, 16_000_000  # in one split
_BYTES_A_NODE, _ARCS_A_NODE = 500, 10


class Stages:
    """One run of sublimation."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.jobs, self.scale = jobs_of(run.problem, run.state.value)
        self.most_nodes = min(MOST_NODES, free_bytes() // (2 * _BYTES_A_NODE))

    def cutoff(self) -> int:
        """The cost that a sequence must stay under to be better than the best one."""
        return self.scale.cutoff(self.run.state.value)

    def search(self) -> None:
        """Raise the bound on the whole network, then search under ever higher cutoffs."""
        network, first = first_network(self.jobs), first_multipliers(self.run, self.jobs)
        whole = ShrinkingNetwork(
            self.run, self.jobs, network, first, self.cutoff, self._prove, self._offer
        )
        del network  # the largest of all
        try:
            self._ascend(
                whole, _FIRST_STEP * max(np.abs(first).mean(), self.scale.factor), math.inf
            )
            arcs = _FIRST_ARCS
            while self._try_under(whole, arcs):
                arcs *= _GROWTH
        except ExhaustedError:
            self._prove(self.cutoff())

    def _ascend(self, relaxation: ShrinkingNetwork, step: float, rounds: float) -> None:
        """Improve the multipliers for that many rounds, or until the bound stalls."""
        bounds = []
        for overrated in relaxation.ascent(step):
            bounds.append(relaxation.bound)
            slight = _SETTLED * (relaxation.cutoff() - relaxation.bound)
            has_stalled = len(bounds) > _PATIENCE and bounds[-1] - bounds[-1 - _PATIENCE] < slight
            if len(bounds) >= rounds or (has_stalled and overrated < slight):
                return

    def _try_under(self, whole: ShrinkingNetwork, arcs: int) -> bool:
        """Search under the cutoff that leaves about so many arcs. False if memory is too small."""
        paths, cutoff = whole.reduce(), self.cutoff()
        counts = graded(whole.network, paths, cutoff)[1]
        share = (np.searchsorted(counts.cumsum(), arcs) + 1) / USELESS
        tentative = cutoff if share >= 1 else paths.bound + int(share * (cutoff - paths.bound))
        part = ShrinkingNetwork(
            self.run,
            self.jobs,
            whole.network,
            whole.multipliers,
            lambda: min(self.cutoff(), tentative),
            lambda bound: self._prove(min(bound, tentative)),
            self._offer,
        )
        with suppress(ExhaustedError):
            while self._sublimate(part):
                self._ascend(part, _LATER_STEP * (part.cutoff() - part.bound), _LATER_ROUNDS)
            return False
        self._prove(tentative)
        return True

    def _sublimate(self, relaxation: ShrinkingNetwork) -> bool:
        """Track jobs that the best path misses or repeats, those with the fewest nodes first."""
        paths, network = relaxation.reduce(), relaxation.network
        n, most = len(self.jobs.length), (self.most_nodes, _ARCS_A_NODE * self.most_nodes)
        wrong = np.flatnonzero(relaxation.visits(network, paths) != 1)
        wrong = wrong[np.argsort(np.bincount(network.job, minlength=n)[wrong], kind="stable")]
        sets = job_sets(network, n)
        count = min(_MOST_TRACKED, len(wrong), int(math.log2(_MOST_STATES / len(network.job))))
        for size in range(count, 0, -1):
            if larger := tracking(network, paths, sets, wrong[:size], relaxation.cutoff(), most):
                relaxation.network = larger
                return True
        return False

    def _prove(self, cost: int) -> None:
        self.run.prove(self.scale.bound(min(cost, self.cutoff())))

    def _offer(self, sequence: Ints) -> None:
        self.run.offer(Solution([sequence.tolist()]))
