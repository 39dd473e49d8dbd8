"""What the rows of orders, operations or products say, field by field."""

import re
from typing import Any

from ..instances.errors import InputError, located, quoted
from .cells import NO, YES, Cell, as_cell, key, label
from .columns import column, own_data, rows_with, weight_or_cost
from .headers import words
from .machines import Machines
from .notation import Notation
from .order_rows import DATA, STEP_DATA, Values, steps_in
from .table import Table

BY_LINE = {"rate": "rates", "cycle_time": "rates", "processing": "durations", "setup": "setups"}
_PLAIN_FIELDS = (
    *("delivery", "lag", "lag_after", "setup", "max_lag", "max_lag_after", "wear"),
    *("quantity", "remaining", "done", "base_quantity", "lot_size", "lots", "cavities"),
    *("max_campaign", "rate", "cycle_time", "operation", "release", "due", "deadline"),
    *("rank", "penalty", "earliness_weight", "resumable", "uninterrupted", "after", "before"),
)
_ABOUT_A_HOLD = {"until", "till", "the", "of", "next", "step"}
_LIKELY_WEIGHTS = {"urgent": "5", "rush": "5", "high": "3", "medium": "2", "med": "2"}


def read_values(table: Table, machines: Machines) -> list[Values]:
    """The values of each row, in the plan's units and with the machines' own names."""
    columns = {
        "processing": _processing(table),
        "holds": table.read("holds", lambda cell: _held_until(cell, table)),
        **{field: column(table, field) for field in _PLAIN_FIELDS},
        "machine": machines.column(table),
        "routing": table.read("routing", lambda cell: list(map(machines.named, steps_in(cell)))),
        "fixed_start": _fixed_starts(table),
        "weight": _weights(table),
    }
    rows: list[Values] = [{} for _ in table.rows]
    for field in (field for field, own in columns.items() if own.count(None) < len(rows)):
        same = {"cycle_time": "rate", "uninterrupted": "resumable"}.get(field, field)
        for row, values, value in zip(table.rows, rows, columns[field], strict=True):
            if value is None:
                continue
            if values.get(same, value) != value:
                raise table.error(row, field, f"disagrees with the {same}; ignore one of the two")
            values[same] = value
    for field in table.fields_of("tools"):
        for values, tools in zip(rows, column(table, field), strict=True):
            values |= {"tools": (*values.get("tools", ()), *tools)} if tools else {}
    for values, data in zip(rows, own_data(table), strict=False):
        is_of_step = table.role == "operations" or "operation" in values
        values |= {f"{STEP_DATA if is_of_step else DATA}{name}": v for name, v in data.items()}
    _read_grid(table, machines, rows)
    for values in (values for values in rows if "base_quantity" in values):
        base = values.pop("base_quantity")  # the row's durations are for so many
        if values.get("processing"):
            values["rate"] = base.with_value(base / values.pop("processing"))
        for machine, duration in values.pop("durations", {}).items():
            values.setdefault("rates", {})[machine] = base.with_value(base / duration)
    return rows


def _processing(table: Table) -> list[Any]:
    """The column of durations. Beside a routing, a cell lists the time of each step."""
    if "routing" not in table.columns:
        return column(table, "processing")

    def times(cell: Cell, routing: Cell) -> list[float]:
        is_decimal = re.fullmatch(r"\d+,\d+", key(cell)) and not table.notation.comma_separated
        is_list = routing != "" and isinstance(cell, str) and not is_decimal
        parts = steps_in(cell) if is_list else [cell]
        unit = table.unit("processing")
        return [table.reading.timing.duration(part, table.notation, unit) for part in parts]

    lists = table.read_beside("processing", "routing", times)
    return [own[0] if own and len(own) == 1 else own for own in lists]


def _held_until(cell: Cell, table: Table) -> str | None:
    """Whether a machine stays taken until the next step's "start" or its "end"."""
    if key(cell) in YES:
        text = "Until when does the machine stay taken?"
        return table.reading.decide("holds", table.place_of(None, "holds"), text)
    spelt = [word.removesuffix("s") for word in words(key(cell)) if word not in _ABOUT_A_HOLD]
    if key(cell) not in NO and spelt not in (["start"], ["end"]):
        raise InputError(f"expected start, end or no, found {quoted(label(cell))}")
    return None if key(cell) in NO else spelt[0]


def _fixed_starts(table: Table) -> list[float | None]:
    """A column of pinned starts, or one of planned starts beside a mark for those that are."""
    if "pinned" not in table.columns:
        return column(table, "fixed_start")
    starts = []
    for row, is_pinned, start in rows_with(table, "pinned", "planned_start"):
        if is_pinned and start is None:
            raise table.error(row, "pinned", "the order is pinned, but has no start")
        starts.append(start if is_pinned else None)
    return starts


def _read_grid(table: Table, machines: Machines, rows: list[Values]) -> None:
    """Add the values of the columns for single lines, and which lines they leave eligible."""
    marks: dict[str, list[bool | None]] = {}
    grid = [field for field in table.columns if re.match(r"\w+ on ", field)]
    for field in grid:
        kind, _, line = field.partition(" on ")
        machine = machines.named(line)[0]
        if kind == "eligible":
            marks[machine] = column(table, field)
            continue
        for values, value in zip(rows, column(table, field), strict=True):
            # Grids are often filled with 0 where a line cannot run the product.
            if value or (value == 0 and kind == "setup"):
                values.setdefault(BY_LINE[kind], {})[machine] = value
    for index, values in enumerate(rows if grid else ()):
        stated = values.get("rates", {}) | values.get("durations", {})
        if stated and "processing" not in values and "rate" not in values:
            values["eligible"] = frozenset(stated)
        flags = {machine: own[index] for machine, own in marks.items()}
        if any(flag is not None for flag in flags.values()):
            allowed = {m for m in flags if flags[m]} or {m for m in flags if flags[m] is None}
            values["eligible"] = values.get("eligible", frozenset(allowed)) & allowed
        elif marks and "machine" not in values and "eligible" not in values:
            text = "No line is marked. Mark one, unless any will do."
            table.reading.decide("unmarked", table.place_of(table.rows[index], ""), text)


def _weights(table: Table) -> list[float | None]:
    """A column of weights, in which the option `weights` gives words and ranks their value."""
    named = {}
    for word, value in table.reading.settings.weights.items():
        with located(f"weight {quoted(word)}"):
            named[key(word)] = weight_or_cost(as_cell(value), Notation(comma_separated=True))

    def weight(cell: Cell) -> float:
        if not named and not re.search(r"[^\W\de]", key(cell)):
            return weight_or_cost(cell, table.notation)
        if key(cell) not in named:
            text = f"{quoted(label(cell))} has no weight. A larger number counts more."
            likely, place = _LIKELY_WEIGHTS.get(key(cell), "1"), table.place_of(None, "weight")
            table.reading.ask(place, text, "weights", label(cell), {likely: "or another"}, likely)
        return named.get(key(cell), 1)

    return table.read("weight", weight)
