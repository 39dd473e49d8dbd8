"""The rules of replanning on random plants, before and after a breakdown."""

import random

import pytest

import sdst_milp as sdst

from ...support.plant_optimum import optima
from ...support.random_plants import random_plant

QUICK = {"options": {"iterations": 3000}, "threads": 1}


def monday(seed):
    data, draw = random_plant(seed, jobs=(2, 5)), random.Random(seed)
    plan = sdst.solve(sdst.Instance.from_dict(data), **QUICK)
    now = draw.randint(0, int(max((row.end for row in plan.schedule), default=0)))
    return data, plan, now, draw.choice([0, 0, 3, 10])


def assert_keeps_the_rules(plan, result, now, freeze):
    assert sdst.check(result.instance, result).violations == ()
    new = {row[:2]: row for row in result.schedule}
    kept = {operation[:2] for operation in result.kept}
    for row in plan.schedule:
        if row[:2] in kept:
            assert (new[row[:2]].machine, new[row[:2]].start) == (row.machine, row.start)
        elif row.setup_start < now + freeze:
            assert row.job in result.freed
    assert all(row.setup_start >= now for key, row in new.items() if key not in kept)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5, 20))
def test_an_optimal_plan_stays_as_it_is(seed):
    data, plan, now, freeze = monday(seed)
    if plan.objective is None:
        return
    result = sdst.replan(plan.instance, plan, now=now, freeze=freeze, **QUICK)
    assert_keeps_the_rules(plan, result, now, freeze)
    assert (result.freed, result.instance) == ((), plan.instance)
    before, after = (
        tuple(level.objective for level in each.levels or [each]) for each in (plan, result)
    )
    assert after <= before
    if before == pytest.approx(optima(data)):
        assert result.moved == ()


def assert_is_the_best_around_the_past(seed):
    data, plan, now, _ = monday(seed)
    if plan.objective is None:
        return
    other = {"total_completion": 1, "total_penalty": 99}
    plan = sdst.solve(sdst.Instance.from_dict(data | {"objective": other}), **QUICK)
    result = sdst.replan(sdst.Instance.from_dict(data), plan, now=now, threads=1)
    kept = [(*r[:3], r.setup_start, r.start) for r in plan.schedule if r.setup_start < now]
    best = optima(data, kept, {machine["name"]: now for machine in data["machines"]})
    values = tuple(level.objective for level in result.levels or [result])
    assert (result.status, result.freed, values) == ("optimal", (), pytest.approx(best))
    whole = sdst.check(result.instance, result.schedule)
    assert (whole.violations, whole.objective) == ((), result.objective)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 230))
def test_the_problem_that_is_left_has_the_optimum_of_the_whole(seed):
    assert_is_the_best_around_the_past(seed)


@pytest.mark.parametrize("seed", range(100, 115))
def test_a_breakdown_keeps_what_it_can(seed):
    data, plan, now, freeze = monday(seed)
    draw = random.Random(seed)
    for job in data["jobs"]:
        job.pop("deadline", None)
        for step in job.get("operations", [job]):
            step.pop("fixed_start", None)
    begin, machine = now + draw.randint(-4, 4), draw.choice(data["machines"])
    machine["downtime"] = [
        *machine.get("downtime", ()),
        [max(begin, 0), max(begin, now) + draw.randint(1, 15)],
    ]
    result = sdst.replan(sdst.Instance.from_dict(data), plan, now=now, freeze=freeze, **QUICK)
    if plan.objective is not None:
        assert_keeps_the_rules(plan, result, now, freeze)
        assert result.objective is not None
