"""Quantities, and rates as quantities for each unit of the plan's time."""

import re
from datetime import timedelta

from ...instances.decimals import plain
from ...instances.errors import InputError, quoted
from ...instances.schema import SECONDS_IN
from .cells import Cell, key
from .headers import UNIT_WORDS, rate_unit
from .table import Table
from .timing import Timing
from .units import duration_unit, unit_column

_WITH_UNIT = re.compile(r"([\d.,' ]*\d) ?(\D{1,20})")
# No units: what multiplies a number, and letters that were typed for digits, as in 2.4OO.
_NO_UNIT = re.compile(r"k|m|mio|million|thousand|dozen|o+")


def quantities(table: Table, field: str) -> list[float | None]:
    """A column of quantities. All may have the same unit behind them, as in '500 kg'."""
    units: dict[str, None] = {}

    def quantity(cell: Cell) -> float:
        number, unit = with_unit(cell)
        if _NO_UNIT.fullmatch(unit) or unit in UNIT_WORDS or not unit.rstrip(".").isalpha():
            number = cell
        elif units.setdefault(unit) or len(units) > 1:
            first = next(iter(units))
            raise InputError(f"is in {quoted(unit)}, but an earlier row in {quoted(first)}")
        if (value := table.notation.number(number)) < 0:
            raise InputError(f"must be at least 0, found {plain(value)}")
        return value

    return table.read(field, quantity)


def rates(table: Table, field: str, timing: Timing) -> list[float | None]:
    """A column of rates. Only in a line's own column may one be 0."""

    def rate(cell: Cell, beside: Cell) -> float:
        number, word = with_unit(cell)
        value = table.notation.number(number if rate_unit(word) else cell)
        if value < 0 or (value == 0 and field == "rate"):
            raise InputError(f"a rate must be above 0, found {plain(value)}")
        unit = rate_unit(word) or table.columns[field].unit or rate_unit(key(beside))
        timing.unit_matters = True
        return value * SECONDS_IN[timing.unit] / SECONDS_IN[unit or timing.unit]

    return table.read_beside(field, unit_column(table, field), rate)


def cycle_rates(table: Table, field: str, timing: Timing) -> list[float | None]:
    """Rates from a column with the time of one cycle, which is never rounded."""

    def rate(cell: Cell, beside: Cell) -> float:
        time = table.notation.duration(cell)
        unit = table.columns[field].unit or duration_unit(beside)
        if isinstance(time, timedelta):
            if str(cell).count(":") == 1:
                raise InputError(f"{quoted(cell)} may be hours or minutes; write h:mm:ss")
            time, unit = time.total_seconds(), "seconds"
        if time < 0 or (time == 0 and field == "cycle_time"):
            raise InputError(f"must be above 0, found {plain(time)}")
        timing.unit_matters = True
        return time and SECONDS_IN[timing.unit] / (time * SECONDS_IN[unit or timing.bare_unit()])

    return table.read_beside(field, unit_column(table, field), rate)


def with_unit(cell: Cell) -> tuple[Cell, str]:
    """A cell's number, and the text behind it."""
    found = _WITH_UNIT.fullmatch(key(cell)[:60]) if isinstance(cell, str) else None
    return (found[1], found[2]) if found else (cell, "")
