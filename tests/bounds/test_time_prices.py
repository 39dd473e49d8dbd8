"""The bound from prices on machine time, and each of its parts, against brute force."""

import itertools
import math

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.bounds import time_prices
from sdst_milp.bounds.general import job_bound
from sdst_milp.bounds.time_prices import visits
from sdst_milp.bounds.time_prices.backlog import backlog_prices
from sdst_milp.bounds.time_prices.workload import TimePrices, Workload, costs_by_cell, workload_of

from ..support.audit import Trial
from ..support.busy_lines import busy_lines
from ..support.lopsided import Case, lopsided_case
from ..support.reference import arrays_of, optimal_plan

TICKS = 60
SUMS = ("total_tardiness", "total_completion")


def one_family(seed, jobs=5):
    """Its prices are 0 in the last ticks, as `priced_bound` makes them."""
    rng = np.random.default_rng(seed)
    length, earliest = rng.integers(1, 4, jobs), rng.integers(rng.choice([3, 14]), 40, jobs)
    due, weight = earliest + rng.integers(0, 5, jobs), rng.choice([1, 3, 30, 300], jobs)
    columns = (column.astype(float) for column in (length, earliest, due, weight))
    load = Workload(*columns, np.zeros(jobs, dtype=int), rng.choice([1, 2, 4, 9], 1), np.zeros(1))
    width = int(rng.choice([1, 1, 2, 3, 4]))
    by_cell = rng.integers(1, 9) + rng.choice([0, 1, 6]) * rng.random(TICKS // width)
    by_cell[-(4 // width + 1) :] = 0
    return load, TimePrices(width, by_cell)


def cheapest_batches(load, prices):
    """The least lateness and price of time, when each batch may have a machine of its own."""
    ends = np.arange(TICKS + 20.0)
    jobs, paid = range(len(load.length)), prices.until(ends)
    late = load.weight[:, None] * np.maximum(ends - load.due[:, None], 0)
    late[ends < load.earliest[:, None]] = np.inf
    ending, best = {}, {frozenset(): 0}  # a batch's cost by its last end, less the price until then
    for size in range(1, len(jobs) + 1):
        for batch in map(frozenset, itertools.combinations(jobs, size)):
            options = []
            for last in batch:
                length = int(load.length[last])
                if size == 1:
                    before = -prices.until(ends - length - load.entry[0])
                else:
                    before = np.minimum.accumulate(ending[batch - {last}])
                    before = np.append(np.full(length, np.inf), before[:-length])
                options.append(before + late[last])
            ending[batch] = np.min(options, axis=0)
            parts = (part for part in ending if part <= batch)
            best[batch] = min((ending[part] + paid).min() + best[batch - part] for part in parts)
    return best[frozenset(jobs)]


@pytest.mark.parametrize("seed", range(30))
def test_a_cell_holds_the_least_cost_of_its_ticks(seed):
    load, prices = one_family(seed)
    costs = costs_by_cell(load, np.arange(5), prices)
    for job, cell in np.ndindex(costs.shape):
        ticks = np.arange(cell * prices.width, (cell + 1) * prices.width + 1)
        ticks = ticks[ticks >= load.earliest[job]]
        own = prices.until(ticks) - prices.until(ticks - load.length[job])
        own += load.weight[job] * np.maximum(ticks - load.due[job], 0)
        assert costs[job, cell] == pytest.approx(own.min(initial=np.inf))


def test_visits_cost_no_more_than_the_best_batches():
    several = tight = 0
    for seed in range(600):
        load, prices = one_family(seed, jobs := 1 + seed % 5)
        costs = costs_by_cell(load, np.arange(jobs), prices)
        charged = visits.least_visits(costs, load.length.max(), load.entry[0], prices)
        real = cheapest_batches(load, prices) - costs.min(axis=1).sum()
        assert charged <= real + 1e-9, seed
        several += charged > load.entry[0] * prices.by_cell.max()
        tight += jobs > 1 and charged > 0.9 * real
    assert several > 100
    assert tight > 10


@pytest.mark.parametrize("seed", range(20))
def test_gaps_and_visits_are_charged_as_the_proof_says(seed):
    """The sum has slack against real batches, which could hide a cell counted once too often."""
    load, prices = one_family(seed)
    costs = costs_by_cell(load, np.arange(5), prices)
    least, first = costs.min(axis=1, keepdims=True), np.isinf(costs).sum(axis=1)
    regret = costs - least
    gaps, idle = visits._gaps(regret, first), visits._visits(regret, least, prices)
    for begin, end in itertools.combinations(range(costs.shape[1]), 2):
        released = (begin <= first) & (first <= end)
        assert gaps[end, begin] == pytest.approx(regret[released, end:].min(axis=1).sum() / 2)
        span = prices.width * prices.by_cell[begin + 1 : end].sum()
        inside = regret[:, begin : end + 1].min(axis=1, keepdims=True)
        shares = np.array(visits._IDLE_SHARES)
        gains = np.maximum(shares * least - (1 / 2 - shares) * inside, 0).sum(axis=0)
        assert idle[end, begin] <= max(0, *(shares * span - gains)) + 1e-9


def test_each_plan_leaves_its_jobs_the_time_that_they_are_charged():
    exact = 0
    for trial in map(Trial, map(lopsided_case, range(400), itertools.repeat(8))):
        if not time_prices.SUPPORT.covers(trial.problem) or not trial.case.poor:
            continue
        load, timed = workload_of(trial.problem), trial.run("poor").best
        for free, sequence in zip(load.opening, timed.sequences, strict=True):
            for before, job in itertools.pairwise([None, *sequence]):
                begins_batch = before is None or load.family[before] != load.family[job]
                charged = load.length[job] + begins_batch * load.entry[load.family[job]]
                assert timed.end[job] >= max(free + charged, load.earliest[job])
                exact += timed.end[job] == free + charged
                free = timed.end[job]
    assert exact > 50


def cases():
    for seed in range(80):
        data = busy_lines(
            seed, 9, 1 + seed % 2, 2 + seed % 3, load=1 + seed % 5, objective=SUMS[seed // 5 % 2]
        )
        yield Case(seed, "busy", data, optimal_plan(arrays_of(data))[0], None, None)
    yield from (lopsided_case(seed, most_operations=8) for seed in range(500))


def test_no_prices_take_the_bound_over_the_optimum(monkeypatch):
    """They are searched for the highest bound, which is where a fault would show."""
    monkeypatch.setattr(time_prices, "_LEAST_FAMILY", 2)
    raised = 0
    for trial in map(Trial, cases()):
        if not time_prices.SUPPORT.covers(trial.problem) or trial.optimum == math.inf:
            continue
        load, rng = workload_of(trial.problem), np.random.default_rng(trial.case.seed)
        best, value = backlog_prices(load, int(rng.choice([6, 24])), 0.2), -math.inf
        prices, room = best, trial.optimum - job_bound(trial.problem)
        for _ in range(12):
            if (bound := time_prices.priced_bound(load, prices, lambda: None)) > value:
                best, value = prices, bound
            change = rng.normal(0, 0.3) * (np.arange(len(best.by_cell)) < rng.integers(1, 25))
            prices = best._replace(by_cell=(best.by_cell + 0.1) * np.exp(change))
        assert value <= room, trial.case.data
        too_few_cells = TimePrices(1 + load.length.max() // 4, np.full(8, 1000.0))
        assert time_prices.priced_bound(load, too_few_cells, lambda: None) <= room
        raised += value > 0
    assert raised > 60


def test_it_bounds_a_large_order_list_where_the_quick_bounds_say_little():
    data = busy_lines(1, jobs=500, machines=3, families=6, load=1.1)
    instance = sdst.Instance.from_dict(data)
    run = Trial(Case(0, "busy", data, math.inf, None, None)).run(looks=10**6)
    time_prices.prove(run.part("time prices", support=time_prices.SUPPORT))
    plan = sdst.solve(instance, "local-search", options={"iterations": 100_000}, threads=1)
    assert 3 * plan.bound < run.state.bound <= plan.objective
