"""The changeovers that the setups state for pairs of families: first as cells, then as numbers."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..instances.errors import InputError, located, quoted
from .binding import bind
from .cells import YES, Cell, Row, Sheet, key, label, refuse_error_value, split_list, yes_or_no
from .columns import weight_or_cost
from .matrix import Matrix, find_matrix
from .notation import ABSENT, Notation
from .patterns import (
    ANY,
    ASPECTS,
    FORBIDDEN,
    IDLE,
    Mask,
    Matches,
    Pattern,
    Times,
    changeover_time,
    check_idle,
    special_side,
)
from .questions import OpenQuestions, Question
from .table import Table
from .timing import Timing, duration_unit

_NO_MATRIX = ". A matrix needs the same names along its top and down its side"
_Line = tuple[NDArray[np.int32], Times]
"""The changeovers from one family: the numbers of the families after, and the values."""


@dataclass(frozen=True, eq=False)
class Layout:
    """How one sheet of setups writes its numbers."""

    sheet: Sheet
    notation: Notation
    unit: str | None


class Entry(NamedTuple):
    """One aspect of a changeover, such as its time, as it is written."""

    layout: Layout
    row: Row
    cell: Cell
    unit: Cell = ""


Grids = dict[str, dict[str, dict[str, Entry]]]
"""By the keys of the machine ("" for all), the family before and the family after."""


class Changeovers:
    """All sheets of setups. A family's key may also be ANY or IDLE."""

    def __init__(self, products: Collection[str]) -> None:
        """`products` are the keys of those in the orders, which are never wildcards."""
        self.products = products
        self.layouts: list[Layout] = []
        self.grids: dict[str, Grids] = {aspect: {} for aspect in ASPECTS}
        self.families: dict[str, str] = {}  # the first spelling of each key
        self.sides: tuple[set[str], set[str]] = set(), set()  # the keys before, and those after
        self.machines: dict[str, str] = {}  # the first place of each name
        self._owners = {name: [""] for name in ("", "*", "all", "any")}

    @property
    def place(self) -> str:
        return self.layouts[0].sheet.place

    @property
    def has_wildcards(self) -> bool:
        return any(ANY in side for side in self.sides)

    def read(self, table: Table) -> None:
        """Add a sheet."""
        is_list = {"from", "to"} <= table.fields and not table.fields.isdisjoint(ASPECTS)
        if not is_list and (matrix := find_matrix(table.sheet, table.reading, self.products)):
            self._read_matrix(matrix, table.line)
        elif any(key(h) == "attribute" and not table.target(p) for p, h in table.headers.items()):
            raise InputError(f"{table.place}: has a column of attributes, so it goes under --rules")
        else:
            bind(table, ["from"], ["to"], ASPECTS, hint=_NO_MATRIX)
            self._read_long_form(table)

    def mirror(self) -> None:
        """Give each changeover that is left empty what is said of the way back."""
        for grid in (grid for grids in self.grids.values() for grid in grids.values()):
            stated = [(a, b, entry) for a, row in grid.items() for b, entry in row.items()]
            for before, after, entry in stated:
                if IDLE not in (before, after):
                    grid.setdefault(after, {}).setdefault(before, entry)

    def _family(self, cell: Cell, is_after: bool) -> str:
        family = special_side(key(cell), is_after, self.products) or key(cell)
        if family not in self.families and family not in (ANY, IDLE):
            refuse_error_value(cell)
            self.families[family] = label(cell)
        self.sides[is_after].add(family)
        return family

    def _add(self, grids: Grids, machine: Cell, before: str, after: str, entry: Entry) -> None:
        sheet, text, is_diagonal = entry.layout.sheet, key(entry.cell), before == after != ANY
        may_be_absent = is_diagonal or IDLE in (before, after)
        if not text or (may_be_absent and text in ABSENT) or (is_diagonal and text == "x"):
            return
        if key(machine) not in self._owners:
            self._owners[key(machine)] = list(map(key, names := split_list(machine)))
            place = f"{sheet.place}: row {entry.row.number}"
            self.machines |= {name: place for name in names if name not in self.machines}
        for owner in self._owners[key(machine)]:
            earlier = grids.setdefault(owner, {}).setdefault(before, {}).setdefault(after, entry)
            if earlier is not entry and list(map(key, earlier[2:])) != list(map(key, entry[2:])):
                place = f"row {earlier.row.number} of {earlier.layout.sheet.place}"
                pair = _pair_in_words(self.families, before, after)
                raise sheet.error(entry.row, f"{pair} differs from {place}")

    def _read_long_form(self, table: Table) -> None:
        self.layouts.append(layout := Layout(table.sheet, table.notation, table.unit("time")))
        fields = ("from", "to", "machine", "time", "unit", "cost", "cleans")
        for row, *cells in zip(table.rows, *map(table.cells, fields), strict=True):
            source, target, machine, time, unit, cost, cleans = cells
            if source == "" or target == "":
                raise table.error(row, "from" if source == "" else "to", "is empty")
            pair = self._family(source, False), self._family(target, True)
            self._add(self.grids["time"], machine, *pair, Entry(layout, row, time, unit))
            is_free = "cost" in table.columns and time != "" and key(cost) in ABSENT
            cost = 0 if is_free else cost
            self._add(self.grids["cost"], machine, *pair, Entry(layout, row, cost))
            if "cleans" in table.columns:
                mark = "yes" if key(cleans) in YES else "no" if key(cleans) in ABSENT else cleans
                self._add(self.grids["cleans"], machine, *pair, Entry(layout, row, mark))

    def _read_matrix(self, matrix: Matrix, line: str) -> None:
        aspect, unit = ("cost", None) if matrix.has_costs() else ("time", matrix.unit())
        notation = matrix.reading.notation(matrix.sheet, matrix.cells)
        self.layouts.append(layout := Layout(matrix.sheet, notation, unit))
        for row, machine, before, after, cell in matrix.entries(self._family):
            self._add(self.grids[aspect], machine or line, before, after, Entry(layout, row, cell))


