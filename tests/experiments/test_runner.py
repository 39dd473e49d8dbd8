import json
import os
import signal

import pandas as pd
import psutil
import pytest

import sdst_milp as sdst
from sdst_milp.experiments.progress import Progress
from sdst_milp.experiments.run_list import list_runs

from .support import start_command, wait_for, write_study

pytestmark = pytest.mark.slow

needs_posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")
# Notes each call, and holds the third one for as long as the file "hold" exists.
COUNTED = """
HERE = pathlib.Path(__file__).parent

def counted(instance):
    with open(HERE / "calls", "a") as calls:
        print(os.getpid(), file=calls)
    while len((HERE / "calls").read_text().split()) == 3 and (HERE / "hold").exists():
        time.sleep(0.02)
    return in_order(instance)
"""
TROUBLE = """
from sdst_milp.runtime import clock

def raises(instance):
    print("noise on standard output")
    return 1 / 0

def segfaults(instance):
    import ctypes, resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)

def hangs(instance):
    sum(range(10**15))  # never releases the interpreter's lock

def grows(instance):
    held = b"x" * 400_000_000
    time.sleep(100)

def asks_too_much(instance):
    bytearray(10**18)

def compiles(instance):
    with clock.paused():
        time.sleep(2.5)
    return in_order(instance)

def is_killed_once(instance):
    mark = pathlib.Path(__file__).with_name("killed")
    if not mark.exists():
        mark.touch()
        os.kill(os.getpid(), 15)
    return in_order(instance)
"""


def calls(folder):
    path = folder / "calls"
    return [int(pid) for pid in path.read_text().split()] if path.exists() else []


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def held_study(tmp_path):
    """A command that has finished two of five runs, and is inside the third."""
    study = write_study(tmp_path, ["mine.py:counted"], 5, COUNTED, "time_limit = 200")
    (tmp_path / "hold").touch()
    with start_command("run", study, "--out", tmp_path / "out", "--workers", 1) as command:
        try:
            wait_for(lambda: len(calls(tmp_path)) == 3)
            yield study, command
        finally:
            command.kill()


def test_a_study_resumes_and_a_new_method_runs_alone(tmp_path):
    out, seen = tmp_path / "out", []
    first = sdst.run(write_study(tmp_path, ["mine.py:counted"], 3, COUNTED), out, workers=2)
    study = write_study(tmp_path, ["mine.py:counted", "greedy"], 3, COUNTED)
    assert list(sdst.run(study, out, dry_run=True)["done"]) == [True, False] * 3
    results = sdst.run(study, out, workers=1, progress=lambda state: seen.append(state.done))
    assert seen == [3, 4, 5, 6]
    assert len(calls(tmp_path)) == 3
    assert list(results["finished_at"][:3]) == list(first["finished_at"])
    assert len(pd.read_parquet(out)) == 6
    for run in results.itertuples():
        instance = sdst.generate(run.generator, seed=run.instance_seed, **json.loads(run.factors))
        assert instance.content_hash() == run.instance_hash
        assert sdst.check(instance, run.schedule).objective == run.objective


@needs_posix
def test_trouble_becomes_a_row_and_the_study_goes_on(tmp_path):
    expected = {
        "raises": ("error", "ZeroDivisionError: division by zero (mine.py, line"),
        "segfaults": ("crashed", "SIGSEGV"),
        "hangs": ("hung", "past the time limit"),
        "grows": ("out_of_memory", "the limit is 0.30 GB"),
        "asks_too_much": ("out_of_memory", "MemoryError"),
    }
    limits = dict.fromkeys([*expected, "is_killed_once"], 60) | {"hangs": 0.1, "compiles": 0.5}
    entries = ", ".join(f'{{method="mine.py:{n}", time_limit={s}}}' for n, s in limits.items())
    study = write_study(tmp_path, f"[{entries}]", 1, TROUBLE, "grace = 1.5\nmemory_limit = 0.3")
    results = sdst.run(study, tmp_path / "out", workers=2).set_index("label")
    for name, (reason, message) in expected.items():
        assert tuple(results.loc[name, ["status", "stop_reason"]]) == ("unknown", reason)
        assert message in results["message"][name]
    assert results["objective"][["compiles", "is_killed_once"]].notna().all()
    assert sdst.run(study, tmp_path / "out", dry_run=True)["done"].all()


def test_an_unsupported_instance_is_a_row_and_only_failures_are_retried(tmp_path):
    code = "def flaky(instance):\n    os.stat(__file__ + '.ok')\n    return in_order(instance)"
    study, out = write_study(tmp_path, ["tsp", "mine.py:flaky"], code=code), tmp_path / "out"
    first = sdst.run(study, out, workers=1)
    assert list(first["stop_reason"]) == ["unsupported", "error"]
    (tmp_path / "mine.py.ok").touch()
    second = sdst.run(study, out, retry_failed=True)
    assert second["finished_at"][0] == first["finished_at"][0]
    assert list(pd.read_parquet(out)["objective"].notna()) == [False, True]


@needs_posix
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_a_stopped_study_resumes_and_redoes_the_unfinished_run(tmp_path, held_study, ending):
    study, command = held_study
    command.send_signal(signal.Signals[ending])
    assert command.wait() == (130 if ending == "SIGINT" else -9)
    wait_for(lambda: has_ended(calls(tmp_path)[-1]))
    assert len(sdst.load_results(tmp_path / "out")) == 2
    sdst.run(study, tmp_path / "out", workers=1)
    stored = pd.read_parquet(tmp_path / "out")
    assert len(stored) == stored["run_id"].nunique() == stored["objective"].count() == 5
    assert len(calls(tmp_path)) == 6


def test_a_second_runner_waits_and_repeats_nothing(tmp_path, held_study):
    study, first = held_study
    with start_command("run", study, "--out", tmp_path / "out") as second:
        try:
            assert "Another study is running" in second.stderr.readline()
        finally:
            os.remove(tmp_path / "hold")
        assert (first.wait(), second.wait()) == (0, 0)
    assert len(pd.read_parquet(tmp_path / "out")) == len(calls(tmp_path)) == 5


def test_a_full_disk_stops_the_study_and_loses_no_row(tmp_path):
    resource = pytest.importorskip("resource")
    study, out = write_study(tmp_path, ["mine.py:in_order"], 4), tmp_path / "out"
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill_disk_after_two_runs(state):
        # The system then cuts writes short, as it does on a full disk.
        if state.done == 2:
            resource.setrlimit(resource.RLIMIT_FSIZE, (4096, usual[1]))

    try:
        with pytest.raises(sdst.InputError, match=r"cannot be written.*run again to resume"):
            sdst.run(study, out, workers=1, progress=fill_disk_after_two_runs)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert len(pd.read_parquet(out)) == 2
    assert len(sdst.run(study, out, workers=1)) == len(pd.read_parquet(out)) == 4


def test_time_left_uses_each_methods_own_mean(tmp_path):
    study = write_study(tmp_path, ["greedy", "mine.py:in_order"], 3, more="time_limit = 50")
    state = Progress(6, list_runs(study, tmp_path).runs, workers=2)
    assert state.seconds_left == 150
    state.add({"label": "greedy", "stop_reason": "finished", "seconds": 4})
    assert state.seconds_left == pytest.approx((2 * 4 + 3 * 50) / 2, abs=0.1)
