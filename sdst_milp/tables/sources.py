"""Sheets from text files, workbooks, parquet files and DataFrames."""

import csv
import io
import math
import os
import re
from datetime import datetime, time
from pathlib import PurePath
from typing import TYPE_CHECKING

from ..instances import files, limits
from ..instances.errors import InputError, located, quoted
from .cells import Cell, Row, Sheet, as_cell, require_at_most
from .questions import Question
from .settings import TableSource
from .table import Reading

if TYPE_CHECKING:
    import pandas as pd

    from .workbook import Workbook

_HEADER_ROWS = 100
_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([\t;,|])"?[ \t;,]*\n', re.IGNORECASE)
_EMPTY = re.compile(r"\s*|```\w*")  # or the fence around a table copied from a web page
_ONE_VALUE = re.compile(r"[^\t;,|]+|\s*[\d.]+,\d+\s*")
_CODE_PAGES = {"cp1252": "Western", "cp1250": "Central European", "cp1251": "Cyrillic"}
_CODE_PAGES |= {"cp1254": "Turkish", "cp932": "Japanese", "gbk": "Chinese", "mac_roman": "old Mac"}


class Sources:
    """Opens each file once, however often the tables are read."""

    def __init__(self, contents: dict[str, bytes] | None = None) -> None:
        self.contents = dict(contents or {})  # by path; a pipe can be read only once
        self._books: dict[str, Workbook] = {}
        self._sheets: dict[tuple[str, str], Sheet] = {}

    def book(self, source: object) -> "Workbook | None":
        """Open `source` as a workbook, or give None if it is any other kind of file or no file."""
        if not isinstance(source, str | os.PathLike):
            return None
        path = os.fspath(source)
        with located(path):
            if path not in self.contents:
                self.contents[path] = files.read_bytes(path)
            if path not in self._books and self.contents[path].startswith(files.ZIP):
                from .workbook import Workbook

                self._books[path] = Workbook(self.contents[path], path)
        return self._books.get(path)

    def named(self, book: "Workbook", name: str, role: str) -> Sheet:
        """A sheet of a workbook."""
        if (book.place, name) not in self._sheets:
            with located(book.place_of(name)):
                self._sheets[book.place, name] = book.sheet(name, _most_rows(role))
        return self._sheets[book.place, name]

    def only_sheet(self, source: TableSource, role: str, reading: Reading) -> Sheet:
        """Read a DataFrame, or a file that `book` has opened and found to be no workbook."""
        if hasattr(source, "columns") and hasattr(source, "notna"):
            sheet = _frame_sheet(source, f"the {role} table")
        elif isinstance(source, str | os.PathLike):
            with located(path := os.fspath(source)):
                sheet = _file_sheet(self.contents[path], path, role, reading)
            sheet.name = PurePath(path).stem
        else:
            raise InputError(f"{role}: expected a path or a DataFrame, found {quoted(source)}")
        if not sheet.rows:
            raise InputError(f"{sheet.place}: is empty")
        return sheet


def _most_rows(role: str) -> int:
    most = {"setups": limits.MAX_ROWS - _HEADER_ROWS, "rules": limits.MAX_RULES}
    most |= dict.fromkeys(("shifts", "downtime", "settings"), limits.MAX_STRETCHES)
    return most.get(role, limits.MAX_OPERATIONS) + _HEADER_ROWS


def _file_sheet(content: bytes, place: str, role: str, reading: Reading) -> Sheet:
    if content.startswith(files.OLD_EXCEL):
        raise InputError("is an .xls or encrypted workbook; save it as plain .xlsx or CSV")
    if content.startswith(files.PARQUET) and content.endswith(files.PARQUET):
        return _parquet_sheet(content, place, _most_rows(role))
    try:
        text = files.decode(content, reading.settings.encoding)
    except files.NotUnicodeError:
        raise _which_code_page(content).error() from None
    return _text_sheet(text, place, role, reading)


