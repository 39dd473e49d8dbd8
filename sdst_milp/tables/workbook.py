"""The sheets of an XLSX workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from itertools import islice
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries

from ..instances.errors import InputError, quoted
from ..instances.limits import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES
from .cells import NO, UNCALCULATED, YES, Cell, Row, Sheet, as_cell, key, label, require_at_most
from .headers import MEASURE_WORDS, UNIT_WORDS, rate_unit

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_SAVED_VALUE = re.compile(rb"(?:</f>|<f [^<>]{0,200}/>)<v>([^<]+)")
# What a number format shows as it stands: quoted or escaped text, padding, a colour, a locale.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?!h+\])[^\]]*\]')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_MERGED_VALUE = re.compile(r"[\d.,: -]+( [a-z/]{1,9})?|forbidden")
_XML_ESCAPE = re.compile(r"_x(00[0-7][0-9A-Fa-f]|FFF[EF])_")
# A member of the archive, and a text in it, by which a kindred format shows.
_OTHER_FORMATS = {
    ("mimetype", b"opendocument"): "an OpenDocument (.ods) file",
    ("xl/workbook.bin", b""): "a binary (.xlsb) workbook",
    ("xl/workbook.xml", b"purl.oclc.org/ooxml"): "a Strict Open XML workbook",
}


@contextmanager
def _readable() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise InputError(f"is not a readable XLSX workbook ({quoted(str(error))})") from None


class Workbook:
    """A workbook whose sheets are read when they are asked for."""

    def __init__(self, content: bytes, place: str) -> None:
        self.place, self._content = place, content
        with _readable():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            # zipfile never unpacks more than a member declares.
            if sum(part.file_size for part in self._archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
            for (member, text), kind in _OTHER_FORMATS.items():
                if self._holds(member, text):
                    raise InputError(f"is {kind}; save it as an ordinary .xlsx workbook, or as CSV")
            reader = self._load(data_only=True)
            self._values = reader.wb
            self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            self._awaits_calculation = self._holds("xl/workbook.xml", b'fullCalcOnLoad="1"')
            sheets = self._values.worksheets
            self.names: list[str] = [sheet.title for sheet in sheets]
            self.hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}

    def _holds(self, member: str, text: bytes) -> bool:
        return member in self._archive.namelist() and text in self._archive.read(member)

    def _load(self, data_only: bool) -> ExcelReader:
        file = io.BytesIO(self._content)
        reader = ExcelReader(file, read_only=True, data_only=data_only, keep_links=False)
        reader.read()
        return reader

    def place_of(self, name: str) -> str:
        return f"{self.place}, sheet {quoted(name)}"

    def first_rows(self, name: str, count: int) -> list[Cell]:
        """The filled cells of a sheet's first rows that have any."""
        with _readable():
            rows = ([_value(c) for c in cells] for _, cells in _bounded_rows(self._values[name]))
            filled = filter(None, ([cell for cell in row if cell != ""] for row in rows))
            found = [cell for row in islice(filled, count) for cell in row]
            has_formulas = not found and _FORMULA.search(self._archive.read(self._parts[name]))
            return [UNCALCULATED] if has_formulas else found

    def sheet(self, name: str, most_rows: int) -> Sheet:
        with _readable():
            xml = self._archive.read(self._parts[name])
            ends = xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
            require_at_most(ends, most_rows, "rows")
            saved = _SAVED_VALUE.findall(xml)
            # XlsxWriter saves 0 for each formula, and asks the next program to calculate them.
            are_dummies = self._awaits_calculation and set(saved) == {b"0"}
            # Telling a formula from an empty cell takes a second pass, so look first for a need.
            is_in_doubt = are_dummies or len(_FORMULA.findall(xml)) != len(saved)
            formulas = self._formulas(name) if is_in_doubt else set()
            rows, struck, may_strike = [], set(), self._holds("xl/styles.xml", b"strike")
            for number, cells in _bounded_rows(self._values[name]):
                values = [_value(cell) for cell in cells]
                for column, cell in enumerate(cells if formulas else ()):
                    is_unsaved = are_dummies or (cell.value is None and cell.data_type == "n")
                    if is_unsaved and (number, column) in formulas:
                        values[column] = UNCALCULATED
                if any(value != "" for value in values):
                    rows.append(Row(number, values))
                if may_strike and any(c.value is not None and c.font.strike for c in cells):
                    struck.add(number)
                require_at_most(len(rows), most_rows, "rows")
            _fill_merged(rows, _MERGED.findall(xml))
        return Sheet(self.place_of(name), rows, name=name, struck=frozenset(struck))

    def _formulas(self, name: str) -> set[tuple[int, int]]:
        rows = _bounded_rows(self._load(data_only=False).wb[name])
        return {
            (r, c) for r, cells in rows for c, cell in enumerate(cells) if cell.data_type == "f"
        }


def _bounded_rows(source: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    source.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    count = 0
    for number, cells in enumerate(source.iter_rows(), 1):
        require_at_most(number, MAX_ROWS, "rows")
        require_at_most(count := count + len(cells), MAX_CELLS, "cells")
        if cells:
            yield number, cells


def _value(cell: Any) -> Cell:
    """Read a cell with what its number format adds: a unit, a percent sign, leading zeros."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return as_cell(_XML_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value))
    shown = cell.number_format
    if isinstance(value, datetime):
        return value if value.time() != datetime.min.time() or _has_hours(shown) else value.date()
    if type(value) in (int, float) and "%" in shown and "%" in _LITERAL.sub("", shown):
        return f"{value * 100:.4f}%"
    if type(value) in (int, float) and (unit := _unit_shown(shown)):
        # A fourth decimal keeps 1.125 from looking like thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", label(value)) + f" {unit}"
    if type(value) is int and shown.startswith("00") and not shown.strip("0"):
        return str(value).zfill(len(shown))
    return as_cell(value)


@lru_cache(maxsize=256)
def _has_hours(number_format: str) -> bool:
    return "h" in _LITERAL.sub("", number_format.lower()).partition(";")[0]


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> str | None:
    """The unit of time, of a rate or of a quantity in a format such as `0.0" h"`."""
    literals = _LITERAL.findall(number_format.lower().partition(";")[0])
    text = "".join(map("".join, literals)).strip(" .")
    return text if text in UNIT_WORDS or text in MEASURE_WORDS or rate_unit(text) else None


def _fill_merged(rows: list[Row], ranges: list[bytes]) -> None:
    """Repeat a merged cell, which is stored once, in each of its rows.

    A mark, a number or a time also holds in each of its columns; any other text may be a title.
    """
    by_number = {row.number: row for row in rows}
    filled = 0
    for text in ranges:
        left, top, right, bottom = range_boundaries(text.decode())
        value = by_number[top].at(left - 1) if top in by_number else ""
        is_value = key(value) in YES | NO or _MERGED_VALUE.fullmatch(key(value))
        width = right - left + 1 if is_value else 1
        require_at_most(filled := filled + (bottom - top + 1) * width, MAX_CELLS, "merged cells")
        for number in range(top, bottom + 1):
            if value != "" and (row := by_number.get(number)):
                row.cells.extend([""] * (left - 1 - len(row.cells)))
                row.cells[left - 1 : left - 1 + width] = [value] * width
