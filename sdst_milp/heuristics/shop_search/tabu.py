"""A tabu walk for the objectives that are a longest path."""

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Ints
from ...problem.problem import Problem
from ...runtime.kernel import inlined, lean_kernel
from ...runtime.random import below, random_state
from .graph import (
    AFTER,
    BEFORE,
    Graph,
    JobShop,
    Plan,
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
    Memory,
    choose_move,
    slot,
    thinning_for,
)

# The entries of a walk's limits.
_PATIENCE, _GIVE_UP_AT, _GOAL, _TENURE = range(4)


class TabuWalk:
    """Deadlines enter as tails, set so that a path within the goal meets them all.

    The horizon is every job's deadline, so a forbidden changeover misses one.
    """

    def __init__(self, problem: Problem, *seeds: int) -> None:
        self.problem, self.shop, self.graph = problem, shop_of(problem), empty_graph(problem)
        self.best = Plan(*np.zeros((2, problem.n_operations), dtype=np.int64))
        slots, state = np.zeros(TABU_SLOTS, dtype=np.int64), np.zeros(PLACE + 1, dtype=np.int64)
        self.memory = Memory(slots, state, random_state(*seeds), thinning_for(problem))
        self.limits = np.zeros(4, dtype=np.int64)
        self.limits[_TENURE] = 4
        self.constrained = bool(
            (problem.deadline != INF).any() or FORBIDDEN in problem.setups.times
        )
        self.job_tails = self.graph.tail[problem.n_operations + problem.n_machines : -1]
        self.job_tails[:] = problem.tail
        self.stride = 1
        self.finished = True

    def begin(self, plan: Plan, effort: int, incumbent: float, bound: int) -> None:
        goal = bound
        if self.constrained:
            problem = self.problem
            # A tight deadline holds the longest path at the goal, so the goal must move in strides.
            self.stride = 2 * self.stride if self.reached_goal else max(1, self.stride // 4)
            ceiling = problem.horizon + int(problem.tail.max())
            goal = int(max(goal, min(incumbent - self.stride, ceiling)))
            latest = np.minimum(problem.deadline, problem.horizon)
            self.job_tails[:] = np.maximum(problem.tail, goal - latest)
        load(self.shop, self.graph, plan)
        update_ends(self.shop, self.graph, 0)
        update_tails(self.shop, self.graph, len(plan.order) - 1)
        self.memory.state[STEP] += 1000  # outlasts every tabu
        self.memory.state[RECORD] = 4 * INF
        self.limits[:_TENURE] = effort, INF, goal
        self.finished = False

    @property
    def reached_goal(self) -> bool:
        return bool(self.memory.state[RECORD] <= self.limits[_GOAL])

    @property
    def record(self) -> float:
        return int(self.memory.state[RECORD])

    def advance(self, steps: int) -> int:
        taken = _walk(self.shop, self.graph, self.memory, self.best, self.limits, steps)
        self.finished = taken < steps
        return taken + self.finished


@inlined
def _longest_path(shop: JobShop, graph: Graph, memory: Memory) -> tuple[int, int]:
    """Its length and its last operation, drawn at random among equals."""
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
def _forbid_return(graph: Graph, memory: Memory, until: int) -> None:
    """Each pair that the chosen move reverses has to stay so."""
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
def _walk(shop: JobShop, graph: Graph, memory: Memory, best: Plan, limits: Ints, steps: int) -> int:
    """Gives the number of steps taken, which is less than `steps` once the walk is over."""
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
        tenure = limits[_TENURE] + below(memory.random, 2 * limits[_TENURE])
        _forbid_return(graph, memory, state[STEP] + tenure)
        first_rank, last_rank = move(shop, graph, state[OPERATION], state[MACHINE], state[PLACE])
        update_ends(shop, graph, first_rank)
        update_tails(shop, graph, last_rank)
    return steps
