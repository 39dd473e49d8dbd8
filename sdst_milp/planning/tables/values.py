"""What the rows of orders, operations or products say, field by field."""

import re
from typing import Any

from ...instances.decimals import too_fine
from ...instances.errors import InputError, located, quoted
from ...instances.limits import MAX_WEIGHT
from .cells import Cell, as_cell, key, label, split_list, yes_or_no
from .machines import Machines
from .notation import Notation
from .questions import Question
from .rates import cycle_rates, quantities, rates
from .routings import Values, steps_in
from .table import Table
from .timing import Timing

WORK_FIELDS = ("processing", "durations", "rate", "rates", "in cycles")
_BY_LINE = {"rate": "rates", "cycle_time": "rates", "processing": "durations", "setup": "setups"}
_LIKELY_WEIGHTS = {"urgent": "5", "rush": "5", "high": "3", "medium": "2", "med": "2"}


def amount(cell: Cell, notation: Notation) -> float:
    """A weight or a sum of money."""
    number = notation.number(cell.strip("$€£ ") if isinstance(cell, str) else cell)
    if not 0 <= number <= MAX_WEIGHT or too_fine(number):
        raise InputError(f"a weight or cost is 0 to {MAX_WEIGHT:g} with up to three decimals")
    return number


def amounts(table: Table, field: str) -> list[float | None]:
    return table.read(field, lambda cell: amount(cell, table.notation))


def read_values(table: Table, machines: Machines, timing: Timing) -> list[Values]:
    """The values of each row, in the plan's units and with the machines' own names."""

    def count(cell: Cell) -> int | None:
        number = table.notation.number(cell)
        if number != int(number) or number < 0:
            raise InputError(f"expected a whole number, found {quoted(label(cell))}")
        return int(number) or None  # planning systems write 0 for none

    columns: dict[str, list[Any]] = {
        **_durations(table, timing),
        **{f: timing.durations(table, f) for f in ("delivery", "lag", "lag_after", "setup")},
        **{f: quantities(table, f) for f in ("quantity", "remaining", "done")},
        **{f: [q or None for q in quantities(table, f)] for f in ("base_quantity", "lot_size")},
        **{f: table.read(f, count) for f in ("lots", "cavities")},
        "rate": rates(table, "rate", timing),
        "cycle_time": cycle_rates(table, "cycle_time", timing),
        "machine": machines.column(table),
        "routing": table.read("routing", lambda cell: list(map(machines.named, steps_in(cell)))),
        "operation": table.read("operation", table.notation.number),
        **{f: timing.points(table, f) for f in ("release", "due", "deadline")},
        "fixed_start": _fixed_starts(table, timing),
        "weight": _weights(table),
        **{f: amounts(table, f) for f in ("rank", "penalty", "earliness_weight")},
        "resumable": table.read("resumable", yes_or_no),
        "uninterrupted": table.read("uninterrupted", lambda cell: not yes_or_no(cell)),
        **{f: table.read(f, lambda cell: cell) for f in ("after", "before")},
    }
    rows: list[Values] = [{} for _ in table.rows]
    for field, column in columns.items():
        for values, value in (
            zip(rows, column, strict=True) if column.count(None) < len(rows) else ()
        ):
            if value is not None:
                values[field] = value
    for field in (field for field in table.columns if field.partition(" ")[0] == "tools"):
        for values, tools in zip(rows, table.read(field, split_list), strict=True):
            if tools:
                values["tools"] = (*values.get("tools", ()), *tools)
    _read_grid(table, machines, timing, rows)
    if not table.columns.keys().isdisjoint({"cycle_time", "uninterrupted", "base_quantity"}):
        for row, values in zip(table.rows, rows, strict=True):
            try:
                _in_common_terms(values)
            except InputError as error:
                raise table.sheet.error(row, error) from None
    return rows


def _in_common_terms(values: Values) -> None:
    """Restate the fields that are another way to give a rate, or to say `resumable`."""
    for field, same in (("cycle_time", "rate"), ("uninterrupted", "resumable")):
        if (
            field in values
            and same in values
            and (field == "cycle_time" or values[field] != values[same])
        ):
            raise InputError(f"it has both {field} and {same}; give one --column HEADER=ignore")
        if field in values:
            values["in cycles"] = values.get("in cycles") or field == "cycle_time"
            values[same] = values.pop(field)
    if not values.get("in cycles"):
        values.pop("in cycles", None)
    if base := values.pop("base_quantity", None):
        if values.get("processing"):
            values["rate"] = base / values.pop("processing")
        for machine, duration in values.pop("durations", {}).items():
            values.setdefault("rates", {})[machine] = base / duration


