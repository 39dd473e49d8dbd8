"""The bound from prices on machine time, and each of its parts, against brute force."""

import itertools
import math
import random
from contextlib import suppress
from functools import cache

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.bounds import time_prices
from sdst_milp.bounds.general import earliest_completions, job_bound
from sdst_milp.bounds.time_prices import ascent, workload
from sdst_milp.bounds.time_prices.dual import priced_bound
from sdst_milp.bounds.time_prices.workload import TimePrices, Workload, workload_of
from sdst_milp.schedule.run import OutOfTimeError

from ..support.audit import Trial
from ..support.busy_lines import busy_lines
from ..support.lopsided import Case, lopsided_case, random_plan
from ..support.reference import arrays_of, optimal_plan

TICKS = 60
SUMS = ("total_tardiness", "total_completion")


def one_family(seed, jobs):
    """There is no machine, so the bound is what the family pays. Its cells may end too soon."""
    rng = np.random.default_rng(seed)
    length, earliest = rng.integers(0, 6, jobs), rng.integers(15, 45, jobs)
    due, weight = earliest + rng.integers(0, 5, jobs), rng.choice([0, 1, 3, 30, 300, 300], jobs)
    columns = (column.astype(float) for column in (length, earliest, due, weight))
    changeovers = rng.choice([1.0, 2, 4, 9], 1), rng.choice([0.0, 1, 5], 1)
    load = Workload(*columns, np.zeros(jobs, dtype=int), *changeovers, np.zeros(0))
    width = float(rng.choice([1, 1, 2, 3, 4]))
    cells = int(rng.choice([TICKS, TICKS, TICKS, 35]) // width)
    by_cell = rng.integers(1, 9) + rng.choice([0, 1, 6]) * rng.random(cells)
    by_cell += rng.choice([0, 0, 0, 1]) * np.arange(cells)[::-1]
    shares = np.minimum(rng.choice([0, 0.3, 1, 50]) * rng.random((1, cells)), 1)
    return load, TimePrices(width, by_cell, shares)


def price_until(times, prices, share=1):
    sums = prices.width * np.cumsum(np.append(0, share * prices.by_cell))
    return np.interp(times, prices.width * np.arange(len(sums)), sums)


def lateness(load, ends):
    late = load.weight[:, None] * np.maximum(ends - load.due[:, None], 0)
    return np.where(ends < load.earliest[:, None], np.inf, late)


def cheapest_batches(load, prices):
    """The least lateness and price of time, when each batch may have a machine of its own."""
    ends = np.arange(TICKS + 40.0)
    jobs, paid = range(len(load.length)), price_until(ends + load.leaving[0], prices)
    late = lateness(load, ends)
    ending, best = {}, {frozenset(): 0}  # a batch's cost by its last end, less the price until then
    for size in range(1, len(jobs) + 1):
        for batch in map(frozenset, itertools.combinations(jobs, size)):
            options = []
            for last in batch:
                length = int(load.length[last])
                if size == 1:
                    before = -price_until(ends - length - load.entry[0], prices)
                else:
                    before = np.minimum.accumulate(ending[batch - {last}])
                    before = np.append(np.full(length, np.inf), before)[: len(ends)]
                options.append(before + late[last])
            ending[batch] = np.min(options, axis=0)
            parts = (part for part in ending if part <= batch)
            best[batch] = min((ending[part] + paid).min() + best[batch - part] for part in parts)
    return best[frozenset(jobs)]


def family_pays(load, prices, longest_gap=TICKS):
    return priced_bound(load, prices, longest_gap, lambda: None).value


@pytest.mark.parametrize("seed", range(30))
def test_without_changeovers_each_job_pays_the_least_of_its_ticks(seed):
    load, prices = one_family(seed, 5)
    load = load._replace(entry=np.zeros(1))
    prices.by_cell[-(5 // int(prices.width) + 1) :] = 0  # later ends would pay for lateness alone
    ends = np.arange(TICKS + 20.0)
    own = price_until(ends, prices) - price_until(ends - load.length[:, None], prices)
    assert family_pays(load, prices) == pytest.approx(
        (own + lateness(load, ends)).min(axis=1).sum()
    )


@pytest.mark.slow
def test_visits_cost_no_more_than_the_best_batches():
    several = tight = 0
    for seed in range(1000):
        load, prices = one_family(seed, jobs := 1 + seed % 5)
        charged = family_pays(load, prices, [1, 4, *[TICKS] * 4][seed % 6])
        real = cheapest_batches(load, prices)
        assert charged <= real + 1e-9, seed
        alone = family_pays(load._replace(entry=np.zeros(1)), prices)
        several += charged - alone > (load.entry + load.leaving)[0] * prices.by_cell.max()
        tight += jobs > 1 and charged - alone > 0.9 * (real - alone) > 0
    assert several > 30
    assert tight > 10


def charges_of_the_proof(load, prices):
    """The jobs' least costs and the cheapest pattern, from a table of all ticks."""
    width, cells, share = int(prices.width), len(prices.by_cell), prices.shares[0]
    ends = np.arange(TICKS + 40.0)
    starts, price = ends - load.length[:, None], np.append(prices.by_cell, 0)
    own = price_until(ends, prices, 1 - share) - price_until(starts, prices, 1 - share)
    late = lateness(load, ends)
    beyond = load.weight * np.maximum(cells * width - load.due, 0)
    cost = np.where(ends > cells * width, beyond[:, None], own + late)
    least, home = cost.min(axis=1), (cost.argmin(axis=1) - 1) // width

    def gap(first, last):
        is_outside = (ends <= first * width) | (starts >= last * width)
        regret = np.where(is_outside, cost, np.inf).min(axis=1) - least
        return regret[(first <= home) & (home < last)].sum()

    @cache
    def from_gap(edge):
        return min(gap(edge, cell) + from_visit(cell) for cell in range(edge, cells + 1))

    @cache
    def from_visit(begin):
        if begin == cells:
            return 0
        back, ahead = (math.ceil(time[0] / width) for time in (load.entry, load.leaving))
        options = [
            width * (share * prices.by_cell)[begin + 1 : end].sum()
            + load.leaving[0] * price[end : end + ahead + 1].min()
            + min(from_gap(end + 1), from_visit(end) if end > begin else np.inf)
            for end in range(begin, cells)
        ]
        return load.entry[0] * price[max(begin - back, 0) : begin + 1].min() + min(options)

    return least.sum() + from_gap(0)


@pytest.mark.slow
def test_gaps_and_visits_are_charged_as_the_proof_says():
    """The sum has slack against real batches, which could hide a cell counted once too often."""
    equal = 0
    for seed in range(100):
        load, prices = one_family(seed, 5)
        load = load._replace(length=load.length + 1, weight=load.weight + 1)
        noise = np.random.default_rng(seed).random(len(prices.by_cell))  # so that no ends tie
        prices = prices._replace(by_cell=prices.by_cell + noise, shares=0.9 * prices.shares)
        charged, owed = family_pays(load, prices), charges_of_the_proof(load, prices)
        assert charged <= owed + 1e-9, seed
        equal += charged == pytest.approx(owed)
    assert equal > 70  # a due date or earliest end counts for its whole cell


@pytest.mark.parametrize("seed", range(30))
def test_the_subgradient_is_the_slope_of_the_bound(seed):
    load, prices = one_family(seed, 5)
    noise, more, higher = np.random.default_rng(seed).random((3, len(prices.by_cell)))
    by_cell, shares = prices.by_cell + noise, 0.9 * prices.shares + noise / 20  # so nothing ties
    bound = priced_bound(load, TimePrices(prices.width, by_cell, shares), TICKS, lambda: None)
    moved = family_pays(load, TimePrices(prices.width, by_cell + more / 1e6, shares + higher / 1e6))
    slope = prices.width * (bound.excess @ more + (bound.idle[0] * by_cell) @ higher)
    assert 1e6 * (moved - bound.value) == pytest.approx(slope, abs=0.01)


@pytest.mark.slow
def test_each_plan_leaves_its_jobs_the_time_that_they_are_charged(monkeypatch):
    monkeypatch.setattr(workload, "_LEAST_FAMILY", 2)
    exact = left = 0
    for trial in map(Trial, cases()):
        if not time_prices.SUPPORT.covers(trial.problem) or not trial.case.poor:
            continue
        load, timed = workload_of(trial.problem), trial.run("poor").best
        origin = (earliest_completions(trial.problem) - load.earliest)[0]
        for free, sequence in zip(load.opening, timed.sequences, strict=True):
            for before, job in itertools.pairwise([None, *sequence]):
                charged, end = load.length[job], timed.end[job] - origin
                if before is None or load.family[before] != load.family[job]:
                    leaving = 0 if before is None else load.leaving[load.family[before]]
                    charged += leaving + load.entry[load.family[job]]
                    left += leaving > 0
                assert end >= max(free + charged, load.earliest[job])
                exact += end == free + charged
                free = end
    assert exact > 50
    assert left > 3


@cache
def cases():
    found = []
    for seed in range(80):
        data = busy_lines(
            seed, 9, 1 + seed % 2, 2 + seed % 3, load=1 + seed % 5, objective=SUMS[seed // 5 % 2]
        )
        optimum, plan = optimal_plan(arrays_of(data))
        poor = random_plan(random.Random(seed), arrays_of(data))
        found.append(Case(seed, "busy", data, optimum, plan, poor))
    return found + [lopsided_case(seed, most_operations=8) for seed in range(400)]


@pytest.mark.slow
def test_no_prices_take_the_bound_over_the_optimum(monkeypatch):
    """The ascent looks for the highest bound, which is where a fault would show."""
    monkeypatch.setattr(workload, "_LEAST_FAMILY", 2)
    monkeypatch.setattr(ascent, "_ROUNDS", ((6, 3), (24, 8), (96, 8)))
    monkeypatch.setattr(ascent, "_CELLS_A_JOB", 100)
    raised = 0
    for trial in map(Trial, cases()):
        if not time_prices.SUPPORT.covers(trial.problem) or trial.optimum == math.inf:
            continue
        run = trial.run(["none", "poor"][trial.case.seed % 2], looks=10**6)
        with suppress(OutOfTimeError):  # the state checks each claim against the optimum
            time_prices.prove(run.part("time prices", support=time_prices.SUPPORT))
        raised += run.state.bound > job_bound(trial.problem)
    assert raised > 60


@pytest.mark.slow
def test_it_bounds_a_large_order_list_where_the_quick_bounds_say_little():
    data = busy_lines(1, jobs=500, machines=3, families=6, load=1.1)
    instance = sdst.Instance.from_dict(data)
    run = Trial(Case(0, "busy", data, math.inf, None, None)).run(looks=10**6)
    time_prices.prove(run.part("time prices", support=time_prices.SUPPORT))
    plan = sdst.solve(instance, "local-search", options={"iterations": 100_000}, threads=1)
    assert 3 * plan.bound < run.state.bound <= plan.objective
