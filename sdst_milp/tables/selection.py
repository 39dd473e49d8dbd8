"""Which rows of the orders are planned, and which order a row without a number belongs to."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial

from ..instances.errors import InputError, quoted, suggestion
from .cells import Cell, Row, key, label, split_list
from .table import Table
from .vocabulary import CLOSED_STATUS, OPEN_STATUS

_SUM = re.compile(r"total|\b(sum|result)\b|summe|gesamt", re.IGNORECASE)
# These need stand in only one of an order's rows.
_OF_THE_ORDER = ("job", "family", "release", "due", "deadline", "weight", "rank", "penalty")


def drop_sums_and_headings(table: Table, needs_only_names: bool) -> None:
    """Ask about each row that may be a sum, a heading or a footer, and drop those that are.

    If an order `needs_only_names`, its work stands in another table.
    """
    doubts = dict.fromkeys(_sums(table), "It may be a sum of other rows.")
    for row in table.rows if len(table.columns) > 1 and not needs_only_names else ():
        if len(row.cells) - row.cells.count("") == 1:
            text = "It has only this text. If that holds for the rows below, give it a column."
            doubts[row.number] = text
    gone = set()
    for row in (row for row in table.rows if row.number in doubts):
        name, place = next(label(c) for c in row.cells if c != ""), table.place_of(row, "")
        if table.reading.decide(f"row:{name}", place, doubts[row.number], [name]) == "skip":
            gone.add(row.number)
    table.rows = [row for row in table.rows if row.number not in gone]


def _sums(table: Table) -> Iterator[int]:
    """Find the rows with two of a sum's three signs: its amount, a word for it, an empty cell."""
    fields = table.fields_of("processing", "quantity", "remaining")
    names = table.cells("job" if "job" in table.columns else "family")
    is_full = all(
        len(row.cells) >= len(table.headers) and "" not in row.cells for row in table.rows
    )
    if is_full and not _SUM.search("\n".join(map(str, names))):  # spares large exports the adding
        return
    amounts = zip(*(table.read(f, partial(_size, table)) for f in fields), strict=True)
    every = [column.position for column in table.columns.values()]
    whole, part, count, filled = [0.0] * len(fields), [0.0] * len(fields), 0, every
    for row, name, own in zip(table.rows, names, amounts, strict=False):
        kept = [position for position in filled if row.at(position) != ""]
        has_gap, has_word = count > 0 and len(kept) < len(filled), _SUM.search(str(name))
        if has_gap or has_word:
            pairs = zip(own * 2, part + whole, strict=True)
            adds_up = any(a and math.isclose(a, total, rel_tol=1e-3) for a, total in pairs)
            if (adds_up and (has_word or count > 1)) or (has_gap and has_word):
                yield row.number
                part, count, filled = [0.0] * len(fields), 0, every
                continue
        count, filled = count + 1, kept
        for index, amount in enumerate(own):
            whole[index] += amount or 0
            part[index] += amount or 0


def _size(table: Table, cell: Cell) -> float:
    """Read a cell as a number to add up. A faulty one counts 0 here, and is refused later."""
    try:
        value = table.notation.duration(cell)
    except InputError:
        return 0
    return value.total_seconds() if isinstance(value, timedelta) else value


def continue_orders(table: Table) -> None:
    """Ask about rows without an order number, and fill them in from the row above."""
    cells = table.cells("job") if "job" in table.columns else []
    if "" not in cells[1:] or cells[0] == "":
        return
    place = table.place_of(table.rows[cells.index("")], "job")
    table.reading.decide("empty_order", place, "It is empty. Whose row is it?")
    further = [row for row, cell in zip(table.rows, cells, strict=True) if cell == ""]
    of_step = {c.position for f, c in table.columns.items() if f in ("fixed_start", "setup", "lag")}
    shared = [p for p in table.headers.keys() - of_step if all(r.at(p) == "" for r in further)]
    for index, cell in enumerate(cells):
        if cell == "":
            table.rows[index] = _filled(table.rows[index], table.rows[index - 1], shared)


def skip_rows(tables: Sequence[Table]) -> set[str]:
    """Take out the rows that `skip` or their status rules out. Returns their orders' keys."""
    skip = tables[0].reading.settings.skip
    headers = [header for table in tables for header in table.headers.values()]
    for header in skip:
        if key(header) not in map(key, headers):
            raise InputError(f"skip: no column is {quoted(header)}{suggestion(header, headers)}")
    gone: set[str] = set()
    for table in tables:
        values = {key(header): _listed(given) for header, given in skip.items()}
        unwanted = {p: values[key(h)] for p, h in table.headers.items() if key(h) in values}
        for position in unwanted:
            table.claim(f"filter {position}", position)
        if status := table.columns.get("status"):
            unwanted[status.position] = _unwanted_statuses(table, unwanted.get(status.position))
        out = {r.number for p, own in unwanted.items() for r in table.rows if key(r.at(p)) in own}
        if out:
            gone |= _take_out(table, out)
            table.reading.summary.append(f"{table.place}: rows skipped: {len(out):,}.")
    if not any(table.rows for table in tables if table.role == "jobs"):
        raise InputError(f"{tables[0].place}: every row is skipped")
    return gone


def _listed(given: object) -> set[str]:
    if isinstance(given, list | tuple):
        return {name for item in given for name in _listed(item)}
    return {key(str(given)), *map(key, split_list(str(given)))}


def _unwanted_statuses(table: Table, skipped: set[str] | None) -> set[str]:
    """The statuses to leave out. Asks about each that is neither `skipped` nor plainly open."""
    unwanted, place = set(skipped or ()), table.place_of(None, "status")
    for status in dict.fromkeys(table.labels("status")):
        if key(status) not in OPEN_STATUS | unwanted:
            text = f"Are the rows with {quoted(status)} to be planned?"
            likely = "skip" if key(status) in CLOSED_STATUS else ""
            if table.reading.decide(f"status:{status}", place, text, likely=likely) == "skip":
                unwanted.add(key(status))
    return unwanted


def _take_out(table: Table, numbers: set[int]) -> set[str]:
    """Remove these rows, copy their order's dates to its other rows, and return their orders."""
    shared = [table.columns[field].position for field in _OF_THE_ORDER if field in table.columns]
    orders = list(map(key, table.cells("job")))
    pairs = list(zip(table.rows, orders, strict=True))
    removed = {order: row for row, order in reversed(pairs) if row.number in numbers and order}
    kept = [(row, removed.get(order, row)) for row, order in pairs if row.number not in numbers]
    table.rows = [_filled(row, source, shared) for row, source in kept]
    return set(removed)


def _filled(row: Row, source: Row, positions: list[int]) -> Row:
    """A row with its empty cells at these positions taken from another."""
    every = range(max(len(row.cells), len(source.cells)))
    cells = [source.at(p) if p in positions and row.at(p) == "" else row.at(p) for p in every]
    return Row(row.number, cells)
