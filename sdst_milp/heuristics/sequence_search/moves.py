"""Block moves, swaps and tail exchanges, priced as concatenations of stretches of the plan.

A stretch that moves in time by d costs at least d times its slope more, since job costs are
convex. That bound takes constant time and rejects most moves before they are priced in full.
"""

from typing import NamedTuple

from ...problem.arrays import Ints
from ...runtime.kernel import inlined, lean_kernel
from .state import (
    COST,
    END,
    IDLE,
    SLOPE,
    TOTAL,
    CostModel,
    Plan,
    closing_cost,
    refresh,
    score,
    step,
)


class Front(NamedTuple):
    """The end of a machine's sequence while it is being put together."""

    last: int
    free: float
    cost: float


@inlined
def prefix(plan: Plan, k: int, position: int) -> Front:
    return Front(plan.sequence[k, position], plan.at[k, position, END], plan.at[k, position, COST])


@inlined
def joined(
    model: CostModel,
    plan: Plan,
    k: int,
    front: Front,
    source: int,
    first: int,
    last: int,
    exact: bool,
) -> Front:
    """Append positions `first` to `last` of machine `source`. A lower bound unless `exact`."""
    job, free, cost = front
    alike, at = model.group[source] == model.group[k], plan.at
    for position in range(first, last + 1):
        free, own = step(model, k, job, plan.sequence[source, position], free)
        job, cost = plan.sequence[source, position], cost + own
        shift = free - at[source, position, END]
        if alike and position < last and (shift == 0 or not exact):
            moving = min(plan.run_end[source, position], last)
            cost += at[source, last, COST] - at[source, position, COST]
            cost += shift * (at[source, moving, SLOPE] - at[source, position, SLOPE])
            if moving < last:
                shift = max(shift - (at[source, last, IDLE] - at[source, position, IDLE]), 0.0)
            return Front(plan.sequence[source, last], at[source, last, END] + shift, cost)
    return Front(job, free, cost)


@inlined
def finished(model: CostModel, plan: Plan, k: int, front: Front, rest: int, exact: bool) -> float:
    """The change in a machine's cost if its own jobs from position `rest` on follow `front`."""
    last, free, cost = joined(model, plan, k, front, k, rest, plan.length[k], exact)
    return cost + closing_cost(model, k, last, free) - plan.machine[k, TOTAL]


class Swap(NamedTuple):
    """Exchange positions [a, a_end) of machine k with [b, b_end) of `other`. Either may be empty.

    On one machine, the first stretch lies before the second.
    """

    k: int
    a: int
    a_end: int
    other: int
    b: int
    b_end: int


@inlined
def change_of(model: CostModel, plan: Plan, swap: Swap, exact: bool) -> float:
    """The change in cost that a swap would make. A lower bound unless `exact`."""
    k, a, a_end, other, b, b_end = swap
    front = joined(model, plan, k, prefix(plan, k, a - 1), other, b, b_end - 1, exact)
    if k == other:
        front = joined(model, plan, k, front, k, a_end, b - 1, exact)
        front = joined(model, plan, k, front, k, a, a_end - 1, exact)
        return finished(model, plan, k, front, b_end, exact)
    change = finished(model, plan, k, front, a_end, exact)
    front = joined(model, plan, other, prefix(plan, other, b - 1), k, a, a_end - 1, exact)
    return change + finished(model, plan, other, front, b_end, exact)


@inlined
def _copy(plan: Plan, spare: Ints, size: int, source: int, first: int, end: int) -> int:
    for position in range(first, end):
        spare[size + position - first] = plan.sequence[source, position]
    return size + max(end - first, 0)


@inlined
def _rewrite(model: CostModel, plan: Plan, k: int, first: int, jobs: Ints) -> None:
    for offset in range(len(jobs)):
        plan.sequence[k, first + offset] = jobs[offset]
    plan.length[k] = first - 1 + len(jobs)
    refresh(model, plan, k, first)
    score(model, plan, k)


@lean_kernel
def apply(model: CostModel, plan: Plan, swap: Swap, spare: Ints) -> None:
    k, a, a_end, other, b, b_end = swap
    size = _copy(plan, spare, 0, other, b, b_end)
    if k == other:
        size = _copy(plan, spare, size, k, a_end, b)
    else:
        size = _copy(plan, spare, size, k, a_end, plan.length[k] + 1)
    own = size
    size = _copy(plan, spare, size, k, a, a_end)
    size = _copy(plan, spare, size, other, b_end, plan.length[other] + 1)
    if k != other:
        _rewrite(model, plan, other, b, spare[own:size])
    _rewrite(model, plan, k, a, spare[: size if k == other else own])


@inlined
def position_at(plan: Plan, k: int, time: float) -> int:
    """The first position of a machine whose job ends after `time`, or the one after its last."""
    low, high = 1, plan.length[k] + 1
    while low < high:
        middle = (low + high) // 2
        if plan.at[k, middle, END] > time:
            high = middle
        else:
            low = middle + 1
    return low
