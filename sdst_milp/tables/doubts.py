"""Drops or asks about the columns whose header is known, but can still mean two things."""

import re
import statistics
from collections.abc import Sequence

from ..instances.errors import quoted
from ..instances.schema import SECONDS_IN
from .cells import NO, YES, key
from .columns import column_measure
from .headers import (
    DURATIONS,
    TIME_FIELDS,
    UNIT_WORDS,
    WEAR_FIELDS,
    has_unknown_remark,
    kind_of_field,
    rate_unit,
    remark_in,
    words,
)
from .order_rows import steps_in
from .table import Table
from .unused import kind_of

_MARKS = {"", *filter(str.isalpha, YES | NO)}
_SHORTEST_USUAL_ORDER = 300  # seconds
_LONGEST_USUAL_DELIVERY = 100_000  # beyond it, the number of a delivery note
_LARGEST_USUAL_WEIGHT = 100
# An empty column of these has no say in the plan's unit of time, and needs no other.
_ONLY_IF_FILLED = WEAR_FIELDS | {"clean_takes", "max_campaign", "max_lag", "max_lag_after", "move"}
_OTHER_SPANS = {"week", "weeks", "wk", "wks", "shift", "shifts", "month", "months"}
_A_PIECE = re.compile(r"piece|\bpcs?\b|unit|part|each|\bea\b|case|item|kg")


def settle_work_columns(tables: Sequence[Table], machines: Sequence[Table]) -> None:
    """Drop the columns that cannot mean what they say, and ask about those that may not."""
    has_quantity = any("quantity" in table.columns for table in tables)
    cycles = [t.columns[field] for t in tables for field in t.fields_of("cycle_time")]
    for table in (*tables, *machines):
        measures = {f: column_measure(table, f) for f in table.columns if f.startswith("rate")}
        cycles += [table.columns[f] for f, own in measures.items() if own and own.base == "cycle"]
    for table in tables:
        if not {"pinned", "planned_start"} <= table.kinds or "fixed_start" in table.kinds:
            table.drop("pinned", "planned_start", "planned_start clock")
        if table.is_guessed("routing") and not any(steps_in(c)[1:] for c in table.cells("routing")):
            table.drop("routing")
        is_bare = table.is_guessed("done") and not column_measure(table, "done")
        if is_bare and set(table.labels("done")) - {"", "0"} == {"1"}:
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
    has_rates = any(table.kinds & {"rate", "cycle_time"} for table in (*tables, *machines))
    for table in (*tables, *machines):
        if not has_quantity or (has_durations and "base_quantity" not in table.columns):
            table.drop("rate", "cycle_time", "cavities", "base_quantity", is_needless=has_durations)
        if has_quantity and not (table.role == "products" and has_durations):
            _ask_if_time_a_piece(table, has_rates)
        if table.is_guessed("weight") and not table.reading.settings.weights:
            _ask_what_weight_means(table)
        _ask_about_odd_values(table, has_machines=bool(machines))


def settle_process_columns(tables: Sequence[Table]) -> None:
    """Drop columns on cleaning and hours that are empty, ambiguous, or lack a partner column."""
    for table in tables:
        for field in _ONLY_IF_FILLED & table.columns.keys():
            if not table.distinct(table.position(field)):
                table.drop(field)
        campaign = table.columns.get("max_campaign")
        if campaign and not campaign.is_declared and "batches" not in words(campaign.header):
            table.drop("max_campaign")  # it may count hours or tonnes
        if table.role == "resources" and not {"start", "end"} <= table.kinds:
            table.drop("days", "start", "end", "break_start", "break_end")
        if table.role in ("shifts", "downtime") and table.is_guessed("crew"):
            owners = zip(table.cells("machine"), table.cells("crew"), strict=True)
            if any("" not in both for both in owners):
                table.drop("crew")  # beside a line, it may only say who works there
    kinds = {kind for table in tables for kind in table.kinds}
    for table in tables if "clean_every" not in kinds else ():
        table.drop("wear", *(() if "max_campaign" in kinds else ("clean_takes", "clean_used")))


def _ask_if_time_a_piece(table: Table, has_rates: bool) -> None:
    """Ask whether a duration is for a whole order or for one piece, where either is likely."""
    if not table.is_guessed("processing") or "base_quantity" in table.columns:
        return
    column, choices = table.columns["processing"], {"processing": "it is for a whole order"}
    choices["cycle_time"] = "it is for one piece"
    text, spelt = "The orders have quantities. Does this time grow with them?", words(column.header)
    is_step = "operation" in table.columns or table.role == "operations"
    if table.role == "products" or (is_step and "duration" not in spelt):
        table.ask(column.position, text, choices, "processing")
    elif spelt == ["time"] and has_rates:
        text = "There are quantities and rates too. Is this a duration, or a time of day?"
        table.ask(column.position, text, ["ignore", "processing", "due", "fixed_start"], None)
    elif table.meanings[column.position].rank > 0 and "duration" not in spelt:
        unit = SECONDS_IN[column.unit or table.reading.settings.unit or "minutes"]
        times = _numbers(table, "processing")
        is_constant = len(times) == 1 < len(_numbers(table, "quantity"))
        if times and (is_constant or statistics.median(times) * unit < _SHORTEST_USUAL_ORDER):
            table.ask(column.position, text, choices, None)


