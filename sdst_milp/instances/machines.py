"""Machines, their cleaning and their setup tables."""

from collections.abc import Sized
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ..runtime.log import log
from .decimals import too_fine
from .errors import InputError, quoted
from .fields import (
    FAIL_FAST,
    ROUNDING_HINT,
    MatrixCost,
    MatrixTime,
    Name,
    Record,
    Switch,
    Time,
    Wear,
    WearLimit,
)
from .hours import Downtime, Overtime, Shifts, check_hours
from .limits import MAX_FAMILIES
from .own_data import EMPTY, OwnData
from .rounding import Rounder, when_rounding


class Cleaning(Record):
    """When a machine must be cleaned, and by whom.

    Args:
        every: The most wear between two cleanings. Else there is no limit.
        takes: How much longer a setup gets when a cleaning is added to it.
        used: The wear at time 0.
        crew: The resource that does the setups that clean, if not the machine's crew.
    """

    every: WearLimit | None = None
    takes: Time | None = None
    used: Wear = 0
    crew: Name | None = None

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.every is not None and self.takes is None:
            raise InputError("'every' needs 'takes', the length of a cleaning")
        if self.every is None and (self.takes or self.used):
            log.warning("Without 'every', no cleaning is added, whatever 'takes' and 'used' say.")
        return self


def _absent_if_empty(cleaning: Cleaning) -> Cleaning | None:
    return None if cleaning == Cleaning() else cleaning


class Machine(Record):
    """A machine or line.

    Args:
        name: Unique among the machines.
        setups: The name of its setup table.
        available_from: When it is free.
        initial_family: What it is set up for then.
        shifts: When it is open, as {"period": ..., "open": [[from, to], ...]}. Else always.
        overtime: The stretches [from, to) in which it is open too.
        downtime: The stretches [from, to) in which it is closed all the same.
        setups_when_closed: Whether setups and teardowns go on in closed time.
        crew: The resource that does its setups.
        cleaning: When it must be cleaned, as {"every": ..., "takes": ...}, and by whom.
        data: Any JSON object of one's own. The built-in methods do not read it.
    """

    name: Name
    setups: Name | None = None
    available_from: Time = 0
    initial_family: Name | None = None
    shifts: Shifts | None = None
    overtime: Overtime = ()
    downtime: Downtime = ()
    setups_when_closed: Switch = False
    crew: Name | None = None
    cleaning: Annotated[Cleaning, AfterValidator(_absent_if_empty)] | None = None
    data: OwnData = EMPTY

    _SINCE = dict.fromkeys(("shifts", "downtime", "setups_when_closed", "crew"), 2)
    _SINCE |= dict.fromkeys(("overtime", "cleaning", "data"), 3)

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        check_hours(self.shifts, self.overtime)
        return self


_MATRICES = ("times", "costs", "cleans")
"""The fields of a setup table that have a row and a column for each family."""
_Row = Annotated[tuple[MatrixTime | None, ...], FAIL_FAST, when_rounding(Rounder.row)]
_Times = Annotated[tuple[_Row, ...], FAIL_FAST]
_Costs = Annotated[tuple[Annotated[tuple[MatrixCost | None, ...], FAIL_FAST], ...], FAIL_FAST]
_Marks = Annotated[tuple[Annotated[tuple[Switch | None, ...], FAIL_FAST], ...], FAIL_FAST]


class SetupTable(Record):
    """The changeovers between families.

    Args:
        families: The names of the rows and columns.
        times: Row = from and column = to. None forbids a changeover.
        initial: The setup before a machine's first job, by its family.
        final: The teardown after a machine's last job, by its family.
        costs: Like `times`, in money. None may stand for a forbidden changeover.
        cleans: Like `times`: true where the changeover includes a cleaning.
    """

    families: Annotated[tuple[Name, ...], Field(max_length=MAX_FAMILIES), FAIL_FAST]
    times: _Times
    initial: Annotated[tuple[Time, ...], FAIL_FAST] | None = None
    final: Annotated[tuple[Time, ...], FAIL_FAST] | None = None
    costs: _Costs | None = None
    cleans: _Marks | None = None

    _SINCE: ClassVar = {"costs": 2, "cleans": 3}

    @model_validator(mode="after")
    def _is_square_and_exact(self) -> Self:
        parts: dict[str, Sized | None] = {"initial": self.initial, "final": self.final}
        for field in _MATRICES:
            matrix = getattr(self, field)
            parts |= {field: matrix} | {f"{field}[{i}]": row for i, row in enumerate(matrix or ())}
        size = len(self.families)
        for place, part in parts.items():
            if part is not None and len(part) != size:
                raise InputError(f"{place} has {len(part)} entries for {size} families")
        times = np.array(self.times, dtype=float)
        for i, j in np.argwhere(too_fine(times))[:1]:
            raise InputError(f"the time {self._pair(i, j)}, {times[i, j]}, {ROUNDING_HINT}")
        if self.cleans is not None and not any(map(any, self.cleans)):
            object.__setattr__(self, "cleans", None)  # so that equal instances hash alike
        if self.costs is None:
            return self
        costs = np.array(self.costs, dtype=float)
        for i, j in np.argwhere(too_fine(costs))[:1]:
            cost = f"the cost {self._pair(i, j)}, {costs[i, j]},"
            raise InputError(f"{cost} has more than three decimals")
        for i, j in np.argwhere(np.isnan(costs) & ~np.isnan(times))[:1]:
            raise InputError(f"the cost {self._pair(i, j)} is missing; only a time can forbid")
        return self

    def _pair(self, before: int, after: int) -> str:
        return f"from {quoted(self.families[before])} to {quoted(self.families[after])}"
