"""The window search, on instances large enough for its memo and its bounds to matter."""

import math
import random
from functools import cache

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.exact.machine_relaxation import cut_down, relax_to_machine
from sdst_milp.exact.windows import decision
from sdst_milp.exact.windows.beam import beam_order
from sdst_milp.exact.windows.windows import windows_of
from sdst_milp.problem.objective import MAKESPAN
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.run import Run, RunState


def crowded(seed, n):
    """One machine with overlapping windows, and setups that break the triangle inequality."""
    rng = random.Random(seed)
    count, most = rng.choice([2, 3, 4, n]), rng.choice([3, 10, 25])

    def times(size, high, low=0):
        return [rng.randint(low, high) for _ in range(size)]

    setups = [
        [None if rng.random() < 0.04 else s for s in times(count, most)] for _ in range(count)
    ]
    for family in range(count if seed % 2 else 0):
        setups[family][family] = 0
    release = times(n, rng.choice([0, 4 * n, 10 * n]))
    return sdst.from_arrays(
        times(n, 9, seed % 2),
        setups,
        family=list(range(n)) if count == n else times(n, count - 1),
        release=release,
        due=[r + slack for r, slack in zip(release, times(n, 30), strict=True)],
        delivery=times(n, 6 * n),
        initial=times(count, most),
        final=times(count, most),
        objective=rng.choice(["max_lateness", "max_delivery", "makespan"]),
        setup_timing="anticipatory" if seed % 5 else "non_anticipatory",
    )


def is_reachable(problem, target):
    """Held and Karp's recursion on the earliest end of each set and last job."""
    n, setup = problem.n_jobs, problem.setup_matrix(0).tolist()
    p, release, tail = (a.tolist() for a in (problem.shortest, problem.release, problem.tail))

    @cache
    def end(jobs, last):
        rest = jobs - {last}
        fronts = [(i, end(rest, i)) for i in rest] or [(n, 0)]
        waits = 0 if problem.anticipatory else release[last]
        starts = [max(free, waits) + setup[i][last] for i, free in fronts if setup[i][last] >= 0]
        soonest = max(min(starts, default=math.inf), release[last]) + p[last]
        return soonest if soonest + tail[last] <= target else math.inf

    closing = [setup[j][n] if problem.term is MAKESPAN else tail[j] for j in range(n)]
    return any(end(frozenset(range(n)), j) + closing[j] <= target for j in range(n))


def decided(problem, relaxation, target, backwards):
    run = Run(RunState(problem, 0), "test", math.inf)
    settled, order = decision.decide(run, windows_of(relaxation, target, backwards), 10**7)
    assert settled
    return order


@pytest.mark.slow
@pytest.mark.parametrize("megabytes", [800, 0.002])
def test_the_optimum_fits_and_nothing_less_does(megabytes, monkeypatch, seeds=range(60)):
    monkeypatch.setattr(decision, "_MOST_MEGABYTES", megabytes)
    for seed in seeds:
        instance = crowded(seed, 9)
        problem, result = to_problem(instance), sdst.solve(instance, "schutten-bb")
        if not result.schedule:
            continue
        best, relaxation = round(result.objective / problem.time_unit), relax_to_machine(problem, 0)
        assert not is_reachable(problem, best - 1)
        assert relaxation.value_of(decided(problem, relaxation, best, False)) == best
        assert decided(problem, relaxation, best - 1, False) is None
        assert decided(problem, relaxation, best, True)
        assert not problem.anticipatory or decided(problem, relaxation, best - 1, True) is None


@pytest.mark.slow
def test_no_part_of_a_line_refutes_the_optimum(seeds=range(80)):
    refuted = 0
    for seed in seeds:
        instance, rng = crowded(seed, 12), np.random.default_rng(seed)
        problem, result = to_problem(instance), sdst.solve(instance, "schutten-bb")
        for backwards in (False, True) if result.schedule else ():
            part = cut_down(relax_to_machine(problem, 0), rng.permutation(12) < rng.integers(1, 12))
            best = round(result.objective / problem.time_unit)
            assert decided(problem, part, best, backwards)
            refuted += decided(problem, part, best - 1, backwards) is None
    assert refuted > 5


def beamed(problem, target, backwards, width, leaning=None):
    run, relaxation = Run(RunState(problem, 0), "test", math.inf), relax_to_machine(problem, 0)
    return beam_order(run, windows_of(relaxation, target, backwards), width, leaning)


def test_a_beam_that_holds_every_set_fits_the_optimum_and_nothing_less(seeds=range(60)):
    for seed in seeds:
        instance = crowded(seed, 7)
        problem, result = to_problem(instance), sdst.solve(instance, "schutten-bb")
        for backwards in (False, True)[: 1 + problem.anticipatory] if result.schedule else ():
            best = round(result.objective / problem.time_unit)
            assert not is_reachable(problem, best - 1)
            assert (
                relax_to_machine(problem, 0).value_of(beamed(problem, best, backwards, 1000))
                == best
            )
            assert beamed(problem, best - 1, backwards, 1000) is None


def test_what_a_narrow_beam_gives_fits(seeds=range(60)):
    given = 0
    for seed in seeds:
        instance, rng = crowded(seed, 12), np.random.default_rng(seed)
        problem, result = to_problem(instance), sdst.solve(instance, "schutten-bb")
        for width in (1, 3) if result.schedule else ():
            target = round(result.objective / problem.time_unit) + int(rng.integers(10))
            if order := beamed(problem, target, False, width, rng.integers(-1, 2, size=12)):
                assert sorted(order) == list(range(12))
                assert relax_to_machine(problem, 0).value_of(order) <= target
                given += 1
    assert given > 30


@pytest.mark.parametrize("backwards", [False, True])
def test_a_beam_follows_the_leanings_where_they_cost_nothing(backwards):
    problem = to_problem(sdst.from_arrays([5] * 6, np.ones((6, 6)), objective="makespan"))
    leaning = np.array([-1, 1, 0, -1, 1, 0])
    order = beamed(problem, 35 // problem.time_unit, backwards, 200, leaning)
    assert leaning[order].tolist() == [1, 1, 0, 0, -1, -1]


@pytest.mark.parametrize(("paper", "jobs"), [("schutten", 25), ("noivo", 12)])
def test_auto_agrees_with_the_papers_search(paper, jobs, seeds=range(12)):
    for seed in seeds:
        instance = sdst.generate(paper, jobs=jobs, seed=seed)
        ours, theirs = sdst.solve(instance, threads=1), sdst.solve(instance, "schutten-bb")
        assert (ours.status, ours.objective) == (theirs.status, theirs.objective)
