"""The papers' heuristics: sound on all they declare, and true to their rules."""

import pytest

import sdst_milp as sdst
from sdst_milp.catalog import METHODS
from sdst_milp.heuristics import partial_schedule

from ..support.checks import assert_sound
from ..support.paper_cases import (
    CASES,
    case_data,
    cases_of,
    problem_of,
    random_family_data,
    random_shop_data,
    solved,
)
from ..support.random_instances import random_data

PAPER_OF = {
    "random-insertion": "montoya-torres",
    "schrage": "noivo",
    "dispatch": "noivo-shop",
    "jackson": "sotskov",
    "anneal-tabu": "schutten",
}


def order_of(result):
    return [row.job for row in result.schedule]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["random-insertion", "schrage", "dispatch", "anneal-tabu"])
def test_sound_and_fails_only_on_hard_constraints(name, seeds=range(120)):
    method, taken = METHODS[name], 0
    for seed in seeds:
        data = random_data(seed, method.objectives, method.features)
        if method.support.refusal(problem_of(data)) is None:
            result, taken = solved(data, name), taken + 1
            assert_sound(data, result)
            assert result.schedule or "deadline" in str(data) or "None" in str(data["setups"])
    assert taken > len(seeds) / 2


@pytest.mark.parametrize(("name", "paper"), PAPER_OF.items())
def test_gives_a_schedule_with_no_time_and_the_same_one_for_a_seed(name, paper):
    instance = sdst.generate(paper, jobs=12)
    assert sdst.check(instance, sdst.solve(instance, name, time_limit=0)).violations == ()
    assert sdst.solve(instance, name).schedule == sdst.solve(instance, name).schedule


@pytest.mark.parametrize("name", ["schrage", "dispatch"])
def test_a_pass_that_runs_out_of_time_still_ends_in_a_schedule(name, monkeypatch):
    monkeypatch.setattr(partial_schedule, "_EFFORT", 100)
    instance = sdst.generate(PAPER_OF[name], jobs=20)
    result = sdst.solve(instance, name, time_limit=0)
    assert sdst.check(instance, result).violations == ()
    assert any("Time ran out" in note for note in result.notes)


@pytest.mark.parametrize(
    ("name", "paper", "cause"),
    [
        ("random-insertion", "noivo-shop", "several operations"),
        ("schrage", "montoya-torres", "several machines"),
        ("schrage", "yalaoui-nguyen", "total_completion"),
        ("jackson", "noivo-shop", "two machines"),
        ("anneal-tabu", "montoya-torres", "several machines"),
    ],
)
def test_refuses_by_name(name, paper, cause):
    with pytest.raises(sdst.UnsupportedError, match=cause):
        sdst.solve(sdst.generate(paper), name)


def test_fixed_job_counts_can_exclude_every_optimum():
    data = case_data("fixed_job_counts")
    assert solved(data, "random-insertion").objective == 11
    assert solved(data, "random-insertion", counts="random").objective == 10


@pytest.mark.parametrize("name", ["random-insertion", "anneal-tabu"])
def test_searches_reach_the_optimum_of_four_jobs_under_every_objective(name):
    for seed in range(60):
        data = random_data(seed, features=METHODS["anneal-tabu"].features, jobs=(4, 4), late=False)
        result = solved(data, name)
        best = assert_sound(data, result)
        assert result.objective == (None if best == float("inf") else pytest.approx(best))


@pytest.mark.parametrize("options", [{"sweeps": 0}, {"iterations": 0}])
def test_each_phase_of_anneal_tabu_improves_on_its_start(options):
    samples = [random_family_data(seed, (15, 20)) for seed in range(10)]
    start = sum(solved(data, "anneal-tabu", sweeps=0, iterations=0).objective for data in samples)
    assert sum(solved(data, "anneal-tabu", **options).objective for data in samples) < start


