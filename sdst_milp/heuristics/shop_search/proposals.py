"""The random moves of the annealing for shops. Each is made at once, and noted in a journal."""

from typing import NamedTuple

from ...problem.arrays import FORBIDDEN, Ints
from ...runtime.kernel import inlined, int64, subroutine
from ...runtime.random import Random, below
from .critical_paths import CriticalPaths
from .graph import AFTER, BEFORE, Graph, JobShop, changeover, move

# The kinds of move: of one operation, of a run of neighbours, of a run and another that takes its
# place, and of a part of a route. `_KINDS` lists each as often as it is to be drawn.
_SHIFT, _SHIFT_RUN, _SWAP, _SHIFT_STEPS = range(4)
_KINDS = (_SHIFT,) * 6 + (_SHIFT_RUN,) * 3 + (_SWAP,) * 4 + (_SHIFT_STEPS,) * 3
LONGEST_RUN, _MEAN_STEPS = 6, 8
_REDRAWS = 2  # of an operation that is on no critical path
# The journal's columns: the operation, where it was, and the change in setup and processing time.
OPERATION, MACHINE, LEFT, RIGHT, SETUP, LENGTH = range(6)


class Proposing(NamedTuple):
    """How moves are drawn, and the journal of the one on trial."""

    place_draws: int  # of so many places, at most, that with the least setup is taken
    reaches: int  # a move passes up to 2 ** reaches neighbours
    journal: Ints
    random: Random


@subroutine
def _relocate(
    shop: JobShop, graph: Graph, journal: Ints, count: int, op: int, machine: int, before: int
) -> int:
    """Put an operation after a node if that is possible, and give the journal's new length."""
    left, right, after = graph.link[BEFORE, op], graph.link[AFTER, op], graph.link[AFTER, before]
    if before in (op, left) or shop.processing[machine, op] == FORBIDDEN:
        return count
    home, length, setup = graph.machine[op], graph.length[op], graph.setup
    setups = setup[op] + setup[right] + setup[after]
    if move(shop, graph, op, machine, before)[0] < 0:
        return count
    journal[count, OPERATION], journal[count, MACHINE] = op, home
    journal[count, LEFT], journal[count, RIGHT] = left, right
    journal[count, SETUP] = setup[op] + setup[right] + setup[after] - setups
    journal[count, LENGTH] = graph.length[op] - length
    return count + 1


@inlined
def take_back(shop: JobShop, graph: Graph, journal: Ints, count: int) -> None:
    for index in range(count - 1, -1, -1):
        move(shop, graph, journal[index, OPERATION], journal[index, MACHINE], journal[index, LEFT])


@inlined
def _passing(graph: Graph, before: int, side: int, distance: int) -> int:
    """The place that lies so many operations to one side of the place after `before`."""
    for _ in range(distance):
        if (graph.link[AFTER, before] if side == AFTER else before) >= len(graph.order):
            break
        before = graph.link[side, before]
    return before


@inlined
def _place_at_same_time(graph: Graph, paths: CriticalPaths, op: int, machine: int) -> int:
    """The last node of another machine that ends before an operation does."""
    n, rank, time = len(graph.order), graph.rank[op], paths.times[op].end
    while rank >= 0 and graph.machine[graph.order[rank]] != machine:
        rank -= 1
    node = graph.order[rank] if rank >= 0 else n + machine
    while node < n and paths.times[node].end >= time:
        node = graph.link[BEFORE, node]
    while graph.link[AFTER, node] < n and paths.times[graph.link[AFTER, node]].end < time:
        node = graph.link[AFTER, node]
    return node


@inlined
def _draw_place(
    shop: JobShop, graph: Graph, paths: CriticalPaths, by: Proposing, first: int, last: int
) -> tuple[int, int]:
    """Draw a machine for a run of neighbours, and the node that it is to follow there."""
    choices, random = shop.first_choice[first + 1] - shop.first_choice[first], by.random
    least, best = int64(0), (graph.machine[first], first)
    for draw in range(1 + below(random, by.place_draws)):
        k, side = shop.choices[shop.first_choice[first] + below(random, choices)], below(random, 2)
        distance = below(random, 1 << below(random, by.reaches + 1))
        if k == graph.machine[first]:
            before = last if side == AFTER else graph.link[BEFORE, first]
            distance += 1
        else:
            before = _place_at_same_time(graph, paths, first, k)
        before = _passing(graph, before, side, distance)
        after = graph.link[AFTER, before]
        detour = changeover(shop, k, before, first) + changeover(shop, k, last, after)
        detour -= graph.setup[after]
        if not draw or detour < least:
            least, best = detour, (k, before)
    return best


@inlined
def _run_from(graph: Graph, first: int, size: int) -> int:
    """The last operation of a run of up to that many neighbours."""
    return _passing(graph, first, int64(AFTER), size - 1)


@inlined
def _relocate_run(
    shop: JobShop, graph: Graph, journal: Ints, count: int, op: int, last: int, k: int, before: int
) -> int:
    """Put the neighbours from `op` to `last` after a node, as far as that is possible."""
    while True:
        following, earlier = graph.link[AFTER, op], count
        count = _relocate(shop, graph, journal, count, op, k, before)
        if count == earlier or op == last:
            return count
        op, before = following, op


@inlined
def _shift_steps(shop: JobShop, graph: Graph, by: Proposing, op: int) -> int:
    """Let some successive steps of a job each pass one neighbour, the step in front first."""
    n, count, side = len(graph.order), int64(0), below(by.random, 2)
    while op < n:
        before = _passing(graph, op if side == AFTER else graph.link[BEFORE, op], side, int64(1))
        count = _relocate(shop, graph, by.journal, count, op, graph.machine[op], before)
        op = shop.route[1 - side, op] if below(by.random, _MEAN_STEPS) else n
    return count


@inlined
def propose(shop: JobShop, graph: Graph, paths: CriticalPaths, by: Proposing) -> int:
    """Make a random move, and give the length of its journal."""
    n, random = len(graph.order), by.random
    kind, op = _KINDS[below(random, len(_KINDS))], below(random, n)
    for _ in range(_REDRAWS):
        if not paths.nodes[op].flow:
            op = below(random, n)
    if kind == _SHIFT_STEPS:
        return _shift_steps(shop, graph, by, op)
    size = 1 if kind == _SHIFT else 1 + below(random, 1 + below(random, LONGEST_RUN))
    last, home, left = _run_from(graph, op, size), graph.machine[op], graph.link[BEFORE, op]
    k, before = _draw_place(shop, graph, paths, by, op, last)
    other = graph.link[AFTER, before]
    count = _relocate_run(shop, graph, by.journal, int64(0), op, last, k, before)
    if kind != _SWAP or not count or other >= n:
        return count
    size = 1 if k == home else 1 + below(random, min(size + 1, LONGEST_RUN))
    last = _run_from(graph, other, size)
    return _relocate_run(shop, graph, by.journal, count, other, last, home, left)
