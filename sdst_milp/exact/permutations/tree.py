"""A depth-first search for a job order within a target, which fixes jobs at both ends.

Each node extends the end at which fewer jobs pass the bounds, so the tree stays narrow.
"""

from typing import NamedTuple

import numpy as np

from ...heuristics.flow_shop import FlowShop
from ...problem.arrays import Bools, Ints
from ...runtime.kernel import inlined, lean_kernel, subroutine
from .loads import SCALE, Loads

_FRONT, _BACK = 0, 1
_UNBRANCHED = -1


class OrderStack(NamedTuple):
    """The path to the present node. All but `is_free` are by depth, and some then by side."""

    times: Ints  # by stage: when the front's last job ends; how long the back takes from its start
    inner: Ints  # the job at the side's inner end
    rest: Ints  # by mean: the free jobs' charges
    children: Ints  # the jobs that may extend the side
    side: Ints  # the one that the node extends
    left: Ints  # how many of its children are still to be tried
    job: Ints  # the child that is being tried
    is_free: Bools  # by job


def new_stack(shop: FlowShop, loads: Loads, opening: Ints) -> OrderStack:
    size, means = len(shop.processing), len(loads.weights)
    times, rest, children, side, job = (
        np.zeros(shape, dtype=np.int64)
        for shape in ((size, 2, len(opening)), (size, means), (size, 2, size), size, size)
    )
    times[0, _FRONT], rest[0] = opening, loads.charge[:, :-1].sum(axis=1)
    inner, left = np.full((size, 2), size - 1), np.full(size, _UNBRANCHED)
    return OrderStack(times, inner, rest, children, side, left, job, np.ones(size - 1, dtype=bool))


def jobs_in_order(stack: OrderStack) -> Ints:
    """The order at a leaf."""
    jobs, sides = stack.job[:-1], stack.side[:-1]
    return np.append(jobs[sides == _FRONT], jobs[sides == _BACK][::-1])


@subroutine
def _extend(shop: FlowShop, stack: OrderStack, depth: int, side: int, job: int) -> None:
    """Write the times of a child at the next depth."""
    stages, neighbour, time = stack.times.shape[2], stack.inner[depth, side], 0
    for step in range(stages):
        k = step if side == _FRONT else stages - 1 - step
        setup = shop.setup[neighbour, job, k] if side == _FRONT else shop.setup[job, neighbour, k]
        time = max(time, stack.times[depth, side, k] + setup) + shop.processing[job, k]
        stack.times[depth + 1, side, k] = time
        stack.times[depth + 1, 1 - side, k] = stack.times[depth, 1 - side, k]
    stack.inner[depth + 1, side] = job
    stack.inner[depth + 1, 1 - side] = stack.inner[depth, 1 - side]


@inlined
def _may_meet(
    shop: FlowShop, loads: Loads, stack: OrderStack, depth: int, job: int, target: int
) -> bool:
    """Whether the child at the next depth passes all bounds. For a whole order that is exact."""
    times, child = stack.times, depth + 1
    first, last = stack.inner[child, _FRONT], stack.inner[child, _BACK]
    if child == len(stack.is_free):
        makespan = 0
        for k in range(times.shape[2]):
            joined = times[child, _FRONT, k] + shop.setup[first, last, k] + times[child, _BACK, k]
            makespan = max(makespan, joined)
        return makespan <= target
    for row in range(len(loads.weights)):
        bound = stack.rest[depth, row] - loads.charge[row, job]
        bound += loads.leaving[row, first] + loads.entering[row, last]
        for k in range(times.shape[2]):
            bound += loads.weights[row, k] * (times[child, _FRONT, k] + times[child, _BACK, k])
        if bound > target * SCALE:
            return False
    return True


@inlined
def _branch(shop: FlowShop, loads: Loads, stack: OrderStack, depth: int, target: int) -> None:
    """List the jobs that pass the bounds at each end, and choose the end with fewer."""
    fewest = len(stack.is_free) + 1
    for side in range(2):
        count = 0
        for job in range(len(stack.is_free)):
            if stack.is_free[job] and count < fewest:
                _extend(shop, stack, depth, side, job)
                if _may_meet(shop, loads, stack, depth, job, target):
                    stack.children[depth, side, count] = job
                    count += 1
        if count < fewest:
            fewest, stack.side[depth] = count, side
    stack.left[depth] = fewest


@lean_kernel
def explore(
    shop: FlowShop, loads: Loads, stack: OrderStack, target: int, depth: int, nodes: int
) -> tuple[int, int]:
    """Search on for so many nodes, and give the depth reached and the nodes spent.

    The depth is -1 once the tree is exhausted, and the number of jobs at an order within the
    target. The target may only fall from one call to the next.
    """
    spent = 0
    while depth >= 0 and spent < nodes:
        if stack.left[depth] == _UNBRANCHED:
            _branch(shop, loads, stack, depth, target)
            spent += 1
        elif stack.left[depth] == 0:
            depth -= 1
            stack.is_free[stack.job[max(depth, 0)]] = True
        else:
            stack.left[depth] -= 1
            job = stack.job[depth] = stack.children[depth, stack.side[depth], stack.left[depth]]
            _extend(shop, stack, depth, stack.side[depth], job)
            for row in range(len(loads.weights)):
                stack.rest[depth + 1, row] = stack.rest[depth, row] - loads.charge[row, job]
            stack.is_free[job], depth = False, depth + 1
            stack.left[depth] = _UNBRANCHED
            if depth == len(stack.is_free):
                stack.left[depth] = 0
                break
    return depth, spent
