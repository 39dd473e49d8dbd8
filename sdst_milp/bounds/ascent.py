"""Maximises a Lagrangian bound over its multipliers, by Shor's r-algorithm."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from ..problem.arrays import Floats

Detail = TypeVar("Detail")
_DILATION = 3
_MOST_STEPS_A_DIRECTION = 30
_LONGER, _SHORTER = 1.3, 0.9  # factors on the step: while the bound rises, and if it falls at once


def shor(
    evaluate: Callable[[Floats], tuple[float, Floats, Detail]],
    multipliers: Floats,
    first_step: float | Callable[[float, Floats], float],
) -> Iterator[tuple[float, Floats, Detail]]:
    """Take subgradient steps, in a space that is dilated along each change of the subgradient.

    `evaluate` gives the bound at some multipliers, a subgradient, and any detail that the caller
    wants back. This yields the bound, the multipliers and that detail at every point that it
    tries, so the bound may fall. `first_step` may be a function of the first bound and subgradient.
    """
    bound, gradient, detail = evaluate(multipliers)
    yield bound, multipliers, detail
    space = np.eye(len(multipliers))
    step = first_step(bound, gradient) if callable(first_step) else first_step
    while (norm := np.linalg.norm(gradient @ space)) > 1e-12:
        direction, previous = space @ (gradient @ space / norm), gradient
        for count in range(1, _MOST_STEPS_A_DIRECTION):
            multipliers = multipliers + step * direction
            bound, gradient, detail = evaluate(multipliers)
            yield bound, multipliers, detail
            step *= _LONGER if count % 2 == 0 else 1
            if gradient @ direction <= 0:
                break
        step *= _SHORTER if count == 1 else 1
        axis = (gradient - previous) @ space
        axis /= np.linalg.norm(axis) + 1e-300
        space += (1 / _DILATION - 1) * np.outer(space @ axis, axis)
