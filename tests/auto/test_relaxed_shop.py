"""Cutting routes at fixed starts is a relaxation, and keeps the optimum where it says so."""

import math
import random

import pytest

import sdst_milp as sdst
from sdst_milp.auto.relaxed_shop import cut_at_fixed_starts, solve_as_classic_shop
from sdst_milp.bounds.relaxations import Relaxed
from sdst_milp.exact import enumeration
from sdst_milp.heuristics.shop_search.tabu import TabuSearcher
from sdst_milp.instances.objectives import OBJECTIVES
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import CALENDARS, FLEXIBLE_SHOP
from sdst_milp.schedule.run import Run, RunState

from ..support.plant_optimum import optima
from ..support.random_plants import random_plant


@pytest.mark.slow
def test_the_cut_problem_has_no_higher_optimum_and_the_same_where_it_is_called_exact():
    exact = 0
    for seed in range(500):
        data = random_plant(seed, OBJECTIVES, FLEXIBLE_SHOP + CALENDARS * (seed % 2), jobs=(2, 4))
        rng, routes = random.Random(seed), [job.get("operations", ()) for job in data["jobs"]]
        for number, step in (each for route in routes for each in enumerate(route)):
            if rng.random() < 0.3:
                step["fixed_start"] = 10 + 10 * number + rng.randint(0, 15)
        problem = to_problem(sdst.Instance.from_dict(data))
        relaxed = Relaxed.unchanged(problem).then(cut_at_fixed_starts)
        if not relaxed.names:
            continue
        run = Run(RunState(relaxed.problem, 0), "test", math.inf, support=enumeration.SUPPORT)
        enumeration.search(run)
        least = problem.user_value(run.best.value) if run.best else math.inf
        (optimum,) = optima(data)
        assert least == optimum if relaxed.is_exact else least <= optimum, seed
        exact += relaxed.is_exact and problem.has_routes and least < math.inf
    assert exact > 30


def shop_with(*rules):
    rng = random.Random(0)
    routes = [
        [
            {"processing": {f"M{k}": rng.randint(5, 20)}, "family": rng.choice("ab")}
            for k in rng.sample(range(4), 4)
        ]
        for _ in range(12)
    ]
    data = {
        "objective": "makespan",
        "machines": [{"name": f"M{k}", "setups": "S"} for k in range(4)],
        "jobs": [{"name": f"J{j}", "operations": own} for j, own in enumerate(routes)],
        "setups": {"S": {"families": ["a", "b"], "times": [[0, 3], [3, 0]]}},
    }
    if "pin" in rules:
        routes[0][1]["fixed_start"] = 50
    if "downtime" in rules:
        data["machines"][0]["downtime"] = [[400, 401]]
    if "no pause" in rules:
        routes[1][0]["resumable"] = False
    if "crew" in rules:
        data["resources"] = {"fitters": 3}
        for machine in data["machines"]:
            machine["crew"] = "fitters"
    return to_problem(sdst.Instance.from_dict(data))


@pytest.mark.parametrize(
    "rules", [("pin", "downtime"), ("crew",), ("pin", "downtime", "no pause", "crew")]
)
def test_rules_that_cost_nothing_leave_a_shop_to_the_classic_search(rules):
    run, searched = Run(RunState(shop_with(*rules), 0), "test", math.inf), []

    def search(inner):
        searched.append(inner.problem)
        searcher = TabuSearcher(inner, budget=3000)
        searcher.work(inner)
        searcher.report(inner)

    solve_as_classic_shop(run, search)
    assert len(searched) == 2 and searched[0].features <= set(FLEXIBLE_SHOP)
    assert run.best is not None
