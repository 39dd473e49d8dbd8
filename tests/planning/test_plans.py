"""Plans out, and people's own plans in."""

import csv
import json
import re
import runpy
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import sdst_milp as sdst
from sdst_milp.planning.view import PlanView

from ..support.random_instances import random_data
from .conftest import FLAGS, SAMPLES, TABLES, cli, saved, tables
from .plant import ORDER, checked_plan

FORMATS = ["json", "csv", "xlsx", "parquet"]
OWN_PLAN = SAMPLES / "tables" / "own-plan.csv"
ODD_NAMES = ["=1+1", "'=1+1", "@x", "-5", "007", "7", "NA", "Total", "job", " a", "a", "A", "é,\n;"]
ODD_NAMES += ["\x1b[31m", "_x0041_", '"', "[red]x[/red]", "# 1"]
ODD_NAMES += ["<r><t>x</t></r>", "<r></r></is><f>1+1</f><is><r></r>"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_what_is_written_is_read_back(suffix, juice):
    randoms = [sdst.Instance.from_dict(random_data(seed)) for seed in range(25)]
    for instance in [juice, *randoms]:
        result = sdst.solve(instance, "greedy", out=f"plan.{suffix}")
        if result.schedule:
            verdict = sdst.check(instance, f"plan.{suffix}")
            assert (verdict.violations, verdict.schedule) == ((), result.schedule)
            view = PlanView(result)
            assert view.makespan == pytest.approx(verdict.values["makespan"])
            assert view.setup_time == pytest.approx(verdict.values["total_setup"])


@pytest.mark.parametrize("suffix", FORMATS)
def test_names_stay_text_and_come_back(suffix):
    instance = sdst.from_arrays(
        [1] * len(ODD_NAMES), objective="makespan", names=ODD_NAMES, machines=["+M"]
    )
    result = sdst.solve(instance, "greedy", out=f"plan.{suffix}")
    assert sdst.check(instance, f"plan.{suffix}").schedule == result.schedule
    if suffix == "csv":
        with open("plan.csv", encoding="utf-8-sig", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell[0] in "=+-@"]
    if suffix == "xlsx":
        book = openpyxl.load_workbook("plan.xlsx")
        assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


@pytest.fixture
def shop():
    return tables(
        "job,time,due\nA,30,2026-03-02 06:30\nB,60,2026-03-02 07:00\nC,15,",
        ",A,B,C\nA,0,10,10\nB,20,0,10\nC,10,10,0",
        "machine\nL1\nL2",
        plan_start="2026-03-02 06:00",
    )


@pytest.mark.parametrize(
    ("sheet", "tardiness"),
    [
        ("Order;Line\na;l1\nC;L2\nB;L1", 40),
        ("Line,Seq,Order\nL1,2,A\nL1,1,B\nL2,1,C", 80),
        ("L1,L2\nB,C\nA,", 80),
        ("L1,B,A\nL2,C", 80),
        ('machine,jobs\nL1,"B, A"\nL2,C', 80),
        ("job,line,start\nB,L1,2026-03-02 08:00\nA,L1,2026-03-02 06:00\nC,L2,06:00", 120),
        ("job,line,date,start\nA,L1,2026-03-03,06:00\nB,L1,2026-03-02,06:00\nC,L2,,06:00", 1440),
        ("job,line,end (h)\nB,L1,2\nA,L1,0.5\nC,L2,1", 60),
    ],
)
def test_a_planners_own_sheet_is_scored(shop, sheet, tardiness):
    verdict = sdst.check(shop, saved("own.csv", sheet))
    assert (verdict.violations, verdict.objective) == ((), tardiness)


def test_a_violation_is_told_in_dates(shop):
    sheet = saved("own.csv", "job,line,start\nA,L1,06:00\nB,L1,06:35\nC,L2,06:00")
    (violation,) = sdst.check(shop, sheet).violations
    assert "before Mon 2026-03-02 06:40" in violation


def test_an_edited_date_is_not_overruled_by_the_old_number(shop):
    sdst.solve(shop, "greedy", out="plan.parquet")
    frame = pd.read_parquet("plan.parquet")
    frame.loc[0, "starts_at"] += pd.Timedelta(hours=1)
    with pytest.raises(sdst.InputError, match="row 2, column 'starts_at': disagrees"):
        sdst.check(shop, frame)


def test_steps_may_be_numbered_in_tens():
    instance = tables("job,machine,time\nA,Saw,1\nA,Oven,5")
    assert sdst.check(instance, saved("own.csv", "job,step,machine\nA,20,Oven\nA,10,Saw"))


def test_the_command_line_from_tables_to_files():
    own = cli("check", *FLAGS, OWN_PLAN, "--gantt", "own.html")
    assert own.exit_code == 0
    for figure in ("545 minutes", "200 minutes", "2 of 10", "71.2%"):
        assert figure in own.stdout
    assert Path("own.html").exists()
    options = ["--method", "greedy", "--start", OWN_PLAN, "--json", "--out", "new.xlsx"]
    solved = cli("solve", *FLAGS, *options)
    result = json.loads(solved.stdout)
    assert result["objective"] <= result["start_objective"] == 80
    assert len(solved.stderr.splitlines()) <= 5
    checked = json.loads(cli("check", *FLAGS, "new.xlsx", "--json").stdout)
    assert checked["objective"] == result["objective"]
    assert json.loads(cli("bound", *FLAGS, "--json").stdout)["bound"] <= result["objective"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "plan.txt"], "must end in one of"),
        (["--gantt", "plan.csv"], "must end in one of"),
        (["--out", "orders.csv"], "is an input"),
        (["--out", "orders.csv/plan.csv"], "not a writable folder"),
        (["orders.csv"], "either INSTANCE or --jobs"),
    ],
)
def test_bad_arguments_are_reported_before_any_work(options, message):
    shutil.copy(TABLES[0], "orders.csv")
    outcome = cli("solve", "--jobs", "orders.csv", *options)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert Path("orders.csv").read_bytes() == TABLES[0].read_bytes()


