"""Simulated annealing for shops with a sum objective, or with calendars, fixed starts or lags."""

import math
from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Floats
from ...problem.objective import MAKESPAN, SUMS_AND_MAXIMA, TOTAL_SETUP, WEIGHTED_SUMS
from ...problem.problem import Problem
from ...problem.support import CALENDARS, FLEXIBLE_SHOP, Shape, Support
from ...runtime.kernel import inlined, int64, lean_kernel
from ...runtime.random import random_state, uniform
from ...schedule.evaluator import Timed
from ...schedule.run import Run
from ...schedule.solution import Solution
from ..cooling import Annealer, Cooling
from ..plant_search.construction import construct
from ..plant_search.working_plan import WorkingPlan
from ..searcher import Cycles
from .critical_paths import (
    CriticalPaths,
    begin_trial,
    make_stale,
    paths_of,
    restore_times,
    retime,
    trace_paths,
)
from .graph import AFTER, Graph, JobShop, ShopPlan, empty_graph, load, save, shop_of
from .plans import plan_of, solution_of
from .proposals import LENGTH, LONGEST_RUN, OPERATION, RIGHT, SETUP, Proposing, propose, take_back


def _suits_the_shifts(problem: Problem) -> bool:
    """Whether every order of the operations has times, in 64 bits, on any of their machines."""
    unpaused, calendars = list(problem.rules.non_resumable), problem.calendars
    longest = np.array(calendars.longest)[calendars.work]
    if (problem.processing[:, unpaused] > longest[:, None]).any():
        return False
    if unpaused and "overtime" in problem.features:  # its long stretches do not recur
        return False
    shifts = zip(calendars.period, calendars.per_period, strict=True)
    slowdowns = (period / worked for period, worked in shifts if period)
    return all(problem.horizon * problem.n_operations * each < INF for each in slowdowns)


def _ends_with_a_job(problem: Problem) -> bool:
    return problem.term is not MAKESPAN or "teardown" not in problem.features


SUPPORT = Support(
    SUMS_AND_MAXIMA,
    (*FLEXIBLE_SHOP, *CALENDARS, "overtime", "fixed_starts", "lags"),
    (
        Shape("jobs with several operations", lambda problem: problem.has_routes),
        Shape("operations that fit the shifts of all their machines", _suits_the_shifts),
        Shape("no teardown in a makespan", _ends_with_a_job),
    ),
)
_BATCH_WORK = 10_000_000  # moves times operations between two looks at the clock
_TIE_COST_OF_A_SETUP = 0.8  # in temperatures, for a typical one
_PLACE_DRAWS = 6  # where there are setups
_REACHES, _REACHES_FOR_SETUPS = 3, 6  # see Proposing; setups alone let an operation go further
_LEAST_PENALTY, _PENALTY_RANGE = 3, 1e6  # for a tick of excess, in mean weights
_RAISE, _EASE = 1.15, 0.97  # the penalty, after a batch that ends with excess, and without


class ShopWalk(NamedTuple):
    """What the annealing keeps beside the graph and its paths."""

    proposing: Proposing
    counts_setups: bool
    needs_times: bool
    tie_cost: float  # of one tick of setup or processing, in temperatures
    best: ShopPlan
    best_score: Floats  # the excess, then the value


