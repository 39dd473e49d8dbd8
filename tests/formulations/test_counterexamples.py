"""Tiny cases on which Yalaoui and Nguyen's printed models, or a solver's defaults, go wrong."""

import numpy as np
import pytest

import sdst_milp as sdst

LATE_1E6 = [
    [0, 0, 7, 3, 7, 5],
    [7, 0, 3, 7, 6, 1],
    [3, 8, 0, 9, 5, 1],
    [7, 0, 7, 0, 6, 0],
    [9, 1, 6, 0, 0, 2],
    [5, 8, 0, 6, 7, 0],
]
LATE_1E7 = [
    [0, 3, 3, 9, 9, 1],
    [7, 0, 6, 1, 6, 2],
    [3, 3, 0, 3, 5, 0],
    [7, 2, 8, 0, 8, 0],
    [9, 4, 4, 7, 0, 1],
    [6, 8, 1, 4, 7, 0],
]
SHORTCUT = [[0, 1, 50], [1, 0, 1], [50, 1, 0]]
# machines, processing, releases, setups, initial setups, optimum
CASES = {
    "zero_length_cycle": (1, [2, 0, 0], [0, 1, 1], None, None, 5),
    "gf_initial_setups": (2, [1, 1], None, None, [0, 10], 3),
    "sf_initial_setups": (6, [1] * 6, None, None, [0, 0, 20, 20, 20, 20], 12),
    "theta_continuous": (2, [2, 2, 2], None, None, None, 8),
    "default_mip_gap": (
        2,
        [2, 4, 20, 11, 5, 18],
        [10**6, 5, 16, 7, 8, 19],
        LATE_1E6,
        None,
        1000126,
    ),
    "big_m": (2, [9, 9, 3, 14, 18, 10], [10**7, 16, 13, 0, 19, 8], LATE_1E7, None, 10000133),
    "ybar_proof_form": (1, [1, 5], [5, 0], [[0, 4], [0, 0]], None, 11),
    "broken_triangle": (1, [100, 2, 100], [0, 100, 100], SHORTCUT, None, 407),
}


def instance_of(case):
    machines, p, release, setups, initial, _ = CASES[case]
    matrix = np.zeros((len(p), len(p))) if setups is None else setups
    return sdst.from_arrays(
        p, matrix, objective="total_completion", machines=machines, release=release, initial=initial
    )


@pytest.mark.parametrize("method", ["gf", "sf", "disjunctive", "auto"])
@pytest.mark.parametrize("case", CASES)
def test_the_true_optimum_is_proved(case, method):
    result = sdst.solve(instance_of(case), method, threads=1)
    assert (result.status, result.objective) == ("optimal", CASES[case][-1])


def test_the_position_bound_has_k_terms():
    # The paper's proof argues with k - 1 terms, which gives 11 where 15 can occur.
    assert sdst.position_bounds(instance_of("ybar_proof_form")) == [10, 15]


def test_the_completion_bound_is_proposition_2():
    # rho = (150, 3, 150); each bound is p + the latest other release + the other two rho.
    assert sdst.completion_time_bounds(instance_of("broken_triangle")) == {
        "J1": 100 + 100 + 153,
        "J2": 2 + 100 + 300,
        "J3": 100 + 100 + 153,
    }


def test_an_unextended_model_with_a_huge_big_m_claims_no_proof():
    result = sdst.build(instance_of("big_m"), "gf").solve(threads=1)
    assert result.status != "optimal"
    assert result.bound is None
