"""A study of a variant from files, and what a referee can check with its folder alone."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sdst_milp as sdst
from sdst_milp import verify
from sdst_milp.cli import app
from sdst_milp.experiments import store

from ..support.brute_force import optimum

ROOT = Path(__file__).parents[2]
PROBLEM = """
import sdst_milp as sdst

def cost(instance, schedule, variables):
    return instance.data["price"] * sum(row.end for row in schedule) + variables["fee"]["M1", 0]

priced = sdst.Variant("priced", cost, objective="cost")
"""
METHODS = """
import sdst_milp as sdst
from priced_problem import priced

def search(instance, run, rule="spt", **others):
    order = sorted(instance.jobs, key=lambda job: job.processing, reverse=rule == "lpt")
    value = run.offer({"M1": [job.name for job in order]}, {"fee": {("M1", 0): 0.25}})
    run.record(sorts=1, **others)
    if rule == "spt":
        run.prove(value)

by_rule = sdst.Algorithm(search, name="rule", variant=priced)
"""
STUDY = """
instances = [{ files = "three.json", data = { price = [0.1, 2], hours = [[6, 22]] } }]
methods = [{ method = "own.py:by_rule", options = { rule = ["spt", "lpt"], depth = 2 } }, "greedy"]
"""
THREE = sdst.from_arrays([4, 1, 2], objective="total_completion", name="three")


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    """The study's folder of results. Its sources are gone."""
    home, out = tmp_path_factory.mktemp("paper"), tmp_path_factory.mktemp("results")
    for name, text in {"priced_problem.py": PROBLEM, "own.py": METHODS, "s.toml": STUDY}.items():
        (home / name).write_text(text)
    sdst.write(THREE, home / "three.json")
    sdst.run(home / "s.toml", out, workers=1)
    shutil.rmtree(out / "_instances")
    sdst.run(home / "s.toml", out, workers=1)  # makes no run, but stores the instances again
    shutil.rmtree(home)
    return out


@pytest.fixture
def folder(studied, tmp_path):
    return shutil.copytree(studied, tmp_path / "copy")


def test_data_and_options_are_crossed_and_counters_are_columns(folder):
    results = sdst.load_results(folder)
    assert len(results) == len(pd.read_parquet(folder)) == 6
    assert set(results["instance"]) == {"three_price=0.1", "three_price=2"}
    own = results[results["variant"] == "priced"].set_index(["price", "label"]).sort_index()
    assert own["objective"].tolist() == pytest.approx([1.95, 1.35, 34.25, 22.25])
    assert own["mlb_gap"].round(1).tolist() == [30.8, 0, 35, 0]
    assert own["status"].tolist() == ["feasible", "optimal"] * 2
    assert (own[["sorts", "depth", "hours"]] == [1, 2, "[6, 22]"]).all(axis=None)
    assert own["primal_integral"].notna().all()


def test_the_folder_has_the_instances_the_study_and_the_code(folder):
    kept = [sdst.read(path).data for path in (folder / "_instances").iterdir()]
    assert sorted(kept, key=str) == [{"price": p, "hours": [6, 22]} for p in (0.1, 2)]
    assert [path.read_text() for path in (folder / "_studies").iterdir()] == [STUDY]
    assert [path.read_text() for path in folder.rglob("priced_problem.py")] == [PROBLEM] * 2


@pytest.mark.slow
def test_a_failed_run_belongs_to_its_variant(tmp_path):
    variant = sdst.Variant("priced", max, objective="cost")
    failing = sdst.Algorithm(lambda instance, run: 1 / 0, variant=variant)
    (run,) = sdst.run({"instances": [THREE], "methods": [failing]}, tmp_path).itertuples()
    assert (run.stop_reason, run.variant, run.objective_name) == ("error", "priced", "cost")
    assert run.instance_objective == "total_completion"


def outcomes(folder, **arguments):
    return verify(folder, **arguments)["outcome"].value_counts().to_dict()


def test_stored_code_runs_only_when_that_is_asked_for(folder):
    for path in folder.rglob("own.py"):
        path.write_text(f"open({str(folder / '_ran')!r}, 'w').close()\n{METHODS}")
    assert outcomes(folder) == {"passed": 2, "unchecked": 4}
    assert outcomes(folder, variants=[f"{next(folder.rglob('priced_*.py'))}:priced"]) == {
        "passed": 6
    }
    assert not (folder / "_ran").exists()
    assert outcomes(folder, run_code=True) == {"passed": 6}
    assert (folder / "_ran").exists()


def test_the_command_fails_unless_every_plan_was_checked(folder):
    unchecked, whole = (
        CliRunner().invoke(app, ["verify", str(folder), *more]) for more in ([], ["--run-code"])
    )
    assert (unchecked.exit_code, whole.exit_code) == (1, 0)
    assert "--variant" in unchecked.stderr and "6 stored plans: 6 passed." in whole.stdout


