"""The greedy rules, against brute force."""

import pytest

import sdst_milp as sdst

from ..support.checks import assert_sound
from ..support.random_instances import random_data


@pytest.mark.parametrize("seed", range(300))
def test_greedy_is_sound_and_fails_only_on_hard_constraints(seed):
    data = random_data(seed)
    result = sdst.solve(sdst.Instance.from_dict(data), "greedy", time_limit=0)
    assert_sound(data, result)
    assert result.schedule or "deadline" in str(data) or "None" in str(data["setups"])
