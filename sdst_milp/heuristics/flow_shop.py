"""The makespan of a permutation flow shop, by iterated greedy insertion.

After Ruiz and Stützle's method for this problem. Heads and tails, in Taillard's way, price all the
places for a job in the time that one schedule takes.
"""

from typing import NamedTuple

import numpy as np

from ..problem.arrays import INF, Ints, Sequences
from ..problem.objective import MAKESPAN
from ..problem.problem import Problem
from ..problem.support import Shape, Support
from ..runtime.kernel import inlined, int64, lean_kernel, subroutine
from ..runtime.random import Random, below, random_state, shuffle, uniform
from ..schedule.evaluator import Timed
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timing import earliest_start
from .cooling import Annealer, Cooling
from .searcher import Cycles

_MOST_SETUPS = 10_000_000  # pairs of jobs over all stages, which are held as one array
_FEWEST_REMOVED, _MOST_REMOVED = 3, 7
_BATCH_WORK = 2_000_000  # operations timed between two looks at the clock


def _is_flow_shop(problem: Problem) -> bool:
    stages = int(problem.first_operation[1])
    if (np.diff(problem.first_operation) != stages).any() or (
        problem.eligible.sum(axis=0) > 1
    ).any():
        return False
    routes = problem.eligible.argmax(axis=0).reshape(-1, stages)
    is_small = problem.n_jobs**2 * stages <= _MOST_SETUPS
    return is_small and bool((routes == routes[0]).all()) and len(set(routes[0])) == stages


SUPPORT = Support(
    (MAKESPAN,),
    (
        "several_machines",
        "unrelated_machines",
        "routes",
        "same_order",
        "releases",
        "availability",
        "initial_setups",
        "teardown",
        "non_anticipatory",
    ),
    (Shape("one route for all jobs, with one machine a stage", _is_flow_shop),),
)


class FlowShop(NamedTuple):
    """The flow shop as dense arrays by job and stage. Job n is the idle state."""

    processing: Ints  # job x stage
    setup: Ints  # job before x job after x stage
    release: Ints
    anticipatory: bool


def flow_shop_of(problem: Problem) -> tuple[FlowShop, Ints]:
    """The problem's arrays, and each stage's machine."""
    operations = np.arange(problem.n_operations).reshape(problem.n_jobs, -1)
    machines = problem.eligible[:, operations[0]].argmax(axis=0)
    nodes = np.append(operations, [[problem.idle] * len(machines)], axis=0)
    shop = FlowShop(
        np.append(problem.shortest, 0)[nodes],
        np.maximum(problem.setup(machines, nodes[:, None], nodes), 0),
        np.append(problem.release, 0),
        problem.anticipatory,
    )
    return shop, machines


def solution_of(problem: Problem, machines: Ints, jobs: Ints) -> Solution:
    """The plan in which each stage's machine runs the jobs in this order."""
    sequences: Sequences = [[] for _ in range(problem.n_machines)]
    for stage, k in enumerate(machines):
        sequences[k] = (problem.first_operation[jobs] + stage).tolist()
    return Solution(sequences)


class Permutation(NamedTuple):
    """A job order with heads and tails, by position. The idle state stands at both ends.

    The last row of the times is a spare, in which they are carried past a job that is to move.
    """

    order: Ints
    ends: Ints  # position x stage
    tails: Ints  # from an end onward, through the next job on that machine
    released: Ints  # the longest path that begins with the release of a job after this one
    kept: Ints  # the order to return to, with its makespan in the last place
    best: Ints  # likewise
    queue: Ints


@inlined
def _time_ends(
    shop: FlowShop, plan: Permutation, before: int, job: int, source: int, row: int
) -> None:
    """Write a job's ends into a row. Those of the job before it are in the row `source`."""
    end = shop.release[job]
    for k in range(shop.processing.shape[1]):
        setup = shop.setup[before, job, k]
        end = earliest_start(shop.anticipatory, plan.ends[source, k], end, setup)
        end = plan.ends[row, k] = end + shop.processing[job, k]


