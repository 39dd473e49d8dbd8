"""Maximises a Lagrangian bound over its multipliers, by Shor's r-algorithm.

It takes subgradient steps, in a space that is dilated along each change of the subgradient.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ..problem.arrays import Floats, Ints
from ..runtime.kernel import lean_kernel, subroutine

Detail = TypeVar("Detail")
_DILATION = 3
_MOST_STEPS_A_DIRECTION = 29
_LONGER, _SHORTER = 1.3, 0.9  # factors on the step: while the bound rises, and if it falls at once


class Ascent(NamedTuple):
    """The algorithm's state, for `advance`. The bound is to be evaluated at `multipliers` next."""

    multipliers: Floats
    space: Floats
    step: Floats  # one number, as is the next
    steps_taken: Ints  # along the direction
    direction: Floats
    previous: Floats  # the subgradient from which the direction was chosen
    axis: Floats

    @classmethod
    def at(cls, multipliers: Floats, step: float, space: Floats | None = None) -> "Ascent":
        """Begin an ascent, in a plain space or in a copy of an earlier ascent's."""
        n = len(multipliers)
        space = np.eye(n) if space is None else space.copy()
        counters = np.full(1, float(step)), np.zeros(1, np.int64)
        return cls(multipliers.astype(float), space, *counters, *np.zeros((3, n)))


def shor(
    evaluate: Callable[[Floats], tuple[float, Floats, Detail]],
    multipliers: Floats,
    first_step: float | Callable[[float, Floats], float],
) -> Iterator[tuple[float, Floats, Detail]]:
    """Yield the bound, the multipliers and a detail at every point tried, so the bound may fall.

    `evaluate` gives the bound at some multipliers, a subgradient, and any detail that the caller
    wants back. `first_step` may be a function of the first bound and subgradient.
    """
    bound, gradient, detail = evaluate(multipliers)
    yield bound, multipliers, detail
    step = first_step(bound, gradient) if callable(first_step) else first_step
    ascent = Ascent.at(multipliers, step)
    while advance(ascent, gradient.astype(float)):
        multipliers = ascent.multipliers.copy()
        bound, gradient, detail = evaluate(multipliers)
        yield bound, multipliers, detail


@lean_kernel
def advance(ascent: Ascent, gradient: Floats) -> bool:
    """Take one step, given a subgradient at the multipliers. False if no direction is left."""
    taken = ascent.steps_taken[0]
    if taken and taken % 2 == 0:
        ascent.step[0] *= _LONGER
    if taken == _MOST_STEPS_A_DIRECTION or _dot(gradient, ascent.direction) <= 0:
        if taken == 1:
            ascent.step[0] *= _SHORTER
        if taken:
            _dilate(ascent, gradient)
        if not _find_direction(ascent, gradient):
            return False
        taken = 0
        for i in range(len(gradient)):
            ascent.previous[i] = gradient[i]
    for i in range(len(gradient)):
        ascent.multipliers[i] += ascent.step[0] * ascent.direction[i]
    ascent.steps_taken[0] = taken + 1
    return True


@subroutine
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@subroutine
def _find_direction(ascent: Ascent, vector: Floats) -> bool:
    """Make `axis` the vector's unit image in the space, and `direction` that image mapped back."""
    space, axis = ascent.space, ascent.axis
    for k in range(len(axis)):
        axis[k] = 0.0
    for i in range(len(axis)):
        row, factor = space[i], vector[i]
        for k in range(len(axis)):
            axis[k] += factor * row[k]
    norm = math.sqrt(_dot(axis, axis))
    if not norm > 1e-12:
        return False
    for k in range(len(axis)):
        axis[k] /= norm
    for i in range(len(axis)):
        ascent.direction[i] = _dot(space[i], axis)
    return True


@subroutine
def _dilate(ascent: Ascent, gradient: Floats) -> None:
    """Shrink the space along the change of the subgradient since the last turn."""
    change, axis = ascent.previous, ascent.axis
    for i in range(len(axis)):
        change[i] = gradient[i] - change[i]
    if _find_direction(ascent, change):
        for i in range(len(axis)):
            row, factor = ascent.space[i], (1 / _DILATION - 1) * ascent.direction[i]
            for k in range(len(axis)):
                row[k] += factor * axis[k]
