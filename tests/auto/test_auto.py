"""The default method, from end to end."""

import itertools
import os
import signal

import pytest

import sdst_milp as sdst
from sdst_milp import auto

from ..support.brute_force import optimum
from ..support.checks import assert_exact, assert_sound
from ..support.random_instances import random_data


def test_any_tiny_instance_is_proved():
    for seed in range(150):
        data = random_data(seed)
        assert_exact(data, sdst.solve(sdst.Instance.from_dict(data), threads=1 + seed % 2))


@pytest.mark.slow
def test_the_provers_together_settle_what_enumeration_would(monkeypatch):
    monkeypatch.setattr(auto, "_SMALL_OPERATIONS", 0)
    sources = set()
    for seed in range(1000, 1200):
        data = random_data(seed, jobs=(2, 6))
        result = sdst.solve(sdst.Instance.from_dict(data), threads=1 + seed % 2)
        assert_exact(data, result)
        sources.add(result.proved_by)
    assert {"branch-and-price", "subset partition", "window search", "job tour"} <= sources


def test_values_beyond_64_bits_are_proved_too():
    instance = sdst.from_arrays(
        [10**10 - 9 + j + 0.001 for j in range(7)],
        [[(i * j + i) % 5 for j in range(7)] for i in range(7)],
        weight=[10**9 - 7 * j for j in range(7)],
        objective="total_completion",
    )
    result = sdst.solve(instance)
    assert (result.status, result.proved_by) == ("optimal", "enumeration")
    assert float(result.objective) == optimum(instance.to_dict()) > 2**63


@pytest.mark.parametrize("paper", ["yalaoui-nguyen", "noivo", "sotskov", "noivo-shop"])
def test_without_time_there_is_still_a_schedule_and_a_bound(paper):
    instance = sdst.generate(paper, jobs=20)
    result = sdst.solve(instance, time_limit=0)
    assert sdst.check(instance, result).objective == result.objective >= result.bound


def test_ctrl_c_keeps_the_best_schedule():
    instance = sdst.generate("yalaoui-nguyen", jobs=150, machines=2, alpha=0.6)
    sent = []

    def interrupt(point):
        if point.objective is not None and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    result = sdst.solve(instance, time_limit=30, threads=2, progress=interrupt)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


def test_among_equal_plans_it_takes_less_setup():
    families = [j % 3 for j in range(18)]
    setups = [[5 * (f != g) for g in range(3)] for f in range(3)]
    due = [1000 + j for j in range(18)]
    instance = sdst.from_arrays(
        [2] * 18, setups, family=families, due=due, objective="total_tardiness"
    )
    result = sdst.solve(instance, start={"M1": [job.name for job in instance.jobs]})
    assert (result.objective, sum(row.setup for row in result.schedule)) == (0, 10)


@pytest.mark.slow
def test_the_tie_break_is_exact_on_a_tiny_instance():
    for seed in range(40):
        data = random_data(seed, ["max_lateness", "total_tardiness"], ["releases"], jobs=(4, 5))
        instance = sdst.Instance.from_dict(data)
        orders = itertools.permutations(job.name for job in instance.jobs)
        verdicts = [sdst.check(instance, {"M0": list(order)}) for order in orders]
        found = sdst.check(instance, result := sdst.solve(instance))
        assert_sound(data, result)
        least = min((each.objective, each.values["total_setup"]) for each in verdicts)
        assert (found.objective, found.values["total_setup"]) == least


def test_two_machine_shops_agree_with_the_papers_search():
    finders = set()
    for seed in range(8):
        instance = sdst.generate("sotskov", jobs=24, setup_range=[0, 30], seed=seed)
        exact, result = sdst.solve(instance, "sotskov-bb"), sdst.solve(instance, time_limit=1)
        assert exact.status == "optimal"
        assert result.bound <= exact.objective <= result.objective
        finders.add((result.status, result.found_by))
    assert ("optimal", "tour fitting") in finders


def test_a_shop_whose_optimum_is_just_above_its_tour_bound_is_proved():
    ranges = {"processing_range": [30, 100], "setup_range": [0, 30]}
    result = sdst.solve(sdst.generate("sotskov", jobs=80, seed=4027, **ranges))
    assert (result.status, result.objective) == ("optimal", 3901)
