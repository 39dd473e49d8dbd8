"""No claim about a changed model rests on a horizon that may be too short."""

import copy
import math
import random

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import sdst_milp as sdst

from ..support.changed_models import random_case, true_optimum
from ..support.checks import close
from ..support.plant_optimum import optima
from ..support.random_plants import PLANT_FEATURES, random_plant
from .test_extend import THREE, both_ways, rule

TWO = sdst.from_arrays([2, 3], machines=1, objective="total_completion")


def optimum_of_file(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value if is_solved else None


def assert_true(result, truth):
    """Gives whether the result is a proof."""
    if result.status == "infeasible":
        assert truth == math.inf
    elif result.status == "optimal":
        assert result.objective == pytest.approx(truth, abs=1e-4)
    for bound in (result.bound, result.lp_bound, result.root_bound):
        assert bound is None or bound <= truth + 1e-4
    return result.status in ("optimal", "infeasible")


def check_case(seed, method, path):
    case = random_case(seed)
    truth, instance, proofs = true_optimum(case), case.instance, []
    options = {"times": True} if method == "tsp" else None
    for result in both_ways(instance, method, case.change, options, "greedy" if seed % 2 else None):
        proofs.append(assert_true(result, truth))
    by_hand = sdst.build(instance, method, options=options)
    case.change(by_hand.model, instance)
    lp = by_hand.relax()
    if not lp.notes and lp.status in ("optimal", "infeasible"):
        assert (math.inf if lp.objective is None else lp.objective) <= truth + 1e-4
    if all(proofs) and truth < math.inf:
        extension = sdst.extend(method, case.change, options=options)
        for built in (by_hand, sdst.build(instance, extension)):
            built.write(path)
            assert optimum_of_file(path) == pytest.approx(truth, abs=1e-3)
    return all(proofs)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["gf", "disjunctive", "linear-ordering", "plant"])
def test_claims_and_files_agree_with_the_optimum_without_a_horizon(method, tmp_path):
    seeds = random.Random(method).sample(range(1000), 6)
    assert sum(check_case(seed, method, tmp_path / "model.mps") for seed in seeds) >= 3


def near_twenty(model, instance):
    model.off = pyo.Var(list(model.C))
    model.over = pyo.Constraint(list(model.C), rule=lambda m, j: m.off[j] >= m.C[j] - 20)
    model.under = pyo.Constraint(list(model.C), rule=lambda m, j: m.off[j] >= 20 - m.C[j])
    model.objective.set_value(sum(model.off.values()))


@pytest.mark.slow
def test_an_objective_that_needs_waiting_is_solved_and_has_its_own_name(tmp_path):
    for result in both_ways(TWO, "gf", near_twenty):
        assert (result.status, result.objective, result.notes) == ("optimal", 2, ())
        assert result.to_dict()["objective_name"] == result.objective_name == "own_objective"
        assert "total_completion" not in repr(result)
    extension = sdst.extend("gf", near_twenty)
    assert sdst.bound(TWO, extension) <= 2
    sdst.solve(TWO, extension, log=tmp_path)
    (row,) = sdst.load_results(tmp_path).itertuples()
    assert (row.objective_name, row.instance_objective) == ("own_objective", "total_completion")


def test_an_objective_goes_by_the_name_of_its_component():
    def spread(model, instance):
        model.objective.deactivate()
        model.last_end = pyo.Objective(expr=model.C["J2"])

    assert [r.objective_name for r in both_ways(TWO, "gf", spread)] == ["last_end"] * 2
    late = rule(lambda model: model.C["J1"] >= 9)
    assert [r.objective_name for r in both_ways(TWO, "gf", late)] == ["total_completion"] * 2


def test_an_objective_that_rewards_waiting_without_end_gets_no_claim():
    def latest(model, instance):
        model.objective.set_value(model.C["J1"])
        model.objective.sense = pyo.maximize

    for result in both_ways(THREE, "gf", latest):
        assert (result.status, result.bound, result.lp_bound) == ("feasible", None, None)
        assert "horizon" in result.notes[0]
    with pytest.raises(sdst.InputError, match="gives no bound"):
        sdst.bound(THREE, sdst.extend("gf", latest))
    limited = sdst.solve(THREE, sdst.extend("gf", latest), options={"horizon": 50})
    assert (limited.status, limited.objective) == ("optimal", 50)


def test_a_rule_that_contradicts_itself_is_proved_infeasible():
    def each_after_the_other(model, instance):
        model.one = pyo.Constraint(expr=model.C["J1"] >= model.C["J2"] + 50)
        model.other = pyo.Constraint(expr=model.C["J2"] >= model.C["J1"] + 50)

    assert [r.status for r in both_ways(THREE, "gf", each_after_the_other)] == ["infeasible"] * 2


