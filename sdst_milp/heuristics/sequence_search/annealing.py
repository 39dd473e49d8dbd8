"""The annealing loop for one-operation jobs, which steers its temperature after each batch."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...runtime.kernel import inlined, lean_kernel
from ...runtime.random import Random, uniform
from ..cooling import steered
from .moves import apply, change_of
from .proposals import learn, propose, propose_chain
from .ruin import Undo, ruin_and_recreate
from .state import (
    FINISH_TARGET,
    JOB_MAX,
    MAKESPAN,
    SETUP,
    TAIL,
    TARGET,
    VALUE,
    VIOLATION,
    CostModel,
    Plan,
    add_up,
    refresh_all,
)

BATCH = 2000  # moves between two looks at the temperature
# Entries of Chain.control. AIM is the target of a maximum, which never goes under FLOOR. RUINS is
# the number of ruin-and-recreate moves a batch, and CHAINS the share of `propose_chain` moves.
TEMPERATURE, UPHILL_SHARE, COOLING, AIM, FLOOR, RUINS, RUINS_DUE, CHAINS, PRESSURE = range(9)


class Chain(NamedTuple):
    """The Markov chain's settings, its best plan, and its work space."""

    control: Floats
    best_sequence: Ints
    best_length: Ints
    best_score: Floats  # violations, value, setup time
    cheap: Ints  # see cheap_successors
    spare: Ints
    undo: Undo
    random: Random


@lean_kernel
def keep_if_best(model: CostModel, plan: Plan, chain: Chain) -> None:
    is_max = model.kind == JOB_MAX or model.kind == MAKESPAN
    violation, value, setup = 0.0, -np.inf if is_max else 0.0, 0.0
    for k in range(len(plan.length)):
        own = plan.machine[k, VALUE]
        value = max(value, own) if is_max else value + own
        violation, setup = violation + plan.machine[k, VIOLATION], setup + plan.machine[k, SETUP]
    best = chain.best_score
    if (violation, value, setup) >= (best[0], best[1], best[2]):
        return
    best[0], best[1], best[2] = violation, value, setup
    for k in range(len(plan.length)):
        if plan.changed[k]:
            plan.changed[k], chain.best_length[k] = 0, plan.length[k]
            for position in range(1, plan.length[k] + 1):
                chain.best_sequence[k, position] = plan.sequence[k, position]


@inlined
def _aim_below_best(model: CostModel, plan: Plan, chain: Chain) -> None:
    """Lower a maximum by charging for everything above a value just under the best."""
    control = chain.control
    aim = max(chain.best_score[1] - 1 - np.floor(control[TEMPERATURE]), control[FLOOR])
    if aim != control[AIM]:
        control[AIM] = model.price[FINISH_TARGET] = aim
        for job in range(len(model.job)):
            model.job[job, TARGET] = aim - model.job[job, TAIL]
        refresh_all(model, plan)


@inlined
def _press_late_machines(model: CostModel, plan: Plan, chain: Chain) -> None:
    """Raise the price of a late finish on each machine that ends last, so that it sheds work."""
    price = model.finish_price
    for k in range(len(price)):
        price[k] += chain.control[PRESSURE] * (plan.machine[k, VALUE] >= chain.best_score[1])
        price[k] += 0.02 * (1 - price[k])
        add_up(model, plan, k)


@lean_kernel
def anneal(model: CostModel, plan: Plan, chain: Chain, batches: int) -> None:
    """Run that many batches. A move is priced in full only if its lower bound passes."""
    control, random = chain.control, chain.random
    for _ in range(batches):
        if model.kind == JOB_MAX or model.kind == MAKESPAN:
            _aim_below_best(model, plan, chain)
        temperature, uphill = control[TEMPERATURE], 0
        for move in range(BATCH):
            if move < control[CHAINS] * BATCH:
                swap = propose_chain(model, plan, chain.cheap, random)
            else:
                swap = propose(model, plan, chain.cheap, random)
            if swap.k < 0:
                continue
            allowance, change = 12 * temperature, 0.0
            for exact in range(2):
                change = change_of(model, plan, swap, exact == 1)
                if not exact and change < allowance:
                    allowance = -temperature * np.log(uniform(random))
                if not change < allowance:
                    break
            if change < allowance:
                uphill += change > 1e-6
                apply(model, plan, swap, chain.spare)
                learn(model, plan, chain.cheap, swap.k, random)
                keep_if_best(model, plan, chain)
        control[RUINS_DUE] += control[RUINS]
        while control[RUINS_DUE] >= 1:
            control[RUINS_DUE] -= 1
            allowance = -temperature * np.log(uniform(random))
            if ruin_and_recreate(model, plan, chain.undo, allowance, random):
                keep_if_best(model, plan, chain)
        if model.kind == MAKESPAN and control[PRESSURE]:
            _press_late_machines(model, plan, chain)
        control[TEMPERATURE] = steered(temperature, uphill, control[UPHILL_SHARE] * BATCH)
        control[UPHILL_SHARE] *= control[COOLING]
