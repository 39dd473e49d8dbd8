"""Methods are compared on the same instances, and are credited only with their own claims."""

import json
import random

import numpy as np
import pandas as pd
import pytest

import sdst_milp as sdst
from sdst_milp.experiments import store
from sdst_milp.experiments.analysis.profiles import distances_from_best

from .support import row, table_of

pytestmark = pytest.mark.slow

analysis = sdst.analysis
TABLES = (analysis.kpis, analysis.performance, analysis.relaxations, analysis.attribution)


def model_row(instance, label, objective=None, bound=None, **changes):
    own = {"solver": "highs", "proved_by": None if bound is None else label, "start_options": "{}"}
    return row(instance, label, objective, bound, **own | changes)


def random_row(rng, instance, label):
    objective, bound = rng.choice([100, 120, 150]), rng.choice([20, 70, 100])
    figures = {"lp_bound": bound - 10, "root_bound": bound - 5, "nodes": rng.randint(0, 999)}
    figures |= {"seconds": rng.uniform(0, 10), "rows": rng.randint(1, 99), "columns": 5}
    return model_row(instance, label, objective, bound, **figures)


@pytest.mark.parametrize("seed", range(5))
def test_instances_that_only_some_methods_ran_change_no_figure(seed, tmp_path):
    rng = random.Random(seed)
    common = [random_row(rng, instance, label) for instance in "abcd" for label in "xyz"]
    others = [random_row(rng, at, label) for at in "efg" for label in rng.sample("xyz", 2)]
    few, more = table_of(tmp_path / "few", common), table_of(tmp_path / "more", common + others)
    for table in TABLES:
        assert table(more)["left_out"].sum() == len(others)
        pd.testing.assert_frame_equal(*(table(r).drop(columns="left_out") for r in (few, more)))
        assert table(more, instances="all")["runs"].sum() == len(more)
    pd.testing.assert_frame_equal(analysis.best_counts(few), analysis.best_counts(more))
    assert list(distances_from_best(few, "objective")) == list(
        distances_from_best(more, "objective")
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("reason", ["finished", "crashed", "unsupported"])
def test_losing_a_plan_and_its_bounds_never_helps_a_method(seed, reason, tmp_path):
    rng = random.Random(seed)
    rows = [random_row(rng, instance, label) for instance in "abc" for label in "xy"]
    rows += [model_row(instance, "best", 100, 100) for instance in "abc"]
    lost = model_row("a", "x", stop_reason=reason, seconds=0.1)
    before, after = table_of(tmp_path / "1", rows), table_of(tmp_path / "2", [lost, *rows[1:]])
    for table in TABLES[:3]:
        old, new = table(before).loc["x"], table(after).loc["x"]
        costs = [name for name in old.index if name.endswith(("gap", "seconds", "integral"))]
        assert (new[costs] > old[costs] - 1e-9).all() and (new[costs] > old[costs]).any()
    sizes = analysis.relaxations(after)["rows"]
    assert sizes["y"] == np.mean([made["rows"] for made in rows[3:6:2]])


def test_seeds_do_not_weigh_an_instance(tmp_path):
    rows = [row("a", "x", 9, 9, seconds=1, seed=seed) for seed in range(3)]
    assert analysis.kpis(table_of(tmp_path, [*rows, row("b", "x", 9, 9, seconds=5)]))[
        "seconds"
    ].item() == pytest.approx(3)


def test_each_level_of_a_factor_compares_the_methods_that_ran_there(tmp_path):
    rows = [row("a", "x", jobs=5), row("a", "y", jobs=5), row("b", "y", jobs=5)]
    results = table_of(tmp_path, [*rows, row("c", "y", jobs=50, start="greedy")])
    assert analysis.kpis(results, "jobs")["runs"].to_dict() == {
        (5, "x"): 1,
        (5, "y"): 1,
        (50, "y"): 1,
    }
    assert analysis.kpis(results, "start")["runs"].sum() == 2  # it is no property of the instance


def test_a_proof_of_infeasibility_is_not_charged_as_a_missing_plan(tmp_path):
    rows = [row("a", "x", 10, 5), row("b", "x", status="infeasible")]
    results = table_of(tmp_path, [*rows, row("a", "y", 10, 5), row("b", "y")])
    assert list(analysis.kpis(results)["mlb_gap"]) == [50, 50]


def test_a_bound_that_an_earlier_release_took_from_a_start_is_not_credited(tmp_path):
    leak = {"start": "local-search", "start_seconds": 0.01, "start_options": None}
    rows = [
        model_row("a", "gf", 100, 80, seconds=10),
        model_row("a", "warm", 100, 100, proved_by="job bound", stop_reason="proved", **leak),
    ]
    results = table_of(tmp_path / "table", rows)
    assert list(results["status"]) == ["feasible", "optimal"]
    assert list(results["credited"]) == [True, False] and list(results["mlb_gap"]) == [0, 0]
    assert analysis.kpis(results).loc["warm", ["optimal_percent", "seconds"]].tolist() == [0, 10]
    assert analysis.performance(results).loc["warm", "proved"] == 0
    assert list(analysis.relaxations(results)["final_gap"]) == [20, 100]
    assert analysis.paired_tests(results, "bound").empty
    assert np.isinf(distances_from_best(results, "seconds")).all()
    assert "had not proved" in sdst.report(tmp_path / "table", tmp_path / "out").read_text()


@pytest.mark.parametrize(
    "stored",
    [
        {"status": "infeasible", "proved_by": "conflict"},
        {"bound": 9, "proved_by": "jackson"},
        {"bound": 9, "extended": True, "message": "end by 5, a limit chosen for the big-M."},
        {
            "status": "optimal",
            "objective_name": "makespan, total_setup",
            "start": "local-search",
            "start_seconds": 1,
            "start_options": None,
        },
    ],
)
def test_other_claims_of_earlier_releases_that_are_not_credited(stored, tmp_path):
    assert not table_of(tmp_path, [model_row("a", "gf", **stored)])["credited"].item()


def test_retrying_redoes_an_uncredited_run_and_resuming_does_not(tmp_path):
    study = {"instances": [sdst.from_arrays([2, 3], objective="makespan")], "methods": ["gf"]}
    (key,) = sdst.run(study, tmp_path, dry_run=True)["run_id"]
    store.append(tmp_path, [model_row("a", "gf", 5, 5, proved_by="load bound", run_id=key)])
    assert sdst.run(study, tmp_path, dry_run=True)["done"].all()
    assert not sdst.run(study, tmp_path, dry_run=True, retry_failed=True)["done"].any()


def test_tables_show_what_came_from_a_start_from_tighten_or_from_a_quick_bound(tmp_path):
    earlier = json.dumps({"tighten_seconds": 3.0, "tighten_arcs": 4})
    start = {"start_objective": 9, "start_seconds": 0.5, "found_by": "greedy"}
    rows = [
        model_row("a", "tight", 9, 9, tighten_seconds=1.0, tighten_closed=False, **start),
        model_row("b", "tight", 8, 8, details=earlier, **start),
        row("a", "greedy", 9, 9, proved_by="load bound via tails"),
        row("b", "greedy", 9, 5, proved_by="job bound"),
    ]
    results = table_of(tmp_path / "table", rows)
    table = analysis.attribution(results).drop(columns=["runs", "uncredited", "left_out"])
    assert table.loc["tight"].tolist() == [0.5, 2, 1, 2, 1, 0]
    assert table.loc["greedy", ["proved", "by_quick_bound"]].tolist() == [1, 1]
    sdst.report(tmp_path / "table", tmp_path / "out")
    assert "tighten" in (tmp_path / "out" / "relaxations.tex").read_text()
    assert "quick" in (tmp_path / "out" / "kpis.tex").read_text()
    assert "2.00" in (tmp_path / "out" / "attribution.tex").read_text()


def said_in(figure):
    return [" ".join(text.get_text().split()) for axes in figure.axes for text in axes.texts]


def test_a_plot_with_nothing_to_draw_says_why(tmp_path):
    apart = table_of(tmp_path / "1", [model_row("a", "x", 9, 9), model_row("b", "y", 9, 9)])
    for figure in (analysis.plot_profile(apart), analysis.plot_relaxations(apart)):
        assert "no instance in common" in said_in(figure)[0]
    assert "no instance in common" in said_in(analysis.plot_kpis(apart, "jobs"))[0]
    assert not said_in(analysis.plot_profile(apart, instances="all"))
    assert "0 of 2" in sdst.report(tmp_path / "1", tmp_path / "out").read_text()
    empty = table_of(tmp_path / "2", [row()])
    assert said_in(analysis.plot_profile(empty)) == ["Nothing to draw: no run has a proof."]
    assert "no formulation" in said_in(analysis.plot_relaxations(empty))[0]
    assert "no run has a schedule" in said_in(analysis.plot_convergence(empty))[0]
    assert len(said_in(analysis.plot_kpis(empty, "jobs"))) == 1


def same_for_each_level(seed, level=1):
    return sdst.from_arrays([2, 3], objective="makespan")


def test_equal_instances_get_a_row_for_each_level_also_when_levels_are_added(tmp_path):
    def run(levels):
        entry = {"generator": same_for_each_level, "factors": {"level": levels}}
        return sdst.run({"instances": [entry], "methods": ["greedy"]}, tmp_path, workers=1)

    first, results = run([2]), run([1, 2, 3])
    assert sorted(results["level"]) == [1, 2, 3] and first["run_id"][0] in set(results["run_id"])
    assert list(analysis.kpis(results, "level")["runs"]) == [1, 1, 1]
    assert set(run([3, 1])["finished_at"]) == set(results["finished_at"])


def test_a_study_crosses_the_options_of_the_starts_that_take_them(tmp_path):
    entry = {"method": "gf", "start": ["none", "greedy", "local-search"]}
    study = {"instances": [sdst.from_arrays([2, 3], objective="makespan")]}
    crossed = entry | {"start_options": {"iterations": [10, 20]}}
    results = sdst.run(study | {"methods": [crossed]}, tmp_path, workers=1)
    assert list(results["label"])[1:3] == [
        "gf start=greedy",
        "gf start=local-search start.iterations=10",
    ]
    assert list(results["start_options"])[-1] == '{"iterations": 20}'
    with pytest.raises(sdst.InputError, match="no start of this entry takes 'p'"):
        sdst.run(study | {"methods": [entry | {"start_options": {"p": 1}}]}, tmp_path)


@pytest.mark.parametrize("damage", ["[1]", '{"KEY": 5}', '{"KEY": {"instance": "x"}}', ""])
def test_a_damaged_list_of_instances_costs_no_run(damage, tmp_path):
    entry = {"generator": "yalaoui-nguyen", "factors": {"jobs": 3}}
    study = {"instances": [entry], "methods": ["greedy"]}
    sdst.run(study, tmp_path, workers=1)
    (key,) = json.loads((cache := tmp_path / "_instances.json").read_text())
    cache.write_text(damage.replace("KEY", key))
    assert sdst.run(study, tmp_path, dry_run=True)["done"].all()
