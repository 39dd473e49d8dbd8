"""Turns the machine sequences into times, from just before a move until its effect has died out.

Of the machines' next operations, the one whose setup can really begin first goes first. Among those
that wait for the same resource, the smallest `priority` wins: the time at which its setup should
begin, plus an offset that the search may change.

state.py explains the records. A *step* is a place in the order in which operations are timed. Node
n + k stands for machine k's idle state. `journal` undoes a move's links, and `log` its times.
`heap` has more than one row only if earliness is charged, and idle time must be planned.
"""

import numpy as np

from ...problem.arrays import INF, Ints
from ...problem.calendars import open_time
from ...runtime.kernel import inlined, lean_kernel
from ...schedule.placement import (
    NONE,
    held_resources,
    place,
    resources_free,
    setup_floor,
    take_resources,
)
from ...schedule.timing import earliest_setup, earliest_start
from .costs import VIOLATION, UnitCosts, changeover_entry, charges, closing_cost, setup_time
from .idle_time import plan_idle_time
from .state import PlanState, begin_move, remember_times, touch, touch_wholly
from .tables import PlantTables


@inlined
def _is_placed(state: PlanState, op: int) -> bool:
    times, counts = state.times[op], state.counts[0]
    return times.placed_in == counts.move or times.step < counts.first_step


@inlined
def ready_time(tables: PlantTables, state: PlanState, op: int, needs_placing: bool) -> int:
    """When an operation is ready. INF if that `needs_placing` of a predecessor first."""
    operation = tables.operations[op]
    ready = operation.release
    for index in range(operation.before_from, operation.before_to, 2):
        before = tables.lists[index]
        if needs_placing and not _is_placed(state, before):
            return INF
        ready = max(ready, state.times[before].end + tables.lists[index + 1])
    return ready


@inlined
def _hold(state: PlanState, k: int, op: int) -> int:
    """The time until which an operation is held back so as not to be early."""
    is_new = len(state.heap) > 1 and state.queues[k].touched_in == state.counts[0].move
    return state.new_hold[op] if is_new else state.times[op].hold


@inlined
def _announce(tables: PlantTables, state: PlanState, k: int, priorities: Ints) -> None:
    """Queue a machine's next operation. If `priorities` are given, its offset is fitted to them."""
    queue = state.queues[k]
    op = state.links[queue.last].after
    ready = ready_time(tables, state, op, True) if op < len(tables.operations) else INF
    queue.priority = INF
    if ready != INF:
        setup = setup_time(tables, k, queue.last, op)
        free = max(state.times[queue.last].end, setup_floor(tables, k, op))
        start = earliest_start(tables.anticipatory, free, ready, setup)
        due = max(start, tables.operations[op].fixed_start, _hold(state, k, op)) - setup
        if len(priorities) and priorities[op] != NONE:
            state.links[op].offset = priorities[op] - due
        queue.priority = due + state.links[op].offset
    queue.turn = queue.priority


@inlined
def _next_machine(state: PlanState) -> int:
    """The machine whose setup can begin first, and among those the one of least priority."""
    chosen, turn, priority = NONE, INF, INF
    for k in range(len(state.queues)):
        queue = state.queues[k]
        if queue.turn < turn or (queue.turn == turn and queue.priority < priority):
            chosen, turn, priority = k, queue.turn, queue.priority
    return chosen


