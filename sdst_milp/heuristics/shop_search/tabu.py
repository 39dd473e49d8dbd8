"""Tabu search for shops whose objective is a longest path, restarted from an elite of plans."""

import math

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Ints
from ...problem.objective import MAKESPAN, MAXIMA
from ...problem.support import FLEXIBLE_SHOP, Support
from ...runtime.kernel import inlined, lean_kernel
from ...runtime.random import below, random_state
from ...schedule.evaluator import Timed
from ...schedule.run import Run
from ...schedule.solution import Solution
from ..searcher import Cycles, Searcher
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
    update_tails,
)
from .neighbourhood import (
    MACHINE,
    OPERATION,
    PLACE,
    RECORD,
    STEP,
    TABU_SLOTS,
    Tabu,
    choose_move,
    slot,
    thinning_for,
)
from .plans import first_plan, plan_of, solution_of
from .pool import Elite, Pool, elite_of

SUPPORT = Support(MAXIMA, FLEXIBLE_SHOP)
_TENURE = 4  # a reversed pair stays tabu for one to three times as many steps
# The entries of a walk's limits.
_PATIENCE, _GIVE_UP_AT, _GOAL = range(3)


class TabuSearcher(Searcher):
    """A cycle is one tabu walk, which ends once it has made the cycle's moves without a record.

    Deadlines enter as tails, set so that a path within the walk's goal meets them all. The horizon
    is every job's deadline, so a forbidden changeover misses one.
    """

    finishes_cycles = False

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        problem, n = run.problem, run.problem.n_operations
        super().__init__(Cycles(5 * n, 1, 10**6, patience=20_000 + 10 * n**3), budget)
        self.problem, self.shop = problem, shop_of(problem)
        self.graph, self.scoring_graph = empty_graph(problem), empty_graph(problem)
        self.job_tails = self.graph.tail[n + problem.n_machines : -1]
        self.job_tails[:] = problem.tail
        self.latest = np.minimum(problem.deadline, problem.horizon)
        self.is_constrained = (problem.deadline != INF).any() or FORBIDDEN in problem.setups.times
        slots, state = np.zeros(TABU_SLOTS, dtype=np.int64), np.zeros(PLACE + 1, dtype=np.int64)
        self.memory = Tabu(slots, state, random_state(run.seed, thread), thinning_for(problem))
        self.limits, self.stride, self.is_walking = np.zeros(3, dtype=np.int64), 1, False
        self.record_plan, self.scored_record = ShopPlan(*np.zeros((2, n), dtype=np.int64)), 0
        self.pool = Pool(problem, np.random.default_rng([run.seed, thread]))
        self.best = self._scored(first_plan(run))
        if run.best:
            self.reported = self.best.score

    @property
    def is_mid_cycle(self) -> bool:
        return self.is_walking

    def begin_cycle(self, run: Run, moves: float) -> None:
        if self.pool.stale:
            self.pool.restart()
            self.next_cycle = moves = min(2 * moves, self.cycles.longest)
        stays = not self.pool.members or (self.is_constrained and not self.pool.failures)
        plan = self.best.plan if stays else self.pool.next_start()
        goal = self._aim_at_deadlines(run.state.floor) if self.is_constrained else run.state.floor
        load(self.shop, self.graph, plan)
        update_ends(self.shop, self.graph, 0)
        update_tails(self.shop, self.graph, len(plan.order) - 1)
        self.memory.state[STEP] += 1000  # outlasts every tabu
        self.memory.state[RECORD] = self.scored_record = 4 * INF
        self.limits[:], self.is_walking = (int(moves), INF, goal), True

    def _aim_at_deadlines(self, bound: int) -> int:
        """Choose a goal under the best value, and set the jobs' tails for it."""
        # A tight deadline holds the longest path at the goal, so the goal must move in strides.
        reached = self.memory.state[RECORD] <= self.limits[_GOAL]
        self.stride = 2 * self.stride if reached else max(1, self.stride // 4)
        (excess, value), tail = self.best.score, self.problem.tail
        ceiling = self.problem.horizon + int(tail.max())
        goal = int(max(bound, min(math.inf if excess else value - self.stride, ceiling)))
        self.job_tails[:] = np.maximum(tail, goal - self.latest)
        return goal

    def advance(self, run: Run, moves: int) -> int:
        taken = _walk(self.shop, self.graph, self.memory, self.record_plan, self.limits, moves)
        if taken == moves:
            return taken
        self.is_walking = False
        self.pool.add(self._collect_record())
        return taken + 1

    def adopt(self, schedule: Timed) -> None:
        self.best = self._scored(plan_of(self.problem, schedule))
        self.reported = self.best.score
        self.pool.add(self.best)

    def score(self) -> tuple[float, ...]:
        if self.memory.state[RECORD] < self.scored_record:
            self._collect_record()
        return self.best.score

    def best_solution(self) -> Solution:
        return solution_of(self.problem, self.best.plan)

    def _collect_record(self) -> Elite:
        """Score the walk's best plan, and keep it if it is the best of all."""
        member, self.scored_record = self._scored(self.record_plan), self.memory.state[RECORD]
        if member.score < self.best.score:
            self.best = member
        return member

    def _scored(self, plan: ShopPlan) -> Elite:
        """Time a plan, and tell its time beyond deadlines apart from its value."""
        problem, graph = self.problem, self.scoring_graph
        load(self.shop, graph, plan)
        update_ends(self.shop, graph, 0)
        completions = graph.end[problem.last_operation]
        values = completions + problem.tail
        if problem.term is MAKESPAN:
            machines = problem.n_operations + np.arange(problem.n_machines)
            last = graph.link[BEFORE, machines]
            values = (graph.end[last] + graph.setup[machines])[last < problem.n_operations]
        excess = np.maximum(completions - self.latest, 0.0).sum()
        return elite_of((excess, int(values.max())), plan, graph.end)


@inlined
def _longest_path(shop: JobShop, graph: Graph, memory: Tabu) -> tuple[int, int]:
    """The length and the last operation of a longest path, drawn at random among equals."""
    n, m = len(graph.order), len(shop.processing)
    longest, last, ties = -4 * INF, -1, 0
    for node in range(n, len(graph.end) - 1):
        op = graph.link[BEFORE, node] if node < n + m else shop.route[BEFORE, node]
        length = graph.end[op] + graph.setup[node] + graph.tail[node]
        if op < n and length >= longest:
            ties = ties + 1 if length == longest else 1
            if ties == 1 or below(memory.random, ties) == 0:
                longest, last = length, op
    return longest, last


@inlined
def _forbid_return(graph: Graph, memory: Tabu, until: int) -> None:
    """Make it tabu to undo any pair that the chosen move reverses."""
    n, op, place = len(graph.order), memory.state[OPERATION], memory.state[PLACE]
    node = op
    if memory.state[MACHINE] != graph.machine[op]:
        memory.tabu_until[slot(n + graph.machine[op], op)] = until
    elif place < n and graph.rank[place] > graph.rank[op]:
        while node != place:
            node = graph.link[AFTER, node]
            memory.tabu_until[slot(op, node)] = until
    else:
        while graph.link[BEFORE, node] != place:
            node = graph.link[BEFORE, node]
            memory.tabu_until[slot(node, op)] = until


@lean_kernel
def _walk(
    shop: JobShop, graph: Graph, memory: Tabu, best: ShopPlan, limits: Ints, steps: int
) -> int:
    """Take up to that many tabu steps, and return how many. Fewer means that the walk is over."""
    state = memory.state
    for taken in range(steps):
        length, last = _longest_path(shop, graph, memory)
        if length < state[RECORD]:
            state[RECORD], limits[_GIVE_UP_AT] = length, state[STEP] + limits[_PATIENCE]
            save(graph, best)
        if length <= limits[_GOAL] or state[STEP] >= limits[_GIVE_UP_AT]:
            return taken
        if not choose_move(shop, graph, memory, last):
            return taken
        state[STEP] += 1
        tenure = _TENURE + below(memory.random, 2 * _TENURE)
        _forbid_return(graph, memory, state[STEP] + tenure)
        first_rank, last_rank = move(shop, graph, state[OPERATION], state[MACHINE], state[PLACE])
        update_ends(shop, graph, first_rank)
        update_tails(shop, graph, last_rank)
    return steps
