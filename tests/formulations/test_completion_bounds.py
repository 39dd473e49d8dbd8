"""The upper bounds behind the big-M never exclude every optimum."""

import copy
import math

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.bounds.completion import limits_from_value
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import FLEXIBLE_SHOP

from ..support.brute_force import optimum
from ..support.random_instances import random_data

ONE_OPERATION = [name for name in FLEXIBLE_SHOP if name != "routes"]


@pytest.mark.slow
def test_imposing_the_completion_bounds_as_deadlines_keeps_the_optimum():
    identical = [name for name in ONE_OPERATION if name != "unrelated_machines"]
    for seed in range(500):
        data = random_data(seed, features=identical if seed % 2 else ONE_OPERATION, jobs=(1, 4))
        limits = sdst.completion_time_bounds(sdst.Instance.from_dict(data))
        limited = copy.deepcopy(data)
        for job in limited["jobs"]:
            job["deadline"] = min(job.get("deadline", math.inf), limits[job["name"]])
        assert optimum(limited) == optimum(data), seed


def test_limits_stay_machine_integers_where_jobs_can_follow_nothing():
    """Such jobs end at INF, and their weighted sum once overflowed into an array of objects."""
    table = {"families": ["a", "b"], "times": [[0, None], [None, None]]}
    jobs = [{"name": f"J{w}", "family": "b", "processing": 1, "weight": w} for w in (1, 50, 70)]
    machine = {"name": "M", "setups": "S", "initial_family": "a"}
    data = {
        "objective": "total_completion",
        "machines": [machine],
        "jobs": jobs,
        "setups": {"S": table},
    }
    limits = limits_from_value(to_problem(sdst.Instance.from_dict(data)), 100)
    assert limits.dtype == np.int64
    assert (limits < 1).all()
