"""A dispatching rule for large weighted sums, which builds batches and tunes itself.

Annealing needs thousands of moves a job to form good batches, and one pass of this rule needs none.
heuristics/local-search.md describes it.
"""

from typing import NamedTuple

import numpy as np

from ..bounds.pooling import family_entries
from ..problem.arrays import FORBIDDEN, INF, Floats, Ints, setup_between, split_by_machine
from ..problem.objective import WEIGHTED_SUMS
from ..problem.problem import Problem
from ..problem.support import PARALLEL_MACHINES, Support
from ..runtime.kernel import inlined, lean_kernel
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timing import earliest_start
from .problem_arrays import ProblemArrays, arrays_of

SUPPORT = Support(WEIGHTED_SUMS, PARALLEL_MACHINES)
_LEAST_JOBS = 200  # with fewer, annealing catches up at once
_PASSES, _SHARE = 200, 0.15  # at most so many, in that share of the time
_EFFORT = 30_000_000  # jobs that one pass may score. It sets how many may wait at once.
# The rule's factors, and the values that tuning starts from.
RATIO, SLACK, WASTE, CHANGE, URGENCY, WAITING, CROWD, NEAR = range(8)
_FACTORS = np.array([0.6, 0.13, 2.0, 5.0, 1.4, 0.5, 2.0, 8.0])
# Columns of Floor.families.
URGENT, COUNT, MACHINES, APPEAL = range(4)


class Orders(NamedTuple):
    """What the rule knows of each job, beside the problem."""

    queue: Ints  # the order in which jobs begin to compete
    target: Ints  # the earlier of due date and deadline
    shortest: Ints
    family: Ints
    ratio: Floats  # the logarithm of weight over length
    job_time: float  # typical ones
    setup_time: float


class Floor(NamedTuple):
    """The state of one pass: machines, waiting jobs, and the plan so far."""

    free: Ints
    asks_at: Floats  # when each machine next looks for work
    last: Ints
    waiting: Ints
    families: Floats
    order: Ints
    machine_of: Ints


