"""A sheet of rules: a row for each, or a matrix of one attribute's values."""

import re

from .cells import Cell, Row, Sheet, key, label
from .direction import without_direction
from .matrix import find_matrix
from .notation import ABSENT
from .options import Reading
from .table import Table

_ABOUT_RULES = re.compile(
    r"\b(rules?|matrix|change-?overs?|changes?|setups?|times?|costs?)\b", re.IGNORECASE
)


def rules_table(sheet: Sheet, reading: Reading) -> Table:
    """The sheet as rows of attribute, from, to and time."""
    table = Table(sheet, "rules", reading)
    is_list = "attribute" in table.fields or table.fields >= {"to", "time"}
    if is_list or not (matrix := find_matrix(sheet)):
        return table.bind(["attribute"], ["time", "cost"], may_be_empty=True)
    # The attribute is named in the corner, as in "From colour", or else by the sheet or the file.
    texts = (_ABOUT_RULES.sub("", text.replace("_", " ")) for text in (matrix.corner, sheet.name))
    attribute = next(filter(None, map(without_direction, texts)), sheet.name)
    amount = "cost" if matrix.has_costs(reading) else f"time ({matrix.unit() or ''})"
    header: list[Cell] = ["attribute", "from", "to", amount]
    is_turned = matrix.is_turned(reading)
    listed = [Row(matrix.header.number, header)]
    rows, columns = matrix.lines(label, label)
    for side, row in rows.items():
        for top, position in columns.items():
            cell = row.at(position)
            if key(side) != key(top) or key(cell) not in ABSENT | {"x"}:
                pair = [top, side] if is_turned else [side, top]
                listed.append(Row(row.number, [attribute, *pair, cell]))
    sheet = Sheet(sheet.place, listed, sheet.delimiter)
    return Table(sheet, "rules", reading).bind(may_be_empty=True)
