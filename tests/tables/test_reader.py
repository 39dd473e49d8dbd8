"""Tables as people save them give the clean file's instance, or a message with the cause."""

import pandas as pd
import pytest

import sdst_milp as sdst

from ..planning.conftest import TABLES, tables

JOBS = "job,family,processing,due\n007,NA,1.5,10\nCafé,007,1200,20.25\n"
MATRIX = ",NA,007\nNA,0,2.5\n007,6,0\n"
CLEAN = {
    "version": 1,
    "name": "jobs",
    "objective": "total_tardiness",
    "machines": [{"name": "M1", "setups": "setups"}],
    "jobs": [
        {"name": "007", "family": "NA", "processing": 1.5, "due": 10},
        {"name": "Café", "family": "007", "processing": 1200, "due": 20.25},
    ],
    "setups": {"setups": {"families": ["NA", "007"], "times": [[0, 2.5], [6, 0]]}},
}
AB = "job,processing\nA,1\nB,1"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text,
        lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        lambda text: text.replace(",", "\t"),
        lambda text: "sep=|\n" + text.replace(",", "|"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "Week 10, as exported\n\n" + text.replace("\n", "\n,,\n"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace("1200", '"1,200"').replace("007,NA", "007,na"),
        lambda text: text.replace("job,family,processing,due", "Order No.,SKU,DURATION,DueDate"),
    ],
)
def test_a_saved_file_reads_like_the_clean_one(save):
    assert tables(save(JOBS), save(MATRIX)).to_dict() == CLEAN


@pytest.mark.parametrize(
    "setups",
    [
        "Product,NA,007,Spare\nCode,11,12,13\n,,,\n007,6,-,1\nSpare,1,1,0\nNA,,2.5,1",
        "NA,007,From\n0,2.5,NA\n6,x,007",
        "From SKU,To SKU,Changeover\nNA,007,2.5\n007,na,6",
    ],
)
def test_setups_are_matched_by_label_in_any_layout(setups):
    assert tables(JOBS, setups).to_dict() == CLEAN


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["job,family,time\nA,rde,1", ",red\nred,0"], "jobs.csv: row 2.*'rde'.*mean 'red'"),
        ([AB, ",A,B\nA,0,\nB,1,0"], "setups.csv: the time from 'A' to 'B' is missing"),
        ([AB, "from,to,time\nA,B,1"], "from 'B' to 'A' is missing"),
        ([AB, "from,to,time\nA,B,1\nB,A,1\na,b,2"], "row 4.*differs from row 2"),
        ([AB, ",A,B\nA,0,-\nB,1,0"], "A dash may mean"),
        ([AB, ",A,B\nA,0,1,5\nB,1,0"], "row 2: has more times"),
        ([AB, ",A,B\nA,0,1\nB,2,0\nA,0,3"], "'A' heads two rows"),
        ([AB, "machine,from,to,time\nL9,A,B,1", "line\nL1"], "row 2.*there is no machine 'L9'"),
        (["job;processing\nA;1.200"], "(?s)row 2.*--decimal"),
        (["job,processing\nA,1,5\nB,2"], "row 2: 3 cells under 2 headers"),
        (["job,processing\nA,1\nA,2"], "row 3: The rows of 'A' have no step numbers"),
        (["job,processing\nA,TBD\nB,1"], "row 2, column 'processing'.*'TBD'"),
        (["job,processing\nA,1\nB,2\nTotal,3"], "may be a sum"),
        (["job,qty,rate per hour\nA,2.4OO,5"], "row 2, column 'qty': expected a number.*2.4OO"),
        (["job,time\n1.23457E+17,5"], "has lost digits"),
        (["A,5\njob,time\nB,5"], "row 1: looks like data"),
        (["job,time,due\nA,1,2 Mar 2026 14.3h"], "expected a number or a date"),
        (["job,time\nU,1\nV,1", "0,4\n3,0"], "names are missing"),
        ([AB, ",A,B\nA,0,1\n,2,0\nB,2,0"], "row 3: has times, but no name"),
        ([AB, "A,B\n0,1\n2,0"], "none down its side"),
        (["job,processing\nA,-1"], "at least 0"),
        (["job,processing\nA,0.12345"], "row 2.*--resolution"),
        (['job,processing\n"A,1\nB,2'], "quotation mark"),
        (["job,Duration,Run time\nA,1,2"], "'Run time': Both this and 'Duration'"),
        (["job,Duration (weeks)\nA,1"], r"column 'Duration \(weeks\)'"),
        (["job,quantity,Rate (per shift)\nA,1,2"], r"column 'Rate \(per shift\)'"),
        (["job,Duration (h)\nA,1\nB,1", ",A,B\nA,0,5\nB,5,0"], "--unit"),
        (["job,time,priority\nA,1,HIGH"], "'HIGH' has no weight"),
        (["job,time,due\nA,1,2026-03-02"], "--plan-start"),
        (["job,time,due\nA,1,01/02/2026"], "--date-order"),
        (["job,time,due\nA,1,46083"], "a date stored as a number"),
        (["job,time,due\nA,1,2026-03-02T10:00Z"], "time zone"),
        (["job,time,due\nA,1,2026-02-30"], "not a valid date"),
        (["job,time,line\nA,1,L2", None, "line\nL1"], "row 2.*there is no machine 'L2'"),
        (["job,time,step,due\nA,1,1,5\nA,1,2,6"], "row 3, column 'due': the due differs"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(given, message):
    with pytest.raises(sdst.InputError, match=message):
        tables(*given)


def test_a_default_does_not_hide_a_misspelt_matrix_label():
    with pytest.raises(sdst.InputError, match="'blakc' looks like 'black'"):
        tables("job,time\nred,1\nblack,1", ",red,black\nred,0,1\nblakc,9,0", default_setup=0)


def test_options_settle_ambiguity_and_map_columns():
    instance = tables(
        "Auftrag;Dauer;Termin;Prio;Release\nA;1.200;01/02/2026 01:00;hoch;7",
        columns={"Auftrag": "job", "Dauer": "processing (h)", "Termin": "due", "Prio": "weight"}
        | {"Release": "ignore"},
        weights={"HOCH": 4},
        decimal="comma",
        date_order="dmy",
        plan_start="2026-02-01",
    )
    assert instance.to_dict()["jobs"] == [{"name": "A", "processing": 1200, "due": 1, "weight": 4}]
    with pytest.raises(sdst.InputError, match="no table has a column 'Dauer'"):
        tables(AB, columns={"Dauer": "processing"})


def test_dates_durations_and_rounding(caplog):
    instance = tables(
        "job,duration,release,due\n"
        "A,0:30,2026-03-01,2026-03-02\n"
        "B,1h 15m,07:30,2 Mar 2026 2:00 PM\n"
        "C,0:00:20,02.03.2026 06:00:20,2026-03-02 06:01:20",
        plan_start="2026-03-02 06:00",
    )
    assert [(job.processing, job.release, job.due) for job in instance.jobs] == [
        (30, 0, 18 * 60),
        (75, 90, 480),
        (0.4, 0.4, 1.3),
    ]
    assert "rounded to 0.1" in caplog.text
    sdst.write(instance, "copy.json")
    assert sdst.read("copy.json").calendar.start == "2026-03-02T06:00:00"


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *((f"2 Mar 2026 {time}", 870) for time in ("14.30h", "14.30", "14h30", "2.30 pm")),
        ("02.03.2026 14.30 Uhr", 870),
        *((day, 26_968 * 1440) for day in ("31-Dec-99", "31/12/99")),
    ],
)
def test_dates_as_people_write_them(text, minutes):
    assert tables(f"job,time,due\nA,1,{text}", plan_start="2026-03-02").jobs[0].due == minutes


