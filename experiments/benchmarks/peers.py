"""Runs a peer on an instance, and re-times its schedule. Needs the extra `peers`."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import sdst_milp as sdst
from sdst_milp import auto
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.result import result_of
from sdst_milp.schedule.run import Run, RunState
from sdst_milp.schedule.solution import Solution


def run_peer(peer: str, instance: sdst.Instance, seconds: float, workers: int) -> sdst.Result:
    """The peer's limit covers its search alone, so building its model is a gift."""
    with tempfile.TemporaryDirectory() as folder:
        sdst.write(instance, path := Path(folder) / "instance.json")
        script = Path(__file__).with_name("peer_models.py")
        command = [sys.executable, script, peer, path, str(seconds), str(workers)]
        answer = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    run = Run(RunState(to_problem(instance), 0), peer, 0, workers, support=auto.SUPPORT)
    solution = Solution(*answer["solution"] or [[]])
    if solution.sequences and run.offer(solution) is None:
        raise SystemExit(f"{peer} gave an infeasible schedule for {instance.name}")
    if math.isfinite(answer["bound"]):
        run.prove(math.ceil(answer["bound"] - 1e-6))
    result = vars(result_of(run, {"workers": workers}, seconds))
    times = {"seconds": answer["seconds"], "solve_seconds": answer["solver_seconds"], "trace": ()}
    return sdst.Result(**result | times)
