"""Builds two-machine schedules around the busier machine's shortest tour.

That tour with its load is a bound, and usually the optimum. Timing it gives each operation on
the other machine a release or a deadline, which leaves a one-machine problem with slack.
"""

from dataclasses import replace

import numpy as np

from ..bounds.general import earliest_ends
from ..bounds.shifted_setups import routes_of
from ..core.problem import FAR, Ints, Problem, Setups
from ..core.run import OutOfTimeError, Run
from ..exact.tours import TourBound
from ..heuristics.local_search.annealing import FLOOR
from ..heuristics.local_search.state import END
from ..heuristics.local_search.walker import Walker


class Fitter:
    def __init__(self, problem: Problem, tours: dict[int, TourBound], seed: int) -> None:
        self.problem, self.routes, self.seed = problem, routes_of(problem), seed
        self.busier = max(tours, key=lambda k: tours[k].offset + tours[k].loop.length)
        self.loop, self.attempts = tours[self.busier].loop, 0

    def work(self, run: Run, seconds: float) -> None:
        until = run.remaining() - seconds
        while not run.should_stop() and run.remaining() > until:
            self._attempt(run.part("tour fitting"))

    def _attempt(self, run: Run) -> None:
        problem, target = self.problem, int(run.board.bound)
        self.attempts += 1
        tour = self.loop.another_tour()
        own, ends = self._fit(
            run, self.busier, earliest_ends(problem), target - problem.shortest, tour[1:] - 1
        )
        other, _ = self._fit(run, 1 - self.busier, ends, ends - problem.shortest, None)
        run.offer([own, other] if self.busier == 0 else [other, own])

    def _fit(
        self, run: Run, machine: int, ends: Ints, starts: Ints, order: Ints | None
    ) -> tuple[list[int], Ints]:
        """A sequence for one machine, given the other's `ends` and `starts`, with its own ends."""
        problem, routes, target = self.problem, self.routes, run.board.bound
        ops = np.flatnonzero(routes.machine == machine)
        job = problem.job_of[ops]
        release = np.where(routes.before[ops] < 0, problem.release[job], ends[routes.before[ops]])
        deadline = np.where(routes.after[ops] < 0, problem.deadline[job], starts[routes.after[ops]])
        if order is None:
            order = np.argsort(np.where(deadline < FAR, deadline - target, release), kind="stable")
        alone = _machine_alone(problem, machine, ops, release, deadline)
        walker = Walker(alone, [order.tolist()], self.seed, self.attempts)
        walker.chain.control[FLOOR] = target
        walker.begin_cycle(min(1000 * self.attempts, 30_000) * len(ops))
        while walker.batches_left and walker.score[:2] > (0, target):
            if run.should_stop():
                raise OutOfTimeError
            walker.advance(10)
        best = walker.best()
        walker.adopt(best)
        own_ends = np.zeros_like(ends)
        own_ends[ops[best[0]]] = walker.plan.at[0, 1 : len(ops) + 1, END]
        return ops[best[0]].tolist(), own_ends


def _machine_alone(problem: Problem, k: int, ops: Ints, release: Ints, deadline: Ints) -> Problem:
    times, row, column = problem.setups
    nodes, zeros = np.append(ops, problem.idle), np.zeros_like(release)
    return replace(
        problem,
        processing=problem.processing[k, ops][None],
        setups=Setups(times, row[k, nodes][None], column[k, nodes][None]),
        available=problem.available[k : k + 1],
        first_operation=np.arange(len(ops) + 1),
        release=release,
        deadline=deadline,
        **dict.fromkeys(("due", "delivery", "weight"), zeros),  # type: ignore[arg-type]
    )
