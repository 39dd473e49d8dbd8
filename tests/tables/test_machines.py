import pytest

import sdst_milp as sdst

from .support import WHITE_BLACK, asked, processing, read


def test_no_work_goes_to_a_line_that_is_down(caplog):
    instance = read(WHITE_BLACK, machines="Line,Status\nL1,OK\nL2,DOWN")
    assert processing(instance) == [{"L1": 10}] * 2
    assert "No work goes to 'L2'" in caplog.text
    unclear = "Line,Status\nL1,OK\nL2,iffy"
    assert asked(WHITE_BLACK, machines=unclear) == {"iffy": None}
    assert processing(read(WHITE_BLACK, machines=unclear, names={"iffy": "down"}))[0] == {"L1": 10}


def test_an_order_may_name_a_group_of_machines():
    machines = "Machine,Group\nP1,Presses\nP2,Presses\nS1,Saws"
    assert processing(read("Order,Time,Machine\nA,1,presses", machines=machines)) == [
        {"P1": 1, "P2": 1}
    ]


def test_crews_and_tools_count_once_unless_listed():
    instance = read(
        "Order,Time,Mould\nA,1,m7|M8\nB,1,M7;m7",
        machines="Line,Crew,Automatic cleaning\nL1,Fitters,yes\nL2,,",
        resources="Resource,Count\nfitters,2\nM7,3\nSpare,1",
        crew="Night fitter",
    )
    assert instance.resources == {"fitters": 2, "Night fitter": 1, "M7": 3, "M8": 1}
    assert [(m.crew, m.setups_when_closed) for m in instance.machines] == [
        ("fitters", True),
        ("Night fitter", False),
    ]
    assert [job.tools for job in instance.jobs] == [("M7", "M8"), ("M7",)]


def test_resources_that_miss_their_mark_are_not_passed_over():
    counts = "Resource,Count\nFitters,2"
    assert asked(WHITE_BLACK, resources=counts, crew="Fitter") == {"Fitter": "Fitters"}
    assert "unused:resources" in asked(WHITE_BLACK, resources=counts)
    with pytest.raises(sdst.InputError, match="head count"):
        read(WHITE_BLACK, machines="Line,Crew\nL1,3")
    with pytest.raises(sdst.InputError, match="row 2, column 'Count': expected a whole number"):
        read(WHITE_BLACK, resources="Resource,Count\nFitters,1.5")


@pytest.mark.parametrize(
    "cell", ["1|2", "1; 2", '"1,2"', "1 / 2", "[1 2]", "\"['1', '2']\"", "{1; 2}"]
)
def test_a_cell_may_list_machines_in_many_ways(cell):
    assert processing(read(f"Order,Time,Press\nA,5,{cell}\nB,5,3"))[0] == {"1": 5, "2": 5}


def test_machines_may_stand_in_several_files():
    instance = read(
        "Order,Qty\nA,60", machines=["Line,Rate per hour\nL1,60", "Press,pcs/min\nP1,2"]
    )
    assert processing(instance) == [{"L1": 60, "P1": 30}]


MOULDS = {
    "products": "Product,Mould\nCap,T-1\nLid,T-2",
    "machines": "Machine,Current product\nP1,Cap\nP2,Lid",
    "rules": "Attribute,From,To,Time\nMould,*,*,60",
}


def test_a_column_may_be_a_tool_and_an_attribute():
    jobs = "Order,Product,Duration\n1,Cap,240\n2,Cap,240"
    instance = read(jobs, **MOULDS, answers={"tool_moves": "free"})
    assert instance.resources == {"T-1": 1}
    assert sdst.check(instance, {"P1": ["1"], "P2": ["2"]}).objective == 540


def test_each_column_of_tools_is_held():
    assert read("Order,Time,Mould,Fixture\nA,1,M7,F2").jobs[0].tools == ("M7", "F2")


def test_a_mould_that_must_come_back_to_its_press_is_refused():
    jobs = "Order,Product,Duration,Machine\n1,Cap,2,P1\n2,Cap,2,P2\n3,Cap,2,P1"
    assert asked(jobs, **MOULDS) == {"tool_moves": None}
    (warning,) = read(jobs, **MOULDS, answers={"tool_moves": "free"}).origin.warnings
    assert "'T-1'" in warning


def test_a_mould_that_may_come_back_is_a_question_and_one_that_cannot_is_not():
    head = "Order,Product,Duration,Machine\n"
    assert asked(head + "1,Cap,2,P1\n2,Cap,2,P1|P2\n3,Lid,2,P2", **MOULDS) == {"tool_moves": None}
    assert not read(head + "1,Cap,2,P2\n2,Cap,2,P2\n3,Lid,2,P2", **MOULDS).origin.warnings
    copies = {"resources": "Tool,Count\nT-1,2"}
    assert not read(head + "1,Cap,2,P1\n2,Cap,2,P2", **MOULDS, **copies).origin.warnings


def test_a_mould_stays_on_its_press_only_if_a_move_gains_nothing():
    jobs = "Order,Product,Duration\n1,Cap,240\n2,Cap,240"
    instance = read(jobs, **MOULDS)
    assert [job.processing for job in instance.jobs] == [{"P1": 240}] * 2
    assert not instance.origin.warnings
    assert "tool_moves" in asked(jobs, **MOULDS, downtime="Machine,From,To\nP1,0,300")
    # A changeover between two orders of one product is saved on the empty press.
    repeating = {"machines": "Machine,Current product\nP1,T-1\nP2,"}
    repeating["setups"] = "From,To,Time\nT-1,T-1,30"
    jobs = "Order,Product,Duration,Tools\n1,T-1,240,T-1\n2,T-1,240,T-1"
    assert "tool_moves" in asked(jobs, **repeating)
    assert sdst.solve(read(jobs, **repeating, answers={"tool_moves": "free"})).objective == 510
