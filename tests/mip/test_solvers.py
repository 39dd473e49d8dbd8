"""Each solver: every kind of component, the user's options, the log, and the exported files."""

import importlib.util
import shutil
import subprocess

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements

import sdst_milp as sdst

from ..formulations.test_extend import THREE
from ..support.checks import assert_exact
from ..support.random_instances import random_data
from .test_bridge import dense

pytestmark = pytest.mark.slow

INSTALLED = {
    "highs": True,
    "scip": importlib.util.find_spec("pyscipopt"),
    "cbc": shutil.which("cbc"),
    "glpk": shutil.which("glpsol"),
}


def solvers(*names):
    missing = {name: pytest.mark.skipif(not INSTALLED[name], reason="not there") for name in names}
    return pytest.mark.parametrize("solver", [pytest.param(n, marks=missing[n]) for n in names])


def ending_j2_in(domain):
    def change(model, instance):
        model.k = pyo.Var(domain=domain(model))
        model.rule = pyo.Constraint(expr=model.C["J2"] == model.k)

    return change


def listed(model):
    model.allowed = pyo.Set(initialize=[1, 10, 23])
    return model.allowed


def disjunction(model, instance):
    model.rule = Disjunction(expr=[[model.C["J2"] == 10], [model.C["J2"] >= 90]])


def logic(model, instance):
    model.late, model.later = pyo.BooleanVar(), pyo.BooleanVar()
    model.when = Disjunction(expr=[[model.C["J2"] <= 9], [model.C["J2"] >= 100]])
    model.link = pyo.LogicalConstraint(
        expr=model.late.equivalent_to(model.when.disjuncts[1].indicator_var)
    )
    model.rule = pyo.LogicalConstraint(expr=pyo.land(model.later, model.later.implies(model.late)))


def transformed(model, instance):
    model.rule = Disjunction(expr=[[model.C["J2"] == 10], [model.C["J2"] == 20]])
    pyo.TransformationFactory("gdp.hull").apply_to(model)


@solvers(*INSTALLED)
@pytest.mark.parametrize(
    ("change", "value"),
    [
        (ending_j2_in(lambda _: pyo.RangeSet(0, 30, 10)), 36),
        (ending_j2_in(lambda _: pyo.RangeSet(0.5, 3.5, 1)), 2.5 + 8.5 + 16.5),
        (ending_j2_in(listed), 39),
        (disjunction, 50),
        (logic, 116),
        (transformed, 36),
        (lambda model, _: model.C["J2"].fix(100), 116),
    ],
    ids=["steps", "halves", "set", "disjunction", "logic", "transformed", "fixed"],
)
def test_no_linear_rule_is_lost(solver, change, value):
    result = sdst.solve(THREE, sdst.extend("gf", change), solver=solver, start="greedy", threads=1)
    assert (result.status, result.objective) == ("optimal", value)


def test_boolean_variables_get_their_values():
    built = sdst.build(THREE, "gf")
    logic(built.model, THREE)
    built.solve()
    assert built.model.late.value is built.model.when.disjuncts[1].indicator_var.value is True


def curve(model, instance):
    model.odd = pyo.Constraint(expr=model.C["J2"] ** 2 >= 400)


def ordered_set(model, instance):
    model.share = pyo.Var([1, 2], bounds=(0, 1))
    model.whole = pyo.Constraint(expr=sum(model.share.values()) == 1)
    model.end = pyo.Constraint(expr=model.C["J2"] == model.share[1] + 20 * model.share[2])
    model.odd = pyo.SOSConstraint(var=model.share, sos=1)


@solvers(*INSTALLED)
@pytest.mark.parametrize("change", [curve, ordered_set])
def test_what_is_not_linear_is_solved_or_refused_by_name(solver, change):
    method = sdst.extend("gf", change)
    if solver == "scip":
        result = sdst.solve(THREE, method, solver=solver)
        assert (result.status, result.objective) == ("optimal", pytest.approx(36, abs=1e-4))
    else:
        with pytest.raises(sdst.InputError, match=f"odd: .*{solver} does not take"):
            sdst.solve(THREE, method, solver=solver)