def test_a_table_option_is_not_dropped_beside_an_instance_file():
    outcome = cli("solve", SAMPLES / "paint-line.json", "--default-setup", "5")
    assert "--default-setup belongs to tables" in outcome.stderr


def test_the_terminal_obeys_no_name():
    saved("jobs.csv", "job,time,\x1b[2J\n[bold]A[/bold]\x1b[31m,1,x")
    for command in ("solve", "map"):
        asking = cli(command, "--jobs", "jobs.csv")
        assert asking.exit_code == 2 and "\x1b" not in asking.stdout + asking.stderr
    outcome = cli("solve", "--jobs", "jobs.csv", "--method", "greedy", "--column", "\x1b[2J=ignore")
    assert "[bold]A[/bold]\\x1b[31m" in outcome.stdout
    assert "\x1b" not in outcome.stdout + outcome.stderr


def test_a_failed_write_keeps_the_old_file(juice, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    result = sdst.solve(juice, "greedy")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(sdst.InputError, match="No space left"):
        sdst.write_plan(result, saved("plan.csv", "old"))
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_the_example_improves_on_the_own_plan():
    names = runpy.run_path(str(SAMPLES / "plan_from_tables.py"))
    assert names["result"].objective < names["own"].objective
    assert sdst.check(names["instance"], "plan.xlsx").objective == names["result"].objective


@pytest.mark.parametrize("suffix", FORMATS)
def test_setup_starts_and_left_out_jobs_are_read_back(suffix):
    plan = checked_plan()
    sdst.write_plan(plan, f"plan.{suffix}")
    again = sdst.check(plan.instance, f"plan.{suffix}")
    assert again.to_dict() == plan.to_dict()
    assert again.rejected == ("F", "G")
    started = sdst.solve(plan.instance, lambda instance: None, start=f"plan.{suffix}")
    assert (started.objective, started.rejected) == (plan.objective, plan.rejected)


def test_new_columns_come_after_the_released_ones(juice):
    released = "job,operation,machine,family,setup,start,end,due,tardiness,starts_at,ends_at,due_at"
    sdst.write_plan(sdst.check(juice, OWN_PLAN), "old.csv")
    sdst.write_plan(checked_plan(), "new.csv")
    first = released + ",setup_start,setup_starts_at"
    assert Path("old.csv").read_text().splitlines()[0] == first + ",quantity,due_day"
    assert Path("new.csv").read_text().splitlines()[0] == first + ",left_out,due_day,for_replanning"


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(("unit", "minutes"), [("minutes", 1), ("hours", 60)])
def test_a_plan_on_another_clock_is_read_by_its_dates(suffix, unit, minutes):
    def shop(start, unit, minutes):
        jobs = [{"name": name, "processing": 90 / minutes} for name in "AB"]
        data = {"objective": "makespan", "machines": [{"name": "M"}], "jobs": jobs}
        return sdst.Instance.from_dict(data | {"calendar": {"unit": unit, "start": start}})

    plan = sdst.check(shop("2026-03-03T06:00", "minutes", 1), {"M": ["B", "A"]})
    sdst.write_plan(plan, f"plan.{suffix}")
    verdict = sdst.check(shop("2026-03-02T00:00", unit, minutes), f"plan.{suffix}")
    assert verdict.violations == ()
    assert [row.start * minutes for row in verdict.schedule] == [1800, 1890]


def test_a_row_cannot_be_both_planned_and_left_out():
    sdst.write_plan(checked_plan(), "plan.parquet")
    frame = pd.read_parquet("plan.parquet")
    frame.loc[frame.job == "F", "machine"] = "L1"
    with pytest.raises(sdst.InputError, match="row 7, column 'left_out': the row has a machine"):
        sdst.check(checked_plan().instance, frame)


def test_the_summary_shows_each_rank_and_what_is_left_out():
    sdst.write(checked_plan().instance, "plant.json")
    saved("plans.py", f"def mine(instance):\n    return {ORDER!r}\n")
    objective = "total_penalty + 0.5*tardy_jobs, makespan"
    shown = cli("solve", "plant.json", "--method", "plans.py:mine", "--objective", objective).stdout
    assert re.search(r"Rank 1 +9.5 0.5\*tardy_jobs \+ total_penalty", shown)
    assert re.search(r"Rank 2 +3450 makespan", shown)
    assert "Left out: 'F', 'G'" in shown
