"""Writes sheets of values as an XLSX workbook that is easy to read and prints on a page's width."""

import io
import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from tempfile import TemporaryDirectory
from traceback import clear_frames
from typing import Any, Literal, NamedTuple

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ..instances.files import PathLike, replacing

Value = str | float | date | timedelta | None
Look = Literal["plain", "heading", "quiet", "alert"]

_LOOKS: dict[Look, dict[str, object]] = {
    "plain": {},
    "heading": {"bold": True, "bg_color": "#DDE3EA"},
    "quiet": {"italic": True, "font_color": "#555555", "bg_color": "#F3F3F3"},
    "alert": {"bold": True, "font_color": "#B00020"},
}
_RULED = {"bottom": 1, "bottom_color": "#CCCCCC", "valign": "top"}
_WRAPPED_WIDTH, _WIDEST_COLUMN, _MEASURED_ROWS, _LINE_POINTS = 26, 70, 2000, 15
_MOST_TEXT_LINES = 4  # a longer text gets a wider column, up to the widest
_LONGEST_NAME = 31  # in UTF-16 units, as Excel counts
_SHOWN_IN_DAYS = timedelta(days=2)
_FIRST_YEAR = 1905  # spreadsheets disagree about earlier dates
# Streaming saves memory, but keeps a file open for each sheet.
_MOST_STREAMED_SHEETS = 120


class SheetRow(NamedTuple):
    """One row of a sheet, with the style of all its cells."""

    values: Sequence[Value]
    look: Look = "plain"


@dataclass
class OutputSheet:
    """A sheet to write. Without `widths` it is a table, whose first row heads every page."""

    name: str
    lines: list[SheetRow]
    widths: Sequence[int] = field(default=())
    opens_first: bool = False
    is_for_programs: bool = False


def headed(header: Sequence[Value], *rows: Sequence[Value]) -> list[SheetRow]:
    """A heading and plain rows. Short rows are filled up, so that all are ruled alike."""
    body = (SheetRow([*row, *[None] * (len(header) - len(row))]) for row in rows)
    return [SheetRow(header, "heading"), *body]


def write_sheets(path: PathLike, sheets: Sequence[OutputSheet]) -> None:
    """Write a workbook. Text is never stored as a formula, a number or a link."""
    # Programs find their sheets by name, so those choose first.
    order = sorted(range(len(sheets)), key=lambda index: not sheets[index].is_for_programs)
    tabs = dict(zip(order, _tab_names(sheets[index].name for index in order), strict=True))
    content = io.BytesIO()
    streamed = len(sheets) <= _MOST_STREAMED_SHEETS
    # XlsxWriter leaves its own temporary files behind when it fails.
    with replacing(path) as temporary, TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": streamed, "tmpdir": scratch}
        try:
            with xlsxwriter.Workbook(content, options) as book:
                writer = _Writer(book)
                for index, sheet in enumerate(sheets):
                    writer.add(tabs[index], sheet)
        except FileCreateError as error:
            cause = error.args[0]  # the OSError, which `replacing` reports
            # Its frames hold an open archive, which must close before `content` does.
            clear_frames(cause.__traceback__)
            raise cause from None
        temporary.write_bytes(content.getvalue())


def _tab_names(names: Iterable[str]) -> list[str]:
    """Make names that Excel allows for tabs. If two are then alike, the later gets a number."""
    taken, tabs = {"history"}, []
    for name in names:
        allowed = "".join(c if c.isprintable() else " " for c in re.sub(r"[\[\]:*?/\\]", "-", name))
        number, tab = 1, _cut(allowed, _LONGEST_NAME)
        while tab.casefold() in taken:
            number += 1
            tab = f"{_cut(allowed, _LONGEST_NAME - 7)} ({number})"
        taken.add(tab.casefold())
        tabs.append(tab)
    return tabs


def _cut(name: str, units: int) -> str:
    return name.encode("utf-16-le")[: 2 * units].decode("utf-16-le", "ignore").strip("' ") or "-"