def stray_disjunct(model, instance):
    model.odd = Disjunct()
    model.odd.row = pyo.Constraint(expr=model.C["J1"] >= 20)


def two_ranges(model, instance):
    model.low, model.high = pyo.RangeSet(0, 1, 0), pyo.RangeSet(20, 30, 0)
    model.odd = pyo.Var(domain=model.low | model.high)


def complementarity(model, instance):
    model.odd = Complementarity(expr=complements(model.C["J1"] >= 4, model.C["J2"] >= 9))


@pytest.mark.parametrize("change", [stray_disjunct, two_ranges, complementarity])
def test_what_no_solver_takes_is_refused_by_name_also_on_export(change, tmp_path):
    method = sdst.extend("gf", change)
    with pytest.raises(sdst.InputError, match="odd"):
        sdst.solve(THREE, method)
    with pytest.raises(sdst.InputError, match="odd"):
        sdst.build(THREE, method).write(tmp_path / "model.lp")


@solvers("cbc", "glpk")
def test_other_solvers_give_the_same_optimum(solver):
    for seed in range(3000, 3006):
        data = random_data(seed, late=False)
        instance, start = sdst.Instance.from_dict(data), "greedy" if seed % 2 else None
        assert_exact(data, sdst.solve(instance, "disjunctive", solver=solver, start=start))


@solvers("scip", "cbc", "glpk")
def test_a_solver_that_runs_out_of_time_is_no_trouble(solver):
    result = sdst.solve(dense(25), "gf", solver=solver, time_limit=0.7, threads=1)
    assert result.status in ("feasible", "unknown")
    assert not result.notes


@solvers("highs", "scip")
def test_the_root_bound_and_the_nodes_are_reported(solver):
    result = sdst.solve(dense(5, machines=1), "gf", solver=solver, threads=1)
    assert result.nodes > 1
    assert result.lp_bound - 1e-6 <= result.root_bound < result.objective == result.bound


@solvers(*INSTALLED)
def test_the_log_is_the_solvers_own_and_replaces_an_older_one(solver, tmp_path, capfd):
    log = tmp_path / "solver.log"
    log.write_text("yesterday")
    sdst.solve(THREE, "gf", solver=solver, solver_log=log)
    assert solver in log.read_text().lower()
    assert "yesterday" not in log.read_text()
    assert not capfd.readouterr().out


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("highs", {"mip_rel_gap": 0.5}),
        ("highs", {"mip_abs_gap": "300"}),
        ("highs", {"mip_max_nodes": 1}),
        ("highs", {"objective_bound": 1}),
        ("highs", {"solve_relaxation": True}),
        ("highs", {"mip_feasibility_tolerance": 0.1}),
        ("scip", {"limits/gap": "0.9"}),
        ("cbc", {"ratioGap": 0.5}),
        ("glpk", {"mipgap": 0.5}),
    ],
    ids=str,
)
def test_no_solver_option_makes_a_false_proof(solver, options):
    if not INSTALLED[solver]:
        pytest.skip("not there")
    instance = dense(5, machines=1)
    best = sdst.solve(instance, "gf", threads=1).objective
    arguments = {"solver": solver, "solver_options": options, "threads": 1}
    for result in sdst.solve(instance, "gf", **arguments), sdst.build(instance).solve(**arguments):
        assert result.status in ("feasible", "unknown")
        assert result.bound is None or result.bound <= best


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mip_relgap": 1}, "did you mean 'mip_rel_gap'"),
        ({"mip_rel_gap": "wide"}, "does not take 'wide'"),
        ({"time_limit": 1}, "--time-limit"),
    ],
)
def test_a_wrong_solver_option_is_named(options, message):
    with pytest.raises(sdst.InputError, match=message):
        sdst.solve(THREE, "gf", solver_options=options)


@pytest.mark.skipif(not INSTALLED["glpk"], reason="not there")
def test_glpk_reads_an_exported_mps_file(tmp_path):
    sdst.build(THREE, "gf").write(tmp_path / "model.mps")
    command = ["glpsol", "--freemps", tmp_path / "model.mps", "-o", tmp_path / "out"]
    subprocess.run(command, check=True, capture_output=True)
    assert "= 26 (MINimum)" in (tmp_path / "out").read_text()
