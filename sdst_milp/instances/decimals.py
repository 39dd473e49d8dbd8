"""Numbers of up to three decimals, read exactly."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, log, quoted
from .limits import MAX_TIME

THOUSAND = 1000


def _noise(scaled: Any) -> Any:
    """How far float arithmetic may have moved a value that is meant to be whole."""
    return 1e-6 + abs(scaled) * 2e-15


def thousandths(values: ArrayLike) -> NDArray[np.int64]:
    return np.rint(np.asarray(values, dtype=float) * THOUSAND).astype(np.int64)


def too_fine(values: Any) -> Any:
    """Where a number has more than three decimals. NaN does not."""
    scaled = values * THOUSAND
    # NumPy is slow on single numbers, of which a large instance has millions.
    is_single = type(scaled) is float and math.isfinite(scaled)
    return abs(scaled - (round(scaled) if is_single else np.rint(scaled))) > _noise(scaled)


def as_fraction(value: float) -> Fraction:
    """The shortest decimal that gives this float, without the noise of float arithmetic."""
    return Fraction(round(Decimal(str(value)) * 10**7), 10**7)


def plain(value: Fraction | float) -> float:
    """An int where the value is whole, else the nearest float."""
    return int(value) if value == int(value) else float(value)


def without_noise(value: float) -> float:
    """The decimal that `value` stands for; a finer number is returned as it is."""
    scaled = value * THOUSAND
    whole = round(scaled)
    return plain(whole / THOUSAND) if abs(scaled - whole) <= _noise(scaled) else value


class Rounder:
    """Rounds times to multiples of a resolution, and counts those it changed."""

    def __init__(self, resolution: float) -> None:
        if not 0.001 <= resolution <= MAX_TIME or too_fine(resolution):
            raise InputError(
                f"the resolution must be a positive multiple of 0.001, not {quoted(resolution)}"
            )
        self.step = round(resolution * THOUSAND)
        self.changed = 0

    def rounded(self, value: Any, up: bool) -> Any:
        """Round every number inside `value`. Anything else is left for validation to name."""
        if isinstance(value, list | tuple):
            return [self.rounded(item, up) for item in value]
        if isinstance(value, dict):
            return {key: self.rounded(item, up) for key, item in value.items()}
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not is_number or not abs(value) <= MAX_TIME or (up and value < 0):
            return value
        scaled = value * THOUSAND
        if abs(scaled - round(scaled)) <= _noise(scaled):
            scaled = round(scaled)
        steps = Fraction(scaled) / self.step
        self.changed += steps.denominator != 1
        return plain((math.ceil(steps) if up else math.floor(steps)) * self.step / THOUSAND)


_ROUNDS_UP = {"processing", "release", "delivery", "available_from", "times", "initial", "final"}
_ROUNDS_DOWN = {"due", "deadline"}


def round_times(data: dict[str, Any], resolution: float) -> dict[str, Any]:
    """Instance data with each time rounded so that a plan for it also works unrounded."""
    rounder = Rounder(resolution)

    def record(fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        result = dict(fields)
        for key, value in fields.items():
            if key in _ROUNDS_UP | _ROUNDS_DOWN:
                result[key] = rounder.rounded(value, up=key in _ROUNDS_UP)
            elif key in ("jobs", "machines", "operations") and isinstance(value, list):
                result[key] = [record(item) for item in value]
            elif key == "setups" and isinstance(value, dict):
                result[key] = {name: record(table) for name, table in value.items()}
        return result

    rounded: dict[str, Any] = record(data)
    if rounder.changed:
        log.warning(
            "Rounded %d times to multiples of %s: durations, setups and releases up, due dates "
            "and deadlines down. Bounds and proofs speak of the rounded instance.",
            rounder.changed,
            plain(resolution),
        )
    return rounded
