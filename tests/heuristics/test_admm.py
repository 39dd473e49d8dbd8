"""ADMM for the makespan on unrelated machines, and its search for one machine's sequence."""

import itertools

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.heuristics.sequence_search import admm, prize_paths
from sdst_milp.problem.arrays import FORBIDDEN
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.evaluator import evaluate
from sdst_milp.schedule.solution import Solution

from ..support.audit import Trial
from ..support.lopsided import lopsided_case


def unrelated(seed, jobs, machines):
    rng = np.random.default_rng(seed)
    times, setups = (
        rng.integers(1, 100, (jobs, machines)),
        rng.integers(1, 50, (machines, jobs, jobs)),
    )
    return sdst.from_arrays(times, setups, objective="makespan")


def load_of(problem, k, sequence):
    setups = problem.setup(k, [problem.idle, *sequence], [*sequence, problem.idle])
    assert FORBIDDEN not in setups
    return setups.sum() + problem.processing[k, sequence].sum()


@pytest.mark.parametrize("seed", range(10))
def test_a_machine_picks_the_sequence_that_is_worth_most(seed):
    problem = to_problem(unrelated(seed, 6, 1))
    search, rng = admm.Admm(problem, 250, seed), np.random.default_rng(seed)
    search._choose_arcs(0, np.zeros(6))
    prizes, time = rng.uniform(-10, 90, 6), rng.integers(60, 250, 1)
    prize_paths.sweep(search.networks, search.tables, search.paths, time, prizes, 0.0, 0.5)

    def worth(sequence):
        load = load_of(problem, 0, sequence)
        return prizes[sequence].sum() - load / 2 if load <= time[0] else -np.inf

    orders = (list(each) for size in range(7) for each in itertools.permutations(range(6), size))
    assert worth(search._sequences()[0]) == pytest.approx(max(map(worth, orders)))


@pytest.mark.slow
def test_its_plans_keep_every_rule_and_beat_their_target(monkeypatch):
    monkeypatch.setattr(admm, "_ASCENT_SWEEPS", 10)
    tried = optimal = 0
    for seed in range(100):
        case = lopsided_case(seed, 7, ("unrelated", "groups"))
        for job in case.data["jobs"]:
            job.pop("release", None), job.pop("deadline", None)
        problem = Trial(case).problem
        if not admm.SUPPORT.covers(problem) or not case.poor:
            continue
        value = evaluate(problem, Solution(case.poor)).value + 1
        search = admm.Admm(problem, value, seed)
        for _ in range(60):
            if sequences := search.advance(value):
                found = evaluate(problem, Solution(sequences)).value
                assert found < value
                value = found
        tried, optimal = tried + 1, optimal + (value <= Trial(case).optimum)
    assert optimal > 0.7 * tried > 15


@pytest.mark.slow
def test_local_search_gains_by_it_and_still_repeats(monkeypatch):
    def search():
        return sdst.solve(instance, "local-search", options={"iterations": 700_000}, threads=1)

    instance = unrelated(0, 70, 18)
    monkeypatch.setattr(admm, "_ASCENT_SWEEPS", 20)
    first, again = search(), search()
    assert first.schedule == again.schedule
    monkeypatch.setattr(admm, "suits", lambda problem: False)
    assert first.objective < search().objective
