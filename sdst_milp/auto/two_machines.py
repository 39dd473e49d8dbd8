"""Builds two-machine schedules around the busier machine's shortest tour.

That tour with its load is a bound, and usually the optimum. Timing it gives each operation on
the other machine a release or a deadline, which leaves a one-machine problem with slack.
"""

from dataclasses import replace

import numpy as np

from ..bounds.general import earliest_ends
from ..bounds.shifted_setups import routes_of
from ..core import clock
from ..core.arrays import FAR, Ints, Setups
from ..core.problem import Problem
from ..core.run import Run
from ..core.solution import Solution
from ..core.timetable import timetable
from ..exact.line import line_of
from ..exact.tours import TourBound
from ..exact.windows.beam import beam_order
from ..exact.windows.decision import decide
from ..exact.windows.windows import windows_of

_FIRST_WIDTH = 16


def machine_alone(problem: Problem, k: int, ends: Ints, starts: Ints) -> tuple[Ints, Problem]:
    """One machine's operations as a problem of their own, given the times on the other."""
    routes = routes_of(problem)
    ops, (times, row, column) = np.flatnonzero(routes.machine == k), problem.setups
    job, before, after = problem.job_of[ops], routes.before[ops], routes.after[ops]
    nodes, zeros = np.append(ops, problem.idle), np.zeros_like(ops)
    return ops, replace(
        problem,
        processing=problem.processing[k, ops][None],
        setups=Setups(times, row[k, nodes][None], column[k, nodes][None]),
        available=problem.available[k : k + 1],
        first_operation=np.arange(len(ops) + 1),
        release=np.where(before < 0, problem.release[job], ends[before]),
        deadline=np.where(after < 0, problem.deadline[job], starts[after]),
        due=zeros,
        delivery=zeros,
        weight=zeros,
        earliness_weight=zeros,
    )


def _ends(alone: Problem, order: list[int]) -> list[int]:
    """Also of an order with a forbidden changeover, which the run will refuse."""
    times = np.maximum(alone.setups.times, 0)
    return timetable(replace(alone, setups=alone.setups._replace(times=times)), [order]).end


class TourFitting:
    """Rounds of growing effort. Each aims at the bound, then bisects up to the best schedule."""

    def __init__(self, problem: Problem, tours: dict[int, TourBound]) -> None:
        self.busier = max(tours, key=lambda k: tours[k].offset + tours[k].loop.length)
        self.tour, self.line = tours[self.busier], line_of(problem, self.busier)
        routes, ops = routes_of(problem), self.line.operations
        self.leaning = (routes.after[ops] >= 0).astype(np.int64) - (routes.before[ops] >= 0)
        self.width, self.backwards = _FIRST_WIDTH, False
        self.missed = -FAR  # the highest target that this round has failed to meet

    def work(self, run: Run, seconds: float) -> None:
        """Make attempts, at least one, for about that long."""
        until = clock.now() + seconds
        while not run.should_stop():
            bound, value = run.state.floor, int(min(run.state.value, run.problem.horizon + 1))
            if self.missed + 1 >= value:
                self.width, self.backwards = self.width * 3 // 2, not self.backwards
                self.missed = -FAR
            target = bound if self.missed < bound else (self.missed + value) // 2
            self._attempt(run.part("tour fitting"), target)
            if run.state.value > target:
                self.missed = target
            if clock.now() >= until:
                return

    def _attempt(self, run: Run, target: int) -> None:
        problem, order = run.problem, self._favourable_tour(run, target)
        ends, plan = earliest_ends(problem), [[0], [0]]
        ops, alone = machine_alone(problem, self.busier, ends, target - problem.shortest)
        plan[self.busier], ends[ops] = ops[order].tolist(), _ends(alone, order)
        ops, alone = machine_alone(problem, 1 - self.busier, ends, ends - problem.shortest)
        line = line_of(alone, 0)
        for backwards in (self.backwards, not self.backwards):
            windows = windows_of(line, target, backwards)
            settled, fitting = decide(run, windows, self.width * len(ops))
            if not settled:
                fitting = beam_order(run, windows, self.width)
            if fitting:
                plan[1 - self.busier] = ops[fitting].tolist()
                run.offer(Solution(plan))
            if settled or fitting:
                return

    def _favourable_tour(self, run: Run, target: int) -> list[int]:
        """One that leaves the other machine wide windows, or else any of the shortest."""
        usable = np.roll(self.tour.loop.arcs_within(target - self.tour.offset), -1, axis=(0, 1))
        line = self.line._replace(gap=np.where(usable, self.line.gap, target + 1))
        order = beam_order(run, windows_of(line, target, self.backwards), self.width, self.leaning)
        return order or (self.tour.loop.another_tour()[1:] - 1).tolist()
