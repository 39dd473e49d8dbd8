import json
import pickle
import random

import pytest

import sdst_milp as sdst
from sdst_milp.tables.set_up_for import changeovers_from

from .support import read, read_with_past, workbook

ORDERS = "Order,Product,Duration\n"
MATRIX = ",White,Black,Grey\nWhite,0,5,1\nBlack,60,0,1\nGrey,CIP,1,0"


def set_up_for(instance, name, operation):
    return instance.origin.set_up_for(next(j for j in instance.jobs if j.name == name), operation)


def times_from(instance, state, machine="M1"):
    table = instance.setups[next(m.setups for m in instance.machines if m.name == machine)]
    return dict(zip(table.families, changeovers_from(instance, machine, state).times, strict=True))


def test_a_matrix_gives_the_row_of_a_product_that_nobody_has_ordered():
    instance = pickle.loads(pickle.dumps(read(ORDERS + "A,White,1", setups=MATRIX)))
    assert times_from(instance, "black") == {"White": 60}
    with pytest.raises(sdst.InputError, match="'Red' is not in setups"):
        times_from(instance, "Red")
    with pytest.raises(sdst.InputError, match="row 4, from 'Grey' to 'White': Which time"):
        times_from(instance, "Grey")


def test_the_row_is_rounded_as_the_instance_is():
    instance = read(ORDERS + "A,White,1", setups=MATRIX, resolution=25)
    assert times_from(instance, "Black") == {"White": 75}


def test_an_instance_file_gives_the_row_of_its_own_table():
    instance = read(ORDERS + "A,White,1\nB,Black,1", setups=MATRIX)
    instance = sdst.Instance.from_dict(instance.to_dict())
    assert times_from(instance, set_up_for(instance, "B", 0)) == {"White": 60, "Black": 0}
    with pytest.raises(sdst.InputError, match="do not list 'Grey'"):
        times_from(instance, "Grey")


def test_an_attribute_that_stood_only_in_the_removed_order_is_carried():
    head, rules = "Order,Product,Duration,Allergen\n", "Attribute,From,To,Time\nAllergen,egg,*,75"
    monday = read(head + "A,Mayo,1,Egg\nB,Plain,1,none", rules=rules)
    today = read(head + "B,Plain,1,none", rules=rules)
    state = json.loads(json.dumps(set_up_for(monday, "A", 0)))
    assert state == {"product": "Mayo", "attributes": {"allergen": ["egg"]}}
    assert times_from(today, state) == {"Plain": 75}
    with pytest.raises(sdst.InputError, match="the Allergen of 'Mayo' is unknown"):
        times_from(today, "Mayo")
    with pytest.raises(sdst.InputError, match="no rule covers the Allergen 'soy'"):
        times_from(today, {"product": "Tofu", "attributes": {"allergen": ["soy"]}})


def test_a_corrected_product_master_wins_over_what_a_plan_carries():
    rules, products = "Attribute,From,To,Time\nAllergen,egg,*,75", "Product,Allergen\nPlain,none\n"
    today = read(ORDERS + "B,Plain,1", rules=rules, products=products + "Mayo,egg")
    assert (
        times_from(today, {"product": "Mayo", "attributes": {"allergen": ["none"]}})["Plain"] == 75
    )


def test_a_bare_name_that_is_misspelt_or_stands_for_several_is_unknown():
    instance = read(ORDERS + "A,White,1\nB,Black,1", setups="From,To,Time\n*,*,5\nBlack,*,60")
    assert times_from(instance, "Red") == {"Black": 5, "White": 5}
    with pytest.raises(sdst.InputError, match="did you mean 'Black'"):
        times_from(instance, "Blakc")
    orders = "Order,Product,Duration,Colour\nA,Cap,1,red\nB,Cap,1,blue"
    instance = read(orders, rules="Attribute,From,To,Time\nColour,*,*,5")
    assert times_from(instance, "Cap (red)") == {"Cap (red)": 0, "Cap (blue)": 5}
    with pytest.raises(sdst.InputError, match="differs from order to order"):
        times_from(instance, "Cap")


@pytest.mark.parametrize("seed", range(20))
def test_the_row_is_the_one_that_the_tables_give_while_the_product_is_ordered(seed):
    rng, names = random.Random(seed), ["Apple", "Beet", "Cherry", "Damson", "Elder"]
    allergens = ["none", "egg", "nuts", "egg | nuts"]
    rows = [f"{p},{rng.choice(allergens)},{rng.choice('SL')},{rng.choice([0, 7])}" for p in names]
    pairs = [f"{a},{b},{rng.choice([3, 'forbidden'])},4," for a, b in [rng.sample(names, 2)]]
    tables = {
        "machines": "Line\nL1\nL2",
        "products": "\n".join(["Product,Allergen,Size,Setup", *rows]),
        "rules": "Attribute,From,To,Time,Cost,Line\nAllergen,egg,*,30,5,\nAllergen,nuts,*,50,,\n"
        "Allergen,nuts,none,forbidden,,L2\nSize,*,*,20,1,",
        "setups": "\n".join(["From,To,Time,Cost,Line", *pairs, f"{rng.choice(names)},*,9,2,L1"]),
        "combine": rng.choice(["max", "sum"]),
    }
    orders = [f"{number},{name},1" for number, name in enumerate(names)]
    monday = read(ORDERS + "\n".join(orders), **tables)
    today = read(ORDERS + "\n".join(orders[1:]), **tables)
    for machine, later in zip(monday.machines, today.machines, strict=True):
        table, families = monday.setups[machine.setups], today.setups[later.setups].families
        columns, apple = list(map(table.families.index, families)), table.families.index("Apple")
        for state in ("Apple", set_up_for(monday, "0", 0)):
            row = changeovers_from(today, machine.name, state)
            assert row.times == tuple(table.times[apple][k] for k in columns)
            assert row.costs == tuple(table.costs[apple][k] if table.costs else 0 for k in columns)


def test_a_sheet_on_what_has_happened_is_kept_and_never_ignored():
    sheets = {"Orders": ORDERS + "A,White,1", "Floor": "Job,Machine,Start\nA,M1,0"}
    origin = sdst.read(workbook(sheets)).origin
    assert [row.cells[0] for row in origin.floor[0].rows] == ["Job", "A"]
    with pytest.raises(sdst.InputError, match="--sheet 'Floor=ignore'"):
        origin.refuse_floor()
    assert not sdst.read_tables(workbook(sheets), sheets={"Floor": "ignore"}).origin.floor


def test_waits_for_work_that_is_no_longer_listed_are_kept_for_a_replan():
    orders = "Order,Step,Duration,After,Lag,Status\nA,1,5,,,Done\nB,1,5,A + 90,,\nC,1,5,X,10,\n"
    path = workbook({"Orders": orders + "D,2,5,,30,", "Settings": "skip,Status=Done"})
    origin = read_with_past(path).origin
    waits = {"B": {"A": (90, None)}, "C": {"X": (10, None)}, "D": {"D": (30, None)}}
    assert origin.awaited == waits
    assert origin.finished == {"A"}
    with pytest.raises(sdst.OpenQuestions, match="These orders are not in the list"):
        sdst.read(path)


def test_the_origin_says_which_quantities_are_what_remains():
    origin = read("Order,Qty,Done,Rate per hour\nA,10,4,60\nB,10,,60").origin
    assert origin.quantities == {"A": (6,), "B": (10,)}
    assert origin.amounts == {"A": ((True, False),), "B": ((False, False),)}
