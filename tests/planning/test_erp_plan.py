"""The plan table in the plant's own terms: quantities, step numbers and due days."""

import csv

import pytest

import sdst_milp as sdst

from .conftest import tables

ROUTES = """order,operation,machine,quantity,rate (per hour),due date,lot size
A,10,Saw,100,100,2026-03-03,60
A,30,Mill,90,45,2026-03-03,60
B,5,Mill,50,50,2026-03-02 14:00,
B,7.5,Saw,50,25,2026-03-02 14:00,
"""


def routed(content=ROUTES, **options):
    return tables(content, plan_start="2026-03-02 06:00", **options)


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