class _Writer:
    """Adds sheets to an XlsxWriter workbook, and shares the cells' formats among them."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[tuple[Look, str, bool], object] = {}

    def add(self, name: str, sheet: OutputSheet) -> None:
        tab = self._book.add_worksheet(name)
        widths = sheet.widths or _widths(sheet)
        for column, width in enumerate(widths):
            tab.set_column(column, column, width)
        for row, (values, look) in enumerate(sheet.lines):
            # Not every program fits a row to its wrapped text.
            height = max(map(_text_lines, values, widths), default=1)
            if height > 1:
                tab.set_row(row, min(height, 20) * _LINE_POINTS)
            for column, value in enumerate(values):
                self._write(tab, (row, column), value, look, sheet)
        if not sheet.widths:
            tab.freeze_panes(1, 0)
            tab.repeat_rows(0)
        if sheet.opens_first:
            tab.activate()
        tab.hide_gridlines(2)
        tab.set_landscape()
        tab.fit_to_pages(1, 0)
        tab.set_margins(left=0.4, right=0.4)
        tab.set_header("&L&B&14&A&RPage &P of &N")

    def _write(
        self, tab: Any, place: tuple[int, int], value: Value, look: Look, sheet: OutputSheet
    ) -> None:
        if isinstance(value, date) and value.year < _FIRST_YEAR:
            value = str(value)
        pattern = _pattern(value, sheet.is_for_programs)
        key = look, pattern, sheet.is_for_programs
        if key not in self._formats:
            is_text = pattern == "@"
            layout = {"text_wrap": is_text, "align": "left"} if not sheet.is_for_programs else {}
            style = _RULED | _LOOKS[look] | layout | {"num_format": pattern}
            self._formats[key] = self._book.add_format(style)
        if value is None or value == "":
            tab.write_blank(*place, None, self._formats[key])
        elif isinstance(value, str):
            tab.write_string(*place, value, self._formats[key])
        elif isinstance(value, timedelta):
            tab.write_number(*place, value / timedelta(1), self._formats[key])
        elif isinstance(value, date):
            tab.write_datetime(*place, value, self._formats[key])
        else:
            tab.write_number(*place, value, self._formats[key])


def _pattern(value: Value, is_for_programs: bool) -> str:
    """The Excel number format for a value."""
    if isinstance(value, datetime):
        return "yyyy-mm-dd hh:mm:ss" if is_for_programs else "ddd dd mmm hh:mm"
    if isinstance(value, date):
        return "yyyy-mm-dd" if is_for_programs else "ddd dd mmm"
    if isinstance(value, timedelta):
        if value >= _SHOWN_IN_DAYS:
            return '0.0" days"'  # no format gives days and hours: "d" is a day of a month
        return 's" s"' if timedelta() < value < timedelta(minutes=1) else '[h]:mm" h"'
    # Excel shows a longer text in the format for text as ####.
    return "@" if isinstance(value, str) and len(value) < 256 else "General"


def _widths(sheet: OutputSheet) -> list[int]:
    """Choose each column's width. Long texts wrap, since a wider sheet prints smaller."""
    widths = [0] * max(len(line.values) for line in sheet.lines)
    for values, _ in sheet.lines[:_MEASURED_ROWS]:
        for column, value in enumerate(values):
            if isinstance(value, date | timedelta):
                length = len(_pattern(value, sheet.is_for_programs)) + 1  # too narrow shows ####
            else:
                text = "" if value is None else str(value)
                longest_word = max(map(len, text.split()), default=0)
                wrapped = max(min(len(text), _WRAPPED_WIDTH), len(text) // _MOST_TEXT_LINES)
                length = math.ceil(1.1 * max(longest_word, wrapped))
            widths[column] = max(widths[column], min(length + 1, _WIDEST_COLUMN))
    return widths


def _text_lines(value: Value, width: int) -> int:
    if not isinstance(value, str) or len(value) < width:
        return 1
    return len(textwrap.wrap(value[: 20 * width], width))
