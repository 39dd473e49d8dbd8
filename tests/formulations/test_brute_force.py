"""Every formulation against enumeration, over all the features that it declares."""

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.formulations.catalog import FORMULATIONS
from sdst_milp.mip.matrix import to_matrix

from ..support.checks import assert_exact, assert_sound, close
from ..support.random_instances import data_within

pytestmark = pytest.mark.slow

BY_NAME = {method.name: method for method in FORMULATIONS}
VARIANTS = [
    *((name, {}) for name in BY_NAME),
    ("gf", {"big_m": "horizon", "per_machine": True}),
    ("gf", {"big_m": "incumbent"}),
    ("gf", {"tighten": True}),
    ("sf", {"big_m": "horizon"}),
    ("sf", {"big_m": "incumbent"}),
    ("tsp", {"cuts": False}),
    ("arc-time", {"drop_arcs": True}),
    ("disjunctive", {"big_m": "horizon"}),
]


def seeds(name, first, count):
    """The largest models get the first quarter."""
    is_large = name in ("time-indexed", "linear-ordering", "plant")
    return range(first, first + count // (4 if is_large else 1))


def data_for(name, seed, **limits):
    return data_within(BY_NAME[name], seed, **limits)


@pytest.mark.parametrize(("name", "options"), VARIANTS, ids=str)
def test_finds_and_proves_the_optimum(name, options):
    for seed in seeds(name, 1000, 30) if options else seeds(name, 0, 80):
        data = data_for(name, seed, late=False)
        start = "greedy" if seed % 2 or "incumbent" in options.values() else None
        instance = sdst.Instance.from_dict(data)
        result = sdst.solve(instance, name, options=options, start=start, threads=1)
        assert_exact(data, result)
        assert result.start_accepted or result.start_objective is None
        if result.schedule and result.lp_bound is not None:
            assert result.lp_bound <= result.objective + 1e-5


@pytest.mark.parametrize(
    "name", [name for name in BY_NAME if name not in ("time-indexed", "plant")]
)
def test_a_very_late_date_is_proved_or_explained(name):
    everything = (data_for(name, seed) for seed in range(400))
    late = [d for d in everything if any(job["release"] >= 1e5 for job in d["jobs"])]
    results = [sdst.solve(sdst.Instance.from_dict(data), name, threads=1) for data in late]
    for data, result in zip(late, results, strict=True):
        assert_sound(data, result)
        assert result.status in ("optimal", "infeasible") or "too far apart" in result.notes[0]
    assert sum(result.status == "optimal" for result in results) >= 0.75 * len(late) > 5


@pytest.mark.parametrize(("name", "options"), VARIANTS, ids=str)
def test_the_encoded_start_satisfies_every_row(name, options):
    for seed in seeds(name, 0, 100):
        instance = sdst.Instance.from_dict(data_for(name, seed, jobs=(1, 7), late=False))
        start = sdst.solve(instance, "greedy")
        if start.schedule:
            model = sdst.build(instance, name, options=options, start=start).model
            matrix, variables = to_matrix(model, lambda: None)
            assert None not in [variable.value for variable in variables]
            point = np.array([variable.value for variable in variables], dtype=float)
            assert matrix.holds(point), seed
            assert matrix.cost @ point + matrix.offset <= start.objective + 1e-6


@pytest.mark.parametrize("name", BY_NAME)
def test_the_model_in_the_users_units_has_the_same_optimum(name):
    for seed in seeds(name, 2000, 25):
        data = data_for(name, seed, late=False)
        result = sdst.build(sdst.Instance.from_dict(data), name).solve(threads=1)
        assert result.extended
        assert_exact(data, result)


@pytest.mark.parametrize("name", BY_NAME)
def test_scip_gives_the_same_optimum(name):
    pytest.importorskip("pyscipopt")
    for seed in seeds(name, 3000, 15):
        data = data_for(name, seed, late=False)
        start = "greedy" if seed % 2 else None
        result = sdst.solve(sdst.Instance.from_dict(data), name, solver="scip", start=start)
        assert_exact(data, result)
        assert result.solver == "scip"


def test_the_lp_bound_of_a_run_is_that_of_the_exported_model():
    for seed in range(30):
        instance = sdst.Instance.from_dict(data_for("gf", seed, late=False))
        result = sdst.solve(instance, "gf", threads=1)
        if result.schedule:
            assert result.lp_bound == close(sdst.bound(instance, "gf"))


def test_the_arc_time_bound_is_far_stronger_than_gfs():
    instance = sdst.generate("yalaoui-nguyen", jobs=8, machines=2, alpha=0.6)
    best = sdst.solve(instance).objective
    assert (
        0
        <= best - sdst.bound(instance, "arc-time") + 1e-6
        < (best - sdst.bound(instance, "gf")) / 5
    )


def test_dropping_arcs_shrinks_the_arc_time_model_and_keeps_its_optimum():
    instance = sdst.generate("yalaoui-nguyen", jobs=8, machines=2, alpha=0.6)
    whole, small = (
        sdst.solve(instance, "arc-time", start="greedy", options={"drop_arcs": drops})
        for drops in (False, True)
    )
    assert (small.status, small.objective) == ("optimal", whole.objective)
    assert small.columns < whole.columns / 3


def test_a_huge_arc_time_model_is_refused_before_it_is_built():
    with pytest.raises(sdst.UnsupportedError, match="branch-and-price"):
        sdst.solve(sdst.generate("yalaoui-nguyen", jobs=150), "arc-time")
