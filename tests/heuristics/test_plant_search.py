"""The plant search against the evaluator, against a fresh decoding, and against brute force."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.heuristics.plant_search import PlantSearcher, carry_on, construction
from sdst_milp.heuristics.plant_search.working_plan import WorkingPlan
from sdst_milp.instances.objectives import TERMS
from sdst_milp.problem.replanning import Replanning
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.evaluator import evaluate
from sdst_milp.schedule.run import Run, RunState

from ..support.checks import assert_sound, best_values
from ..support.random_plants import (
    PLANT_FEATURES,
    PROCESS_FEATURES,
    random_plant,
    random_process_plant,
)

WITHOUT_EARLINESS = [term for term in TERMS if term != "total_earliness"]


def started(data, moves):
    run = Run(RunState(to_problem(sdst.Instance.from_dict(data)), 0), "test", math.inf)
    return run, PlantSearcher(run, budget=moves)


def searched(data, moves):
    run, searcher = started(data, moves)
    searcher.work(run)
    return run.problem, searcher.plan


@pytest.mark.slow
@pytest.mark.parametrize("draw", [random_plant, random_process_plant])
def test_its_score_is_the_evaluators(draw):
    feasible = 0
    for seed in range(160):
        problem, plan = searched(draw(seed, jobs=(2, 12)), 1500 if draw is random_plant else 500)
        if plan.score[0] == 0:
            timed, feasible = evaluate(problem, plan.best_solution()), feasible + 1
            assert (timed.values, timed.missed_deadlines) == (plan.score[1:-1], []), seed
    assert feasible > 75


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "count"), [(random_plant, 120), (random_process_plant, 40)])
def test_timing_only_what_a_move_affects_equals_timing_it_all(draw, count):
    features = [name for name in PLANT_FEATURES if name != "routes"]
    for seed in range(count):
        allowed = (
            features if seed % 4 and draw is random_plant else (*PLANT_FEATURES, *PROCESS_FEATURES)
        )
        _, plan = searched(
            draw(seed, WITHOUT_EARLINESS, allowed, (25, 50)), 2000 if draw is random_plant else 400
        )
        if plan.score[0] < math.inf:
            state, fields = plan.state, ["step", "setup_start", "end", "cost", "violation"]
            running = np.flatnonzero(state.links["machine"] >= 0)
            times, order = state.times[running][fields].tolist(), state.order.copy()
            assert plan.retime()
            assert times == state.times[running][fields].tolist(), seed
            assert (order == state.order).all(), seed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "options", "least"),
    [("greedy", {}, 0.45), ("local-search", {"iterations": 6000}, 0.95)],
)
def test_it_mostly_finds_the_optimum_of_a_tiny_plant(method, options, least):
    met = []
    for seed in range(70):
        data = random_plant(seed, jobs=(2, 3))
        best = best_values(data)
        result = sdst.solve(sdst.Instance.from_dict(data), method, options=options, threads=1)
        if assert_sound(data, result, best) < math.inf:
            met.append(tuple(level.objective for level in result.levels or [result]) == best)
    assert sum(met) >= least * len(met)


def least_cost_of_order(jobs):
    """By a dynamic program over the last job's end."""
    costs = [0] * 120
    for job in jobs:
        ends = range(job["release"] + job["processing"], 120)
        own = {
            t: job["earliness_weight"] * max(job["due"] - t, 0)
            + job["weight"] * max(t - job["due"], 0)
            for t in ends
        }
        ending = [
            costs[t - job["processing"]] + own[t] if t in own else math.inf for t in range(120)
        ]
        costs = np.minimum.accumulate(ending)
    return costs[-1]


def test_idle_time_is_optimal_for_one_machines_order():
    for seed in range(60):
        rng = random.Random(seed)
        ranges = {"processing": 7, "release": 20, "due": 60, "weight": 4, "earliness_weight": 4}
        jobs = [
            {"name": f"J{j}", "delivery": 1}
            | {key: rng.randint(0, most) for key, most in ranges.items()}
            for j in range(9)
        ]
        data = {
            "objective": "total_earliness + total_tardiness",
            "machines": [{"name": "M"}],
            "jobs": jobs,
        }
        plan = WorkingPlan(problem := to_problem(sdst.Instance.from_dict(data)))
        plan.load([list(range(9))])
        plan.keep_if_best()
        assert problem.user_value(
            evaluate(problem, plan.best_solution()).value
        ) == least_cost_of_order(jobs)


def test_a_schedule_keeps_its_own_order_of_taking_resources():
    plant = sdst.generate("plant", jobs=40, machines=4, fitters=1, moulds=1, load=1.2)
    found = sdst.solve(plant, options={"iterations": 20_000}, threads=1)
    again = sdst.solve(plant, "local-search", start=found, options={"iterations": 0})
    assert again.start_objective == found.objective
    assert sdst.check(plant, found).feasible


def test_a_run_with_iterations_repeats():
    plant = sdst.generate("plant", jobs=60, machines=4, fitters=1, chains=0.2, load=1.2)
    runs = [sdst.solve(plant, options={"iterations": 5000}, threads=2, seed=s) for s in (3, 3, 4)]
    assert runs[0].schedule == runs[1].schedule != runs[2].schedule