def _durations(table: Table, timing: Timing) -> dict[str, list[Any]]:
    """The column of durations. Beside a routing, a cell lists the time of each step."""
    if "routing" not in table.columns:
        return {"processing": timing.durations(table, "processing")}

    def times(cell: Cell, routing: Cell) -> list[float]:
        is_decimal = re.fullmatch(r"\d+,\d+", key(cell)) and not table.notation.comma_separated
        parts = (
            steps_in(cell) if routing != "" and isinstance(cell, str) and not is_decimal else [cell]
        )
        return [timing.duration(t, table.notation, table.columns["processing"].unit) for t in parts]

    lists = [times or [] for times in table.read_beside("processing", "routing", times)]
    return {
        "processing": [own[0] if len(own) == 1 else None for own in lists],
        "step times": [own if len(own) > 1 else None for own in lists],
    }


def _fixed_starts(table: Table, timing: Timing) -> list[float | None]:
    """A column of pinned starts, or one of planned starts beside a mark for those that are."""
    if "pinned" not in table.columns:
        return timing.points(table, "fixed_start")
    marks, starts = table.read("pinned", yes_or_no), timing.points(table, "planned_start")
    for row, is_pinned, start in zip(table.rows, marks, starts, strict=True):
        if is_pinned and start is None:
            raise table.error(row, "pinned", "the order is pinned, but has no start")
    return [start if is_pinned else None for is_pinned, start in zip(marks, starts, strict=True)]


def _read_grid(table: Table, machines: Machines, timing: Timing, rows: list[Values]) -> None:
    """Add the values in the lines' own columns, and the lines that they leave eligible."""
    marks: dict[str, list[bool | None]] = {}
    grid = [field for field in table.columns if re.match(r"\w+ on ", field)]
    for field in grid:
        kind, _, line = field.partition(" on ")
        machine = machines.named(line)[0]
        if kind == "eligible":
            marks[machine] = table.read(field, yes_or_no)
            continue
        read = {"rate": rates, "cycle_time": cycle_rates}.get(kind)
        column = read(table, field, timing) if read else timing.durations(table, field)
        for values, value in zip(rows, column, strict=True):
            if value:  # grids are often filled with 0 where a line cannot run the product
                values.setdefault(_BY_LINE[kind], {})[machine] = value
                values |= {"in cycles": True} if kind == "cycle_time" else {}
    for index, values in enumerate(rows if grid else ()):
        stated = values.get("rates", {}) | values.get("durations", {})
        if stated and "processing" not in values and "rate" not in values:
            values["eligible"] = frozenset(stated)
        flags = {machine: column[index] for machine, column in marks.items()}
        if any(flag is not None for flag in flags.values()):
            allowed = {m for m in flags if flags[m]} or {m for m in flags if flags[m] is None}
            values["eligible"] = values.get("eligible", frozenset(allowed)) & allowed
        elif marks and "machine" not in values and "eligible" not in values:
            place = table.place_of(table.rows[index], "")
            table.reading.decide(
                "unmarked", place, "No line is marked. Mark one, unless any will do."
            )


def _weights(table: Table) -> list[float | None]:
    """A column of weights, in which the option `weights` gives words and ranks their value."""
    named = {}
    for word, value in table.reading.settings.weights.items():
        with located(f"weight {quoted(word)}"):
            named[key(word)] = amount(as_cell(value), Notation(comma_separated=True))

    def weight(cell: Cell) -> float:
        if key(cell) in named:
            return named[key(cell)]
        if not named and (not isinstance(cell, str) or not any(map(str.isalpha, cell[:1]))):
            return amount(cell, table.notation)
        place = f"{table.place}, column {quoted(table.columns['weight'].header)}"
        text = f"{quoted(label(cell))} has no weight. A larger number counts more."
        likely = _LIKELY_WEIGHTS.get(key(cell), "1")
        choices = {likely: "or any other number"}
        table.reading.questions.append(
            Question(place, text, "weights", label(cell), choices, likely)
        )
        return 1

    return table.read("weight", weight)
