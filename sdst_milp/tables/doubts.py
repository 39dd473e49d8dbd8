"""Columns of orders, operations and products whose known header can still mean two things."""

import re
from collections.abc import Sequence

from .cells import NO, YES, key
from .headers import words
from .routings import steps_in
from .table import Table

_MARKS = {"", *filter(str.isalpha, YES | NO)}
_A_PIECE = re.compile(r"piece|\bpcs?\b|unit|part|each|\bea\b|case|item|kg")


def settle_work_columns(tables: Sequence[Table], machines: Sequence[Table]) -> None:
    """Drop the columns that cannot mean what they say, and ask about those that may not."""
    has_quantity = any("quantity" in table.columns for table in tables)
    cycles = [c for t in tables for field, c in t.columns.items() if field.startswith("cycle_time")]
    for table in tables:
        if not {"pinned", "planned_start"} <= table.kinds or "fixed_start" in table.kinds:
            table.drop("pinned", "planned_start", "planned_start clock")
        if table.is_guessed("routing") and not any(steps_in(c)[1:] for c in table.cells("routing")):
            table.drop("routing")
        if table.is_guessed("done") and set(table.labels("done")) - {"", "0"} == {"1"}:
            table.drop("done")  # a mark, perhaps
        if table.is_guessed("tools") and set(map(key, table.cells("tools"))) <= _MARKS:
            table.drop("tools")  # whether it needs any, and not which
        if all(table.is_guessed("cavities") and _A_PIECE.search(key(c.header)) for c in cycles):
            table.drop("cavities")  # the times are those of a piece already
        rest = None if has_quantity else table.columns.get("remaining")
        # Beside a duration, a bare "Remaining" may as well be a time.
        if rest and (len(words(rest.header)) > 1 or "processing" not in table.columns):
            table.columns["quantity"] = rest
        if not has_quantity:
            table.drop("done", "remaining")
    has_quantity = any("quantity" in table.columns for table in tables)
    orders = [table for table in tables if table.role != "products"]
    has_durations = all(None not in table.read("processing", str) for table in orders)
    for table in (*tables, *machines):
        if not has_quantity or (has_durations and "base_quantity" not in table.columns):
            table.drop("rate", "cycle_time", "cavities", "base_quantity", is_needless=has_durations)
        if has_quantity and not (table.role == "products" and has_durations):
            _ask_if_time_a_piece(table)
        if table.is_guessed("weight") and not table.reading.settings.weights:
            _ask_what_weight_means(table)


def _ask_if_time_a_piece(table: Table) -> None:
    """A time in a product's row, or in a routing's, is often that of one piece."""
    if table.is_guessed("processing") and "base_quantity" not in table.columns:
        column = table.columns["processing"]
        is_step = "operation" in table.columns or table.role == "operations"
        if table.role == "products" or (is_step and "duration" not in words(column.header)):
            choices = {"processing": "it is for a whole order", "cycle_time": "it is for one piece"}
            text = "The orders have quantities. Does this time grow with them?"
            table.ask(column.position, text, choices, "processing")


def _ask_what_weight_means(table: Table) -> None:
    column = table.columns["weight"]
    has_numbers = any(re.fullmatch(r"[\d.,]+", key(c)) for c in table.distinct(column.position))
    if has_numbers and "weight" not in words(column.header):
        choices = {"rank": "1 is the most urgent", "weight": "a larger number counts more"}
        table.ask(column.position, "Which end is urgent?", choices, "rank")
    elif has_numbers and table.role == "products":
        choices = {"weight": "how much an order's lateness counts", "ignore": "a mass"}
        table.ask(column.position, "Is this a priority, or a mass?", choices, "ignore")