@pytest.mark.parametrize("kind", ["dairy", "moulding"])
def test_a_process_plant_has_a_first_plan_that_the_search_improves(kind):
    data = sdst.generate(kind, jobs=40).to_dict()
    (problem, first), (_, plan) = searched(data, 0), searched(data, 20_000)
    for each in (first, plan):
        assert (0, *evaluate(problem, each.best_solution()).values) == each.score[:-1]
    assert plan.score[1] < first.score[1]


def test_a_replan_of_a_dairy_carries_on_with_the_earlier_order():
    dairy = sdst.generate("dairy", jobs=30)
    found = sdst.solve(dairy, "local-search", options={"iterations": 3000}, threads=1)
    earlier = {machine.name: [] for machine in dairy.machines}
    for row in found.schedule:
        earlier[row.machine] += [(row.job, row.operation)] * (row.job != dairy.jobs[0].name)
    carried = carry_on(to_problem(dairy, Replanning(earlier, (), {})))
    assert (carried.moved, carried.rejected) == (0, [])


def test_jobs_that_may_not_wait_are_fitted_into_each_others_gaps():
    """Each of four jobs goes round the machines from another one, so all can run at once."""
    routes = [[{"processing": {f"M{(j + i) % 4}": 5}} for i in range(4)] for j in range(4)]
    jobs = [
        {"name": f"J{j}", "operations": [first, *(step | {"max_lag": 0} for step in rest)]}
        for j, (first, *rest) in enumerate(routes)
    ]
    machines = [{"name": f"M{k}"} for k in range(4)]
    problem, plan = searched({"objective": "makespan", "machines": machines, "jobs": jobs}, 3000)
    assert problem.user_value(evaluate(problem, plan.best_solution()).value) == 20


def test_decoding_does_not_stop_at_a_checkpoint_that_only_looks_the_same():
    """Two neighbours that swap leave the last on each machine as it was, with one fewer placed."""
    rng = random.Random(1)
    jobs = []
    for j in range(20):
        route = [{"processing": {f"M{k}": rng.randint(1, 99)}} for k in rng.sample(range(10), 10)]
        route[rng.randrange(9)]["holds"] = "start"
        jobs.append({"name": f"J{j}", "operations": route})
    machines = [{"name": f"M{k}"} for k in range(10)]
    run, searcher = started({"objective": "makespan", "machines": machines, "jobs": jobs}, 1)
    searcher.temperature, state = 30.0, searcher.plan.state
    for _ in range(4000):
        searcher.anneal(run, 1)
        assert (state.times["step"][state.order] == np.arange(200)).all()


@pytest.mark.slow
def test_dispatching_gives_a_busy_shop_a_better_first_plan(monkeypatch):
    rng = random.Random(0)
    stages = [[f"M{stage}{k}" for k in range(2)] for stage in range(3)]
    shifts = {"period": 100, "open": [[10, 80]]}
    table = {"families": list("abcd"), "times": [[9 * (a != b) for a in "abcd"] for b in "abcd"]}
    steps = [
        [
            {"processing": dict.fromkeys(own, rng.randint(5, 20)), "family": rng.choice("abcd")}
            for own in stages
        ]
        for _ in range(40)
    ]
    data = {
        "objective": "total_tardiness",
        "machines": [{"name": m, "setups": "s", "shifts": shifts} for own in stages for m in own],
        "jobs": [
            {"name": f"J{j}", "operations": own, "due": 80 + 12 * j} for j, own in enumerate(steps)
        ],
        "setups": {"s": table},
    }
    problem, dispatched = searched(data, 0)
    assert evaluate(problem, dispatched.best_solution()).value == dispatched.score[1]
    monkeypatch.setattr(construction, "dispatch", lambda *_: None)
    assert dispatched.score < searched(data, 0)[1].score


def test_a_flow_shop_finds_an_order_among_mostly_forbidden_changeovers():
    rng, names = random.Random(0), [f"J{j}" for j in range(40)]
    planted = set(pairwise(rng.sample(names, 40)))
    times = [
        [[1 if (a, b) in planted or rng.random() < 0.4 else None for b in names] for a in names]
        for _ in range(2)
    ]
    route = [{"processing": {"M": 2}}, {"processing": {"N": 3}}]
    shop = sdst.Instance(
        objective="makespan",
        same_order=True,
        machines=[{"name": m, "setups": m} for m in "MN"],
        jobs=[{"name": name, "operations": route} for name in names],
        setups={m: {"families": names, "times": own} for m, own in zip("MN", times, strict=True)},
    )
    result = sdst.solve(shop, "local-search", options={"iterations": 1}, threads=1)
    assert result.objective == 2 + 40 * 3 + 39 and sdst.check(shop, result)


def test_dispatching_keeps_a_machine_free_for_its_fixed_starts(monkeypatch):
    rng = random.Random(0)
    routes = [
        [{"processing": {f"M{k}": rng.randint(5, 20)}} for k in rng.sample(range(4), 4)]
        for _ in range(40)
    ]
    for j in range(4):
        routes[j][2]["fixed_start"] = 100 * (j + 1)
    data = {
        "objective": "total_completion",
        "machines": [{"name": f"M{k}"} for k in range(4)],
        "jobs": [{"name": f"J{j}", "operations": own} for j, own in enumerate(routes)],
    }
    problem, dispatched = searched(data, 0)
    assert (0, evaluate(problem, dispatched.best_solution()).value) == dispatched.score[:2]
    monkeypatch.setattr(construction, "dispatch", lambda *_: None)
    assert dispatched.score < searched(data, 0)[1].score
