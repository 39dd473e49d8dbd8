import itertools
import math
import random

import pytest

import sdst_milp as sdst
from sdst_milp.tables import families

from .support import TWO_LINES, asked, read, workbook

JOBS = "Order,Product,Duration\nA,P1,10\nB,P2,10\nC,P3,10"
PRODUCTS = "Product,Colour,Allergen\nP1,White,\nP2,Black,Nuts\nP3,White,Nuts"
HEAD = "Attribute,From,To,Time"
IF_UNUSED = {"Colour": "ignore", "Allergen": "ignore"}


def by_the_book(rules, before, after, line, combine):
    """None where two rules tie."""
    times = []
    for attribute in (0, 1):
        old, new = before[attribute], after[attribute]
        ranked = [
            (((source != "*") + (target != "*"), machine != ""), time)
            for which, source, target, time, machine in rules
            if which == attribute and old != new
            if source in ("*", old) and target in ("*", new) and machine in ("", line)
        ]
        best = {time for rank, time in ranked if rank == max(ranked)[0]}
        if len(best) > 1:
            return None
        times.append(max(best, default=0))
    return combine(times)


@pytest.mark.parametrize("kept_apart", [500, 0])
def test_random_rules_give_what_the_text_says(kept_apart, monkeypatch):
    monkeypatch.setattr(families, "MOST_PRODUCTS_KEPT_APART", kept_apart)
    ties = 0
    for seed in range(60):
        rng = random.Random(seed)
        traits = [(rng.choice("abc"), rng.choice("ab")) for _ in range(5)]
        sides = ["*", "*", "a", "b", "c"]
        rules = [
            (rng.randrange(2), *rng.sample(sides, 2), time, rng.choice(["", "", "L1"]))
            for time in rng.choices([0, 5, 20, math.inf], k=rng.randint(1, 6))
        ]
        combine = rng.choice([max, sum])
        expected = {
            (f"J{i}", f"J{j}", line): by_the_book(rules, traits[i], traits[j], line, combine)
            for i, j, line in itertools.product(range(5), range(5), ("L1", "L2"))
        }
        jobs = "job,sku,time\n" + "\n".join(f"J{i},P{i},1" for i in range(5))
        given = {
            "products": "sku,t0,t1\n"
            + "\n".join(f"P{i},{a},{b}" for i, (a, b) in enumerate(traits)),
            "rules": f"{HEAD},Line\n" + "\n".join("t" + ",".join(map(str, rule)) for rule in rules),
            "machines": TWO_LINES,
            "combine": combine.__name__,
            "columns": {"t0": "ignore", "t1": "ignore"},
            "answers": {"unruled": "free", "unmatched": "differ"},
        }
        if None in expected.values():
            ties += 1
            with pytest.raises(sdst.InputError, match="ties with row"):
                read(jobs, **given)
        else:
            instance = read(jobs, **given)
            assert {pair: instance.setup_time(*pair) for pair in expected} == expected, seed
            kinds = {tuple(own[rule[0]] for rule in rules) for own in traits}
            size = len(next(iter(instance.setups.values())).families)
            assert size == (5 if kept_apart else len(kinds))
    assert 0 < ties < 30


def test_only_a_named_pair_lifts_a_ban():
    rules = f"{HEAD}\nAllergen,Nuts,none,forbidden\nColour,*,*,30"
    setups = "from,to,time\nP3,P1,99\n*,P1,5\nP1,*,6"
    instance = read(JOBS, products=PRODUCTS, rules=rules, setups=setups, default_setup=1)
    assert [instance.setup_time(*pair) for pair in ("BA", "CA", "AB", "BC")] == [
        math.inf,
        99,
        6,
        30,
    ]


def test_two_spellings_of_an_attribute_are_one():
    rules = f"{HEAD}\nColour,*,*,30\ncolour.,White,*,5"
    assert (
        read(JOBS, products=PRODUCTS, rules=rules, combine="sum", columns=IF_UNUSED).setup_time(
            "A", "B"
        )
        == 5
    )


def test_attributes_may_stand_in_the_orders_and_differ_within_a_product():
    jobs = "Order,Product,Size,Time\nA,Cola,1 l,1\nB,Cola,2 l,1\nC,Soda,2 l,1"
    rules = "Attribute,Time,Cost\nSize,40,7\nProduct,15,1"
    instance = read(jobs, rules=rules, combine="sum", strict=True)
    assert [instance.setup_time(*pair) for pair in ("AB", "BC", "AC")] == [40, 15, 55]
    assert instance.setups["setups"].costs[0] == (0, 7, 8)


def test_rules_reach_what_a_line_is_set_up_for_and_the_idle_line():
    rules = f"{HEAD}\nColour,Black,*,30\nColour,initial,*,4\nAllergen,Nuts,final,9"
    machines = "Line,Current product\nL1,P2\nL2,"
    instance = read("Order,Product,Time\nC,P3,1", products=PRODUCTS, rules=rules, machines=machines)
    values = [sdst.check(instance, {line: ["C"]}).objective for line in ("L1", "L2")]
    assert values == [40, 14]


