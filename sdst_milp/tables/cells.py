"""A sheet of cells, whatever it was read from."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from numbers import Integral, Rational, Real
from typing import NamedTuple

import numpy as np

from ..instances.errors import InputError, quoted

Cell = str | float | date | timedelta
"""Text as it was typed, or a value whose type the source knew. An empty cell is ""."""

YES = frozenset({"yes", "y", "true", "1", "1.0", "x", "ja", "j", "oui", "\u2713", "\u2714"})
NO = frozenset({"no", "n", "false", "0", "0.0", "nein", "non", "\u2717", "\u2718"})
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that has no saved value
# Excel's error values in any language, such as #REF! and #WERT!, and a column that is too narrow.
_ERROR_VALUE = re.compile(r"#(?:N/?[ADV]|N/B|[^\W\d][\w/]*[!?]|#{2,})|Err:\d{3}")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_FULL_WIDTH = {0xFF01 + i: 0x21 + i for i in range(94)}
_FORMULA_START = tuple("=+-@\t\r\n'")
_SEPARATOR = re.compile(r"[|;,\n]| / ")
_IN_BRACKETS = re.compile(r"\s*[\[{]([^\[\]{}]*)[\]}]\s*")
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)\"""")


class Row(NamedTuple):
    number: int  # as the user's editor or spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    place: str
    rows: list[Row]  # without the empty ones
    delimiter: str | None = None  # None unless it came from text
    name: str = ""  # of the sheet, or of the file without its suffix
    is_found_by_name: bool = False  # among the sheets of a workbook, and not declared
    struck: frozenset[int] = frozenset()  # the rows with a cell that is struck through

    def error(self, row: Row, cause: object) -> InputError:
        return InputError(cause).at(f"{self.place}: row {row.number}")


def require_at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"there are more than the limit of {limit:,} {things}")


def as_cell(value: object) -> Cell:
    """Convert a value of Python, NumPy or a spreadsheet to one of the few types of a cell."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value if value.strip() else ""
    if isinstance(value, time):
        return datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    if isinstance(value, date | timedelta):
        return value
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        return int(value)  # an order number may have more digits than a float holds
    if isinstance(value, float | Decimal):
        return float(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        # The digits that a float32 prints are the ones meant; widening it adds false ones.
        return float(value if isinstance(value, Rational) else str(value))
    if isinstance(value, list | tuple | set | np.ndarray):
        items = [label(as_cell(item)) for item in value]
        return "; ".join(sorted(items) if isinstance(value, set) else items)
    return str(value)


def label(cell: Cell) -> str:
    """Read a cell as a name: 007 stays 007, and the number 7.0 is 7."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


@lru_cache(maxsize=2**14, typed=True)  # products, lines and dates recur in every row
def key(cell: Cell) -> str:
    """A text that is equal for two labels that differ only in letter case, width and spacing."""
    text = label(cell)
    return (text if text.isascii() else text.translate(_FULL_WIDTH)).casefold()


def split_list(cell: Cell, separator: re.Pattern[str] = _SEPARATOR) -> list[str]:
    """The names in a cell such as `A, B`, `A | B`, `A / B`, `[1 2]` or `['A', 'B']`."""
    if not isinstance(cell, str):
        return [label(cell)]
    parts = separator.split(cell)
    if inner := _IN_BRACKETS.fullmatch(cell):
        parts = ["".join(found) for found in _QUOTED.findall(inner[1])] or separator.split(inner[1])
        if len(parts) == 1 and all(re.search(r"\d", word) for word in inner[1].split()):
            parts = parts[0].split()
    return [name for part in parts if (name := label(part))]


def as_text(cell: Cell) -> str:
    """A cell as a person would read it."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    return label(cell)


def refuse_error_value(cell: Cell) -> None:
    """Refuse what a spreadsheet shows in place of a value that it could not work out."""
    if cell == UNCALCULATED:
        cause = "the formula has no saved value, as the workbook was never calculated"
        raise InputError(f"{cause}; recalculate and save it in a spreadsheet program")
    if isinstance(cell, str) and _ERROR_VALUE.fullmatch(cell.strip()):
        raise InputError(f"{quoted(cell)} is a spreadsheet's error value; mend its formula")


def yes_or_no(cell: Cell) -> bool:
    if key(cell) not in YES | NO:
        raise InputError(f"expected yes or no, found {quoted(as_text(cell))}")
    return key(cell) in YES


def guard_formula(text: str) -> str:
    """Prefix a text so that a spreadsheet does not run it as a formula when it opens a CSV file."""
    return "'" + text if text.lstrip(" ").startswith(_FORMULA_START) else text


def unguard_formula(text: str) -> str:
    return text[1:] if guard_formula(text[1:]) == text else text
