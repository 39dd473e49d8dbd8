"""Simulated annealing at one temperature. Most moves are refused on an estimate, undecoded."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Floats, Ints
from ...runtime.kernel import inlined, int64, lean_kernel
from ...runtime.random import Random, below, uniform
from .block_moves import cross_due_date, move_block
from .costs import MOVED, PENALTY, Prices, add_up_figures
from .decoder import commit, decode
from .estimate import estimate
from .idle_time import plan_idle_time
from .job_moves import move_job
from .places import (
    BEFORE,
    CHOOSE_JOB,
    CROSS_DUE_DATE,
    MACHINE,
    OPERATION,
    REORDER_JOB,
    RETIME,
    wish,
)
from .state import State, begin_move, relocate, undo
from .tables import NONE, PlantTables, Records

_OPERATIONS_SCORED_A_MOVE = 8  # limits the time spent on looking for a new best plan


class Best(NamedTuple):
    links: Records
    times: Records
    job_order: Floats
    score: Floats
    weights: Floats  # entry of the score x figure
    figures: Floats  # of the current plan


class Chain(NamedTuple):
    kinds: Ints  # of move, each as often as it is to be drawn
    wishes: Ints
    no_claims: Ints
    random: Random
    typical_time: float
    unestimated_share: float  # of the moves, which go straight to the decoder
    doubt: float  # by how many temperatures an estimate may be too high


@lean_kernel
def keep_if_best(tables: PlantTables, state: State, best: Best) -> None:
    add_up_figures(tables, state, best.figures)
    is_better = False
    for entry in range(len(best.score)):
        value = 0.0
        for figure in range(len(best.figures)):
            value += best.weights[entry, figure] * best.figures[figure]
        if not is_better and value > best.score[entry]:
            return
        is_better |= value < best.score[entry]
        best.score[entry] = value
    for node in range(len(state.links) if is_better else 0):
        best.links[node], best.times[node] = state.links[node], state.times[node]
    for job in range(len(state.job_order) if is_better else 0):
        best.job_order[job] = state.job_order[job]


@inlined
def _propose(
    tables: PlantTables, state: State, wishes: Ints, kind: int, op: int, random: Random
) -> tuple[int, float]:
    """The number of wishes, and under same_order the new place of the operation's job."""
    link = state.links[op]
    if link.machine == NONE or kind in (CHOOSE_JOB, REORDER_JOB):
        return move_job(tables, state, wishes, kind, op, random)
    place = state.job_order[tables.operations[op].job]
    if kind == CROSS_DUE_DATE:
        return cross_due_date(tables, state, wishes, op, random), place
    if kind == RETIME:
        return wish(wishes, int64(0), op, link.machine, link.before), place
    return move_block(tables, state, wishes, kind, op, random), place


@inlined
def _grant(tables: PlantTables, prices: Prices, state: State, chain: Chain, count: int) -> float:
    """Make the wished relocations. Gives the change in what left-out jobs cost."""
    change = 0.0
    begin_move(state)
    for index in range(count):
        op, k = chain.wishes[index, OPERATION], chain.wishes[index, MACHINE]
        operation, sign = tables.operations[op], (k == NONE) - (state.links[op].machine == NONE)
        if sign:
            change += (
                sign * prices.of[PENALTY] * tables.jobs[operation.job].penalty * operation.is_last
            )
            change += sign * prices.of[MOVED] * (operation.earlier_machine != NONE)
        relocate(state, op, k, chain.wishes[index, BEFORE])
    return change


@inlined
def _draw_timing(state: State, chain: Chain, op: int) -> None:
    """A new bias or haste. Relocating has cleared both, which is itself worth a try."""
    link, old, random = state.links[op], state.journal[0], chain.random
    if (old.bias or old.haste) and not below(random, 3):
        return
    link.bias, link.haste = old.bias, old.haste
    amount = int64(np.ceil(chain.typical_time * 4 * uniform(random) ** 3)) * (
        2 * below(random, 2) - 1
    )
    if len(state.heap) > 1 and (not len(state.units) or below(random, 2)):
        link.haste = max(old.haste + amount, 0) if below(random, 8) else INF // 2
    else:
        link.bias += amount


@lean_kernel
def anneal(
    tables: PlantTables,
    prices: Prices,
    state: State,
    best: Best,
    chain: Chain,
    temperature: float,
    most_moves: int,
    most_work: int,
) -> tuple[int, int]:
    """Gives the number of moves tried, and of those taken uphill."""
    n, random, counts = len(tables.operations), chain.random, state.counts[0]
    counts.work = moves = uphill = next_score = 0
    has_fallen = False
    while moves < most_moves and counts.work < most_work:
        if has_fallen and moves >= next_score:
            keep_if_best(tables, state, best)
            has_fallen, next_score = False, moves + n // _OPERATIONS_SCORED_A_MOVE
        moves, counts.work = moves + 1, counts.work + 2
        kind, op = chain.kinds[below(random, len(chain.kinds))], below(random, n)
        is_retimed = kind == RETIME and state.links[op].machine != NONE
        count, place = _propose(tables, state, chain.wishes, kind, op, random)
        if not count:
            continue
        change = _grant(tables, prices, state, chain, count)
        allowance = -temperature * np.log(uniform(random)) - change
        if is_retimed:
            _draw_timing(state, chain, op)
        elif kind != CROSS_DUE_DATE and uniform(random) > chain.unestimated_share:
            limit = allowance + chain.doubt * temperature
            if estimate(tables, prices, state, limit, temperature) > limit:
                undo(state)
                continue
        if len(state.heap) > 1:
            plan_idle_time(tables, prices, state)
        cost, nuisance = decode(tables, prices, state, chain.no_claims, allowance, temperature)
        is_idle = is_retimed and not cost and (state.links[op].bias or state.links[op].haste)
        if is_idle or not cost + temperature * nuisance < allowance:
            undo(state)
            continue
        commit(state)
        state.job_order[tables.operations[op].job] = place
        uphill += change + cost > 1e-6
        has_fallen |= change + cost < -1e-6 or nuisance < 0
    keep_if_best(tables, state, best)
    return moves, uphill
