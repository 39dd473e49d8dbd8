"""Units of quantity are converted, or asked about."""

import random

import openpyxl
import pytest

import sdst_milp as sdst

from .support import asked, processing, read, workbook


@pytest.mark.parametrize(
    ("headers", "cells", "minutes"),
    [
        ("Qty (t),Rate (kg/h)", "2,500", 240),
        ("Qty (t),Rate per hour", "2,4", 30),
        ("Qty,Rate", "2 t,500 kg/h", 240),
        ("Qty,UoM,kg per hour", "2,t,500", 240),
        ("Qty (1000 pcs),Rate (pcs/h)", "2,500", 240),
        ("Qty (hl),L1 (l/h),L2 (l/h)", "5,250,", 120),
        ("Qty (kg),Done (%),Rate per hour", "1000,50,100", 300),
        ("Qty,Remaining (%),Rate per hour", "1000,25,100", 150),
        ("Qty (t),Remaining (kg),Rate (t/h)", "2,500,1", 30),
        ("Qty (t),Max lot (kg),Rate (t/h)", "2,500,1", 30),
        ("Qty (t),Base qty (kg),Duration (min)", "2,100,3", 60),
        ("Qty,Run time (min per 100)", "1000,5", 50),
        ("Qty,Cycle time (min/1000 pcs)", "1000,5", 5),
        ("Qty,Cavities,Rate (shots/h)", "800,8,100", 60),
    ],
)
def test_units_that_convert(headers, cells, minutes):
    assert [*processing(read(f"Order,{headers}\nA,{cells}"))[0].values()] == [minutes]


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("Qty,UoM,Rate per hour\nA,2,t,500\nB,500,kg,500", "Rate per hour"),
        ("Cases,Speed (bottles/h)\nA,1000,12000", "Speed (bottles/h)"),
        ("Qty (1000 pcs),Rate per hour\nA,2,500", "Rate per hour"),
        ("Qty (pcs),Remaining (pallets),Rate per hour\nA,1000,2,100", "Remaining (pallets)"),
        ("Qty,Remaining (pallets),Rate per hour\nA,1000,2,100", "Remaining (pallets)"),
        ("Qty,Rate\nA,2,1 t/h\nB,2,500 kg/h", "Rate"),
    ],
)
def test_units_that_do_not_convert_are_a_question(text, header):
    assert asked(f"Order,{text}") == {f"units:{header}": None}
    assert read(f"Order,{text}", answers={"units": "same"}).jobs


def test_a_declared_unit_converts():
    given = {"machines": "Line,Speed (bottles/h)\nL1,12000"}
    instance = read("Order,Cases\nA,1000", **given, columns={"Cases": "quantity (12 bottles)"})
    assert processing(instance) == [{"L1": 60}]


def test_each_product_may_have_a_unit_of_its_own():
    jobs = "Order,Product,Qty,UoM\nA,p,60,kg\nB,q,30,EA"
    instance = read(jobs, products="Product,Rate per hour\np,60\nq,60")
    assert processing(instance) == [{"M1": 60}, {"M1": 30}]


def test_a_cell_s_format_gives_its_unit():
    book = openpyxl.load_workbook(workbook({"Orders": "Order,Qty,Done,Rate (kg/h)"}))
    book.active.append(["A", 2, 0.75, 500])
    book.active["B2"].number_format, book.active["C2"].number_format = '0.0" t"', "0%"
    book.save("formats.xlsx")
    assert processing(sdst.read_tables("formats.xlsx")) == [{"M1": 60}]


def test_the_same_masses_in_any_units_give_the_same_time():
    grams = {"g": 1, "kg": 1000, "t": 10**6}
    for seed in range(30):
        rng = random.Random(seed)
        units, tonnes = rng.choices(list(grams), k=3), (rng.randint(5, 9), rng.randint(1, 4), 2)
        cells = (str(mass * 10**6 // grams[u]) for mass, u in zip(tonnes, units, strict=True))
        jobs = "Order,Qty ({}),Done ({}),Rate ({}/h)\nA,".format(*units) + ",".join(cells)
        assert processing(read(jobs)) == [{"M1": (tonnes[0] - tonnes[1]) * 30}], seed


def test_a_product_s_unit_is_that_of_its_rate():
    instance = read(
        "Order,Product,Qty,UoM\nA,p,2,t", products="Product,Rate per hour,UoM\np,500,kg"
    )
    assert processing(instance) == [{"M1": 240}]


def test_an_order_s_quantity_is_no_percentage():
    with pytest.raises(sdst.InputError, match="only what is done or remains"):
        read("Order,Qty,Rate per hour\nA,50%,10")


@pytest.mark.parametrize(
    "products",
    [
        "Product,Line,Rate (pcs/h),Cycle time (s),Cavities\nCap,L1,600,,4\nCap,L2,,30,4",
        "Product,Rate L1 (pcs/h),Cycle time L2 (s),Cavities\nCap,600,30,4",
    ],
)
def test_cavities_multiply_only_the_line_that_has_a_cycle_time(products):
    instance = read("Order,Product,Qty\nA,Cap,1200", products=products)
    assert instance.jobs[0].processing == {"L1": 120, "L2": 150}
