"""A matrix with the same labels along its top and down its side."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from ..instances.errors import InputError, located, quoted
from ..instances.limits import MAX_FAMILIES
from .cells import Cell, Row, Sheet, key, label, require_at_most
from .headers import stated_unit, unit_in_title, words
from .table import Reading

_SEARCHED = 30  # rows and columns, for the corner
_MONEY = re.compile(r"(?<![a-z])(costs?|price|eur|euros?|usd|gbp|chf|kosten)(?![a-z])|[$€£]", re.I)
# Words and signs by which labels say which way round the matrix is.
_ENDS = dict.fromkeys(("from", "previous", "prev", "before", "preceding", "predecessor"), "from")
_ENDS |= dict.fromkeys(("current", "last", "old", "outgoing", "von", "van", "fra"), "from")
_ENDS |= dict.fromkeys(("to", "next", "after", "following", "successor", "new", "incoming"), "to")
_ENDS |= dict.fromkeys(("nach", "naar", "til"), "to")
_OTHER = {"from": "to", "to": "from"}
_AXIS = re.compile(
    r"\b(rows?|columns?|cols|down|across)\b|[\u2193\u25bc\u2b07]|[\u2192>]\W*$", re.I
)
_MARKED_AS_ROWS = re.compile(r"(\w{1,12}) ?(?:[\u2193\u25bc\u2b07]|\(rows?\))")
_ABOUT_A_CHANGE = {"product", "sku", "item", "family", "colour", "color", "job", "order", "group"}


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
        return stated_unit(self.corner) or unit_in_title(self.title)

    def has_costs(self) -> bool:
        """Whether the cells are money. Asks if the labels may mean anything but a time."""
        is_money, topic = _MONEY.search(f"{self.corner} {self.title}"), f"matrix:{self.sheet.name}"
        has_other_unit = re.search(r"[(\[]", self.corner) and not _rows_stand_for(self)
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
        said, header, left = _rows_stand_for(self), self.header, self.left
        if len(said) > 1 or self.reading.settings.matrix_rows:
            text = "Which way round is this matrix?"
            said = {self.reading.decide("matrix_rows", self.sheet.place, text, [self.corner])}
        is_turned, tops = said == {"to"}, self._tops()
        note = f"a matrix, whose rows are the product {'after' if is_turned else 'before'}"
        self.reading.notes.append(f"{self.sheet.place}: {note}.")
        renamed = partial(self.reading.renamed, field="from")
        names = {position: name(renamed(header.at(position)), not is_turned) for position in tops}
        # Several matrices may stand under each other, with a column that names their machine.
        meanings = [self.reading.meaning(cell, "setups") for cell in header.cells[:left]]
        owners = [p for p, meaning in enumerate(meanings) if meaning and meaning.field == "machine"]
        self.reading.seen.update(key(header.at(position)) for position in owners)
        machine, seen = "", set[tuple[str, str]]()
        for row in (row for row in self.body if row.cells != header.cells):
            named = (self.reading.renamed(row.at(p), "machine") for p in owners if row.at(p) != "")
            machine = label(next(named, machine))
            numbers = {p for p, cell in enumerate(row.cells) if key(cell)[:1].isdigit()}
            with located(f"{self.sheet.place}: row {row.number}"):
                if not key(row.at(left)):
                    if seen and numbers & tops:
                        raise InputError("has times, but no name at its side")
                    continue
                if any(position > left for position in numbers - tops):
                    raise InputError("has more times than there are labels along the top")
                if (machine, side := name(renamed(row.at(left)), is_turned)) in seen:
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
    if not found and len({*products} & {*first}) > 1:
        raise sheet.error(rows[0], "has products along its top, but none down its side")
    return found


def _rows_stand_for(matrix: Matrix) -> set[str]:
    """What the labels say of the rows: 'from', 'to', nothing, or both if a person has to say."""
    titles, body, left, corner = matrix.titles, matrix.body, matrix.left, matrix.corner
    texts = [corner, *(str(cell) for row in titles for cell in row.cells[: left + 2])]
    if (marked := _MARKED_AS_ROWS.search(key(corner))) and marked[1] in _ENDS:
        return {_ENDS[marked[1]]}
    if any(_AXIS.search(text[:200]) and _ends_in(text) for text in texts):
        return {"from", "to"}
    beside = [cell for row in body for cell in row.cells[:left]]
    beside += [row.at(left) for row in body[:1] if not any(c != "" for c in row.cells[left + 1 :])]
    above = [cell for row in titles[-2:] for cell in row.cells[left + 1 :]]
    said = _axis_labels(beside) | {_OTHER[end] for end in _axis_labels(above)}
    if len(ends := _ends_in(corner)) == 2:  # "From \ To"
        return said | {ends[0]}
    # A lone word in the corner labels the rows, but 'To' may also be meant for the row it is in.
    return said or ({"from", "to"} if ends == ["to"] else set(ends))


def without_direction(text: str) -> str:
    """What a corner such as 'From colour \\ To colour (min)' names."""
    spelt = words(re.sub(r"[(\[].*", "", text[:200]))
    return " ".join(dict.fromkeys(word for word in spelt if word not in _ENDS))


def _ends_in(text: str) -> list[str]:
    return list(dict.fromkeys(_ENDS[word] for word in words(text) if word in _ENDS))


def _axis_labels(cells: Iterable[Cell]) -> set[str]:
    """The ends that plain labels name. 'New' may be a group, and 'After Eight' a product."""
    labels = [text for text in map(str, set(cells)) if words(text) not in (["new"], ["old"])]
    plain = (text for text in labels if set(words(text)) <= _ENDS.keys() | _ABOUT_A_CHANGE)
    return {end for text in plain for end in _ends_in(text)}
