"""Builds two-machine schedules around the busier machine's shortest tour.

That tour with its load is a bound, and usually the optimum. Timing it gives each operation on
the other machine a release or a deadline, which leaves a one-machine problem with slack.
"""

from dataclasses import replace

import numpy as np

from ..bounds.general import earliest_ends
from ..bounds.shifted_setups import routes_of
from ..heuristics.sequence_search.annealing import FLOOR
from ..heuristics.sequence_search.walker import Walker
from ..problem.arrays import INF, Ints, Setups
from ..problem.problem import Problem
from ..runtime import clock
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timetable import timetable
from .machine_relaxation import relax_to_machine
from .tours import TourBound
from .windows.beam import beam_order
from .windows.decision import decide
from .windows.windows import windows_of

_FIRST_WIDTH, _MOST_WIDTH = 16, 50_000
_MOVES = 300  # of annealing, for each operation and unit of width


def machine_alone(problem: Problem, k: int, ends: Ints, starts: Ints) -> tuple[Ints, Problem]:
    """Make machine k's operations a problem of their own, and give their old numbers too.

    `ends` and `starts` are the times on the other machine, which become releases and deadlines.
    """
    routes = routes_of(problem)
    ops, (times, row, column) = np.flatnonzero(routes.machine == k), problem.setups
    job, before, after = problem.job_of[ops], routes.before[ops], routes.after[ops]
    nodes, zeros = np.append(ops, problem.idle), np.zeros_like(ops)
    return ops, replace(
        problem,
        processing=problem.processing[k, ops][None],
        names=problem.names.of_jobs(job),
        family=problem.family[ops],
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
    """Time an order, with forbidden changeovers taken as free. The run refuses those later."""
    times = np.maximum(alone.setups.times, 0)
    return timetable(replace(alone, setups=alone.setups._replace(times=times)), [order]).end


class TourFitting:
    """Searches for two-machine schedules, in rounds of growing effort.

    Each round aims at the bound first, and then bisects up to the best schedule.
    """

    def __init__(self, problem: Problem, tours: dict[int, TourBound]) -> None:
        self.busier = max(tours, key=lambda k: tours[k].offset + tours[k].loop.length)
        self.tour, self.relaxation = tours[self.busier], relax_to_machine(problem, self.busier)
        routes, ops = routes_of(problem), self.relaxation.operations
        self.leaning = (routes.after[ops] >= 0).astype(np.int64) - (routes.before[ops] >= 0)
        self.width, self.backwards, self.attempts = _FIRST_WIDTH, False, 0
        self.missed = -INF  # the highest target that this round has failed to meet

    def work(self, run: Run, seconds: float) -> None:
        """Make attempts, at least one, for about that long."""
        until = clock.now() + seconds
        while not run.should_stop():
            bound = max(run.state.floor, 0)
            value = int(min(run.state.value, run.problem.horizon + 1))
            if self.missed + 1 >= value:
                self.width = min(self.width * 3 // 2, _MOST_WIDTH)
                self.backwards, self.missed = not self.backwards, -INF
            target = bound if self.missed < bound else (self.missed + value) // 2
            self._attempt(run.part("tour fitting"), target)
            if run.state.value > target:
                self.missed = target
            if clock.now() >= until:
                return

    def _attempt(self, run: Run, target: int) -> None:
        """Fix a tour on the busier machine, and look for an order of the other that fits."""
        self.attempts += 1
        problem, order = run.problem, self._favourable_tour(run, target)
        ends, plan = earliest_ends(problem), [[0], [0]]
        ops, alone = machine_alone(problem, self.busier, ends, target - problem.shortest)
        plan[self.busier], ends[ops] = ops[order].tolist(), _ends(alone, order)
        ops, alone = machine_alone(problem, 1 - self.busier, ends, ends - problem.shortest)
        relaxation = relax_to_machine(alone, 0)
        for backwards in (self.backwards, not self.backwards):
            windows = windows_of(relaxation, target, backwards)
            settled, fitting = decide(run, windows, self.width * len(ops))
            if not settled and windows.uses_assignment:
                fitting = beam_order(run, windows, self.width)
            elif not settled:
                urgency = np.where(alone.deadline < INF, alone.deadline - target, alone.release)
                fitting = self._annealed(run, alone, target, np.argsort(urgency, kind="stable"))
            if fitting:
                plan[1 - self.busier] = ops[fitting].tolist()
                run.offer(Solution(plan))
            if settled or fitting:
                return

    def _annealed(self, run: Run, alone: Problem, target: int, start: Ints) -> list[int]:
        """Anneal for an order that meets the target and the deadlines, or comes near."""
        walker = Walker(alone, [start.tolist()], run.seed, self.attempts)
        walker.chain.control[FLOOR] = target
        walker.begin_cycle(_MOVES * self.width * alone.n_jobs)
        while walker.batches_left and walker.score[:2] > (0, target):
            run.check_time()
            walker.advance(10)
        return walker.best()[0]

    def _favourable_tour(self, run: Run, target: int) -> list[int]:
        """Choose a short tour, if possible one that leaves the other machine wide windows."""
        problem, loop = run.problem, self.tour.loop
        usable = np.roll(loop.arcs_within(target - self.tour.offset), -1, axis=(0, 1))
        relaxation = self.relaxation._replace(gap=np.where(usable, self.relaxation.gap, target + 1))
        windows = windows_of(relaxation, target, self.backwards)
        # Large families give the beam little guidance, so there it takes turns with annealing.
        is_beams_turn = windows.uses_assignment or self.attempts % 2
        if is_beams_turn and (order := beam_order(run, windows, self.width, self.leaning)):
            return order
        shortest = loop.another_tour()[1:] - 1
        if windows.uses_assignment:
            return list(shortest.tolist())
        # The other machine can serve only one job at a time, which a margin allows for.
        margin = self.attempts // 2 % 4 * int(problem.shortest.mean()) * 2 // 3
        ends, starts = earliest_ends(problem) + margin, target - problem.shortest - margin
        alone = machine_alone(problem, self.busier, ends, starts)[1]
        return self._annealed(run, alone, target, shortest)
