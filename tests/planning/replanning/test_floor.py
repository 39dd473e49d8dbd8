"""Replanning from what a floor table reports, and chains of replans."""

import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import sdst_milp as sdst

from ...support.simulated_floor import chain
from ..conftest import cli, saved, tables
from .test_run import MONDAY, QUICK, replan, shop

FORMATS = ["json", "csv", "xlsx", "parquet"]
START = {"plan_start": "2027-05-10 06:00"}
WASH = "attribute,from,to,time\nallergen,nut,*,75"


def at(clock):
    return f"2027-05-10 {clock}"


def kitchen(orders):
    return tables(orders, rules=saved("rules.csv", WASH), **START)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_second_replan_and_check_still_know_the_wash_after_a_removed_order(suffix):
    head = "order,product,allergen,time,release (min)\nX,Ketchup,none,60,\nZ,Ketchup,none,60,360\n"
    monday, today = kitchen(head + "Y,Satay,nut,60,"), kitchen(head)
    sdst.write_plan(sdst.check(monday, {"M1": ["X", "Y", "Z"]}), f"monday.{suffix}")
    first, runs = replan(today, at("09:30"), f"monday.{suffix}", out=f"first.{suffix}")
    assert runs["Z"] == ("M1", 75, 360, 420)
    verdict = sdst.check(today, f"first.{suffix}")
    assert (verdict.violations, verdict.objective) == ((), first.objective)
    sdst.write_plan(verdict, f"checked.{suffix}")
    for earlier in (first, f"first.{suffix}", f"checked.{suffix}"):
        assert replan(today, at("10:00"), earlier)[1] == runs


def test_check_of_a_replan_judges_the_rest_from_the_state():
    result, _ = replan(shop(without="A"), 60)
    rows = result.to_dict()
    for row in (row for row in rows["schedule"] if row["job"] == "B"):
        row |= {"setup": 0, "start": 60, "end": 120, "setup_start": 60}
    assert "setup_time" in {each.kind for each in sdst.check(shop(without="A"), rows).violations}
    violations = sdst.check(shop("A", {"L2": {"downtime": [[70, 90]]}}), result).violations
    assert "'D' is running on 'L2', and ends at Mon 2026-03-02 08:00" in violations


def test_a_replans_table_that_has_lost_its_state_is_refused():
    replan(shop(), 70, out="new.csv")
    lines = [line for line in Path("new.csv").read_text().splitlines() if "now" not in line]
    with pytest.raises(sdst.InputError, match="has lost its state"):
        sdst.check(shop(), saved("cut.csv", "\n".join(lines)))


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_smaller_quantity_is_a_question_until_it_is_stated_as_the_remainder(suffix):
    orders = "order,qty,rate per hour\nA,{},1000\nB,2000,1000"
    plan = f"monday.{suffix}"
    sdst.write_plan(sdst.check(tables(orders.format(8000), **START), {"M1": ["A", "B"]}), plan)
    today = tables(orders.format(3000), **START)
    with pytest.raises(sdst.OpenQuestions, match="Is that all of it, or what is left"):
        replan(today, at("11:00"), plan)
    floor = [{"job": "A", "machine": "M1", "start": at("06:00"), "remaining": 3000}]
    with_column = tables(
        "order,qty,remaining,rate per hour\nA,8000,3000,1000\nB,2000,2000,1000", **START
    )
    for instance, given in (
        (today, floor),
        (tables(orders.format(8000), **START), floor),
        (with_column, None),
    ):
        result, runs = replan(instance, at("11:00"), plan, floor=given)
        assert (runs["A"][2:], runs["B"][2:]) == ((0, 480), (480, 600))
        # An order list that still has 3,000 remaining an hour later says that the line has stood.
        assert replan(instance, at("12:00"), result)[1]["A"][3] == (480 if given else 540)


def test_a_cancelled_order_is_assumed_to_have_run_unless_the_floor_says_otherwise():
    head = "order,allergen,time\nC,none,120\n"
    plan = sdst.check(kitchen(head + "A,nut,120\nB,none,120"), {"M1": ["A", "B", "C"]})
    today = kitchen(head)
    result, runs = replan(today, at("09:30"), plan)
    assert (runs["C"][1], result.state.machines["M1"].assumed) == (0, True)
    assert "'B' is no longer listed, and it is taken to have run" in result.notes[0]
    floor = saved("floor.csv", f"Order,Line,Start,End\nA,M1,{at('06:00')},{at('08:00')}")
    result, runs = replan(today, at("09:30"), plan, floor=floor)
    assert (runs["C"], result.state.machines["M1"].assumed) == (("M1", 75, 285, 405), False)


def test_a_machines_family_outranks_the_plan():
    _, runs = replan(
        shop(B={"processing": {"L1": 60}}),
        60,
        floor=[
            {"machine": "L1", "family": "red"},
            {"machine": "L1", "job": "A", "start": 0, "end": 60},
        ],
    )
    assert runs["B"][:2] == ("L1", 50)


def test_an_order_may_have_started_on_another_line():
    floor = [{"job": "D", "machine": "L2", "start": 0, "end": 40}]
    floor += [{"job": "C", "machine": "L2", "start": 45, "remaining": "1 h"}]
    result, runs = replan(shop(), 70, floor=floor)
    assert (runs["D"], runs["C"]) == (("L2", 0, 0, 40), ("L2", 0, 45, 130))
    assert runs["E"][2] >= 130 and result.moved == ("C",)


