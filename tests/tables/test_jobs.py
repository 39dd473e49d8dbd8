import pytest

import sdst_milp as sdst
from sdst_milp.planning.replanning.result import order_of

from .support import MONDAY, TWO_LINES, asked, processing, read


def test_a_unit_column_is_applied_where_it_speaks_of_time():
    assert processing(read("Order,Duration,Unit\nA,2,h\nB,30,min", strict=True)) == [120, 30]
    assert processing(read("Order,Duration,Qty,Unit\nA,2,1,kg\nB,30,1,cases")) == [2, 30]
    assert "jobs:Time unit" in asked("Order,Duration,Time unit\nA,2,Std")
    assert "unit" in asked("Order,Duration,Unit,Due\nA,2,h,8")
    with pytest.raises(sdst.InputError, match="its unit 'weeks'"):
        read("Order,Duration,Unit\nA,2,weeks")


def test_required_by_is_a_due_date():
    instance = read("Order,Duration,Required by\nA,10,30\nB,20,20")
    assert (instance.objective, instance.jobs[1].due) == ("total_tardiness", 20)


def test_predecessors_successors_and_waits():
    jobs = (
        "Order,Duration,Predecessor,Successor,Wait\n"
        'A,1,,C,\nB,1,a + 2h,,\nC,1,"B, Gone",,5\nD,1,0,,'
    )
    assert asked(jobs) == {"predecessors": "finished"}
    instance = read(jobs, answers={"predecessors": "finished"})
    assert [job.waits for job in instance.jobs] == [{}, {"A": 120}, {"A": 5, "B": 5}, {}]


def test_a_wait_that_follows_nothing_may_be_meant_for_after_its_step():
    jobs = "Order,Step,Line,Duration,Wait\nA,1,L1,5,30\nA,2,L2,5,"
    assert asked(jobs) == {"jobs:Wait": "lag_after"}
    assert read(jobs, columns={"Wait": "lag_after"}).jobs[0].operations[1].lag == 30
    chain = "Order,Duration,After,Wait after\nA,5,,30\nB,5,A,"
    assert read(chain).jobs[1].waits == {"A": 30}


def test_a_cycle_is_named():
    with pytest.raises(sdst.InputError, match=r"column 'after'.*wait for each other"):
        read("job,time,after\nA,1,B\nB,1,A")


def test_pinned_orders():
    fixed = read(f"Order,Time,Fixed start\nA,1,{MONDAY} 08:00\nB,1,", plan_start=MONDAY)
    locked = f"Order,Time,Start,Locked\nA,1,{MONDAY} 08:00,yes\nB,1,{MONDAY} 09:00,no"
    for instance in (fixed, read(locked, plan_start=MONDAY, strict=True)):
        assert [job.fixed_start for job in instance.jobs] == [480, None]
    assert asked(locked, plan_start=f"{MONDAY} 10:00") == {"past_pins": "free"}
    past = read(locked, plan_start=f"{MONDAY} 10:00", answers={"past_pins": "free"})
    assert past.jobs[0].fixed_start is None


def test_penalties_join_the_objective_or_are_asked_about():
    jobs = "Order,Time,Due,Penalty,Earliness weight,No interruption\nA,1,5,500,2,x\nB,1,5,,,"
    instance = read(jobs)
    assert instance.objective_name == "total_tardiness + total_penalty"
    fields = [(job.penalty, job.earliness_weight, job.resumable) for job in instance.jobs]
    assert fields == [(500, 2, False), (None, 1, True)]
    assert asked(jobs, objective="makespan") == {"jobs:Penalty": "ignore"}