@pytest.mark.parametrize(
    ("page", "name"), [("cp1252", "Café"), ("cp1250", "Łódź"), ("cp932", "白色")]
)
def test_a_code_page_is_asked_for_and_leaves_unicode_files_alone(page, name):
    jobs = f"job,time\n{name},1".encode(page)
    with pytest.raises(sdst.OpenQuestions) as caught:
        tables(jobs)
    assert name in caught.value.questions[0].choices[page]
    instance = tables(jobs, machines="Line\nKühler", encoding=page)
    assert (instance.jobs[0].name, instance.machines[0].name) == (name, "Kühler")


def test_a_row_of_units_under_the_header_is_applied():
    instance = tables("job,duration,due\n,(h),(min)\nA,2,30")
    assert (instance.jobs[0].processing, instance.jobs[0].due) == (120, 30)


def test_rates_eligibility_and_notes(caplog):
    instance = tables(
        "order_id,sku,qty_cases,lines,customer\n1,a,100,,x\n2,b,100,,x\n3,a,50,L1,x",
        "machine,from_sku,to_sku,changeover_min\n,a,b,5\n,b,a,7\nL2,a,b,9",
        "line_id,rate_cph,shift_hours,eligible_skus\nL1,600,16,a\nL2,700,20,a|b",
        columns={"shift_hours": "ignore"},
    )
    times = [{"L1": 10, "L2": 8.6}, {"L2": 8.6}, {"L1": 5}]
    assert [job.processing for job in instance.jobs] == times
    assert instance.setups[instance.machines[1].setups].times == ((0, 9), (7, 0))
    assert "from 'a' to 'b' on 'L2' takes 9, and the way back 7" in caplog.text


def test_rows_of_one_job_are_a_route_with_alternatives():
    job = tables("job,step,machine,time,due\nA,20,Oven,5,\nA,10,Saw,1,9\nA,10,Laser,2,").jobs[0]
    assert job.steps() == [("A", {"Saw": 1, "Laser": 2}), ("A", {"Oven": 5})]
    assert job.due == 9


def test_dataframes_read_like_their_files(juice):
    orders = pd.read_csv(TABLES[0], dtype={"Order": str}, parse_dates=["Release"])
    matrix, lines = pd.read_csv(TABLES[1], index_col=0), pd.read_csv(TABLES[2], index_col="Line")
    instance = sdst.read_tables(orders, matrix, lines, weights={"HIGH": 3, "LOW": 1})
    assert instance.to_dict() == juice.to_dict() | {"name": "instance"}
    assert instance.setups["setups"].times[3] == (None, 60, 45, 0)
