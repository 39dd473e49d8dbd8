"""The plan table in the plant's own terms: quantities, step numbers and due days."""

import csv
from datetime import datetime

import openpyxl
import pytest

import sdst_milp as sdst
from sdst_milp.planning.dates import written_span

from .conftest import cli, saved, tables

ROUTES = """order,operation,machine,quantity,rate (per hour),due date,lot size
A,10,Saw,100,100,2026-03-03,60
A,30,Mill,90,45,2026-03-03,60
B,5,Mill,50,50,2026-03-02 14:00,
B,7.5,Saw,50,25,2026-03-02 14:00,
"""


def routed(content=ROUTES, **options):
    return tables(content, plan_start="2026-03-02 06:00", answers={"lots": "each"}, **options)


def exported(instance, name="plan.csv"):
    sdst.solve(instance, "greedy", out=name)
    with open(name, newline="") as file:
        return sorted(csv.DictReader(file), key=lambda row: (row["job"], row["operation"]))


def test_the_plan_has_the_plants_step_numbers_and_each_lots_quantity():
    assert [(r["job"], r["operation"], r["step"], r["quantity"]) for r in exported(routed())] == [
        ("A lot 1", "0", "10", "60"),
        ("A lot 1", "1", "30", "54"),
        ("A lot 2", "0", "10", "40"),
        ("A lot 2", "1", "30", "36"),
        ("B", "0", "5", "50"),
        ("B", "1", "7.5", "50"),
    ]


@pytest.mark.parametrize("resolution", [None, 50])
def test_a_due_day_is_written_as_that_day(resolution):
    days = {row["order"]: row["due_day"] for row in exported(routed(resolution=resolution))}
    assert days == {"A": "2026-03-03", "B": "2026-03-02"}


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
def test_the_new_columns_are_read_back_without_a_word(suffix, caplog):
    instance = routed()
    result = sdst.solve(instance, "greedy", out=f"plan.{suffix}")
    caplog.clear()
    assert sdst.check(instance, f"plan.{suffix}").schedule == result.schedule
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_the_json_result_has_them_too():
    result = sdst.solve(routed(), "greedy").to_dict()
    assert (result["steps"]["B"], result["quantities"]["A lot 2"]) == ([5, 7.5], [40, 36])


def test_a_lines_sheet_and_the_terminal_show_each_rows_own_step_and_quantity():
    saved("jobs.csv", ROUTES)
    options = ["--plan-start", "2026-03-02 06:00", "--resolution", 50, "--method", "greedy"]
    done = cli(
        "solve", "--jobs", "jobs.csv", *options, "--answer", "lots=each", "--out", "plan.xlsx"
    )
    assert done.stdout.split()[:4] == ["machine", "job", "step", "family"]
    header, *rows = openpyxl.load_workbook("plan.xlsx")["Mill"].values
    shown = {tuple(row[header.index(name)] for name in ("Step", "Quantity", "Due")) for row in rows}
    assert {(30, 54, datetime(2026, 3, 3)), (5, 50, datetime(2026, 3, 2, 14))} < shown
    assert "operation" not in header  # which would be the first step's on every row


def route(*steps):
    """One order, whose steps take 10 minutes each. A step is a number and a machine."""
    rows = "".join(f"A,{number},{machine},10\n" for number, machine in steps)
    return tables("job,operation,machine,duration\n" + rows, machines="machine\nSaw\nMill\nOven")


