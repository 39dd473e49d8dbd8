"""The cells of the setups by pair of families, from labelled matrices or from long form."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ...instances.errors import InputError, quoted
from .cells import Cell, Row, Sheet, key, label, refuse_error_value, split_list
from .matrix import Matrix, find_matrix
from .notation import ABSENT, Notation
from .options import Reading
from .patterns import AFTER_LAST, ANY, BEFORE_FIRST, IDLE, WILDCARDS
from .table import Table


@dataclass(frozen=True, eq=False)
class Layout:
    """How one sheet of setups writes its numbers."""

    sheet: Sheet
    notation: Notation
    unit: str | None
    is_matrix: bool


class Entry(NamedTuple):
    """The time or the cost of a changeover, as it is written."""

    layout: Layout
    row: Row
    cell: Cell
    unit: Cell = ""


Grid = dict[str, dict[str, Entry]]
"""By the keys of the family before and of the family after, which may be ANY or IDLE."""


class Changeovers:
    """All sheets of setups. `times` and `costs` have a grid by machine's key, or "" for all."""

    def __init__(self, products: Collection[str], reading: Reading) -> None:
        """`products` are the keys of those in the orders, which are never wildcards."""
        self.products, self._reading = products, reading
        self.layouts: list[Layout] = []
        self.times: dict[str, Grid] = {}
        self.costs: dict[str, Grid] = {}
        self.families: dict[str, str] = {}  # the first spelling of each key
        self.sides: tuple[set[str], set[str]] = set(), set()  # the keys before, and those after
        self.machines: dict[str, str] = {}  # the first place of each name
        self.has_wildcards = False

    @property
    def place(self) -> str:
        return self.layouts[0].sheet.place

    def read(self, sheet: Sheet, machine: str) -> None:
        """Add a sheet, which holds for `machine` if that is not empty."""
        table = Table(sheet, "setups", self._reading)
        is_list = {"from", "to"} <= table.fields and not table.fields.isdisjoint({"time", "cost"})
        if matrix := None if is_list else find_matrix(sheet, self.products):
            self._read_matrix(matrix, machine)
        elif "attribute" in map(key, table.headers.values()) and not self._reading.is_mapped(
            "attribute"
        ):
            raise InputError(f"{sheet.place}: has a column of attributes, so it goes under --rules")
        else:
            hint = ". A matrix needs the same names along its top and down its side"
            self._read_long_form(table.bind(["from"], ["to"], ["time", "cost"], hint=hint), machine)

    def mirror(self) -> None:
        """Give each changeover that is left empty the time and the cost of the way back."""
        for grid in (*self.times.values(), *self.costs.values()):
            stated = [(a, b, entry) for a, line in grid.items() for b, entry in line.items()]
            for before, after, entry in stated:
                if IDLE not in (before, after):
                    grid.setdefault(after, {}).setdefault(before, entry)

    def _family(self, cell: Cell, is_after: bool) -> str:
        folded = key(cell)
        if folded not in self.products and folded in WILDCARDS:
            self.has_wildcards = True
            return ANY
        if folded not in self.products and folded in (AFTER_LAST if is_after else BEFORE_FIRST):
            return IDLE
        if folded not in self.families:
            refuse_error_value(cell)
            self.families[folded] = label(cell)
        self.sides[is_after].add(folded)
        return folded

    def _owners(self, cell: Cell, place: str) -> list[str]:
        """The keys of the machines, groups or shared tables that a cell names."""
        if key(cell) in ("", "*", "all", "any"):
            return [""]
        for name in split_list(cell):
            self.machines.setdefault(name, place)
        return list(map(key, split_list(cell)))

    def _add(self, grid: Grid, before: str, after: str, entry: Entry) -> None:
        is_blank = entry.cell == "" or (
            (before == after != ANY or IDLE in (before, after)) and key(entry.cell) in ABSENT
        )
        if (
            is_blank
            or (before == after != ANY and key(entry.cell) == "x")
            or before == after == IDLE
        ):
            return
        earlier = grid.setdefault(before, {}).setdefault(after, entry)
        if earlier is not entry and list(map(key, earlier[2:])) != list(map(key, entry[2:])):
            where = "" if earlier.layout is entry.layout else f" of {earlier.layout.sheet.place}"
            cause = (
                f"the changeover {self.pair(before, after)} differs from row {earlier.row.number}"
            )
            raise entry.layout.sheet.error(entry.row, cause + where)

    def pair(self, before: str, after: str) -> str:
        """A changeover in words."""
        names = self.families | {ANY: "*", IDLE: "idle"}
        return f"from {quoted(names.get(before, before))} to {quoted(names.get(after, after))}"

    def _read_long_form(self, table: Table, sheet_machine: str) -> None:
        unit = table.columns["time"].unit if "time" in table.columns else None
        self.layouts.append(layout := Layout(table.sheet, table.notation, unit, is_matrix=False))
        columns = (table.cells(name) for name in ("from", "to", "machine", "time", "unit", "cost"))
        for row, source, target, machine, time, unit_cell, cost in zip(
            table.rows, *columns, strict=True
        ):
            if source == "" or target == "":
                raise table.error(row, "from" if source == "" else "to", "is empty")
            before, after = self._family(source, False), self._family(target, True)
            for owner in self._owners(machine or sheet_machine, table.place_of(row, "machine")):
                if "time" in table.columns:
                    entry = Entry(layout, row, time, unit_cell)
                    self._add(self.times.setdefault(owner, {}), before, after, entry)
                if "cost" in table.columns:  # beside a time, no cost is a cost of 0
                    entry = Entry(layout, row, 0 if time != "" and key(cost) in ABSENT else cost)
                    self._add(self.costs.setdefault(owner, {}), before, after, entry)

    def _read_matrix(self, matrix: Matrix, sheet_machine: str) -> None:
        reading = self._reading
        is_turned, has_costs = matrix.is_turned(reading), matrix.has_costs(reading)
        unit = None if has_costs else matrix.unit()
        self.layouts.append(layout := Layout(matrix.sheet, matrix.notation(reading), unit, True))
        for machine, block in matrix.by_machine(reading).items():
            rows, columns = block.lines(
                partial(self._family, is_after=is_turned),
                partial(self._family, is_after=not is_turned),
            )
            place = f"{matrix.sheet.place}: row {block.body[0].number}"
            for owner in self._owners(machine or sheet_machine, place):
                grid = (self.costs if has_costs else self.times).setdefault(owner, {})
                for side, row in rows.items():
                    for top, position in columns.items():
                        before, after = (top, side) if is_turned else (side, top)
                        self._add(grid, before, after, Entry(layout, row, row.at(position)))


def line_of(grids: dict[str, Grid], owners: Sequence[str], before: str) -> dict[str, Entry]:
    """The changeovers from one family, where each owner's replace those of the one before."""
    line: dict[str, Entry] = {}
    for owner in owners:
        line |= grids.get(owner, {}).get(before, {})
    return line
