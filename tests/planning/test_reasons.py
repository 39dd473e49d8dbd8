import random
from itertools import pairwise

import openpyxl
import pytest

import sdst_milp as sdst
from sdst_milp.planning.reasons import Reasons
from sdst_milp.planning.tracing import Tracer
from sdst_milp.planning.view import PlanView
from tests.support.plant_optimum import optima
from tests.support.random_plants import random_plant
from tests.support.random_processes import random_process

from .plant import checked_plan


def test_the_workbook_keeps_what_holds_in_any_plan_apart_from_this_plan():
    sdst.write_plan(checked_plan(), "plan.xlsx")
    header, *rows = openpyxl.load_workbook("plan.xlsx")["Late and left out"].values
    reasons = {row[header.index("Order")]: row[header.index("Reason")] for row in rows}
    assert reasons["F"] == "May not pause, and is longer than any shift"
    assert reasons["G"] == "Follows 'F', also left out"
    assert reasons["B"] == (
        "In this plan: Waits for 'L1', which runs 'A' until Mon 2026-03-02 07:00. The time before "
        "it runs goes to closed time (360 minutes), other orders (60 minutes), "
        "changeovers (20 minutes)."
    )
    assert reasons["C"].startswith(
        "In any plan: Even if it ran first, it could not end before Tue 2026-03-03 08:00. "
        "In this plan: Waits for 'L1', which runs 'B'"
    )
    assert reasons["E"].startswith(
        "In any plan: Is not released until Mon 2026-03-02 06:40. In this plan: "
        "Comes after 'D' on 'L2'. "
        "Waits for 'fitter', busy with a changeover on 'L1' until Mon 2026-03-02 07:20."
    )


def causes(jobs, plan, job, machine=None, **fields):
    machines = [{"name": name} | (machine or {}) for name in ("L1", "L2", "L3")]
    data = {"objective": "makespan", "machines": machines, "jobs": jobs} | fields
    verdict = sdst.check(sdst.Instance.from_dict(data), plan)
    assert verdict.violations == ()
    trace = Tracer(PlanView(verdict)).trace((job, 0))
    return [(link.cause, link.job, link.end) for link in trace]


def test_a_trace_crosses_lines_by_the_holder_that_frees_a_scarce_tool():
    jobs = [
        {"name": name, "processing": time, "tools": ["die"] * (name != "W")}
        for name, time in {"W": 2, "A": 9, "B": 4, "C": 1}.items()
    ]
    starts = [("A", "L1", 0), ("W", "L2", 0), ("B", "L2", 2), ("C", "L3", 6)]
    plan = [
        {"job": job, "machine": line, "start": at, "setup_start": at} for job, line, at in starts
    ]
    assert causes(jobs, plan, "C", resources={"die": 2}) == [
        ("run", "C", 7),
        ("tool", "B", 6),
        ("line", "W", 2),
    ]
    assert causes(jobs, plan, "C", resources={"die": 3}) == [("run", "C", 7), ("idle", "C", 6)]


def test_the_end_of_a_shift_is_not_taken_for_idle_time():
    jobs = [{"name": "A", "processing": 3}, {"name": "B", "processing": 4, "resumable": False}]
    shifts = {"shifts": {"period": 10, "open": [[0, 5]]}}
    assert causes(jobs, {"L1": ["A", "B"]}, "B", shifts) == [
        ("run", "B", 14),
        ("no_pause", "B", 10),
        ("line", "A", 3),
    ]


def solved_plants(count):
    for seed in range(count):
        data = random_plant(seed, terms=("total_tardiness", "total_setup", "total_penalty"))
        result = sdst.solve(sdst.Instance.from_dict(data), "greedy")
        if result.schedule:
            yield data, PlanView(result)


def verify_trace(view):
    tracer, reasons = Tracer(view), Reasons(view)
    for entry in view.entries:
        links = list(tracer.trace(key := (entry.job, entry.operation)))
        moments = [entry.end, *(link.begin for link in links)]
        assert [(link.end, link.begin) for link in links] == list(pairwise(moments))
        assert moments[-1] == 0
        assert sum(tracer.shares(key).values()) == pytest.approx(entry.start)
        assert reasons.in_this_plan(key)
        yield from (link.cause for link in links)


def verify_process(seed):
    result = sdst.solve(sdst.Instance.from_dict(random_process(seed)), time_limit=2, threads=1)
    return verify_trace(PlanView(result))


def test_a_trace_accounts_for_all_the_time_before_an_end():
    seen = {cause for _, view in solved_plants(100) for cause in verify_trace(view)}
    assert seen >= {"line", "changeover", "crew", "tool", "closed", "predecessor", "lag", "release"}


@pytest.mark.slow
def test_it_does_so_in_process_plants_too():
    assert {cause for seed in range(12) for cause in verify_process(seed)} > {"run", "line"}