@inlined
def _time_tails(
    shop: FlowShop, plan: Permutation, job: int, after: int, source: int, row: int
) -> None:
    """Write a job's tails into a row. Those of the job after it are in the row `source`."""
    is_last, onward = after == len(plan.queue), -INF
    for k in range(shop.processing.shape[1] - 1, -1, -1):
        setup = shop.setup[job, after, k]
        rest = 0 if is_last else shop.processing[after, k] + max(plan.tails[source, k], onward)
        plan.tails[row, k], onward = setup + rest, rest + (0 if shop.anticipatory else setup)
    plan.released[row] = 0 if is_last else max(plan.released[source], shop.release[after] + onward)


@lean_kernel
def _time(shop: FlowShop, plan: Permutation, size: int, first: int, last: int) -> int:
    """Renew the ends from `first` on and the tails from `last` back, and return the makespan."""
    order = plan.order
    for position in range(first, size + 1):
        _time_ends(shop, plan, order[position - 1], order[position], position - 1, position)
    for position in range(last, -1, -1):
        _time_tails(shop, plan, order[position], order[position + 1], position + 1, position)
    makespan = plan.released[0]
    for k in range(shop.processing.shape[1]):
        makespan = max(makespan, plan.ends[0, k] + plan.tails[0, k])
    return makespan


@inlined
def _makespan_with(
    shop: FlowShop, plan: Permutation, jobs: tuple[int, int, int], rows: tuple[int, int], limit: int
) -> int:
    """The makespan with three jobs in a row, from the first's ends and the last's tails.

    It stops early once over the limit.
    """
    (before, job, after), (ends, tails) = jobs, rows
    end, next_end, is_last = shop.release[job], shop.release[after], after == len(plan.queue)
    makespan = 0 if is_last else plan.released[tails]
    for k in range(shop.processing.shape[1]):
        end = earliest_start(shop.anticipatory, plan.ends[ends, k], end, shop.setup[before, job, k])
        end, setup = end + shop.processing[job, k], shop.setup[job, after, k]
        next_end = earliest_start(shop.anticipatory, end, next_end, setup)
        next_end += shop.processing[after, k]
        makespan = max(makespan, end + setup if is_last else next_end + plan.tails[tails, k])
        if makespan > limit:
            break
    return makespan


@subroutine
def _move_to_best_place(
    shop: FlowShop, plan: Permutation, size: int, own: int, makespan: int, random: Random
) -> int:
    """Move the job at position `own` to its best place, one of equals at random.

    Most jobs stay, so the plan's times are left alone until one moves. Gives the makespan.
    """
    order, job, spare, best, ties = plan.order, plan.order[own], len(plan.ends) - 1, own, 1
    for step in (1, -1):
        source = own - step
        neighbour = order[source]
        for place in range(own + step, size + 1 if step > 0 else 0, step):
            passed, beyond = order[place], order[place + step]
            if step > 0:
                _time_ends(shop, plan, neighbour, passed, source, spare)
                value = _makespan_with(
                    shop, plan, (passed, job, beyond), (spare, place + 1), makespan
                )
            else:
                _time_tails(shop, plan, passed, neighbour, source, spare)
                value = _makespan_with(
                    shop, plan, (beyond, job, passed), (place - 1, spare), makespan
                )
            source, neighbour = spare, passed
            if value <= makespan:
                ties = 1 if value < makespan else ties + 1
                best, makespan = place if below(random, ties) == 0 else best, value
    if best == own:
        return makespan
    step = 1 if best > own else -1
    for position in range(own, best, step):
        order[position] = order[position + step]
    order[best] = job
    return _time(shop, plan, size, min(own, best), max(own, best))


@inlined
def _position_of(plan: Permutation, job: int) -> int:
    position = int64(1)
    while plan.order[position] != job:
        position += 1
    return position


