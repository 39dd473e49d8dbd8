"""Models of a user's variant, and changed models with ranks, against enumeration."""

import copy
import itertools
import math
import random

import pyomo.environ as pyo
import pytest

import sdst_milp as sdst

from ..support.checks import close
from .test_cuts import every_plan, one_machine
from .test_extend import THREE, both_ways, rule


def tariff(seed, scale=1, deadline=True):
    """Three jobs on one machine, with a price for each unit of time."""
    rng, length = random.Random(seed), 12 * scale
    return sdst.from_arrays(
        [scale * p for p in rng.sample([1, 2, 3], 3)],
        [[scale * rng.randint(0, 2) for _ in range(3)] for _ in range(3)],
        deadline=[length] * 3 if deadline else None,
        objective="makespan",
        data={"prices": [rng.randint(1, 9) / 8 for _ in range(length)]},
    )


def price(instance, start, length):
    prices = instance.data["prices"]
    return sum(prices[start : start + length]) if start + length <= len(prices) else math.inf


def energy(instance, schedule, variables):
    return sum(price(instance, row.start, row.end - row.start) for row in schedule)


ENERGY = sdst.Variant("tariff", energy, objective="energy")


def timed_plans(instance):
    moments = range(len(instance.data["prices"]))
    for order in itertools.permutations(instance.jobs):
        for starts in itertools.combinations(moments, len(order)):
            placed = list(zip(order, starts, strict=True))
            pairs = itertools.pairwise(placed)
            if all(s + a.processing + instance.setup_time(a, b) <= t for (a, s), (b, t) in pairs):
                yield placed


def least_energy(instance):
    plans = timed_plans(instance)
    return min(sum(price(instance, t, job.processing) for job, t in plan) for plan in plans)


def by_price(model, instance, factor=1.0, extra=0.0):
    length = {job.name: job.processing for job in instance.jobs}
    costs = ((price(instance, t, length[j]), z) for (_, j, t), z in model.z.items())
    model.objective.expr = extra + factor * sum(min(cost, 99) * z for cost, z in costs)


INDEXED = sdst.extend("time-indexed", by_price, variant=ENERGY, name="indexed")


@pytest.mark.parametrize("seed", range(4))
def test_a_variants_optimum_is_proved(seed):
    instance = tariff(seed)
    result = sdst.solve(instance, INDEXED, start="greedy" if seed % 2 else None, threads=1)
    assert (result.status, result.objective) == ("optimal", close(least_energy(instance)))
    assert (result.variant, result.objective_name) == ("tariff", "energy")
    assert result.objective == energy(instance, result.schedule, {})
    assert result.lp_bound == close(sdst.bound(instance, INDEXED))
    assert result.start_accepted is (True if seed % 2 else None)


@pytest.mark.parametrize("options", [{"factor": 0.9}, {"factor": 1.1}, {"extra": 0.001}], ids=str)
def test_a_model_that_disagrees_with_its_judge_claims_nothing(options):
    instance = tariff(0)
    result = sdst.solve(instance, INDEXED, options=options, threads=1)
    assert (result.status, result.stop_reason) == ("feasible", "model_disagrees")
    assert (result.bound, result.lp_bound, result.root_bound) == (None, None, None)
    assert result.objective == energy(instance, result.schedule, {})
    assert "disagrees with variant tariff: it values a plan at" in result.notes[-1]
    assert not any(point.bound for point in result.trace)


def test_a_solution_that_the_judge_rejects_is_no_plan():
    never = sdst.Variant("never", lambda instance, schedule, variables: None)
    result = sdst.solve(THREE, sdst.extend("gf", variant=never), start="greedy")
    assert (result.status, result.schedule, result.bound) == ("unknown", (), None)
    assert (result.start_accepted, result.start_objective) == (False, None)
    assert "rejects it" in result.notes[-1]


def cheapest(instance, run):
    for plan in timed_plans(instance):
        run.offer([{"job": job.name, "machine": "M1", "start": t} for job, t in plan])


