"""Changeovers with wildcards: for each pair of values, the most specific one."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..instances.errors import InputError, quoted
from .cells import Cell, key, label
from .notation import DASHES, Notation
from .questions import Question
from .timing import Timing

Times = NDArray[np.float64]
"""Infinity forbids a changeover, and NaN says nothing about it."""
Mask = NDArray[np.bool_]
ASPECTS = ("time", "cost", "cleans")
"""What the tables can say of a changeover. Whether it cleans is 1 or 0."""

ANY, IDLE = "\0any", "\0idle"  # no label has these keys
FORBIDDEN = frozenset({"forbidden", "x", "inf", "not allowed", "prohibited", "banned", "never"})
_WILDCARDS = dict.fromkeys(("*", "any", "all", "(any)", "other", "others"), ANY)
_BEFORE = _WILDCARDS | dict.fromkeys(("initial", "start", "idle"), IDLE)
_AFTER = _WILDCARDS | dict.fromkeys(("final", "end", "idle"), IDLE)


def special_side(word: str, is_after: bool, in_use: Collection[str]) -> str | None:
    """Read a side of a changeover as ANY or IDLE, unless a product or value has that name."""
    return None if word in in_use else (_AFTER if is_after else _BEFORE).get(word)


def changeover_time(cell: Cell, timing: Timing, notation: Notation, unit: str | None) -> float:
    """The time in a cell, which may also be a word such as CIP or 'forbidden'."""
    cell = timing.setup_words.get(key(cell), cell)
    if key(cell) in FORBIDDEN:
        return math.inf
    if isinstance(cell, str) and not any(map(str.isdigit, cell)):
        text = f"Which time does {quoted(cell)} stand for?"
        if key(cell) in DASHES:
            text = "A dash may mean no time, or not allowed."
        choices = {"0": "or any other time", "forbidden": "it is not allowed"}
        raise Question("", text, "setup_words", label(cell), choices).error()
    return timing.duration(cell, notation, unit)


def check_idle(before: str, after: str, aspect: str, value: float) -> None:
    """Refuse anything but a time for a change from or to the idle machine."""
    if IDLE in (before, after) and (value == math.inf if aspect == "time" else value):
        raise InputError("an initial or final setup can have a time, but no ban, cost or cleaning")


class Pattern(NamedTuple):
    """A rule, or a row of the setups that has a wildcard."""

    before: str  # a key, ANY or IDLE
    after: str
    closeness: int  # 0 if it is for all machines, and more for a group or for one machine
    values: tuple[float, ...]  # one for each aspect that it speaks of
    place: str
    row: int

    @property
    def specificity(self) -> int:
        """Ranks patterns: by how many sides they name, and then by how closely a machine."""
        return 10 * ((self.before != ANY) + (self.after != ANY)) + self.closeness


class Matches:
    """The patterns that hold between some items, each with a value `before` and one `after`.

    Matrices have a row and a column for each item, and one more for the idle machine, which no
    wildcard stands for. No pattern holds between equal values.
    """

    def __init__(
        self, patterns: Sequence[Pattern], before: Sequence[str], after: Sequence[str], needed: Mask
    ) -> None:
        """Refuses two equally specific patterns that disagree on a pair that is `needed`."""
        index = {value: i for i, value in enumerate(dict.fromkeys([*before, *after, IDLE]))}
        spans = {value: slice(i, i + 1) for value, i in index.items()} | {ANY: slice(-1)}
        self._rows, self._columns = ([index[v] for v in (*side, IDLE)] for side in (before, after))
        fitting = (p for p in patterns if p.before in spans and p.after in spans)
        ranked = sorted(fitting, key=lambda pattern: pattern.specificity)
        # The last entry of each is for pairs without a pattern, which have the number -1.
        levels = np.array([p.specificity for p in ranked] + [-1])
        self._values = [p.values for p in ranked]
        distinct = {values: kind for kind, values in enumerate(self._values)}
        kinds = np.array([distinct[values] for values in self._values] + [-1])
        self._winner = np.full((len(index), len(index)), -1, np.int32)
        rival = self._winner.copy()
        for number, pattern in enumerate(ranked):
            area = spans[pattern.before], spans[pattern.after]
            held = self._winner[area]
            rivals = np.where(kinds[held] != kinds[number], held, rival[area])
            rival[area] = np.where(levels[held] == levels[number], rivals, -1)
            self._winner[area] = number
        np.fill_diagonal(self._winner, -1)
        np.fill_diagonal(rival, -1)
        if rival.max() >= 0 and (tied := self._by_item(rival >= 0) & needed).any():
            row, column = np.unravel_index(tied.argmax(), tied.shape)
            i, j = self._rows[row], self._columns[column]
            names = [*map(quoted, list(index)[:-1]), "the idle machine"]
            one, other = ranked[self._winner[i, j]], ranked[rival[i, j]]
            cause = f"ties with row {other.row} on the change from {names[i]} to {names[j]}"
            way = "add a row for that pair, or make them agree"
            raise InputError(f"{one.place}: row {one.row}: {cause}; {way}")

    def values(self, index: int) -> Times:
        """One of the patterns' values for each pair of items, and NaN where none holds."""
        column = np.array([values[index] for values in self._values] + [math.nan])
        return self._by_item(column[self._winner])

    def _by_item(self, by_value: NDArray[np.generic]) -> NDArray[Any]:
        return by_value.take(self._rows, axis=0).take(self._columns, axis=1)
