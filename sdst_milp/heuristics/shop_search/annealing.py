"""Simulated annealing for shops whose objective is a sum. Every proposal is timed exactly."""

import math
from typing import NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Floats, Ints
from ...problem.objective import TOTAL_SETUP, WEIGHTED_SUMS
from ...problem.support import FLEXIBLE_SHOP, Support
from ...runtime.kernel import inlined, lean_kernel, subroutine
from ...runtime.random import Random, below, random_state, uniform
from ...schedule.evaluator import Timed
from ...schedule.run import Run
from ...schedule.solution import Solution
from ..cooling import Annealer, Cooling
from ..searcher import Cycles
from .graph import (
    AFTER,
    BEFORE,
    Graph,
    JobShop,
    ShopPlan,
    empty_graph,
    load,
    move,
    save,
    shop_of,
    update_ends,
)
from .plans import first_plan, plan_of, solution_of

SUPPORT = Support((*WEIGHTED_SUMS, TOTAL_SETUP), FLEXIBLE_SHOP)
_LONGEST_RUN = 6  # of neighbours that move together
_BATCH_WORK = 5_000_000  # operations timed between two looks at the clock
_RAISE, _EASE = 1.5, 0.9  # the penalty, after a batch that ends beyond a deadline, and within all


class ShopWalk(NamedTuple):
    """The objective, and what the annealing keeps beside the graph."""

    weight: Floats  # this and the next two by job
    cost_from: Ints
    deadline: Ints
    counts_setups: bool
    needs_times: bool
    best: ShopPlan
    best_score: Floats  # the time beyond deadlines, then the value
    undo: Ints  # for each move of a proposal: the operation, its machine, the node before it
    kept_ends: Ints  # of the current plan
    random: Random


