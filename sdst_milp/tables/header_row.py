"""The names of a table's columns, from a header of one row or two."""

from collections import Counter
from collections.abc import Collection

from .cells import Cell, Row, key, label


def headers_of(header: Row, below: list[Row]) -> dict[int, str]:
    """Give each column that has a header or any content a unique name, by its position."""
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
    """Join a header of two rows, such as 'Rate per hour' over 'L1' and 'L2', or give None.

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
