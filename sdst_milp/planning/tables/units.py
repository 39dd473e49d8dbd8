"""Units that stand beside a number, in a column of their own."""

import re

from ...instances.errors import InputError, quoted
from .cells import Cell, key
from .headers import UNIT_WORDS, rate_unit
from .table import Table

_DURATIONS = ("processing", "setup", "lag", "lag_after", "cycle_time", "time")
_UNCONVERTIBLE = re.compile(r"weeks?|wks?|shifts?|months?")


def unit_column(table: Table, field: str) -> str:
    """The field of the column that may give the unit of `field`."""
    own = f"{field.partition(' ')[0]}_unit"
    return own if own in table.columns else "unit"


def duration_unit(cell: Cell) -> str | None:
    """The unit of time that a cell in a column of units names; None if it is about a rate."""
    word = key(cell).rstrip(".")
    if not word or rate_unit(word):
        return None
    if word not in UNIT_WORDS and word != "m":
        raise InputError(f"its unit {quoted(cell)} is not seconds, minutes, hours or days")
    return UNIT_WORDS.get(word, "minutes")


def settle_unit_columns(table: Table) -> set[str]:
    """The units of durations that such columns name. A column that speaks of no time is dropped."""
    units: set[str] = set()
    bare = {name for name, column in table.columns.items() if column.unit is None}
    for field in ("unit", "setup_unit", "rate_unit"):
        served = {name.partition(" ")[0] for name in bare if unit_column(table, name) == field}
        spelt = {key(cell).rstrip(".") for cell in set(table.cells(field))}
        of_time = {word for word in spelt if word in UNIT_WORDS or _UNCONVERTIBLE.fullmatch(word)}
        is_declared = field in table.columns and not table.is_guessed(field)
        if (of_time or is_declared) and served.intersection(_DURATIONS):
            units |= {UNIT_WORDS[word] for word in of_time if word in UNIT_WORDS}
        elif not ("rate" in served and any(map(rate_unit, spelt))):
            # The unit of a quantity says nothing to the plan.
            table.drop(field, is_needless=not of_time and "quantity" in table.fields)
    return units