class ShopAnnealer(Annealer):
    """Time beyond a deadline is penalised. The horizon is one, so forbidden changeovers are too."""

    finishes_cycles = False

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        problem, n = run.problem, run.problem.n_operations
        self.problem, self.shop, self.graph = problem, shop_of(problem), empty_graph(problem)
        counts_setups = problem.term is TOTAL_SETUP
        is_constrained = bool((problem.deadline != INF).any() or FORBIDDEN in problem.setups.times)
        self.walk = ShopWalk(
            (problem.weight * (not counts_setups)).astype(float),
            problem.cost_from,
            np.minimum(problem.deadline, problem.horizon),
            counts_setups,
            is_constrained or not counts_setups,
            ShopPlan(*np.zeros((2, n), dtype=np.int64)),
            np.full(2, np.inf),
            np.zeros((np.diff(problem.first_operation).max() + _LONGEST_RUN, 3), dtype=np.int64),
            self.graph.end.copy(),
            random_state(run.seed, thread),
        )
        self.penalty = self.least_penalty = 1 + float(self.walk.weight.sum())
        setup = float(problem.setup_ranges.most_in[problem.eligible].mean()) / 2
        cost = setup if counts_setups else (problem.shortest.mean() + setup) * problem.weight.mean()
        # Orders on fixed machines freeze early. Setups and choices of machine settle much later.
        cold_share = 0.0007 if counts_setups or len(self.shop.choices) > n else 0.004
        cycles = Cycles(100 * n, 3, 300 * n**2, patience=20_000 + 50 * n**3)
        cooling = Cooling(0.08, cold_share, full_heat_from=1000 * n, least_batch=200)
        super().__init__(cycles, cooling, max(cost / 10, 0.5), budget)
        self._load(first_plan(run))
        if run.best:
            self.reported = self.score()

    def _load(self, plan: ShopPlan) -> None:
        """Make it the current plan. Annealing for no moves keeps it if it is the best."""
        load(self.shop, self.graph, plan)
        update_ends(self.shop, self.graph, 0)
        self.walk.kept_ends[:] = self.graph.end
        _anneal(self.shop, self.graph, self.walk, 0.0, 0.0, 0)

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
        moves = min(moves, 1 + _BATCH_WORK // self.problem.n_operations)
        uphill, excess = _anneal(
            self.shop, self.graph, self.walk, self.temperature, self.penalty, moves
        )
        penalty = self.penalty * (_RAISE if excess else _EASE)
        self.penalty = min(max(penalty, self.least_penalty), 1e30)
        return moves, uphill


@subroutine
def _score(shop: JobShop, graph: Graph, walk: ShopWalk) -> tuple[float, float]:
    """The current plan's time beyond deadlines, and its value."""
    first_job, setups = len(graph.order) + len(shop.processing), 0
    for node in range(first_job if walk.counts_setups else 0):
        setups += graph.setup[node]
    excess, value = 0.0, float(setups)
    for job in range(len(walk.weight) if walk.needs_times else 0):
        end = graph.end[shop.route[BEFORE, first_job + job]]
        value += walk.weight[job] * max(end - walk.cost_from[job], 0)
        excess += max(end - walk.deadline[job], 0)
    return excess, value


@inlined
def _keep_if_best(graph: Graph, walk: ShopWalk, excess: float, value: float) -> None:
    if (excess, value) < (walk.best_score[0], walk.best_score[1]):
        walk.best_score[0], walk.best_score[1] = excess, value
        save(graph, walk.best)


@subroutine
def _logged_move(
    shop: JobShop, graph: Graph, undo: Ints, op: int, machine: int, before: int
) -> int:
    """Move and note how to undo it. Returns the first rank to time again, or -1 if impossible."""
    if before == op:
        return -1
    undo[0], undo[1], undo[2] = op, graph.machine[op], graph.link[BEFORE, op]
    return move(shop, graph, op, machine, before)[0]


@inlined
def _nearby(graph: Graph, op: int, side: int, distance: int) -> int:
    """The node to follow in order to pass that many neighbours; `op` if there is none."""
    node = op
    for _ in range(distance):
        if graph.link[side, node] < len(graph.order):
            node = graph.link[side, node]
    return node if side == AFTER or node == op else graph.link[BEFORE, node]


@inlined
def _at_rank(graph: Graph, machine: int, rank: int) -> int:
    """The machine's last node before that rank."""
    n = len(graph.order)
    node = n + machine
    while graph.link[AFTER, node] < n and graph.rank[graph.link[AFTER, node]] < rank:
        node = graph.link[AFTER, node]
    return node


@inlined
def _propose(shop: JobShop, graph: Graph, walk: ShopWalk) -> tuple[int, int]:
    """Move one operation, a run of neighbours, or a part of a route.

    Gives the number of moves made and the first rank that they touched.
    """
    n, random = len(graph.order), walk.random
    op, side, kind = below(random, n), below(random, 2), below(random, 8)
    machine, choices = graph.machine[op], shop.first_choice[op + 1] - shop.first_choice[op]
    if choices > 1 and below(random, 2):
        machine = shop.choices[shop.first_choice[op] + below(random, choices)]
    if machine != graph.machine[op]:
        spread = 1 + below(random, min(n, 4 * len(shop.processing)))
        before = _at_rank(graph, machine, graph.rank[op] + (2 * side - 1) * below(random, spread))
    else:
        reach = 1 << below(random, 3 if walk.needs_times and kind else 7)
        before = _nearby(graph, op, side, 1 + below(random, reach))
    made, first_rank = 0, n
    run = 2 + below(random, _LONGEST_RUN - 1) if kind == 1 else 1
    while True:
        following = graph.link[AFTER, op]
        rank = _logged_move(shop, graph, walk.undo[made], op, machine, before)
        if rank >= 0:
            made, first_rank = made + 1, min(first_rank, rank)
        if kind >= 6 and shop.route[1 - side, op] < n and below(random, 8):
            op = shop.route[1 - side, op]
            machine, before = graph.machine[op], _nearby(graph, op, side, 1)
        elif (
            rank >= 0 and made < run and following < n and shop.processing[machine, following] >= 0
        ):
            op, before = following, op
        else:
            return made, first_rank


@lean_kernel
def _anneal(
    shop: JobShop, graph: Graph, walk: ShopWalk, temperature: float, penalty: float, moves: int
) -> tuple[int, float]:
    """Returns the number of uphill moves accepted, and the last plan's time beyond deadlines."""
    (excess, value), uphill = _score(shop, graph, walk), 0
    _keep_if_best(graph, walk, excess, value)
    for _ in range(moves):
        made, first_rank = _propose(shop, graph, walk)
        if not made:
            continue
        if walk.needs_times:
            update_ends(shop, graph, first_rank)
        new_excess, new_value = _score(shop, graph, walk)
        change = new_value - value + penalty * (new_excess - excess)
        touched = graph.order[first_rank if walk.needs_times else len(graph.order) :]
        if change <= -temperature * math.log(uniform(walk.random)):
            excess, value, uphill = new_excess, new_value, uphill + (change > 0)
            for op in touched:
                walk.kept_ends[op] = graph.end[op]
            _keep_if_best(graph, walk, excess, value)
        else:
            for op in touched:
                graph.end[op] = walk.kept_ends[op]
            for index in range(made - 1, -1, -1):
                move(shop, graph, walk.undo[index, 0], walk.undo[index, 1], walk.undo[index, 2])
    return uphill, excess
