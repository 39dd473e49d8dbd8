"""Changed models, against the instance that states the same rule in its own fields."""

import copy
import math
import random

import pyomo.environ as pyo
import pytest

import sdst_milp as sdst
from sdst_milp.problem.support import IDENTICAL_MACHINES

from ..support.brute_force import optimum
from ..support.checks import close
from ..support.random_instances import random_data

THREE = sdst.from_arrays(
    [4, 2, 7], [[0, 5, 1], [2, 0, 6], [4, 3, 0]], machines=1, objective="total_completion"
)
FEATURES = [name for name in IDENTICAL_MACHINES if name != "non_anticipatory"]


def rule(make):
    def change(model, instance):
        model.rule = pyo.Constraint(expr=make(model))

    return change


def both_ways(instance, method, change, options=None, start=None):
    yield sdst.solve(instance, sdst.extend(method, change, options=options), start=start, threads=1)
    built = sdst.build(instance, method, options=options, start=start)
    change(built.model, instance)
    yield built.solve(threads=1)


def later_release(data, job, end, rng):
    job["release"] = max(job["release"], rng.choice([10, 40, 700]))
    return lambda model: end(model) >= job["release"] + job["processing"]


def earlier_deadline(data, job, end, rng):
    job["deadline"] = min(job.get("deadline", math.inf), job["release"] + rng.randint(3, 20))
    return lambda model: end(model) <= job["deadline"]


def one_machine(data, job, end, rng):
    del data["machines"][1:]
    return lambda model: pyo.quicksum(model.first.values()) + 0 * end(model) <= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "restate"),
    [
        ("gf", later_release),
        ("gf", earlier_deadline),
        ("gf", one_machine),
        ("disjunctive", later_release),
    ],
)
def test_a_claim_about_a_changed_model_is_true(method, restate):
    proved = 0
    for seed in range(6):
        rng, data = random.Random(seed), random_data(seed, features=FEATURES, late=False)
        instance, stated = sdst.Instance.from_dict(data), copy.deepcopy(data)
        job = rng.choice(stated["jobs"])
        index = job["name"] if method == "gf" else (job["name"], 0)
        change = rule(restate(stated, job, lambda model, index=index: model.C[index], rng))
        truth = optimum(stated)
        start, options = ("greedy", {"big_m": "incumbent"}) if seed % 2 else (None, None)
        for result in both_ways(instance, method, change, options, start):
            assert result.extended
            if result.schedule:
                assert sdst.check(sdst.Instance.from_dict(stated), result).feasible
            if truth == math.inf:
                assert result.status == "infeasible", seed
            else:
                assert (result.status, result.objective) == ("optimal", close(truth)), seed
                proved += 1
    assert proved >= 6


def test_a_rule_beyond_the_default_big_m_is_solved():
    for result in both_ways(THREE, "gf", rule(lambda model: model.C["J1"] >= 100)):
        assert (result.status, result.objective, result.notes) == ("optimal", 117, ())
        assert "extended" in repr(result)


def test_a_cheaper_solution_beyond_the_first_horizon_is_found():
    def wait_or_pay(model, instance):
        model.pays = pyo.Var(domain=pyo.Binary)
        model.waits = pyo.Constraint(expr=model.C["J2"] >= 60 * (1 - model.pays))
        model.price = pyo.Constraint(expr=model.C["J1"] + model.C["J3"] >= 90 * model.pays)

    for result in both_ways(THREE, "gf", wait_or_pay):
        assert (result.status, result.objective) == ("optimal", 4 + 12 + 60)


def test_solving_leaves_the_model_as_the_user_made_it(tmp_path, caplog):
    built = sdst.build(THREE, "gf")
    built.model.late = pyo.Constraint(expr=built.model.C["J1"] >= 100)
    built.write(tmp_path / "before.lp")
    assert not caplog.text
    assert built.solve().objective == built.solve().objective == 117
    built.write(tmp_path / "after.lp")
    assert (tmp_path / "before.lp").read_text() == (tmp_path / "after.lp").read_text()
    assert built.model.C["J1"].value == 100


