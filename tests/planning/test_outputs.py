"""Nothing that goes wrong with an output, a console or a signal costs the result."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import sdst_milp as sdst

from .conftest import SAMPLES, cli, saved

pytestmark = pytest.mark.slow

SAMPLE = SAMPLES / "paint-line.json"
TERMINATED = f"""
import signal, sdst_milp as sdst
from sdst_milp import cli
from sdst_milp.api import runs
solve_with = runs.solve_with
def terminated(instance, settings, progress):
    return solve_with(instance, settings, lambda point: signal.raise_signal(signal.SIGTERM))
runs.solve_with, sample = terminated, {str(SAMPLE)!r}
"""


def python(*arguments, **variables):
    variables["PYTHONPATH"] = str(SAMPLES.parent)
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, env=os.environ | variables, timeout=300)


def lock(monkeypatch, is_locked):
    """As Windows refuses a file that a spreadsheet has open."""
    replace = os.replace

    def refusing(source, target):
        if is_locked(Path(target)):
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


def test_a_locked_plan_file_gets_a_neighbour(monkeypatch):
    saved("plan-2.csv", "mine")
    lock(monkeypatch, lambda path: path.name == "plan.csv")
    result = sdst.solve(SAMPLE, "greedy", out="plan.csv", gantt="plan.html")
    assert result.notes[-1].endswith("Permission denied. The plan is in plan-3.csv instead.")
    assert sdst.check(result.instance, "plan-3.csv").schedule == result.schedule
    assert Path("plan-2.csv").read_text() == "mine"
    assert Path("plan.html").exists()


def test_a_folder_that_takes_nothing_costs_no_result(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    lock(monkeypatch, lambda path: path.parent.name in ("full", "runs"))
    files = ["--out", "full/plan.csv", "--gantt", "full/plan.html", "--log", "runs"]
    done = cli("solve", SAMPLE, "--method", "greedy", "--json", *files)
    assert (done.exit_code, done.stderr.count("Error: ")) == (2, 3)
    (rescued,) = tmp_path.glob("sdst-*/plan.json")
    assert str(rescued) in done.stderr
    assert json.loads(rescued.read_text()) == json.loads(done.stdout)


def test_a_run_that_is_stopped_without_a_plan_leaves_the_old_one():
    instance = sdst.from_arrays([5, 5], deadline=[6, 7], objective="makespan")

    def stopped(instance):
        signal.raise_signal(signal.SIGINT)
        numba.njit(lambda: 0)()

    result = sdst.solve(instance, stopped, out=saved("plan.csv", "old"))
    assert (result.objective, Path("plan.csv").read_text()) == (None, "old")


def test_a_console_that_lacks_a_letter_shows_its_code():
    saved("jobs.csv", "job,time\nŁódź,1\n")
    options = ["--jobs", "jobs.csv", "--method", "greedy", "--out", "plan.csv"]
    done = python("-m", "sdst_milp", "solve", *options, PYTHONIOENCODING="cp1252")
    assert done.returncode == 0
    assert "\\u0141ód\\u017a" in done.stdout.decode("cp1252")
    assert "Łódź" in Path("plan.csv").read_text(encoding="utf-8")


def test_files_are_written_before_anything_is_printed(monkeypatch):
    def closed_pipe(result):
        raise BrokenPipeError(32, "Broken pipe")

    monkeypatch.setattr("sdst_milp.cli.delivery.print_result", closed_pipe)
    cli("solve", SAMPLE, "--method", "greedy", "--out", "plan.json")
    assert sdst.check(sdst.read(SAMPLE), "plan.json")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("cli.app(['solve', sample, '--method', 'greedy', '--out', 'plan.json'])", 0),
        ("sdst.solve(sample, 'greedy', out='plan.json')", -signal.SIGTERM),
    ],
)
def test_sigterm_leaves_the_best_plan(code, status):
    done = python("-c", TERMINATED + code)
    assert done.returncode == status
    assert b"Stopping" in done.stderr
    assert json.loads(Path("plan.json").read_text())["stop_reason"] == "interrupted"
    assert sdst.check(sdst.read(SAMPLE), "plan.json")
