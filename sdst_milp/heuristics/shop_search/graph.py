"""A plan for a shop as a graph, with heads and tails that are repaired after each move.

The nodes are the operations, then one for each machine, then one for each job, then a spare. A
machine's node closes its ring of operations, and a job's node its route. So their `end` is the
availability or the release, and their `tail` is what the objective adds after the last operation.
`order` always lists the operations so that every arc points forward.
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Ints, Setups
from ...problem.objective import MAKESPAN
from ...problem.problem import Problem
from ...runtime.kernel import inlined, lean_kernel, subroutine
from ...schedule.timing import earliest_start
from ..problem_arrays import machine_choices

BEFORE, AFTER = 0, 1


class JobShop(NamedTuple):
    """The part of the graph that no move changes."""

    processing: Ints
    setups: Setups  # a forbidden changeover outlasts the horizon
    route: Ints  # BEFORE or AFTER x node
    first_choice: Ints  # by operation: where its machines begin in `choices`
    choices: Ints
    attached: int  # 1 if a setup waits for its job


class Graph(NamedTuple):
    """The machines' orders and the longest paths, by node."""

    link: Ints  # BEFORE or AFTER x node: the neighbours on the machine
    machine: Ints
    length: Ints
    setup: Ints  # before the node; for a machine's node, the teardown
    end: Ints
    tail: Ints  # the longest path from the node's end
    order: Ints
    rank: Ints
    marked: Ints  # all zero between moves
    spare: Ints


class ShopPlan(NamedTuple):
    """The operations in an order that respects the routes, and each one's machine."""

    order: Ints
    machine: Ints


