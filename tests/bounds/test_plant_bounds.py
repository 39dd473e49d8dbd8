"""Bounds and relaxations of version 2 problems, each against the true optimum."""

import math
from collections import Counter
from pathlib import Path

import pytest

import sdst_milp as sdst
from sdst_milp.bounds import detours
from sdst_milp.bounds.easier_objectives import live_terms, one_rank, term_apart
from sdst_milp.bounds.easier_rules import no_earlier_plan
from sdst_milp.bounds.quick import TO_CLASSIC, quick_bounds
from sdst_milp.bounds.relaxations import Relaxed

from ..support.plant_stages import all_stages, best_plan

SEEDS = 250
RELAXATIONS = TO_CLASSIC[TO_CLASSIC.index(no_earlier_plan) :]  # the others need a process plant
DAY = {"period": 20, "open": [[0, 10]]}


@pytest.mark.slow
def test_no_quick_bound_exceeds_the_optimum_and_each_part_is_sometimes_tight():
    tight = Counter()
    for seed, problem, best in all_stages(SEEDS):
        for name, bound in quick_bounds(problem).items():
            assert bound <= best, (seed, name)
            tight.update(name.replace(" via ", ", ").split(", ") * (bound == best))
    names = ["job", "bottleneck", "terms apart", *(each.name for each in RELAXATIONS)]
    assert all(tight[name] >= 2 for name in names), tight


def optimum_of(relaxed):
    plan = best_plan(relaxed.problem)
    return relaxed.lift(plan.value) if plan else math.inf


def steps_from(problem, best):
    """Each relaxation that applies, with the optimum before and after it alone."""
    relaxed = Relaxed.unchanged(problem).then(one_rank)
    if relaxed.names:
        yield relaxed, best, optimum_of(relaxed)
    terms = live_terms(relaxed.problem)
    for term in terms:
        step = Relaxed.unchanged(relaxed.problem).then(term_apart(term))
        after = optimum_of(Relaxed.unchanged(step.problem))
        if step.names and terms == [term]:
            yield step, optimum_of(Relaxed.unchanged(relaxed.problem)), optimum_of(step)
        for relaxation in TO_CLASSIC:
            step = Relaxed.unchanged(step.problem).then(relaxation)
            if step.names:
                before, after = after, optimum_of(Relaxed.unchanged(step.problem))
                yield step, before, after if after == math.inf else step.lift(after)


@pytest.mark.slow
def test_no_relaxation_raises_the_optimum_and_an_exact_one_all_but_always_keeps_it():
    met, exact, lowered = Counter(), 0, 0
    for seed, problem, best in all_stages(SEEDS // 2):
        for step, before, after in steps_from(problem, best):
            assert after <= before, (seed, step.names)
            met.update(step.names)
            exact += step.is_exact
            lowered += step.is_exact and after < before  # as work of no length in closed time
    assert all(met[each.name] >= 10 for each in (one_rank, *RELAXATIONS)), met
    assert lowered <= exact / 30


def test_tables_too_large_for_detours_still_give_bounds(monkeypatch):
    monkeypatch.setattr(detours, "_MOST_STEPS", 0)
    for seed, problem, best in all_stages(SEEDS):
        assert not problem.rules.penalty or max(quick_bounds(problem).values()) <= best, seed


def test_the_manual_gives_each_relaxation():
    page = (Path(__file__).parents[2] / "docs/algorithms/bounds.md").read_text(encoding="utf-8")
    assert all(f"`{each.name}`" in page for each in (one_rank, *TO_CLASSIC))


def plant(objective, jobs, machines=({}, {}), **more):
    return sdst.Instance.from_dict(
        {
            "version": 2,
            "objective": objective,
            "machines": [{"name": f"M{k}"} | machine for k, machine in enumerate(machines, 1)],
            "jobs": [
                {"name": name, "processing": 6} | job
                for name, job in zip("ABCD", jobs, strict=False)
            ],
        }
        | more
    )


MOULD = {"jobs": [{"tools": ["mould"]}] * 3, "resources": {"mould": 1}}
FITTER = {
    "jobs": [{}, {}],
    "machines": [{"setups": "S", "crew": "fitter"}] * 2,
    "resources": {"fitter": 1},
    "setups": {"S": {"families": ["A", "B"], "times": [[0, 5], [5, 0]], "initial": [5, 5]}},
}


@pytest.mark.parametrize(
    ("instance", "name", "value"),
    [
        (plant("makespan", [{}, {"after": {"A": 1}}], [{"shifts": DAY}]), "job", 23),
        (plant("makespan", [{}] * 4, [{"shifts": DAY}] * 2), "load via open time", 22),
        (plant("makespan", **MOULD), "bottleneck", 18),
        (plant("total_completion", **MOULD), "bottleneck", 36),
        (plant("makespan", **FITTER), "bottleneck", 16),
        (plant("makespan + 2*total_setup", **FITTER), "terms apart", 36),
        (plant("total_earliness", [{"due": 20, "deadline": 15}]), "job", 5),
        (plant("total_completion + total_penalty", [{"penalty": 4}, {"penalty": 9}]), "job", 10),
    ],
)
def test_each_rule_shows_in_a_listed_bound(instance, name, value):
    assert sdst.bounds_of(instance)[name] == value
