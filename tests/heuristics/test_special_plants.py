"""The searches for permutation flow shops and for sequential ordering, against all orders."""

import itertools
import math
import random

import sdst_milp as sdst
from sdst_milp.heuristics.flow_shop import FlowShopSearcher
from sdst_milp.heuristics.local_search import new_searcher
from sdst_milp.heuristics.sequential_ordering import OrderingSearcher
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.evaluator import evaluate
from sdst_milp.schedule.run import Run, RunState
from sdst_milp.schedule.solution import Solution

NAMES = list("abcde")


def times(rng, most):
    return [rng.choice([0, rng.randint(1, most), rng.randint(1, most)]) for _ in NAMES]


def table(rng):
    square = {key: [times(rng, 20) for _ in NAMES] for key in ("times", "costs")}
    return {"families": NAMES, "initial": times(rng, 9), "final": times(rng, 9), **square}


def assert_finds_the_best_order(data, kind, moves, sequences_of):
    problem = to_problem(sdst.Instance.from_dict(data))
    run = Run(RunState(problem, 0), "test", math.inf)
    searcher = new_searcher(run, budget=moves)
    assert isinstance(searcher, kind)
    searcher.work(run)
    for order in itertools.permutations(range(len(NAMES))):
        run.offer(Solution(sequences_of(order)))
    assert (
        evaluate(problem, searcher.best_solution()).value == searcher.score()[1] == run.best.value
    )


def test_the_flow_shop_search_prices_orders_rightly_and_finds_the_best():
    for seed in range(30):
        rng = random.Random(seed)
        route = rng.sample(range(3), 3)
        steps = [[{"processing": {f"M{k}": rng.randint(0, 15)}} for k in route] for _ in NAMES]
        data = {
            "objective": "makespan",
            "same_order": True,
            "setup_timing": rng.choice(["anticipatory", "non_anticipatory"]),
            "machines": [
                {"name": f"M{k}", "setups": f"M{k}", "available_from": rng.choice([0, 25])}
                for k in range(3)
            ],
            "jobs": [
                {"name": name, "operations": own, "release": release * (seed % 2)}
                for name, own, release in zip(NAMES, steps, times(rng, 70), strict=True)
            ],
            "setups": {f"M{k}": table(rng) for k in range(3)},
        }

        def sequences(order, route=route):
            return [[3 * job + route.index(k) for job in order] for k in range(3)]

        assert_finds_the_best_order(data, FlowShopSearcher, 200, sequences)


def test_the_ordering_search_keeps_precedence_and_finds_the_best():
    for seed in range(30):
        rng = random.Random(seed)
        hidden = rng.sample(NAMES, len(NAMES))
        after = {
            name: [x for x in hidden[:i] if rng.random() < 0.25] for i, name in enumerate(hidden)
        }
        after[hidden[-1]].append(hidden[0])
        data = {
            "objective": rng.choice(["total_setup", "makespan", "2*makespan + 0.5*setup_cost"]),
            "machines": [{"name": "M", "setups": "S", "available_from": 7}],
            "jobs": [
                {"name": name, "processing": rng.randint(0, 5), "after": after[name]}
                for name in NAMES
            ],
            "setups": {"S": table(rng)},
        }
        for before, after in zip(hidden[1:], hidden[: seed % 4], strict=False):
            data["setups"]["S"]["times"][NAMES.index(before)][NAMES.index(after)] = None
        assert_finds_the_best_order(data, OrderingSearcher, 300_000, lambda order: [order])