def verify_broken(seed):
    rng, instance = random.Random(seed), sdst.Instance.from_dict(random_process(seed))
    rows = [
        {"job": job.name, "operation": index, "start": rng.randint(-3, 40)}
        | {"machine": rng.choice([*times] if isinstance(times, dict) else ["M0"])}
        for job in instance.jobs
        for index, (_, times) in enumerate(job.steps())
    ]
    view = PlanView(sdst.check(instance, rows))
    for entry in view.entries:
        if entry.tardiness:
            yield "In this plan: " in Reasons(view).late(entry.job)


def test_a_plan_that_breaks_rules_gets_its_reasons_too():
    assert {has_one for seed in range(60) for has_one in verify_broken(seed)} == {True}


def test_a_checked_replan_has_the_reasons_of_the_replan():
    plan = checked_plan()
    replan = sdst.replan(plan.instance, plan, now=500, options={"iterations": 1}, threads=1)
    own, checked = (Reasons(PlanView(each)) for each in (replan, sdst.check(plan.instance, replan)))
    assert own.late("B") == checked.late("B")
    assert own.late("B").endswith("In this plan: Is running.")


def on(machine, time, **fields):
    return {"processing": {machine: time}} | fields


ROUTE = [on("L1", 2, holds="start"), on("L2", 3)]
WASH = {"cleaning": {"every": 6, "takes": 4}}
DAY_CREW = {"count": 1, "shifts": {"period": 24, "open": [[8, 16]]}}


@pytest.mark.parametrize(
    ("jobs", "fields", "expected"),
    [
        (
            {"X": on("L2", 9), "A": {"operations": ROUTE}, "B": on("L1", 1)},
            {},
            [("held", "A", 9), ("line", "X", 9)],
        ),
        (
            {
                "X": on("L2", 9),
                "A": {"operations": [on("L1", 2), on("L2", 3, max_lag=1)]},
                "B": on("L1", 1),
            },
            {},
            [("line", "A", 8), ("held_back", "A", 6)],
        ),
        (
            {"A": on("L1", 5), "B": on("L1", 5)},
            {"machine": WASH},
            [("cleaning", "B", 9), ("line", "A", 5)],
        ),
        (
            {"A": on("L2", 1, uses={"cups": 3}), "B": on("L1", 1, uses={"cups": 3}, release=1)},
            {"materials": {"cups": [[0, 4], [3, 1], [7, 9]]}},
            [("delivery", "B", 7)],
        ),
        (
            {"A": on("L2", 6, makes={"mix": 3}), "B": on("L1", 1, uses={"mix": 3})},
            {"materials": {"mix": [[0, 1]]}},
            [("material", "A", 6)],
        ),
        (
            {"B": on("L1", 1, tools=["lab"])},
            {"resources": {"lab": DAY_CREW}},
            [("off_duty", "B", 8)],
        ),
        (
            {"A": on("L2", 2, tools=["die"]), "B": on("L1", 1, tools=["die"], release=3)},
            {"resources": {"die": {"count": 1, "move": 5}}},
            [("tool_move", "B", 7), ("tool", "A", 2)],
        ),
    ],
)
def test_a_trace_names_each_rule_of_a_process_plant(jobs, fields, expected):
    plan = [
        {"job": name, "machine": next(iter(step["processing"]))}
        for name, job in jobs.items()
        for step in job.get("operations", [job])
    ]
    listed = [{"name": name} | job for name, job in jobs.items()]
    assert causes(listed, plan, "B", **fields)[1:] == expected


def test_a_late_delivery_is_a_reason_in_any_plan_for_an_order_in_lots():
    lots = [{"name": n, "order": "7", "processing": 1, "due": 5, "uses": {"cups": 2}} for n in "AB"]
    data = {"objective": "total_tardiness", "machines": [{"name": "L1"}], "jobs": lots}
    instance = sdst.Instance.from_dict(data | {"materials": {"cups": [[0, 1], [9, 3]]}})
    assert Reasons(PlanView(sdst.check(instance, {"L1": ["A", "B"]}))).late("A") == (
        "In any plan: Needs a delivery of 'cups', and could not end before 10. In this plan: "
        "Waits for 'L1', which runs 'A' until 10. The time before it runs goes to "
        "the wait for 'cups' (9), other orders (1)."
    )


def test_no_plan_has_an_order_on_time_that_is_said_to_be_late_in_any():
    claims = 0
    for data, view in solved_plants(60):
        reasons = Reasons(view)
        for job in (entry.job for entry in view.entries if entry.tardiness):
            assert "In this plan: " in reasons.late(job)
            if reasons.in_any_plan(job):
                claims += 1
                jobs = [dict(each) for each in data["jobs"]]
                own = next(each for each in jobs if each["name"] == job)
                own["deadline"] = own["due"]
                own.pop("penalty", None)
                assert optima(data | {"jobs": jobs})[0] == float("inf")
    assert claims > 10