def shifted(schedule):
    return [step | {"start": step["start"] - 1, "end": step["end"] - 1} for step in schedule]


@pytest.mark.parametrize(
    ("label", "column", "change", "message"),
    [
        ("greedy", "objective", lambda value: value + 1, "its value is 11, but 12 is stored"),
        ("greedy", "schedule", shifted, "starts at -1"),
        ("rule rule=lpt depth=2", "variables", lambda text: text.replace("0.25", "1"), "its value"),
        ("rule rule=lpt depth=2", "status", lambda _: "optimal", "its bound is not its value"),
        ("rule rule=lpt depth=2", "bound", lambda _: 1.9, "refutes its bound"),
    ],
)
def test_a_changed_row_fails(folder, label, column, change, message):
    rows = store.read(folder).to_pylist()
    row = next(r for r in rows if r["label"] == label and json.loads(r["factors"])["price"] < 1)
    store.append(folder, [row | {column: change(row[column]), "run_id": "changed"}])
    plans = verify(folder, run_code=True).set_index("run_id")
    assert plans.index[plans["outcome"] != "passed"].tolist() == ["changed"]
    assert message in plans.loc["changed", "message"]


def test_a_changed_instance_is_noticed(folder):
    for path in (folder / "_instances").iterdir():
        path.write_text(path.read_text().replace('"processing": 4', '"processing": 3'))
    assert verify(folder)["message"].str.contains("content hash differs").all()


@pytest.mark.slow
def test_a_log_can_be_verified_too(tmp_path):
    def late(model, instance):
        model.C["J1"].setlb(9)

    variant = sdst.Variant("ranked", lambda instance, schedule, variables: (1.5, schedule[0].end))
    own = sdst.Algorithm(lambda instance, run: run.offer([[0, 1, 2]]), variant=variant)
    sdst.solve(THREE, own, log=tmp_path)
    sdst.solve(THREE, "local-search", objective="makespan, total_completion", log=tmp_path)
    sdst.solve(THREE, sdst.extend("gf", late), log=tmp_path)
    assert verify(tmp_path, variants=[variant])["outcome"].tolist() == [
        *("passed", "passed", "rules only")
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [({"jobs": 1}, "'jobs' is the name of a factor"), ({"price": []}, "data.price: must not be")],
)
def test_bad_data_is_refused(data, message):
    study = {"instances": [{"instance": THREE, "data": data}], "methods": ["greedy"]}
    with pytest.raises(sdst.InputError, match=message):
        sdst.run(study, "unused", dry_run=True)


def test_an_algorithms_run_key_follows_its_variant_and_is_stable():
    def key(factor):
        variant = sdst.Variant("v", lambda instance, schedule, variables: factor)
        method = sdst.Algorithm(lambda instance, run: None, variant=variant)
        return sdst.run({"instances": [THREE], "methods": [method]}, "unused", dry_run=True).run_id[
            0
        ]

    assert key(1) == key(1) != key(2)


@pytest.mark.slow
def test_the_page_on_own_problems_runs_from_data_to_a_checked_study(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "own-problems.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    kpis = sdst.analysis.kpis(names["results"])
    assert kpis["optimal_percent"].tolist() == [0, 0, 100]
    assert (kpis["mlb_gap"] > 0).tolist() == [False, True, False]
    assert outcomes("results/learning", run_code=True) == {"passed": 9}


@pytest.mark.slow
def test_the_proofs_of_the_benders_example_count_in_a_study(tmp_path):
    random = np.random.default_rng(0)
    times, setups = random.integers(1, 20, (6, 2)), random.integers(0, 60, (2, 6, 6))
    instance = sdst.from_arrays(times, setups, objective="makespan")
    methods = [f"{ROOT / 'experiments' / 'benders.py'}:benders", "greedy"]
    results = sdst.run({"instances": [instance], "methods": methods}, tmp_path, workers=1)
    assert set(results["best_bound"]) == {optimum(instance.to_dict())}
    assert results.set_index("label").loc["benders", "status"] == "optimal"


def test_an_early_cleaning_is_kept_in_a_start_and_in_the_table(tmp_path):
    instance = sdst.Instance.from_dict(
        {
            "objective": "makespan",
            "machines": [{"name": "M", "cleaning": {"every": 9, "takes": 5}}],
            "jobs": [
                {"name": name, "processing": 4, "release": release}
                for name, release in zip("ABC", (0, 10, 10), strict=True)
            ],
        }
    )
    plan = [{"job": job, "machine": "M", "cleans": job == "B"} for job in "ABC"]
    assert sdst.solve(instance, lambda instance: plan, log=tmp_path).objective == 18
    (schedule,) = sdst.load_results(tmp_path)["schedule"]
    assert [step["cleans"] for step in schedule] == [False, True, False]
    assert outcomes(tmp_path) == {"passed": 1}
