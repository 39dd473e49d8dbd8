"""Raises the Lagrangian bound of a timed network, and drops the arcs that it rules out.

The ascent sees only a *core*: the arcs of the paths that have lately been nearly shortest. Nothing
is proved from the core. After each round, its best multipliers are tried on the whole network.
"""

import math
from collections.abc import Callable

import numpy as np

from ...problem.arrays import Bools, Floats
from ...runtime.kernel import kernel
from ...schedule.run import Run
from ..ascent import Ascent, advance
from ..job_network.network import LARGEST_COST, JobNetwork
from ..job_network.paths import USELESS, Paths, fill_paths, follow_path, graded, shortest_paths

_CORE_ARCS_A_JOB = 300  # so many enter the core in each round
_CORE_ROUNDS = 4  # and stay for so long
_STEPS_A_ROUND = 50
_FIRST_ROUNDS = 3  # on the first core, before the whole network is looked at
_PATIENCE = 4  # rounds, over which the gain is measured
_LIKELY_GAP = 0.01  # of the bound; a larger one may only mean that no good schedule is known
_WORTH_COPYING = 0.7  # the network is rebuilt once no more than this share of its arcs is left
_LARGEST = 2.0 * LARGEST_COST  # of a multiplier, as in `shortest_paths`


class ArcFlowRelaxation:
    """Sends identical machines along shortest paths, with a multiplier for each job.

    Each schedule in `network` that costs less than `cutoff()` stays in it, and costs `bound` or
    more. `multipliers` are those that gave the bound.
    """

    def __init__(
        self,
        run: Run,
        network: JobNetwork,
        machines: int,
        ascent: Ascent,
        cutoff: Callable[[], int],
    ) -> None:
        self.run, self.network, self.machines = run, network, machines
        self.ascent, self.cutoff = ascent, cutoff
        self.bound, self.multipliers = -math.inf, ascent.multipliers.copy()
        self._trial = ascent.multipliers.copy()  # the best of the last round
        self._stay = np.zeros(len(network.heads), np.uint8)  # each arc's rounds left in the core
        self._history: list[float] = []

    def begin_on(self, nodes: Bools) -> None:
        """Make the first rounds on a core of the arcs into these nodes."""
        self._stay[nodes[self.network.heads]] = _CORE_ROUNDS
        core = self.network.with_arcs(self._stay > 0)
        for _ in range(_FIRST_ROUNDS):
            self._make_round(core)

    def ascend(self, least_gain: float, on_bound: Callable[[int], None]) -> None:
        """Go on until the bound meets the cutoff, or gains less than that share of the gap."""
        while not self._is_settled(least_gain):
            paths, bound = self._evaluate(self._trial)
            if bound > self.bound:
                self.bound, self.multipliers = bound, self._trial.copy()
                on_bound(bound)
            self._history.append(self.bound)
            if bound < self.cutoff():
                self._make_round(self._renew_core(paths, self.cutoff() - bound))

    def _is_settled(self, least_gain: float) -> bool:
        if len(self._history) <= _PATIENCE:
            return self.bound >= self.cutoff()
        gap = min(self.cutoff() - self.bound, _LIKELY_GAP * abs(self.bound))
        gain = self.bound - self._history[-1 - _PATIENCE]
        return self.bound >= self.cutoff() or gain <= least_gain * gap

    def _evaluate(self, multipliers: Floats) -> tuple[Paths, int]:
        """The shortest paths in the whole network, and the bound that they prove."""
        self.run.check_time()
        paths = shortest_paths(self.network, multipliers)
        return paths, paths.bound + (self.machines - 1) * int(paths.best[0])

    def best_part(self, arcs: int) -> tuple[JobNetwork, int, int]:
        """A network of about so many arcs, with the bound of `multipliers` and a limit.

        It holds every schedule that costs less than the limit, which is at most the cutoff.
        """
        paths, bound = self._evaluate(self.multipliers)
        room = max(self.cutoff() - bound, 0)
        chosen, room = self._shortest(paths, room, arcs)
        return self.network.with_arcs(chosen), bound, bound + room

    def _shortest(self, paths: Paths, room: int, arcs: int) -> tuple[Bools, int]:
        """Choose the arcs of all paths within some margin of the shortest, and give that margin.

        The margin is `room`, or less if `room` would admit many more arcs than `arcs`. This may
        first shrink `self.network` to the arcs within `room`; the choice indexes what is left.
        """
        grades, counts, _ = graded(self.network, paths, paths.bound + room)
        if counts.sum() < _WORTH_COPYING * len(grades):
            useful = grades < USELESS
            self.network, self._stay = self.network.with_arcs(useful), self._stay[useful]
            grades, multipliers = grades[useful], paths.multipliers[:-1].astype(float)
            paths = shortest_paths(self.network, multipliers)
        if (last := int(np.searchsorted(counts.cumsum(), arcs))) < USELESS - 1:
            self.run.check_time()
            room = room * (last + 1) // USELESS + 1
            grades = graded(self.network, paths, paths.bound + room)[0]
        return grades < USELESS, room

    def _renew_core(self, paths: Paths, room: int) -> JobNetwork:
        chosen, _ = self._shortest(paths, room, _CORE_ARCS_A_JOB * len(self._trial))
        self._stay -= self._stay > 0
        self._stay[chosen] = _CORE_ROUNDS
        return self.network.with_arcs(self._stay > 0)

    def _make_round(self, core: JobNetwork) -> None:
        self.run.check_time()
        paths = shortest_paths(core, self._trial)
        _take_steps(core, self.machines, paths, self.ascent, self._trial, self.cutoff())


@kernel
def _take_steps(
    core: JobNetwork, machines: int, paths: Paths, ascent: Ascent, best: Floats, cutoff: int
) -> None:
    """Ascend on the core, and note the best multipliers. Stop early if they reach the cutoff."""
    n, highest = len(best), -math.inf
    gradient, route = np.empty(n), np.empty(len(core.job), np.int64)
    for _ in range(_STEPS_A_ROUND):
        bound = 0.0
        for job in range(n):
            whole = math.floor(min(max(ascent.multipliers[job], -_LARGEST), _LARGEST))
            paths.multipliers[job], gradient[job], bound = whole, 1.0, bound + whole
        fill_paths(core, paths)
        bound += machines * float(paths.best[0])
        if bound > highest:
            highest = bound
            for job in range(n):
                best[job] = paths.multipliers[job]
        if bound >= cutoff:
            return
        for job in route[: follow_path(core, paths.onward, route)]:
            gradient[job] -= machines
        if not advance(ascent, gradient):
            return
