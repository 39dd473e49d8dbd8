from datetime import date
from pathlib import Path

import pytest

import sdst_milp as sdst

from ..planning.conftest import SAMPLES, cli, saved
from .support import WHITE_BLACK, asked, read, workbook

JOBS = "Auftrag;Dauer;Prio;Stand\nA;1,5;hoch;offen\nB;2;hoch;fertig"
MAPPING = """
shifts = "shifts.csv"
plan_start = 2026-03-02 06:00:00
crew = "Fitter"
strict = true
skip = {Stand = ["fertig"]}
weights = {hoch = 4}

[columns]
Auftrag = "job"
Dauer = "processing (h)"
Prio = "weight"
Gone = "ignore"
"""


def test_a_mapping_file_stands_for_the_flags_and_yields_to_them():
    Path("plant").mkdir()
    saved("plant/shifts.csv", "days,from,to\nMon-Fri,6:00,14:00")
    jobs, mapping = saved("jobs.csv", JOBS), saved("plant/map.toml", MAPPING)
    instance = sdst.read_tables(jobs, mapping=mapping, weights={"hoch": 9})
    assert [(job.name, job.processing, job.weight) for job in instance.jobs] == [("A", 1.5, 9)]
    assert (instance.machines[0].crew, instance.machines[0].shifts.open[0]) == ("Fitter", (0, 8))
    cli("convert", "--jobs", jobs, "--mapping", mapping, "--weight", "hoch=9", "--out", "a.json")
    assert sdst.read("a.json") == instance


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit = hours", "is not a TOML file"),
        ('plan_strat = "x"', "did you mean 'plan_start'"),
        ('strict = "yes"', "strict: expected true or false"),
        ('combine = "mean"', "combine: 'mean' is unknown"),
        ('[columns]\nplan_start = "2026-03-02"', "move it above"),
    ],
)
def test_a_faulty_mapping_file_is_named(text, message):
    with pytest.raises(sdst.InputError, match=f"map.toml: .*{message}"):
        sdst.read_tables(saved("jobs.csv", WHITE_BLACK), mapping=saved("map.toml", text))


def test_a_workbook_may_keep_its_settings():
    jobs = "Order,Step,Line,Dauer\nA,1,L1,1\nA,2,L2,2"
    settings = (
        'Option,Value\nobjective,"makespan, total_completion"\nSame order,yes\n'
        "column,Dauer=processing (h)\n--plan-start,2026-03-02"
    )
    path = workbook({"Sheet1": jobs, "Settings": settings})
    instance = sdst.read_tables(path, strict=True)
    assert (instance.same_order, instance.objective_name) == (True, "makespan, total_completion")
    assert (instance.calendar.unit, instance.calendar.start) == ("hours", "2026-03-02T00:00:00")
    assert sdst.read(path, objective="makespan").objective == "makespan"


def test_a_column_may_be_mapped_in_one_table_alone():
    jobs = saved("jobs.csv", "Order,Time,Start\nA,1,whenever")
    shifts = saved("shifts.csv", "Start,End\n6:00,14:00")
    instance = sdst.read_tables(jobs, shifts=shifts, columns={"jobs:Start": "ignore"}, strict=True)
    assert instance.machines[0].shifts.open == ((360, 840),)


def test_the_sample_mapping_file_reads_the_sample_tables():
    folder = SAMPLES / "tables"
    instance = sdst.read_tables(folder / "orders.csv", mapping=folder / "plant.toml")
    assert instance.resources == {"fitter": 1}
    assert instance.machines[0].shifts.open[:2] == ((0, 240), (270, 510))


def test_a_kept_column_that_todays_export_lacks_is_asked_about():
    mapping = saved("map.toml", 'columns = {Termin = "due"}')
    assert asked(WHITE_BLACK, mapping=mapping) == {"Termin": None}


def test_an_option_wins_over_the_mapping_file_for_one_table_too():
    mapping = saved("map.toml", 'columns."jobs:Termin" = "ignore"')
    instance = read("Order,Time,Termin\nA,1,5", mapping=mapping, columns={"termin": "due"})
    assert instance.jobs[0].due == 5


def test_the_plan_may_start_today():
    before = date.today()
    start = read(WHITE_BLACK, plan_start="today 06:00").calendar.start
    assert start in {f"{day}T06:00:00" for day in (before, date.today())}
