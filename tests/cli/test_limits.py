"""The command line on a full disk, a closed pipe and under a cap on memory."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from sdst_milp.cli import app
from sdst_milp.runtime import kernel_cache, precompilation

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="uses /dev/full and ulimit"),
]
SAMPLE = Path(__file__).parents[2] / "instances" / "paint-line.json"
SOLVE = ["solve", SAMPLE, "--method", "greedy"]


def in_shell(line, *arguments, **options):
    """Runs a shell's line, in which "$@" is the command."""
    command = ["sh", "-c", line, "sh", sys.executable, "-m", "sdst_milp", *arguments]
    return subprocess.run(command, text=True, stderr=subprocess.PIPE, **options)


@pytest.mark.parametrize(
    ("redirection", "arguments", "cause"),
    [
        (">/dev/full", [*SOLVE, "--json"], "No space left on device"),
        (">/dev/full", ["--help"], "No space left on device"),
        (">&-", ["--version"], "it is closed"),
    ],
)
def test_output_that_cannot_be_written_is_one_line_and_status_2(redirection, arguments, cause):
    done = in_shell(f'"$@" {redirection}', *arguments)
    assert done.returncode == 2
    assert done.stderr.endswith(f"Error: standard output cannot be written: {cause}\n")
    assert "Traceback" not in done.stderr


def test_a_closed_pipe_is_not_taken_for_a_run_without_a_plan(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        done = in_shell('"$@"', *SOLVE, "--out", tmp_path / "plan.json", stdout=pipe)
    assert (done.returncode, done.stderr.count("Broken pipe")) == (2, 1)
    assert json.loads((tmp_path / "plan.json").read_text())["schedule"]


def test_notes_that_cannot_be_written_cost_no_plan(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,duration\nA,5\n")
    arguments = ["--jobs", tmp_path / "jobs.csv", "--method", "greedy", "--json"]
    arguments += ["--out", tmp_path / "plan.csv"]
    done = in_shell('"$@" 2>/dev/full', "solve", *arguments, stdout=subprocess.PIPE)
    assert (done.returncode, json.loads(done.stdout)["objective"]) == (0, 5)


def test_a_workbook_without_room_is_one_line_and_leaves_nothing_behind(tmp_path):
    line = 'ulimit -f 4; TMPDIR="$PWD" "$@"'
    done = in_shell(line, "template", "--out", "plant.xlsx", cwd=tmp_path)
    assert done.stderr == "Error: plant.xlsx: cannot be written: File too large\n"
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])


def test_a_small_file_is_read_and_solved_in_500_mb():
    done = in_shell('ulimit -v 500000; "$@"', *SOLVE, "--json", stdout=subprocess.PIPE)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["schedule"]


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (MemoryError(), "Error: out of memory"),
        (OSError(errno.ENOSPC, "No space", "a.lp"), "Error: a.lp cannot be written: No space"),
    ],
)
def test_a_lack_of_room_in_the_middle_of_a_run_is_status_2(monkeypatch, error, message):
    def failing(*_, **__):
        raise error

    monkeypatch.setattr("sdst_milp.api.runs.solve_with", failing)
    done = CliRunner().invoke(app, list(map(str, SOLVE)), catch_exceptions=False)
    assert (done.exit_code, done.stderr[: len(message)]) == (2, message)


def test_compile_stops_and_fails_where_its_work_cannot_be_kept(monkeypatch):
    monkeypatch.setattr(kernel_cache, "failures", failures := [])
    monkeypatch.setattr(precompilation.Compilation, "_help", lambda self: None)
    monkeypatch.setattr(precompilation.signatures, "build", lambda *_: failures.append("No space"))
    done = CliRunner().invoke(app, ["compile"], catch_exceptions=False)
    assert (done.exit_code, len(failures)) == (2, 1)
    assert "cannot be kept (No space)" in done.stderr
