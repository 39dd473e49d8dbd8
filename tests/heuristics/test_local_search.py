"""Local search, for one-operation jobs and for routes."""

import math

import numba
import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.heuristics.sequence_search import moves, proposals, searcher, state
from sdst_milp.heuristics.sequence_search.population import MACHINE, ORDER, SIZE, Population
from sdst_milp.heuristics.sequence_search.searcher import _any_plan
from sdst_milp.heuristics.sequence_search.walker import Walker
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import FLEXIBLE_SHOP
from sdst_milp.schedule.evaluator import evaluate
from sdst_milp.schedule.run import Slices
from sdst_milp.schedule.solution import Solution

from ..support.checks import assert_sound
from ..support.random_instances import random_data

ONE_OPERATION = [name for name in FLEXIBLE_SHOP if name != "routes"]


def search(instance, iterations, **settings):
    return sdst.solve(instance, "local-search", options={"iterations": iterations}, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("has_routes", [False, True])
def test_is_sound_and_nearly_always_optimal_on_tiny_instances(has_routes):
    everything = (random_data(seed, late=False) for seed in range(400))
    chosen = [data for data in everything if ("operations" in data["jobs"][0]) == has_routes]
    missed = 0
    for data in chosen:
        result = search(sdst.Instance.from_dict(data), 4000 if has_routes else 20_000, threads=1)
        best = assert_sound(data, result)
        missed += best < math.inf and (not result.schedule or result.objective > best + 1e-6)
    assert missed <= 0.02 * len(chosen)


@pytest.mark.parametrize("paper", ["yalaoui-nguyen", "noivo", "noivo-shop"])
def test_a_seed_and_a_budget_repeat_a_run_on_two_threads(paper):
    instance = sdst.generate(paper, jobs=30 if paper == "noivo-shop" else 80)
    instance = instance.with_objective("makespan" if paper == "noivo-shop" else "total_completion")
    first, again, other = (search(instance, 8000, threads=2, seed=seed) for seed in (1, 1, 2))
    assert first.schedule == again.schedule != other.schedule
    assert first.objective < sdst.solve(instance, "greedy").objective


def test_it_is_a_start_that_the_solver_accepts():
    instance = sdst.generate("yalaoui-nguyen", jobs=6, machines=2, alpha=0.6)
    result = sdst.solve(instance, "gf", start="local-search", threads=1)
    assert result.start_accepted
    assert result.start_objective == result.objective


@pytest.mark.slow
def test_a_moves_price_is_its_true_change_and_its_quick_price_no_more():
    subroutines = proposals.propose, proposals.propose_chain, moves.change_of
    priced, (*draws, change_of) = 0, map(numba.njit, subroutines)
    for seed in range(60):
        data = random_data(seed, features=ONE_OPERATION, jobs=(8, 14), late=False)
        problem = to_problem(sdst.Instance.from_dict(data))
        walker = Walker(problem, _any_plan(problem), seed)
        walker.begin_cycle(2000)
        walker.advance(1)
        shop, plan, chain = walker.model, walker.plan, walker.chain
        for draw in draws * 20:
            swap = draw(shop, plan, chain.cheap, chain.random)
            if swap.k < 0 or (exact := change_of(shop, plan, swap, True)) == np.inf:
                continue
            assert change_of(shop, plan, swap, False) <= exact + 1e-6
            before = plan.machine[:, state.TOTAL].sum()
            moves.apply(shop, plan, swap, chain.spare)
            assert plan.machine[:, state.TOTAL].sum() - before == pytest.approx(exact, abs=1e-5)
            priced += 1
        if not walker.score[0]:
            assert evaluate(problem, Solution(walker.best())).value == walker.score[1]
    assert priced > 500


def test_a_populations_members_are_the_plans_that_their_scores_describe():
    checked = 0
    for seed in range(30):
        sums = ["total_completion", "total_tardiness"]
        data = random_data(seed, sums, ONE_OPERATION, jobs=(8, 14), late=False)
        problem = to_problem(sdst.Instance.from_dict(data))
        walker = Walker(problem, _any_plan(problem), seed)
        population = Population(walker)
        for _ in range(2 * SIZE):
            population.advance(1)
        genes, scores, _ = population.members
        assert walker.score <= min(map(tuple, scores))
        for score, order, machine in zip(scores, genes[:, ORDER], genes[:, MACHINE], strict=True):
            plan = [order[machine[order] == k].tolist() for k in range(problem.n_machines)]
            if not score[0]:
                assert evaluate(problem, Solution(plan)).value == score[1]
                checked += 1
    assert checked > 300


def test_a_run_that_breeds_is_repeated_by_its_seed_and_budget(monkeypatch):
    populations = []

    def recorded(walker):
        populations.append(Population(walker))
        return populations[-1]

    monkeypatch.setattr(searcher, "Population", recorded)
    instance = sdst.generate("yalaoui-nguyen", jobs=20, machines=2, alpha=0.6)
    for seed in (1, 1, 2):
        result = search(instance, 400_000, threads=1, seed=seed)
        assert 400_000 <= result.details["moves"] < 410_000
    first, again, other = (population.members.genes.tolist() for population in populations)
    assert first == again != other


def test_short_cycles_do_not_inflate_the_slices_between_looks_at_the_clock(monkeypatch):
    asked, advance = [], Population.advance

    def recorded(population, batches):
        asked.append(batches)
        advance(population, batches)

    monkeypatch.setattr(Population, "advance", recorded)
    monkeypatch.setattr(Slices, "SECONDS", 1e6)
    instance = sdst.generate("yalaoui-nguyen", jobs=20, machines=2, alpha=0.6)
    search(instance, 2_000_000, threads=1)
    # The last cycle before breeding has 7 batches, and a slice grows at most fourfold.
    assert asked[0] <= 4 * 7