def test_no_solution_within_any_horizon_tried_is_no_claim():
    far = sdst.extend("gf", rule(lambda model: model.C["J1"] >= 2e7))
    result = sdst.solve(THREE, far)
    assert (result.status, result.bound) == ("unknown", None)
    assert "horizon" in result.notes[0]
    with pytest.raises(sdst.InputError, match="horizon"):
        sdst.bound(THREE, far)


def test_a_new_objective_does_not_suppose_that_all_machines_are_used():
    instance = sdst.from_arrays([5, 5, 5, 5], machines=4, objective="total_completion")

    def fewest_machines(model, instance):
        model.objective.expr = sum(model.first.values())

    for result in both_ways(instance, "gf", fewest_machines):
        assert (result.status, result.objective, result.notes) == ("optimal", 1, ())


def test_a_model_without_idle_time_proves_nothing_once_changed():
    for result in both_ways(THREE, "arc-time", rule(lambda model: model.C["J2"] >= 5)):
        assert (result.status, result.bound, result.lp_bound) == ("feasible", None, None)
        assert "idle time" in result.notes[0]


@pytest.mark.slow
def test_tighten_holds_for_a_rule_only_through_extend():
    late, options = rule(lambda model: model.C["J1"] >= 30.5), {"tighten": True}
    extended, by_hand = both_ways(THREE, "gf", late, options, start="greedy")
    assert (extended.status, extended.objective) == ("optimal", 47.5)
    assert "tighten_arcs" in extended.details
    assert (by_hand.status, by_hand.bound) == ("unknown", None)
    assert "tighten" in by_hand.notes[-1]


@pytest.mark.parametrize(("end", "status"), [(19.5, "feasible"), (20, "optimal")])
def test_time_indexed_claims_nothing_if_a_rule_falls_between_its_steps(end, status):
    late = sdst.extend("time-indexed", rule(lambda model: model.C["J2"] >= end))
    result = sdst.solve(THREE, late, options={"horizon": 40})
    assert (result.status, result.objective) == (status, 36)
    assert ["multiples of 1" in note for note in result.notes] == [True] * (status == "feasible")


def test_far_dates_are_not_compressed_under_a_rule():
    instance = sdst.from_arrays([1, 1], release=[0, 50_000], objective="total_completion")
    late = sdst.extend("gf", rule(lambda model: model.C["J1"] >= 30_000))
    assert sdst.solve(instance, late).objective == 80_001


def test_an_unbounded_model_says_so():
    def free(model, instance):
        model.free = pyo.Var()
        model.objective.expr = model.free

    for result in both_ways(THREE, "gf", free, start="greedy"):
        assert (result.status, result.objective) == ("unknown", None)
        assert "unbounded" in result.notes[0]


def test_a_start_is_no_answer_if_the_changed_model_was_never_built():
    late = sdst.extend("gf", rule(lambda model: model.C["J1"] >= 100))
    result = sdst.solve(THREE, late, start="greedy", time_limit=0)
    assert (result.status, result.schedule, result.extended) == ("unknown", (), True)


def test_valid_cuts_keep_the_result_plain_and_raise_the_lp_bound():
    cut = rule(lambda model: sum(model.C.values()) >= 21)
    stronger = sdst.extend("gf", cut, name="cut", same_optimum=True)
    result = sdst.solve(THREE, stronger, start="greedy")
    assert (result.status, result.extended, result.method) == ("optimal", False, "cut")
    assert (result.objective, result.start_accepted) == (sdst.solve(THREE, "gf").objective, True)
    assert result.lp_bound == sdst.bound(THREE, stronger) == 21 > sdst.bound(THREE, "gf")


def test_same_optimum_is_refused_for_a_new_objective():
    other = sdst.extend("gf", lambda m, _: m.objective.set_value(m.C["J1"]), same_optimum=True)
    with pytest.raises(sdst.InputError, match="only adds cuts"):
        sdst.solve(THREE, other)


