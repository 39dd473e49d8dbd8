"""Crews, tools and materials."""

from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Tag, model_validator

from .errors import InputError
from .fields import FAIL_FAST, Amount, Count, Name, Record, Time, pair_of
from .hours import Downtime, Overtime, Shifts, check_hours


class SharedResource(Record):
    """A kind of crew or tool.

    Args:
        count: How many of it there are.
        shifts: When it is open, as for a machine. Else always.
        overtime: The stretches [from, to) in which it is open too.
        downtime: The stretches [from, to) in which it is closed all the same.
        move: The least setup when this tool was last on another machine.
        on: The machine that it is on at time 0. Else its first use needs no move.
    """

    count: Count = 1
    shifts: Shifts | None = None
    overtime: Overtime = ()
    downtime: Downtime = ()
    move: Time = 0
    on: Name | None = None

    _SINCE = dict.fromkeys(("shifts", "overtime", "downtime", "move", "on"), 3)

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        check_hours(self.shifts, self.overtime)
        if self.count > 1 and (self.move or self.on):
            raise InputError(f"'move' and 'on' need a count of 1, not {self.count}")
        return self


def _bare_count(resource: SharedResource) -> SharedResource | int:
    """Store a resource without further rules as its count, so that equal instances hash alike."""
    return resource if resource._version() > 1 else resource.count


CountOrResource = Annotated[
    Annotated[Count, Tag("<all>")]
    | Annotated[SharedResource, AfterValidator(_bare_count), Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, dict | Record) else "<all>"),
]
Arrivals = Annotated[tuple[Annotated[tuple[Time, Amount], pair_of("time, amount")], ...], FAIL_FAST]
