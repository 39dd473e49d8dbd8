"""Cuts at the root, lazy rows, options and the user's variables."""

import itertools
import json
import math
import random

import highspy
import pyomo.environ as pyo
import pytest

import sdst_milp as sdst

from ..support.checks import close
from .test_extend import THREE


def one_machine(seed, jobs=5, objective="total_completion"):
    rng = random.Random(seed)
    return sdst.from_arrays(
        [rng.randint(1, 9) for _ in range(jobs)],
        [[rng.randint(0, 6) for _ in range(jobs)] for _ in range(jobs)],
        objective=objective,
    )


def every_plan(instance):
    """The ends by job and the total setup of each order of the jobs on one machine."""
    for order in itertools.permutations(instance.jobs):
        setups = [0, *(instance.setup_time(a, b) for a, b in itertools.pairwise(order))]
        ends = itertools.accumulate(
            job.processing + s for job, s in zip(order, setups, strict=True)
        )
        yield dict(zip((job.name for job in order), ends, strict=True)), sum(setups)


def least_total(instance, allowed=lambda ends: True):
    totals = (sum(ends.values()) for ends, _ in every_plan(instance) if allowed(ends))
    return min(totals, default=math.inf)


def queyranne(model, instance, excess=0):
    """The jobs that end first in the LP cannot all end that early. An `excess` is not valid."""
    jobs = sorted(instance.jobs, key=lambda job: model.C[job.name].value)
    for size in range(2, len(jobs) + 1):
        p = {job.name: job.processing for job in jobs[:size]}
        least = (sum(p.values()) ** 2 + sum(each**2 for each in p.values())) / 2
        ends = sum(p[j] * model.C[j] for j in p)
        if pyo.value(ends) < least + excess - 1e-4:
            return [ends >= least + excess]
    return []


CUT = sdst.extend("gf", separate=queyranne, same_optimum=True)


def lp_of(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "same_optimum"), [(0, True), (1, False)])
def test_cuts_reach_the_solve_the_bound_and_the_file_alike(seed, same_optimum, tmp_path):
    instance, path = one_machine(seed), tmp_path / "cut.mps"
    method = sdst.extend("gf", separate=queyranne, same_optimum=same_optimum)
    result = sdst.solve(instance, method, start="greedy" if seed else None, threads=1)
    assert (result.status, result.objective) == ("optimal", least_total(instance))
    assert (result.extended, result.method) == (not same_optimum, "gf+queyranne")
    figures, built = result.details, sdst.build(instance, method)
    built.write(path)
    # Without setups these cuts describe the problem, whose optimum is in order of length.
    shortest_first = sum(itertools.accumulate(sorted(job.processing for job in instance.jobs)))
    assert figures["bound_before_cuts"] < shortest_first <= figures["bound_after_cuts"]
    for bound in (result.lp_bound, sdst.bound(instance, method), built.relax().objective):
        assert bound == close(figures["bound_after_cuts"]) == lp_of(path)
    assert len(built.model.sdst_cuts) == figures["cuts"] >= figures["cut_rounds"] > 1
    assert result.rows == built.model.nconstraints() and figures["cut_seconds"] > 0
    assert result.start_accepted is (True if seed else None)
    if same_optimum:
        assert figures["bound_before_cuts"] == close(sdst.bound(instance, "gf"))


@pytest.mark.slow
def test_the_rounds_can_be_limited():
    instance = one_machine(0)
    bounds = [sdst.bound(instance, CUT, options={"max_cut_rounds": n}) for n in (0, 1, 100)]
    assert sdst.bound(instance, "gf") == bounds[0] < bounds[1] < bounds[2]


@pytest.mark.parametrize("call", [sdst.solve, sdst.build, sdst.bound])
def test_a_cut_that_excludes_a_plan_is_refused(call):
    with pytest.raises(sdst.InputError, match=r"not valid: .*C\[J.*cuts off this plan.*M1: J"):
        call(THREE, CUT, options={"excess": 40})


