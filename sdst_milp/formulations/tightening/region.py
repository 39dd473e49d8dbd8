"""Finds what a tightened model keeps: a good schedule, and the arcs and ends of all better ones."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...bounds.column_generation.network import Network, root_networks
from ...bounds.completion import spread
from ...heuristics import greedy
from ...heuristics.local_search import new_searcher
from ...problem.arrays import INF
from ...problem.problem import Problem
from ...runtime import clock
from ...schedule.evaluator import Timed, evaluate
from ...schedule.run import OutOfTimeError, Run, RunState
from ...schedule.solution import Solution
from ..base import BuildRequest
from .cases import united
from .narrowing import Narrowing

_TIME_SHARE = 0.75  # of the time that is left; the rest is the solver's
_SECONDS_WITHOUT_LIMIT = 30
_SEARCH_SHARE = 0.2  # of the time that is left, for each of the two searches
# Moves for each cube of the jobs. The longer search runs only if the bound leaves a gap.
_FIRST_MOVES, _MORE_MOVES = 40, 200


class Region(NamedTuple):
    """The arcs and windows that a tightened model keeps, and the schedule that it starts from."""

    networks: list[Network]  # by group of machines
    start: Timed | None = None
    bound: float = -math.inf  # on the value of every schedule in the networks


def region_for(outer: Run, request: BuildRequest, horizon: int | None) -> Region:
    """Find a region that holds an optimal schedule or, with a cutoff, all up to that value."""
    run = _Preparation.within(outer, request)
    if request.start:
        run.offer(request.start.solution)
    greedy.search(run)
    if request.cutoff is None:
        return _around_incumbent(run, horizon)
    cutoff = request.cutoff
    narrowing = Narrowing(run, lambda: cutoff, run.problem.horizon if horizon is None else horizon)
    with suppress(OutOfTimeError):
        narrowing.relax()
        if request.options["tighten_probing"]:
            narrowing.probe()
    return Region(united([narrowing.networks]), request.start, min(narrowing.bound, cutoff))


def _around_incumbent(run: "_Preparation", horizon: int | None) -> Region:
    """Find a good schedule by local search, and rule out all that no better schedule can use."""
    problem, options = run.problem, run.request.options
    searcher = new_searcher(run) if options["tighten_search"] else None

    def search_improves(moves: int) -> bool:
        value = run.state.value
        if searcher:
            searching = run.part(seconds=_SEARCH_SHARE * run.remaining())
            searcher.work(searching, moves * problem.n_jobs**3)
        return run.state.value < value

    search_improves(_FIRST_MOVES)
    if run.best is None or (horizon is not None and max(run.best.end) > horizon):
        run.outer.note("No schedule was found to tighten the model by.")
        return Region(united([root_networks(problem, math.inf, horizon)]), run.request.start)

    narrowing = Narrowing(run, lambda: int(run.state.value) - 1, horizon)
    with suppress(OutOfTimeError):
        if options["tighten_probing"]:
            narrowing.sweep()
        narrowing.relax()
        if not narrowing.refuted and search_improves(_MORE_MOVES):
            narrowing.relax()
        if options["tighten_probing"]:
            narrowing.probe()
    best = evaluate(problem, Solution(spread(problem, run.best.sequences)))
    networks = united([narrowing.networks, _taken_by(problem, best)])
    return Region(networks, best, min(narrowing.bound, best.value))


@dataclass(frozen=True, kw_only=True)
class _Preparation(Run):
    """The run in which the region is found. It passes on schedules, but never a bound.

    It has its own state, since the model's problem may have had empty stretches of time cut out.
    """

    outer: Run
    request: BuildRequest

    @classmethod
    def within(cls, outer: Run, request: BuildRequest) -> "_Preparation":
        now, left = clock.now(), outer.remaining()
        seconds = _SECONDS_WITHOUT_LIMIT if left == math.inf else _TIME_SHARE * left
        state = RunState(request.problem, now)
        return cls(state, "tighten", now + seconds, seed=outer.seed, outer=outer, request=request)

    def should_stop(self) -> bool:
        return super().should_stop() or self.outer.should_stop()

    def offer(self, solution: Solution) -> Timed | None:
        timed = super().offer(solution)
        # With a cutoff the model is a changed one, which may forbid this schedule.
        if timed and self.request.cutoff is None:
            self.outer.part(self.source).offer(solution)
        return timed


def _taken_by(problem: Problem, timed: Timed) -> list[Network]:
    """The networks that hold just one schedule's arcs and ends."""
    n, networks = problem.n_jobs, []
    for machines in problem.machine_groups:
        network = Network(np.zeros((n + 1, n + 1), dtype=bool), np.full(n, INF), np.full(n, -1))
        for sequence in (timed.sequences[k] for k in machines if timed.sequences[k]):
            for arc in pairwise([problem.idle, *sequence, problem.idle]):
                network.allowed[arc] = True
            network.earliest[sequence] = network.latest[sequence] = [timed.end[j] for j in sequence]
        networks.append(network)
    return networks
