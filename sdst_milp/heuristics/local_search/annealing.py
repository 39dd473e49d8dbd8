"""Simulated annealing whose temperature is steered by the share of uphill moves that it takes.

Steering by that share, rather than by a cost, makes one schedule fit any unit and objective.
"""

from typing import NamedTuple

import numpy as np

from ...core.kernel import Random, inlined, lean_kernel, uniform
from ...core.problem import Floats, Ints
from .moves import apply, change_of
from .proposals import learn, propose, propose_chain
from .ruin import Undo, ruin_and_recreate
from .state import (
    FAULT,
    FINISH_TARGET,
    JOB_MAX,
    MAKESPAN,
    SETUP,
    TAIL,
    TARGET,
    VALUE,
    Plan,
    Shop,
    add_up,
    refresh_all,
)

BATCH = 2000  # moves between two looks at the temperature
# Entries of Chain.control.
TEMPERATURE, UPHILL_SHARE, COOLING, AIM, FLOOR, RUINS, RUINS_DUE, CHAINS, PRESSURE = range(9)


class Chain(NamedTuple):
    control: Floats
    best_sequence: Ints
    best_length: Ints
    best_score: Floats  # faults, value, setup time
    cheap: Ints
    spare: Ints
    undo: Undo
    random: Random


@lean_kernel
def keep_if_best(shop: Shop, plan: Plan, chain: Chain) -> None:
    is_max = shop.kind == JOB_MAX or shop.kind == MAKESPAN
    fault, value, setup = 0.0, -np.inf if is_max else 0.0, 0.0
    for k in range(len(plan.length)):
        own = plan.machine[k, VALUE]
        value = max(value, own) if is_max else value + own
        fault, setup = fault + plan.machine[k, FAULT], setup + plan.machine[k, SETUP]
    best = chain.best_score
    if (fault, value, setup) >= (best[0], best[1], best[2]):
        return
    best[0], best[1], best[2] = fault, value, setup
    for k in range(len(plan.length)):
        if plan.changed[k]:
            plan.changed[k], chain.best_length[k] = 0, plan.length[k]
            for position in range(1, plan.length[k] + 1):
                chain.best_sequence[k, position] = plan.sequence[k, position]


@inlined
def _aim_below_best(shop: Shop, plan: Plan, chain: Chain) -> None:
    """A maximum is lowered by charging for everything above a slightly better value."""
    control = chain.control
    aim = max(chain.best_score[1] - 1 - np.floor(control[TEMPERATURE]), control[FLOOR])
    if aim != control[AIM]:
        control[AIM] = shop.price[FINISH_TARGET] = aim
        for job in range(len(shop.job)):
            shop.job[job, TARGET] = aim - shop.job[job, TAIL]
        refresh_all(shop, plan)


@inlined
def _press_late_machines(shop: Shop, plan: Plan, chain: Chain) -> None:
    """A machine that keeps ending last pays more for it, until it sheds work at others' expense."""
    price = shop.finish_price
    for k in range(len(price)):
        price[k] += chain.control[PRESSURE] * (plan.machine[k, VALUE] >= chain.best_score[1])
        price[k] += 0.02 * (1 - price[k])
        add_up(shop, plan, k)


@lean_kernel
def anneal(shop: Shop, plan: Plan, chain: Chain, batches: int) -> None:
    control, random = chain.control, chain.random
    for _ in range(batches):
        if shop.kind == JOB_MAX or shop.kind == MAKESPAN:
            _aim_below_best(shop, plan, chain)
        temperature, uphill = control[TEMPERATURE], 0
        for move in range(BATCH):
            if move < control[CHAINS] * BATCH:
                swap = propose_chain(shop, plan, chain.cheap, random)
            else:
                swap = propose(shop, plan, chain.cheap, random)
            if swap.k < 0:
                continue
            allowance, change = 12 * temperature, 0.0
            for exact in range(2):
                change = change_of(shop, plan, swap, exact == 1)
                if not exact and change < allowance:
                    allowance = -temperature * np.log(uniform(random))
                if not change < allowance:
                    break
            if change < allowance:
                uphill += change > 1e-6
                apply(shop, plan, swap, chain.spare)
                learn(shop, plan, chain.cheap, swap.k, random)
                keep_if_best(shop, plan, chain)
        control[RUINS_DUE] += control[RUINS]
        while control[RUINS_DUE] >= 1:
            control[RUINS_DUE] -= 1
            allowance = -temperature * np.log(uniform(random))
            if ruin_and_recreate(shop, plan, chain.undo, allowance, random):
                keep_if_best(shop, plan, chain)
        if shop.kind == MAKESPAN and control[PRESSURE]:
            _press_late_machines(shop, plan, chain)
        wanted = control[UPHILL_SHARE] * BATCH
        surplus = min((uphill - wanted) / (wanted + 4), 2.0)
        control[TEMPERATURE] = min(max(temperature * (1 - 0.1 * surplus), 0.02), 1e15)
        control[UPHILL_SHARE] *= control[COOLING]