def search(run: Run, moves: int | None = None) -> None:
    """Tune the rule by random changes of its factors, and offer the best plan.

    With a search's budget of `moves`, the passes are counted and not timed, so that they repeat.
    """
    problem = run.problem
    run = run.part("batching", _SHARE * run.remaining() if moves is None else np.inf)
    if not SUPPORT.covers(problem) or problem.n_jobs < _LEAST_JOBS or run.should_stop():
        return
    passes = _PASSES if moves is None else min(1 + moves // (100 * problem.n_jobs), _PASSES)
    n, room = problem.n_jobs, min(problem.n_jobs, max(_EFFORT // problem.n_jobs, 50))
    orders, random = _orders(problem, room), np.random.default_rng(run.seed)
    shop, least, best = arrays_of(problem), np.inf, None
    factors = tried = _FACTORS
    for _ in range(passes):
        floor = Floor(
            problem.available.copy(),
            problem.available.astype(float),
            np.full(problem.n_machines, problem.idle),
            np.zeros(room, dtype=np.int64),
            np.zeros((orders.family.max() + 1, 4)),
            *np.zeros((2, n), dtype=np.int64),
        )
        if (cost := _dispatch(shop, orders, floor, tried)) < least:
            least, best, factors = cost, floor, tried
        if best is None or run.should_stop():
            break
        changed = random.random(len(factors)) < 0.4
        tried = factors * np.exp(changed * random.normal(0, 0.5, len(factors)))
    if best:
        run.offer(Solution(split_by_machine(best.order, best.machine_of, problem.n_machines)))


def _orders(problem: Problem, room: int) -> Orders:
    family, entry = family_entries(problem)
    entries = entry[problem.eligible & (entry < INF)]
    job_time, target = problem.shortest.mean() + 1, np.minimum(problem.cost_from, problem.deadline)
    weight = problem.weight * (problem.cost_from < INF)
    ratio = np.log((weight + 0.01) / (problem.shortest + 0.01 * job_time))
    competes = np.maximum(problem.release, target - room * job_time / problem.n_machines / 2)
    setup_time = float(max(entries.sum() / max(len(entries), 1), job_time / 10))
    queue = np.lexsort((-ratio, competes))
    return Orders(queue, target, problem.shortest, family, ratio, float(job_time), setup_time)


@inlined
def _weigh_families(orders: Orders, floor: Floor, count: int, now: float, factors: Floats) -> None:
    """Score each family: up for waiting jobs, above all urgent ones, and down for its machines."""
    families = floor.families
    for job in floor.waiting[:count]:
        family = orders.family[job]
        families[family, URGENT] = families[family, COUNT] = 0.0
    for job in floor.waiting[:count]:
        slack = max(orders.target[job] - now - orders.shortest[job], 0.0)
        slack /= factors[NEAR] * orders.job_time
        families[orders.family[job], URGENT] += 1 / (1 + slack * slack)
        families[orders.family[job], COUNT] += 1
    for job in floor.waiting[:count]:
        own = families[orders.family[job]]
        if own[COUNT]:
            own[APPEAL] = factors[URGENCY] * np.log(0.2 + own[URGENT]) - factors[CHANGE]
            own[APPEAL] += (
                factors[WAITING] * np.log(1 + own[COUNT]) - factors[CROWD] * own[MACHINES]
            )
            own[COUNT] = 0.0


@inlined
def _choose(
    shop: ProblemArrays, orders: Orders, floor: Floor, count: int, k: int, factors: Floats
) -> tuple[int, int]:
    """Choose machine k's next job. Returns its place among the waiting, or -1, and its end."""
    last, free, now = floor.last[k], floor.free[k], floor.asks_at[k]
    best, chosen, chosen_end = -np.inf, -1, 0
    for place in range(count):
        job = floor.waiting[place]
        setup, length = setup_between(shop.setups, k, last, job), shop.processing[k, job]
        if setup == FORBIDDEN or length == FORBIDDEN:
            continue
        end = earliest_start(shop.anticipatory, free, shop.release[job], setup) + length
        score = factors[RATIO] * orders.ratio[job]
        score -= factors[SLACK] * max(orders.target[job] - end, 0) / orders.job_time
        score -= factors[WASTE] * (end - orders.shortest[job] - now) / orders.setup_time
        if last == len(orders.family) or orders.family[last] != orders.family[job]:
            score += floor.families[orders.family[job], APPEAL]
        if score > best:
            best, chosen, chosen_end = score, place, end
    return chosen, chosen_end


@lean_kernel
def _dispatch(shop: ProblemArrays, orders: Orders, floor: Floor, factors: Floats) -> float:
    """Make one pass and return its cost: infinity at a missed deadline or a dead end."""
    n, cost = len(orders.queue), 0.0
    admitted = count = placed = 0
    for _ in range(4 * n):
        k = 0
        for other in range(len(floor.free)):
            k = other if floor.asks_at[other] < floor.asks_at[k] else k
        now = floor.asks_at[k]
        while admitted < n and count < len(floor.waiting):
            job = orders.queue[admitted]
            if count and shop.release[job] > now + 2 * orders.setup_time:
                break
            floor.waiting[count] = job
            admitted, count = admitted + 1, count + 1
        _weigh_families(orders, floor, count, now, factors)
        place, end = _choose(shop, orders, floor, count, k, factors)
        if place < 0:
            floor.asks_at[k] = max(now, shop.release[floor.waiting[0]]) + orders.job_time
            continue
        job, count = floor.waiting[place], count - 1
        if end > shop.deadline[job]:
            break
        if floor.last[k] < n:
            floor.families[orders.family[floor.last[k]], MACHINES] -= 1
        floor.families[orders.family[job], MACHINES] += 1
        floor.waiting[place] = floor.waiting[count]
        floor.free[k], floor.asks_at[k], floor.last[k] = end, end, job
        floor.order[placed], floor.machine_of[job] = job, k
        cost += float(shop.weight[job]) * max(end - shop.cost_from[job], 0)
        if (placed := placed + 1) == n:
            return cost
    return np.inf
