"""The best move of an operation on a critical path, by estimates from heads and tails.

An operation slides along its machine one place at a time. The longest path through those that it
has passed is carried along, so each place costs constant time.
"""

from typing import NamedTuple

from ...problem.arrays import INF, Ints
from ...problem.problem import Problem
from ...runtime.kernel import inlined, subroutine
from ...runtime.random import Random, below
from ...schedule.timing import earliest_start
from .graph import AFTER, BEFORE, Graph, JobShop, changeover, route_tail

TABU_SLOTS = 2**16
_MACHINES_TRIED = 3
_PLACES_A_STEP = 10_000_000  # a step cannot be interrupted

# The entries of Tabu.state.
STEP, RECORD, ESTIMATE, TIES, OPERATION, MACHINE, PLACE = range(7)


class Tabu(NamedTuple):
    """The tabu list, and the best move of the present step."""

    tabu_until: Ints  # by hashed pair of nodes: until when the first may not precede the second
    state: Ints
    random: Random
    thinning: int  # one in so many critical operations is tried


class Block(NamedTuple):
    """A run of the critical path on one machine. At an open end, the path changes machine."""

    first: int
    last: int
    open_front: bool
    open_back: bool


def thinning_for(problem: Problem) -> int:
    """One in how many critical operations to try, so that a step stays short at worst."""
    return 1 + problem.n_operations * int(problem.eligible.sum(axis=1).max()) // _PLACES_A_STEP


@inlined
def slot(before: int, after: int) -> int:
    return (before * 40503 + after) & (TABU_SLOTS - 1)


@inlined
def _is_tabu(memory: Tabu, before: int, after: int) -> bool:
    return memory.tabu_until[slot(before, after)] > memory.state[STEP]


@inlined
def _consider(memory: Tabu, estimate: int, tabu: bool, op: int, machine: int, place: int) -> None:
    """Keep a move if it is the best so far. A tabu move comes last unless it promises a record."""
    state = memory.state
    if tabu and estimate >= state[RECORD]:
        estimate = 4 * INF
    if estimate > state[ESTIMATE]:
        return
    state[TIES] = state[TIES] + 1 if estimate == state[ESTIMATE] else 1
    if state[TIES] == 1 or below(memory.random, state[TIES]) == 0:
        state[ESTIMATE], state[OPERATION] = estimate, op
        state[MACHINE], state[PLACE] = machine, place


@inlined
def _may_lead_to(graph: Graph, source: int, target: int) -> bool:
    """Whether a path may join the two operations. It errs only by saying yes."""
    if max(source, target) >= len(graph.order):
        return False
    return source == target or (
        graph.end[source] + graph.length[target] <= graph.end[target]
        and graph.tail[source] >= graph.length[target] + graph.tail[target]
        and graph.rank[source] < graph.rank[target]
    )


@inlined
def _entering(shop: JobShop, graph: Graph, free: int, setup: int, node: int) -> int:
    """When the node would start."""
    return earliest_start(not shop.attached, free, graph.end[shop.route[BEFORE, node]], setup)


@inlined
def _through(shop: JobShop, graph: Graph, free: int, setup: int, node: int) -> int:
    return _entering(shop, graph, free, setup, node) + graph.length[node] + graph.tail[node]


@inlined
def _slide_later(shop: JobShop, graph: Graph, memory: Tabu, block: Block, op: int) -> None:
    machine, successor = graph.machine[op], shop.route[AFTER, op]
    left, passed = graph.link[BEFORE, op], graph.link[AFTER, op]
    setup = changeover(shop, machine, left, passed)
    saved = graph.setup[op] + graph.setup[passed] - setup
    free, longest, tabu = graph.end[left], -INF, False
    at_an_end = block.open_front and op == block.first
    while passed != successor and not _may_lead_to(graph, successor, shop.route[BEFORE, passed]):
        free = _entering(shop, graph, free, setup, passed) + graph.length[passed]
        longest = max(longest, free + route_tail(shop, graph, passed))
        if longest > memory.state[ESTIMATE]:
            return
        tabu |= _is_tabu(memory, passed, op)
        after = graph.link[AFTER, passed]
        into, out = changeover(shop, machine, passed, op), changeover(shop, machine, op, after)
        at_an_end |= block.open_back and passed == block.last
        # Inside a block, only less setup time can shorten the path.
        if at_an_end or into + out - graph.setup[after] < saved:
            end = _entering(shop, graph, free, into, op) + graph.length[op]
            own = max(end + route_tail(shop, graph, op), _through(shop, graph, end, out, after))
            _consider(memory, max(longest, own), tabu, op, machine, passed)
        if passed == block.last:
            return
        passed, setup = after, graph.setup[after]


