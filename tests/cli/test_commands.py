"""The commands, as the contract states them."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import sdst_milp as sdst
from sdst_milp.cli import app

pytestmark = pytest.mark.slow

SAMPLE = Path(__file__).parents[2] / "instances" / "paint-line.json"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_json_is_all_that_standard_output_holds():
    arguments = ["solve", SAMPLE, "--method", "gf", "--start", "greedy", "--json", "--log", "runs"]
    done = subprocess.run([sys.executable, "-m", "sdst_milp", *arguments], capture_output=True)
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["gap"]) == (0, "optimal", 0)
    assert result["objective"] == result["bound"] == 721
    assert list(result["schedule"][0]) == [
        "job",
        "operation",
        "machine",
        "setup",
        "start",
        "end",
        "setup_start",
        "cleans",
    ]
    row = pd.read_parquet("runs").iloc[0]
    assert (row["instance"], row["method"], row["objective"]) == ("paint-line", "gf", 721)
    assert row["lp_bound"] == pytest.approx(sdst.bound(SAMPLE, "gf"))


def test_help_imports_nothing_heavy():
    code = "import sys, sdst_milp.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "numba", "pandas", "pyomo", "pydantic"} & set(loaded.stdout.split())


def test_a_written_plan_checks_and_starts_another_run():
    assert cli("solve", SAMPLE, "--method", "greedy", "--out", "plan.json").exit_code == 0
    value = json.loads(Path("plan.json").read_text())["objective"]
    assert json.loads(cli("check", SAMPLE, "plan.json", "--json").stdout)["objective"] == value
    again = cli("solve", SAMPLE, "--method=gf", "--start=plan.json", "--time-limit=0", "--json")
    assert json.loads(again.stdout)["objective"] == value


def test_a_violation_and_an_infeasible_instance_exit_with_1():
    jobs = [job.name for job in sdst.read(SAMPLE).jobs]
    Path("plan.csv").write_text("job,machine\n" + "".join(f"{job},Booth 2\n" for job in jobs))
    checked = cli("check", SAMPLE, "plan.csv")
    assert checked.exit_code == 1
    assert "Shelves" in checked.output
    sdst.write(sdst.from_arrays([5, 5], deadline=[6, 7], objective="makespan"), "late.json")
    solved = cli("solve", "late.json", "--json")
    assert (solved.exit_code, json.loads(solved.stdout)["status"]) == (1, "infeasible")


def test_bound_build_convert_and_methods():
    assert 0 < json.loads(cli("bound", SAMPLE, "--json").stdout)["bound"] <= 721
    assert json.loads(cli("bound", SAMPLE, "--method=arc-time", "--json").stdout)["bound"] > 700
    assert cli("build", SAMPLE, "--method", "gf", "--out", "model.lp").exit_code == 0
    assert "predecessor(Doors)" in Path("model.lp").read_text()
    assert cli("convert", SAMPLE, "--out", "copy.json").exit_code == 0
    assert sdst.read("copy.json") == sdst.read(SAMPLE)
    listed = [method["name"] for method in json.loads(cli("methods", "--json").stdout)]
    assert listed == list(sdst.methods().index)


def test_only_a_method_with_every_objective_is_listed_as_taking_all():
    lines = [line.split() for line in cli("methods").stdout.splitlines() if line.strip()]
    takes_all = {words[0] for words in lines if words[-1] == "all"}
    assert {"auto", "gf"} <= takes_all and "disjunctive" not in takes_all


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "absent.json"),
        (["solve", SAMPLE, "--method", "gff"], "'gf'"),
        (["solve", SAMPLE, "--method", "sf"], "sf does not support"),
        (["solve", SAMPLE, "--method", "gf", "--set", "bigm=paper"], "big_m"),
        (["solve", SAMPLE, "--set", "iterations=1", "--set", "iterations=2"], "given twice"),
        (["solve", SAMPLE, "--time-limit", "-1"], "time_limit"),
        (["solve", SAMPLE, "--objective", "speed"], "objective"),
        (["solve", SAMPLE, "--start", "gf"], "not a heuristic"),
        (["build", SAMPLE, "--out", "model.txt"], ".mps"),
        (["bound", SAMPLE, "--method", "greedy"], "not a formulation"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(arguments, message):
    done = cli(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "twice", [["--out", "a.csv", "--out=b.csv"], ["--objective", "makespan"] * 2]
)
def test_an_option_with_one_value_cannot_be_given_twice(twice):
    done = CliRunner().invoke(app, ["solve", "plant.json", *twice])
    assert done.exit_code == 2
    assert f"{twice[0]} takes one value, but is given 2 times" in done.stderr
