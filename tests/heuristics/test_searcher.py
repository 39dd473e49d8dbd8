"""What the driver promises, for each search that it drives."""

import math

import pytest

import sdst_milp as sdst
from sdst_milp.heuristics import greedy
from sdst_milp.heuristics.local_search import new_searcher
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.run import Run, RunState, Slices

from .test_blocking_search import blocking_shop


def changed(instance, **fields):
    return sdst.Instance.from_dict(instance.to_dict() | fields)


def flow_shop():
    steps = [
        [{"processing": {f"M{k}": (j + 2) ** (k + 3) % 23}} for k in range(4)] for j in range(12)
    ]
    jobs = [{"name": f"J{j}", "operations": own} for j, own in enumerate(steps)]
    machines = [{"name": f"M{k}"} for k in range(4)]
    data = {"objective": "makespan", "same_order": True, "machines": machines, "jobs": jobs}
    return sdst.Instance.from_dict(data)


def ordering():
    instance = sdst.generate("yalaoui-nguyen", jobs=25, machines=1).with_objective("total_setup")
    first, second, *others = instance.to_dict()["jobs"]
    return changed(instance, jobs=[first, second | {"after": [first["name"]]}, *others])


SHOP = sdst.generate("noivo-shop", jobs=8, machines=5)
# By search: an instance, and a budget that spans several cycles.
CASES = {
    "SequenceSearcher": (sdst.generate("yalaoui-nguyen", jobs=20, machines=2, alpha=0.6), 300_000),
    "TabuSearcher": (SHOP.with_objective("makespan"), 3000),
    "ShopAnnealer": (SHOP.with_objective("total_completion"), 30_000),
    "FlowShopSearcher": (flow_shop(), 1500),
    "OrderingSearcher": (ordering(), 100_000),
    "BlockingSearcher": (
        sdst.Instance.from_dict(blocking_shop(1, jobs=10, steps=(2, 7), machines=5)),
        1500,
    ),
    "PlantSearcher": (sdst.generate("plant", jobs=25, load=1.5, fitters=1), 20_000),
}


def started(name):
    run = Run(RunState(to_problem(CASES[name][0]), 0), "test", math.inf)
    greedy.search(run)
    return run


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_budget_is_spent_alike_in_any_slices_and_shares_nothing(name, monkeypatch):
    outcomes = []
    for seconds in (0, 100):
        monkeypatch.setattr(Slices, "SECONDS", seconds)
        run = started(name)
        start, searcher = run.best, new_searcher(run, budget=CASES[name][1])
        searcher.work(run)
        assert type(searcher).__name__ == name and run.best is start
        outcomes.append((searcher.moves, searcher.best_solution()))
    assert outcomes[0] == outcomes[1] and searcher.moves >= searcher.budget


@pytest.mark.parametrize("name", CASES)
def test_a_cycle_begins_from_a_better_plan_of_another_thread(name):
    run = started(name)
    late, other = new_searcher(run), new_searcher(run, 1, CASES[name][1])
    other.work(run)
    other.report(run)
    assert late.score()[1] > run.best.value
    late.advance = lambda run, moves: moves  # so that it finds nothing itself
    late.finishes_cycles = False
    late.work(run, 1)
    assert late.score()[:2] == (0, run.best.value)


@pytest.mark.parametrize("name", CASES)
def test_without_any_limit_it_ends_when_its_patience_does(name):
    run = started(name)
    searcher = new_searcher(run)
    searcher.cycles = searcher.cycles._replace(patience=CASES[name][1] / 10)
    searcher.work(run)
    assert searcher.moves >= searcher.cycles.patience
    assert run.best.value == searcher.score()[1]
