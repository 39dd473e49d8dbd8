"""What may mean two things is a question, and no harmful answer is called likely."""

from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font

import sdst_milp as sdst

from ..planning.conftest import saved
from .support import MONDAY, TWO_LINES, WHITE_BLACK, asked, examples, processing, read, workbook

RULES = "Attribute,From,To,Time\nAllergen,*,*,10\nAllergen,nuts,*,150"
HOURS = "Days,From,To\nMon-Fri,06:00,14:00"


def with_column(header, first, second):
    return f"Order,Product,Duration (min),{header}\nA,p,60,{first}\nB,q,60,{second}"


@pytest.mark.parametrize(
    "column",
    [
        ("Machine (not allowed)", "L1", "L2"),
        ("Do not run on", "L1", "L2"),
        ("Deadline (soft)", MONDAY, MONDAY),
        ("Due (CW)", 19, 20),
        ("Due week", 19, 20),
        ("Penalty (EUR/day)", 100, 50),
        ("Delivery no", 80001234, 80001235),
        ("Delivery", 80001234, 80001235),
        ("Delivery", MONDAY, MONDAY),
        ("Release no", 1200, 3400),
        ("Line no", 10, 20),
        ("Released", 1, 0),
        ("Weight", 1250.5, 80),
        ("Restriction", "Must not run on L1", "Only after order A is finished"),
        ("Ship on", "Monday 10 May at noon", "Tuesday the 11th of May"),
        ("Customer delivery", MONDAY, MONDAY),
        ("Type", "Rush", "Cancelled"),
        ("Allergen description", "nuts", "none"),
        ("Hold reason", "QA block", ""),
        ("Plant", 1000, 2000),
        ("Due", "11.05", "12.05"),
        ("Due", 270511, 270512),
        ("Due time", 1400, "0800"),
    ],
    ids=str,
)
def test_a_column_in_doubt_has_no_likely_answer(column):
    assert asked(with_column(*column), plan_start=MONDAY) == {f"jobs:{column[0]}": None}


def test_known_headers_of_other_tables_may_be_in_doubt_too():
    stop = f"From,To,Type\n{MONDAY} 06:00,{MONDAY} 14:00,"
    assert "downtime:Type" in asked(WHITE_BLACK, downtime=stop + "Overtime", plan_start=MONDAY)
    assert read(WHITE_BLACK, downtime=stop + "Maintenance", plan_start=MONDAY).machines[0].downtime
    assert "machines:Availability" in asked(
        WHITE_BLACK, machines="Line,Availability\nL1,Out of use until June"
    )
    assert "resources:Number" in asked(
        "Order,Time,Mould\nA,5,Cap", resources="Mould,Number\nCap,4711"
    )


@pytest.mark.parametrize(
    "text", ["Run time (min)\nA,1000,0.5\nB,20,0.7", "Time,Rate per hour\nA,1000,06:00,100"]
)
def test_a_time_beside_a_quantity_may_be_no_duration(text):
    assert list(asked(f"Order,Qty,{text}").values()) == [None]
    assert processing(read("Order,Qty,Run time (min)\nA,1000,50\nB,200,20")) == [50, 20]


def test_an_unknown_unit_is_asked_about_even_if_the_column_is_declared():
    jobs = "Order,Dauer (Std)\nA,2"
    assert asked(jobs, columns={"Dauer (Std)": "processing"}) == {"jobs:Dauer (Std)": None}
    assert processing(read(jobs, columns={"Dauer (Std)": "processing (h)"}, unit="minutes")) == [
        120
    ]


def test_examples_follow_the_units_that_the_tables_state():
    found = examples("Auftrag;Menge;Dauer (h)\n1;100;1,5\n2;200;2")
    assert found == {"jobs:Auftrag": "job", "jobs:Dauer (h)": "processing", "jobs:Menge": "ignore"}
    assert examples("Order,Duration (h)\nA,1\nB,1", setups="From,To,Time\n*,*,3") == {
        "unit": "hours"
    }


def test_a_title_gives_its_unit():
    assert processing(read("All times in hours\nOrder,Duration\nA,2", unit="minutes")) == [120]
    assert "jobs:Duration" in asked("Due in days\nOrder,Duration\nA,2")
    assert "jobs:Setup" in asked("Run times in hours\nOrder,Duration,Setup\nA,2,30")


@pytest.mark.parametrize(
    "header",
    ["Ship-to", "Sold-to party", "Cust.", "Customer group", "Buyer", "Changed by", "Plant"],
)
def test_a_column_for_people_needs_no_answer(header):
    assert read(with_column(header, "North", "North")).jobs[1].name == "B"


