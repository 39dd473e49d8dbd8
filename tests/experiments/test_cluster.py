"""A real scheduler and two real workers, all on the loopback interface."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
import pytest

import sdst_milp as sdst

from .support import wait_for, write_study

pytestmark = pytest.mark.slow

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# The first worker's first run never ends, so killing that worker is sure to lose a run.
STUCK_ON_FIRST = """
def stuck_on_first(instance):
    if os.environ["WORKER"] == "first":
        pathlib.Path("busy").touch()
        time.sleep(300)
    return in_order(instance)
"""


@pytest.fixture
def dask(tmp_path, monkeypatch):
    with ExitStack() as stack:

        def start(name, *arguments):
            (tmp_path / name).mkdir()
            monkeypatch.setenv("WORKER", name)
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path / name))
            stack.callback(process.kill)
            return process

        yield start


def test_a_study_survives_a_killed_worker_and_shares_no_files(tmp_path, dask):
    card = tmp_path / "scheduler.json"
    dask("scheduler", "scheduler", "--port", 0, "--scheduler-file", card)
    joining = ["worker", "--scheduler-file", card, "--nthreads", 1, "--no-nanny"]
    joining += ["--local-directory", tmp_path]
    first = dask("first", *joining)
    dask("second", *joining)
    wait_for(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    with sys.modules["distributed"].Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    study = write_study(tmp_path, ["mine.py:stuck_on_first"], 8, STUCK_ON_FIRST, "time_limit = 300")

    def interfere(state):
        if state.done == 0:
            (tmp_path / "mine.py").unlink()
        if state.done == 1:
            wait_for((tmp_path / "first" / "busy").exists)
            first.kill()

    results = sdst.run(study, tmp_path / "out", scheduler=address, progress=interfere)
    assert first.wait() == (-9 if os.name == "posix" else 1)
    assert len(pd.read_parquet(tmp_path / "out")) == results["run_id"].nunique() == 8
    assert results["objective"].notna().all()


def test_a_bad_address_is_one_clear_error(tmp_path):
    study = write_study(tmp_path, ["greedy"])
    with pytest.raises(sdst.InputError, match="scheduler: cannot reach"):
        sdst.run(study, tmp_path / "out", scheduler="nonsense://")
    with pytest.raises(sdst.InputError, match="not both"):
        sdst.run(study, tmp_path / "out", scheduler="nonsense://", workers=2)
