"""What is particular to the time-indexed model: shortcuts, and early refusals."""

import random

import pytest

import sdst_milp as sdst

from ..support.checks import assert_exact


def rich_in_shortcuts(seed):
    """Short jobs, and setups that are either nothing or longer than several of them."""
    rng = random.Random(seed)
    names = [f"J{j}" for j in range(rng.randint(3, 5))]

    def setups():
        return [rng.choice([0, 1, 4, 7]) for _ in names]

    return {
        "version": 1,
        "objective": rng.choice(["total_completion", "makespan"]),
        "machines": [{"name": f"M{k}", "setups": "all"} for k in range(rng.choice([1, 1, 2]))],
        "jobs": [
            {"name": name, "processing": rng.randint(1, 2), "release": rng.choice([0, 0, 3])}
            for name in names
        ],
        "setups": {
            "all": {"families": names, "times": [setups() for _ in names], "initial": setups()}
        },
    }


@pytest.mark.slow
def test_it_is_exact_where_a_detour_is_shorter_than_a_setup():
    with_shortcuts = 0
    for seed in range(8):
        data = rich_in_shortcuts(seed)
        instance = sdst.Instance.from_dict(data)
        assert_exact(data, sdst.solve(instance, "time-indexed", threads=1))
        with_shortcuts += len(sdst.build(instance, "time-indexed").model.shortcut) > 0
    assert with_shortcuts > 4


def test_a_long_horizon_is_refused_before_anything_is_built():
    instance = sdst.from_arrays([10**8, 10**8 + 1], [[0, 5], [5, 0]], objective="total_completion")
    with pytest.raises(sdst.UnsupportedError, match="coarser resolution"):
        sdst.solve(instance, "time-indexed")


def test_a_job_of_no_length_is_refused():
    instance = sdst.from_arrays([0, 3], [[0, 5], [5, 0]], objective="total_completion")
    with pytest.raises(sdst.UnsupportedError, match="jobs that take time"):
        sdst.solve(instance, "time-indexed")


def test_a_stretch_without_work_needs_no_variables():
    instance = sdst.from_arrays([2, 3], [[0, 1], [1, 0]], release=[0, 10**9], objective="makespan")
    result = sdst.solve(instance, "time-indexed")
    assert (result.status, result.objective) == ("optimal", 10**9 + 3)
