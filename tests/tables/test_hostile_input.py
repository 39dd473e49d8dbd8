"""Any table gives an instance or an InputError."""

import zipfile
from pathlib import Path

import pytest

import sdst_milp as sdst
from sdst_milp.instances import limits
from sdst_milp.planning.template import write_template
from sdst_milp.problem.scaling import to_problem

from ..planning.conftest import TABLES, saved, tables
from ..planning.fuzzing import ROUNDS, fuzz, mutated_workbook
from .support import MONDAY, WHITE_BLACK, read

PLANT = {
    "jobs": "Order,Product,Qty,Due,After,Lots,Lot size,Fixed start,Penalty,Status,Setup,Unit\n"
    "A,P1,100,2026-03-03,,2,,,,Open,5,min\nB,P2,50,2026-03-04,A+5,,20,,9,Open,,\n"
    "C,P3,9,,,,,2026-03-02 08:00,,Open,1,h\nD,P1,1,,,,,,,Done,,",
    "products": "Product,Colour,Step,L1 (units/h),L2 (units/h),Tools,Resumable,Lag\n"
    "P1,White,1,60,30,Mould,no,\nP1,White,2,,50,,,5\nP2,Black,1,40,,Mould,,\nP3,none,1,9,9,,,",
    "rules": "Attribute,From,To,Time,Line,Cost\nColour,*,*,10,,1\nColour,Black,White,x,L1,\n"
    "Product,initial,*,0:05,,",
    "setups": "from,to,time,cost\nP1,P2,5,2\nP3,*,7,\n*,final,1,",
    "machines": "Line,Crew,Status,Current product,Group\nL1,Fitters,ok,P2,G\nL2,,ok,,G",
    "shifts": "Line,Days,From,To,Break from,Break to\n"
    ",Mon-Fri,06:00,22:00,12:00,12:30\nG,Sat,22,6,,",
    "downtime": "Line,From,To\nL1,2026-03-03 10:00,2026-03-03 12:00\n,2026-03-05,",
    "resources": "Resource,Count\nFitters,1\nMould,2",
    "mapping": 'plan_start = 2026-03-02\nskip = {Status = ["Done"]}\n'
    "objective = {total_tardiness = 1}\n"
    'unit = "minutes"\n'
    'default_setup = 1\nresolution = 1\norder_rows = "separate"\n[columns]\nQty = "quantity"\n'
    'Penalty = "ignore"\n[answers]\nlots = "each"\ntool_moves = "free"',
}


@pytest.mark.parametrize("role", PLANT)
def test_fuzzed_tables_of_a_plant(role):
    files = {name: saved(f"{name}.txt", text) for name, text in PLANT.items()}
    content = PLANT[role].encode()
    fuzz(files[role], content, lambda _: sdst.read_tables(**files), rounds=ROUNDS // 3)


OTHER_SHAPES = {
    "jobs": "Order,Product,Qty,Start date,Start time,Locked\nA,P1,5 kg,2026-03-02,8:00,yes\n"
    "A,P2,6 kg,,,no",
    "products": "Product,Colour,Line,Machine time,Unit,Base quantity,Setup\n"
    "P1,White,L1,1,h,10,2\nP1,,L2,9,min,5,3\nP2,Black,L1,2,h,10,",
    "rules": "To colour \\ From colour,White,Black\nWhite,-,CIP\nBlack,5,-",
    "setups": "Line,From,P1,P2\nL1,P1,0,4\n,P2,,0\nL2,P1,0,7\n,P2,8,0",
    "shifts": 'Line,Mon,Tue,Wed\nall,6-22,"6:00-8:00, 9:00-10:00",closed',
    "downtime": "Date,Start,Duration (min)\n2026-03-03,22:00,90",
}


@pytest.mark.parametrize("role", OTHER_SHAPES)
def test_fuzzed_tables_of_other_shapes(role):
    files = {name: saved(f"{name}.txt", text) for name, text in OTHER_SHAPES.items()}
    options = {"order_rows": "separate", "symmetric": True, "setup_words": {"CIP": 60}}
    options["unit"] = "minutes"

    def read_all(_):
        sdst.read_tables(**files, **options, plan_start=MONDAY)

    fuzz(files[role], OTHER_SHAPES[role].encode(), read_all, rounds=ROUNDS // 5)


@pytest.mark.parametrize("index", range(3))
def test_fuzzed_tables(index):
    def read(path):
        paths = [*TABLES[:index], path, *TABLES[index + 1 :]]
        to_problem(sdst.read_tables(*paths, weights={"HIGH": 3, "LOW": 1}))

    fuzz("table.csv", TABLES[index].read_bytes(), read)


def test_fuzzed_routes_and_long_setups():
    jobs = b"job;family;step;machine;time;due\nA;a;1;L1;1,5;8:00\nA;b;2;L2;0:30;\nB;a;1;;2 h;90"
    setups = b"machine,from,to,time\n,a,b,1\n,b,a,x\nL2,a,b,3\nL1,start,a,2\n,a,end,1"
    fuzz("jobs.csv", jobs, lambda path: sdst.read_tables(path, saved("s.csv", setups)))
    fuzz("setups.csv", setups, lambda path: sdst.read_tables(saved("j.csv", jobs), path))


def test_fuzzed_workbooks():
    write_template("book.xlsx")
    fuzz("book.xlsx", Path("book.xlsx").read_bytes(), sdst.read, mutated_workbook, ROUNDS // 5)


def test_tables_beyond_a_limit_are_refused():
    with pytest.raises(sdst.InputError, match=r"limit of .* rows"):
        tables("job,time\n" + "A,1\n" * (limits.MAX_OPERATIONS + 200))
    with pytest.raises(sdst.InputError, match=r"row 2.*at most 1e"):
        tables("job,time\nA,1e11")
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(limits.MAX_UNPACKED_BYTES + 1))
    with pytest.raises(sdst.InputError, match="unpacks to more than"):
        sdst.read("bomb.xlsx")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"jobs": "job,time,n\nA,1,1001", "columns": {"n": "lots"}}, "1,000 lots"),
        ({"rules": "attribute,time\n" + "product,1\n" * (limits.MAX_RULES + 200)}, "50,100 rows"),
        (
            {
                "jobs": "job,time," + ",".join(f"a{n}" for n in range(21)) + "\nA,1",
                "rules": "attribute,time\n" + "".join(f"a{n},1\n" for n in range(21)),
            },
            "20 attributes",
        ),
        ({"shifts": "from,to\n" + "6,7\n" * (limits.MAX_STRETCHES + 200)}, "10,100 rows"),
        ({"downtime": "from,to\n" + "6,7\n" * (limits.MAX_STRETCHES + 200)}, "10,100 rows"),
        (
            {
                "jobs": "job,time\n" + "".join(f"J{n},1\n" for n in range(3001)),
                "rules": "attribute,time\nproduct,1",
            },
            "tell 3,001 products apart; the limit is 3,000",
        ),
    ],
)
def test_a_plants_tables_beyond_a_limit_are_refused(given, message):
    with pytest.raises(sdst.InputError, match=message):
        read(**{"jobs": WHITE_BLACK, "plan_start": MONDAY} | given)
