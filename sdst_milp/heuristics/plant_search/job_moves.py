"""Moves of whole jobs: in or out of the plan, or to another place in the common order."""

from ...problem.arrays import Ints
from ...runtime.kernel import inlined, int64
from ...runtime.random import Random, below, uniform
from ...schedule.placement import NONE
from .places import (
    CHOOSE_JOB,
    MACHINE,
    OPERATION,
    add_relocation,
    node_at,
    some_machine,
    step_at,
    step_near,
)
from .state import PlanState
from .tables import MUST_RUN, PlantTables


@inlined
def _relocate_in_order(
    tables: PlantTables,
    state: PlanState,
    relocations: Ints,
    count: int,
    op: int,
    k: int,
    place: float,
) -> int:
    """Add the relocation that puts an operation at its job's `place` in the common order."""
    n, job = len(state.order), tables.operations[op].job
    before = node = n + k
    while state.links[node].after < n:
        node = state.links[node].after
        other = tables.operations[node].job
        if other != job:
            if state.job_order[other] > place:
                break
            before = node
    for index in range(count):
        if (
            relocations[index, MACHINE] == k
            and tables.operations[relocations[index, OPERATION]].job == job
        ):
            before = relocations[index, OPERATION]
    return add_relocation(relocations, count, op, k, before)


@inlined
def _is_free_to_change(tables: PlantTables, state: PlanState, job: int) -> bool:
    """Whether a job may be left out, or be taken in, with its neighbours as they are."""
    first = tables.operations[tables.jobs[job].first]
    last = tables.operations[tables.jobs[job].end - 1]
    runs = state.links[tables.jobs[job].first].machine != NONE
    arcs = (last.after_from, last.after_to) if runs else (first.before_from, first.before_to)
    for index in range(arcs[0], arcs[1], 2):
        if (state.links[tables.lists[index]].machine != NONE) == runs:
            return False
    return tables.jobs[job].penalty != MUST_RUN


@inlined
def _place_job(
    tables: PlantTables,
    state: PlanState,
    relocations: Ints,
    job: int,
    step: int,
    place: float,
    random: Random,
) -> int:
    """Write the move of all a job's operations to one step, or under same_order to one place."""
    count, first, end = int64(0), tables.jobs[job].first, tables.jobs[job].end
    redrawn = first + below(random, 2 * (end - first))
    for op in range(first, end):
        k = state.links[op].machine
        if k == NONE or op == redrawn:
            k = some_machine(tables, op, random)
        if k == NONE:
            return 0
        if tables.same_order:
            count = _relocate_in_order(tables, state, relocations, count, op, k, place)
            continue
        before = node_at(state, k, step)
        for index in range(count):
            before = relocations[index, OPERATION] if relocations[index, MACHINE] == k else before
        count = add_relocation(relocations, count, op, k, before)
    return count


@inlined
def _leave_out(tables: PlantTables, relocations: Ints, count: int, job: int) -> int:
    for op in range(tables.jobs[job].first, tables.jobs[job].end):
        count = add_relocation(relocations, count, op, int64(NONE), int64(NONE))
    return count


@inlined
def move_job(
    tables: PlantTables, state: PlanState, relocations: Ints, kind: int, op: int, random: Random
) -> tuple[int, float]:
    """Reorder a job, leave it out, or take it in and perhaps leave out another."""
    operation, running = tables.operations[op], state.counts[0].running
    runs = state.links[op].machine != NONE
    if (kind == CHOOSE_JOB or not runs) and not _is_free_to_change(tables, state, operation.job):
        return 0, 0.0
    if kind == CHOOSE_JOB and runs:
        return _leave_out(tables, relocations, int64(0), operation.job), 0.0
    step, place, other = int64(0), uniform(random), int64(NONE)
    if running:
        step = state.times[op].step
        if not runs:
            end = state.times[state.order[running - 1]].end
            window = min(operation.due, operation.deadline, end) - operation.release
            step = step_at(state, int64(operation.release + uniform(random) * window))
        step = step_near(state, step, random)
        other = tables.operations[state.order[step]].job
        place = state.job_order[other] + uniform(random) * 2 - 1
    count = _place_job(tables, state, relocations, operation.job, step, place, random)
    follows_none = operation.before_to == operation.before_from
    may_replace = count and not runs and other != NONE and follows_none
    if may_replace and below(random, 3) and _is_free_to_change(tables, state, other):
        count = _leave_out(tables, relocations, count, other)
    return count, place
