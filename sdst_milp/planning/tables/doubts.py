"""Columns with a known header that can still be read in two ways."""

import re
from collections.abc import Sequence

from .cells import Cell, key
from .grids import ask_about_grid
from .headers import rate_unit, words
from .rates import with_unit
from .routings import steps_in
from .table import Table
from .units import unit_column

_A_PIECE = re.compile(r"piece|\bpcs?\b|unit|part|each|\bea\b|case|item|kg")


def settle_work_columns(tables: Sequence[Table], machines: Sequence[Table]) -> None:
    """Drop the columns of orders, operations and products that cannot mean what they say."""
    has_quantity = any("quantity" in table.columns for table in tables)
    has_cycles = any(_counts_cycles(table, field) for table in tables for field in table.columns)
    for table in tables:
        if (
            not {"pinned", "planned_start"} <= table.columns.keys()
            or "fixed_start" in table.columns
        ):
            table.drop("pinned", "planned_start", "planned_start clock")
        if table.is_guessed("routing") and all(
            len(steps_in(c)) < 2 for c in _cells(table, "routing")
        ):
            table.drop("routing")
        if table.is_guessed("done") and set(map(key, _cells(table, "done"))) - {"0"} == {"1"}:
            table.drop("done")  # a mark, perhaps
        if not has_quantity:
            table.drop("done")
            if "remaining" in table.columns:
                # Beside a duration, a bare "Remaining" may as well be a time.
                if (
                    len(words(table.columns["remaining"].header)) > 1
                    or "processing" not in table.fields
                ):
                    table.columns["quantity"] = table.columns["remaining"]
                table.drop("remaining")
        if not has_cycles:
            table.drop("cavities")
    has_quantity = any("quantity" in table.columns for table in tables)
    orders = [table for table in tables if table.role != "products"]
    has_durations = all(None not in table.read("processing", str) for table in orders)
    for table in (*tables, *machines) if has_durations or not has_quantity else ():
        if "base_quantity" not in table.columns or not has_quantity:
            table.drop("rate", "cycle_time", "cavities", "base_quantity", is_needless=has_durations)
    for table in tables:
        if has_quantity and (table.role != "products" or not has_durations):
            _ask_if_time_a_piece(table)
        _ask_which_end_is_urgent(table)


def ask_for_units_of_speed(table: Table) -> None:
    """Ask about rates and cycle times that state no unit, unless the option `unit` gives one."""
    for field, column in table.columns.items() if not table.reading.settings.unit else ():
        kind, _, line = field.partition(" on ")
        if kind not in ("rate", "cycle_time") or column.unit:
            continue
        pairs = set(zip(table.cells(field), table.cells(unit_column(table, field)), strict=True))
        bare = set(table.distinct(column.position))
        bare = {
            cell for cell, beside in pairs if cell in bare and not _has_unit(kind, cell, beside)
        }
        if bare and line:
            raise ask_about_grid(table, [column.header], "rate per hour")
        if bare:
            units = (
                ("per hour", "per minute", "per day") if kind == "rate" else ("(s)", "(min)", "(h)")
            )
            choices = {f"{kind} {unit}": "" for unit in units}
            table.ask(column.position, "Its unit is missing.", choices, next(iter(choices)))


def _has_unit(kind: str, cell: Cell, beside: Cell) -> bool:
    if kind == "rate":
        return bool(rate_unit(with_unit(cell)[1]) or rate_unit(key(beside)))
    return beside != "" or not re.fullmatch(r"[\d.,]+", key(cell))


def _cells(table: Table, field: str) -> list[Cell]:
    return table.distinct(table.columns[field].position)


def _counts_cycles(table: Table, field: str) -> bool:
    """Whether a column has the time of a machine's cycle, in which each cavity makes a piece."""
    return field.startswith("cycle_time") and not _A_PIECE.search(key(table.columns[field].header))


def _ask_if_time_a_piece(table: Table) -> None:
    """A time in a product's row, or in a routing's, is often that of one piece."""
    if not table.is_guessed("processing") or "base_quantity" in table.columns:
        return
    column = table.columns["processing"]
    is_routing = "operation" in table.columns or table.role == "operations"
    is_routing &= "duration" not in words(column.header)
    if (is_routing or table.role == "products") and _cells(table, "processing"):
        choices = {"processing": "the time of a whole order", "cycle_time": "the time of one piece"}
        text = "The orders have quantities. Does this time grow with them?"
        table.ask(column.position, text, choices, "processing")


def _ask_which_end_is_urgent(table: Table) -> None:
    if not table.is_guessed("weight") or table.reading.settings.weights:
        return
    column = table.columns["weight"]
    if not any(re.match(r"[\d.,]+$", key(cell)) for cell in _cells(table, "weight")):
        return
    if "weight" not in words(column.header):
        choices = {"rank": "1 is the most urgent", "weight": "a larger number counts more"}
        table.ask(column.position, "Which end is urgent?", choices, "rank")
    elif table.role == "products":
        choices = {"weight": "how much an order's lateness counts", "ignore": "a mass"}
        table.ask(column.position, "Is this a priority, or a mass?", choices, "ignore")
