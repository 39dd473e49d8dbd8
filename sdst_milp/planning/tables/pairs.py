"""The changeovers that the setups state, as numbers."""

import math
from collections.abc import Sequence

import numpy as np

from ...instances.errors import InputError
from .cells import Cell, key, refuse_error_value
from .changeovers import Changeovers, Entry, Layout, line_of
from .patterns import ANY, FORBIDDEN, IDLE, Mask, Matches, Pattern, Times, changeover_time
from .questions import error_at
from .timing import Timing
from .units import duration_unit
from .values import amount


class Pairs:
    """Either the times or the costs of the setups. Only the cells that are needed are read.

    Matrices have a last row and column for the idle machine. `owners` are the keys of the grids
    that hold on a machine, from the one for all machines to its own.
    """

    def __init__(self, found: Changeovers, timing: Timing, are_costs: bool) -> None:
        self._found, self._timing, self._are_costs = found, timing, are_costs
        self.grids = found.costs if are_costs else found.times
        self._values: dict[tuple[Layout, Cell, Cell], float] = {}

    def named(self, owners: Sequence[str], families: Sequence[str], needed: Mask) -> Times:
        """Between items with these families, the needed pairs that are named on both sides."""
        index = {family: i for i, family in enumerate(dict.fromkeys([*families, IDLE]))}
        codes = [index[family] for family in (*families, IDLE)]
        starts = np.unique(codes, return_index=True)[1]  # a family's items stand together
        wanted = np.logical_or.reduceat(np.logical_or.reduceat(needed, starts), starts, axis=1)
        values = np.full(wanted.shape, math.nan)
        for before, i in index.items():
            is_wanted, row = wanted[i].tolist(), values[i].tolist()
            for after, entry in line_of(self.grids, owners, before).items():
                if after in index and is_wanted[index[after]]:
                    row[index[after]] = self._value(entry, before, after)
            values[i] = row
        return values[np.ix_(codes, codes)]

    def matched(self, owners: Sequence[str], families: Sequence[str], needed: Mask) -> Times:
        """What the rows with a wildcard give."""
        patterns = []
        for closeness, owner in enumerate(owners):
            for before, line in self.grids.get(owner, {}).items():
                for after in line if before == ANY else line.keys() & {ANY}:
                    value, place = self._value(line[after], before, after), line[after]
                    patterns.append(
                        Pattern(before, after, closeness, value, 0, place.layout.sheet, place.row)
                    )
        return Matches(patterns, families, families, needed).times()

    def _value(self, entry: Entry, before: str, after: str) -> float:
        layout, row, cell, beside = entry
        if (value := self._values.get((layout, cell, beside))) is None:
            try:
                if self._are_costs:
                    refuse_error_value(cell)
                    value = math.inf if key(cell) in FORBIDDEN else amount(cell, layout.notation)
                else:
                    unit = layout.unit or duration_unit(beside)
                    value = changeover_time(cell, self._timing, layout.notation, unit)
            except InputError as error:
                place = f"{layout.sheet.place}: row {row.number}, {self._found.pair(before, after)}"
                raise error_at(place, error) from None
            self._values[layout, cell, beside] = value
        if IDLE in (before, after):
            Pattern(before, after, 0, value, value * self._are_costs, layout.sheet, row).checked()
        return value

    def missing(self, owners: Sequence[str], before: str, after: str, where: str) -> InputError:
        """The error for a needed pair that has no entry."""
        what, way = ("cost", "a row *, *") if self._are_costs else ("time", "--default-setup")
        cause = f"the {what} {self._found.pair(before, after)}{where} is missing"
        cause += f"; fill it in or give {way}"
        if before in line_of(self.grids, owners, after):
            cause += ", or --symmetric for that of the way back"
        for entry in list(line_of(self.grids, owners, before).values())[:1]:
            if entry.layout.is_matrix:
                return entry.layout.sheet.error(entry.row, cause)
        return InputError(f"{self._found.place}: {cause}")