CHEAPEST = sdst.Algorithm(cheapest, variant=ENERGY)


@pytest.mark.slow
def test_an_algorithms_plan_starts_a_model_with_its_own_times():
    instance = tariff(1)
    result = sdst.solve(instance, INDEXED, start=CHEAPEST, threads=1)
    assert (result.status, result.found_by, result.start_accepted) == ("optimal", "cheapest", True)
    assert result.objective == result.start_objective == close(least_energy(instance))
    built = sdst.build(instance, INDEXED, start=CHEAPEST)
    assert pyo.value(built.model.objective) == close(result.objective)


def test_a_start_that_the_model_lacks_refutes_it():
    instance = tariff(1)
    too_strict = rule(lambda model: model.objective.expr >= least_energy(instance) + 0.1)
    result = sdst.solve(instance, sdst.extend(INDEXED, too_strict, variant=ENERGY), start=CHEAPEST)
    assert (result.status, result.bound, result.lp_bound) == ("feasible", None, None)
    assert result.refuted and result.objective == close(least_energy(instance))


def test_only_a_horizon_that_the_user_states_gives_a_proof():
    instance = tariff(2, deadline=False)
    ours = sdst.solve(instance, INDEXED, threads=1)
    assert (ours.status, ours.bound, ours.lp_bound) == ("feasible", None, None)
    assert "The option horizon" in ours.notes[-1]
    options = {"horizon": lambda instance: len(instance.data["prices"])}
    stated = sdst.extend("time-indexed", by_price, variant=ENERGY, options=options)
    for result in (
        sdst.solve(instance, stated, threads=1),
        sdst.solve(instance, INDEXED, options={"horizon": 12}, threads=1),
        sdst.build(instance, stated).solve(threads=1),
    ):
        assert (result.status, result.objective) == ("optimal", close(least_energy(instance)))


def test_a_step_that_skips_whole_times_gives_no_proof():
    instance = tariff(3, scale=2)
    result = sdst.solve(instance, INDEXED, threads=1)
    assert result.objective > least_energy(instance)
    assert (result.status, result.bound, result.lp_bound) == ("feasible", None, None)
    assert "on_grid" in result.notes[-1]
    assert sdst.solve(instance, INDEXED, options={"on_grid": True}).status == "optimal"


def test_an_edited_model_no_longer_speaks_of_the_variant():
    built = sdst.build(tariff(0), INDEXED, options={"horizon": 12})
    before = built.solve()
    built.model.rule = pyo.Constraint(expr=built.model.C["J1"] >= 12)
    after = built.solve()
    assert (before.variant, after.variant, after.status) == ("tariff", None, "optimal")


def learned(job, position):
    return job.processing * (position + 1) ** -0.3


def learning(instance, schedule, variables):
    jobs = {job.name: job for job in instance.jobs}
    for position, row in enumerate(schedule):
        if abs(row.end - row.start - learned(jobs[row.job], position)) > 1e-5:
            return None
    return sum(row.end for row in schedule)