@pytest.mark.parametrize("seed", range(3))
def test_a_cut_that_excludes_little_more_than_the_optimum_is_refused(seed):
    instance = one_machine(seed, jobs=4)
    floor = least_total(instance) + 1
    wrong = sdst.extend("gf", separate=lambda m, _: m.objective.expr >= floor, same_optimum=True)
    with pytest.raises(sdst.InputError, match="not valid"):
        sdst.solve(instance, wrong, options={"check_cuts": 30}, time_limit=300, threads=1)


@pytest.mark.parametrize(
    ("separate", "message"),
    [
        (lambda m, _: [m.C["J1"].value >= 99], "must give inequalities.* not False"),
        (lambda m, _: [m.C["J1"] + 1], "must give inequalities"),
        (lambda m, _: [m.C["J1"] ** 2 >= 900], "not linear"),
        (lambda m, _: (m.C[j] >= 9 for j in ["J9"]), r"KeyError.*test_cuts.py, line"),
        (lambda m, _: setattr(m, "cut", pyo.Constraint(expr=m.C["J1"] >= 9)), "return or yield"),
    ],
)
def test_what_is_no_cut_is_refused(separate, message):
    with pytest.raises(sdst.InputError, match=message):
        sdst.solve(THREE, sdst.extend("gf", separate=separate))


def test_a_promise_of_valid_cuts_does_not_cover_a_later_edit():
    built = sdst.build(THREE, CUT)
    built.model.late = pyo.Constraint(expr=built.model.C["J1"] >= 100)
    result = built.solve()
    assert (result.status, result.objective) == ("optimal", 117)


def not_back_to_back(model, instance, banned=2):
    """No job may directly follow one of the `banned` jobs whose names come before its own."""
    for (i, j), arc in model.x.items():
        if arc.value > 0.5 and 0 < int(j[1:]) - int(i[1:]) <= banned:
            yield arc <= 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_lazy_rows_bind_every_plan(seed):
    def allowed(ends):
        pairs = itertools.pairwise(int(job[1:]) for job in ends)
        return not any(0 < after - before <= 2 for before, after in pairs)

    instance, method = one_machine(seed, jobs=4), sdst.extend("gf", lazy=not_back_to_back)
    start, options = "greedy" if seed % 2 else None, {"lns": seed == 3}
    results = [sdst.solve(instance, method, start=start, options=options, threads=1)]
    results.append(sdst.build(instance, method).solve(threads=1))
    for result in results:
        assert (result.status, result.objective) == ("optimal", least_total(instance, allowed))
        assert allowed([row.job for row in result.schedule]) and result.extended
    assert results[0].lp_bound == close(sdst.bound(instance, method))


def test_a_lazy_row_may_need_a_longer_horizon():
    late = sdst.extend("gf", lazy=lambda model, _: [model.C["J1"] >= 1000])
    for result in (sdst.solve(THREE, late), sdst.build(THREE, late).solve()):
        assert (result.status, result.objective) == ("optimal", 1017)
        assert result.details["lazy_rows"] >= 1


def test_a_formulation_keeps_the_lazy_rows_of_the_model_that_it_builds():
    late = sdst.extend("gf", lazy=lambda model, _: [model.C["J1"] >= 100])
    mine = sdst.Formulation(
        name="mine",
        build=lambda instance: sdst.build(instance, late).model,
        decode=lambda instance, model: {"M1": sorted(model.C, key=lambda j: model.C[j].value)},
        objectives=["total_completion"],
    )
    assert sdst.solve(THREE, mine).objective == 117


def test_lazy_rows_that_leave_no_plan_prove_it():
    none = sdst.extend("gf", lazy=lambda model, _: [arc <= 0 for arc in model.x.values()])
    assert sdst.solve(THREE, none).status == "infeasible"


