"""Tables as the page shows and edits them, and the cell that an error speaks of."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from ..instances.errors import InputError, quoted
from ..tables.cells import Cell, Row, Sheet, as_cell, as_text, label
from .records import Edits

_ROW = re.compile(r": row (\d+)(, column )?")
_MOST_CHOICES = 200


@dataclass(frozen=True)
class EditableGrid:
    """A sheet with its edits applied. Rows keep the numbers that they have in the user's file."""

    sheet: Sheet
    role: str
    header: Row
    last_row: int  # also counts those that have been removed

    @property
    def rows(self) -> list[Row]:
        return [row for row in self.sheet.rows if row.number > self.header.number]

    @property
    def headers(self) -> list[str]:
        width = max(len(row.cells) for row in (self.header, *self.rows))
        while width and all(row.at(width - 1) == "" for row in (self.header, *self.rows)):
            width -= 1
        return [label(self.header.at(position)) for position in range(width)]

    def summary(self) -> dict[str, Any]:
        title = self.sheet.name or self.sheet.place
        own = {"place": self.sheet.place, "title": title, "role": self.role}
        return own | {"count": len(self.rows), "headers": self.headers}

    def content(self) -> dict[str, Any]:
        """The summary, with all rows as text and each column's distinct values."""
        positions = range(len(self.headers))
        rows = [(row.number, [text_of(row.at(p)) for p in positions]) for row in self.rows]
        values = (dict.fromkeys(cells[p] for _, cells in rows if cells[p]) for p in positions)
        return self.summary() | {
            "rows": rows,
            "values": [list(own)[:_MOST_CHOICES] for own in values],
            "headerRow": self.header.number,
            "nextRow": self.last_row + 1,
        }


def text_of(cell: Cell) -> str:
    """A cell as someone would type it."""
    if isinstance(cell, timedelta) and cell >= timedelta():
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
    return as_text(cell)


def sheet_of(place: str, rows: Iterable[Sequence[object]]) -> Sheet:
    """One of the board's own tables, whose header is row 1."""
    return Sheet(place, [Row(n, list(map(as_cell, cells))) for n, cells in enumerate(rows, 1)])


def edited(sheet: Sheet, role: str, edits: Edits) -> EditableGrid:
    """A sheet with some cells typed over. A row whose cells are all empty is gone."""
    rows = {row.number: row.cells for row in sheet.rows}
    for number, typed in edits.items():
        cells = rows[number] = list(rows.get(number, ()))
        for position, text in typed.items():
            cells.extend([""] * (position + 1 - len(cells)))
            cells[position] = as_cell(text)
    filled = [Row(n, rows[n]) for n in sorted(rows) if any(cell != "" for cell in rows[n])]
    if edits and not filled:
        raise InputError(f"{sheet.place}: is empty")
    header = filled[0] if filled else Row(1, [])
    return EditableGrid(replace(sheet, rows=filled), role, header, max(rows, default=1))


def fault_at(message: str, grids: Iterable[EditableGrid]) -> dict[str, Any]:
    """Find the table, the row and the column that an error names, so the page can mark them."""
    fault: dict[str, Any] = {"message": message, "place": None, "row": None, "column": None}
    for grid in grids:
        if message.startswith((f"{grid.sheet.place}:", f"{grid.sheet.place}, column")):
            fault["place"] = grid.sheet.place
            if found := _ROW.match(message, len(grid.sheet.place)):
                rest, headers = message[found.end() :], enumerate(map(quoted, grid.headers))
                named = (p for p, header in headers if found[2] and rest.startswith(header))
                fault |= {"row": int(found[1]), "column": next(named, None)}
    return fault
