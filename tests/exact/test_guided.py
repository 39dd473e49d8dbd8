"""The window search's Lagrangian bound and its guided stage, each alone against brute force."""

import itertools
import math
import random
from contextlib import suppress

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.bounds import general
from sdst_milp.exact.machine_relaxation import relax_to_machine
from sdst_milp.exact.windows import WindowSearch, critical_sets, guided
from sdst_milp.exact.windows.beam import beam_order
from sdst_milp.exact.windows.decision import TreeSearch
from sdst_milp.exact.windows.paths import (
    TICK,
    ascend,
    has_paths,
    least_length,
    longest_allowed,
    shortest_paths,
)
from sdst_milp.exact.windows.windows import windows_of
from sdst_milp.problem.scaling import to_problem
from sdst_milp.schedule.run import OutOfTimeError, Run, RunState
from sdst_milp.schedule.solution import Solution

from ..support.audit import AuditedState
from .test_windows import crowded, is_reachable


def few_waiting(seed, n):
    """Like Noivo's hard instances, with jobs so short that a detour may beat a setup."""
    rng = random.Random(seed)

    def times(high, low=0):
        return [rng.randint(low, high) for _ in range(n)]

    spreads = rng.sample([11 * n, rng.choice([5, 30, 11 * n])], 2)
    return sdst.from_arrays(
        times(12, 1),
        [times(rng.choice([6, 20])) for _ in range(n)],
        release=times(spreads[0]),
        delivery=times(spreads[1]),
        objective="max_delivery",
        setup_timing="anticipatory" if seed % 7 else "non_anticipatory",
    )


def solved_problems(seeds, n):
    """Problems that have paths, with their optima, of which Held and Karp's recursion is sure."""
    for seed in seeds:
        instance = few_waiting(seed, n) if seed % 3 else crowded(2 * seed + 1, n)
        problem, result = to_problem(instance), sdst.solve(instance, "schutten-bb")
        if result.schedule:
            best = round(result.objective / problem.time_unit)
            assert not is_reachable(problem, best - 1)
            yield seed, problem, best


def multipliers_for(windows, seed):
    """Random multipliers, or those of a short ascent, under which the bound is often tight."""
    first = windows.processing + np.random.default_rng(seed).normal(2, 4, len(windows.release))
    return list(itertools.islice(ascend(windows, first, 1), 60 if seed % 4 else 1))[-1][1]


def margins_along(windows, paths, positions):
    """What the bound leaves of the horizon before each operation of an order."""
    placed, last, free = np.zeros(len(positions) + 1, dtype=bool), len(positions), 0
    for op in np.argsort(windows.position)[list(positions)]:
        start = max(free + windows.gap[last, op], windows.release[op])
        yield longest_allowed(windows, paths, placed) - least_length(paths, placed, op, start)
        placed[op], last, free = True, op, start + windows.processing[op]


@pytest.mark.slow
def test_the_paths_cut_off_no_order_that_fits(seeds=range(60)):
    tight = 0
    for seed, problem, best in solved_problems(seeds, 6):
        relaxation, target = relax_to_machine(problem, 0), best + seed % 2 * 3
        orders = [o for o in itertools.permutations(range(6)) if relaxation.value_of(o) <= target]
        for backwards in (False, True):
            windows = windows_of(relaxation, target, backwards)
            paths = shortest_paths(windows, multipliers_for(windows, seed))
            for order in orders:
                margins = list(margins_along(windows, paths, order[::-1] if backwards else order))
                assert min(margins) >= 0, seed
                tight += margins[0] < TICK
    assert tight > 10


@pytest.mark.slow
def test_with_paths_the_optimum_fits_and_nothing_less_does(seeds=range(60)):
    for seed, problem, best in solved_problems(seeds, 9):
        run, relaxation = Run(RunState(problem, 0), "test", math.inf), relax_to_machine(problem, 0)
        directions = (False, True)[: 1 + problem.anticipatory]
        for backwards, target in itertools.product(directions, (best - 1, best)):
            windows = windows_of(relaxation, target, backwards)
            tree = TreeSearch(windows, shortest_paths(windows, windows.processing * 1.0), 10**4)
            paths = shortest_paths(windows, multipliers_for(windows, seed))
            if not (decision := tree.advance(run, 3)).settled:
                tree.use(paths)
                decision = tree.advance(run, 10**7)
            assert decision.settled
            for order in (decision.order, beam_order(run, windows, 1000, paths=paths)):
                value = order and relaxation.value_of(order)
                assert value == (best if target == best else None), seed


@pytest.mark.slow
@pytest.mark.parametrize("has_incumbent", [False, True])
def test_the_guided_stage_alone_proves_the_optimum(has_incumbent, monkeypatch, seeds=range(45)):
    monkeypatch.setattr(guided, "_EASY_NODES", 2)
    monkeypatch.setattr(critical_sets, "_LEAST_GROWTH", 1)
    grown = 0
    for seed, problem, best in solved_problems(seeds, 9):
        state, threads = AuditedState(problem, best), 1 + seed % 2
        run = Run(state, "test", math.inf, threads, support=general.SUPPORT)
        if has_incumbent:
            run.offer(Solution([list(range(9))]))
        relaxation = relax_to_machine(problem, 0)
        search = WindowSearch(run, relaxation, lambda order, run=run: run.offer(Solution([order])))
        stage = guided.GuidedSearch(search)
        if stage.suits(run):
            with suppress(OutOfTimeError):
                for nodes in 4 ** np.arange(1, 10):
                    stage.work(run, int(nodes))
            assert state.bound == state.value == best, seed
            grown += len(stage.guides) > 1
    assert grown > 10


@pytest.mark.parametrize("processing", [[0, 3, 4], [100_001, 3, 4]])
def test_jobs_of_no_length_and_long_horizons_get_no_paths(processing):
    problem = to_problem(sdst.from_arrays(processing, 1 - np.eye(3), objective="makespan"))
    assert not has_paths(windows_of(relax_to_machine(problem, 0), problem.horizon, False))
