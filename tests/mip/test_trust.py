"""Near ties and large numbers, on which each solver has claimed what is not true."""

import math

import numpy as np
import pytest
from pyomo.common.errors import ApplicationError
from scipy import sparse

import sdst_milp as sdst
from sdst_milp.mip import other_solvers
from sdst_milp.mip.milp import MatrixModel
from sdst_milp.mip.trust import safe_optimum

from ..support.large_numbers import false_claims, large_case
from .test_solvers import INSTALLED, solvers

NEAR_SETUPS = np.array(
    [[0, 0, 3, 3, 3], [2, 0, 1, 2, 1], [0, 0, 0, 2, 0], [2, 2, 0, 0, 0], [1, 0, 0, 2, 0]]
)


def near_ties(length):
    """Its optimum is 11 * length + 18."""
    lengths, weights = length + np.array([3, 0, 1, 2, 0]), [2, 1, 1, 2, 1]
    fields = {"weight": weights, "machines": 2, "objective": "total_completion"}
    return sdst.from_arrays(lengths, NEAR_SETUPS, **fields)


def unchanged(model, instance):
    pass


def test_highs_does_not_merge_rows_that_nearly_tie():
    """With its presolve's rule for parallel rows, HiGHS 1.16 proves a worse schedule optimal."""
    setups = [[0, 2, 0, 3], [3, 0, 0, 0], [0, 3, 0, 0], [0, 0, 1, 0]]
    fields = {"weight": [2, 1, 2, 1], "objective": "total_completion"}
    instance = sdst.from_arrays([50_003, 50_001, 50_000, 50_001], setups, **fields)
    result = sdst.solve(instance, "linear-ordering", threads=1)
    assert (result.status, result.objective) == ("optimal", 650_019)


@solvers(*INSTALLED)
def test_near_ties_are_told_apart_within_each_solvers_range(solver):
    result = sdst.solve(near_ties(10**5), "gf", solver=solver, threads=1)
    assert (result.status, result.objective) == ("optimal", 1_100_018)


@solvers("scip", "cbc", "glpk")
def test_nothing_is_proved_beyond_a_solvers_range(solver):
    for method in ("gf", sdst.extend("gf", unchanged)):
        result = sdst.solve(near_ties(10**6), method, solver=solver, threads=1)
        assert result.status == "feasible"
        assert result.bound is None or result.bound <= 11_000_018
        assert "too many digits" in result.notes[0]
        assert not any("lowered" in note for note in result.notes)


@solvers("glpk")
def test_glpks_bound_allows_for_the_branches_that_it_drops(solver):
    weights = 10**8 + np.array([3, 0, 1, 2, 0])
    instance = sdst.from_arrays([1] * 5, weight=weights, objective="total_completion")
    result = sdst.solve(instance, "gf", solver=solver)
    assert result.status == "feasible"
    assert 1_499_999_800 < result.bound < 1_500_000_010  # the optimum
    assert "lowered by 1e-07" in result.notes[0]


@solvers("cbc")
def test_a_solver_that_crashes_does_not_cost_the_start(solver, monkeypatch):
    def crash(*_):
        raise ApplicationError("Solver (cbc) did not exit normally")

    monkeypatch.setattr(other_solvers, "_solve_older", crash)
    result = sdst.solve(near_ties(10), "gf", solver=solver, start="greedy")
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "solver_trouble", None)
    assert "a crash of cbc" in result.notes[0]


@solvers("scip")
def test_a_cost_that_scip_takes_for_infinite_is_named(solver):
    built = sdst.build(near_ties(10), "gf")
    built.model.objective.expr *= 1e20
    assert any("a cost is 1e20" in note for note in built.solve(solver=solver).notes)


def test_a_changed_model_with_huge_weights_proves_nothing():
    weights = 10**9 - np.array([3, 0, 1, 2, 0])
    instance = sdst.from_arrays(
        [1000, 1001, 1002, 1003, 1], weight=weights, objective="total_completion"
    )
    result = sdst.solve(instance, sdst.extend("gf", unchanged), threads=1)
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.parametrize(
    ("value", "dual", "safe"), [(6, 2, 6), (7, 2, 6), (7, 1, 3), (7, 3, -1), (7, -1, 0)]
)
def test_an_lp_bound_is_no_higher_than_its_duals_prove(value, dual, safe):
    """The least 2x, for x >= 3 and x from 0 to 10."""
    one = np.ones(1)
    row = sparse.csr_array([one])
    matrix = MatrixModel(2 * one, 0, 0 * one, 10 * one, one < 0, 3 * one, math.inf * one, row)
    assert safe_optimum(matrix, value, dual * one, 3 * one) == pytest.approx(safe)


def test_an_lp_is_called_infeasible_only_on_numbers_that_the_solver_can_take():
    def relaxed(length):
        built = sdst.build(sdst.from_arrays([length, length + 1], objective="makespan"), "gf")
        built.model.Cmax.setub(1)
        return built.relax()

    assert relaxed(1000).status == "infeasible"
    assert relaxed(10**9).status == "unknown"
    assert "too many digits" in relaxed(10**9).notes[0]


@pytest.mark.slow
@solvers(*INSTALLED)
def test_no_claim_is_false_at_any_scale(solver):
    """experiments/benchmarks/solver_claims.py does this on many more."""
    for seed in range(8):
        case = large_case(seed)
        instance = sdst.Instance.from_dict(case.data)
        result = sdst.solve(instance, "plant", solver=solver, threads=1, time_limit=2)
        assert false_claims(case, result) == [], seed
