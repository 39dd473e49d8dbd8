"""Small studies and made-up rows."""

import subprocess
import sys
import time
import uuid

import sdst_milp as sdst
from sdst_milp.experiments import store
from sdst_milp.experiments.rows import failure_fields, stamped

PLAIN_METHOD = """
import os, pathlib, time

def in_order(instance):
    return {instance.machines[0].name: [job.name for job in instance.jobs]}
"""


def grid(replicates):
    factors = "factors = { jobs = 4, machines = 1 }"
    return f'{{ generator = "yalaoui-nguyen", replicates = {replicates}, {factors} }}'


def write_study(folder, methods, replicates=1, code="", more=""):
    (folder / "mine.py").write_text(PLAIN_METHOD + code)
    study = folder / "study.toml"
    study.write_text(f"instances = [{grid(replicates)}]\nmethods = {methods}\n{more}\n")
    return study


def start_command(*arguments, **options):
    command = [sys.executable, "-m", "sdst_milp", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def row(instance="a", label="m", objective=None, bound=None, **changes):
    status = "unknown" if objective is None else "optimal" if objective == bound else "feasible"
    made = failure_fields("finished", "", 1.0) | {
        "instance": instance,
        "instance_hash": instance,
        "objective_name": "makespan",
        "label": label,
        "method": label,
        "settings_hash": label,
        "run_id": uuid.uuid4().hex,
        "status": status,
        "objective": objective,
        "bound": bound,
        "time_limit": 10,
        "jobs": 4,
        "machines": 1,
        "factors": "{}",
    }
    return stamped(made | changes)


def table_of(folder, rows):
    store.append(folder, rows)
    return sdst.load_results(folder)
