"""Compressing time keeps feasibility, and never raises a plan's value."""

import random

import sdst_milp as sdst
from sdst_milp.problem.compression import compressed
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.evaluator import evaluate
from sdst_milp.schedule.solution import Solution
from sdst_milp.schedule.timetable import BrokenPlanError

from ..support.random_instances import random_data


def test_compression_is_a_relaxation_that_keeps_feasibility():
    compared = equal = 0
    for seed in range(400):
        rng, data = random.Random(seed), random_data(seed, late=False)
        for record in data["jobs"] + data["machines"]:
            for field in ("release", "due", "deadline", "delivery", "available_from"):
                if field in record and rng.random() < 0.3:
                    record[field] += rng.choice([10**4, 10**6, 10**6 + 20, 10**9])
        problem = to_problem(sdst.Instance.from_dict(data))
        short, offset = compressed(problem)
        for _ in range(10):
            plan = [[] for _ in data["machines"]]
            for op in rng.sample(range(problem.n_operations), problem.n_operations):
                plan[rng.choice(problem.eligible[:, op].nonzero()[0])].append(op)
            try:
                real, near = evaluate(problem, Solution(plan)), evaluate(short, Solution(plan))
            except BrokenPlanError:
                continue
            assert near.missed_deadlines == real.missed_deadlines, seed
            assert near.value + offset <= real.value, seed
            compared += short is not problem
            equal += short is not problem and near.value + offset == real.value
    assert compared > 1000
    assert equal > compared / 2
