"""`Evaluator` gives the values of `check`, for whole and partial plans, and refuses nonsense."""

import math
import pickle
import random

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp import Evaluator

from ..support.random_instances import random_data
from ..support.random_plants import PLANT_FEATURES, random_plant, random_process_plant

WITHOUT_RESOURCES = [name for name in PLANT_FEATURES if name not in ("crews", "tools")]
MAKERS = {
    "classic": random_data,
    "compiled plants": lambda seed: random_plant(seed, features=WITHOUT_RESOURCES),
    "overtime": lambda seed: random_process_plant(seed, features=[*WITHOUT_RESOURCES, "overtime"]),
    "all plants": random_plant,
    "process plants": random_process_plant,
}


def random_plan(rng, instance, jobs):
    """Operation numbers by machine. Most plans keep the routes and the eligible machines."""
    names = [machine.name for machine in instance.machines]
    steps = [(j, step) for j, job in enumerate(instance.jobs) for step in job.route()]
    key = {j: rng.random() for j in jobs}
    noise = rng.choice([0, 0.1, 1])
    order = [op for op, (j, _) in enumerate(steps) if j in key]
    order.sort(key=lambda op: key[steps[op][0]] + noise * rng.random())
    plan = [[] for _ in names]
    for op in order:
        processing = steps[op][1].processing
        is_free = not isinstance(processing, dict) or rng.random() < 0.02
        plan[names.index(rng.choice(names if is_free else list(processing)))].append(op)
    return plan


def checked(instance, rows):
    verdict = sdst.check(instance, rows)
    levels = verdict.levels or (verdict.objective,)
    return levels if verdict.feasible else (math.inf,) * len(instance.ranks)


def padded(plans):
    array = np.full((len(plans), len(plans[0]), max(len(s) for p in plans for s in p) + 1), -1)
    for rows, plan in zip(array, plans, strict=True):
        for row, sequence in zip(rows, plan, strict=True):
            row[: len(sequence)] = sequence
    return array


@pytest.mark.slow
@pytest.mark.parametrize("kind", MAKERS)
def test_whole_plans_have_the_values_that_check_gives(kind):
    feasible = 0
    for seed in range(100):
        instance, rng = sdst.Instance.from_dict(MAKERS[kind](seed)), random.Random(seed)
        evaluator = Evaluator(instance, by="operation")
        assert evaluator.is_compiled or kind != "compiled plants"
        plans = []
        for _ in range(4):
            jobs = [
                j for j, job in enumerate(instance.jobs) if not job.penalty or rng.random() < 0.7
            ]
            plans.append(random_plan(rng, instance, jobs))
        expected = [checked(instance, evaluator.rows(plan)) for plan in plans]
        assert [evaluator.levels(plan) for plan in plans] == expected, seed
        last = [levels[-1] for levels in expected]
        for batch in (plans, padded(plans)):
            assert evaluator.values(batch, len(instance.ranks) - 1) == pytest.approx(last, 1e-14)
        feasible += sum(value < math.inf for value in last)
    assert 80 < feasible < 380


@pytest.mark.slow
@pytest.mark.parametrize("kind", MAKERS)
def test_a_partial_plan_is_a_whole_plan_of_the_instance_without_its_missing_jobs(kind):
    feasible = 0
    for seed in range(150):
        data, rng = MAKERS[kind](seed), random.Random(seed)
        instance = sdst.Instance.from_dict(data)
        gone = {job.name for job in instance.jobs if job.penalty is None and rng.random() < 0.4}
        data["jobs"] = [job for job in data["jobs"] if job["name"] not in gone]
        for job in data["jobs"]:
            if "after" in job:
                job["after"] = {
                    name: wait for name, wait in job["after"].items() if name not in gone
                }
        if not gone or all(job.get("due") is None for job in data["jobs"]):
            continue
        evaluator = Evaluator(instance, by="operation")
        jobs = [j for j, job in enumerate(instance.jobs) if job.name not in gone]
        plan = random_plan(rng, instance, jobs)
        expected = checked(sdst.Instance.from_dict(data), evaluator.rows(plan))
        assert evaluator.levels(plan) == expected, seed
        feasible += expected[0] < math.inf
    assert feasible > 15


