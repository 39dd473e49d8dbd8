import pytest

import sdst_milp as sdst

from .support import TWO_LINES, asked, processing, read

ORDERS = "Order,Product,Qty\nA,Cola,100\nB,Soda,300"


def test_a_product_gives_defaults_that_an_order_may_replace():
    jobs = "Order,Product,Qty,Line,Duration\nA,Cola,100,,\nB,cola,100,L2,7"
    products = "SKU,Description,Rate per hour,Line,Tool\nCola,500 ml,600,L1,M7\nOld,1 l,tbd,L9,"
    instance = read(jobs, products=products, machines=TWO_LINES)
    assert processing(instance) == [{"L1": 10}, {"L2": 7}]
    assert [job.tools for job in instance.jobs] == [("M7",)] * 2


@pytest.mark.parametrize(
    "products",
    [
        "Product,Line,Rate per hour\nCola,L1,600\nCola,L2,300\nSoda,L2,900",
        "Product,Line,Cycle time (s)\nCola,L1,6\nCola,L2,12\nSoda,L2,4",
        "Product,Line,Speed,Unit\nCola,L1,10,pcs/min\nCola,L2,300,per hour\nSoda,L2,900/h,",
        "Product,L1 (units/h),L2 (units/h)\nCola,600,300\nSoda,-,900",
        "Product,Rate L1 (cph),Rate per minute on L2\nCola,600,5\nSoda,0,15",
        "Product,L1 sec/pc,L2 sec/pc\nCola,6,12\nSoda,,4",
        "Product,Rate per hour,\n,L1,L2\nCola,600,300\nSoda,,900",
        "Item,Product name,Group,L1 kg/h,L2 kg/h\nCola,Dark,Soft,600,300\nSoda,Light,Soft,,900",
    ],
)
@pytest.mark.parametrize("machines", [{}, {"machines": TWO_LINES}])
def test_rates_by_line_in_any_layout(products, machines):
    instance = read(ORDERS, products=products, **machines)
    assert processing(instance) == [{"L1": 10, "L2": 20}, {"L2": 20}]


@pytest.mark.parametrize("headers", ["L1,L2", "Rate L1,Rate L2"])
def test_a_grid_of_rates_without_a_unit_is_a_question(headers):
    products = f"Product,{headers}\nCola,600,300\nSoda,,900"
    assert asked(ORDERS, products=products) == {"grid": "rate per hour"}
    instance = read(ORDERS, products=products, grid="rate per hour", strict=True)
    assert processing(instance)[0] == {"L1": 10, "L2": 20}


@pytest.mark.parametrize(
    "jobs",
    [
        "Order,Time,Line 1,Line 2\nA,5,x,x\nB,6,,x",
        "Order,Time,Line 1,Line 2\nA,5,1,1\nB,6,0,1",
        "Order,Time,Line 1,Line 2\nA,5,Yes,TRUE\nB,6,no,",
        "Order,Line 1 (min),Time on Line 2\nA,5,5\nB,n/a,6",
    ],
)
def test_a_grid_in_the_orders(jobs):
    instance = read(jobs)
    assert [machine.name for machine in instance.machines] == ["Line 1", "Line 2"]
    assert processing(instance)[0] in (5, {"Line 1": 5, "Line 2": 5})
    assert processing(instance)[1] == {"Line 2": 6}


def test_an_order_cannot_go_to_a_line_that_its_products_grid_rules_out():
    with pytest.raises(sdst.InputError, match=r"row 2: none of the machines 'L1' has a mark"):
        read("Order,Product,Time,Line\nA,Soda,1,L1", products="Product,L1,L2\nSoda,,x")


def test_a_master_may_hold_each_products_route():
    products = (
        "Product,Step,Work centre,Setup time,Run time (min/pc),Lag\n"
        "Cola,20,Pack,,0.1,30\nCola,10,Mix 1,15,0.5,\nCola,10,Mix 2,15,1,"
    )
    jobs = "Order,Product,Qty,Line\nA,Cola,100,\nB,Cola,10,Mix 2"
    first, second = (instance := read(jobs, products=products)).jobs
    assert [(step.processing, step.lag) for step in first.route()] == [
        ({"Mix 1": 50, "Mix 2": 100}, 0),
        ({"Pack": 10}, 30),
    ]
    assert [step.processing for step in second.route()] == [{"Mix 2": 10}, {"Pack": 1}]
    assert set(instance.setups["setups"].initial) == {15, 0}