SAW, MILL, OVEN = (10, "Saw"), (20, "Mill"), (30, "Oven")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
@pytest.mark.parametrize(
    ("today", "starts"),
    [
        ([MILL, OVEN], {"Mill": 10, "Oven": 20}),  # the first is finished
        ([SAW, MILL], {"Saw": 0, "Mill": 10}),  # the last is cancelled
        ([SAW, OVEN], {"Saw": 0, "Oven": 15}),
        ([(10, "Mill"), (20, "Oven")], {"Mill": 10, "Oven": 20}),  # the rest is numbered anew
        ([(1, "Saw"), (2, "Mill"), (3, "Oven")], {"Saw": 0, "Mill": 10, "Oven": 20}),
    ],
)
def test_a_replan_finds_each_step_by_its_number(suffix, today, starts):
    sdst.solve(route(SAW, MILL, OVEN), "greedy", out=f"plan.{suffix}")
    result = sdst.replan(route(*today), f"plan.{suffix}", now=15, method="greedy", out="new.csv")
    assert {row.machine: row.start for row in result.schedule} == starts
    with open("new.csv", newline="") as file:
        assert {(int(row["step"]), row["machine"]) for row in csv.DictReader(file)} == set(today)


@pytest.mark.parametrize("header", ["step", "operation"])
@pytest.mark.parametrize(
    ("plant", "own"),
    [
        ((10, 20, 30), (10, 20, 30)),
        ((0, 10, 20), (0, 10, 20)),
        ((10, 20, 30), (1, 2, 3)),
        ((2, 4, 6), (1, 2, 3)),
        ((1, 2, 3), (0, 1, 2)),  # as releases wrote it
        ((0, 2, 4), (0, 1, 2)),
    ],
)
def test_a_plan_with_one_numbering_is_checked_and_taken_as_a_start(header, plant, own):
    machines = ["Saw", "Mill", "Oven"]
    instance = route(*zip(plant, machines, strict=True))
    rows = [f"A,{number},{machine}" for number, machine in zip(own, machines, strict=True)]
    saved("own.csv", "\n".join([f"job,{header},machine", *reversed(rows)]))
    verdict = sdst.check(instance, "own.csv")
    assert (verdict.violations, verdict.objective) == ((), 30)
    assert sdst.solve(instance, "local-search", start="own.csv", time_limit=1).start_objective == 30


@pytest.mark.parametrize(
    ("rows", "violation"),
    [
        ("A,10,Saw\nA,30,Oven", "'A' (step 20) is missing from the plan"),
        ("A,10,Saw\nA,20,Mill\nA,25,Mill\nA,30,Oven", "'A' has no step 25"),
    ],
)
def test_a_violation_names_the_plants_step(rows, violation):
    verdict = sdst.check(route(SAW, MILL, OVEN), saved("own.csv", "job,step,machine\n" + rows))
    assert verdict.violations == (violation,)


def test_a_step_and_an_operation_that_disagree_are_an_error():
    saved("own.csv", "job,operation,step,machine\nA,0,20,Saw\nA,1,10,Mill")
    with pytest.raises(sdst.InputError, match="steps of 'A' in different orders"):
        sdst.check(route(SAW, MILL), "own.csv")


@pytest.mark.parametrize(
    ("length", "unit", "text"),
    [
        (999, "minutes", "999 minutes"),
        (1000, "minutes", "16 hours 40 minutes"),
        (4194.1, "minutes", "2 days 21.9 hours"),
        (2879.9, "minutes", "2 days"),
        (1500, "minutes", "1 day 1 hour"),
        (23.5, "hours", "23.5 hours"),
        (0.25, "days", "0.25 days"),
        (2.5, "days", "2 days 12 hours"),
        (1000, "seconds", "16 minutes 40 seconds"),
    ],
)
def test_a_long_span_reads_in_larger_units(length, unit, text):
    assert written_span(length, unit) == text


def test_lateness_of_days_reads_as_days_in_the_summary_and_the_workbook():
    saved("jobs.csv", "job,duration (min),due (min)\nA,4380,60")
    options = ["--plan-start", "2026-03-02", "--method", "greedy", "--out", "plan.xlsx"]
    printed = cli("solve", "--jobs", "jobs.csv", *options).stdout
    assert "3 days 1 hour, until Thu" in printed
    assert "by 3 days in all and 3 days at most" in printed
    late = openpyxl.load_workbook("plan.xlsx")["Late and left out"]
    (cell,) = (below for above, below in late.iter_cols() if above.value == "Late by")
    assert (cell.value, cell.number_format) == (3, '0.0" days"')
