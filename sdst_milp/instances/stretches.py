"""Helpers for stretches of time, which are half-open intervals [from, to)."""

from collections.abc import Iterable, Sequence


def joined(stretches: Iterable[Sequence[float]]) -> list[tuple[float, float]]:
    """Merge stretches that overlap or touch, and sort them."""
    result: list[tuple[float, float]] = []
    for begin, end in sorted(map(tuple, stretches)):
        if result and begin <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], end)
        elif begin < end:
            result.append((begin, end))
    return result