def test_a_matrix_may_list_the_groups_of_the_master():
    products = "Product,Rate per hour,Cleaning group\nCola,60,Dark\nSoda,60,Clear"
    instance = read(ORDERS, products=products, setups=",Dark,Clear\nDark,0,50\nClear,5,0")
    assert instance.setup_time("A", "B") == 50
    assert instance.origin.products == {"A": "Cola", "B": "Soda"}


def test_a_product_that_the_master_lacks_is_named():
    jobs = "Order,Product,Time\nA,Cola,1\nB,Soda,1\nC,Colla,1"
    assert asked(jobs, products="Product,Line\nCola,L1") == {"Colla": "Cola", "unlisted": "plan"}


def test_a_master_may_come_in_parts():
    parts = ["Product,Rate per hour\nCola,600", "Product,Rate per hour\nSoda,900"]
    assert processing(read(ORDERS, products=parts)) == [{"M1": 10}, {"M1": 20}]


def test_each_cavity_makes_a_piece_in_a_cycle():
    products = "Product,Cavities,Cycle time (s)\nCola,8,60\nSoda,,6"
    assert processing(read(ORDERS, products=products)) == [{"M1": 13}, {"M1": 30}]
    for speed in ("Rate per hour", "sec/pc"):
        assert "products:Cavities" in asked(
            ORDERS, products=products.replace("Cycle time (s)", speed)
        )


@pytest.mark.parametrize("routing", ['"Saw,Glue"', "Saw > Glue", "A1|A3 -> A2", "[Saw; Glue]"])
def test_a_routing_may_be_a_list_of_machines_or_groups(routing):
    machines = "Machine,Group,Rate per hour\nA1,Saw,60\nA2,Glue,40\nA3,Saw,30"
    products = f"Product,Routing\nstool,{routing}"
    (job,) = read("Order,Product,Qty\nZ,stool,120", products=products, machines=machines).jobs
    assert [step.processing for step in job.route()] == [{"A1": 120, "A3": 240}, {"A2": 180}]


def test_a_routing_needs_a_time_for_each_step():
    (job,) = read('Order,Routing,Duration\nA,"Saw, Glue","5, 7"').jobs
    assert [step.processing for step in job.route()] == [{"Saw": 5}, {"Glue": 7}]
    with pytest.raises(sdst.InputError, match="has 2 steps; give a time for each"):
        read("Order,Routing,Duration\nA,Saw > Glue,12")


def test_a_product_listed_twice_is_refused():
    with pytest.raises(sdst.InputError, match=r"products.csv: row 2.*listed twice"):
        read(ORDERS, products="Product,Rate\nCola,1\nCola,2\nSoda,1")


def test_a_products_duration_grows_with_the_quantity_only_beside_a_base_quantity():
    products = "Material,Machine time,Unit\nCola,30,MIN\nSoda,1,H"
    assert "products:Machine time" in asked(ORDERS, products=products)
    based = "Material,Machine time,Unit,Base quantity\nCola,30,MIN,1000\nSoda,1,H,100"
    assert processing(read(ORDERS, products=based, strict=True)) == [{"M1": 3}, {"M1": 180}]


def test_a_column_for_each_step_is_a_route_on_request():
    assert asked("Job,M1,M2\nA,3,4") == {"grid": "duration"}
    assert processing(read("Job,M1,M2\nA,3,4", grid="duration")) == [{"M1": 3, "M2": 4}]
    jobs = read("Job,Cut,Sew,Pack,Due\nA,3,4,1,10\nB,2,,1,12", grid="route", strict=True).jobs
    assert [step.processing for step in jobs[1].route()] == [{"Cut": 2}, {"Pack": 1}]


def test_what_a_master_may_mean_otherwise_is_asked():
    jobs, lines = "Order,Product,Time\nA,Cola,1", TWO_LINES + "\nL3"
    assert asked(jobs, products="Product,Weight\nCola,0.5") == {"products:Weight": "ignore"}
    assert "products:L1" in asked(jobs, products="SKU,L1\nCola,x", machines=lines)
    assert "unmarked" in asked(jobs, products="SKU,L1,L2\nCola,,\nSoda,x,", machines=lines)