def lines(**rules):
    return sdst.from_arrays([3, 2.5, 4], machines=2, objective="total_completion", **rules)


def shop(*routes):
    jobs = [
        {"name": f"J{j}", "operations": [{"processing": step} for step in route]}
        for j, route in enumerate(routes)
    ]
    machines = [{"name": name} for name in "ABC"]
    return sdst.Instance.from_dict({"objective": "makespan", "machines": machines, "jobs": jobs})


BY_BOTH_PATHS = pytest.mark.parametrize(
    "instance",
    [lines(), lines(resources={"die": 1}, tools=["die", None, "die"])],
    ids=["fast", "exact"],
)


@BY_BOTH_PATHS
def test_any_kind_of_list_will_do_also_in_another_process(instance):
    evaluator = pickle.loads(pickle.dumps(Evaluator(instance)))
    array = np.array([[0, -1, 2], [-1, 1, -1]], dtype=np.int8)
    for plan in ([[0, 2], [1]], ((0, 2), range(1, 2)), [np.array([0, 2]), [np.int32(1)]], array):
        assert evaluator.value(plan) == 12.5
    assert evaluator.values(iter([[[], []], [[1], []]])).tolist() == [0, 2.5]
    assert evaluator.values([array, array]).tolist() == [12.5, 12.5]
    assert evaluator.values([]).tolist() == []
    assert array.flags.writeable


@BY_BOTH_PATHS
@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([[0, 1], [0]], r"job 0 \(.*\) is in the plan twice"),
        ([[3], []], "there is no job 3; the numbers run from 0 to 2"),
        ([[-1], []], "there is no job -1"),
        (np.array([[0], [-2]]), "there is no job -2"),
        ([[2**70], []], "whole numbers"),
        ([[0.5], []], "whole numbers"),
        (np.zeros((2, 1)), "whole numbers"),
        ([["J1"], []], "whole numbers"),
        ([{0, 1}, []], "whole numbers"),
        ([0, 1], "one for each machine"),
        ([[0, 1, 2]], "2 list"),
        (np.array([0, 1, 2]), "2 row"),
        (None, "one for each machine"),
    ],
)
def test_what_is_no_plan_is_named(instance, plan, message):
    evaluator = Evaluator(instance)
    with pytest.raises(sdst.InputError, match=message):
        evaluator.value(plan)
    with pytest.raises(sdst.InputError, match=f"plan 1: .*{message}"):
        evaluator.values([[[0], [1]], plan])


def test_a_job_number_stands_for_its_steps_on_that_machine_in_their_order():
    evaluator = Evaluator(shop([{"A": 1}, {"B": 2}, {"A": 3}], [{"B": 4, "C": 9}, {"A": 5}]))
    assert evaluator.value([[0, 1, 0], [1, 0], []]) == 12
    assert evaluator.value([[0, 0], [0], []]) == 6
    assert evaluator.value([[0, 0, 1], [0], [1]]) == 14
    assert evaluator.value([[1, 0, 0], [0, 1], []]) == math.inf  # a deadlock
    assert evaluator.value([[0, 0], [], [0]]) == math.inf  # C can run no step of it
    with pytest.raises(sdst.InputError, match="only some of its operations"):
        evaluator.value([[0], [0], []])
    with pytest.raises(sdst.InputError, match="more often"):
        evaluator.value([[1], [1], [1]])


def test_a_job_number_that_could_mean_two_steps_is_refused():
    instance = shop([{"A": 1, "B": 10}, {"A": 20, "B": 2}])
    with pytest.raises(sdst.InputError, match='by="operation"'):
        Evaluator(instance).value([[0], [0], []])
    assert Evaluator(instance, by="operation").values(
        [[[0], [1], []], [[1], [0], []]]
    ).tolist() == [3, 30]


def test_values_beyond_64_bits_are_exact():
    instance = sdst.from_arrays(
        [10**10, 0.001], weight=[10**6, 0.001], machines=1, objective="total_completion"
    )
    evaluator = Evaluator(instance)
    assert not evaluator.is_compiled
    assert evaluator.value([[1, 0]]) == sdst.check(instance, evaluator.rows([[1, 0]])).objective
