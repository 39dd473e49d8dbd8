"""The evaluator and `check`, on a case worked out on paper and against brute force."""

import itertools

import pytest

import sdst_milp as sdst

from ..support.brute_force import optimum
from ..support.checks import close
from ..support.random_instances import random_data

PLAN = {"M1": ["A", "B"]}


def line(**changes):
    given = {"names": ["A", "B"], "release": [1, 10], "due": [2, 20], "delivery": [15, 0]}
    given |= {"weight": [2, 0.5], "initial": [3, 0], "final": [0, 1.5], "objective": "makespan"}
    return sdst.from_arrays([2, 3], [[0, 4], [None, 0]], **given | changes)


@pytest.mark.parametrize(
    ("timing", "a", "b"), [("anticipatory", 5, 13), ("non_anticipatory", 6, 17)]
)
def test_all_six_objectives(timing, a, b):
    assert sdst.check(line(setup_timing=timing), PLAN).values == {
        "total_completion": 2 * a + 0.5 * b,
        "total_tardiness": 2 * (a - 2),
        "makespan": b + 1.5,
        "max_lateness": a - 2,
        "max_delivery": a + 15,
        "total_setup": 8.5,
    }


def rows(a, b):
    return [{"job": job, "machine": "M1", "start": t} for job, t in (("A", a), ("B", b))]


def test_given_times_are_judged_and_not_improved():
    assert sdst.check(line(), rows(4, 20)).objective == 24.5


@pytest.mark.parametrize(
    ("plan", "changes", "named"),
    [
        ({"M1": ["B", "A"]}, {}, "forbid"),
        ({"M1": ["A"]}, {}, "'B'"),
        ({"M1": ["A", "B", "B"]}, {}, "'B'"),
        ({"M2": ["A", "B"]}, {}, "'M2'"),
        (PLAN, {"deadline": [None, 12]}, "deadline"),
        (rows(2, 20), {}, "'A'"),
        (rows(5, 10), {}, "'B'"),
    ],
)
def test_each_kind_of_fault_is_named(plan, changes, named):
    verdict = sdst.check(line(**changes), plan)
    assert not verdict
    assert named in " ".join(verdict.violations)


def test_the_best_checked_order_is_the_optimum():
    features = ["releases", "availability", "deadlines", "weights", "forbidden", "teardown"]
    for seed in range(80):
        data = random_data(
            seed, features=[*features, "initial_setups", "non_anticipatory"], jobs=(1, 4)
        )
        instance = sdst.Instance.from_dict(data)
        orders = itertools.permutations(job["name"] for job in data["jobs"])
        verdicts = [sdst.check(instance, {"M0": list(order)}) for order in orders]
        best = min((each.objective for each in verdicts if each), default=float("inf"))
        assert best == close(optimum(data))
