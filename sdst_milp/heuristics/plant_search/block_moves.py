"""Moves of operations that run one after the other on a machine."""

from typing import NamedTuple

from ...problem.arrays import FORBIDDEN, INF, Ints
from ...runtime.kernel import inlined, int64
from ...runtime.random import Random, below, uniform
from .places import (
    JOIN_FAMILY,
    OPERATION,
    RESTORE,
    SWAP,
    node_at,
    some_machine,
    step_at,
    step_near,
    wish,
)
from .state import LONGEST_BLOCK, State
from .tables import NONE, PlantTables

_SEARCHED_STEPS = 48  # how far to look for a partner, beyond a few rounds of the machines
_SINGLE_SHARE, _BATCH_SHARE = 0.55, 0.3  # of blocks; the rest are short runs of any families


class Block(NamedTuple):
    first: int
    last: int
    size: int


@inlined
def _block_around(tables: PlantTables, state: State, op: int, random: Random) -> Block:
    """The operation alone, its batch or one end of it, or a short run."""
    n, links, family, kind = (
        len(state.order),
        state.links,
        tables.operations[op].family,
        uniform(random),
    )
    first = last = op
    if kind <= _SINGLE_SHARE:
        return Block(first, last, 1)
    is_batch, sides, size = kind <= _SINGLE_SHARE + _BATCH_SHARE, below(random, 4), 1
    most = LONGEST_BLOCK if is_batch else 2 + below(random, 3)
    while sides != 0 and size < most and links[last].after < n:
        other = links[last].after
        if is_batch and tables.operations[other].family != family:
            break
        last, size = other, size + 1
    while sides != 1 and size < most and links[first].before < n:
        other = links[first].before
        if is_batch and tables.operations[other].family != family:
            break
        first, size = other, size + 1
    return Block(first, last, size)


@inlined
def _wish_block(
    tables: PlantTables, state: State, wishes: Ints, count: int, block: Block, k: int, before: int
) -> int:
    """Gives 0 if the block may not go there."""
    op, target = block.first, before
    for _ in range(block.size):
        if op == target or tables.processing[k, op] == FORBIDDEN:
            return 0
        count, before, op = wish(wishes, count, op, k, before), op, state.links[op].after
    return count


@inlined
def _family_member(tables: PlantTables, state: State, op: int, random: Random) -> int:
    step, direction = step_near(state, state.times[op].step, random), 2 * below(random, 2) - 1
    for _ in range(_SEARCHED_STEPS + 2 * len(state.queues)):
        if not 0 <= step < state.counts[0].running:
            break
        other, step = state.order[step], step + direction
        is_akin = other != op and tables.operations[other].family == tables.operations[op].family
        if is_akin and tables.processing[state.links[other].machine, op] != FORBIDDEN:
            return other
    return NONE


@inlined
def move_block(
    tables: PlantTables, state: State, wishes: Ints, kind: int, op: int, random: Random
) -> int:
    links, block = state.links, _block_around(tables, state, op, random)
    own_machine, own_place = links[op].machine, links[block.first].before
    other = _family_member(tables, state, op, random) if kind == JOIN_FAMILY else NONE
    if kind == RESTORE:
        before = tables.operations[block.first].earlier_before
    elif other != NONE:
        before = other if below(random, 2) else links[other].before
    else:
        before = node_at(
            state, some_machine(tables, op, random), step_near(state, state.times[op].step, random)
        )
    if before in (NONE, own_place) or links[before].machine == NONE:
        return 0
    k = links[before].machine
    if kind != SWAP or before >= len(state.order):
        return _wish_block(tables, state, wishes, int64(0), block, k, before)
    partner, times = _block_around(tables, state, before, random), state.times
    if k == own_machine:
        if times[partner.first].step < times[block.first].step:
            block, partner, own_place = partner, block, links[partner.first].before
        if times[partner.first].step <= times[block.last].step:
            return 0
    count = _wish_block(tables, state, wishes, int64(0), block, k, partner.last)
    return (
        _wish_block(tables, state, wishes, count, partner, own_machine, own_place) if count else 0
    )


@inlined
def _place_by_ratio(tables: PlantTables, state: State, op: int, k: int, is_early: bool) -> int:
    """Outward from its due date, past those with more weight for their length (Smith's rule)."""
    n, own = len(state.order), tables.operations[op]
    before = node_at(state, k, step_at(state, int64(max(min(own.due, INF), own.release))))
    while True:
        node = before if is_early else state.links[before].after
        if node >= n:
            return before
        other = tables.operations[node]
        weights = (
            (own.earliness_weight, other.earliness_weight)
            if is_early
            else (own.weight, other.weight)
        )
        if weights[1] * tables.processing[k, op] < weights[0] * tables.processing[k, node]:
            return before
        before = state.links[node].before if is_early else node


@inlined
def cross_due_date(tables: PlantTables, state: State, wishes: Ints, op: int, random: Random) -> int:
    """An early job becomes late or a late one early, and perhaps a second one does too."""
    count = int64(0)
    for _ in range(1 + below(random, 2)):
        if state.links[op].machine == NONE or (count and op == wishes[0, OPERATION]):
            break
        k, is_late = (
            some_machine(tables, op, random),
            state.times[op].end > tables.operations[op].due,
        )
        before = _place_by_ratio(tables, state, op, k, is_late)
        if before == op or (count and before == wishes[0, OPERATION]):
            break
        count, op = wish(wishes, count, op, k, before), below(random, len(state.order))
    return count
