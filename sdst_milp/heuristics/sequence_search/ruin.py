"""Ruin and recreate: strings of jobs near one moment are removed and put back one by one.

After the string removal of Christiaens and Vanden Berghe (2020).
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...runtime.kernel import inlined, int64, subroutine
from ...runtime.random import Random, below
from .moves import Front, finished, position_at, prefix
from .state import END, RELEASE, TOTAL, CostModel, Plan, refresh, score, step

MOST_REMOVED = 16
_REACH = 40  # positions on either side of the moment at which a job may be put back


class Undo(NamedTuple):
    """The sequences as they were before a ruin, and the jobs that it removed."""

    sequence: Ints
    length: Ints  # -1 for a machine that is untouched
    removed: Ints
    keys: Floats


@inlined
def _remember(plan: Plan, undo: Undo, k: int) -> None:
    if undo.length[k] < 0:
        undo.length[k] = plan.length[k]
        for position in range(1, plan.length[k] + 1):
            undo.sequence[k, position] = plan.sequence[k, position]


@inlined
def _quick_machine(model: CostModel, job: int, ruined: int, random: Random) -> int:
    """Draw the next machine to ruin: among unrelated ones, mostly one that is fast for the job."""
    m = len(model.group)
    k, times = below(random, m), model.processing[:, job]
    for _ in range(min(3 * m // 2, 50) if model.group[k] or model.group[ruined] else 0):
        rival = below(random, m)
        if rival != ruined and (k == ruined or times[k] < 0 or 0 <= times[rival] < times[k]):
            k = rival
    return k


@subroutine
def _ruin(model: CostModel, plan: Plan, undo: Undo, seed: int, random: Random) -> int:
    """Remove a few strings of jobs near the end of job `seed`, and return how many jobs."""
    m, k = len(plan.length), plan.machine_of[seed]
    moment, count = plan.at[k, plan.position_of[seed], END], 0
    for _ in range(1 + below(random, min(m + 1, 4))):
        size = min(1 + below(random, MOST_REMOVED // 4), plan.length[k])
        first = position_at(plan, k, moment) - below(random, size + 1)
        first = min(max(first, 1), plan.length[k] - size + 1)
        _remember(plan, undo, k)
        for offset in range(size):
            undo.removed[count + offset] = plan.sequence[k, first + offset]
        plan.length[k] -= size
        for position in range(first, plan.length[k] + 1):
            plan.sequence[k, position] = plan.sequence[k, position + size]
        refresh(model, plan, k, first)
        count += size
        k = _quick_machine(model, undo.removed[below(random, count)], k, random)
    return count


@subroutine
def _insert(
    model: CostModel, plan: Plan, undo: Undo, job: int, moment: float, random: Random
) -> None:
    """Put a job where it costs least, overlooking a few places for variety."""
    best, machine, place = np.inf, -1, 0
    for k in range(len(plan.length)):
        if model.processing[k, job] < 0:
            continue
        middle = position_at(plan, k, moment)
        for position in range(
            max(middle - _REACH, 1), min(middle + _REACH, plan.length[k] + 1) + 1
        ):
            last, free, cost = prefix(plan, k, position - 1)
            end, own = step(model, k, last, job, free)
            front, change = Front(job, end, cost + own), 0.0
            for exact in range(2):
                change = finished(model, plan, k, front, position, exact == 1)
                if change >= best:
                    break
            if machine < 0 or (change < best and below(random, 32)):
                best, machine, place = change, k, position
    _remember(plan, undo, machine)
    plan.length[machine] += 1
    for position in range(plan.length[machine], place, -1):
        plan.sequence[machine, position] = plan.sequence[machine, position - 1]
    plan.sequence[machine, place] = job
    refresh(model, plan, machine, place)


@subroutine
def ruin_and_recreate(
    model: CostModel, plan: Plan, undo: Undo, allowance: float, random: Random
) -> bool:
    """Keep the new plan if its cost rises by less than `allowance`."""
    machines, seed, change = range(len(plan.length)), below(random, len(model.job)), 0.0
    moment = plan.at[plan.machine_of[seed], plan.position_of[seed], END]
    for k in machines:
        undo.length[k] = -1
        change -= plan.machine[k, TOTAL]
    count, by_release = _ruin(model, plan, undo, seed, random), below(random, 2)
    for index in range(count):
        undo.keys[index] = (
            below(random, 1000) / 1000 + by_release * model.job[undo.removed[index], RELEASE]
        )
    for _ in range(count):
        next_index = 0
        for index in range(count):
            if undo.keys[index] < undo.keys[next_index]:
                next_index = index
        undo.keys[next_index] = np.inf
        _insert(model, plan, undo, undo.removed[next_index], moment, random)
    for k in machines:
        change += plan.machine[k, TOTAL]
    for k in machines:
        if undo.length[k] >= 0:
            if change >= allowance:
                plan.length[k] = undo.length[k]
                for position in range(1, plan.length[k] + 1):
                    plan.sequence[k, position] = undo.sequence[k, position]
                refresh(model, plan, k, int64(1))
            score(model, plan, k)
    return change < allowance