def _text_sheet(text: str, place: str, role: str, reading: Reading) -> Sheet:
    """The sheet in a text, split at the delimiter that fits it best."""
    require_at_most(text.count("\n"), limits.MAX_ROWS, "rows")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        head = [line[:2000] for line in text[:200_000].split("\n") if line.strip()][:60]
        delimiter = max(_DELIMITERS, key=lambda mark: _fit(head, mark, role, reading))
    require_at_most(text.count(delimiter), limits.MAX_CELLS, "cells")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line, most = 1, _most_rows(role)
    try:
        for cells in reader:
            if not _EMPTY.fullmatch("".join(cells)):
                rows.append(Row(line, ["" if cell.isspace() else cell for cell in cells]))
                require_at_most(len(rows), most, "rows")
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line}: a quotation mark is out of place ({error})") from None
    return Sheet(place, rows, delimiter)


def _fit(lines: list[str], delimiter: str, role: str, reading: Reading) -> tuple[int, int]:
    """Score a delimiter: by the known headers that it gives, and then by the single values."""
    rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    headers = max(
        (sum(1 for cell in row[:40] if reading.meaning(cell, role)) for row in rows), default=0
    )
    values = sum(bool(_ONE_VALUE.fullmatch(cell)) for row in rows for cell in row)
    return headers if headers > 1 else 0, values


def _which_code_page(content: bytes) -> Question:
    """Ask for the code page, and show the file's first word that depends on it in each."""
    found = re.search(rb"\w{0,12}[\x80-\xff][^\x00-\x1f,;]{0,20}", content)
    word = found[0] if found else b""
    choices = {p: f"{name}, {word.decode(p, 'replace')}" for p, name in _CODE_PAGES.items()}
    text = "The text is not UTF-8 or UTF-16. Save it as UTF-8, or say which code page it has."
    return Question("", text, "encoding", None, choices)


def _parquet_sheet(content: bytes, place: str, most_rows: int) -> Sheet:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        facts = file.metadata
        size = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        require_at_most(facts.num_rows, most_rows, "rows")
        require_at_most(facts.num_rows * facts.num_columns, limits.MAX_CELLS, "cells")
        require_at_most(size >> 20, limits.MAX_UNPACKED_BYTES >> 20, "MB")
        # Whole numbers beside a null would otherwise become floats, and lose digits.
        frame = file.read(use_threads=False).to_pandas(use_threads=False, integer_object_nulls=True)
        return _frame_sheet(frame, place)
    except Exception as error:  # Arrow, Thrift and pandas' metadata each have their own
        raise InputError(f"is not a readable parquet file ({quoted(str(error))})") from None


def _frame_sheet(frame: "pd.DataFrame", place: str) -> Sheet:
    """A DataFrame as a sheet, whose header is row 1 as it would be in a file."""
    header: list[Cell] = [as_cell(name) for name in frame.columns]
    columns = [_frame_column(frame.iloc[:, index]) for index in range(len(header))]
    index = frame.index
    is_matrix = len(header) > 0 and set(map(str, index)) == set(map(str, frame.columns))
    if is_matrix or index.dtype.kind not in "iu" or index.name is not None:
        header[:0] = [as_cell(name) for name in index.names]
        levels = (index.get_level_values(level).to_series() for level in range(index.nlevels))
        columns[:0] = map(_frame_column, levels)
    rows = enumerate([header, *map(list, zip(*columns, strict=True))], 1)
    return Sheet(place, [Row(n, cells) for n, cells in rows if any(c != "" for c in cells)])


def _frame_column(series: "pd.Series") -> list[Cell]:
    given = series.notna()
    if series.dtype.name == "category":
        labels = _frame_column(series.cat.categories.to_series())
        return [labels[code] if code >= 0 else "" for code in series.cat.codes]
    values = series.tolist()
    if series.dtype.kind == "f":  # as NumPy's numbers, since `tolist` widens a float32
        values = series.to_numpy(getattr(series.dtype, "numpy_dtype", None), na_value=math.nan)
    pairs = zip(values, given.tolist(), strict=True)
    cells = [as_cell(value) if is_given else "" for value, is_given in pairs]
    moments = [cell for cell in cells if isinstance(cell, datetime)]
    if series.dtype.kind == "M" and all(m.timetz() == time() for m in moments):
        return [c.date() if isinstance(c, datetime) else c for c in cells]  # pandas has no days
    return cells
