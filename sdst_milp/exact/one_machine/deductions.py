"""What the jobs' time windows imply: precedences, changeovers that cannot be, and tighter limits.

Closed time is left out, which only makes every distance shorter.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from ...problem.arrays import INF, Bools, Floats, Ints

_EXACT_IN_FLOATS = 2**52
_MOST_ROUNDS = 6


class Deduced(NamedTuple):
    """What holds in every feasible sequence. Index n, after the last job, is the idle machine."""

    precedes: Bools  # job x job, directly or not
    is_barred: Bools  # this and the next are from x to
    distance: Ints  # from one's end to the other's, at least; INF if there is no way
    soonest: Ints  # this and the next by job: limits on its end
    deadline: Ints


def deduced(known: Deduced, setup: Ints, length: Ints, available: int, must_run: Bools) -> Deduced:
    """Strengthen what is `known`, in rounds. Its distances are not read."""
    precedes, is_barred, _, soonest, deadline = known
    n, is_bounded = len(length), int(deadline.max()) + int(setup.max()) < _EXACT_IN_FLOATS
    if not is_bounded or int(length.max()) >= _EXACT_IN_FLOATS:
        is_barred = is_barred | _out_of_order(precedes, must_run)
        return known._replace(is_barred=is_barred, distance=np.zeros_like(setup))
    advance = (setup + np.append(length, 0)).astype(float)
    first, last = soonest.astype(float), deadline.astype(float)
    for _ in range(_MOST_ROUNDS):
        before, is_barred = int(is_barred.sum()), is_barred | _out_of_order(precedes, must_run)
        distance = _distances(advance, is_barred)
        first, between = np.maximum(first, available + distance[n, :n]), distance[:n, :n]
        is_barred[:n, :n] |= first[:, None] + advance[:n, :n] > last
        if must_run.all():
            precedes = closure(precedes | (first[:, None] + between > last).T)
            first = np.maximum(first, np.where(precedes, first[:, None] + between, 0).max(axis=0))
            last = np.minimum(last, np.where(precedes, last - between, np.inf).min(axis=1))
            is_barred[:n, :n] |= _crowds_out(first, last, advance[:n, :n], between)
        if is_barred.sum() == before:
            break
    whole = (np.clip(times, -1, INF).astype(np.int64) for times in (distance, first, last))
    return Deduced(precedes, is_barred | _out_of_order(precedes, must_run), *whole)


def closure(precedes: Bools) -> Bools:
    """The transitive closure of a precedence relation."""
    reached = np.isfinite(floyd_warshall(precedes.astype(float)))
    return np.asarray(reached & ~np.eye(len(precedes), dtype=bool))


def _distances(advance: Floats, is_barred: Bools) -> Floats:
    lengths = np.where(is_barred, np.inf, advance)
    lengths[:, -1] = np.inf  # no way leads through the idle machine
    return np.asarray(floyd_warshall(csgraph_from_dense(lengths, null_value=np.inf)))


def _crowds_out(first: Floats, last: Floats, advance: Floats, between: Floats) -> Bools:
    """The changeovers with which some third job fits neither before nor after."""
    n = len(first)
    crowds = np.zeros((n, n), dtype=bool)
    second_end = np.maximum(first[:, None] + advance, first)
    for third in range(n):
        first_end = np.maximum(first[third] + between[third], first)[:, None]
        fits_before = (first_end <= last[:, None]) & (first_end + advance <= last)
        fits = fits_before | (second_end + between[:, third] <= last[third])
        fits[third] = fits[:, third] = True
        crowds |= ~fits
    return crowds


def _out_of_order(precedes: Bools, must_run: Bools) -> Bools:
    """The changeovers, with those from and to the idle machine, that the precedences rule out."""
    n = len(precedes)
    barred, counts = np.eye(n + 1, dtype=bool), precedes.astype(np.float32)
    barred[:n, :n] |= precedes.T | (counts @ counts > 0)
    barred[n, :n] = precedes.any(axis=0)
    barred[:n, n] = precedes[:, must_run].any(axis=1)
    barred[n, n] = must_run.any()
    return barred