def positions(instance):
    jobs, places = instance.jobs, range(len(instance.jobs))
    model = pyo.ConcreteModel()
    model.at = at = pyo.Var([job.name for job in jobs], places, domain=pyo.Binary)
    model.end = end = pyo.Var(places, domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    for k, job in enumerate(jobs):
        model.rows.add(sum(at[job.name, :]) == 1)
        model.rows.add(sum(at[:, k]) == 1)
        work = sum(learned(job, k) * at[job.name, k] for job in jobs)
        model.rows.add(end[k] >= work)
        for a, b in itertools.permutations(jobs, 2) if k else ():
            setup = instance.setup_time(a, b) * (at[a.name, k - 1] + at[b.name, k] - 1)
            model.rows.add(end[k] >= end[k - 1] + setup + work)
    model.total = pyo.Objective(expr=sum(end.values()))
    return model


def by_position(instance, model):
    for job, k in itertools.product(instance.jobs, model.end):
        if model.at[job.name, k].value > 0.5:
            end = model.end[k].value
            yield {"job": job.name, "machine": "M1", "start": end - learned(job, k), "end": end}


@pytest.mark.parametrize("seed", range(3))
def test_a_formulation_may_replace_the_durations(seed):
    def total(order):
        setups = [0, *(instance.setup_time(a, b) for a, b in itertools.pairwise(order))]
        lengths = (setups[k] + learned(job, k) for k, job in enumerate(order))
        return sum(itertools.accumulate(lengths))

    instance = one_machine(seed, jobs=4)
    variant = sdst.Variant("learning", learning, replaces="durations")
    method = sdst.Formulation(name="at", build=positions, decode=by_position, variant=variant)
    result = sdst.solve(instance, method, threads=1)
    best = min(map(total, itertools.permutations(instance.jobs)))
    assert (result.status, result.objective) == ("optimal", close(best))
    assert result.variables["at"][result.schedule[0].job, 0] == 1


def test_an_extension_may_replace_durations_and_setups():
    """A job may run at half speed for a discount, and each setup takes one unit longer."""
    length = {job.name: job.processing for job in THREE.jobs}
    setup = {(a.name, b.name): THREE.setup_time(a, b) + 1 for a in THREE.jobs for b in THREE.jobs}

    def evaluate(instance, schedule, variables):
        slow, pairs = variables["slow"], itertools.pairwise(schedule)
        fits = all(row.end - row.start == length[row.job] * (1 + slow[row.job]) for row in schedule)
        fits &= all(b.setup == setup[a.job, b.job] for a, b in pairs)
        return sum(row.end - 8 * slow[row.job] for row in schedule) if fits else None

    def slowly(model, instance):
        model.slow, model.rows = pyo.Var(length, domain=pyo.Binary), pyo.ConstraintList()
        start = {j: model.C[j] - p * (1 + model.slow[j]) for j, p in length.items()}
        for j in length:
            model.rows.add(start[j] >= 0)
        for (i, j), arc in model.x.items():
            model.rows.add(start[j] >= model.C[i] + setup[i, j] - 99 * (1 - arc))
        model.objective.expr = sum(model.C.values()) - 8 * sum(model.slow.values())

    def decode(instance, model):
        before = {j: setup[i, j] for (i, j), arc in model.x.items() if arc.value > 0.5}
        for j, end in model.C.extract_values().items():
            start = end - length[j] * (1 + model.slow[j].value)
            yield {"job": j, "machine": "M1", "setup": before.get(j, 0), "start": start, "end": end}

    def total(order, speeds):
        setups = [0, *map(setup.get, itertools.pairwise(order))]
        steps = (s + length[j] * v for s, j, v in zip(setups, order, speeds, strict=True))
        return sum(itertools.accumulate(steps)) - 8 * speeds.count(2)

    variant = sdst.Variant("speeds", evaluate, replaces=["durations", "setups"])
    result = sdst.solve(THREE, sdst.extend("gf", slowly, variant=variant, decode=decode))
    choices = itertools.product(itertools.permutations(length), itertools.product((1, 2), repeat=3))
    assert (result.status, result.objective) == ("optimal", min(itertools.starmap(total, choices)))
    assert 0 < sum(result.variables["slow"].values()) < 3
    with pytest.raises(sdst.InputError, match="each row of a plan must give its setup"):
        sdst.solve(THREE, sdst.extend("gf", slowly, variant=variant))


@pytest.mark.parametrize("seed", range(3))
def test_a_changed_model_minimises_each_rank(seed):
    data = one_machine(seed, jobs=4).to_dict() | {"objective": ["makespan", "total_completion"]}
    stated = copy.deepcopy(data)
    stated["jobs"][0]["release"] = 60
    instance, late = sdst.Instance.from_dict(data), rule(lambda model: model.S["J1"] >= 60)
    plans = itertools.permutations(job.name for job in instance.jobs)
    best = min(sdst.check(sdst.Instance.from_dict(stated), {"M1": list(p)}).levels for p in plans)
    for result in both_ways(instance, "gf", late, start="greedy" if seed else None):
        assert (result.status, result.notes) == ("optimal", ())
        assert result.levels == tuple((value, value) for value in best)


def test_tie_breaks_are_the_later_ranks_of_an_own_objective():
    def fewest_setups(model, instance):
        jobs = {job.name: job for job in instance.jobs}
        arcs = model.x.items()
        model.objective.expr = sum(instance.setup_time(jobs[i], jobs[j]) * x for (i, j), x in arcs)
        model.tie_breaks = pyo.Expression(expr=sum(model.C.values()))

    instance = one_machine(3, jobs=4)
    best = min((setups, sum(ends.values())) for ends, setups in every_plan(instance))
    for result in both_ways(instance, "gf", fewest_setups):
        assert (result.status, result.levels) == ("optimal", tuple((v, v) for v in best))


def test_a_tie_break_that_gains_by_waiting_is_not_proved_under_our_horizon():
    def as_late_as_possible(model, instance):
        model.objective.expr = model.C["J1"]
        model.tie_breaks = pyo.Expression(expr=-model.C["J2"])

    result = sdst.solve(THREE, sdst.extend("gf", as_late_as_possible))
    assert (result.status, result.objective, result.levels[1].bound) == ("feasible", 4, None)


def test_a_ranked_variant_needs_tie_breaks_for_a_proof():
    def then_early(instance, schedule, variables):
        return energy(instance, schedule, variables), sum(row.end for row in schedule)

    def early(model, instance):
        model.tie_breaks = pyo.Expression(expr=sum(model.C.values()))

    instance, ranked = tariff(3), sdst.Variant("ranked", then_early)
    first = sdst.extend("time-indexed", by_price, variant=ranked)
    result = sdst.solve(instance, first)
    assert (result.status, result.levels[1].bound) == ("feasible", None)
    assert "tie_breaks" in result.notes[-1]
    result = sdst.solve(instance, sdst.extend(first, early, variant=ranked))
    best = sdst.solve(instance, sdst.Algorithm(cheapest, variant=ranked)).levels
    assert result.status == "optimal"
    assert [level.objective for level in result.levels] == [level.objective for level in best]


def test_a_start_keeps_its_early_cleaning():
    machine = {"name": "M1", "cleaning": {"every": 20, "takes": 3}}
    jobs = [{"name": name, "processing": 2, "deadline": 20} for name in "AB"]
    data = {"version": 3, "objective": "makespan", "machines": [machine], "jobs": jobs}
    rows = [{"job": "A", "machine": "M1"}, {"job": "B", "machine": "M1", "cleans": True}]
    variant = sdst.Variant("last end", lambda instance, schedule, variables: schedule[-1].end)
    start = sdst.Algorithm(lambda instance, run: run.offer(rows), name="rows", variant=variant)
    method = sdst.extend("gf", variant=variant)
    result = sdst.solve(sdst.Instance.from_dict(data), method, start=start)
    assert (result.start_objective, result.start_accepted, result.objective) == (7, True, 4)


def maximises(model, instance):
    model.objective.sense = pyo.maximize


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sdst.extend("gf", variant="tariff"), "expected a Variant"),
        (lambda: sdst.extend("gf"), "change: expected"),
        (lambda: sdst.extend("gf", variant=ENERGY, same_optimum=True), "leave out same_optimum"),
        (lambda: sdst.extend(INDEXED, maximises), "or else the variant"),
        (lambda: sdst.solve(THREE, sdst.extend("gf", maximises, variant=ENERGY)), "maximises"),
        (lambda: sdst.Formulation(name="f", build=positions, decode=by_position), "or its variant"),
    ],
)
def test_an_unclear_problem_is_refused(call, message):
    with pytest.raises(sdst.InputError, match=message):
        call()