def test_lots_by_size_or_count_add_up_to_their_order():
    jobs = (
        "Order,Qty,Rate per minute,Due,Weight,Lot size,Lots,After\n"
        "A,1000,10,50,2,400,,\nB,1000,10,60,1,,3,A\nC,300,10,70,1,400,,"
    )
    instance = read(jobs, machines=TWO_LINES)
    lots = {
        job.name: (job.processing["L1"], job.due, job.weight, job.order) for job in instance.jobs
    }
    assert lots == {
        "A lot 1": (40, 50, 2, "A"),
        "A lot 2": (40, 50, 2, "A"),
        "A lot 3": (20, 50, 2, "A"),
        "B lot 1": (33.4, 60, 1, "B"),
        "B lot 2": (33.3, 60, 1, "B"),
        "B lot 3": (33.3, 60, 1, "B"),
        "C": (30, 70, 1, None),
    }
    assert list(instance.jobs[3].waits) == ["A lot 1", "A lot 2", "A lot 3"]
    assert [order_of(instance, job) for job in instance.jobs] == list("AAABBBC")
    assert instance.origin.cells["A lot 3"][:2] == ("A", "200 of 1000")


def test_a_stored_answer_about_lots_changes_nothing():
    jobs = "Order,Duration,Due,Lots,Penalty\nA,10,5,2,7"
    assert read(jobs, answers={"lots": "each"}) == read(jobs)
    assert [job.penalty for job in read(jobs).jobs] == [7, 7]


def test_rows_that_repeat_a_product_are_lots_unless_their_dates_differ():
    jobs = "Order,Product,Duration,Due\nA,White,10,5\nA,White,10,5\nB,White,1,5\nB,White,1,9"
    assert [job.order for job in read(jobs, order_rows="separate").jobs] == ["A", "A", None, None]


def test_two_products_of_one_order():
    jobs = "Order,Product,Duration,Line\n1001,White,10,L1\n1001,Black,10,L2"
    assert asked(jobs) == {"order_rows": "separate"}
    assert len(read(jobs, order_rows="route", strict=True).jobs[0].operations) == 2
    instance = read(jobs, order_rows="separate", strict=True)
    assert instance.origin.orders == {"1001 White": "1001", "1001 Black": "1001"}


def test_a_quantity_that_is_split_over_lines():
    jobs = "Order,Step,Line,Qty,Rate per minute,Due\n1,10,L1,500,50,9\n1,10,L2,500,50,"
    assert asked(jobs) == {"order_rows": "separate"}
    assert processing(read(jobs, order_rows="separate")) == [{"L1": 10}, {"L2": 10}]
    *parts, last = read(jobs + "\n1,20,L3,1000,50,", order_rows="separate").jobs
    assert (list(last.waits), last.due) == ([part.name for part in parts], 9)
    assert [part.due for part in parts] == [None, None]


def test_finished_orders_can_be_skipped():
    jobs = "Order,Time,Status,After\nA,tbd,Done,\nB,1,Open,A\nC,1,Cancelled,"
    instance = read(jobs, skip={"status": "done, cancelled"}, strict=True)
    assert [(job.name, job.waits) for job in instance.jobs] == [("B", {})]


def test_each_status_that_is_not_plainly_open_is_asked_about():
    jobs = "Order,Time,Status\nA,1,Open\nB,1,On hold\nC,1,R2\nD,1,Done"
    assert asked(jobs) == {"status:On hold": "skip", "status:R2": None, "status:Done": "skip"}
    assert asked(jobs, skip={"Status": "Done"}) == {"status:On hold": "skip", "status:R2": None}
    instance = read(jobs, answers={"status": "skip", "status:R2": "plan"})
    assert [job.name for job in instance.jobs] == ["A", "C"]


def test_a_finished_step_leaves_its_orders_due_date():
    jobs = "Order,Step,Line,Time,Due,Status\nA,1,L1,5,9,Done\nA,2,L2,7,,Open"
    (job,) = read(jobs, skip={"Status": "Done"}).jobs
    assert (job.processing, job.due) == (7, 9)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Qty,Remaining", "100,20"),
        ("Qty,Done", "100,80"),
        ("Qty,Produced,Open qty", "100,80,20"),
        ("Open qty", "20"),
        ("Qty,Remaining", "20,"),
    ],
)
def test_only_what_remains_is_planned(headers, cells):
    instance = read(f"Order,Rate per hour,{headers}\nA,60,{cells}")
    assert (processing(instance), instance.origin.quantities) == ([{"M1": 20}], {"A": (20,)})


