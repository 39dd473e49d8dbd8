"""A matrix with the same labels along its top and down its side."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from ...instances.errors import InputError, located, quoted
from ...instances.limits import MAX_FAMILIES
from .cells import Cell, Row, Sheet, key, label, require_at_most
from .direction import rows_stand_for
from .headers import UNIT_WORDS, stated_unit
from .options import Reading

_SEARCHED = 30  # rows and columns, for the corner
_UNIT_IN_TITLE = re.compile(r"(?:[(\[]|\bin )([a-z]{3,}|h(?=[)\]]))\b")
_MONEY = re.compile(r"(?<![a-z])(costs?|price|eur|euros?|usd|gbp|chf|kosten)(?![a-z])|[$€£]", re.I)


class Matrix(NamedTuple):
    """Where the parts of a matrix stand in its sheet."""

    sheet: Sheet
    reading: Reading
    titles: list[Row]
    header: Row
    body: list[Row]
    left: int  # the column of the rows' labels

    @property
    def corner(self) -> str:
        return label(self.header.at(self.left))

    @property
    def title(self) -> str:
        return " ".join(key(cell) for row in self.titles for cell in row.cells[:_SEARCHED])

    def cells(self) -> Iterator[Cell]:
        return (cell for row in self.body for cell in row.cells[self.left + 1 :])

    def unit(self) -> str | None:
        """The unit of time that the corner or a title states."""
        units = {UNIT_WORDS[w] for w in _UNIT_IN_TITLE.findall(self.title) if w in UNIT_WORDS}
        return stated_unit(self.corner) or (units.pop() if len(units) == 1 else None)

    def has_costs(self) -> bool:
        """Whether the cells are money. Asks if the labels may mean anything but a time."""
        is_money, topic = _MONEY.search(f"{self.corner} {self.title}"), f"matrix:{self.sheet.name}"
        has_other_unit = re.search(r"[(\[]", self.corner) and not rows_stand_for(*self[2:])
        may_be_money = is_money or _MONEY.search(self.sheet.name) or has_other_unit
        is_in_doubt = is_money if self.unit() else may_be_money and not is_money
        if not (is_in_doubt or self.reading.answer(topic)):
            return bool(is_money)
        text = "Does this matrix hold times or costs?"
        return self.reading.decide(topic, self.sheet.place, text, [self.corner]) == "cost"

    def entries(
        self, name: Callable[[Cell, bool], str]
    ) -> Iterator[tuple[Row, str, str, str, Cell]]:
        """Each cell, with its row, its machine if any, and the names before and after.

        `name` makes one of a label, and is told whether that stands for the product after.
        """
        said, header, left = rows_stand_for(*self[2:]), self.header, self.left
        if len(said) > 1 or self.reading.settings.matrix_rows:
            text = "Which way round is this matrix?"
            said = {self.reading.decide("matrix_rows", self.sheet.place, text, [self.corner])}
        is_turned, tops = said == {"to"}, self._tops()
        names = {position: name(header.at(position), not is_turned) for position in tops}
        # Several matrices may stand under each other, with a column that names their machine.
        meanings = [self.reading.meaning(cell, "setups") for cell in header.cells[:left]]
        owners = [p for p, meaning in enumerate(meanings) if meaning and meaning.field == "machine"]
        self.reading.seen.update(key(header.at(position)) for position in owners)
        machine, seen = "", set[tuple[str, str]]()
        for row in (row for row in self.body if row.cells != header.cells):
            machine = next((label(row.at(p)) for p in owners if row.at(p) != ""), machine)
            numbers = {p for p, cell in enumerate(row.cells) if key(cell)[:1].isdigit()}
            with located(f"{self.sheet.place}: row {row.number}"):
                if not key(row.at(left)):
                    if seen and numbers & tops:
                        raise InputError("has times, but no name at its side")
                    continue
                if any(position > left for position in numbers - tops):
                    raise InputError("has more times than there are labels along the top")
                if (machine, side := name(row.at(left), is_turned)) in seen:
                    raise InputError(f"{quoted(label(row.at(left)))} heads two rows")
            seen.add((machine, side))
            for position, top in names.items():
                yield row, machine, *((top, side) if is_turned else (side, top)), row.at(position)

    def _tops(self) -> set[int]:
        """The positions of the labels along the top."""
        keys, side = list(map(key, self.header.cells)), {key(r.at(self.left)) for r in self.body}
        tops = {p for p, k in enumerate(keys) if k and (p > self.left or k in side)} - {self.left}
        with located(f"{self.sheet.place}: row {self.header.number}"):
            require_at_most(max(len(side), len(tops)) - _SEARCHED, MAX_FAMILIES, "families")
            for name, count in Counter(keys[position] for position in tops).items():
                if count > 1:
                    raise InputError(f"{quoted(name)} heads two columns")
        return tops


def find_matrix(sheet: Sheet, reading: Reading, products: Collection[str] = ()) -> Matrix | None:
    """The matrix at the row and the column whose labels agree best, if the sheet holds one."""
    rows = sheet.rows[: 2 * MAX_FAMILIES]
    first = [key(cell) for cell in rows[0].cells]
    if all(re.fullmatch(r"[\d.,]+", cell) for cell in first) and not {*products} <= {*first[1:]}:
        cause = "the products' names are missing: a matrix has them along its top and down its side"
        raise sheet.error(rows[0], cause)
    width = min(max(len(row.cells) for row in rows[:_SEARCHED]), _SEARCHED)
    sides = [[key(row.at(column)) for row in rows] for column in range(width)]
    best, found = 0, None
    for top, row in enumerate(rows[:_SEARCHED]):
        heads = Counter(key(cell) for cell in row.cells[: 2 * MAX_FAMILIES])
        # A row of a long table may look like labels, but that has a full header above it.
        is_under_header = top > 0 and "" not in first and len(first) >= len(row.cells)
        for left, side in enumerate(sides):
            labels = [name for name in side[top + 1 :] if name]
            shared = sum(heads[name] > (name == side[top]) for name in heads.keys() & labels)
            is_square = 2 * shared > len(row.cells) - left - 1 > 1 and len({*labels}) == len(labels)
            if shared > best and (is_square or not is_under_header):
                best = shared
                found = Matrix(sheet, reading, rows[:top], row, sheet.rows[top + 1 :], left)
    return found