@pytest.mark.parametrize("objective", ["makespan", "total_flow_time"])
@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_a_finished_predecessors_wait_still_counts(suffix, objective):
    jobs = [{"name": "B", "processing": 10, "after": {"A": 100}}]
    saved(
        "today.json",
        json.dumps({"objective": objective, "machines": [{"name": "M"}], "jobs": jobs}),
    )
    saved("plan.csv", "job,machine,start,end\nA,M,0,10\nB,M,110,120")
    first = sdst.replan("today.json", "plan.csv", now=20, out=f"first.{suffix}", **QUICK)
    second = sdst.replan("today.json", f"first.{suffix}", now=30, **QUICK)
    assert [(r.objective, r.schedule[0].start) for r in (first, second)] == [(120, 110)] * 2
    with pytest.raises(sdst.InputError, match=r"'B' follows 'A', which .* had not started by now"):
        sdst.replan("today.json", "plan.csv", now=0, **QUICK)


def test_work_that_can_have_started_late_is_a_question():
    with pytest.raises(
        sdst.OpenQuestions, match=r"'E' was to start .* 'L2' is still busy. When did"
    ):
        replan(shop(D={"processing": 110}), 300)


def test_the_sheet_floor_as_it_was_written_changes_nothing_and_a_correction_counts():
    sdst.write_plan(MONDAY, "monday.xlsx")
    result, _ = replan(shop(), 70, "monday.xlsx", floor="monday.xlsx")
    assert (result.schedule, result.notes) == (MONDAY.schedule, ())
    book = openpyxl.load_workbook("monday.xlsx")
    headers = [cell.value for cell in book["Floor"][1]]
    (row,) = (row for row in book["Floor"].iter_rows() if row[1].value == "D")
    assert row[headers.index("End")].value == datetime(2026, 3, 2, 7, 40)
    row[headers.index("Remaining (minutes)")].value = 90
    book.save("monday.xlsx")
    for floor in ("monday.xlsx", None):
        assert replan(shop(), 70, "monday.xlsx", floor=floor)[1]["D"] == ("L2", 0, 0, 160)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,L3,0,60,", "row 2, column 'machine': there is no machine 'L3'"),
        ("Q,L1,0,60,", "row 2: there is no job 'Q'"),
        ("A,L1,0,60,\nA,L2,0,60,", "'A' is listed twice"),
        ("A,L1,0,65,\nC,L1,62,,9", "row 3: 'C' starts Mon 2026-03-02 07:02, but 'A' ends"),
        ("A,L1,50,40,", "before it starts"),
        ("A,L1,80,,", "is after now"),
        ("A,L1,0,50,9", "has both an end and a remainder"),
        ("A,L1,5,,", "'A' should have ended by now"),
        ("A,L1,0,,-5", "column 'remaining': must be at least 0"),
        (",L1,0,,", "has times or a remainder, but no job"),
    ],
)
def test_a_floor_that_cannot_be_true_is_refused_at_its_row(rows, message):
    sdst.write(shop(), "today.json")
    sdst.write_plan(MONDAY, "monday.json")
    floor = saved("floor.csv", f"job,machine,start,end,remaining\n{rows}")
    done = cli("replan", "today.json", "--plan", "monday.json", "--now", 70, "--floor", floor)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_column_of_the_floor_that_is_not_understood_is_a_question():
    floor = [{"job": "A", "machine": "L1", "start": 0, "end": 60, "scrap": 12}]
    with pytest.raises(sdst.OpenQuestions, match="scrap"):
        replan(shop(), 70, floor=floor)


def test_the_clock_cannot_be_turned_back():
    with pytest.raises(sdst.InputError, match="now: is before Mon 2026-03-02 07:10"):
        replan(shop(), 60, replan(shop(), 70)[0])


@pytest.mark.slow
def test_chains_of_replans_agree_with_what_the_floor_did(tmp_path):
    events = sum(
        (chain(seed, tmp_path) for seed in (1, 17, 28, 90, 117, 325, 391, 867)),
        start=chain(13, tmp_path),
    )
    assert min(events[name] for name in ("delays", "swaps", "breakdowns", "removed jobs")) > 0
    assert events["replans"] > 20 and events["replans without a change"] > 3


@pytest.mark.parametrize(
    "call",
    [
        sdst.solve,
        sdst.bound,
        sdst.bounds_of,
        sdst.build,
        sdst.Evaluator,
        lambda given: sdst.bound(given, "gf"),
        lambda given: sdst.pareto(given, ["makespan", "total_completion"]),
    ],
)
def test_what_cannot_follow_a_sheet_floor_refuses_it(call):
    for given in (workbook_with_floor(), sdst.read("today.xlsx")):
        with pytest.raises(sdst.InputError, match=r"Floor.*says what has happened"):
            call(given)


def test_check_refuses_a_sheet_floor_but_a_question_times_a_plan_beside_it():
    today, plan = sdst.read(workbook_with_floor()), {"M1": ["A", "B"]}
    with pytest.raises(sdst.InputError, match=r"Floor.*says what has happened"):
        sdst.check(today, plan)
    assert sdst.why(today, plan, "B", now=20).end == 25


def workbook_with_floor():
    book = openpyxl.Workbook()
    book.remove(book.active)
    jobs = [("job", "duration"), ("A", 10), ("B", 5)]
    for name, rows in (("Jobs", jobs), ("Floor", [("job", "start", "end"), ("A", 0, 20)])):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("today.xlsx")
    return "today.xlsx"
