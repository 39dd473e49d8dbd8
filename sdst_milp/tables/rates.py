"""Quantities, and rates as quantities for each unit of the plan's time."""

import re
from datetime import timedelta

from ..instances.decimals import plain
from ..instances.errors import InputError, quoted
from ..instances.schema import SECONDS_IN
from .cells import Cell, key
from .headers import UNIT_WORDS, rate_unit
from .questions import Question
from .table import Table
from .timing import Timing, duration_unit, unit_column

_WITH_UNIT = re.compile(r"([\d.,' ]*\d) ?(\D{1,20})")
# No units: what multiplies a number, letters typed for digits as in 2.4OO, and times.
_NO_UNIT = re.compile("|".join(["k|m|mio|million|thousand|dozen|o+", *UNIT_WORDS]))
_CHOICES = {"rate": ("per hour", "per minute", "per day"), "cycle_time": ("(s)", "(min)", "(h)")}


def quantities(table: Table, field: str) -> list[float | None]:
    """A column of quantities. All may have the same unit behind them, as in '500 kg'."""
    units: list[str] = []

    def quantity(cell: Cell) -> float:
        number, unit = _with_unit(cell)
        is_unit = unit.rstrip(".").isalpha() and not _NO_UNIT.fullmatch(unit)
        units.extend([unit] if is_unit else ())
        if is_unit and unit != units[0]:
            raise InputError(f"is in {quoted(unit)}, but an earlier row in {quoted(units[0])}")
        if (value := table.notation.number(number if is_unit else cell)) < 0:
            raise InputError(f"must be at least 0, found {plain(value)}")
        return value

    return table.read(field, quantity)


def rates(table: Table, field: str, timing: Timing) -> list[float | None]:
    """A column of rates or of cycle times, as rates. Only in a line's own column may one be 0."""
    kind, _, line = field.partition(" on ")

    def rate(cell: Cell, beside: Cell) -> float:
        number, word = _with_unit(cell)
        if kind == "rate":
            value = table.notation.number(number if rate_unit(word) else cell)
            unit = rate_unit(word) or table.unit(field) or rate_unit(key(beside))
        elif isinstance(time := table.notation.duration(cell), timedelta):
            if str(cell).count(":") == 1:
                raise InputError(f"{quoted(cell)} may be hours or minutes; write h:mm:ss")
            value, unit = time.total_seconds(), "seconds"
        else:
            value, unit = time, table.unit(field) or duration_unit(beside)
        if value < 0 or (value == 0 and not line):
            raise InputError(f"must be above 0, found {plain(value)}")
        if unit is None:
            _ask_for_unit(table, field)
        timing.unit_matters = True
        scale = SECONDS_IN[timing.unit] / SECONDS_IN[unit or timing.unit]
        return value * scale if kind == "rate" else value and scale / value

    return table.read_beside(field, unit_column(table, field), rate)


def _ask_for_unit(table: Table, field: str) -> None:
    """The option `unit` settles it only if that is the usual one, or the column is declared."""
    (kind, _, line), settings = field.partition(" on "), table.reading.settings
    is_declared = settings.grid if line else not table.is_guessed(field)
    if settings.unit == {"rate": "hours"}.get(kind, "seconds") or (settings.unit and is_declared):
        return
    choices, text = [f"{kind} {unit}" for unit in _CHOICES[kind]], "Its unit is missing."
    if line:
        raise Question("", text, "grid", None, dict.fromkeys(choices, ""), choices[0]).error()
    raise table.ask(table.position(field), text, choices, choices[0]).error()


def _with_unit(cell: Cell) -> tuple[Cell, str]:
    """A cell's number, and the text behind it."""
    found = _WITH_UNIT.fullmatch(key(cell)[:60]) if isinstance(cell, str) else None
    return (found[1], found[2]) if found else (cell, "")
