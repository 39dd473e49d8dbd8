import math
import random

import pytest

import sdst_milp as sdst
from sdst_milp.bounds.conflicts import find_conflict
from sdst_milp.problem.scaling import to_problem

from ..planning.conftest import tables
from ..support.brute_force import optimum
from ..support.random_instances import random_data


@pytest.fixture(autouse=True)
def _tables_go_to_a_folder_of_their_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_no_feasible_instance_is_given_a_conflict():
    reasons = []
    for seed in range(600):
        data, rng = random_data(seed, late=False), random.Random(seed)
        # Deadlines close to the completions of a real plan put instances on the edge.
        instance = sdst.Instance.from_dict(data)
        for row in sorted(sdst.solve(instance, "greedy").schedule, key=lambda row: row.end):
            shift = rng.choice([0, 0, 0, 0, 0.1, 1, 3])
            data["jobs"][int(row.job[1:])]["deadline"] = round(row.end - shift, 3)
        if reason := find_conflict(to_problem(sdst.Instance.from_dict(data))):
            assert optimum(data) == math.inf, (seed, reason)
            reasons.append(reason)
    for kind in ("every changeover", "cannot end before", "both need", "must all run"):
        assert any(kind in reason for reason in reasons), kind


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (["job,time,release,deadline\nA,5,3,7\nB,1,,"], "'A' cannot end before 8"),
        (["job,time,deadline\nA,2,6\nB,2,6", ",A,B\nA,0,3\nB,3,0"], "'A' and 'B' both need 'M1'"),
        (
            ["job,time,deadline\nA,4,5\nB,4,5\nC,4,5\nD,1,", None, "machine\nL1\nL2"],
            "'A', 'B', 'C' must all run between 0 and 5 and need at least 12",
        ),
        (["job,time\nA,1\nB,1", ",A,B\nA,0,x\nB,x,0"], "every changeover to 'A', 'B' is forbidden"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "greedy"])
def test_an_infeasible_result_names_the_jobs(given, reason, method):
    result = sdst.solve(tables(*given), method)
    assert result.status == "infeasible"
    assert reason in " ".join(result.notes)


def test_a_detour_may_be_shorter_than_the_direct_changeover():
    jobs = "job,time,deadline\nA,1,1\nB,1,3\nC,1,"
    assert find_conflict(to_problem(tables(jobs, ",A,B,C\nA,0,x,0\nB,x,0,x\nC,x,0,0"))) is None
