import pytest

from .support import asked, read


def on_machines(*names):
    return "Order,Time,Machine\n" + "\n".join(f"J{i},1,{name}" for i, name in enumerate(names))


@pytest.mark.parametrize(
    ("name", "slip"),
    [
        ("T-101", "T101"),
        ("T-101", "T-1O1"),
        ("Line 1", "Line 01"),
        ("Line 1", "L1"),
        ("Filler", "Filer"),
        ("Filler", "Fillre"),
        ("Kühler", "Kuhler"),
    ],
)
def test_a_name_that_is_almost_another_is_a_question(name, slip):
    jobs = on_machines(name, slip)
    is_respelt = slip not in ("L1", "Filer", "Fillre")  # any other may be a name of its own
    assert asked(jobs) == {slip: name if is_respelt else None}
    assert asked(jobs, machines=f"Machine\n{name}") == {slip: name}
    assert len(read(jobs, names={slip: name}).machines) == 1
    assert len(read(jobs, names={slip: slip}).machines) == 2


def test_ordinary_names_are_no_slips():
    names = ["Milling", "Drilling", "Line East", "Line West", "Lathe 1", "Laser 1", "Lathe 2"]
    names += ["Oven A", "Oven B", "Saw", "Sew", "HDPE", "LDPE", "1.5 t", "15 t"]
    assert len(read(on_machines(*names)).machines) == len(names)


@pytest.mark.parametrize("both", ["L1/L2", "L1+L2", "L1 or L2", "L1 L2"])
def test_a_name_that_is_made_of_others_may_be_a_list(both):
    jobs = on_machines("L1", "L2", both)
    assert asked(jobs) == {both: "L1|L2"}
    assert read(jobs, names={both: "L1|L2"}).jobs[2].processing == 1


def test_a_misspelt_predecessor_is_not_taken_as_finished():
    jobs = "Order,Time,After\nA-101,1,\nB,1,A101 + 2h"
    assert asked(jobs, answers={"predecessors": "finished"}) == {"A101": "A-101"}
    assert read(jobs, names={"A101": "A-101"}).jobs[1].waits == {"A-101": 120}
