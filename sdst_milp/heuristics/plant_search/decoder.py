"""Times the rings in order of time, from just before a move until its effect has died out.

Of the machines' next operations, the one whose setup can really begin first goes first. Among those
that wait for the same resource, that is the one with the earliest claim: when its setup is due,
plus its bias.
"""

import numpy as np

from ...problem.arrays import INF, Ints
from ...problem.calendars import open_time
from ...runtime.kernel import inlined, int64, lean_kernel
from ...schedule.timing import earliest_setup, earliest_start
from .costs import FAULT, Prices, changeover_entry, charges, closing_cost, setup_floor, slot_from
from .idle_time import plan_idle_time
from .state import State, begin_move, remember_times, touch, touch_wholly
from .tables import NONE, PlantTables


@inlined
def _is_placed(state: State, op: int) -> bool:
    times, counts = state.times[op], state.counts[0]
    return times.placed_in == counts.move or times.step < counts.first_step


@inlined
def ready_time(tables: PlantTables, state: State, op: int, needs_placing: bool) -> int:
    """INF if it `needs_placing` and a predecessor has not been placed."""
    operation = tables.operations[op]
    ready = operation.release
    for index in range(operation.before_from, operation.before_to, 2):
        before = tables.lists[index]
        if needs_placing and not _is_placed(state, before):
            return INF
        ready = max(ready, state.times[before].end + tables.lists[index + 1])
    return ready


@inlined
def _hold(state: State, k: int, op: int) -> int:
    is_new = len(state.heap) > 1 and state.queues[k].touched_in == state.counts[0].move
    return state.new_hold[op] if is_new else state.times[op].hold


@inlined
def _announce(tables: PlantTables, state: State, k: int, claims: Ints) -> None:
    """Give a machine's next operation its claim. With `claims`, the biases are fitted to those."""
    queue = state.queues[k]
    op = state.links[queue.last].after
    ready = ready_time(tables, state, op, True) if op < len(tables.operations) else INF
    queue.claim = INF
    if ready != INF:
        setup = max(tables.setups.times[changeover_entry(tables, k, queue.last, op)], 0)
        free = max(state.times[queue.last].end, setup_floor(tables, k, op))
        start = earliest_start(tables.anticipatory, free, ready, setup)
        due = max(start, tables.operations[op].fixed_start, _hold(state, k, op)) - setup
        if len(claims) and claims[op] != NONE:
            state.links[op].bias = claims[op] - due
        queue.claim = due + state.links[op].bias
    queue.turn = queue.claim


@inlined
def _next_machine(state: State) -> int:
    chosen, turn, claim = NONE, INF, INF
    for k in range(len(state.queues)):
        queue = state.queues[k]
        if queue.turn < turn or (queue.turn == turn and queue.claim < claim):
            chosen, turn, claim = k, queue.turn, queue.claim
    return chosen


@inlined
def _unit_free(tables: PlantTables, state: State, resource: int, nth: int) -> int:
    """A resource's units are kept in rising order of the time from which they are free."""
    return state.units[min(tables.first_unit[resource] + nth, tables.first_unit[resource + 1] - 1)]


@inlined
def _take_unit(tables: PlantTables, state: State, resource: int, begin: int, end: int) -> None:
    """Take the unit that has waited least."""
    units, unit, last = (
        state.units,
        tables.first_unit[resource],
        tables.first_unit[resource + 1] - 1,
    )
    while unit < last and units[unit + 1] <= begin:
        unit += 1
    while unit < last and units[unit + 1] < end:
        units[unit] = units[unit + 1]
        unit += 1
    units[unit] = end


@inlined
def _place(tables: PlantTables, prices: Prices, state: State, k: int, step: int) -> bool:
    """Time a machine's next operation, unless it turns out that its turn comes later."""
    queue = state.queues[k]
    last, op = state.times[queue.last], state.links[queue.last].after
    operation, entry = tables.operations[op], changeover_entry(tables, k, queue.last, op)
    setup, length = max(tables.setups.times[entry], 0), tables.processing[k, op]
    ready, hold = ready_time(tables, state, op, False), _hold(state, k, op)
    unhindered = earliest_setup(
        tables.anticipatory, max(last.end, setup_floor(tables, k, op)), ready
    )
    crew = tables.machines[k].crew if setup else NONE
    tools_to = operation.tools_to if setup or length else operation.tools_from
    begin = unhindered if crew == NONE else max(unhindered, _unit_free(tables, state, crew, 0))
    lacks_unit = False
    for index in range(operation.tools_from, tools_to):
        tool = tables.lists[index]
        begin = max(begin, _unit_free(tables, state, tool, int64(tool == crew)))
        lacks_unit |= tool == crew and tables.first_unit[tool + 1] - tables.first_unit[tool] == 1
    wanted = max(ready, operation.fixed_start, hold)
    slot = slot_from(tables, k, op, begin, setup, wanted, length, last.open_until)
    if (crew != NONE or tools_to > operation.tools_from) and slot.setup_start > queue.turn:
        queue.turn = slot.setup_start
        return False

    if crew != NONE:
        _take_unit(tables, state, crew, slot.setup_start, slot.setup_end)
    for index in range(operation.tools_from, tools_to):
        _take_unit(tables, state, tables.lists[index], slot.setup_start, slot.end)
    remember_times(state, op)
    times = state.times[op]
    times.cost, times.nuisance, times.fault = charges(
        tables, prices, k, queue.last, op, entry, slot
    )
    if lacks_unit:
        times.fault += prices.forbidden_fault
        times.cost += prices.forbidden_fault * prices.of[FAULT]
    times.lost = max(slot.start - max(unhindered + setup, wanted), 0) if begin > unhindered else 0
    if times.lost and slot.start > last.open_until:
        calendars, c = tables.calendars, tables.calendars.work[k]
        soonest = max(open_time(calendars, c, unhindered) + setup, open_time(calendars, c, wanted))
        times.lost = max(open_time(calendars, c, slot.start) - soonest, 0)
    queue.last, queue.shift = op, slot.end - times.end
    times.step, times.ready, times.hold, times.placed_in = step, ready, hold, state.counts[0].move
    times.setup_start, times.start, times.end = slot.setup_start, slot.start, slot.end
    times.open_until = slot.open_until
    return True


