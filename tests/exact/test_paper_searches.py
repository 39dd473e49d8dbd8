"""The combinatorial branch and bounds against brute force, with and without their aids."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import sdst_milp as sdst
from sdst_milp.catalog import METHODS
from sdst_milp.exact import sotskov, tree
from sdst_milp.exact.assignment import assign_row, new_assignment
from sdst_milp.exact.dominance import NO_DELAY, is_dominated, new_memo, removable_jobs
from sdst_milp.schedule import run as run_module

from ..support.checks import assert_exact, assert_sound
from ..support.paper_cases import (
    CASES,
    case_data,
    cases_of,
    problem_of,
    random_family_data,
    random_shop_data,
    solved,
)
from ..support.random_instances import random_data

PAPER_OF = {"nessah-bb": "yalaoui-nguyen", "schutten-bb": "schutten", "sotskov-bb": "sotskov"}


def sample(name, seed):
    if name == "sotskov-bb":
        return random_shop_data(seed)
    if name == "schutten-bb" and seed % 3 == 0:
        return random_family_data(seed, (4, 7))
    method = METHODS[name]
    return random_data(seed, method.objectives, method.features, (1, 5 + (name == "schutten-bb")))


@pytest.mark.parametrize("name", PAPER_OF)
def test_equals_brute_force(name, seeds=range(200)):
    branched = 0
    for seed in seeds:
        data = sample(name, seed)
        cold, warm = solved(data, name, incumbent=False), solved(data, name)
        assert_exact(data, cold)
        assert (warm.status, warm.objective) == (cold.status, cold.objective)
        assert not any("refuted" in note for note in warm.notes)
        branched += cold.nodes > 10
    assert branched > len(seeds) / 4


@pytest.mark.parametrize(("name", "jobs"), [("nessah-bb", 8), ("schutten-bb", 9)])
def test_the_memo_saves_nodes_and_keeps_the_optimum_even_when_full(name, jobs, seeds=range(40)):
    method, nodes = METHODS[name], dict.fromkeys([0, 0.002, 16], 0)
    for seed in seeds:
        data = random_data(seed, method.objectives, method.features, (jobs, jobs))
        results = {size: solved(data, name, incumbent=False, memory=size) for size in nodes}
        assert len({(result.status, result.objective) for result in results.values()}) == 1, seed
        nodes = {size: count + results[size].nodes for size, count in nodes.items()}
    assert nodes[16] < nodes[0.002] < nodes[0]


@pytest.mark.parametrize("which", [0, 1])
def test_each_of_sotskov_s_two_searches_is_exact_alone(which, monkeypatch, seeds=range(100)):
    monkeypatch.setattr(sotskov, "explore", lambda run, *both: tree.explore(run, both[which]))
    for seed in seeds:
        data = random_shop_data(seed, (3, 4))
        assert_exact(data, solved(data, "sotskov-bb"))


@pytest.mark.parametrize("size", [1, 2, 7, 30])
def test_the_assignment_is_cheapest_and_its_prices_prove_it(size):
    cost, state = np.random.default_rng(size).integers(0, 40, (size, size)), new_assignment(0, size)
    for row in range(size):
        assign_row(state, cost, 0, np.arange(size), row)
    least, u, v = cost[linear_sum_assignment(cost)].sum(), state.row_dual[0], state.column_dual[0]
    assert cost[state.row_of[0], range(size)].sum() == least == u.sum() + v.sum()
    assert (cost >= u[:, None] + v).all()


def test_the_memo_charges_for_delay():
    memo = new_memo(3, 1, 1)
    memo.free[0] = 10
    assert not is_dominated(memo, 20, 20, 2)
    memo.free[0] = 7
    assert is_dominated(memo, 26, 26, 2)
    assert not is_dominated(memo, 25, 25, 2)
    memo.free[0] = 6
    assert not is_dominated(memo, 99, 99, NO_DELAY)


def test_a_shortcut_between_two_jobs_is_not_removable():
    data = case_data("generator_breaks_triangle")
    assert removable_jobs(problem_of(data)).tolist() == [True, False, True]
    assert not removable_jobs(problem_of(data | {"setup_timing": "non_anticipatory"})).any()


@pytest.mark.parametrize(
    ("name", "case"),
    [
        (name, case)
        for name, author in zip(PAPER_OF, ["Yalaoui", "Schutten", "Sotskov"], strict=True)
        for case in cases_of(author)
    ],
)
@pytest.mark.parametrize("incumbent", [True, False])
def test_solves_the_cases_that_break_printed_claims(name, case, incumbent):
    result = solved(case_data(case), name, incumbent=incumbent)
    assert (result.status, result.objective) == ("optimal", CASES[case]["true_optimum"])
    assert result.notes == ()


def test_lb2_is_capped_by_an_optimal_incumbent():
    assert solved(case_data("lb2_when_ub_is_optimal"), "schutten-bb").details["lb2"] == -3


@pytest.mark.parametrize("name", PAPER_OF)
def test_a_search_stopped_at_any_step_keeps_a_valid_bound(name, monkeypatch, seeds=range(60)):
    stopped = 0
    for seed in seeds:
        steps = itertools.repeat(1, 3 + seed % 20)
        monkeypatch.setattr(run_module.Slices, "__iter__", lambda _, steps=steps: steps)
        data = sample(name, seed)
        result = solved(data, name, incumbent=False)
        assert_sound(data, result)
        stopped += result.status == "feasible"
    assert stopped >= 3


@pytest.mark.parametrize(("name", "paper"), PAPER_OF.items())
def test_with_no_time_gives_its_incumbent_and_a_bound(name, paper):
    instance = sdst.generate(paper, jobs=80)
    result = sdst.solve(instance, name, time_limit=0)
    assert result.status == "feasible"
    assert result.bound < result.objective == sdst.check(instance, result).objective


@pytest.mark.parametrize(("name", "paper"), PAPER_OF.items())
def test_a_start_is_the_incumbent(name, paper):
    instance, options = sdst.generate(paper, jobs=9, seed=1), {"incumbent": False}
    cold = sdst.solve(instance, name, options=options)
    warm = sdst.solve(instance, name, options=options, start=cold)
    assert (warm.status, warm.objective) == ("optimal", cold.objective)
    assert warm.nodes < cold.nodes


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("nessah-bb", {"weight": 2}, "unequal weights"),
        ("nessah-bb", {"processing": {"M1": 3}}, "machines that differ"),
        ("schutten-bb", {"processing": None, "operations": [{"processing": 1}] * 2}, "operations"),
        ("sotskov-bb", {"release": 5}, "release dates"),
        ("sotskov-bb", {"operations": [{"processing": {"M1": 1}}] * 2}, "visits a machine twice"),
    ],
)
def test_refuses_by_name(name, change, cause):
    data = sdst.generate(PAPER_OF[name], jobs=6).to_dict()
    data["jobs"][0] |= change
    with pytest.raises(sdst.UnsupportedError, match=cause):
        solved(data, name)


def test_refuses_what_would_need_huge_tables():
    with pytest.raises(sdst.UnsupportedError, match="at most 500 jobs"):
        sdst.solve(sdst.from_arrays([1] * 501, objective="total_completion"), "nessah-bb")
