"""A week's events, one at a time."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import sdst_milp as sdst
from sdst_milp import solving
from sdst_milp.planning.replanning import situation

from ..conftest import cli, saved, tables

QUICK = {"options": {"iterations": 3000}, "threads": 1}
ORDER = {"L1": ["A", "B", "C"], "L2": ["D", "E"]}
FAMILIES = dict(zip("ABCDE", ["black", "white", "white", "white", "white"], strict=True))


def shop(without="", lines=None, rush=(), start="2026-03-02T06:00", **changes):
    """The plan is A 0-60, a changeover, B 90-150, C 150-210 on L1; and D 0-100, E 100-200 on L2."""
    jobs = [
        {"name": name, "family": family, "processing": 100 if name in "DE" else 60, "due": 400}
        | changes.get(name, {})
        for name, family in FAMILIES.items()
        if name not in without
    ]
    table = {"families": ["white", "black", "red"], "times": [[0, 5, 5], [30, 0, 5], [50, 50, 0]]}
    return sdst.Instance.from_dict(
        {
            "objective": "total_tardiness",
            "calendar": {"unit": "minutes", "start": start},
            "machines": [{"name": m, "setups": "s"} | (lines or {}).get(m, {}) for m in ORDER],
            "jobs": [*jobs, *rush],
            "setups": {"s": table},
        }
    )


MONDAY = sdst.check(shop(), ORDER)


def replan(instance, now, plan=MONDAY, **options):
    result = sdst.replan(instance, plan, now=now, **QUICK, **options)
    return result, {
        row.job: (row.machine, row.setup, row.start, row.end) for row in result.schedule
    }


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "parquet"])
def test_with_nothing_changed_and_nothing_to_gain_nothing_moves(suffix):
    sdst.write_plan(MONDAY, f"monday.{suffix}")
    result, _ = replan(shop(), "2026-03-02 07:10", f"monday.{suffix}", freeze="45 min")
    assert (result.schedule, result.moved, result.notes) == (MONDAY.schedule, (), ())
    assert {job: state for job, _, state in result.kept} == {
        "A": "finished",
        "B": "running",
        "D": "running",
        "E": "frozen",
    }


def test_a_rush_order_waits_for_what_is_frozen():
    rush = [{"name": "R", "family": "white", "processing": {"L2": 10}, "due": 110}]
    result, runs = replan(shop(rush=rush), 50)
    assert (runs["R"], result.added, result.moved) == (("L2", 0, 100, 110), ("R",), ())
    result, runs = replan(shop(rush=rush), 50, freeze=timedelta(hours=1))
    assert (runs["E"], runs["R"]) == (("L2", 0, 100, 200), ("L2", 0, 200, 210))


def test_a_breakdown_pauses_what_runs_and_frees_what_is_frozen():
    today = shop(lines={"L2": {"downtime": [[50, 330]]}}, D={"resumable": False})
    result, runs = replan(today, datetime(2026, 3, 2, 6, 50), freeze=60)
    assert (runs["D"], runs["E"][0]) == (("L2", 0, 0, 380), "L1")
    assert (result.moved, result.freed, result.objective) == (("E",), ("E",), 0)
    assert result.notes == (
        "Freed 'E', which would start while 'L2' is closed.",
        "Kept 'D', which started and pauses, which is not allowed.",
    )
    late = {name: (plan.late_orders, plan.lateness) for name, plan in result.comparison.items()}
    assert late == {"earlier": (0, 0), "carrying_on": (1, 80), "new": (0, 0)}


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_a_machine_stays_set_up_for_a_finished_job(suffix):
    sdst.write_plan(MONDAY, f"monday.{suffix}")
    pinned = {name: {"processing": {"L1": 60}} for name in "BC"}
    _, runs = replan(shop(without="A", **pinned), 60, f"monday.{suffix}")
    assert runs["B"] == ("L1", 30, 90, 150)


def test_a_cancelled_job_that_had_not_begun_leaves_no_setup():
    _, runs = replan(shop(without="A"), 0)
    assert runs["B"] == ("L1", 0, 0, 60)


def test_a_finished_job_counts_after_one_that_is_still_listed():
    only_l1 = {"C": {"processing": {"L1": 60}}}
    plan = sdst.check(shop(B={"family": "red"}), ORDER)  # A until 60, B from 65 to 125
    result, runs = replan(shop(without="B", **only_l1), 125, plan)
    assert runs["C"] == ("L1", 50, 175, 235)
    assert result.instance.jobs[0].family == "black"
    _, runs = replan(shop(without="B", **only_l1), 180, plan)
    assert runs["C"] == ("L1", 50, 175, 235)


def test_removing_a_finished_job_invents_no_changeover_that_takes_the_crew():
    fitted = {"crew": "fitter", "setups": "s"}
    data = {
        "objective": "makespan",
        "resources": {"fitter": 1},
        "machines": [{"name": "M", **fitted}, {"name": "N", "initial_family": "x", **fitted}],
        "jobs": [
            {"name": "gone", "family": "y", "processing": 10},
            {"name": "A", "family": "x", "processing": 10},
            {"name": "B", "family": "y", "processing": 400},
            {"name": "C", "family": "y", "processing": 400, "release": 26},
        ],
        "setups": {"s": {"families": ["x", "y"], "times": [[0, 5], [5, 0]]}},
    }
    rows = [("A", "M", 0), ("gone", "M", 15), ("B", "M", 25), ("C", "N", 26)]
    plan = [{"job": job, "machine": machine, "start": start} for job, machine, start in rows]
    plan = sdst.check(sdst.Instance.from_dict(data), plan)
    result, runs = replan(sdst.Instance.from_dict(data | {"jobs": data["jobs"][1:]}), 300, plan)
    assert (runs["B"], runs["C"]) == (("M", 0, 25, 425), ("N", 5, 26, 426))
    assert (result.objective, result.notes) == (426, ())


def test_what_has_started_outranks_todays_data():
    today = shop(lines={"L2": {"available_from": 130}}, A={"family": "red"}, B={"release": 120})
    result, runs = replan(today, 95)
    assert (runs["B"], runs["D"]) == (("L1", 30, 90, 150), ("L2", 0, 0, 100))
    assert runs["E"] == ("L2", 0, 130, 230)
    assert result.notes == (
        "Kept 'D', which started before 'L2' is available.",
        "Kept 'B', which started before the release.",
    )


def test_a_release_that_the_first_step_has_outranked_does_not_free_the_second():
    routed = "job,step,machine,time,release\nA,1,Saw,10,{}\nA,2,Oven,50,"
    plan = sdst.check(tables(routed.format(0)), {"Saw": ["A"], "Oven": ["A"]})
    result, _ = replan(tables(routed.format(30)), 5, plan, freeze=10)
    assert ([state for *_, state in result.kept], result.freed) == (["running", "frozen"], ())


def test_an_overrun_frees_what_cannot_have_started():
    result, runs = replan(shop(A={"processing": 100}), 95)
    assert (runs["A"][2:], runs["B"][2]) == ((0, 100), 130)
    assert result.notes == ("Freed 'B', which would start while 'L1' is still busy.",)


def test_frozen_work_gives_way_to_a_deadline():
    rush = [{"name": "R", "family": "white", "processing": {"L2": 10}, "deadline": 110}]
    result, runs = replan(shop(rush=rush), 50, freeze=55)
    assert runs["R"] == ("L2", 0, 100, 110)
    assert "stood in the way of any plan" in result.notes[0]


def test_a_search_gets_all_the_time_left_after_frozen_work_is_freed(monkeypatch):
    limits, solve_with = [], situation.solve_with

    def unproved(instance, settings, progress):
        limits.append(settings.time_limit)
        result = solve_with(instance, settings, progress)
        return replace(result, status="feasible") if result.status == "optimal" else result

    monkeypatch.setattr(situation, "solve_with", unproved)
    rush = [{"name": "R", "family": "white", "processing": {"L2": 10}, "deadline": 110}]
    result, _ = replan(shop(rush=rush), 70, freeze=35, time_limit=1000)
    assert (result.freed, ("B", 0, "running") in result.kept) == (("E",), True)
    assert limits[-1] > 900


def test_a_replan_builds_its_problem_once(monkeypatch):
    built, to_problem = [], situation.to_problem
    for module in (situation, solving):
        monkeypatch.setattr(module, "to_problem", lambda *a: built.append(a) or to_problem(*a))
    replan(shop(), 50)
    assert len(built) == 1


@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize("fitters", [1, 2])
def test_a_cancelled_jobs_changeover_holds_its_crew_to_its_end(fitters, is_closed):
    """All fitters are busy from 0 to 30, and the rush order on the last line needs one too."""
    lines = [f"L{number}" for number in range(fitters + 1)]
    hours = {"setups_when_closed": True, "downtime": [[0, 30]]} if is_closed else {}

    def plant(jobs):
        fitted = {"crew": "fitter", "setups": "s", "initial_family": "x"} | hours
        return sdst.Instance.from_dict(
            {
                "objective": "total_completion",
                "resources": {"fitter": fitters},
                "machines": [{"name": line} | fitted for line in lines],
                "jobs": [{"name": m, "family": "y", "processing": {m: 5}} for m in jobs],
                "setups": {"s": {"families": ["x", "y"], "times": [[0, 30], [30, 0]]}},
            }
        )

    plan = sdst.check(plant(lines[:-1]), {line: [line] for line in lines[:-1]})
    today = plant(lines[1:])
    first = sdst.replan(today, plan, now=10, threads=1)
    assert (first.status, first.schedule[-1].start) == ("optimal", 60)
    second, runs = replan(today, 20, first)
    assert runs[lines[-1]][1:] == (30, 60, 65)
    assert sdst.check(today, second).objective == second.objective == first.objective
    early = second.to_dict()
    early["schedule"][-1] |= {"setup_start": 20, "start": 50, "end": 55}
    assert not sdst.check(today, early)


def test_a_started_job_that_will_miss_its_deadline_is_named():
    result, runs = replan(shop(lines={"L2": {"downtime": [[50, 90]]}}, D={"deadline": 100}), 50)
    assert (result.status, runs["D"]) == ("optimal", ("L2", 0, 0, 140))
    assert "Kept 'D', which started and misses the deadline." in result.notes


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize("start", ["2026-03-01T00:00", "2026-03-02T07:40"])
def test_dates_hold_whichever_day_the_clock_starts_on(suffix, start):
    sdst.write_plan(MONDAY, f"monday.{suffix}")
    late = {name: {"due": 9000} for name in FAMILIES}
    today = shop(without="A", start=start, **late)
    result, runs = replan(today, "2026-03-02 07:40", f"monday.{suffix}")
    moment = result.instance.calendar.moment
    assert {job: f"{moment(run[2]):%d %H:%M}" for job, run in runs.items()} == {
        "B": "02 07:30",
        "C": "02 08:30",
        "D": "02 06:00",
        "E": "02 07:40",
    }
    assert moment(result.instance.jobs[0].due) == today.calendar.moment(9000)


def test_a_route_may_lose_its_finished_steps():
    monday = tables("job,step,machine,time\nA,1,Saw,10\nA,2,Oven,50\nA,3,Saw,10")
    today = tables("job,step,machine,time\nA,2,Oven,50\nA,3,Saw,10")
    result, _ = replan(today, 30, sdst.check(monday, {"Saw": ["A", "A"], "Oven": ["A"]}))
    assert sorted(row.start for row in result.schedule) == [10, 60]
    assert result.moved == ()


def test_tables_remember_a_product_that_no_order_has_any_more():
    setups = "from \\ to,Red,White\nRed,0,45\nWhite,5,0"
    monday = tables("job,product,time\nA,Red,60\nB,White,60", setups)
    today = tables("job,product,time\nB,White,60", setups)
    assert "Red" not in next(iter(today.setups.values())).families
    _, runs = replan(today, 60, sdst.check(monday, {"M1": ["A", "B"]}))
    assert runs["B"] == ("M1", 45, 105, 165)
    today = tables("job,product,time\nB,White,60", "from \\ to,White\nWhite,1")
    with pytest.raises(sdst.InputError, match="'M1' was left set up for 'Red', and the change"):
        replan(today, 60, sdst.check(monday, {"M1": ["A", "B"]}))


def test_the_command_reports_in_the_terminal_the_files_and_the_chart():
    sdst.write_plan(MONDAY, "monday.xlsx")
    sdst.write(shop(lines={"L2": {"downtime": [[50, 330]]}}), "today.json")
    command = ["replan", "today.json", "--plan", "monday.xlsx", "--now", "2026-03-02 06:50"]
    command += ["--freeze", "1h", "--set", "iterations=3000", "--threads", "1"]
    shown = cli(*command, "--out", "new.xlsx", "--gantt", "new.html", "--log", "runs")
    assert shown.exit_code == 0
    assert "L2, Mon 2026-03-02 07:40" in shown.stdout
    assert ["Late", "orders", "0", "1", "0"] in map(str.split, shown.stdout.splitlines())
    assert '"now": 50' in Path("new.html").read_text()
    book = openpyxl.load_workbook("new.xlsx")
    assert list(book["Moved"].values)[1][:2] == ("E", "L2")
    assert any("Moved from L2" in row for row in book["L1"].values)
    once, twice = (json.loads(cli(*command, "--json").stdout) for _ in range(2))
    assert (once["moved"], once["schedule"]) == (["E"], twice["schedule"])
    assert cli("check", "today.json", "new.xlsx").exit_code == 0


@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        ("job,machine,start\nA,L1,0", ["--now", "soon"], "--now: expected a number or a date"),
        ("job,machine,start\nA,L1,0", ["--now", "0", "--freeze", "-5"], "--freeze: must be at"),
        ("job,machine,start\nA,L1,0", ["--now", "0", "--out", "plan.csv"], "is an input"),
        ("job,machine\nA,L1", ["--now", "0"], "plan.csv: 'A' has no start"),
        ("job,machine,start\nA,L1,0\nA,L2,0", ["--now", "0"], "'A' is in the plan more than once"),
        ("job,machine,start\nX,Y,0", ["--now", "0"], "no job or machine in common"),
    ],
)
def test_bad_input_is_named(plan, options, message):
    sdst.write(shop(), "today.json")
    done = cli("replan", "today.json", "--plan", saved("plan.csv", plan), *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
