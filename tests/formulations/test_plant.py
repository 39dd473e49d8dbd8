"""`gf` and `plant` on instances of version 2, against the independent reference."""

import math
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest

import sdst_milp as sdst
from sdst_milp.catalog import METHODS
from sdst_milp.formulations.plant.limits import end_limits
from sdst_milp.mip.matrix import to_matrix
from sdst_milp.problem.objective import TOTAL_SETUP
from sdst_milp.schedule.evaluator import evaluate

from ..support.checks import assert_exact
from ..support.plant_optimum import optima
from ..support.plant_stages import all_stages, best_plan
from ..support.random_plants import PLANT_FEATURES, random_plant

MODELS = ["gf", "plant"]
SEEDS = 60


@cache
def drawn(name, seed, most_jobs=4, ranks=True):
    features = [f for f in PLANT_FEATURES if f in METHODS[name].features]
    features = [f for f in features if ranks or f != "ranked_objective"]
    return random_plant(seed, features=features, jobs=(1, most_jobs))


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_it_finds_and_proves_the_optimum_of_every_rank(name):
    for seed in range(SEEDS):
        data = drawn(name, seed)
        options = {"big_m": ["incumbent", "horizon", None][seed % 3], "per_machine": seed % 5 == 0}
        start = "greedy" if seed % 2 else None
        result = sdst.solve(
            sdst.Instance.from_dict(data), name, options=options, start=start, threads=1
        )
        assert_exact(data, result)
        assert result.start_accepted or result.start_objective is None, seed
        if result.schedule and result.lp_bound is not None:
            assert result.lp_bound <= result.objective + 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_encoded_start_satisfies_every_row(name):
    for seed in range(2 * SEEDS):
        instance = sdst.Instance.from_dict(drawn(name, seed, most_jobs=6))
        start = sdst.solve(instance, "greedy")
        if start.schedule:
            model = sdst.build(instance, name, start=start).model
            matrix, variables = to_matrix(model, lambda: None)
            point = np.array([variable.value for variable in variables], dtype=float)
            assert matrix.holds(point), seed
            assert matrix.cost @ point + matrix.offset <= start.objective + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_model_in_the_users_units_has_the_same_optimum(name):
    for seed in range(1000, 1000 + SEEDS // 3):
        data = drawn(name, seed, ranks=False)
        assert_exact(data, sdst.build(sdst.Instance.from_dict(data), name).solve(threads=1))


@pytest.mark.slow
def test_the_limits_on_ends_keep_an_optimum():
    """From a poor start too, whose value then sets them."""
    for seed, problem, best in all_stages(SEEDS):
        if best < math.inf:
            poor = (
                None if problem.objective.epsilons else best_plan(problem.minimising(TOTAL_SETUP))
            )
            start = poor and evaluate(problem, poor.solution)
            limits = np.array(end_limits(problem, start, keeps_worse=False))
            assert (np.array(best_plan(problem).end) <= limits).all(), seed


TWO_LINES = {
    "version": 2,
    "objective": "total_completion",
    "resources": {"fitter": 1},
    "machines": [
        {"name": name, "setups": "S", "crew": "fitter", "downtime": [[10, 20]]} for name in "AB"
    ],
    "jobs": [{"name": f"J{j}", "processing": 2 + j} for j in range(4)],
    "setups": {
        "S": {
            "families": [f"J{j}" for j in range(4)],
            "times": [[1 + (i + 2 * j) % 3 for j in range(4)] for i in range(4)],
            "initial": [2, 2, 2, 2],
        }
    },
}


@pytest.mark.slow
def test_a_rule_of_the_users_joins_those_of_the_plant():
    def j3_soon(model, instance):
        model.soon = pyo.Constraint(expr=model.C["J3"] <= 7)

    with_deadline = TWO_LINES | {"jobs": [*TWO_LINES["jobs"]]}
    with_deadline["jobs"][3] = with_deadline["jobs"][3] | {"deadline": 7}
    instance = sdst.Instance.from_dict(TWO_LINES)
    result = sdst.solve(instance, sdst.extend("gf", j3_soon), start="greedy")
    assert (result.status, result.objective) == ("optimal", optima(with_deadline)[0])
    assert result.objective > optima(TWO_LINES)[0]
    assert sdst.check(instance, result).violations == ()


@pytest.mark.slow
def test_lns_works_on_a_plant():
    result = sdst.solve(sdst.Instance.from_dict(TWO_LINES), "gf", options={"lns": True})
    assert_exact(TWO_LINES, result)
    assert result.details["lns_rounds"] > 0
