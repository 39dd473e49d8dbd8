"""FILE.py:NAME, solver options and LP tables, on the command line and in a study."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import sdst_milp as sdst
from sdst_milp.cli import app

from ..formulations.test_extend import THREE

MINE = """
import sdst_milp as sdst

def wait(model, instance):
    model.C["J2"].setlb(20)

late = sdst.extend("gf", wait)

def in_order(instance):
    return {"M1": [job.name for job in instance.jobs]}
"""


@pytest.fixture
def sdst_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    sdst.write(THREE, "three.json")

    def command(line, status=0):
        name, *rest = line.split()
        result = CliRunner().invoke(app, [name, "three.json", *rest])
        assert result.exit_code == status, result.output
        return result

    return command


def test_a_method_and_a_start_come_from_a_file(sdst_command, tmp_path):
    flags = "--solver-option presolve=off --solver-log log.txt --log table --gantt plan.svg"
    shown = sdst_command(f"solve --method mine.py:late --start mine.py:in_order {flags}").stdout
    assert "optimal (extended model)" in shown
    assert "extended" in (tmp_path / "plan.svg").read_text(encoding="utf-8")
    assert "HiGHS" in (tmp_path / "log.txt").read_text()
    (row,) = sdst.load_results("table").itertuples()
    assert (row.method, row.start, row.objective, row.extended) == ("gf+wait", "in_order", 36, True)


def test_bound_and_build_take_an_extended_method(sdst_command, tmp_path):
    found = json.loads(sdst_command("bound --method mine.py:late --json --out lp.csv").stdout)
    assert (found["bound"], found["extended"]) == (4 + 20 + 7, True)
    assert pd.read_csv("lp.csv").query("component == 'C'")["value"].sum() == found["bound"]
    assert "horizon" not in sdst_command("build --method mine.py:late --out model.lp").stderr
    assert "20 <= C(J2)" in (tmp_path / "model.lp").read_text()


def test_a_study_runs_an_extended_method(sdst_command, tmp_path):
    (tmp_path / "s.toml").write_text('instances = ["three.json"]\nmethods = ["gf", "mine.py:late"]')
    table = sdst.run("s.toml", "out", workers=1)
    assert list(table["objective"]) == [26, 36]
    assert list(table["extended"]) == [False, True]
    assert table["best_bound"][0] == 26


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method mine.py", "mine.py:name"),
        ("--method mine.py:lat", "did you mean 'late'"),
        ("--method mine.py:wait", "sdst.extend"),
        ("--start mine.py:late", "not a heuristic"),
        ("--method gf --solver-log three.json", "three.json"),
        ("--method mine.py:late --solver-log mine.py", "mine.py"),
        ("--solver-option presolve=off", "only a formulation"),
    ],
)
def test_a_mistake_is_one_message_and_costs_no_file(sdst_command, tmp_path, flags, message):
    assert message in sdst_command(f"solve {flags}", status=2).stderr
    assert (tmp_path / "mine.py").read_text() == MINE
    assert sdst.read("three.json").content_hash() == THREE.content_hash()