@inlined
def _place(tables: PlantTables, prices: UnitCosts, state: PlanState, k: int, step: int) -> bool:
    """Place and price a machine's next operation. False if another's setup may begin sooner."""
    queue = state.queues[k]
    last, op = state.times[queue.last], state.links[queue.last].after
    entry = changeover_entry(tables, k, queue.last, op)
    setup, length = max(tables.setups.times[entry], 0), tables.processing[k, op]
    ready, hold = ready_time(tables, state, op, False), _hold(state, k, op)
    held = held_resources(tables, k, op, setup, length)
    available, are_enough = resources_free(tables, state.units, held)
    free = max(last.end, available)
    slot = place(tables, k, op, setup, length, free, ready, hold, last.open_until)
    if (held[0] != NONE or held[2] > held[1]) and slot.setup_start > queue.turn:
        queue.turn = slot.setup_start
        return False

    take_resources(tables, state.units, held, slot.setup_start, slot.setup_end, slot.end)
    remember_times(state, op)
    times = state.times[op]
    times.cost, times.tie_cost, times.violation = charges(
        tables, prices, k, queue.last, op, entry, slot
    )
    if not are_enough:
        times.violation += prices.forbidden_violation
        times.cost += prices.forbidden_violation * prices.of[VIOLATION]
    floor = max(last.end, setup_floor(tables, k, op))
    unhindered = earliest_setup(tables.anticipatory, floor, ready)
    times.lost = 0
    if available > unhindered:
        wanted = max(ready, tables.operations[op].fixed_start, hold)
        times.lost = max(slot.start - max(unhindered + setup, wanted), 0)
        if times.lost and slot.start > last.open_until:  # count only the open time
            hours, c = tables.calendars, tables.calendars.work[k]
            soonest = max(open_time(hours, c, unhindered) + setup, open_time(hours, c, wanted))
            times.lost = max(open_time(hours, c, slot.start) - soonest, 0)
    queue.last, queue.shift = op, slot.end - times.end
    times.step, times.ready, times.hold, times.placed_in = step, ready, hold, state.counts[0].move
    times.setup_start, times.start, times.end = slot.setup_start, slot.start, slot.end
    times.open_until = slot.open_until
    return True


@inlined
def _resume(tables: PlantTables, state: PlanState, priorities: Ints) -> int:
    """Go back to the last checkpoint that the move leaves alone. Gives its last changed step."""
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
        _announce(tables, state, k, priorities)
    return changed_to


@inlined
def _mark_checkpoint(state: PlanState, checkpoint: int) -> tuple[bool, int]:
    """Record a checkpoint. Gives whether it is unchanged, and the machines' total delay."""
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
    prices: UnitCosts,
    state: PlanState,
    priorities: Ints,
    allowance: float,
    temperature: float,
) -> tuple[float, float]:
    """Time the plan after a move, and give the changes in cost and in tie-break cost.

    The cost is infinite for a deadlock, or once the move is unlikely to stay within `allowance`.
    """
    counts, n = state.counts[0], len(tables.operations)
    changed_to, cost, tie_cost, unplaced = _resume(tables, state, priorities), 0.0, 0.0, 0
    for index in range(counts.entries):
        op = state.journal[index].operation
        times = state.times[op]
        if state.links[op].machine == NONE:
            remember_times(state, op)
            cost, tie_cost = cost - times.cost, tie_cost - times.tie_cost
            times.step, times.cost, times.tie_cost, changed_to = INF, 0.0, 0.0, INF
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
        tie_cost += state.times[op].tie_cost - old.tie_cost
        unplaced -= state.links[op].moved_in == counts.move
        step, counts.work = step + 1, counts.work + 1
        _announce(tables, state, k, priorities)
        for index in range(operation.after_from, operation.after_to, 2):
            later = tables.lists[index]
            link = state.links[later]
            if link.machine != NONE:
                if state.queues[k].shift:
                    changed_to = max(changed_to, state.times[later].step)
                if state.queues[link.machine].last == link.before:
                    _announce(tables, state, link.machine, priorities)
        if step == next_checkpoint:
            next_checkpoint += state.spacing
            is_same, delay = _mark_checkpoint(state, step // state.spacing)
            if not unplaced and step > changed_to:
                if is_same:
                    break
                if delay >= 0 and cost + temperature * tie_cost > allowance:
                    return np.inf, 0.0
    counts.end_step = step
    for k in range(len(state.queues)):
        last, idle = state.links[n + k].before, state.times[n + k]
        if state.times[last].placed_in == counts.move or state.queues[k].touched_in == counts.move:
            remember_times(state, n + k)
            cost -= idle.cost
            idle.cost = closing_cost(tables, prices, k, last, state.times[last].end)
            cost += idle.cost
    return cost, tie_cost


@inlined
def commit(state: PlanState) -> None:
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
def retime(tables: PlantTables, prices: UnitCosts, state: PlanState, priorities: Ints) -> bool:
    """Time and price the whole plan. False if it deadlocks."""
    begin_move(state)
    for k in range(len(state.queues)):
        touch(state, k, len(state.order) + k)
        touch_wholly(state, k)
    if len(state.heap) > 1:
        plan_idle_time(tables, prices, state)
    if decode(tables, prices, state, priorities, np.inf, 0.0)[0] == np.inf:
        return False
    commit(state)
    return True
