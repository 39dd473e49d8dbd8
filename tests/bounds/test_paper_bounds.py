"""The quick bounds against brute force, and the cases that break their printed forms."""

from collections import Counter

import pytest

import sdst_milp as sdst
from sdst_milp.bounds import montoya, setup_jobs
from sdst_milp.bounds.quick import QUICK_BOUNDS
from sdst_milp.problem.support import FLEXIBLE_SHOP

from ..support.brute_force import optimum
from ..support.paper_cases import (
    CASES,
    case_data,
    family_data,
    problem_of,
    random_family_data,
    random_shop_data,
)
from ..support.random_instances import MAX_OBJECTIVES, random_data

ONE_OPERATION = [name for name in FLEXIBLE_SHOP if name != "routes"]
ONE_MACHINE = [name for name in ONE_OPERATION if "machine" not in name]


def bounds(data):
    return sdst.bounds_of(sdst.Instance.from_dict(data))


def samples(seed):
    yield random_data(seed)
    yield random_data(seed, ["makespan", "total_completion"], ONE_OPERATION)
    yield random_data(seed, ["total_tardiness"], ONE_OPERATION)
    yield random_data(seed, MAX_OBJECTIVES, ONE_MACHINE)
    yield random_family_data(seed, (3, 6))
    yield random_shop_data(seed)


@pytest.mark.slow
def test_no_bound_exceeds_the_optimum(seeds=range(200)):
    met = Counter()
    for seed in seeds:
        for data in samples(seed):
            best = optimum(data)
            for name, value in bounds(data).items():
                assert value <= best + 1e-6, (name, data)
                met[name] += value >= best - 1e-6
    assert all(met[name] >= 10 for name in QUICK_BOUNDS if name in met), met
    assert {"job-splitting", "montoya-lb1", "schutten-lb2", "jackson"} <= set(met)


@pytest.mark.parametrize(
    "name", ["lb1_first_job", "lb2_late_release", "lb2_anticipatory_with_initial_setups"]
)
def test_montoya_bounds_are_corrected_where_the_printed_ones_exceed_the_optimum(name):
    case, data = CASES[name], case_data(name)
    found, printed = bounds(data), montoya.printed_estimates(problem_of(data))
    assert [found["montoya-lb1"], found["montoya-lb2"]] == [
        *case["corrected_method_gives"].values()
    ]
    assert list(printed) == [*case["printed_method_gives"].values()]
    assert max(printed) > case["true_optimum"] >= max(found.values())


@pytest.mark.parametrize(
    "name",
    [
        "shift_after_first_operation",
        "eq8_column_minimum",
        "minima_not_recomputed",
        "dummy_jobs_added_globally",
        "jj_without_no_idle",
    ],
)
def test_jackson_bound_takes_the_valid_reading(name):
    expected = CASES[name]["corrected_method_gives"]["lower_bound"]
    assert bounds(case_data(name))["jackson"] == expected


def test_job_splitting_holds_where_shortest_remaining_time_on_each_machine_does_not():
    # Without splitting, that rule starts the long job at time 1 and totals 21.
    instance = sdst.from_arrays(
        [1, 1, 2, 1, 1, 1, 1],
        machines=2,
        release=[0, 0, 0, 2, 2, 3, 3],
        objective="total_completion",
    )
    assert sdst.bounds_of(instance)["job-splitting"] <= optimum(instance.to_dict()) == 19


def test_job_splitting_counts_the_queue():
    instance = sdst.from_arrays([4, 4, 4, 5], machines=2, objective="total_completion")
    assert sdst.bounds_of(instance)["job-splitting"] == 4 + 4 + 6 + 9


def test_job_splitting_stacks_weights_and_pairs_ends_with_due_dates():
    instance = sdst.from_arrays(
        [4, 4, 4], due=[4, 5, 6], weight=[1, 3, 3], objective="total_tardiness"
    )
    assert sdst.bounds_of(instance)["job-splitting"] == (0 + 3 + 6) + 2 * (0 + 2)


def test_job_splitting_rounds_up_to_the_times_common_divisor():
    instance = sdst.from_arrays([4] * 4, machines=2, objective="total_completion")
    assert sdst.bounds_of(instance)["job-splitting"] == 4 + 4 + 8 + 8


def test_no_setup_job_starts_before_time_zero():
    assert bounds(case_data("setup_before_time_zero"))["schutten-lb2"] == 4


def test_a_gap_is_charged_one_setup_only():
    relaxation = setup_jobs.relaxation_of(problem_of(case_data("theorem5_double_count")))
    gaps = setup_jobs.all_gaps(relaxation, 4)
    assert sum(map(len, gaps)) == 4
    assert setup_jobs.bound_with(relaxation, gaps) == 3


def test_setup_jobs_hold_whenever_a_better_schedule_exists(seeds=range(250)):
    wide = 0
    for seed in seeds:
        data = random_family_data(seed, (4, 7))
        problem = problem_of(data)
        best, relaxation = optimum(data) / problem.time_unit, setup_jobs.relaxation_of(problem)
        for upper in (int(best) + 1, int(best) + 3):
            gaps = setup_jobs.all_gaps(relaxation, upper)
            assert setup_jobs.bound_with(relaxation, gaps) <= best, data
            wide += any(gap.after > gap.before for family in gaps for gap in family)
    assert wide >= 5


def test_theorem_4_separates_jobs_that_another_family_must_come_between():
    # The job inside the gap is too long for Theorem 3, and its window too wide for Theorem 2.
    data = family_data([0, 1, 10, 4], [2, 20, 2, 2], [3, 40, 12, 8], [0, 0, 0, 1], [1, 1])
    gaps = setup_jobs.all_gaps(setup_jobs.relaxation_of(problem_of(data)), 1)
    assert gaps[0] == [(0, 0), (1, 2)]
    alone = family_data([0, 1, 10], [2, 20, 2], [3, 40, 12], [0, 0, 0], [1])
    assert setup_jobs.all_gaps(setup_jobs.relaxation_of(problem_of(alone)), 1) == [[(0, 0)]]


def test_theorem_3_separates_jobs_around_one_that_fits_between_them():
    data = family_data([0, 1, 10], [2, 2, 2], [3, 40, 12], [0, 0, 0], [1])
    assert setup_jobs.all_gaps(setup_jobs.relaxation_of(problem_of(data)), 1) == [[(0, 0), (1, 2)]]