def test_an_order_of_which_nothing_remains_is_finished():
    jobs = "Order,Rate per hour,Qty,Done,After\nA,60,50,55,\nB,60,50,0,A"
    assert [(job.name, job.waits) for job in read(jobs).jobs] == [("B", {})]


def test_a_partly_done_order_with_a_duration_is_a_question():
    jobs = "Order,Duration,Qty,Done\nA,50,100,80"
    assert "duration" in asked(jobs)
    times = [processing(read(jobs, answers={"duration": own})) for own in ("whole", "rest")]
    assert times == [[10], [50]]


@pytest.mark.parametrize(
    "columns", ["Qty,Remaining\nA,60,10,20", "Qty,Done,Remaining\nA,60,10,3,3"]
)
def test_amounts_that_do_not_add_up_are_refused(columns):
    with pytest.raises(sdst.InputError, match="'Remaining': does not fit"):
        read(f"Order,Rate per hour,{columns}")


def test_a_priority_may_run_in_either_direction():
    jobs = "Order,Time,Priority\nA,1,1\nB,1,3\nC,1,0"
    assert asked(jobs) == {"jobs:Priority": "rank"}
    for field, weights in (("rank", [3, 1, 4]), ("weight", [1, 3, 0])):
        assert [job.weight for job in read(jobs, columns={"Priority": field}).jobs] == weights
    assert asked("Order,Time,Priority\nA,1,HIGH\nB,1,low") == {"HIGH": "3", "low": "1"}
    assert asked("Order,Time,Priority\nA,1,1 - High").keys() == {"1 - High"}


def test_one_rate_does_not_serve_several_units_unasked():
    jobs = "Order,Qty,UoM\nA,10,kg\nB,1,t"
    assert "units:Rate per hour" in asked(jobs, machines="Line,Rate per hour\nL1,60")


def test_midnight_is_a_whole_day_only_in_a_column_of_midnights():
    days = f"Order,Time,Due\nA,1,{MONDAY} 00:00:00"
    assert read(days, plan_start=MONDAY).jobs[0].due == 1440
    mixed = f"{days}\nB,1,{MONDAY} 14:00\nC,1,{MONDAY} 24:00"
    assert asked(mixed, plan_start=MONDAY) == {"midnight:Due": "end"}
    instance = read(mixed, plan_start=MONDAY, answers={"midnight:Due": "start"})
    assert [job.due for job in instance.jobs] == [0, 840, 1440]


def test_a_day_and_its_time_may_stand_in_two_columns():
    jobs = "Order,Time,Due time,Due date\nA,1,14:00,02.03.2026\nB,1,,02.03.2026"
    assert [job.due for job in read(jobs, plan_start=MONDAY, strict=True).jobs] == [840, 1440]


def test_quantities_may_have_a_unit_behind_them():
    jobs = "Order,Qty,kg per hour\nA,500 kg,100\nB,50kg,100"
    assert processing(read(jobs)) == [{"M1": 300}, {"M1": 30}]
    assert processing(read(jobs.replace("50kg", "2 t"))) == [{"M1": 300}, {"M1": 1200}]


def test_a_code_is_the_product_before_a_name_or_a_colour():
    jobs = "Order,Colour,Part name,Part no,Time\nA,Red,Lid,P-1,1"
    assert read(jobs).jobs[0].family == "P-1"


def test_a_lines_own_setup_of_0_replaces_the_common_one():
    instance = read("Order,Duration,Setup,Setup L1,Setup L2\nA,10,30,0,", machines="Line\nL1\nL2")
    assert [instance.setup_time(None, "A", line) for line in ("L1", "L2")] == [0, 30]
