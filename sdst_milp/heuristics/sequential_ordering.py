"""One machine whose order alone decides the value, under precedence: annealing on a path.

A move lets two neighbouring stretches change places, which replaces three changeovers and reverses
nothing. Two of the three new ones are drawn from the cheap ones.
"""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from ..problem.arrays import FORBIDDEN, INF, Bools, Floats, Ints
from ..problem.objective import MAKESPAN, SETUP_COST, TOTAL_SETUP
from ..problem.problem import Problem
from ..problem.support import Shape, Support, at_most_jobs
from ..runtime.kernel import inlined, lean_kernel
from ..runtime.random import Random, below, random_state, uniform
from ..schedule.evaluator import Timed
from ..schedule.run import Run
from ..schedule.solution import Solution
from .cooling import Annealer, Cooling
from .searcher import Cycles

_MOST_JOBS = 1500  # changeovers and the precedences' closure are held for all pairs
_BATCH_MOVES = 200_000  # between two looks at the clock
_REACHES = (3, 4, 5, 6, 8, 12, 24, _MOST_JOBS)  # a successor is drawn from this many cheapest
_BALANCING_WORK = 3_000_000  # pairs of jobs visited to learn what an entry into each is worth


def _never_waits(problem: Problem) -> bool:
    waits = problem.release.any() or any(wait.least for wait in problem.rules.waits)
    return not waits or MAKESPAN not in problem.objective.terms