@pytest.mark.parametrize(
    "row",
    [
        "Summe,,20",
        "Overall Result,,20",
        "Total (2 orders),,20",
        "Total:,2,20",
        "Yhteensä,,20",
        "Printed by JS,,",
    ],
)
@pytest.mark.parametrize("below", ["", "\nC,White,5"])
def test_a_sum_or_a_footer_is_a_question(row, below):
    jobs, topic = f"{WHITE_BLACK}\n{row}{below}", f"row:{row.partition(',')[0]}"
    assert list(asked(jobs)) == [topic]
    assert read(jobs, answers={topic: "skip"}) == read(WHITE_BLACK + below)


def test_an_order_may_equal_the_sum_of_others():
    assert len(read(f"{WHITE_BLACK}\nC,White,20").jobs) == 3


def test_skipping_one_status_leaves_the_others_open():
    jobs = "Order,Time,Status\nA,5,Open\nB,5,Done\nC,5,QA hold"
    assert asked(jobs, skip={"Status": "Done"}) == {"status:QA hold": None}


def test_two_rows_on_two_lines_may_be_a_split():
    jobs = "Order,Machine,Qty,Rate per hour\nA,Saw,500,100\nA,Mill,300,100"
    assert asked(jobs) == asked("Order,Line,Time\nA,L1,60\nA,L2,80") == {"order_rows": None}
    assert len(read(jobs.replace("300", "500")).jobs) == 1


@pytest.mark.parametrize("value", ["tree nuts", "nuts (traces)", "milk nuts", "peanuts", "?"])
def test_a_rule_for_all_does_not_hide_a_value_that_may_be_another(value):
    assert asked(with_column("Allergen", value, "nuts"), rules=RULES) == {value: None}
    assert read(with_column("Allergen", "soy", "nuts"), rules=RULES).setup_time("A", "B") == 10


def test_a_changeover_that_fits_nothing_is_a_question_beside_a_wildcard():
    assert "unmatched:Allergen" in asked(with_column("Allergen", "Erdnuss", "soy"), rules=RULES)
    setups = "From,To,Time\n*,*,5\nSnow,Black,forbidden"
    assert asked(WHITE_BLACK, setups=setups) == {"unmatched:product": None}
    assert read(WHITE_BLACK, setups=setups, products="Product\nWhite\nBlack\nSnow").setups


def test_a_rule_for_a_product_that_is_not_ordered_today_needs_no_answer():
    rules = "Attribute,From,To,Time\nProduct,Satay,*,75"
    assert read(WHITE_BLACK, rules=rules).setup_time("A", "B") == 0
    assert "unmatched:Product" in asked(WHITE_BLACK, rules=rules, products="Product\nWhite\nBlack")
    assert "unmatched:Product" in asked(WHITE_BLACK, rules=rules + "\nProduct,*,*,5")


@pytest.mark.parametrize("header", ["Machine", "Mould"])
@pytest.mark.parametrize(
    "name", ["L1-L3", "not L1", "T1/T2", "T1 or T2", "T1 (in repair)", "TBD", "2 x Fitter"]
)
def test_a_phrase_is_no_new_name(header, name):
    assert asked(with_column(header, name, "Z")) == {name: None}
    assert read(with_column(header, name, "Z"), names={name: "Z"}) == read(
        with_column(header, "Z", "Z")
    )


def test_a_name_that_is_a_number_is_replaced_only_among_names_of_its_kind():
    moulds = read("Order,Time,Mould\nA,12,M-12\nB,5,12", names={"12": "M-12"})
    assert (processing(moulds), moulds.resources) == ([12, 5], {"M-12": 1})
    jobs = "Order,Time,Machine\n1,1,1\n2,5,2"
    with pytest.raises(sdst.InputError, match="1 names both"):
        read(jobs, names={"1": "2"})
    assert read(jobs, names={"machine:1": "2"}) == read("Order,Time,Machine\n1,1,2\n2,5,2")
    given = {"setups": ",5,7\n5,0,5\n7,5,0", "names": {"5": "6"}}
    assert read("Order,Product,Time\nA,6,5\nB,7,5", **given).setup_time("A", "B") == 5


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Shifts", HOURS),
        ("Maintenance", f"From,To\n{MONDAY} 06:00,{MONDAY} 12:00"),
        ("Rules", "Attribute,From,To,Time\nProduct,*,*,45"),
    ],
)
def test_a_sheet_that_is_named_after_a_line_holds_there_alone(name, text):
    sheets, given = (
        {"Orders": WHITE_BLACK, "Lines": TWO_LINES},
        {"plan_start": MONDAY, "answers": {"no_shifts": "open"}},
    )
    by_column = text.replace("\n", ",Line\n") + ",L1"
    expected = sdst.read_tables(workbook(sheets | {name: by_column}), **given)
    assert sdst.read_tables(workbook(sheets | {f"{name} L1": text}), **given) == expected