def shop_of(problem: Problem) -> JobShop:
    n, m = problem.n_operations, problem.n_machines
    jobs = n + m + np.arange(problem.n_jobs)
    first, last = problem.first_operation[:-1], problem.first_operation[1:] - 1
    route = np.full((2, jobs[-1] + 2), jobs[-1] + 1)
    route[:, :n] = np.arange(n) + np.array([[-1], [1]])
    route[BEFORE, first] = route[AFTER, last] = jobs
    route[BEFORE, jobs], route[AFTER, jobs] = last, first
    setups = problem.setups
    if FORBIDDEN in setups.times:
        penalty = min(problem.horizon + 1, INF // (n + m))
        setups = setups._replace(times=np.where(setups.times == FORBIDDEN, penalty, setups.times))
    first_choice, choices = machine_choices(problem)
    attached = int(not problem.anticipatory)
    return JobShop(problem.processing, setups, route, first_choice, choices, attached)


def empty_graph(problem: Problem) -> Graph:
    n, m = problem.n_operations, problem.n_machines
    nodes = n + m + problem.n_jobs + 1
    link = np.zeros((2, nodes), dtype=np.int64)
    machine, order, spare = np.zeros((3, n), dtype=np.int64)
    length, setup, end, tail, rank, marked = np.zeros((6, nodes), dtype=np.int64)
    end[n:] = np.concatenate([problem.available, problem.release, [-INF]])
    tail[n : n + m] = 0 if problem.term is MAKESPAN else -2 * INF
    return Graph(link, machine, length, setup, end, tail, order, rank, marked, spare)


@inlined
def changeover(shop: JobShop, machine: int, before: int, after: int) -> int:
    times, row, column = shop.setups
    idle = shop.processing.shape[1]
    return times[row[machine, min(before, idle)] + column[machine, min(after, idle)]]


@inlined
def _join(shop: JobShop, graph: Graph, machine: int, before: int, after: int) -> None:
    graph.link[AFTER, before], graph.link[BEFORE, after] = after, before
    graph.setup[after] = 0 if before == after else changeover(shop, machine, before, after)


@subroutine
def _insert(shop: JobShop, graph: Graph, op: int, machine: int, before: int) -> None:
    _join(shop, graph, machine, op, graph.link[AFTER, before])
    _join(shop, graph, machine, before, op)
    graph.machine[op], graph.length[op] = machine, shop.processing[machine, op]


@lean_kernel
def load(shop: JobShop, graph: Graph, plan: ShopPlan) -> None:
    n = len(graph.order)
    for node in range(n, n + len(shop.processing)):
        graph.link[BEFORE, node] = graph.link[AFTER, node] = node
        graph.setup[node] = 0
    for rank, op in enumerate(plan.order):
        graph.order[rank], graph.rank[op] = op, rank
        _insert(shop, graph, op, plan.machine[op], graph.link[BEFORE, n + plan.machine[op]])


@inlined
def save(graph: Graph, plan: ShopPlan) -> None:
    for index in range(len(graph.order)):
        plan.order[index], plan.machine[index] = graph.order[index], graph.machine[index]


@lean_kernel
def update_ends(shop: JobShop, graph: Graph, first_rank: int) -> None:
    end = graph.end
    for op in graph.order[first_rank:]:
        free, ready = end[graph.link[BEFORE, op]], end[shop.route[BEFORE, op]]
        end[op] = earliest_start(not shop.attached, free, ready, graph.setup[op]) + graph.length[op]


@inlined
def route_tail(shop: JobShop, graph: Graph, op: int) -> int:
    """The longest path from the operation's end that goes on along its route."""
    after = shop.route[AFTER, op]
    return shop.attached * graph.setup[after] + graph.length[after] + graph.tail[after]


@lean_kernel
def update_tails(shop: JobShop, graph: Graph, last_rank: int) -> None:
    for rank in range(last_rank, -1, -1):
        op = graph.order[rank]
        after = graph.link[AFTER, op]
        onward = graph.setup[after] + graph.length[after] + graph.tail[after]
        graph.tail[op] = max(onward, route_tail(shop, graph, op))


@subroutine
def _carry_past(shop: JobShop, graph: Graph, op: int, other: int) -> bool:
    """Reorder so that `op` passes `other`, with all that must follow it on its way.

    False, with nothing changed, if `other` is among those: the move would close a cycle.
    """
    first, last, marked = graph.rank[op], graph.rank[other], graph.marked
    step, behind = (1, BEFORE) if first < last else (-1, AFTER)
    marked[op], graph.spare[0], carried = 1, op, 1
    for rank in range(first + step, last + step, step):
        node = graph.order[rank]
        if marked[shop.route[behind, node]] or marked[graph.link[behind, node]]:
            marked[node], graph.spare[carried] = 1, node
            carried += 1
    possible = not marked[other]
    if possible:
        place = first
        for rank in range(first, last + step, step):
            node = graph.order[rank]
            if not marked[node]:
                graph.order[place], graph.rank[node] = node, place
                place += step
        for node in graph.spare[:carried]:
            graph.order[place], graph.rank[node] = node, place
            place += step
    for node in graph.spare[:carried]:
        marked[node] = 0
    return possible


@subroutine
def move(shop: JobShop, graph: Graph, op: int, machine: int, before: int) -> tuple[int, int]:
    """Put `op` after the node `before`, unless that closes a cycle.

    Gives the first rank whose end and the last whose tail may have changed, or (-1, -1).
    """
    n, home = len(graph.order), graph.machine[op]
    left, right = graph.link[BEFORE, op], graph.link[AFTER, op]
    _join(shop, graph, home, left, right)
    after, rank, passed = graph.link[AFTER, before], graph.rank[op], op
    if before < n and graph.rank[before] > rank:
        passed = before
    elif after < n and graph.rank[after] < rank:
        passed = after
    first, last = min(rank, graph.rank[passed]), max(rank, graph.rank[passed])
    if passed != op and not _carry_past(shop, graph, op, passed):
        _insert(shop, graph, op, home, left)
        return -1, -1
    _insert(shop, graph, op, machine, before)
    if shop.attached:
        # A changed setup then lengthens the arc from the job's previous operation too.
        last = max(last, graph.rank[right], graph.rank[after])
    return first, last