@inlined
def _rebuild(shop: FlowShop, plan: Permutation, random: Random) -> int:
    """Remove a few jobs, and insert each at its best place. Gives the makespan."""
    n, order, queue, makespan = len(plan.queue), plan.order, plan.queue, int64(0)
    shuffle(queue, random)
    removed = min(_FEWEST_REMOVED + below(random, _MOST_REMOVED - _FEWEST_REMOVED + 1), n)
    if below(random, 2):  # a stretch of neighbours, which frees their setups
        first = below(random, n - removed + 1)
        for index in range(n):
            queue[index] = order[1 + (first + index) % n]
    shuffle(queue[:removed], random)
    for job in queue[:removed]:
        for position in range(_position_of(plan, job), n + 1):
            order[position] = order[position + 1]
    for size, job in enumerate(queue[:removed], n - removed + 1):
        order[size] = job
        makespan = _time(shop, plan, size, int64(1), size)
        makespan = _move_to_best_place(shop, plan, size, size, makespan, random)
    return makespan


@inlined
def _keep(plan: Permutation, into: Ints, makespan: int) -> None:
    for position in range(len(into) - 1):
        into[position] = plan.order[position]
    into[-1] = makespan


@lean_kernel
def _iterate(
    shop: FlowShop, plan: Permutation, random: Random, temperature: float, rounds: int
) -> tuple[int, int]:
    """Rebuild a part of the order, and then move jobs in turn while that helps."""
    n, work, done, uphill = len(plan.queue), 0, 0, 0
    while done < rounds and work < _BATCH_WORK:
        for position in range(n + 1):
            plan.order[position] = plan.kept[position]
        makespan = _rebuild(shop, plan, random)
        shuffle(plan.queue, random)
        index = failures = 0
        while failures < n and work < 20 * _BATCH_WORK:
            before, own = makespan, _position_of(plan, plan.queue[index])
            makespan = _move_to_best_place(shop, plan, n, own, makespan, random)
            failures, index = 0 if makespan < before else failures + 1, (index + 1) % n
            work += shop.processing.size
        if makespan - plan.kept[-1] <= -temperature * np.log(uniform(random)):
            uphill += makespan > plan.kept[-1]
            _keep(plan, plan.kept, makespan)
        if makespan < plan.best[-1]:
            _keep(plan, plan.best, makespan)
        done += 1
    return done, uphill


class FlowShopSearcher(Annealer):
    """Iterated greedy insertion. A move is one round of removing, inserting and descending."""

    def __init__(self, run: Run, thread: int = 0, budget: int | None = None) -> None:
        problem, n = run.problem, run.problem.n_jobs
        self.problem, stages = problem, problem.n_operations // n
        self.shop, self.machines = flow_shop_of(problem)
        order, released, kept, best = np.full((4, n + 3), n, dtype=np.int64)
        ends, tails = np.zeros((2, n + 3, stages), dtype=np.int64)
        ends[0], best[-1] = problem.available[self.machines], INF
        self.plan = Permutation(order, ends, tails, released, kept, best, np.arange(n))
        self.random = random_state(run.seed, thread)
        self._keep_if_best(np.argsort(problem.release, kind="stable"))
        if run.best:
            self.adopt(run.best)
        cycles = Cycles(200, 4, 100 * n**2, patience=1000 + 20 * n**3)
        cooling = Cooling(hot_share=0.3, cold_share=0.03, full_heat_from=100 * n, least_batch=20)
        super().__init__(cycles, cooling, float(problem.shortest.mean()) / 20, budget)

    def _keep_if_best(self, jobs: Ints) -> None:
        plan, n = self.plan, len(jobs)
        plan.order[1 : n + 1] = jobs
        if (makespan := _time(self.shop, plan, n, 1, n)) < plan.best[-1]:
            plan.best[:-1], plan.best[-1] = plan.order[:-1], makespan

    def adopt(self, schedule: Timed) -> None:
        self._keep_if_best(self.problem.job_of[schedule.sequences[self.machines[0]]])

    def score(self) -> tuple[float, ...]:
        return 0, int(self.plan.best[-1])

    def best_solution(self) -> Solution:
        jobs = self.plan.best[1 : self.problem.n_jobs + 1]
        return solution_of(self.problem, self.machines, jobs)

    def begin_cycle(self, run: Run, moves: float) -> None:
        super().begin_cycle(run, moves)
        self.plan.kept[:] = self.plan.best

    def anneal(self, run: Run, moves: int) -> tuple[int, int]:
        return _iterate(self.shop, self.plan, self.random, self.temperature, moves)