def _numbers(table: Table, field: str) -> list[float]:
    """The different plain numbers in a column, roughly: a comma is taken for a decimal mark."""
    cells = map(key, table.distinct(table.position(field))) if field in table.columns else ()
    return [float(c.replace(",", ".")) for c in cells if re.fullmatch(r"\d+([.,]\d+)?", c)]


def _ask_about_odd_values(table: Table, has_machines: bool) -> None:
    """Ask about a column whose values do not look like those of the field that its header names."""
    for field in filter(table.is_guessed, ("release", "delivery", "machine")):
        position, header = table.position(field), table.columns[field].header
        cells, spelt = table.distinct(position), set(words(header))
        if field == "release" and spelt in ({"released"}, {"ready"}):
            is_odd, other = bool(cells) and set(map(key, cells)) <= YES | NO, "status"
        elif field == "delivery" and cells:
            is_long = max(_numbers(table, field), default=0) > _LONGEST_USUAL_DELIVERY
            is_odd, other = is_long or kind_of(cells) == "dates", "due"
        else:  # 'Line no' is more often an order's line than a machine
            is_numbered = "line" in spelt and spelt & {"no", "nr", "number"} and not has_machines
            is_odd, other = bool(is_numbered and _numbers(table, field)), "operation"
        if is_odd:
            text = f"Its values do not look like those of the field {field}. What does it hold?"
            choices = [other, field] if kind_of(cells) == "dates" else ["ignore", field, other]
            table.ask(position, text, choices, None)


def _ask_what_weight_means(table: Table) -> None:
    column = table.columns["weight"]
    has_numbers = any(re.fullmatch(r"[\d.,]+", key(c)) for c in table.distinct(column.position))
    is_heavy = max(_numbers(table, "weight"), default=0) > _LARGEST_USUAL_WEIGHT
    if has_numbers and ("weight" not in words(column.header) or remark_in(column.header)):
        choices = {"rank": "1 is the most urgent", "weight": "a larger number counts more"}
        table.ask(column.position, "Which end is urgent?", choices, "rank")
    elif has_numbers and (table.role == "products" or is_heavy):
        choices = {"weight": "how much an order's lateness counts", "ignore": "a mass"}
        likely = "ignore" if table.role == "products" else None
        table.ask(column.position, "Is this a priority, or a mass?", choices, likely)


def settle_unit_columns(table: Table) -> set[str]:
    """Give the units of time in a table's unit columns, and drop those that name none."""
    units: set[str] = set()
    bare = {name for name, column in table.columns.items() if column.unit is None}
    for field in (f for f in ("unit", "setup_unit", "rate_unit") if f in table.columns):
        served = {kind_of_field(name) for name in bare if table.unit_column(name) == field}
        spelt = {key(cell).rstrip(".") for cell in set(table.cells(field))}
        of_time = spelt & {*UNIT_WORDS, *_OTHER_SPANS}
        if (of_time or not table.is_guessed(field)) and served & DURATIONS:
            units |= {UNIT_WORDS[word] for word in of_time if word in UNIT_WORDS}
        elif not ("rate" in served and any(map(rate_unit, spelt))):
            counted = {"quantity", "remaining", "base_quantity", "per_unit", "makes"} & table.fields
            if not of_time and (counted or (table.role == "products" and "rate" in table.kinds)):
                table.columns["measure"] = table.columns[field]  # the unit of the quantities
            table.drop(field)
    return units


def ask_about_unknown_units(table: Table) -> None:
    """Ask about plain times under a declared header such as 'Dauer (Std)'."""
    bare = {name for name, column in table.columns.items() if column.unit is None}
    for field in sorted(bare & TIME_FIELDS - {"rate", "cycle_time"}):
        position, header = table.position(field), table.columns[field].header
        has_column = field in DURATIONS and table.unit_column(field) in table.columns
        cells = table.distinct(position) if has_unknown_remark(header, field) else []
        if not has_column and any(re.fullmatch(r"[\d.,]+", key(cell)) for cell in cells):
            table.ask_for_unit(field, f"Which unit is {quoted(remark_in(header))}?")