def test_a_title_that_names_a_line_is_a_question():
    given = {
        "setups": "Line L1 only\nFrom/To,White,Black\nWhite,0,2\nBlack,1,0",
        "machines": TWO_LINES,
    }
    assert asked(WHITE_BLACK, **given) == {"line:setups": None}
    instance = read(WHITE_BLACK, **given, answers={"line": "own"}, default_setup=9)
    assert [instance.setup_time("A", "B", line) for line in ("L1", "L2")] == [2, 9]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Shifts old", HOURS),
        ("Shifts summer", HOURS),
        ("Cancelled orders", "Order,Time\nZ,5"),
        ("Orders L2", "Order,Time\nZ,5"),
        ("Plan", "Order,Time\nZ,5"),
        ("Info", f"From,To\n{MONDAY} 06:00,{MONDAY} 12:00"),
    ],
)
def test_a_further_sheet_that_may_count_is_a_question(name, text):
    path = workbook({"Orders": WHITE_BLACK, "Shifts": HOURS, name: text})
    assert asked(path, plan_start=MONDAY)[name] is None


def test_cancelled_orders_are_not_taken_for_the_orders():
    path = workbook({"Week 19": WHITE_BLACK, "Cancelled orders": "Order,Time\nZ,5"})
    assert examples(path) == {"Cancelled orders": "ignore"}
    assert len(sdst.read_tables(path, sheets={"Cancelled orders": "ignore"}).jobs) == 2


def test_struck_and_merged_cells_count():
    book = openpyxl.load_workbook(workbook({"Orders": "Order,L1,L2,Time\nA,x,,5\nB,,x,5"}))
    book.active.merge_cells("B2:C2")
    book.active["A3"].font = Font(strike=True)
    book.save("marked.xlsx")
    assert asked("marked.xlsx") == {"struck:Orders": None}
    assert processing(sdst.read_tables("marked.xlsx", answers={"struck": "skip"})) == [5]
    assert processing(sdst.read_tables("marked.xlsx", answers={"struck": "read"})) == [5, {"L2": 5}]


def test_the_mapping_file_keeps_what_today_s_cells_settle():
    head = "Order,Qty,Rate per hour,Due,Spare\n"
    today = saved("today.csv", head + 'A,1.200,"10,5",21/03/2026,')
    sdst.map_tables(today, plan_start=MONDAY).write("plant.toml")
    (job,) = read(head + "A,1.200,10,03/04/2026,", mapping="plant.toml").jobs
    assert (job.processing, job.due) == ({"M1": 7200}, 33 * 1440)
    assert '# columns."jobs:Spare" = "ignore"' in Path("plant.toml").read_text(encoding="utf-8")


def test_the_mapping_file_keeps_no_notation_on_which_the_tables_differ():
    jobs, setups = saved("jobs.csv", 'Order,Time\nA,"1,5"\nB,2'), "From,To,Time\n*,*,1.200"
    sdst.map_tables(jobs, setups=saved("setups.csv", setups)).write("plant.toml")
    assert sdst.read_tables(jobs, mapping="plant.toml").setup_time("A", "B") == 1.2


def test_a_stop_may_be_for_an_unknown_line_or_have_dates_as_numbers():
    sheets = {"Orders": WHITE_BLACK, "Lines": TWO_LINES}
    path = workbook(sheets | {"Maintenance Ofen": f"Date\n{MONDAY}"})
    assert asked(path, plan_start=MONDAY) == {"Maintenance Ofen": None}
    path = workbook(sheets | {"Planned maintenance": f"Date\n{MONDAY}"})
    assert all(line.downtime for line in sdst.read_tables(path, plan_start=MONDAY).machines)
    assert "downtime:From" in asked(WHITE_BLACK, downtime="From,To\n11.05,12.05", plan_start=MONDAY)


def test_a_rate_is_never_offered_as_a_duration():
    assert "processing" not in examples("Order,Qty (min),Rate per hour\nA,2,1000").values()