SUPPORT = Support(
    (TOTAL_SETUP, SETUP_COST, MAKESPAN),
    (
        "precedence",
        "forbidden",
        "releases",
        "availability",
        "initial_setups",
        "teardown",
        "non_anticipatory",
        "mixed_objective",
    ),
    (
        Shape("no waiting that counts in the objective", _never_waits),
        at_most_jobs(_MOST_JOBS),
        Shape("paths that fit 64-bit integers", lambda p: p.largest_value * p.n_jobs < INF // 4),
    ),
)


class Ordering(NamedTuple):
    """The problem as a shortest Hamiltonian path under precedence. Node n is the idle machine."""

    length: Ints  # node x node; a forbidden changeover is longer than any path without one
    successors: Ints  # node x rank: those that may follow it directly, the cheapest first
    n_successors: Ints
    first_later: Ints  # by job: where the jobs that must follow it begin in `later`
    later: Ints


class JobPath(NamedTuple):
    order: Ints  # the idle machine stands at both ends
    position: Ints  # by node; the idle machine's is the last
    spare: Ints
    best: Ints
    values: Ints  # of the order and of the best


@inlined
def _cut_before_successor(ordering: Ordering, path: JobPath, cut: int, random: Random) -> int:
    """The position before a node that could follow the one at `cut`."""
    node = path.order[cut]
    count = min(ordering.n_successors[node], _REACHES[below(random, len(_REACHES))])
    return path.position[ordering.successors[node, below(random, count)]] - 1


@inlined
def _may_exchange(ordering: Ordering, path: JobPath, first: int, middle: int, last: int) -> bool:
    """Whether no job in positions (first, middle] must precede one in (middle, last]."""
    for position in range(middle, first, -1):
        job = path.order[position]
        for index in range(ordering.first_later[job], ordering.first_later[job + 1]):
            if middle < path.position[ordering.later[index]] <= last:
                return False
    return True


@inlined
def _exchange(path: JobPath, first: int, middle: int, last: int) -> None:
    for position in range(first + 1, last + 1):
        shift = last - middle if position <= middle else first - middle
        path.spare[position + shift] = path.order[position]
    for position in range(first + 1, last + 1):
        path.order[position] = path.spare[position]
        path.position[path.order[position]] = position


@lean_kernel
def _anneal(
    ordering: Ordering, path: JobPath, random: Random, temperature: float, moves: int
) -> int:
    order, length, uphill = path.order, ordering.length, 0
    for _ in range(moves):
        a = below(random, len(order) - 1)
        b = _cut_before_successor(ordering, path, a, random)
        c = _cut_before_successor(ordering, path, b, random)
        if not (a < b < c or b < c < a or c < a < b):
            continue
        change = length[order[a], order[b + 1]] - length[order[a], order[a + 1]]
        change += length[order[b], order[c + 1]] - length[order[b], order[b + 1]]
        change += length[order[c], order[a + 1]] - length[order[c], order[c + 1]]
        if change > 15 * temperature or change > -temperature * np.log(uniform(random)):
            continue
        first, last = min(a, b, c), max(a, b, c)
        if _may_exchange(ordering, path, first, a + b + c - first - last, last):
            _exchange(path, first, a + b + c - first - last, last)
            path.values[0], uphill = path.values[0] + change, uphill + (change > 0)
            if path.values[0] < path.values[1]:
                path.values[1] = path.values[0]
                for position in range(len(order)):
                    path.best[position] = order[position]
    return uphill


def _reduced(length: Ints, is_possible: Bools) -> Floats:
    """The lengths less a dual for each successor, such that all are about equally in demand.

    This is Sinkhorn's scaling, which comes near the duals of the assignment problem.
    """
    reduced = np.where(is_possible, length, np.inf)
    second = np.partition(reduced - reduced.min(axis=1, keepdims=True), 1)[:, 1]
    softness = float(np.median(second[np.isfinite(second)].tolist() or [0])) + 1
    for _ in range(min(_BALANCING_WORK // length.size + 1, 60)):
        for axis in (1, 0):
            reduced -= reduced.min(axis=axis, keepdims=True)
            reduced += softness * np.log(np.exp(-reduced / softness).sum(axis=axis, keepdims=True))
    return reduced


def _ordering(problem: Problem, topological: list[int]) -> Ordering:
    n, coefficients = problem.n_jobs, problem.objective.rank.coefficients
    nodes = np.arange(n + 1)
    per_time = coefficients.get(TOTAL_SETUP, 0) + coefficients.get(MAKESPAN, 0)
    length = per_time * np.maximum(problem.setup_matrix(0), 0)
    length += coefficients.get(SETUP_COST, 0) * problem.setup_cost(0, nodes[:, None], nodes)
    length[problem.setup(0, nodes[:, None], nodes) == FORBIDDEN] = problem.largest_value + 1
    follows, is_implied = np.zeros((2, n + 1, n + 1), dtype=bool)
    for job in reversed(topological):
        later = [other for other, _ in problem.successors[job]]
        is_implied[job] = follows[later].any(axis=0)
        follows[job] = is_implied[job]
        follows[job, later] = True
    is_possible = ~(follows.T | is_implied | np.eye(n + 1, dtype=bool))
    is_possible[n] &= ~follows.any(axis=0)
    is_possible[:, n] &= ~follows.any(axis=1)
    direct = follows & ~is_implied
    # Ties are ranked at random, so that no job is favoured for its number.
    keys = (
        np.random.default_rng(0).random(length.shape),
        _reduced(length, is_possible),
        ~is_possible,
    )
    return Ordering(
        length,
        np.lexsort(keys),
        is_possible.sum(axis=1),
        np.append(0, np.cumsum(direct.sum(axis=1))),
        np.nonzero(direct)[1].copy(),
    )


class OrderingSearcher(Annealer):
    """Anneals the order of the jobs. It never breaks a precedence."""

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        problem, n = run.problem, run.problem.n_jobs
        graph = {
            job: [before for before, _ in arcs] for job, arcs in enumerate(problem.predecessors)
        }
        topological = list(TopologicalSorter(graph).static_order())
        self.ordering, self.random = _ordering(problem, topological), random_state(run.seed, thread)
        order, position, spare, best = np.full((4, n + 2), n + 1, dtype=np.int64)
        self.path = JobPath(order, position, spare, best, np.full(2, INF))
        busy = int(problem.available[0] + problem.shortest.sum())
        self.offset = problem.objective.rank.coefficients.get(MAKESPAN, 0) * busy
        self.forbidden, length = problem.largest_value + 1, self.ordering.length
        self._load(run.best.sequences[0] if run.best else topological)
        cycles = Cycles(500 * n, 3, 4000 * n**2, patience=100_000 + 20_000 * n**3)
        cooling = Cooling(0.03, 0.0004, full_heat_from=20_000 * n, least_batch=2000)
        typical_length = float(np.median(length[length < self.forbidden]))
        super().__init__(cycles, cooling, typical_length / 20, budget)

    def _load(self, jobs: list[int]) -> None:
        order, position, _, best, values = self.path
        order[:], position[jobs] = [len(jobs), *jobs, len(jobs)], np.arange(1, len(jobs) + 1)
        values[0] = self.ordering.length[order[:-1], order[1:]].sum()
        if values[0] < values[1]:
            best[:], values[1] = order, values[0]

    def score(self) -> tuple[float, ...]:
        violations, length = divmod(int(self.path.values[1]), self.forbidden)
        return violations, length + self.offset

    def best_solution(self) -> Solution:
        return Solution([self.path.best[1:-1].tolist()])

    def adopt(self, schedule: Timed) -> None:
        self._load(schedule.sequences[0])

    def anneal(self, run: Run, moves: int) -> tuple[int, int]:
        moves = min(moves, _BATCH_MOVES)
        return moves, _anneal(self.ordering, self.path, self.random, self.temperature, moves)
