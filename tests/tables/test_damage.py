"""Adding, renaming or damaging a column, a sheet or a cell never changes the plan silently."""

import csv
import os
import random
import string

import pytest

import sdst_milp as sdst

from .support import MONDAY, workbook

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "30"))
# Each column has a bearing on the instance, and each name stands in it more than once.
PLANT = {
    "Orders": "Order,Product,Qty,Done,Due,Weight,After,Machine\n"
    "WO-101,Ketchup,600,60,2026-03-03,2,,Filler\nWO-102,Mustard,300,,2026-03-04,1,WO-101,\n"
    "WO-103,Ketchup,900,,2026-03-05,3,WO-102,Bottler\nWO-104,Mustard,120,,2026-03-05,1,,Filler",
    "Products": "Product,Allergen,Tools,Rate per hour\n"
    "Ketchup,Celery,Nozzle,600\nMustard,Celery; Seeds,Nozzle,300",
    "Rules": "Attribute,From,To,Time,Machine\nAllergen,Celery,*,30,\nAllergen,Seeds,*,75,Filler",
    "Setups": "From,To,Time,Cost\nKetchup,Mustard,10,40",
    "Machines": "Machine,Crew,Current product\nFiller,Fitters,Ketchup\nBottler,Fitters,Mustard",
    "Shifts": "Machine,Days,From,To\n,Mon-Fri,06:00,14:00\nFiller,Sat,06:00,10:00",
    "Downtime": "Machine,From,To\nBottler,2026-03-03 08:00,2026-03-03 12:00",
    "Resources": "Resource,Count\nFitters,2\nNozzle,2",
}
NAMES = ("Ketchup", "Mustard", "Filler", "Bottler", "Celery", "Seeds", "Nozzle", "Fitters", "WO-10")


def outcome(sheets):
    """The instance's hash, or None if the tables are refused."""
    texts = {name: "\n".join(map(",".join, rows)) for name, rows in sheets.items()}
    try:
        return sdst.read_tables(workbook(texts), plan_start=MONDAY).content_hash()
    except sdst.InputError:
        return None


def plant():
    return {name: list(csv.reader(text.splitlines())) for name, text in PLANT.items()}


def word(rng):
    return "".join(rng.choices(string.ascii_lowercase, k=7)).title()


def value(rng):
    number, day = str(rng.randint(2, 99)), f"2026-03-{rng.randint(10, 28)}"
    return rng.choice([number, day, "Filler", "yes", "12:30", word(rng)])


def filled_cells(sheets):
    rows = [row for own in sheets.values() for row in own[1:]]
    return [(row, index) for row in rows for index, cell in enumerate(row) if cell]


def add_column(rng, sheets):
    header, *rows = rng.choice(list(sheets.values()))
    header.append(rng.choice([word(rng), "", rng.choice(header)]))
    for row in rows:
        row.append(value(rng))


def rename_column(rng, sheets):
    header = rng.choice(list(sheets.values()))[0]
    header[rng.randrange(len(header))] = rng.choice([word(rng), ""])


def add_sheet(rng, sheets):
    sheets[word(rng)] = [[word(rng), word(rng)], [value(rng), value(rng)]]


def rename_sheet(rng, sheets):
    sheets[word(rng)] = sheets.pop(rng.choice(list(sheets)))


def break_formula(rng, sheets):
    row, index = rng.choice(filled_cells(sheets))
    row[index] = rng.choice(["#N/A", "#REF!", "#DIV/0!", "#WERT!", "#NV", "=A1*2"])


def spoil_number(rng, sheets):
    row, index = rng.choice([(row, i) for row, i in filled_cells(sheets) if row[i][0].isdigit()])
    row[index] = rng.choice(["tbd", "?", f"ca. {row[index]}", f"{row[index]}O", f"{row[index]}?"])


def misspell_name(rng, sheets):
    row, index = rng.choice([(r, i) for r, i in filled_cells(sheets) if r[i].startswith(NAMES)])
    name, at = row[index], rng.randint(1, 3)
    slips = [
        name[:at] + name[at + 1 :],
        name[:at] + "q" + name[at:],
        name[:at] + "q" + name[at + 1 :],
    ]
    slips += [name[:at] + name[at + 1] + name[at] + name[at + 2 :]]
    is_predecessor = name.startswith("WO-") and index > 0
    if is_predecessor or not name.startswith("WO-"):  # an order's own number is the user's choice
        row[index] = rng.choice(slips)


@pytest.mark.slow
@pytest.mark.parametrize("change", [add_column, add_sheet, break_formula, spoil_number])
def test_what_is_added_or_broken_is_refused(change):
    assert outcome(plant()) is not None
    for seed in range(ROUNDS):
        change(random.Random(seed), sheets := plant())
        assert outcome(sheets) is None, (seed, sheets)


@pytest.mark.slow
@pytest.mark.parametrize("change", [rename_column, rename_sheet, misspell_name])
def test_what_is_renamed_is_refused_or_read_as_before(change):
    clean, outcomes = outcome(plant()), []
    for seed in range(ROUNDS):
        change(random.Random(seed), sheets := plant())
        outcomes.append(outcome(sheets))
        assert outcomes[-1] in (None, clean), (seed, sheets)
    assert outcomes.count(None) > ROUNDS / 2