def test_a_model_with_a_variable_for_each_moment_is_built_longer(tmp_path):
    late = sdst.extend("time-indexed", rule(lambda model: model.C["J1"] >= 40))
    result = sdst.solve(TWO, late)
    assert (result.status, result.objective) == ("optimal", 43)
    sdst.build(TWO, late).write(tmp_path / "late.mps")
    assert optimum_of_file(tmp_path / "late.mps") == close(43)


def test_an_exported_model_keeps_the_names_of_its_page(tmp_path):
    built = sdst.build(THREE, "gf")
    built.model.late = pyo.Constraint(expr=built.model.C["J1"] >= 100)
    built.write(tmp_path / "late.lp")
    assert "_sequence(J1_J2)" in (text := (tmp_path / "late.lp").read_text())
    assert "rebuilt" not in text and optimum_of_file(tmp_path / "late.lp") == close(117)
    assert set(built.relax().duals) >= {"sequence", "late"}


def far_apart(model, instance):
    end = model.C
    model.apart = Disjunction(expr=[[end["J1"] >= end["J2"] + 90], [end["J2"] >= end["J1"] + 90]])


def test_a_big_m_that_was_taken_from_our_limits_gives_no_false_claim():
    def transformed(model, instance):
        far_apart(model, instance)
        pyo.TransformationFactory("gdp.bigm").apply_to(model)

    assert [(r.status, r.objective) for r in both_ways(TWO, "gf", far_apart)] == [
        ("optimal", 94)
    ] * 2
    extension, by_hand = both_ways(TWO, "gf", transformed)
    assert (extension.status, extension.objective) == ("optimal", 94)
    assert (by_hand.status, by_hand.bound) == ("unknown", None)


def a_transformed_disjunction(model, instance):
    model.rule = pyo.Constraint(expr=model.C["J1"] + model.C["J2"] >= 40)
    model.either = Disjunction(list(model.C), rule=lambda m, j: [[m.C[j] <= 3], [m.C[j] >= 4]])
    pyo.TransformationFactory("gdp.bigm").apply_to(model)


def longer_setups(model, instance):
    for arc, row in model.sequence.items():
        row.set_value(row.body - model.x[arc] >= row.lower)


def longer_setups_and_a_ratio(model, instance):
    longer_setups(model, instance)
    model.rule = pyo.Constraint(expr=model.C["J1"] >= 10 * model.C["J2"])


def the_bound_that_we_had_chosen(model, instance):
    model.C["J2"].setub(5)
    model.rule = pyo.Constraint(expr=model.C["J2"] >= model.C["J1"] + 10)


@pytest.mark.parametrize(
    ("change", "truth", "proofs"),
    [
        (a_transformed_disjunction, 40, [True, False]),
        (longer_setups, 8, [True, False]),
        (longer_setups_and_a_ratio, 33, [False, False]),
        (the_bound_that_we_had_chosen, math.inf, [True, True]),
    ],
)
def test_our_limits_are_told_from_the_users(change, truth, proofs):
    assert [assert_true(result, truth) for result in both_ways(TWO, "gf", change)] == proofs


def test_no_solution_on_the_grid_is_no_proof_of_infeasibility():
    instance = sdst.from_arrays([10], deadline=[30], objective="total_completion")
    between = rule(lambda model: (12, model.C["J1"], 18))
    statuses = [
        sdst.solve(instance, sdst.extend(m, between)).status for m in ("time-indexed", "gf")
    ]
    assert statuses == ["unknown", "optimal"]


def test_a_copy_of_our_model_proves_nothing_under_our_limits():
    def build(instance):
        model = sdst.build(instance, "gf").model.clone()
        near_twenty(model, instance)
        return model

    def decode(instance, model):
        order = sorted(model.C, key=lambda job: model.C[job].value)
        return [{"job": job, "machine": "M1", "end": model.C[job].value} for job in order]

    mine = sdst.Formulation(
        name="mine", build=build, decode=decode, objectives=[TWO.objective], extended=True
    )
    result = sdst.solve(TWO, mine)
    assert (result.status, result.bound, result.lp_bound) == ("feasible", None, None)
    assert result.objective_name == "own_objective" and "copy" in result.notes[0]


def check_plant(seed):
    """A later release, as a rule and as the instance's own."""
    without = ("ranked_objective", "optional_jobs", "non_anticipatory")
    data = random_plant(seed, features=[f for f in PLANT_FEATURES if f not in without], jobs=(1, 3))
    stated = copy.deepcopy(data)
    job = stated["jobs"][0]
    job["release"] = job.get("release", 0) + random.Random(seed).choice([7, 60, 300])
    instance = sdst.Instance.from_dict(data)
    if "total_flow_time" in instance.objective_name:
        return False  # it counts from the release
    late = rule(lambda model: model.S[job["name"], 0] >= job["release"])
    best = optima(stated)
    result = sdst.solve(instance, sdst.extend("plant", late), threads=1, time_limit=20)
    return assert_true(result, best[0])


@pytest.mark.slow
def test_claims_about_changed_plants_are_true():
    assert sum(map(check_plant, range(10))) >= 5
