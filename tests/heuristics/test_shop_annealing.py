"""The annealing for shops against the evaluator, timing in full, and brute force."""

import math

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.heuristics import greedy
from sdst_milp.heuristics.shop_search import annealing, critical_paths, proposals
from sdst_milp.heuristics.shop_search.annealing import SUPPORT, ShopAnnealer
from sdst_milp.instances.objectives import OBJECTIVES
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import CALENDARS, FLEXIBLE_SHOP
from sdst_milp.schedule.run import Run, RunState

from ..support.plant_optimum import optima
from ..support.random_plants import random_plant

DATED_SHOP = (*FLEXIBLE_SHOP, *CALENDARS, "fixed_starts", "lags")


def searched_shops(seeds, moves, features=DATED_SHOP, **sizes):
    """Those of some random plants that the search takes, each with its run and its searcher."""
    for seed in range(seeds):
        data = random_plant(seed, OBJECTIVES, features, **sizes)
        run = Run(RunState(to_problem(sdst.Instance.from_dict(data)), 0), "test", math.inf)
        if SUPPORT.covers(run.problem):
            searcher = ShopAnnealer(run, budget=moves)
            searcher.work(run)
            yield data, run, searcher


@pytest.mark.slow
def test_its_score_is_the_evaluators():
    features = []
    for _, run, searcher in searched_shops(300, 2000, jobs=(2, 12)):
        excess, value = searcher.score()
        timed = run.offer(searcher.best_solution())
        assert (timed is None) == bool(excess)
        if timed:
            assert timed.value == value
            features += run.problem.features
    assert min(map(features.count, DATED_SHOP)) > 1


def test_timing_only_what_a_move_affects_equals_timing_it_all():
    for _, run, searcher in searched_shops(100, 1000, jobs=(15, 30)):
        searcher.anneal(run, 500)
        if searcher.walk.needs_times:
            ends = searcher.paths.times["end"].tolist()
            searcher.anneal(run, 0)
            assert ends == searcher.paths.times["end"].tolist()


@pytest.mark.slow
def test_it_nearly_always_finds_the_optimum_of_a_tiny_shop():
    met = []
    for data, run, searcher in searched_shops(150, 5000, jobs=(2, 3)):
        searcher.report(run)
        found = run.problem.user_value(run.best.value) if run.best else math.inf
        met.append(found == optima(data)[0])
    assert len(met) > 30 and sum(met) >= 0.97 * len(met)


def with_attributes(arrays):
    """The same arrays, with the fields of records as attributes, as kernels read them."""
    is_record = [isinstance(each, np.ndarray) and each.dtype.names for each in arrays]
    views = (a.view(np.recarray) if flag else a for a, flag in zip(arrays, is_record, strict=True))
    return arrays._make(views)


@np.errstate(over="ignore")  # of the random numbers
def test_without_calendars_the_bound_refuses_no_move_that_is_within_its_allowance():
    instance = sdst.generate("noivo-shop", jobs=8, machines=5).with_objective("total_completion")
    run = Run(RunState(to_problem(instance), 0), "test", math.inf)
    greedy.search(run)
    searcher, cut_short = ShopAnnealer(run), 0
    shop, graph, paths, walk = searcher.shop, searcher.graph, searcher.paths, searcher.walk
    paths = with_attributes(paths._replace(rules=with_attributes(paths.rules)))

    def change_within(allowance):
        critical_paths.begin_trial(paths)
        ranks = annealing._stale_ranks(graph, paths, walk, count)
        change = critical_paths.retime(shop, graph, paths, *ranks, allowance)
        critical_paths.restore_times(paths)
        return change, paths.trial["logged"][0]

    for _ in range(100):
        count = proposals.propose(shop, graph, paths, walk.proposing)
        if count:
            change, timed = change_within(np.inf)
            assert change_within(change)[0] == change
            cut_short += change_within(0)[1] < timed
        proposals.take_back(shop, graph, walk.proposing.journal, count)
    assert cut_short > 20
