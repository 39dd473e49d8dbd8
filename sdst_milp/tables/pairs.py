"""The changeovers that the setups state, as numbers."""

import math
from collections.abc import Sequence

import numpy as np

from ..instances.errors import InputError, located
from .cells import Cell, key, refuse_error_value
from .changeovers import Changeovers, Entry, Layout
from .patterns import ANY, FORBIDDEN, IDLE, Mask, Matches, Pattern, Times, changeover_time
from .timing import Timing, duration_unit
from .values import amount


class Pairs:
    """The times or the costs on some machines. Only the cells that are needed are read.

    Matrices have a row and a column for each of `families`, and one more for the idle machine.
    `owners` are the keys of the grids that hold, from the one for all machines to their own.
    """

    def __init__(
        self, found: Changeovers, owners: Sequence[str], families: list[str], timing: Timing | None
    ) -> None:
        """Without `timing`, these are the costs."""
        self._found, self._families, self._timing = found, families, timing
        self._grids = [(found.times if timing else found.costs).get(own, {}) for own in owners]
        self._values: dict[tuple[Layout, Cell, Cell], float] = {}

    def _line(self, before: str) -> dict[str, Entry]:
        return {to: entry for grid in self._grids for to, entry in grid.get(before, {}).items()}

    def named(self, needed: Mask) -> Times:
        """The needed pairs that are named on both sides."""
        index = {family: i for i, family in enumerate(dict.fromkeys([*self._families, IDLE]))}
        codes = [index[family] for family in (*self._families, IDLE)]
        starts = np.unique(codes, return_index=True)[1]  # a family's items stand together
        wanted = np.logical_or.reduceat(np.logical_or.reduceat(needed, starts), starts, axis=1)
        values = np.full(wanted.shape, math.nan)
        for before, i in index.items():
            is_wanted = wanted[i].tolist()
            for after, entry in self._line(before).items():
                if after in index and is_wanted[index[after]]:
                    values[i, index[after]] = self._value(entry, before, after)
        return values[np.ix_(codes, codes)]

    def matched(self, needed: Mask) -> Times:
        """What the rows with a wildcard give."""
        patterns = []
        for closeness, grid in enumerate(self._grids):
            for before, line in grid.items():
                for after in line if before == ANY else line.keys() & {ANY}:
                    value, (layout, row, *_) = self._value(line[after], before, after), line[after]
                    patterns.append(Pattern(before, after, closeness, value, 0, layout.sheet, row))
        return Matches(patterns, self._families, self._families, needed).times()

    def _value(self, entry: Entry, before: str, after: str) -> float:
        layout, row, cell, beside = entry
        if (value := self._values.get((layout, cell, beside))) is None:
            pair = self._found.pair(before, after)
            with located(f"{layout.sheet.place}: row {row.number}, {pair}"):
                refuse_error_value(cell)
                if self._timing:
                    unit = layout.unit or duration_unit(beside)
                    value = changeover_time(cell, self._timing, layout.notation, unit)
                else:
                    value = math.inf if key(cell) in FORBIDDEN else amount(cell, layout.notation)
            self._values[layout, cell, beside] = value
        if IDLE in (before, after):
            cost = 0 if self._timing else value
            Pattern(before, after, 0, value, cost, layout.sheet, row).checked()
        return value

    def gaps(self, values: Times, needed: Mask) -> Mask:
        """The needed changeovers between two different families that have no value."""
        codes = np.unique(self._families, return_inverse=True)[1]
        return np.isnan(values) & needed & np.pad(codes[:, None] != codes, (0, 1))

    def refuse_gaps(self, values: Times, needed: Mask, where: str) -> None:
        if (gaps := self.gaps(values, needed)).any():
            before, after = (self._families[k] for k in np.argwhere(gaps)[0])
            what, way = ("time", "--default-setup") if self._timing else ("cost", "a row *, *")
            way += ", or --symmetric for the way back" if before in self._line(after) else ""
            cause = f"the {what} {self._found.pair(before, after)}{where} is missing"
            cause += "" if self._line(before) else ", and so is any other from it"
            raise InputError(f"{self._found.place}: {cause}; fill it in or give {way}")
