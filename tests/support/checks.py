"""Assertions that compare a result with brute force."""

import math

import pytest

import sdst_milp as sdst

from .brute_force import optimum


def close(value):
    return pytest.approx(value, rel=0, abs=1e-6)


def assert_sound(data, result):
    """The schedule checks, and neither it nor the bound contradicts the optimum, which it gives."""
    best = optimum(data)
    assert not any("refuted" in note for note in result.notes), result.notes
    assert result.bound is None or result.bound <= best + 1e-6
    assert result.status != "infeasible" or best == math.inf
    if result.schedule:
        verdict = sdst.check(result.instance, result)
        assert verdict.violations == ()
        assert verdict.objective == close(result.objective)
        assert result.objective >= best - 1e-6
    return best


def assert_exact(data, result):
    best = assert_sound(data, result)
    if best == math.inf:
        assert result.status == "infeasible", result.notes
    else:
        assert (result.status, result.objective) == ("optimal", close(best)), result.notes