class ShopAnnealer(Annealer):
    """A maximum is charged for each job that passes a goal. A broken rule has a rising penalty."""

    finishes_cycles = False

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        problem, n = run.problem, run.problem.n_operations
        self.problem, self.shop, self.graph = problem, shop_of(problem), empty_graph(problem)
        self.paths = paths_of(problem, self.graph)
        counts_setups = problem.term is TOTAL_SETUP
        is_constrained = not problem.features.isdisjoint(("deadlines", "forbidden", "fixed_starts"))
        # Under a sum, orders on fixed machines settle while it is still warm.
        freezes_early = problem.term in WEIGHTED_SUMS and len(self.shop.choices) == n
        setups = problem.setups.times[problem.setups.times > 0]
        typical_setup = float(setups.mean() if len(setups) else problem.shortest.mean() + 1)
        longest_move = max(np.diff(problem.first_operation).max(), 2 * LONGEST_RUN)
        proposing = Proposing(
            _PLACE_DRAWS if len(setups) else 1,
            _REACHES_FOR_SETUPS if counts_setups else _REACHES,
            np.zeros((longest_move, LENGTH + 1), dtype=np.int64),
            random_state(run.seed, thread),
        )
        self.walk = ShopWalk(
            proposing,
            counts_setups,
            is_constrained or not counts_setups,
            0.0 if counts_setups or freezes_early else _TIE_COST_OF_A_SETUP / typical_setup,
            ShopPlan(*np.zeros((2, n), dtype=np.int64)),
            np.full(2, np.inf),
        )
        weight = max(float(self.paths.nodes["weight"][problem.last_operation].mean()), 1)
        self.paths.trial["penalty"] = self.least_penalty = _LEAST_PENALTY * weight
        cost = weight * (typical_setup + problem.shortest.mean() * (not counts_setups))
        cycles = Cycles(100 * n, 3, 300 * n**2, patience=20_000 + 50 * n**3)
        hot, cold = (0.05, 0.008) if freezes_early else (0.08, 0.002)
        cooling = Cooling(hot, cold, full_heat_from=1000 * n, least_batch=200)
        super().__init__(cycles, cooling, max(cost / 50, 0.5), budget)
        self._load(plan_of(problem, run.best) if run.best else _constructed(run))
        if run.best:
            self.reported = self.score()

    def _load(self, plan: ShopPlan) -> None:
        """Make it the current plan. Annealing for no moves keeps it if it is the best."""
        load(self.shop, self.graph, plan)
        _anneal(self.shop, self.graph, self.paths, self.walk, 0.0, 0)

    def adopt(self, schedule: Timed) -> None:
        self._load(plan_of(self.problem, schedule))

    def score(self) -> tuple[float, ...]:
        return tuple(self.walk.best_score.tolist())

    def best_solution(self) -> Solution:
        return solution_of(self.problem, self.walk.best)

    def begin_cycle(self, run: Run, moves: float) -> None:
        super().begin_cycle(run, moves)
        self._load(self.walk.best)

    def anneal(self, run: Run, moves: int) -> tuple[int, int]:
        problem, graph, paths = self.problem, self.graph, self.paths
        if self.walk.needs_times:  # in order of time, the cost of a move shows soonest
            ends = paths.times["end"][graph.order]
            graph.order[:] = graph.order[np.argsort(ends, kind="stable")]
            graph.rank[graph.order] = np.arange(len(graph.order))
        if paths.takes_maximum:
            goal = max(int(self.walk.best_score[1] - 1 - self.temperature), run.state.floor)
            paths.nodes["cost_from"][problem.last_operation] = goal - problem.tail
        moves = min(moves, 1 + _BATCH_WORK // problem.n_operations)
        uphill, excess = _anneal(self.shop, graph, paths, self.walk, self.temperature, moves)
        penalty, least = paths.trial["penalty"] * (_RAISE if excess else _EASE), self.least_penalty
        paths.trial["penalty"] = penalty.clip(least, _PENALTY_RANGE * least)
        return moves, uphill


def _constructed(run: Run) -> ShopPlan:
    """The plant search's first plan, which may break deadlines, fixed starts and changeovers."""
    plan, n = WorkingPlan(run.problem), run.problem.n_operations
    construct(plan, run.should_stop)
    return ShopPlan(np.argsort(plan.best.times["step"][:n]), plan.best.links["machine"][:n].copy())


@inlined
def _keep_if_best(graph: Graph, walk: ShopWalk, excess: float, value: float) -> None:
    if (excess, value) < (walk.best_score[0], walk.best_score[1]):
        walk.best_score[0], walk.best_score[1] = excess, value
        save(graph, walk.best)


@inlined
def _stale_ranks(graph: Graph, paths: CriticalPaths, walk: ShopWalk, count: int) -> tuple[int, int]:
    """Mark the operations that a move gives another predecessor. Gives their range of ranks."""
    first, last, journal = len(graph.order), int64(0), walk.proposing.journal
    for index in range(count):
        op = journal[index, OPERATION]
        for node in (op, graph.link[AFTER, op], journal[index, RIGHT]):
            if node < len(graph.order):
                make_stale(paths, node)
                first, last = min(first, graph.rank[node]), max(last, graph.rank[node])
    return first, last


@lean_kernel
def _anneal(
    shop: JobShop,
    graph: Graph,
    paths: CriticalPaths,
    walk: ShopWalk,
    temperature: float,
    moves: int,
) -> tuple[int, float]:
    """Gives the number of uphill moves accepted, and the last plan's excess."""
    journal, setups, uphill = walk.proposing.journal, 0, 0
    begin_trial(paths)
    for node in range(len(graph.setup)):
        make_stale(paths, node)
        setups += graph.setup[node]
    retime(shop, graph, paths, int64(0), len(graph.order) - 1, np.inf)
    excess, value = trace_paths(shop, graph, paths)
    _keep_if_best(graph, walk, excess, float(setups) if walk.counts_setups else value)
    for _ in range(moves):
        count, setup, work = propose(shop, graph, paths, walk.proposing), 0, 0
        if not count:
            continue
        for index in range(count):
            setup, work = setup + journal[index, SETUP], work + journal[index, LENGTH]
        luck = -math.log(uniform(walk.proposing.random))
        allowance = temperature * (luck - walk.tie_cost * (setup + work))
        change = float(setup * walk.counts_setups)
        begin_trial(paths)
        if walk.needs_times:
            first, last = _stale_ranks(graph, paths, walk, count)
            change += retime(shop, graph, paths, first, last, allowance - change)
        if change > allowance:
            restore_times(paths)
            take_back(shop, graph, journal, count)
            continue
        setups, uphill = setups + setup, uphill + (change > 0)
        if paths.trial[0].is_critical:
            excess, value = trace_paths(shop, graph, paths)
        _keep_if_best(graph, walk, excess, float(setups) if walk.counts_setups else value)
    return uphill, excess
