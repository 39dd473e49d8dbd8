"""Iterated greedy for blocking shops: takes a few jobs out, and puts each back at its best.

Moving single operations nearly always deadlocks such a shop. See heuristics/blocking-search.md.
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Ints, split_by_machine
from ...problem.objective import MAXIMA
from ...problem.problem import Problem
from ...problem.support import FITS_INT64, Shape, Support
from ...runtime.kernel import inlined, int64, lean_kernel
from ...runtime.random import Random, below, random_state, uniform
from ...schedule.evaluator import Timed
from ...schedule.run import Run
from ...schedule.solution import Solution
from ..cooling import Annealer, Cooling
from ..searcher import Cycles
from .alternative_graph import (
    DEADLOCK,
    AlternativeGraph,
    BlockingShop,
    MachineOrders,
    alternative_graph,
    blocking_shop,
    copy_orders,
    find_ancestors,
    find_heads,
    find_tails,
    machine_orders,
)
from .job_insertion import Insertion, best_insertion, insert_job, insertion_for, remove_job
from .plans import first_plan

_MOST_REMOVED = 6  # jobs in one move
_BLINKING_SHARE, _BLINK_RATE = 0.2, 0.15  # of the moves, and of the gaps that they overlook
_BATCH_WORK = 3_000_000  # operations times machines, between two looks at the clock
_LARGEST = 5_000_000  # operations times machines times the longest route, which limits memory
_CURRENT, _BEST = range(2)


def _is_small(problem: Problem) -> bool:
    return bool(problem.processing.size * np.diff(problem.first_operation).max() <= _LARGEST)


def _keeps_same_order(problem: Problem) -> bool:
    """No job can overtake another in a flow shop in which each holds all its machines."""
    if not problem.rules.same_order:
        return True
    routes = np.split(problem.eligible.argmax(axis=0), problem.first_operation[1:-1])
    is_flow_shop = len({route.tobytes() for route in routes}) == 1
    holds_all = len(problem.rules.holds) == problem.n_operations - problem.n_jobs
    return is_flow_shop and holds_all and "machine_choice" not in problem.features


SUPPORT = Support(
    MAXIMA,
    (
        "several_machines",
        "machine_choice",
        "unrelated_machines",
        "routes",
        "releases",
        "availability",
        "initial_setups",
        "teardown",
        "non_anticipatory",
        "lags",
        "holds",
        "same_order",
    ),
    (
        Shape("steps that hold their machine", lambda problem: bool(problem.rules.holds)),
        Shape("operations that all take time", lambda problem: bool(problem.shortest.all())),
        Shape("one order of the jobs only where blocking forces it", _keeps_same_order),
        Shape("a smaller shop", _is_small),
        FITS_INT64,
    ),
)


class GreedyWalk(NamedTuple):
    """What the search keeps beside the graph."""

    edited: MachineOrders  # equal to `current` between moves
    current: MachineOrders
    best: MachineOrders
    best_start: Ints
    values: Ints  # of the current plan and of the best
    jobs: Ints  # all of them; a move takes out the first few
    insertion: Insertion
    random: Random


class BlockingSearcher(Annealer):
    """Accepts the plans of iterated greedy as simulated annealing does."""

    finishes_cycles = False

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        problem, jobs = run.problem, run.problem.n_jobs
        self.problem, self.shop = problem, blocking_shop(problem)
        self.graph = alternative_graph(problem)
        sequences = split_by_machine(*first_plan(run), problem.n_machines)
        edited, current, best = (machine_orders(problem, sequences) for _ in range(3))
        random = random_state(run.seed, thread)
        self.walk = GreedyWalk(
            edited,
            current,
            best,
            np.zeros(problem.n_operations, dtype=np.int64),
            np.full(2, INF),
            np.arange(jobs),
            insertion_for(problem, edited, random),
            random,
        )
        self.typical_time = problem.busy_span / problem.n_operations
        cycles = Cycles(20 * jobs, 3, 500 * jobs**2, patience=2000 + 300 * jobs**3)
        cooling = Cooling(0.15, 0.02, full_heat_from=500 * jobs, least_batch=100)
        super().__init__(cycles, cooling, self.typical_time / 4, budget)
        self._load(edited)
        if run.best:
            self.reported = (0, run.best.value)

    def _load(self, orders: MachineOrders) -> None:
        """Make it the current plan. A walk of no moves keeps it if it is the best."""
        for own, given in zip(self.walk.edited, orders, strict=True):
            own[:] = given
        _iterate(self.shop, self.graph, self.walk, 0.0, 0)

    def adopt(self, schedule: Timed) -> None:
        self._load(machine_orders(self.problem, schedule.sequences))

    def score(self) -> tuple[float, ...]:
        return 0, int(self.walk.values[_BEST])

    def best_solution(self) -> Solution:
        sequence, sizes, _ = self.walk.best
        sequences = [row[1 : size + 1].tolist() for row, size in zip(sequence, sizes, strict=True)]
        return Solution(sequences, start=self.walk.best_start.tolist())

    def hottest(self) -> float:
        return self.typical_time

    def begin_cycle(self, run: Run, moves: float) -> None:
        super().begin_cycle(run, moves)
        self._load(self.walk.best)

    def anneal(self, run: Run, moves: int) -> tuple[int, int]:
        moves = min(moves, 1 + _BATCH_WORK // (_MOST_REMOVED * self.problem.processing.size))
        return moves, _iterate(self.shop, self.graph, self.walk, self.temperature, moves)


@inlined
def _rebuild(shop: BlockingShop, graph: AlternativeGraph, walk: GreedyWalk, limit: int) -> int:
    """Take some jobs out and put them back. Gives the value, or DEADLOCK once it passes `limit`."""
    orders, jobs, search = walk.edited, walk.jobs, walk.insertion
    blink_rate = _BLINK_RATE * (uniform(walk.random) <= _BLINKING_SHARE)
    removed = 1 + below(walk.random, min(_MOST_REMOVED, len(jobs)))
    for index in range(removed):
        other = index + below(walk.random, len(jobs) - index)
        jobs[index], jobs[other] = jobs[other], jobs[index]
        remove_job(shop, orders, graph, jobs[index])
    value, count = find_heads(shop, orders, graph)
    for job in jobs[:removed]:
        if value <= limit:
            find_tails(shop, graph, count)
            find_ancestors(shop, orders, graph, count)
        if value <= limit and best_insertion(shop, orders, graph, search, job, limit, blink_rate):
            insert_job(shop, orders, graph, job, search.best)
            value, count = find_heads(shop, orders, graph)
        else:
            value, graph.is_in_plan[job] = DEADLOCK, True  # the caller restores the orders
    return value


@inlined
def _accept(graph: AlternativeGraph, walk: GreedyWalk, value: int) -> None:
    walk.values[_CURRENT] = value
    copy_orders(walk.edited, walk.current)
    if value < walk.values[_BEST]:
        walk.values[_BEST] = value
        copy_orders(walk.edited, walk.best)
        for op in range(len(walk.best_start)):
            walk.best_start[op] = graph.head[op]


@lean_kernel
def _iterate(
    shop: BlockingShop, graph: AlternativeGraph, walk: GreedyWalk, temperature: float, moves: int
) -> int:
    """Go on from the edited plan for that many moves. Gives how many were accepted uphill."""
    _accept(graph, walk, find_heads(shop, walk.edited, graph)[0])
    uphill = 0
    for _ in range(moves):
        limit = walk.values[_CURRENT] - int64(temperature * np.log(uniform(walk.random)))
        value = _rebuild(shop, graph, walk, limit)
        if value <= limit:
            uphill += value > walk.values[_CURRENT]
            _accept(graph, walk, value)
        else:
            copy_orders(walk.current, walk.edited)
    return uphill
