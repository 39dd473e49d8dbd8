import pytest

import sdst_milp as sdst

from .support import asked, read, read_with_past, warnings, workbook

HEAD = "Order,Product,Duration,Machine\n"
RETURNS = HEAD + "1,Cap,2,P1\n2,Cap,2,P2\n3,Cap,2,P1"
RULES = "Attribute,From,To,Time,Machine\n"
MOULDS = {
    "products": "Product,Mould\nCap,T-1\nLid,T-2",
    "machines": "Machine,Current product\nP1,Cap\nP2,Lid",
    "rules": RULES + "Mould,*,*,60,",
}


def tools(instance):
    return instance.to_dict()["resources"]


@pytest.mark.parametrize(
    ("rules", "move"),
    [
        ("Mould,*,*,60,", 60),
        ("Mould,*,*,60,\nMould,*,T-1,45,", 45),
        ("Mould,*,*,60,\nMould,*,*,90,P2", 90),
        ("Mould,*,*,60,\nMould,T-2,T-1,300,", 60),
        ("Mould,T-2,T-1,70,\nMould,T-1,T-2,80,", 70),
    ],
)
def test_a_mould_takes_its_change_time_when_it_comes_from_another_press(rules, move):
    instance = read(RETURNS, **MOULDS | {"rules": RULES + rules})
    assert tools(instance) == {"T-1": {"move": move, "on": "P1"}}


def test_a_matrix_of_moulds_gives_the_move_too():
    jobs = "Order,Product,Duration,Tools\n1,T-1,5,T-1\n2,T-1,5,T-1"
    instance = read(jobs, machines="Machine\nP1\nP2", setups=",T-1,T-2\nT-1,99,80\nT-2,70,0")
    assert tools(instance) == {"T-1": {"move": 70}}


def test_a_stated_move_and_place_win():
    resources = "Tool,Transfer time (min),Mounted on\nT-1,30,P2\nT-2,5,store"
    assert tools(read(RETURNS, **MOULDS, resources=resources)) == {"T-1": {"move": 30, "on": "P2"}}
    assert tools(read(RETURNS, **MOULDS, resources="Tool,Move\nT-1,0")) == {"T-1": 1}


def test_a_move_that_cannot_matter_is_left_out_unless_an_earlier_plan_may_have_made_one():
    jobs = HEAD + "1,Cap,2,P2\n2,Cap,2,P2\n3,Lid,2,P2"
    instance = read(jobs, **MOULDS)
    assert (instance.version, instance.origin.moves) == (2, {"T-1": 60, "T-2": 60})
    instance = read_with_past(workbook({"Orders": HEAD + "3,Cap,2,P1"} | MOULDS))
    assert tools(instance) == {"T-1": {"move": 60, "on": "P1"}}


def test_copies_of_a_mould_cannot_be_followed():
    tables = MOULDS | {"resources": "Tool,Count\nT-1,2"}
    assert tools(read(RETURNS, **tables)) == {"T-1": 2}  # each press keeps its own
    tables["machines"] += "\nP3,Lid"
    jobs = RETURNS + "\n4,Cap,2,P3"
    assert asked(jobs, **tables) == {"tool_moves": None}
    assert "'T-1'" in warnings(read(jobs, **tables, answers={"tool_moves": "free"}))
    with pytest.raises(
        sdst.InputError, match="row 2, column 'Move': only a tool with a count of 1"
    ):
        read(RETURNS, **MOULDS, resources="Tool,Count,Move\nT-1,2,5")


def test_one_mould_is_not_mounted_on_two_presses():
    tables = MOULDS | {"machines": "Machine,Current product\nP1,Cap\nP2,Cap"}
    with pytest.raises(sdst.InputError, match="'P1', 'P2' are set up for the one 'T-1'"):
        read(RETURNS, **tables)
    assert tools(read(RETURNS, **tables, resources="Tool,On\nT-1,P2"))["T-1"]["on"] == "P2"
