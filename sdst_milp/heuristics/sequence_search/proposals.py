"""Draws moves, mostly between jobs that are close in time or that follow each other cheaply."""

import numpy as np

from ...problem.arrays import Floats, Ints
from ...runtime.kernel import inlined, lean_kernel
from ...runtime.random import Random, below
from .moves import Swap, position_at
from .state import END, MAKESPAN, CostModel, Plan

_NEIGHBOURS = 8
_NEIGHBOUR_EFFORT = 20_000_000  # setups that may be looked up to find them


def cheap_successors(model: CostModel, by_time: Ints) -> Ints:
    """For each group of machines and each job, jobs that are cheap to run next."""
    machines, count = np.unique(model.group, return_index=True)[1], min(_NEIGHBOURS, len(by_time))
    found = np.zeros((len(machines), len(by_time), count), dtype=np.int64)
    _list_successors(model, machines, by_time, found, np.zeros(count))
    return found


@lean_kernel
def _list_successors(
    model: CostModel, machines: Ints, by_time: Ints, found: Ints, prices: Floats
) -> None:
    groups, n, count = found.shape
    window = min(n, max(40, _NEIGHBOUR_EFFORT // (n * groups)))
    for k in machines:
        for rank in range(n):
            job = by_time[rank]
            best = found[model.group[k], job]
            for slot in range(count):
                prices[slot] = np.inf
            first = min(max(rank - window // 2, 0), n - window)
            for near in range(first, first + window):
                other = by_time[near]
                entry = model.row[k, job] + model.column[k, other]
                # Among equal setups, prefer the job that is closer in time.
                price = model.changeover[entry, 0] + abs(near - rank) / n
                if other == job or model.forbidden[entry] or model.processing[k, other] < 0:
                    continue
                if model.kind >= MAKESPAN and groups > 1:
                    price += model.processing[k, other]
                slot = count
                while slot and price < prices[slot - 1]:
                    slot -= 1
                    if slot + 1 < count:
                        prices[slot + 1], best[slot + 1] = prices[slot], best[slot]
                if slot < count:
                    prices[slot], best[slot] = price, other


@inlined
def _few(random: Random) -> int:
    """Draw a number from 0 to 15, mostly a small one."""
    draw = below(random, 1 << 12)
    return ((draw & 15) * ((draw >> 4 & 15) + 1) * ((draw >> 8) + 1)) >> 8


@inlined
def _successor(
    model: CostModel, plan: Plan, cheap: Ints, k: int, position: int, random: Random
) -> int:
    """A job that would follow the one at `position` cheaply."""
    if position == 0:
        return below(random, len(model.job))
    rank = min(below(random, cheap.shape[2]), below(random, cheap.shape[2] + 2))
    return cheap[model.group[k], plan.sequence[k, position], rank]


@inlined
def propose_chain(model: CostModel, plan: Plan, cheap: Ints, random: Random) -> Swap:
    """A block move in which two of the three new changeovers are cheap."""
    job = below(random, len(model.job))
    k, a = plan.machine_of[job], plan.position_of[job] + 1
    job = _successor(model, plan, cheap, k, a - 1, random)
    other, b = plan.machine_of[job], plan.position_of[job]
    for _ in range(4):
        job = _successor(model, plan, cheap, other, b - 1, random)
        c = plan.position_of[job]
        if plan.machine_of[job] != other:
            continue
        if b < c and (k != other or a < b):
            return Swap(k, a, a, other, b, c)
        if k == other and b < c < a:
            return Swap(k, b, b, k, c, a)
        if k == other and c < a < b:
            return Swap(k, c, c, k, a, b)
    return Swap(-1, 0, 0, 0, 0, 0)


@inlined
def learn(model: CostModel, plan: Plan, cheap: Ints, k: int, random: Random) -> None:
    """Promote one changeover of the plan, so that the lists come to suit the jobs' dates too."""
    position = 1 + below(random, plan.length[k])
    if position < plan.length[k]:
        listed, rank = cheap[model.group[k], plan.sequence[k, position]], 0
        job = plan.sequence[k, position + 1]
        while rank < len(listed) - 1 and listed[rank] != job:
            rank += 1
        ahead = max(rank - 1, 0)
        listed[rank] = listed[ahead]
        listed[ahead] = job


@inlined
def propose(model: CostModel, plan: Plan, cheap: Ints, random: Random) -> Swap:
    """A move that puts a stretch in front of a random job. Its `k` is -1 if the draw failed."""
    n, m, style = len(model.job), len(plan.length), below(random, 64)
    job = below(random, n + m)
    k = plan.machine_of[job] if job < n else job - n
    a = plan.position_of[job] if job < n else plan.length[k] + 1
    if style & 1:
        job = _successor(model, plan, cheap, k, a - 1, random)
        other, b = plan.machine_of[job], plan.position_of[job]
    elif style & 14 == 0:
        job = below(random, n)
        other, b = plan.machine_of[job], plan.position_of[job]
    else:
        other = below(random, m)
        if other == k:
            b = a + (1 + _few(random)) * (1 if style & 2 else -1)
        else:
            b = position_at(plan, other, plan.at[k, a - 1, END]) + below(random, 3) - 1
    size, other_size, shape = plan.length[k], plan.length[other], style >> 4
    if b < 1 or b > other_size + 1 or (k == other and a == b):
        return Swap(-1, 0, 0, 0, 0, 0)

    b_end = min(b + 1 + _few(random), other_size + 1)
    a_end = a if shape < 2 else min(a + 1 + _few(random), size + 1)
    if k != other:
        if shape == 3 and (model.group[k] == model.group[other] or size + other_size < a + b + 20):
            a_end, b_end = size + 1, other_size + 1
        return Swap(k if a < a_end or b < b_end else -1, a, a_end, other, b, b_end)
    if a < b:
        return Swap(k if b < b_end else -1, a, min(a_end, b), k, b, b_end)
    return Swap(k if b_end < a or a < a_end else -1, b, min(b_end, a), k, a, a_end)