def _pair_in_words(names: Mapping[str, str], before: str, after: str) -> str:
    """A changeover between two keys, whose spellings are in `names`."""
    spelt = {**names, ANY: "*", IDLE: "idle"}
    return f"from {quoted(spelt.get(before, before))} to {quoted(spelt.get(after, after))}"


class Pairs:
    """One aspect of the changeovers from any family in the setups to the families in use.

    It keeps only plain data. A cell that cannot be read is an error once it is needed.
    Matrices have a row and a column for each of `families`, and one more for the idle machine.
    `owners` are the keys of the grids that hold, from the one for all machines to their own.
    """

    def __init__(
        self, found: Changeovers, aspect: str, in_use: Collection[str], timing: Timing
    ) -> None:
        self._aspect, self._place, self._names = aspect, found.place, found.families
        self._columns = {family: number for number, family in enumerate([*in_use, IDLE])}
        self._lines: dict[str, dict[str, _Line]] = {}  # by owner, and by the family before
        self._wildcards: dict[str, list[Pattern]] = {}  # by owner
        self._faults: list[tuple[str, int, str | Question]] = []  # the value -1 is the first
        self._longest: dict[tuple[str, ...], Times] = {}  # by owners
        known: dict[tuple[object, ...], float | str | Question] = {}

        def value(entry: Entry, before: str, after: str) -> float:
            layout, row, cell, beside = entry
            case = layout, cell, beside, before == IDLE or after == IDLE
            if (own := known.get(case)) is None:
                own = known[case] = _read(entry, aspect, before, after, timing)
            if isinstance(own, float):
                return own
            self._faults.append((layout.sheet.place, row.number, own))
            return -len(self._faults)

        for owner, grid in found.grids[aspect].items():
            lines, wildcards = self._lines.setdefault(owner, {}), []
            for before, line in grid.items():
                for after in line if before == ANY else line.keys() & {ANY}:
                    layout, row, *_ = line[after]
                    own = self._checked(value(line[after], before, after), before, after)
                    place = layout.sheet.place, row.number
                    wildcards.append(Pattern(before, after, 0, (own,), *place))
                if before != ANY:
                    afters = list(line.keys() & self._columns.keys())
                    numbers = np.array([self._columns[after] for after in afters], np.int32)
                    lines[before] = numbers, np.array([value(line[a], before, a) for a in afters])
            self._wildcards[owner] = wildcards

    def _checked(self, value: float, before: str, after: str) -> float:
        """The value, unless it stands for a cell that cannot be read."""
        if value < 0:
            place, row, cause = self._faults[-int(value) - 1]
            with located(f"{place}: row {row}, {_pair_in_words(self._names, before, after)}"):
                raise cause.error() if isinstance(cause, Question) else InputError(cause)
        return value

    def _line(self, owners: Sequence[str], before: str) -> Times:
        """The values from a family to each one in use, and a last NaN for any other."""
        values = np.full(len(self._columns) + 1, math.nan)
        for owner in owners:
            if line := self._lines.get(owner, {}).get(before):
                values[line[0]] = line[1]
        return values

    def named(self, owners: Sequence[str], families: list[str], needed: Mask) -> Times:
        """The pairs that are named on both sides, if any items of their two families need them."""
        sides, values = [*families, IDLE], np.full(needed.shape, math.nan)
        columns = np.array([self._columns.get(family, -1) for family in sides])
        rows: dict[str, list[int]] = {}
        for i, family in enumerate(sides):
            rows.setdefault(family, []).append(i)
        for family, own in rows.items():
            if len(wanted := columns[needed[own].any(axis=0)]):
                line = np.full(len(self._columns) + 1, math.nan)
                line[wanted] = self._line(owners, family)[wanted]
                values[own] = line[columns]
        for i, j in np.argwhere(values < 0)[:1]:
            self._checked(values[i, j], sides[i], sides[j])
        return values

    def matched(self, owners: Sequence[str], families: list[str], needed: Mask) -> Times:
        """Give the values of the rows with a wildcard, and NaN where none applies."""
        patterns = [
            pattern._replace(closeness=closeness)
            for closeness, owner in enumerate(owners)
            for pattern in self._wildcards.get(owner, ())
        ]
        return Matches(patterns, families, families, needed).values(0)

    def longest_to(self, owners: tuple[str, ...], family: str) -> float:
        """The longest of the allowed changes to a family from any other; 0 if there is none."""
        if owners not in self._longest:
            longest = self._longest[owners] = np.zeros(len(self._columns) + 1)
            for before in {name for own in owners for name in self._lines.get(own, ())} - {IDLE}:
                line = self._line(owners, before)
                line[self._columns.get(before, -1)] = 0
                np.maximum(longest, np.nan_to_num(line, posinf=0), out=longest)
        wildcards = (p for owner in owners for p in self._wildcards.get(owner, ()))
        fitting = (
            p for p in wildcards if p.after in (family, ANY) and p.before not in (family, IDLE)
        )
        times = (pattern.values[0] for pattern in fitting if pattern.values[0] < math.inf)
        return max([float(self._longest[owners][self._columns[family]]), *times])

    def refuse_gaps(
        self, owners: Sequence[str], families: list[str], gaps: Mask, where: str
    ) -> None:
        """Refuse the first changeover that has no value."""
        for i, j in np.argwhere(gaps)[:1]:
            before, after = families[i], families[j]
            way = "--default-setup" if self._aspect == "time" else "a row *, *"
            if not np.isnan(self._line(owners, after)[self._columns.get(before, -1)]):
                way += ", or --symmetric for the way back"
            cause = f"the {self._aspect} {_pair_in_words(self._names, before, after)}{where}"
            has_line = any(before in self._lines.get(owner, ()) for owner in owners)
            cause += " is missing" if has_line else " is missing, and so is any other from it"
            raise InputError(f"{self._place}: {cause}; fill it in or give {way}")


def _read(
    entry: Entry, aspect: str, before: str, after: str, timing: Timing
) -> float | str | Question:
    """A cell's value, or else why it has none."""
    layout, _, cell, beside = entry
    try:
        refuse_error_value(cell)
        if aspect == "time":
            unit = layout.unit or duration_unit(beside)
            value = changeover_time(cell, timing, layout.notation, unit)
        elif aspect == "cost":
            value = math.inf if key(cell) in FORBIDDEN else weight_or_cost(cell, layout.notation)
        else:
            value = yes_or_no(cell)
        check_idle(before, after, aspect, value)
    except InputError as error:
        return error.questions[0] if isinstance(error, OpenQuestions) else str(error)
    return float(value)
