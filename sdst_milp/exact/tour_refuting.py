"""Raises a two-machine bound by refuting each short tour of the busier machine.

A tour that meets a target fixes its operations' times, up to the target's slack. That gives the
other machine time windows. If it cannot keep them, the tour is banned, or better only the end of
it that is to blame. Once no short tour is left, no schedule meets the target.
"""

import math

import numpy as np

from ..bounds.general import earliest_ends
from ..problem.arrays import Ints
from ..runtime import clock
from ..schedule.run import Run
from ..schedule.solution import Solution
from .machine_relaxation import relax_to_machine
from .tour_fitting import machine_alone
from .tours import TourBound
from .windows.decision import Decision, decide
from .windows.windows import windows_of

_NODES = 5000
_ENDS = (2, 3, 4, 6, 8, 12, 20)  # the lengths of the ends that may get the blame


class TourRefuting:
    """Refutes the run's bound as a target, by banning one short tour after another."""

    def __init__(self, machine: int, tour: TourBound) -> None:
        self.machine, self.tour = machine, tour
        self.relaxation = relax_to_machine(tour.run.problem, machine)
        self.target, self.is_stuck = -1, False
        self.banned: list[Ints] = []  # paths of tour nodes, for this target

    def work(self, run: Run, seconds: float) -> None:
        """Try tours, at least one, for about that long."""
        until, run = clock.now() + seconds, run.part("tour refuting", support=run.support)
        while not run.should_stop() and math.isfinite(self.tour.loop.bound):
            if self.target != run.state.floor:
                self.target, self.is_stuck, self.banned = run.state.floor, False, []
            if self.is_stuck:
                return
            self.is_stuck = not self._step(run)
            if clock.now() >= until:
                return

    def _step(self, run: Run) -> bool:
        """Try to refute one more tour, or the target if none is left, and tell if that worked."""
        length, solving = self.target - self.tour.offset, run.part(seconds=0.2 * run.remaining())
        settled, tour = self.tour.loop.tour_within(solving, length, self.banned)
        if tour is None:
            if settled:
                run.prove(self.target + 1)
            return settled
        order, n = tour[1:] - 1, len(tour) - 1
        if not self._is_refuted(run, order, slice(n)):
            return False
        ends = (
            (path, part)
            for size in _ENDS
            if size < n
            for path, part in (
                (tour[: size + 1], slice(size)),
                (np.append(tour[-size:], 0), slice(-size, None)),
            )
        )
        blamed = (path for path, part in ends if self._is_refuted(run, order, part))
        self.banned.append(next(blamed, np.append(tour, 0)))
        return True

    def _is_refuted(self, run: Run, order: Ints, part: slice) -> bool:
        """Whether the other machine cannot serve that part of the order, whatever the rest is."""
        problem, relaxation, target = run.problem, self.relaxation, self.target
        least_total = self.tour.offset + int(self.tour.loop.bound)
        processing, ops = relaxation.processing[order], relaxation.operations[order]
        unhindered = np.cumsum(relaxation.gap[np.append(-1, order[:-1]), order] + processing)
        total = unhindered[-1] + relaxation.gap[order[-1], -1]
        ends, starts = earliest_ends(problem), target - problem.shortest
        # A start depends only on what precedes it, and an end only on what follows it.
        if part.start is None:
            starts[ops[part]] = (unhindered - processing + target - least_total)[part]
        if part.stop in (None, len(order)):
            ends[ops[part]] = (unhindered + least_total - total)[part]
        others, alone = machine_alone(problem, 1 - self.machine, ends, starts)
        other, decision = relax_to_machine(alone, 0), Decision(False)
        for backwards in (False, True):
            if not decision.settled:
                decision = decide(run, windows_of(other, target, backwards), _NODES)
        if decision.order:
            plan = [ops.tolist(), others[decision.order].tolist()]
            run.offer(Solution(plan[::-1] if self.machine else plan))
        return decision.settled and decision.order is None
