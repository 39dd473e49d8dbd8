"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Callable

from ...instances.errors import InputError
from ...instances.limits import MAX_CELLS, MAX_ROWS
from .cells import Row, Sheet, require_at_most

_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([\t;,|])"?[ \t;,]*\n', re.IGNORECASE)
_EMPTY = re.compile(r"\s*|```\w*")  # or the fence around a table copied from a web page
_ONE_VALUE = re.compile(r"[^\t;,|]+|\s*[\d.]+,\d+\s*")


def read_delimited(
    text: str, place: str, is_header: Callable[[str], object], most_rows: int
) -> Sheet:
    """The sheet in a text, split at the delimiter that fits it best."""
    require_at_most(text.count("\n"), MAX_ROWS, "rows")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        head = [line[:2000] for line in text[:200_000].split("\n") if line.strip()][:60]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(head, candidate, is_header))
    require_at_most(text.count(delimiter), MAX_CELLS, "cells")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if not _EMPTY.fullmatch("".join(cells)):
                rows.append(Row(line, ["" if cell.isspace() else cell for cell in cells]))
                require_at_most(len(rows), most_rows, "rows")
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line}: a quotation mark is out of place ({error})") from None
    return Sheet(place, rows, delimiter)


def _fit(lines: list[str], delimiter: str, is_header: Callable[[str], object]) -> tuple[int, int]:
    """How well a delimiter splits: into known headers first, then into single values."""
    rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    headers = max((sum(1 for cell in row[:40] if is_header(cell)) for row in rows), default=0)
    values = sum(bool(_ONE_VALUE.fullmatch(cell)) for row in rows for cell in row)
    return headers if headers > 1 else 0, values
