"""A Lagrangian bound on the rest of a sequence that knows which operations are released when.

A *path* runs operations within their windows and with their true setups, but may miss some and
repeat others. It only may not return to the operation before last. Its *length* is the time at
which it finishes, less a multiplier for each visit. The rest of a real sequence is a path that
visits each remaining operation once. So, whatever the multipliers are, it finishes no sooner than

    the length of the shortest path + the multipliers of the remaining operations.

Lengths and multipliers are whole numbers, so the bound does not rest on rounding. The arcs are
never listed, as they are in `bounds.job_network`: 200 operations have about 100 million.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...bounds.ascent import shor
from ...problem.arrays import INF, Bools, Floats, Ints
from ...runtime.kernel import inlined, lean_kernel
from .windows import Windows

# A length and a path's next operation share one integer, whose low bits hold the operation. So one
# `min` finds both. The length is counted in 1024ths of a tick.
_OPERATION_BITS = 10
_OPERATION = (1 << _OPERATION_BITS) - 1  # the mask for those bits
TICK = 1024 << _OPERATION_BITS
_BEST, _SECOND = range(2)  # the shortest path, and the shortest with another next operation
_MOST_TICKS = 1 << 16  # no path can then overflow
_MOST_CELLS = 4 * 10**6  # ticks x operations, at 16 bytes each
_COUPLING = 0.3  # how far an operation's multiplier moves with those of later ones
_RECENT, _CONVERGED = 30, 0.5  # the ascent ends once so many bounds are within so many ticks


class PathTable(NamedTuple):
    """The shortest paths that begin with each operation at each time."""

    shortest: Ints  # start x operation x (_BEST, _SECOND); not filled before the first release
    multipliers: Ints


NO_PATHS = PathTable(np.zeros((0, 0, 2), dtype=np.int64), np.zeros(0, dtype=np.int64))


def has_paths(windows: Windows) -> bool:
    """Whether the table of paths is small enough, and every operation moves a path on in time."""
    n, ticks = len(windows.release), windows.horizon + 1
    is_small = n < _OPERATION and ticks <= _MOST_TICKS and n * ticks <= _MOST_CELLS
    return bool(is_small and windows.processing.min() > 0)


def shortest_paths(windows: Windows, multipliers: Floats) -> PathTable:
    """Compute the paths for multipliers that are given in ticks, and in the windows' order."""
    n, horizon = len(windows.release), windows.horizon
    whole = (np.clip(multipliers, -horizon, horizon) * TICK).astype(np.int64) & ~_OPERATION
    paths = PathTable(np.empty((horizon + 1, n, 2), dtype=np.int64), whole)
    between = windows.gap[:-1, :-1]
    successors, least = np.argsort(between, axis=1), np.empty(horizon + 1, dtype=np.int64)
    _fill(windows, paths, successors, np.sort(between, axis=1), least)
    return paths


def ascend(windows: Windows, first: Floats, step: float) -> Iterator[tuple[float, Floats]]:
    """Raise the bound on the whole sequence, until it has converged or is past the horizon.

    After each step this yields the time that the best bound leaves, and its multipliers.
    """
    n, processing = len(first), windows.processing
    # If the machine idles at some time, all earlier work loses value, in proportion to its length.
    # Steps of that shape make the ascent about three times as fast.
    shapes = np.eye(n) + _COUPLING * np.triu(np.tile(processing / processing.mean(), (n, 1)).T)

    def evaluate(point: Floats) -> tuple[float, Floats, Floats]:
        multipliers, visits = first + shapes @ point, np.zeros(n)
        paths = shortest_paths(windows, multipliers)
        length = _count_visits(windows, paths, visits) + paths.multipliers.sum()
        return length / TICK, (1 - visits) @ shapes, multipliers

    highest, best, bounds = -math.inf, first, []
    for bound, _, multipliers in shor(evaluate, np.zeros(n), step):
        bounds.append(bound)
        if bound > highest:
            highest, best = bound, multipliers
        yield windows.horizon - highest, best
        has_converged = len(bounds) > _RECENT and min(bounds[-_RECENT:]) > highest - _CONVERGED
        if has_converged or highest > windows.horizon:
            return


@inlined
def longest_allowed(windows: Windows, paths: PathTable, placed: Bools | Ints) -> int:
    """The greatest length that a path through the operations not yet placed may have."""
    allowed = windows.horizon * TICK
    for job in range(len(paths.multipliers)):
        allowed -= 0 if placed[job] else paths.multipliers[job]
    return allowed


@inlined
def least_length(paths: PathTable, placed: Bools | Ints, job: int, start: int) -> int:
    """A bound on the paths that start `job` then, and go on to an operation not yet placed."""
    best = paths.shortest[start, job, _BEST]
    goes_back = placed[best & _OPERATION]
    return (paths.shortest[start, job, _SECOND] if goes_back else best) & ~_OPERATION


@inlined
def _avoiding(paths: PathTable, job: int, start: int, before: int) -> int:
    """The entry of the shortest path from there whose next operation is not `before`."""
    best, second = paths.shortest[start, job, _BEST], paths.shortest[start, job, _SECOND]
    return second if best & _OPERATION == before else best


@lean_kernel
def _fill(windows: Windows, paths: PathTable, successors: Ints, gaps: Ints, least: Ints) -> None:
    """Fill the table backwards in time. `gaps` go with `successors`, the shortest first.

    `least` gets the shortest length at each start. It never falls as the start gets later, so it
    tells when the remaining successors, with their longer gaps, cannot matter.
    """
    n, horizon = len(windows.release), windows.horizon
    for start in range(horizon, windows.release[0] - 1, -1):
        least[start] = INF
        for job in range(n):
            end = start + windows.processing[job]
            best = second = INF + n  # the idle machine, n, is the next operation of a last one
            if start < windows.release[job] and start < horizon:  # the path waits
                best, second = paths.shortest[start + 1, job]
            elif end <= windows.latest[job]:
                if end + windows.gap[job, n] <= horizon:
                    best = second = (end + windows.gap[job, n]) * TICK + n
                for rank in range(n):
                    ready, after = end + gaps[job, rank], successors[job, rank]
                    if ready > horizon or least[ready] >= second:
                        break
                    entry = _avoiding(paths, after, ready, job) & ~_OPERATION | after
                    best, second = min(best, entry), min(second, max(best, entry))
                best, second = best - paths.multipliers[job], second - paths.multipliers[job]
            paths.shortest[start, job, _BEST], paths.shortest[start, job, _SECOND] = best, second
            least[start] = min(least[start], best & ~_OPERATION)


@lean_kernel
def _count_visits(windows: Windows, paths: PathTable, visits: Floats) -> int:
    """Count the visits of the shortest path from the idle machine, and give its length."""
    n = len(windows.release)
    length, job, start, before = INF, n, 0, -1
    for first in range(n):
        begins = max(windows.gap[n, first], windows.release[first])
        if begins <= windows.horizon and paths.shortest[begins, first, _BEST] < length:
            length, job, start = paths.shortest[begins, first, _BEST], first, begins
    while job < n:
        visits[job] += 1
        after = _avoiding(paths, job, start, before) & _OPERATION
        start = max(start, windows.release[job]) + windows.processing[job] + windows.gap[job, after]
        before, job = job, after
    return length & ~_OPERATION
