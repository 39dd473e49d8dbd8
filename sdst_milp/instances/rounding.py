"""Rounds an instance's times to a resolution, so that a plan for it also works unrounded.

A `Rounder` is the context of pydantic's validation. The type of each field says which of its
methods applies, so rounding only ever sees values that are well formed.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from numbers import Real
from typing import Any

from pydantic import AfterValidator, ValidationInfo

from ..runtime.log import log
from .decimals import THOUSAND, plain, too_fine
from .errors import InputError, quoted
from .limits import MAX_TIME
from .stretches import joined

_Stretches = Sequence[tuple[float, float]]


class Rounder:
    """Rounds each kind of time in its safe direction, and counts what it changed and kept."""

    def __init__(self, resolution: float) -> None:
        is_number = isinstance(resolution, Real) and not isinstance(resolution, bool)
        if not is_number or not 0.001 <= resolution <= MAX_TIME or too_fine(resolution):
            raise InputError(
                f"the resolution must be a positive multiple of 0.001, not {quoted(resolution)}"
            )
        self._step = round(resolution * THOUSAND)
        self._changed = self._kept = 0
        self._saw_closed_time = self._saw_longest_waits = False

    def up(self, time: float) -> float:
        return self._rounded(time, math.ceil)

    def down(self, time: float) -> float:
        return self._rounded(time, math.floor)

    def keep(self, time: float) -> float:
        """Count a time that has no safe rounding, if it is no multiple of the resolution."""
        self._kept += self._steps(time).denominator != 1
        return time

    def row(self, times: Sequence[float | None]) -> tuple[float | None, ...]:
        """Round a row of setup times up."""
        return tuple(time and self.up(time) for time in times)

    def wait(self, least: float, most: float | None) -> tuple[float, float | None]:
        """Round a least wait up and a longest one down, and refuse them if they then cross."""
        if most is None:
            return self.up(least), None
        self._saw_longest_waits = True
        rounded = self.up(least), self.down(most)
        if rounded[0] > rounded[1]:
            waits = f"from {plain(least)} to {plain(most)}"
            raise InputError(f"no wait {waits} is left at this resolution; give a finer one")
        return rounded

    def outwards(self, stretches: _Stretches) -> _Stretches:
        """Widen stretches of closed time."""
        self._saw_closed_time = True
        return tuple((self.down(begin), self.up(end)) for begin, end in stretches if begin < end)

    def inwards(self, stretches: _Stretches, period: float | None = None) -> _Stretches:
        """Narrow stretches of open time. Those that touch, even across a period's end, still do."""
        self._saw_closed_time = True
        inner = (
            (self.up(a), period if b == period else self.down(b)) for a, b in joined(stretches)
        )
        return tuple((begin, end) for begin, end in inner if begin < end)

    def report(self) -> None:
        """Tell the user what has been rounded, and what could not be."""
        resolution = plain(self._step / THOUSAND)
        if self._changed:
            log.warning(
                "Rounded %d times to multiples of %s: durations, setups and releases up, due dates "
                "and deadlines down%s. Bounds and proofs speak of the rounded instance.",
                self._changed,
                resolution,
                ", and closed time outwards" if self._saw_closed_time else "",
            )
        if self._changed and self._saw_longest_waits:
            log.warning(
                "Longest waits were rounded down. They count from a step's rounded end, which may "
                "be up to %s after its true one.",
                resolution,
            )
        if self._kept:
            log.warning(
                "%d fixed starts or shift periods are no multiples of %s. They stay as they are, "
                "since no rounding of them is safe.",
                self._kept,
                resolution,
            )

    def _rounded(self, time: float, to_whole: Callable[[Fraction], int]) -> float:
        steps = self._steps(time)
        self._changed += steps.denominator != 1
        rounded = plain(to_whole(steps) * self._step / THOUSAND)
        if abs(rounded) > MAX_TIME:
            raise InputError(f"would be rounded to {rounded:,}, beyond the limit of {MAX_TIME:,}")
        return rounded

    def _steps(self, time: float) -> Fraction:
        scaled = time * THOUSAND
        return Fraction(scaled if too_fine(time) else round(scaled)) / self._step


def when_rounding(how: Callable[[Rounder, Any], Any]) -> AfterValidator:
    """A step of validation that applies `how` to the value if a resolution is given."""

    def apply(value: Any, info: ValidationInfo) -> Any:
        return how(info.context, value) if isinstance(info.context, Rounder) else value

    return AfterValidator(apply)
