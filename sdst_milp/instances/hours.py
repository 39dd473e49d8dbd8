"""The hours of a machine, a crew or a tool: shifts, overtime and downtime."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from ..runtime.log import log
from .errors import InputError
from .fields import FAIL_FAST, FixedTime, PairedTime, Record, pair_of
from .limits import MAX_STRETCHES
from .rounding import Rounder, when_rounding


def _runs_forward(stretch: tuple[float, float]) -> tuple[float, float]:
    if stretch[0] > stretch[1]:
        raise InputError(f"{list(stretch)} ends before it begins")
    return stretch


_Stretch = Annotated[tuple[PairedTime, PairedTime], pair_of("from, to")]
_FEW = Field(max_length=MAX_STRETCHES)
_Dated = Annotated[tuple[Annotated[_Stretch, AfterValidator(_runs_forward)], ...], _FEW, FAIL_FAST]
Overtime = Annotated[_Dated, when_rounding(Rounder.inwards)]
Downtime = Annotated[_Dated, when_rounding(Rounder.outwards)]


class Shifts(Record):
    """The hours of a machine or a resource, repeated from time 0 on.

    Args:
        period: After how long they repeat.
        open: The stretches [from, to) of a period in which it works.
    """

    period: Annotated[FixedTime, Field(gt=0)]
    open: Annotated[tuple[_Stretch, ...], _FEW, FAIL_FAST]

    @model_validator(mode="after")
    def _lie_within_the_period(self, info: ValidationInfo) -> Self:
        before = [0.0, 0.0]
        for shift in sorted(map(list, self.open)):
            if shift[0] >= shift[1]:
                way = "write one that crosses the period as two"
                raise InputError(f"{shift} must end after it begins; {way}")
            if shift[1] > self.period:
                way = "write one that crosses it as two"
                raise InputError(f"{shift} lies outside the period of {self.period}; {way}")
            if shift[0] < before[1]:
                raise InputError(f"{before} and {shift} overlap")
            before = shift
        if not (self.open and isinstance(info.context, Rounder)):
            return self
        if left := info.context.inwards(self.open, self.period):
            return self.model_copy(update={"open": left})
        raise InputError("no shift is left at this resolution; give a finer one")


def check_hours(shifts: Shifts | None, overtime: Overtime) -> None:
    """Refuse hours that never open, and point out overtime that adds nothing."""
    if shifts and not shifts.open and not overtime:
        raise InputError("shifts: 'open' must not be empty, unless 'overtime' gives the hours")
    if overtime and not shifts:
        log.warning(
            "Overtime adds nothing where there are no shifts, since that means always open. To "
            'make it the only hours, give shifts with "open": [].'
        )
