"""A start gives a method a plan and nothing else, and the same plan for the same seed."""

import json

import pytest
from typer.testing import CliRunner

import sdst_milp as sdst
from sdst_milp.cli import app
from sdst_milp.schedule.run import Slices

from .support.random_instances import random_data
from .support.random_plants import random_plant

# The job bound meets the first plan that any heuristic finds.
SPARSE = sdst.generate("yalaoui-nguyen", jobs=20, machines=5, alpha=3).with_objective("makespan")
SMALL = sdst.generate("yalaoui-nguyen", jobs=6, machines=3, alpha=3).with_objective("makespan")


def test_a_model_that_is_refused_cold_is_refused_with_a_start():
    assert sdst.solve(SPARSE, "local-search").proved_by == "job bound"
    for start in (None, "local-search"):
        with pytest.raises(sdst.UnsupportedError, match="coefficients"):
            sdst.solve(SPARSE, "time-indexed", start=start)


@pytest.mark.parametrize("method", ["gf", "sf", "tsp", "disjunctive", "linear-ordering", "plant"])
def test_a_start_that_is_proved_optimal_leaves_the_proof_to_the_solver(method):
    result = sdst.solve(SMALL, method, start="local-search", threads=1)
    assert (result.status, result.proved_by, result.found_by) == ("optimal", method, "local-search")
    assert result.rows and result.solve_seconds and "moves" not in result.details


@pytest.mark.parametrize("start", [None, "greedy", "local-search", "jackson"])
def test_a_formulation_without_time_has_no_bound(start):
    shop = sdst.generate("sotskov", jobs=4)
    result = sdst.solve(shop, "disjunctive", start=start, time_limit=0)
    assert (result.bound, result.proved_by, result.gap) == (None, None, None)
    assert all(point.bound is None for point in result.trace)


def test_a_start_proves_no_later_rank():
    ranked = SMALL.with_objective("makespan, total_completion")
    result = sdst.solve(ranked, "gf", start="local-search", time_limit=0)
    assert [level.bound for level in result.levels] == [None, None]


def test_a_conflict_explains_but_only_the_solver_proves():
    late = sdst.from_arrays([5, 5], deadline=[3, 20], objective="makespan")
    hurried, solved = (sdst.solve(late, "gf", time_limit=limit) for limit in (0, 60))
    assert hurried.status == "unknown" and "gf has not proved it" in hurried.notes[0]
    assert (solved.status, solved.proved_by) == ("infeasible", "gf")
    assert solved.notes[0].startswith("No schedule exists") and "proved" not in solved.notes[0]


def test_tighten_says_what_it_took_and_whether_it_left_anything():
    instance = sdst.generate("yalaoui-nguyen", jobs=8, machines=2, seed=1)
    result = sdst.solve(instance, "gf", options={"tighten": True})
    assert result.tighten_closed and 0 < result.tighten_seconds <= result.build_seconds
    unused = {"tighten": True, "tighten_arcs": False, "tighten_bound": False}
    assert sdst.solve(instance, "gf", options=unused).tighten_closed is False
    assert sdst.solve(SMALL, "gf").tighten_closed is None


def test_a_changed_model_credits_its_start():
    extension = sdst.extend("gf", lambda model, _: model.C["J1"].setub(10_000))
    assert sdst.solve(SMALL, extension, start="local-search").found_by == "local-search"
    assert sdst.build(SMALL, start="local-search").solve().start == "local-search"


def started(instance, **settings):
    """The start's plan, since the method itself finds none."""
    result = sdst.solve(instance, lambda _: None, **{"start": "local-search"} | settings)
    return [tuple(row) for row in result.schedule], result.notes


@pytest.mark.parametrize(
    "instance",
    [
        sdst.generate("yalaoui-nguyen", jobs=60, machines=3),
        sdst.generate("noivo-shop", jobs=8, machines=6),
        sdst.generate("plant", jobs=25, load=1.5, fitters=1),
        sdst.Instance.from_dict(random_data(3)),
        sdst.Instance.from_dict(random_plant(4)),
    ],
)
def test_a_seed_gives_one_start_whatever_the_limit_threads_or_speed(instance, monkeypatch):
    first = started(instance, time_limit=100, threads=1)
    monkeypatch.setattr(Slices, "SECONDS", 0.0003)
    assert started(instance, time_limit=900, threads=2) == first


def test_the_seed_and_the_options_reach_the_start():
    instance = sdst.generate("yalaoui-nguyen", jobs=60, machines=3)
    brief = {"start_options": {"iterations": 20_000}}
    plans = [started(instance, **given)[0] for given in ({}, brief, brief | {"seed": 1})]
    assert plans[0] != plans[1] != plans[2]
    alone = sdst.solve(instance, "local-search", options=brief["start_options"], threads=1)
    assert plans[1] == [tuple(row) for row in alone.schedule]


def test_a_start_that_ran_out_of_time_says_so():
    instance = sdst.generate("yalaoui-nguyen", jobs=60, machines=3)
    assert "may differ" in started(instance, time_limit=0)[1][0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start_options": {"iterations": 5}}, "belong to a start"),
        ({"start": "local-search", "start_options": {"iteration": 5}}, "did you mean 'iterations'"),
        ({"start": "greedy", "start_options": {"p": 5}}, "start: greedy has no option"),
    ],
)
def test_a_wrong_start_option_is_refused(settings, message):
    with pytest.raises(sdst.InputError, match=message):
        sdst.solve(SMALL, "gf", **settings)


def test_start_options_from_the_command_line(tmp_path):
    sdst.write(SMALL, file := str(tmp_path / "small.json"))
    start = ["--start", "random-insertion", "--start-option", "iterations=3"]
    said = CliRunner().invoke(app, ["solve", file, "--method", "gf", *start, "--json"]).stdout
    assert json.loads(said)["start_options"] == {"iterations": 3}