def schrage_by_definition(data, percent):
    jobs, setups = data["jobs"], data["setups"]["setups"]["times"]
    now, order, left = 0, [], list(range(len(jobs)))
    while left:
        horizon = max(now, min(jobs[j]["release"] for j in left))
        x = {j: setups[order[-1]][j] if order else 0 for j in left if jobs[j]["release"] <= horizon}
        low, high = min(x.values()), max(x.values())
        kept = [j for j in x if 100 * (x[j] - low) <= percent * (high - low)]
        job = max(kept, key=lambda j: jobs[j]["delivery"])
        now = max(jobs[job]["release"], now + x[job]) + jobs[job]["processing"]
        order.append(job)
        left.remove(job)
    return [jobs[j]["name"] for j in order]


@pytest.mark.parametrize("seed", range(5))
def test_schrage_follows_its_definition_and_tries_six_values(seed):
    data = sdst.generate("noivo", seed=seed, jobs=25, delivery_range=25).to_dict()
    results = {p: solved(data, "schrage", p=p) for p in range(0, 101, 20)}
    for p, result in results.items():
        assert order_of(result) == schrage_by_definition(data, p)
    values = {str(p): result.objective for p, result in results.items()}
    assert solved(data, "schrage").details["objective_by_p"] == values


PRIORITIES = {
    "spt": lambda times, setup, ready: times[0],
    "fcfs": lambda times, setup, ready: ready,
    "mwkr": lambda times, setup, ready: -sum(times),
    "lwkr": lambda times, setup, ready: sum(times),
    "mopnr": lambda times, setup, ready: -len(times),
    "sst": lambda times, setup, ready: setup,
    "spst": lambda times, setup, ready: times[0] + setup,
    "mwkrst": lambda times, setup, ready: setup - sum(times),
}


def dispatch_by_definition(data, priority):
    routes = [
        [next(iter(step["processing"].items())) for step in job["operations"]]
        for job in data["jobs"]
    ]
    ready, free, last, ends = [0] * len(routes), {}, {}, {}
    while any(routes):
        candidates = []
        for j, route in enumerate(routes):
            if route:
                k, times = route[0][0], [time for _, time in route]
                setup = data["setups"][k]["times"][last[k]][j] if k in last else 0
                rank = priority(times, setup, ready[j])
                candidates.append((max(ready[j], free.get(k, 0)), rank, -sum(times), j, setup))
        *_, j, setup = min(candidates)
        k, time = routes[j].pop(0)
        ready[j] = free[k] = max(ready[j], free.get(k, 0) + setup) + time
        last[k], ends[data["jobs"][j]["name"], k] = j, ready[j]
    return ends


@pytest.mark.parametrize("rule", PRIORITIES)
def test_dispatch_follows_its_definition(rule):
    data = sdst.generate("noivo-shop", jobs=9, machines=4).to_dict()
    result = solved(data, "dispatch", rule=rule.upper())
    ends = {(row.job, row.machine): row.end for row in result.schedule}
    assert ends == dispatch_by_definition(data, PRIORITIES[rule])
    values = solved(data, "dispatch").details["objective_by_rule"]
    assert (values[rule], len(values)) == (result.objective, 9)


def test_jackson_keeps_between_its_bounds(seeds=range(150)):
    for seed in seeds:
        data = random_shop_data(seed)
        result = solved(data, "jackson")
        best, details = assert_sound(data, result), result.details
        assert details["jackson_lower"] <= best <= result.objective <= details["jackson_worst_case"]
        assert not details["jackson_optimal"] or result.status == "optimal"


@pytest.mark.parametrize("name", cases_of("Sotskov"))
def test_jackson_claims_none_of_the_false_guarantees(name):
    case, result = CASES[name], solved(case_data(name), "jackson")
    assert result.objective <= result.details["jackson_worst_case"]
    assert result.status != "optimal" or result.objective == case["true_optimum"]
    if name.startswith("bound_"):
        printed = case["printed_method_gives"]
        assert result.objective == printed["heuristic_makespan"] > printed["claimed_at_most"]


def test_jackson_sorts_rather_than_test_adjacent_pairs():
    result = solved(case_data("johnson_adjacent_condition"), "jackson")
    assert (result.status, result.objective) == ("optimal", 6)