def assignment(instance):
    """A tour from the idle machine, 0, through the jobs, but without rows against subtours."""
    jobs, model = dict(enumerate(instance.jobs, 1)), pyo.ConcreteModel()
    nodes = [0, *jobs]
    model.x = x = pyo.Var(list(itertools.permutations(nodes, 2)), domain=pyo.Binary)
    model.leave = pyo.Constraint(nodes, rule=lambda _, i: sum(x[i, :]) == 1)
    model.enter = pyo.Constraint(nodes, rule=lambda _, j: sum(x[:, j]) == 1)
    arcs = itertools.permutations(jobs, 2)
    setups = sum(instance.setup_time(jobs[i], jobs[j]) * x[i, j] for i, j in arcs)
    model.setups = pyo.Objective(expr=setups)
    return model


def tour(model):
    successor, nodes = {i: j for (i, j), arc in model.x.items() if arc.value > 0.5}, [0]
    while successor[nodes[-1]]:
        nodes.append(successor[nodes[-1]])
    return nodes


def subtours(model, instance):
    if len(nodes := tour(model)) <= len(instance.jobs):
        yield sum(model.x[arc] for arc in itertools.permutations(nodes, 2)) <= len(nodes) - 1


@pytest.mark.slow
def test_lazy_rows_and_cuts_complete_a_model_of_the_instance():
    def two_cycles(model, instance):
        return (model.x[i, j] + model.x[j, i] <= 1 for i, j in model.x if i < j)

    tours = sdst.Formulation(
        name="tours",
        build=assignment,
        decode=lambda instance, model: {"M1": [f"J{node}" for node in tour(model)[1:]]},
        objectives=["total_setup"],
        lazy=subtours,
    )
    rounds = cuts = 0
    for seed in range(4):
        instance = one_machine(seed, jobs=6, objective="total_setup")
        best = min(setups for _, setups in every_plan(instance))
        for method in (tours, sdst.extend(tours, separate=two_cycles, same_optimum=True)):
            result = sdst.solve(instance, method, threads=1)
            assert (result.status, result.objective, result.extended) == ("optimal", best, False)
            rounds += result.details["lazy_rounds"]
        cuts += result.details["cuts"]
    assert rounds and cuts


def waits(model, instance, until, job="J1"):
    model.waiting = pyo.Var(bounds=(0, 500))
    model.is_late = pyo.Var([(job, 1)], domain=pyo.Binary)
    model.late = pyo.Constraint(expr=model.is_late[job, 1] >= 1)
    model.wait = pyo.Constraint(expr=model.C[job] >= until)
    model.waited = pyo.Constraint(expr=model.waiting == 0.5 * until)


def test_a_change_takes_options_and_gives_its_variables():
    method = sdst.extend("gf", waits, options={"until": 100})
    assert sdst.solve(THREE, method).objective == 117
    result = sdst.solve(THREE, method, options={"until": "41", "job": "J2"})
    assert (result.objective, result.options["until"]) == (57, 41)
    assert result.variables == {"waiting": 20.5, "is_late": {("J2", 1): 1}}
    stored = json.loads(json.dumps(result.to_dict()))["variables"]
    assert stored == {"waiting": 20.5, "is_late": {"by_index": [[["J2", 1], 1]]}}
    with pytest.raises(sdst.InputError, match=r"the change of gf\+waits needs the option 'until'"):
        sdst.solve(THREE, sdst.extend("gf", waits))


@pytest.mark.slow
@pytest.mark.parametrize("start", [None, "local-search"])
def test_valid_cuts_give_their_variables_too(start):
    def count(model, instance):
        model.opens = pyo.Var()
        model.opened = pyo.Constraint(expr=model.opens == model.first["J2"])

    result = sdst.solve(THREE, sdst.extend("gf", count, same_optimum=True), start=start)
    assert result.variables == {"opens": int(result.schedule[0].job == "J2")}


def test_arguments_that_share_a_name_keep_their_own_defaults():
    first = sdst.extend("gf", lambda m, _, job="J1", big_m=100: m.C[job].setlb(big_m))
    both = sdst.extend(first, lambda m, _, job="J2": m.C[job].setlb(200))
    assert sdst.solve(THREE, both).objective == 307
    assert sdst.solve(THREE, both, options={"job": "J1"}).objective == 217