@inlined
def _resume(tables: PlantTables, state: State, claims: Ints) -> int:
    """Go back to the last checkpoint that the move leaves alone. Gives the last changed step."""
    counts, m = state.counts[0], len(state.queues)
    first, changed_to = counts.running, 0
    for index in range(counts.touched):
        queue = state.queues[state.touched[index]]
        first = min(first, state.times[queue.anchor].step + 1)
        changed_to = max(changed_to, queue.changed_to)
    checkpoint = first // state.spacing
    counts.first_step = checkpoint * state.spacing
    for unit in range(len(state.units)):
        state.units[unit] = state.checkpoints[checkpoint, m + unit]
    for k in range(m):
        state.queues[k].last, state.queues[k].shift = state.checkpoints[checkpoint, k], 0
        _announce(tables, state, k, claims)
    return changed_to


@inlined
def _mark_checkpoint(state: State, checkpoint: int) -> tuple[bool, int]:
    """Whether all is as it was here before the move, and by how much the machines are later."""
    m, is_same, delay = len(state.queues), True, 0
    for k in range(m):
        queue = state.queues[k]
        state.new_checkpoints[checkpoint, k] = queue.last
        is_same &= queue.last == state.checkpoints[checkpoint, k] and not queue.shift
        delay += queue.shift
    for unit in range(len(state.units)):
        state.new_checkpoints[checkpoint, m + unit] = state.units[unit]
        is_same &= state.units[unit] == state.checkpoints[checkpoint, m + unit]
    return is_same, delay


@lean_kernel
def decode(
    tables: PlantTables,
    prices: Prices,
    state: State,
    claims: Ints,
    allowance: float,
    temperature: float,
) -> tuple[float, float]:
    """The changes in cost and nuisance. The cost is infinite for a deadlock or a hopeless move."""
    counts, n = state.counts[0], len(tables.operations)
    changed_to, cost, nuisance, unplaced = _resume(tables, state, claims), 0.0, 0.0, 0
    for index in range(counts.entries):
        op = state.journal[index].operation
        times = state.times[op]
        if state.links[op].machine == NONE:
            remember_times(state, op)
            cost, nuisance = cost - times.cost, nuisance - times.nuisance
            times.step, times.cost, times.nuisance, changed_to = INF, 0.0, 0.0, INF
        else:
            unplaced, changed_to = unplaced + 1, max(changed_to, times.step)
    step = counts.first_step
    next_checkpoint = step + state.spacing
    while step < counts.running:
        k = _next_machine(state)
        if k == NONE:
            return np.inf, 0.0
        if not _place(tables, prices, state, k, step):
            continue
        op = state.new_order[step] = state.queues[k].last
        old, operation = state.log[counts.logged - 1], tables.operations[op]
        cost += state.times[op].cost - old.cost
        nuisance += state.times[op].nuisance - old.nuisance
        unplaced -= state.links[op].moved_in == counts.move
        step, counts.work = step + 1, counts.work + 1
        _announce(tables, state, k, claims)
        for index in range(operation.after_from, operation.after_to, 2):
            later = tables.lists[index]
            link = state.links[later]
            if link.machine != NONE:
                if state.queues[k].shift:
                    changed_to = max(changed_to, state.times[later].step)
                if state.queues[link.machine].last == link.before:
                    _announce(tables, state, link.machine, claims)
        if step == next_checkpoint:
            next_checkpoint += state.spacing
            is_same, delay = _mark_checkpoint(state, step // state.spacing)
            if not unplaced and step > changed_to:
                if is_same:
                    break
                if delay >= 0 and cost + temperature * nuisance > allowance:
                    return np.inf, 0.0
    counts.end_step = step
    for k in range(len(state.queues)):
        last, idle = state.links[n + k].before, state.times[n + k]
        if state.times[last].placed_in == counts.move or state.queues[k].touched_in == counts.move:
            remember_times(state, n + k)
            cost -= idle.cost
            idle.cost = closing_cost(tables, prices, k, last, state.times[last].end)
            cost += idle.cost
    return cost, nuisance


@inlined
def commit(state: State) -> None:
    """Keep the move that has just been decoded."""
    counts = state.counts[0]
    for step in range(counts.first_step, counts.end_step):
        state.order[step] = state.new_order[step]
    for checkpoint in range(
        counts.first_step // state.spacing + 1, counts.end_step // state.spacing + 1
    ):
        for column in range(state.checkpoints.shape[1]):
            state.checkpoints[checkpoint, column] = state.new_checkpoints[checkpoint, column]


@lean_kernel
def retime(tables: PlantTables, prices: Prices, state: State, claims: Ints) -> bool:
    """Time and price the whole plan. False if it deadlocks."""
    begin_move(state)
    for k in range(len(state.queues)):
        touch(state, k, len(state.order) + k)
        touch_wholly(state, k)
    if len(state.heap) > 1:
        plan_idle_time(tables, prices, state)
    if decode(tables, prices, state, claims, np.inf, 0.0)[0] == np.inf:
        return False
    commit(state)
    return True
