"""The tightened gf loses no schedule that it promises to keep, whatever is switched off."""

import math
import random
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise, permutations

import numpy as np
import pytest

import sdst_milp as sdst
from sdst_milp.catalog import METHODS
from sdst_milp.formulations.base import BuildRequest
from sdst_milp.formulations.tightening import model as tightening
from sdst_milp.mip.matrix import to_matrix
from sdst_milp.problem.objective import MAKESPAN
from sdst_milp.problem.scaling import to_problem
from sdst_milp.problem.support import IDENTICAL_MACHINES, PARALLEL_MACHINES
from sdst_milp.schedule.evaluator import BrokenPlanError, evaluate
from sdst_milp.schedule.run import Run, RunState
from sdst_milp.schedule.solution import Solution

from ..support.checks import assert_exact, close
from ..support.random_instances import random_data

GF = METHODS["gf"]
INGREDIENTS = [name for name in GF.options if name.startswith("tighten_")]
TIGHTEN = {"tighten": True}
CUTOFF_SEEDS, SOLVE_SEEDS = 40, 4


def tiny(seed, jobs):
    features = IDENTICAL_MACHINES if seed % 2 else PARALLEL_MACHINES
    return random_data(seed, features=features, jobs=jobs, late=False)


def all_schedules(problem):
    n, m = problem.n_jobs, problem.n_machines
    for order in permutations(range(n)):
        for cuts in combinations_with_replacement(range(n + 1), m - 1):
            try:
                timed = evaluate(
                    problem, Solution([order[a:b] for a, b in pairwise([0, *cuts, n])])
                )
            except BrokenPlanError:
                continue
            if not timed.missed_deadlines:
                yield timed


def with_a_pause(problem, timed, rng):
    """The same sequences, with one job and those after it later. None if that misses a deadline."""
    sequence = rng.choice([jobs for jobs in timed.sequences if jobs])
    delayed, pause = sequence[rng.randrange(len(sequence)) :], rng.randint(1, 4)
    end = [time + pause * (j in delayed) for j, time in enumerate(timed.end)]
    if (end > problem.deadline).any():
        return None
    waiting = replace(problem, release=np.array(end) - timed.end + timed.start, anticipatory=True)
    return evaluate(waiting, timed.solution)


def built(problem, options, cutoff):
    run = Run(RunState(problem, 0), "gf", math.inf)
    model = tightening.TightenedModel.create(
        run, BuildRequest(problem, False, None, options, cutoff=cutoff)
    )
    model.build()
    return model


def assert_holds(model, schedules, seed):
    matrix, variables = to_matrix(model.pyomo, lambda: None)
    for timed in schedules:
        model.load_start(timed)
        assert matrix.holds(np.array([v.value for v in variables], dtype=float)), seed


@pytest.mark.slow
def test_every_schedule_up_to_a_cutoff_satisfies_every_row_even_with_idle_time():
    checked = lost = 0
    for seed in range(CUTOFF_SEEDS):
        rng, problem = random.Random(seed), to_problem(sdst.Instance.from_dict(tiny(seed, (2, 4))))
        schedules = list(all_schedules(problem))
        if not schedules:
            continue
        cutoff = sorted({timed.value for timed in schedules})[: rng.randint(1, 4)][-1]
        good = [timed for timed in schedules if timed.value <= cutoff]
        paused = (with_a_pause(problem, timed, rng) for timed in good)
        kept = good + [timed for timed in paused if timed and timed.value <= cutoff]
        horizon = problem.user_time(problem.horizon + 4)
        options = GF.settings(TIGHTEN | {"horizon": horizon, "per_machine": seed % 3 == 0})
        model = built(problem, options, cutoff)
        assert_holds(model, kept, seed)
        checked += len(kept) > len(good)
        plain = built(problem, options | {"tighten": False}, cutoff)
        lost += len(model.arcs) < len(plain.arcs)
    assert checked > CUTOFF_SEEDS / 5
    assert lost > CUTOFF_SEEDS / 2


@pytest.mark.parametrize("off", INGREDIENTS)
def test_the_optimum_is_proved_from_a_poor_start_with_any_ingredient_off(off):
    first = 100 * INGREDIENTS.index(off)
    for seed in range(first, first + SOLVE_SEEDS):
        data = tiny(seed, (4, 6))
        options = TIGHTEN | {"tighten_search": False, off: False}
        result = sdst.solve(sdst.Instance.from_dict(data), "gf", options=options, threads=1)
        assert_exact(data, result)
        assert (
            result.lp_bound is None
            or result.objective is None
            or (result.lp_bound <= result.objective + 1e-5)
        )


def test_solve_bound_and_build_need_no_start_and_agree():
    instance = sdst.generate("yalaoui-nguyen", jobs=14, machines=2, alpha=0.6)
    best = sdst.solve(instance, "branch-and-price", threads=1).objective
    result = sdst.solve(instance, "gf", options=TIGHTEN, threads=1)
    assert (result.status, result.objective, result.proved_by) == ("optimal", best, "gf")
    assert result.start_accepted
    assert result.lp_bound == close(sdst.bound(instance, "gf", options=TIGHTEN))
    assert sdst.bound(instance, "gf") < 0.9 * best < result.lp_bound <= best + 1e-6
    model = sdst.build(instance, "gf", options=TIGHTEN).model
    assert len(model.x) < len(sdst.build(instance, "gf").model.x) / 4
    assert model.objective() == best


def test_probing_drops_arcs_that_reduced_costs_leave():
    instance = sdst.generate("yalaoui-nguyen", jobs=8, machines=2, alpha=0.6)
    problem = to_problem(instance)
    cutoff = int(sdst.solve(instance, "branch-and-price", threads=1).objective) + 20
    counts = []
    for probing in (False, True):
        options = GF.settings(TIGHTEN | {"tighten_probing": probing})
        counts.append(len(built(problem, options, cutoff).arcs))
    assert counts[1] < counts[0]


def test_a_problem_outside_the_support_gets_the_plain_model_and_a_note(monkeypatch):
    monkeypatch.setattr(tightening, "SUPPORT", replace(tightening.SUPPORT, terms=(MAKESPAN,)))
    instance = sdst.generate("yalaoui-nguyen", jobs=5, machines=2)
    plain, result = (sdst.solve(instance, "gf", options=o, threads=1) for o in ({}, TIGHTEN))
    assert (result.objective, result.rows) == (plain.objective, plain.rows)
    assert "the plain one" in result.notes[0]


def test_a_short_limit_keeps_the_schedule_and_the_clock():
    instance = sdst.generate("yalaoui-nguyen", jobs=60, machines=2, alpha=0.6)
    result = sdst.solve(instance, "gf", options=TIGHTEN, threads=1, time_limit=0.5)
    assert result.status == "feasible"
    assert result.stop_reason == "time_limit"


@pytest.mark.parametrize("delay", [3, 0.5])
def test_a_changed_model_has_the_same_optimum_when_tightened(delay):
    instance = sdst.generate("yalaoui-nguyen", jobs=5, machines=2, alpha=0.6)
    before = sdst.solve(instance, "gf", threads=1)
    last = max(before.schedule, key=lambda row: row.end)
    late = sdst.extend("gf", lambda model, _: model.C[last.job].setlb(last.end + delay))
    plain = sdst.solve(instance, late, threads=1)
    result = sdst.solve(instance, late, options=TIGHTEN, start=before, threads=1)
    assert (result.status, result.objective) == ("optimal", close(plain.objective))
    assert result.details["tighten_arcs"] < 25
    assert plain.objective > before.objective
