"""Reads numbers of up to three decimals exactly, although they arrive as floats."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

THOUSAND = 1000


def _noise(scaled: Any) -> Any:
    """How far float arithmetic may have moved a value that is meant to be whole."""
    return 1e-6 + abs(scaled) * 2e-15


def thousandths(values: ArrayLike) -> NDArray[np.int64]:
    return np.rint(np.asarray(values, dtype=float) * THOUSAND).astype(np.int64)


def too_fine(values: Any) -> Any:
    """Whether a number, or each in an array, has more than three decimals. NaN has not."""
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


def to_three_decimals(value: float, up: bool) -> float:
    """Round a number up or down to three decimals. Float noise does not count as a fourth."""
    scaled = round(value * THOUSAND, 3)
    to_whole = (math.ceil if up else math.floor) if too_fine(value) else round
    return plain(to_whole(scaled) / THOUSAND)


def whole_as_int(value: Any) -> Any:
    """The same JSON value, with 3 for 3.0."""
    if isinstance(value, dict):
        return {key: whole_as_int(item) for key, item in value.items()}
    if isinstance(value, list):
        return [whole_as_int(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
