"""A matrix with the same labels along its top and down its side."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from typing import NamedTuple

from ...instances.errors import InputError, quoted
from ...instances.limits import MAX_FAMILIES
from .cells import Cell, Row, Sheet, key, label
from .direction import rows_stand_for
from .headers import UNIT_WORDS, stated_unit
from .notation import Notation
from .options import Reading

_SEARCHED_ROWS, _SEARCHED_COLUMNS = 30, 30
_UNIT_IN_TITLE = re.compile(r"(?:[(\[]|\bin )([a-z]{3,}|h(?=[)\]]))\b")
_MONEY = re.compile(r"(?<![a-z])(costs?|price|eur|euros?|usd|gbp|chf|kosten)(?![a-z])|[$€£]", re.I)


class Matrix(NamedTuple):
    """Where the parts of a matrix stand in its sheet."""

    sheet: Sheet
    titles: list[Row]
    header: Row
    body: list[Row]
    left: int  # the column of the rows' labels

    @property
    def corner(self) -> str:
        return label(self.header.at(self.left))

    def notation(self, reading: Reading) -> Notation:
        return reading.notation(
            self.sheet, lambda: (cell for row in self.body for cell in row.cells[self.left + 1 :])
        )

    def unit(self) -> str | None:
        """The unit of time that the corner or a title states."""
        if unit := stated_unit(self.corner):
            return unit
        text = " ".join(key(cell) for row in self.titles for cell in row.cells[:_SEARCHED_COLUMNS])
        units = {UNIT_WORDS[word] for word in _UNIT_IN_TITLE.findall(text) if word in UNIT_WORDS}
        return units.pop() if len(units) == 1 else None

    def has_costs(self, reading: Reading) -> bool:
        """Whether the cells are money. Asks if the labels may mean anything but a time."""
        labels = " ".join([self.corner, *(label(c) for row in self.titles for c in row.cells[:9])])
        is_money, has_unit = bool(_MONEY.search(labels)), self.unit() is not None
        has_other_unit = re.search(r"[(\[]", self.corner) and not rows_stand_for(*self[1:])
        is_in_doubt = (
            is_money
            if has_unit
            else not is_money and (has_other_unit or _MONEY.search(self.sheet.name))
        )
        if is_in_doubt:
            text = "Does this matrix hold times or costs?"
            return (
                reading.decide("matrix", self.sheet.place, text, [self.corner], self.sheet.name)
                == "cost"
            )
        return (reading.answer("matrix", self.sheet.name) or "cost" * is_money) == "cost"

    def is_turned(self, reading: Reading) -> bool:
        """Whether a row is the product after."""
        said = rows_stand_for(*self[1:])
        if len(said) > 1 or reading.settings.matrix_rows:
            text = "The labels leave open which way round the matrix is."
            said = {reading.decide("matrix_rows", self.sheet.place, text, [self.corner])}
        return said == {"to"}

    def by_machine(self, reading: Reading) -> dict[str, "Matrix"]:
        """Several matrices may stand under each other, with a column that names their machine."""
        for position in range(self.left):
            meaning = reading.meaning(self.header.at(position), "setups")
            if meaning and meaning.field == "machine":
                reading.seen.add(key(self.header.at(position)))
                blocks: dict[str, list[Row]] = {}
                machine = ""
                for row in (row for row in self.body if row.cells != self.header.cells):
                    machine = label(row.at(position)) or machine
                    blocks.setdefault(machine, []).append(row)
                return {machine: self._replace(body=rows) for machine, rows in blocks.items()}
        return {"": self}

    def lines(
        self, side_key: Callable[[Cell], str], top_key: Callable[[Cell], str]
    ) -> tuple[dict[str, Row], dict[str, int]]:
        """The rows and the columns, by what the two functions make of their labels."""
        sheet, header, left = self.sheet, self.header, self.left
        side = {key(row.at(left)) for row in self.body}
        tops = {p: cell for p, cell in enumerate(header.cells) if key(cell) and p != left}
        tops = {p: cell for p, cell in tops.items() if p > left or key(cell) in side}
        if len(side) * len(tops) > (MAX_FAMILIES + _SEARCHED_ROWS) ** 2:
            raise InputError(f"{sheet.place}: has more families than the limit of {MAX_FAMILIES:,}")
        rows: dict[str, Row] = {}
        columns: dict[str, int] = {}
        row = header
        try:
            for position, cell in tops.items():
                if columns.setdefault(top_key(cell), position) != position:
                    raise InputError(f"{quoted(label(cell))} heads two columns")
            for row in (row for row in self.body if row.cells != header.cells):
                numbers = {p for p, cell in enumerate(row.cells) if key(cell)[:1].isdigit()}
                if not key(row.at(left)) and rows and numbers & tops.keys():
                    raise InputError("has times, but no name at its side")
                if key(row.at(left)) and rows.setdefault(side_key(row.at(left)), row) is not row:
                    raise InputError(f"{quoted(label(row.at(left)))} heads two rows")
                if key(row.at(left)) and any(p > left for p in numbers - tops.keys()):
                    raise InputError("has more times than there are labels along the top")
        except InputError as error:
            raise sheet.error(row, error) from None
        return rows, columns


def find_matrix(sheet: Sheet, products: Collection[str] = ()) -> Matrix | None:
    """The matrix at the row and the column whose labels agree best, if most of them do."""
    rows = sheet.rows[: 2 * MAX_FAMILIES]
    top_row = [key(cell) for cell in rows[0].cells]
    if all(re.fullmatch(r"[\d.,]+", c) for c in top_row) and not {*products} <= {*top_row[1:]}:
        cause = "the products' names are missing: a matrix has them along its top and down its side"
        raise sheet.error(rows[0], cause)
    width = min(max(len(row.cells) for row in rows[:_SEARCHED_ROWS]), _SEARCHED_COLUMNS)
    sides = [[key(row.at(column)) for row in rows] for column in range(width)]
    best, found = 0, None
    for top, row in enumerate(rows[:_SEARCHED_ROWS]):
        heads = Counter(key(cell) for cell in row.cells[: 2 * MAX_FAMILIES])
        for left, side in enumerate(sides):
            labels = [name for name in side[top + 1 :] if name]
            shared = sum(heads[name] > (name == side[top]) for name in heads.keys() & labels)
            if shared <= best:
                continue
            # A row of a long table may look like the labels, but that has a header above it.
            is_under_header = top > 0 and "" not in rows[0].cells and len(top_row) >= len(row.cells)
            across = sum(cell != "" for cell in row.cells[left + 1 :])
            if not is_under_header or (2 * shared > across > 1 and len(set(labels)) == len(labels)):
                best, found = shared, Matrix(sheet, rows[:top], row, sheet.rows[top + 1 :], left)
    return found