@inlined
def _slide_earlier(shop: JobShop, graph: Graph, memory: Tabu, block: Block, op: int) -> None:
    machine, predecessor = graph.machine[op], shop.route[BEFORE, op]
    passed, right = graph.link[BEFORE, op], graph.link[AFTER, op]
    setup = changeover(shop, machine, passed, right)
    saved = graph.setup[op] + graph.setup[right] - setup
    onward = setup + graph.length[right] + graph.tail[right]
    longest, tabu = _through(shop, graph, -INF, setup, right), False
    at_an_end = block.open_back and op == block.last
    while passed != predecessor and not _may_lead_to(graph, shop.route[AFTER, passed], predecessor):
        rest = graph.length[passed] + max(onward, route_tail(shop, graph, passed))
        ready = graph.end[shop.route[BEFORE, passed]]
        if max(longest, ready + rest) > memory.state[ESTIMATE]:
            return
        tabu |= _is_tabu(memory, op, passed)
        before = graph.link[BEFORE, passed]
        into, out = changeover(shop, machine, before, op), changeover(shop, machine, op, passed)
        at_an_end |= block.open_front and passed == block.first
        if at_an_end or into + out - graph.setup[passed] < saved:
            end = _entering(shop, graph, graph.end[before], into, op) + graph.length[op]
            own = max(
                end + route_tail(shop, graph, op), _entering(shop, graph, end, out, passed) + rest
            )
            _consider(memory, max(longest, own), tabu, op, machine, before)
        if passed == block.first:
            return
        longest = max(longest, ready + shop.attached * graph.setup[passed] + rest)
        passed, onward = before, graph.setup[passed] + rest


@subroutine
def _try_machine(shop: JobShop, graph: Graph, memory: Tabu, op: int, machine: int) -> None:
    n, left, right = len(graph.order), graph.link[BEFORE, op], graph.link[AFTER, op]
    closing = changeover(shop, graph.machine[op], left, right)
    gap = -INF if left == right else _through(shop, graph, graph.end[left], closing, right)
    length, onward = shop.processing[machine, op], route_tail(shop, graph, op)
    before, tabu = n + machine, _is_tabu(memory, n + machine, op)
    while max(gap, graph.end[before] + length + onward) <= memory.state[ESTIMATE]:
        after = graph.link[AFTER, before]
        if not _may_lead_to(graph, after, shop.route[BEFORE, op]):
            into, out = changeover(shop, machine, before, op), changeover(shop, machine, op, after)
            end = _entering(shop, graph, graph.end[before], into, op) + length
            estimate = max(gap, end + onward, _through(shop, graph, end, out, after))
            _consider(memory, estimate, tabu, op, machine, before)
        if after >= n or _may_lead_to(graph, shop.route[AFTER, op], after):
            return
        before = after


@inlined
def _try_operation(shop: JobShop, graph: Graph, memory: Tabu, block: Block, op: int) -> None:
    if op != block.last:
        _slide_later(shop, graph, memory, block, op)
    if op != block.first:
        _slide_earlier(shop, graph, memory, block, op)
    first, count = shop.first_choice[op], shop.first_choice[op + 1] - shop.first_choice[op]
    if count > 1:
        offset = below(memory.random, count)
        for choice in range(offset, offset + min(count, _MACHINES_TRIED)):
            machine = shop.choices[first + choice % count]
            if machine != graph.machine[op]:
                _try_machine(shop, graph, memory, op, machine)


@inlined
def _try_block(shop: JobShop, graph: Graph, memory: Tabu, block: Block) -> None:
    op = block.first
    while True:
        if memory.thinning == 1 or below(memory.random, memory.thinning) == 0:
            _try_operation(shop, graph, memory, block, op)
        if op == block.last:
            return
        op = graph.link[AFTER, op]


@subroutine
def choose_move(shop: JobShop, graph: Graph, memory: Tabu, last: int) -> bool:
    """Search a critical path that ends at `last`. The move, if any, is left in the state."""
    n, end = len(graph.order), graph.end
    memory.state[ESTIMATE], memory.state[TIES] = 4 * INF, 0
    closing = graph.link[AFTER, last]
    closes = closing >= n and graph.setup[closing] + graph.tail[closing] == graph.tail[last]
    first, open_back = last, not closes
    while last < n:
        before, setup = graph.link[BEFORE, first], graph.setup[first]
        lead = end[before] + setup - end[shop.route[BEFORE, first]] - shop.attached * setup
        by_machine = lead > 0 or (lead == 0 and (before >= n or below(memory.random, 2) == 0))
        if by_machine and before < n:
            first = before
            continue
        block = Block(first, last, not by_machine, open_back)
        # A setup on the path changes with the neighbour, even if that is not on the path.
        if before < n and shop.attached * setup:
            block = Block(before, last, True, open_back)
        elif first == last and by_machine and setup and graph.link[AFTER, last] < n:
            block = Block(first, graph.link[AFTER, last], True, True)
        elif first == last and not open_back and graph.setup[closing] and before < n:
            block = Block(before, last, True, True)
        _try_block(shop, graph, memory, block)
        first = last = n if by_machine else shop.route[BEFORE, first]
        open_back = True
    return memory.state[TIES] > 0