def test_extensions_stack_and_keep_their_options():
    first = sdst.extend("gf", rule(lambda m: m.C["J1"] >= 100), options={"horizon": 300})
    result = sdst.solve(THREE, sdst.extend(first, lambda m, _: m.C["J2"].setlb(200)))
    assert (result.objective, result.options["horizon"]) == (307, 300)


def test_an_error_in_a_change_names_the_users_line():
    with pytest.raises(sdst.InputError, match=r"KeyError.*J9.*test_extend.py, line"):
        sdst.solve(THREE, sdst.extend("gf", rule(lambda model: model.C["J9"] >= 1)))


@pytest.mark.parametrize(
    "change",
    [
        lambda m, _: m.C["J1"] >= 9,
        lambda m, _: pyo.Constraint(expr=m.C["J1"] >= 9),
        lambda m, _: m.clone(),
    ],
)
def test_a_rule_that_is_only_returned_is_refused(change):
    with pytest.raises(sdst.InputError, match="in place"):
        sdst.solve(THREE, sdst.extend("gf", change))


def waiting_gf(copied, times):
    def build(instance):
        model = sdst.build(instance, "gf", options={"horizon": 200}).model
        model.rule = pyo.Constraint(expr=model.C["J2"] >= 40)
        return model.clone() if copied else model

    def decode(instance, model):
        order = sorted(model.C, key=lambda job: model.C[job].value)
        if times:
            return [{"job": j, "machine": "M1", "end": model.C[j].value} for j in order]
        return {"M1": order}

    return sdst.Formulation(name="mine", build=build, decode=decode, objectives=[THREE.objective])


@pytest.mark.parametrize(("copied", "times"), [(False, False), (True, True), (True, False)])
def test_a_formulation_with_a_rule_of_its_own_is_not_retimed(copied, times):
    result = sdst.solve(THREE, waiting_gf(copied, times))
    assert (result.status, result.objective, result.extended) == ("optimal", 56, True)
    if copied and not times:
        assert "decode gave no times" in result.notes[-1]
    else:
        assert result.schedule[-1].end == 40


@pytest.mark.slow
def test_the_lp_solution_and_its_duals_meet_strong_duality():
    built = sdst.build(THREE, "gf")
    built.model.total = pyo.Constraint(expr=2 * sum(built.model.C.values()) >= 50)
    lp = built.relax()
    assert (lp.status, lp.objective, lp.extended) == ("optimal", 25, True)
    assert sum(lp.values["C"].values()) == close(25)
    assert lp.duals["total"][None] == close(0.5)
    assert set(lp.to_frame()["component"]) >= {"x", "sequence"}
    built.model.objective.set_value(-built.model.objective.expr)
    built.model.objective.sense = pyo.maximize
    assert built.relax().duals["total"][None] == close(-0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sdst.solve({"jobs": []}), "instance: expected .* from_dict|from_dict"),
        (lambda: sdst.solve(THREE, 3), "method: expected"),
        (lambda: sdst.solve(THREE, "gf", options="lns"), "options: expected a dict"),
        (lambda: sdst.solve(THREE, "gf", solver_options=["a=1"]), "solver_options: expected"),
        (lambda: sdst.solve(THREE, "gf", solver=None), "solver: expected"),
        (lambda: sdst.solve(THREE, "gf", solver_log=True), "solver_log: expected"),
        (lambda: sdst.solve(THREE, progress=True), "progress: expected"),
        (lambda: sdst.solve(THREE, out=3), "out: expected"),
        (lambda: sdst.solve(THREE, time_limit="soon"), "time_limit: "),
        (lambda: sdst.build(THREE).solve(threads=0), "threads: "),
        (lambda: sdst.build(THREE).write(3), "expected"),
        (lambda: sdst.extend("greedy", print), "not a formulation"),
        (lambda: sdst.extend("gf", "rule"), "change: expected"),
        (lambda: sdst.extend("gf", print, name="gf"), "name: expected"),
        (lambda: sdst.extend("gf", print, options={"horizn": 1}), "did you mean 'horizon'"),
    ],
)
def test_a_wrong_argument_gets_a_plain_message(call, message):
    with pytest.raises(sdst.InputError, match=message):
        call()
