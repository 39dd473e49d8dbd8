import math
import random
from dataclasses import replace

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.bounds.conflicts import find_conflict

from ..support.plant_stages import all_stages, best_plan
from .test_plant_bounds import DAY, FITTER, SEEDS, plant


@pytest.mark.slow
def test_only_infeasible_plants_get_a_conflict_and_most_do():
    cases = [(find_conflict(problem), best) for _, problem, best in all_stages(SEEDS)]
    assert all(best == math.inf for reason, best in cases if reason)
    assert sum(bool(reason) for reason, _ in cases) > sum(b == math.inf for _, b in cases) / 2


def test_a_plan_that_just_keeps_its_dates_refutes_every_conflict():
    for seed, problem, best in all_stages(SEEDS):
        if best < math.inf and not problem.objective.epsilons:
            plan, rng = best_plan(problem), random.Random(seed)
            fixed = {
                op: plan.start[op] for ops in plan.sequences for op in ops if rng.random() < 0.4
            }
            rules = replace(problem.rules, fixed_start={**problem.rules.fixed_start, **fixed})
            ends = np.array(plan.end)[problem.last_operation]
            assert find_conflict(replace(problem, rules=rules, deadline=ends)) is None, seed


SHIFTS = [{"shifts": DAY}]
MOULD = {"tools": ["mould"]}
CASES = {
    "'A' takes 11 and may not pause, so it fits no shift of 'M1'": (
        [{"processing": 11, "resumable": False}],
        SHIFTS,
    ),
    "'A' is fixed at 12, which is closed time on 'M1'": ([{"fixed_start": 12}], SHIFTS),
    "would run into closed time on 'M1'": ([{"fixed_start": 7, "resumable": False}], SHIFTS),
    "can be free and set up by then": ([{"fixed_start": 1}], [{"available_from": 2}]),
    "'B' is fixed at 8, but is not ready before 9, as it follows 'A' ('A' is fixed at 3)": (
        [{"fixed_start": 3}, {"fixed_start": 8, "after": ["A"]}],
    ),
    "'C' cannot end before 18, as it follows 'B', 'A', and its deadline is 17": (
        [{}, {"after": ["A"]}, {"after": ["B"], "deadline": 17}],
    ),
    "'A' and 'B' both need 'M1', and whichever runs second misses its fixed start": (
        [{"fixed_start": 0}, {"fixed_start": 5}],
        [{}],
    ),
    "each need 'mould', whose count is 1, and by their fixed starts all are under way at 5": (
        [MOULD | {"fixed_start": 0}, MOULD | {"fixed_start": 5}],
    ),
    "'C' must all run between 0 and 17 and need at least 18, but 'mould' can give only 17": (
        [MOULD | {"deadline": 17}] * 3,
    ),
    "need at least 18, but 'M1' can give only 17 of open time": ([{"deadline": 27}] * 3, SHIFTS),
}


@pytest.mark.parametrize("reason", CASES)
def test_an_infeasible_plant_names_its_jobs_and_rules(reason):
    result = sdst.solve(plant("makespan", *CASES[reason], resources={"mould": 1}))
    assert result.status == "infeasible"
    assert reason in " ".join(result.notes)


def test_an_overloaded_crew_is_named():
    result = sdst.solve(plant("makespan", **FITTER | {"jobs": [{"deadline": 15}] * 2}))
    assert "must end by 9 and need at least 10, but 'fitter' can give only 9" in result.notes[0]


def test_a_job_that_may_be_left_out_is_in_no_conflict_unless_another_follows_it():
    jobs = [{"deadline": 5, "penalty": 1}, {}]
    assert sdst.solve(plant("total_penalty", jobs)).rejected == ("A",)
    jobs[1] = {"after": ["A"]}
    assert "'A' cannot end before 6" in sdst.solve(plant("total_penalty", jobs)).notes[0]


def test_a_clash_that_only_a_search_finds_is_cut_down_to_what_it_needs():
    unbroken = {"resumable": False, "deadline": 29}
    jobs = [unbroken, unbroken, unbroken | {"release": 1}, {"release": 3, "processing": 1}]
    result = sdst.solve(plant("makespan", jobs, SHIFTS))
    (note,) = result.notes
    assert result.status == "infeasible"
    assert all(words in note for words in ("'A', 'B', 'C':", "hours of 'M1'", "'B' may not pause"))
    assert "'D'" not in note
    assert "release" not in note
