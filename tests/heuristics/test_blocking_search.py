"""The search for blocking shops times plans as the checker does, and finds tiny shops' optima."""

import itertools
import math
import random

import pytest

import sdst_milp as sdst
from sdst_milp.heuristics.shop_search.iterated_greedy import SUPPORT, BlockingSearcher
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.run import Run, RunState


def blocking_shop(seed, jobs=3, steps=(1, 3), machines=3):
    """Routes with held and free steps, and each other feature of the search half of the time."""
    rng, names = random.Random(seed), [f"M{k}" for k in range(machines)]

    def maybe(most):
        """Draws times, or with even odds only zeros."""
        most *= rng.random() < 0.5
        return lambda: rng.choice([0, rng.randint(0, most)])

    setup, lag, date, choice = maybe(6), maybe(4), maybe(12), maybe(1)
    data = {
        "objective": rng.choice(["makespan", "makespan", "max_lateness", "max_delivery"]),
        "setup_timing": rng.choice(["anticipatory", "non_anticipatory"]),
        "machines": [{"name": name, "setups": "s", "available_from": date()} for name in names],
        "setups": {"s": {"families": ["a", "b"], "times": [[setup() for _ in "ab"] for _ in "ab"]}},
        "jobs": [],
    }
    data["setups"]["s"] |= {"initial": [setup(), setup()], "final": [setup(), setup()]}
    for j in range(jobs):
        route = []
        for _ in range(rng.randint(*steps) if j else steps[1]):
            holds = rng.choice(["start", "start", "start", "end", None] if j else ["start"])
            taken = route[-1]["processing"] if route and holds else ()
            free = [name for name in names if name not in taken]
            eligible = rng.sample(free, min(1 + choice(), len(free)))
            route.append({"processing": {name: rng.randint(1, 9) for name in eligible}})
            if len(route) > 1:
                route[-2]["holds"], route[-1]["lag"] = holds, lag()
        job = {"name": f"J{j}", "family": rng.choice("ab"), "operations": route}
        due = rng.choice([None, rng.randint(0, 40)]) if j else 20
        data["jobs"].append(job | {"release": date(), "delivery": date(), "due": due})
    return data


def value_by_longest_paths(data, plan):
    """The value of {machine: [(job, step), ...]}, by Bellman and Ford; infinite for a deadlock."""
    jobs, table = data["jobs"], data["setups"]["s"]
    step = {(j, s): each for j, job in enumerate(jobs) for s, each in enumerate(job["operations"])}
    length = {op: step[op]["processing"][name] for name, ops in plan.items() for op in ops}
    start = dict.fromkeys(step, 0)
    for _ in range(len(step) + 1):
        earlier, ends = dict(start), []
        for machine in data["machines"]:
            free, setups = machine["available_from"], table["initial"]
            for j, s in plan[machine["name"]]:
                family, holds = "ab".index(jobs[j]["family"]), step[j, s].get("holds")
                ready = (
                    start[j, s - 1] + length[j, s - 1] + step[j, s]["lag"]
                    if s
                    else jobs[j]["release"]
                )
                ready += setups[family] * (data["setup_timing"] != "anticipatory")
                start[j, s] = max(free + setups[family], ready)
                last = j, s + bool(holds)
                free, setups = (
                    start[last] + length[last] * (holds != "start"),
                    table["times"][family],
                )
            ends += [free + table["final"][family]] if plan[machine["name"]] else []
        if start == earlier:
            done = [
                max(start[op] + length[op] for op in step if op[0] == j) for j in range(len(jobs))
            ]
            pairs = list(zip(done, jobs, strict=True))
            return {
                "makespan": max(ends),
                "max_lateness": max(
                    end - job["due"] for end, job in pairs if job["due"] is not None
                ),
                "max_delivery": max(end + job["delivery"] for end, job in pairs),
            }[data["objective"]]
    return math.inf


def optimum(data):
    names, best = [machine["name"] for machine in data["machines"]], math.inf
    steps = {
        (j, s): each
        for j, job in enumerate(data["jobs"])
        for s, each in enumerate(job["operations"])
    }
    for chosen in itertools.product(*(each["processing"] for each in steps.values())):
        loads = ([op for op, k in zip(steps, chosen, strict=True) if k == name] for name in names)
        for orders in itertools.product(*map(itertools.permutations, loads)):
            best = min(best, value_by_longest_paths(data, dict(zip(names, orders, strict=True))))
    return best


def searched(data, moves):
    """The result's value, once the checker has agreed with the search about it."""
    problem = to_problem(sdst.Instance.from_dict(data))
    assert SUPPORT.covers(problem)
    run = Run(RunState(problem, 0), "test", math.inf)
    searcher = BlockingSearcher(run, budget=moves)
    searcher.work(run)
    searcher.report(run)
    assert run.best.value == searcher.score()[1]
    return problem.user_value(run.best.value)


@pytest.mark.slow
def test_it_finds_the_optimum_of_tiny_shops():
    for seed in range(60):
        data = blocking_shop(seed)
        assert searched(data, 2000) == optimum(data), seed


def test_its_plans_for_larger_shops_pass_the_checker():
    for seed in range(40):
        searched(blocking_shop(seed, jobs=10, steps=(2, 7), machines=5), 300)


def shop_of(routes, **fields):
    jobs = [
        {
            "name": f"J{j}",
            "operations": [{"processing": {name: 5}, "holds": "start"} for name in route],
        }
        for j, route in enumerate(routes)
    ]
    for job in jobs:
        del job["operations"][-1]["holds"]
    machines = [{"name": name} for name in "ABC"]
    return {"objective": "makespan", "machines": machines, "jobs": jobs, **fields}


def test_three_jobs_swap_machines_at_one_moment():
    assert searched(shop_of(["ABC", "BCA", "CAB"]), 200) == 15


@pytest.mark.parametrize(("routes", "is_taken"), [(["ABC", "ABC"], True), (["ABC", "ACB"], False)])
def test_it_takes_one_order_of_the_jobs_only_in_a_flow_shop(routes, is_taken):
    instance = sdst.Instance.from_dict(shop_of(routes, same_order=True))
    assert SUPPORT.covers(to_problem(instance)) == is_taken
