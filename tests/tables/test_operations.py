"""Orders in several files, and orders apart from their operations."""

import pytest

import sdst_milp as sdst

from .support import asked, read

ORDERS = "Order,Product,Due,Customer\nH1,Hub,100,North\nH2,Axle,45,South"
STEPS = "Order,Step,Machine,Duration\nH1,20,Mill,20\nH2,10,Lathe,10\nH1,10,Lathe,30\nH2,20,Mill,25"


def test_operations_apart_read_like_one_table():
    together = (
        "Order,Product,Due,Step,Machine,Duration\n"
        "H1,Hub,100,20,Mill,20\nH1,,,10,Lathe,30\nH2,Axle,45,10,Lathe,10\nH2,,,20,Mill,25"
    )
    instance = read(ORDERS, operations=STEPS)
    assert instance == read(together)
    assert instance.origin.cells["H2"] == ("H2", "Axle", "45", "South")
    assert instance.origin.steps["H1"] == (10, 20)


def test_operations_take_their_orders_quantity_and_attributes():
    instance = read(
        "Order,Qty,Colour\nA,60,Red\nB,120,Blue",
        operations="Order,Machine,Rate per hour\nA,Saw,60\nA,Booth,30\nB,Booth,60",
        rules="Attribute,Time\nColour,7",
    )
    assert [step.processing for step in instance.jobs[0].route()] == [{"Saw": 60}, {"Booth": 120}]
    assert instance.setups["setups"].times[0] == (0, 7)


@pytest.mark.parametrize(
    ("orders", "steps", "message"),
    [
        (ORDERS, STEPS + "\nX9,10,Mill,5", "row 6, column 'Order': there is no order 'X9'"),
        (ORDERS + "\nH3,Hub,5,", STEPS, "jobs.csv: row 4: has no duration"),
        (ORDERS + "\nH1,Hub,5,", STEPS, "'H1' is also in jobs.csv: row 2"),
        ("Order,Due\nA,5", "Order,Time,Due\nA,1,6", "'Due': differs from its order's"),
        ("Order,Time\nA,5", "Order,Time\nA,1", "needs no time of its own"),
    ],
)
def test_orders_and_operations_must_fit(orders, steps, message):
    with pytest.raises(sdst.InputError, match=message):
        read(orders, operations=steps)


def test_a_skipped_order_takes_its_operations_along():
    instance = read(ORDERS, operations=STEPS, skip={"Customer": "North"})
    assert [job.name for job in instance.jobs] == ["H2"]


def test_steps_that_have_lost_their_order_are_asked_about():
    assert asked(STEPS, columns={"Order": "family"}) == {"order_rows": "route"}
    instance = read(STEPS, columns={"Order": "family"}, order_rows="route")
    assert instance == read(STEPS)


def test_each_file_of_orders_has_its_own_headers_and_notation():
    files = ["Order,Duration (min),Note\nA,1.5,first", "Job;Time (h);Due (min)\nB;0,5;9"]
    instance = read(files)
    assert [(job.processing, job.due) for job in instance.jobs] == [(1.5, None), (30, 9)]
    assert dict(zip(instance.origin.headers, instance.origin.cells["B"], strict=True))["Job"] == "B"
    with pytest.raises(sdst.InputError, match=r"jobs-2.csv: row 2.*'A' is also in jobs-1.csv"):
        read([files[0], files[0]])
