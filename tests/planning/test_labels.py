"""Short names and colours in charts."""

import random
import re

import pytest

from sdst_milp.planning.colours import colour_of, fills_of
from sdst_milp.planning.labels import ShortNames


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["0001004533", "0001004534", "0001004610"], "…4533"),
        (["0001004533", "0001004534", "RUSH"], "0…4533"),
        (["SO10004533", "SO10004534", "WO10004533"], "SO…4533"),
        (["PO-2027-000123-ACME", "PO-2027-000124-ACME"], "…0123…"),
        (["SO100001 lot 1", "SO100001 lot 2", "SO100002 lot 1"], "…0001…1"),
        (["Spring campaign north", "Spring campaign south"], "…north"),
    ],
)
def test_a_short_name_keeps_what_differs(names, short):
    assert ShortNames(names).forms(names[0])[:2] == [names[0], short]


@pytest.mark.parametrize("seed", range(200))
def test_each_form_is_a_part_of_its_name_and_belongs_to_no_other(seed):
    draw = random.Random(seed)
    pieces = ["SO", "000", "1", "2", "12", "-", " lot ", "Apple", "…"]
    names = {
        "".join(draw.choices(pieces, k=draw.randint(1, 7))) for _ in range(draw.randint(1, 30))
    }
    labels = ShortNames(names)
    forms = [(name, form) for name in names for form in labels.forms(name)]
    assert len({form for _, form in forms}) == len(forms)
    for name, form in forms:
        assert re.fullmatch(".+".join(map(re.escape, form.split("…"))), name) or "…" in name


def test_a_long_lane_name_keeps_its_beginning_and_its_number():
    names = [f"Injection moulding machine {number}" for number in ("01", "02")]
    assert ShortNames(names).within(names[1], 20) == "Injection mouldin…02"


def test_five_products_of_one_series_have_colours_that_need_no_stripes():
    for series in (["A", "B", "C", "D", "E"], [f"F{number}" for number in range(1, 6)]):
        assert {fill.pattern for fill in fills_of(series, in_legend=True).values()} == {""}


def test_products_whose_colours_are_alike_keep_them_and_differ_in_stripes():
    products = [f"Product {number} blue" for number in range(24)]
    fills = fills_of(products, in_legend=True)
    assert [fills[product].colour for product in products] == list(map(colour_of, products))
    assert {fill.pattern for fill in fills.values()} > {""}
