"""An annealing walk for the objectives that are sums. Every proposal is timed exactly."""

import math
from typing import NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Floats, Ints
from ...problem.objective import TOTAL_SETUP
from ...problem.problem import Problem
from ...runtime.kernel import inlined, lean_kernel, subroutine
from ...runtime.random import Random, below, random_state, uniform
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
)

_PROPOSALS_PER_EFFORT = 20
_LONGEST_RUN = 6
_COOLING = 30  # the first temperature over the last

# The entries of Chain.state.
_ENERGY, _RECORD, _TEMPERATURE, _DECAY, _PENALTY = range(5)


class Chain(NamedTuple):
    weight: Floats  # this and the next two by job
    cost_from: Ints
    deadline: Ints
    counts_setups: bool
    needs_times: bool
    state: Floats
    undo: Ints  # for each move of a proposal: the operation, its machine, the node before it
    kept_ends: Ints  # of the current plan
    random: Random


class AnnealingWalk:
    """Time beyond a deadline is penalised. The horizon is one, so forbidden changeovers are too."""

    def __init__(self, problem: Problem, *seeds: int) -> None:
        self.problem, self.shop, self.graph = problem, shop_of(problem), empty_graph(problem)
        self.best = Plan(*np.zeros((2, problem.n_operations), dtype=np.int64))
        counts_setups = problem.term is TOTAL_SETUP
        self.constrained = bool(
            (problem.deadline != INF).any() or FORBIDDEN in problem.setups.times
        )
        self.chain = Chain(
            (problem.weight * (not counts_setups)).astype(float),
            problem.cost_from,
            np.minimum(problem.deadline, problem.horizon),
            counts_setups,
            self.constrained or not counts_setups,
            np.zeros(5),
            np.zeros((np.diff(problem.first_operation).max() + _LONGEST_RUN, 3), dtype=np.int64),
            self.graph.end.copy(),
            random_state(*seeds),
        )
        setup = float(problem.setup_ranges.most_in[problem.eligible].mean()) / 2
        cost = setup if counts_setups else (problem.shortest.mean() + setup) * problem.weight.mean()
        self.heat = max(0.5 * cost, 0.5)
        self.chain.state[_PENALTY] = 1 + self.chain.weight.sum()
        self.left = 0

    @property
    def finished(self) -> bool:
        return self.left <= 0

    @property
    def record(self) -> float:
        return float(self.chain.state[_RECORD])

    def begin(self, plan: Plan, effort: int, incumbent: float, bound: int) -> None:
        state = self.chain.state
        if self.constrained and state[_RECORD] < incumbent and state[_DECAY]:
            # The last walk's best plan seemed better than any schedule, so it bought a delay.
            state[_PENALTY] = min(4 * state[_PENALTY], 1e30)
        self.left = _PROPOSALS_PER_EFFORT * effort
        state[_TEMPERATURE], state[_DECAY] = self.heat, _COOLING ** (-1 / self.left)
        load(self.shop, self.graph, plan)
        update_ends(self.shop, self.graph, 0)
        self.chain.kept_ends[:] = self.graph.end
        state[_ENERGY] = state[_RECORD] = _energy(self.shop, self.graph, self.chain)
        self.best.order[:], self.best.machine[:] = plan

    def advance(self, steps: int) -> int:
        steps = min(steps, self.left)
        _anneal(self.shop, self.graph, self.chain, self.best, steps)
        self.left -= steps
        return steps


@lean_kernel
def _energy(shop: JobShop, graph: Graph, chain: Chain) -> float:
    first_job = len(graph.order) + len(shop.processing)
    energy = 0.0
    if chain.counts_setups:
        setups = 0
        for node in range(first_job):
            setups += graph.setup[node]
        energy += setups
    for job in range(len(chain.weight) if chain.needs_times else 0):
        end = graph.end[shop.route[BEFORE, first_job + job]]
        energy += chain.weight[job] * max(end - chain.cost_from[job], 0)
        energy += chain.state[_PENALTY] * max(end - chain.deadline[job], 0)
    return energy


@subroutine
def _logged_move(
    shop: JobShop, graph: Graph, undo: Ints, op: int, machine: int, before: int
) -> int:
    """The first rank whose end may have changed, or -1 if the move is impossible."""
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
def _propose(shop: JobShop, graph: Graph, chain: Chain) -> tuple[int, int]:
    """Move one operation, a run of neighbours, or a part of a route.

    Gives the number of moves made and the first rank that they touched.
    """
    n, random = len(graph.order), chain.random
    op, side, kind = below(random, n), below(random, 2), below(random, 8)
    machine, choices = graph.machine[op], shop.first_choice[op + 1] - shop.first_choice[op]
    if choices > 1 and below(random, 2):
        machine = shop.choices[shop.first_choice[op] + below(random, choices)]
    if machine != graph.machine[op]:
        spread = 1 + below(random, min(n, 4 * len(shop.processing)))
        before = _at_rank(graph, machine, graph.rank[op] + (2 * side - 1) * below(random, spread))
    else:
        reach = 1 << below(random, 3 if chain.needs_times and kind else 7)
        before = _nearby(graph, op, side, 1 + below(random, reach))
    made, first_rank = 0, n
    run = 2 + below(random, _LONGEST_RUN - 1) if kind == 1 else 1
    while True:
        following = graph.link[AFTER, op]
        rank = _logged_move(shop, graph, chain.undo[made], op, machine, before)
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
def _anneal(shop: JobShop, graph: Graph, chain: Chain, best: Plan, steps: int) -> None:
    state = chain.state
    for _ in range(steps):
        state[_TEMPERATURE] *= state[_DECAY]
        made, first_rank = _propose(shop, graph, chain)
        if not made:
            continue
        if chain.needs_times:
            update_ends(shop, graph, first_rank)
        energy = _energy(shop, graph, chain)
        touched = graph.order[first_rank if chain.needs_times else len(graph.order) :]
        if energy <= state[_ENERGY] - state[_TEMPERATURE] * math.log(uniform(chain.random)):
            state[_ENERGY] = energy
            for op in touched:
                chain.kept_ends[op] = graph.end[op]
            if energy < state[_RECORD]:
                state[_RECORD] = energy
                save(graph, best)
        else:
            for op in touched:
                graph.end[op] = chain.kept_ends[op]
            for index in range(made - 1, -1, -1):
                move(shop, graph, chain.undo[index, 0], chain.undo[index, 1], chain.undo[index, 2])
