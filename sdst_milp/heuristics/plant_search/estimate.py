"""A quick look at a move: the touched machines alone, with all else as it is.

It is exact where machines do not depend on each other. Elsewhere each operation is taken to be
ready as before, to be held back for earliness as before, and to wait for its resources as long.
"""

import numpy as np

from ...runtime.kernel import inlined
from ...schedule.timing import earliest_setup
from .costs import Prices, changeover_entry, charges, closing_cost, setup_floor, slot_from
from .decoder import ready_time
from .state import State
from .tables import NONE, PlantTables


@inlined
def walk_machine(
    tables: PlantTables,
    prices: Prices,
    state: State,
    k: int,
    allowance: float,
    temperature: float,
    keeps: bool | np.bool_,
) -> float:
    """The change on one touched machine, or some figure over the allowance."""
    n, counts, queue = len(tables.operations), state.counts[0], state.queues[k]
    last, change = queue.anchor, 0.0
    free, open_until, op = (
        state.times[last].end,
        state.times[last].open_until,
        state.links[last].after,
    )
    while op < n:
        operation, times = tables.operations[op], state.times[op]
        is_moved, entry = (
            state.links[op].moved_in == counts.move,
            changeover_entry(tables, k, last, op),
        )
        setup, length = max(tables.setups.times[entry], 0), tables.processing[k, op]
        ready = ready_time(tables, state, op, False) if is_moved else times.ready
        begin = earliest_setup(tables.anticipatory, max(free, setup_floor(tables, k, op)), ready)
        if operation.may_pause and (setup or operation.tools_to > operation.tools_from):
            length += times.lost
        wanted = max(ready, operation.fixed_start, 0 if is_moved else times.hold)
        slot = slot_from(tables, k, op, begin, setup, wanted, length, open_until)
        cost, nuisance, _ = charges(tables, prices, k, last, op, entry, slot)
        change += cost - times.cost + temperature * (nuisance - times.nuisance)
        delay, counts.work = slot.end - times.end, counts.work + 1
        if keeps:
            times.cost, times.nuisance, times.ready = cost, nuisance, ready
            times.end, times.open_until = slot.end, slot.open_until
        is_past_move = not is_moved and times.step > queue.changed_to
        if is_past_move and (not delay or (delay > 0 and change > allowance)):
            return change
        last, free, open_until, op = op, slot.end, slot.open_until, state.links[op].after
    idle, cost = state.times[n + k], closing_cost(tables, prices, k, last, free)
    change += cost - idle.cost
    if keeps:
        idle.cost = cost
    return change


@inlined
def estimate(
    tables: PlantTables, prices: Prices, state: State, allowance: float, temperature: float
) -> float:
    counts, change = state.counts[0], 0.0
    for index in range(counts.entries):
        op = state.journal[index].operation
        if state.links[op].machine == NONE:
            change -= state.times[op].cost + temperature * state.times[op].nuisance
    for index in range(counts.touched):
        left = allowance - change if index + 1 == counts.touched else np.inf
        change += walk_machine(
            tables, prices, state, state.touched[index], left, temperature, np.bool_(False)
        )
    return change