def test_a_value_that_is_almost_another_or_that_no_rule_covers_is_asked_about():
    rules = f"{HEAD}\nColour,Black,White,60\nColour,White,Black,10"
    jobs = "Order,Product,Colour,Time\nA,a,Black,1\nB,b,White,1\nC,c,Blakc,1\nD,d,Green,1"
    assert asked(jobs, rules=rules) == {"Blakc": "Black", "unruled:Colour": None}
    instance = read(jobs, rules=rules, names={"Blakc": "Black"}, answers={"unruled": "free"})
    assert [instance.setup_time(*pair) for pair in ("CB", "DB")] == [60, 0]
    assert asked(jobs.replace("Blakc", "Black"), rules=f"{HEAD}\nColour,Blak,*,x") == {"Blak": None}


def test_a_wildcard_does_not_cover_an_allergen_that_no_rule_names():
    jobs, rules = "Order,Time,Kind\nA,1,nuts\nB,1,soy", f"{HEAD}\nKind,nuts,*,150"
    assert read(jobs, rules=rules).setup_time("A", "B") == 150
    assert asked(jobs + "\nC,1,none", rules=rules) == {"unruled:Kind": None}


def test_an_attribute_that_no_rule_names_is_asked_about():
    given = {"products": PRODUCTS, "rules": f"{HEAD}\nColour,*,*,5"}
    assert asked(JOBS, **given) == {"products:Allergen": None}


def test_each_value_of_a_list_that_leaves_or_arrives_counts():
    values = ["egg", "milk", "nuts", "soy"]
    for seed in range(40):
        rng = random.Random(seed)
        lists = [rng.sample(values, rng.randint(0, 3)) for _ in range(5)]
        side = rng.choice(["{},*", "*,{}"])
        washes = {value: rng.randint(1, 99) for value in rng.sample(values, 3)}
        rules = "\n".join(f"Allergens,{side.format(v)},{time}" for v, time in washes.items())
        jobs = "\n".join(f'J{i},1,"{", ".join(own)}"' for i, own in enumerate(lists))
        given = {"rules": f"{HEAD}\n{rules}", "answers": {"unruled": "free"}}
        instance = read(f"Order,Time,Allergens\n{jobs}", **given)
        for (i, before), (j, after) in itertools.permutations(enumerate(map(set, lists)), 2):
            changed = before - after if side == "{},*" else after - before
            wash = max((washes.get(value, 0) for value in changed), default=0)
            assert instance.setup_time(f"J{i}", f"J{j}") == wash, seed


def test_a_ban_holds_for_a_value_in_a_list_and_a_comma_need_not_make_one():
    jobs = 'Order,Time,Kind\nA,1,"nuts, soy"\nB,1,egg / soy\nC,1,"0,5 l"\nD,1,"Red, matt"'
    rules = f'{HEAD}\nKind,nuts,egg,forbidden\nKind,"0,5 l",*,7\nKind,"Red, matt",*,9'
    instance = read(jobs, rules=rules)
    assert [instance.setup_time(*pair) for pair in ("AB", "BA", "CA", "DA")] == [math.inf, 0, 7, 9]
    assert asked(jobs.replace(" / ", "/"), rules=rules) == {"egg/soy": "egg|soy"}


def test_rules_alone_may_sequence_products_that_have_no_run_times():
    products = "Product,Foil,Seal\np1,F1,S1\np2,F2,S1\np3,F1,S1\np4,F2,S2"
    given = {"rules": f"{HEAD}\nFoil,*,*,20\nSeal,*,*,10", "combine": "sum"}
    assert sdst.solve(read(products, **given, objective="total_setup")).objective == 30
    with pytest.raises(sdst.InputError, match=r"no column for processing.*--objective total_setup"):
        read(products, **given)


@pytest.mark.parametrize(
    ("jobs", "rule", "message"),
    [
        (JOBS, "Color,*,*,5", "row 2, column 'Attribute'.*did you mean 'Colour'"),
        (JOBS, "Colour,Bl*,*,5", "must stand alone"),
        (JOBS, "Allergen,Nuts,Nuts,5", "never applies"),
        (JOBS, "Colour,*,*,", "row 2, column 'Time': has no time"),
        (JOBS, "Allergen,Nuts,,5", "row 2, column 'To': is empty; write \\*"),
        (JOBS + "\nD,Q9,1", "Colour,*,*,5", "row 5: 'Q9' is not in products.csv"),
    ],
)
def test_a_faulty_rule_is_named(jobs, rule, message):
    with pytest.raises(sdst.InputError, match=message):
        read(jobs, products=PRODUCTS, rules=f"{HEAD}\n{rule}", columns=IF_UNUSED)


@pytest.mark.parametrize("corner", ["Colour", "From colour \\ To colour (min)", "From \\ To"])
def test_an_attribute_may_have_a_matrix(corner):
    sheets = {"Orders": JOBS, "Products": PRODUCTS}
    sheets["Colour changes"] = f"{corner},White,Black\nWhite,-,5\nBlack,60,-"
    sheets["Allergen rules"] = "Attribute,From,To,Time\nAllergen,Nuts,*,100"
    roles = dict.fromkeys(["Colour changes", "Allergen rules"], "rules")
    instance = sdst.read_tables(workbook(sheets), sheets=roles, combine="sum", strict=True)
    assert [instance.setup_time(*pair) for pair in ("AB", "BA", "BC")] == [5, 160, 60]
