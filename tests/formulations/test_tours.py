"""The cut loop, on tours that are long enough to need cuts and re-solves."""

from itertools import combinations

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.formulations.subtours import violated_sets
from sdst_milp.formulations.tour_loop import TourLoop
from sdst_milp.heuristics.tours import improved, nearest, patched
from sdst_milp.runtime.random import random_state


def held_karp(cost):
    n = len(cost)
    best = np.full((1 << n, n), np.inf)
    best[1, 0] = 0
    for visited in range(1, 1 << n, 2):
        onward = (best[visited][:, None] + cost).min(axis=0)
        for node in range(n):
            if not visited >> node & 1:
                best[visited | 1 << node, node] = onward[node]
    return (best[-1] + cost[:, 0]).min()


def clustered_costs(seed, n=11):
    rng = np.random.default_rng(seed)
    cluster = rng.integers(0, 4, n)
    cost = rng.integers(0, 60, (4, 4))[np.ix_(cluster, cluster)] * (cluster[:, None] != cluster)
    cost = (cost + rng.integers(0, 25, (n, n))).astype(float)
    cost[1:, 1:][rng.random((n - 1, n - 1)) < seed % 4 * 0.27] = np.inf
    return cost


@pytest.mark.slow
@pytest.mark.parametrize("polishes", [True, False])
def test_the_cut_loop_agrees_with_held_karp(polishes, monkeypatch):
    if not polishes:
        monkeypatch.setattr(TourLoop, "polish", lambda *_: None)
    rounds = 0
    for seed in range(40):
        cost = clustered_costs(seed)
        instance = sdst.from_arrays(
            [0] * (len(cost) - 1),
            np.where(np.isinf(cost), np.nan, cost)[1:, 1:],
            initial=cost[0, 1:],
            final=cost[1:, 0],
            objective="total_setup",
        )
        result, best = sdst.solve(instance, "tsp", threads=1), held_karp(cost)
        expected = ("infeasible", None) if best == np.inf else ("optimal", best)
        assert (result.status, result.objective) == expected, seed
        rounds += result.details.get("milp_rounds", 0)
    assert rounds > 0


def test_a_violated_cut_is_found_whenever_there_is_one():
    rng, n, violated = np.random.default_rng(0), 8, 0
    for _ in range(200):
        flow = np.zeros((n, n))
        for share in (0.5, 0.3, 0.2):
            cycles = np.split(rng.permutation(n), [rng.integers(2, n - 1)])
            if rng.random() < 0.5:
                cycles = np.split(np.append(rng.permutation(4), 4 + rng.permutation(4)), 2)
            for cycle in [np.concatenate(cycles)] if rng.random() < 0.5 else cycles:
                flow[cycle, np.roll(cycle, -1)] += share
        subsets = (np.isin(range(n), s) for k in range(1, n) for s in combinations(range(n), k))
        least = min(flow[inside][:, ~inside].sum() for inside in subsets)
        found = violated_sets(n, *np.nonzero(flow), flow[flow > 0])
        assert bool(len(found)) == (least < 0.99)
        assert all(flow[inside][:, ~inside].sum() < 0.99 for inside in found)
        violated += least < 0.99
    assert 20 < violated < 180


def test_patching_and_polishing_keep_a_tour_and_never_lengthen_it():
    rng = np.random.default_rng(1)
    for n in (2, 3, 9, 40):
        cost = rng.integers(0, 100, (n, n)).astype(float) + 1e6 * np.eye(n)
        tour = patched(cost, rng.permutation(n))
        better = improved(cost, nearest(cost), tour, 300, random_state(n))
        assert sorted(tour) == sorted(better) == list(range(n))
        assert better[0] == 0
        assert cost[better, np.roll(better, -1)].sum() <= cost[tour, np.roll(tour, -1)].sum()


@pytest.mark.parametrize(("horizon", "status"), [(8, "infeasible"), (9, "optimal")])
def test_a_users_horizon_is_a_rule_even_without_dates(horizon, status):
    instance = sdst.from_arrays([4, 2, 3], objective="total_setup")
    rule = sdst.extend("tsp", lambda model, _: model.first["J1"].fix(1))
    assert sdst.solve(instance, rule, options={"horizon": horizon}).status == status
