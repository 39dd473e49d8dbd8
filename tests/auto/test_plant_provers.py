"""The provers that reach plants through relaxations, each alone against the true optimum."""

import math
from dataclasses import replace

import pytest

import sdst_milp as sdst
from sdst_milp.bounds import lagrangian
from sdst_milp.bounds.lagrangian import networks
from sdst_milp.bounds.quick import quick_bounds
from sdst_milp.exact import enumeration, via_relaxation
from sdst_milp.problem.objective import TOTAL_SETUP
from sdst_milp.problem.scaling import to_problem

from ..bounds.test_plant_bounds import SEEDS
from ..support.plant_stages import all_stages, best_plan, claimed
from ..support.random_instances import random_data


def enumerate_all(run):
    enumeration.search(run.part("enumeration", support=enumeration.SUPPORT))


@pytest.mark.slow
@pytest.mark.parametrize("most_steps", [networks._MOST_STEPS, 300])
def test_the_lagrangian_bound_holds_and_often_beats_the_quick_ones(monkeypatch, most_steps):
    monkeypatch.setattr(networks, "_MOST_STEPS", most_steps)  # the fewer, the wider its cells
    better = 0
    for seed, problem, best in all_stages(SEEDS):
        if best < math.inf and not problem.objective.epsilons:
            # From a poor plan, nothing stops a faulty bound at the optimum.
            poor = best_plan(problem.minimising(TOTAL_SETUP))
            bound = claimed(lagrangian.prove, problem, poor).highest
            assert bound <= best, seed
            better += bound > max(quick_bounds(problem).values())
    assert better >= (10 if most_steps > 300 else 1)


def test_a_proof_on_a_relaxation_holds_for_the_plant_and_its_plans_serve():
    tight = planned = 0
    for seed, problem, best in all_stages(SEEDS // 3):
        if via_relaxation.SUPPORT.covers(problem):
            state = claimed(lambda r: via_relaxation.prove_relaxed(r, enumerate_all), problem, None)
            assert state.highest <= best <= state.value, seed
            tight, planned = tight + (state.highest == best), planned + (state.value == best)
    assert min(tight, planned) >= 15


def twelve_jobs(objective, machine=None, job=None):
    data = random_data(1, ["total_tardiness"], ["releases", "weights"], (12, 12), False, [1])
    data["machines"][0] |= machine or {}
    data["jobs"][0] |= job or {}
    data["jobs"][1]["delivery"] = 1
    for table in data["setups"].values():
        table["costs"] = table["times"][::-1]
    return sdst.Instance.from_dict(data | {"version": 2, "objective": objective})


SHIFTS = {"shifts": {"period": 24, "open": [[6, 22]]}}


@pytest.mark.parametrize(
    ("instance", "names"),
    [
        (twelve_jobs("total_flow_time"), ["classic term"]),
        (twelve_jobs("0.5*max_tardiness"), ["max_tardiness apart", "classic term"]),
        (twelve_jobs("setup_cost", SHIFTS), ["no dates"]),
        (twelve_jobs("makespan", SHIFTS), ["open time"]),
        (twelve_jobs("total_tardiness", {"downtime": [[5000, 6000]]}), ["open time"]),
        (twelve_jobs("total_tardiness", job={"fixed_start": 70}), ["windows"]),
        (twelve_jobs("makespan, total_setup"), ["one rank"]),
        (twelve_jobs("total_tardiness", SHIFTS), None),
        (twelve_jobs("makespan + total_setup"), None),
    ],
)
def test_what_reduces_exactly(instance, names):
    relaxed = via_relaxation.exact_form(to_problem(instance))
    assert (relaxed and list(relaxed.names)) == names


def test_an_epsilon_on_a_maximum_reduces_but_one_on_a_sum_does_not():
    for objective, reduces in (("max_lateness", True), ("total_completion", False)):
        problem = to_problem(twelve_jobs(f"{objective}, total_setup"))
        capped = replace(problem, objective=replace(problem.objective, epsilons=(500,)))
        assert (via_relaxation.exact_form(capped) is not None) == reduces


def test_auto_proves_a_reduced_plant_with_a_classic_prover():
    result = sdst.solve(twelve_jobs("max_tardiness"), threads=1, time_limit=30)
    lateness = sdst.solve(twelve_jobs("max_lateness"), threads=1, time_limit=30).objective
    assert (result.status, result.objective) == ("optimal", max(lateness, 0))
    assert result.proved_by.endswith("via classic term")
