"""Which rows under a header are data, and which only continue it, repeat it or sum it up."""

import re
from collections import Counter
from collections.abc import Collection
from typing import TYPE_CHECKING

from ..instances.errors import quoted
from .cells import Cell, Row, key, label
from .headers import TIME_FIELDS, UNIT_WORDS, stated_unit

if TYPE_CHECKING:
    from .table import Table

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum):?")


def headers_of(header: Row, below: list[Row]) -> dict[int, str]:
    """A name of its own for each column that has a header or any content, by position."""
    names: dict[int, str] = {}
    taken: Counter[str] = Counter()
    for position, cell in enumerate(header.cells):
        if name := label(cell):
            taken[key(name)] += 1
            names[position] = name if taken[key(name)] == 1 else f"{name} #{taken[key(name)]}"
    width = len(names) if len(names) == len(header.cells) else 0
    for row in (row for row in below if len(row.cells) > width):
        for position, cell in enumerate(row.cells):
            if cell != "" and position not in names:
                names[position] = f"column {position + 1}"
    return dict(sorted(names.items()))


def joined_header(top: Row, below: Row, names: Collection[int]) -> Row | None:
    """A title over several columns, such as 'Rate per hour' over 'L1' and 'L2', joins each.

    `names` are the columns that no data row leaves empty.
    """
    if not names or any(below.at(p) not in ("", top.at(p)) for p in names):
        return None
    under = {p: cell for p, cell in enumerate(below.cells) if cell not in ("", top.at(p))}
    are_words = all(isinstance(c, str) and any(map(str.isalpha, c)) for c in under.values())
    if not are_words or all(top.at(position) != "" for position in under):
        return None
    title: Cell = ""
    cells: list[Cell] = []
    for position in range(max(len(top.cells), len(below.cells))):
        title = top.at(position) or title
        cells.append(f"{title} {under[position]}" if position in under else top.at(position))
    return Row(top.number, cells)


def data_rows(table: "Table", rows: list[Row]) -> list[Row]:
    """The rows that hold data. Refuses one that stands above the header, or is too wide."""
    amounts = [c.position for name, c in table.columns.items() if name in table.numeric]
    for row in table.titles:
        is_full = all(row.at(column.position) != "" for column in table.columns.values())
        if is_full and amounts and all(key(row.at(p))[0].isdigit() for p in amounts):
            raise table.sheet.error(row, "looks like data, but stands above the header")
    first = 0
    while first < len(rows) and _continues_header(table, rows[first]):
        first += 1
    rows = rows[first:]
    if len(rows) > 1 and _is_total(table, rows[-1]):
        rows.pop()
    rows = [row for row in rows if not _is_remark(row) and row.cells != table.header.cells]
    width, delimiter = len(table.header.cells), table.sheet.delimiter
    some_fit = any(len(row.cells) == width for row in rows)
    for row in rows if delimiter else ():
        if len(row.cells) > width and (some_fit or any(row.cells[width:])):
            cause = f"{len(row.cells)} cells under {width} headers"
            raise table.sheet.error(row, f"{cause}; put quotes round a value with {delimiter!r}")
    return rows


def _is_remark(row: Row) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and first.startswith("# ") and not any(row.cells[1:])


def _continues_header(table: "Table", row: Row) -> bool:
    """Whether a row holds only units, rules or more header words. Its units are applied."""
    cells = {name: label(row.at(column.position)) for name, column in table.columns.items()}

    def is_wording(text: str) -> bool:
        is_remark = re.fullmatch(r"\(\D*\)|\[\D*\]|[-=:_ ]*", text) or key(text) in UNIT_WORDS
        return bool(is_remark or table.reading.meaning(text, table.role))

    names = [text for name, text in cells.items() if name not in table.numeric]
    values = [text for name, text in cells.items() if name in table.numeric]
    if not any(values) or re.search(r"\d", "".join(values)) or not all(map(is_wording, names)):
        return False
    for name, text in cells.items():
        column, unit, kind = table.columns[name], stated_unit(text), name.partition(" on ")[0]
        if kind not in TIME_FIELDS:
            continue
        meaning = table.reading.meaning(f"{kind} ({text.strip('()[]')})", table.role)
        if meaning is None or meaning.field != kind:
            raise table.error(row, name, f"the unit {quoted(text)} cannot be converted")
        if unit and column.unit not in (None, unit):
            raise table.error(row, name, f"the unit here is not the header's, {column.unit}")
        table.columns[name] = column._replace(unit=meaning.unit or column.unit)
    return True


def _is_total(table: "Table", row: Row) -> bool:
    """Whether the last row only sums up the others."""
    names = [row.at(c.position) for name, c in table.columns.items() if name not in table.numeric]
    filled = [cell for cell in row.cells if cell != ""]
    is_alone = sum(cell != "" for cell in names) <= 1
    if not (_TOTAL.fullmatch(key(filled[0])) and is_alone):
        return False
    if len(names) > 1 or filled[0] not in names:
        return True
    raise table.sheet.error(row, f"{quoted(filled[0])} may be a sum or a name; drop or rename it")
