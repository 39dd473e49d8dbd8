"""The work between two looks at the clock, in counts. benchmarks/time_limits.py times it."""

import math
from unittest.mock import Mock

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.auto import tie_break
from sdst_milp.bounds.quick import prove_quickly
from sdst_milp.catalog import METHODS
from sdst_milp.heuristics import dispatch, greedy, tours
from sdst_milp.heuristics.local_search import new_searchers
from sdst_milp.heuristics.shop_search import neighbourhood
from sdst_milp.heuristics.shop_search.tabu import TabuSearcher
from sdst_milp.problem.scaling import to_problem
from sdst_milp.runtime import clock
from sdst_milp.runtime.random import random_state
from sdst_milp.schedule import run as run_module
from sdst_milp.schedule.run import Run, RunState, Slices
from sdst_milp.solving import Settings, begin

from ..support.audit import Patience


def run_on(instance, seconds=math.inf, **fields):
    return Run(RunState(to_problem(instance), 0), "test", clock.now() + seconds, **fields)


def test_a_walk_in_a_shop_looks_at_the_clock_after_its_first_step():
    run = run_on(sdst.generate("sotskov", jobs=200), cancels=(Patience(1),))
    searcher = TabuSearcher(run)
    searcher.work(run)
    assert searcher.moves == 1


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_a_walk_with_a_budget_does_not_depend_on_its_slices(objective, monkeypatch):
    instance = sdst.generate("noivo-shop", jobs=6, machines=4).with_objective(objective)
    settings, schedules = {"options": {"iterations": 3000}, "threads": 1}, set()
    for seconds in (0, 100):
        monkeypatch.setattr(Slices, "SECONDS", seconds)
        schedules.add(sdst.solve(instance, "local-search", **settings).schedule)
    assert len(schedules) == 1


def test_a_walk_that_tries_few_of_the_critical_operations_still_improves(monkeypatch):
    monkeypatch.setattr(neighbourhood, "_PLACES_A_STEP", 2000)
    run = run_on(sdst.generate("sotskov", jobs=100))
    assert neighbourhood.thinning_for(run.problem) == 6
    searcher = TabuSearcher(run, budget=300)
    first = searcher.best.score
    searcher.work(run)
    searcher.report(run)
    assert (0, run.best.value) < first


@pytest.mark.parametrize(("module", "name"), [(greedy, "_construct"), (dispatch, "_place")])
def test_without_a_schedule_only_an_overdue_run_stops_after_one_pass(module, name, monkeypatch):
    instance = sdst.from_arrays([5, 5], deadline=[5, 5], objective="makespan")
    search = greedy.search if module is greedy else dispatch.offer_rules
    monkeypatch.setattr(module, name, passes := Mock(wraps=getattr(module, name)))
    search(run_on(instance, -10))
    assert passes.call_count == 1
    monkeypatch.setattr(run_module, "_GRACE_SECONDS", math.inf)
    search(run_on(instance, -10))
    assert passes.call_count > 3


def test_greedy_gives_up_a_pass_in_which_too_many_jobs_fit_nowhere(monkeypatch):
    """Only the last job may run first, so every pass has to look past all others for it."""
    shop = sdst.from_arrays([1] * 40, [[0, 0], [0, 0]], family=[0] * 39 + [1], objective="makespan")
    data = shop.to_dict()
    (table,) = data["setups"].values()
    table["initial"] = [99, 0]
    data["jobs"] = [job | {"deadline": 50} for job in data["jobs"]]
    instance = sdst.Instance.from_dict(data)
    assert sdst.solve(instance, "greedy").objective == 40
    monkeypatch.setattr(greedy, "_EFFORT", 20)
    assert sdst.solve(instance, "greedy").objective is None


def test_an_overdue_run_takes_one_quick_bound_and_one_searcher():
    run = run_on(sdst.generate("montoya-torres"), -10, threads=8)
    prove_quickly(run)
    assert len(run.state.bounds) == len(new_searchers(run)) == 1


def test_time_is_kept_back_for_handing_in_a_large_plan(monkeypatch):
    monkeypatch.setattr(run_module, "_SECONDS_AN_OPERATION", 1)
    monkeypatch.setattr(tie_break, "new_searcher", lambda run: pytest.fail("no time for that"))
    run = begin(sdst.generate("montoya-torres", jobs=20), METHODS["auto"], Settings(time_limit=50))
    assert run.deadline - run.state.started == pytest.approx(50 - 19.5)
    greedy.search(run)
    tie_break.lower_setups(run)


def test_a_descent_ends_where_costs_are_too_large_to_add_exactly():
    for seed in range(20):
        random = np.random.default_rng(seed)
        cost = random.integers(0, 900, (12, 12)) + 2.0**60 * (random.random((12, 12)) < 0.8)
        np.fill_diagonal(cost, cost.max())
        order = tours.improved(cost, tours.nearest(cost), np.arange(12), 50, random_state(seed))
        assert sorted(order) == list(range(12))
