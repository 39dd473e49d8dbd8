"""Preemptive schedules on one machine, and the two lower bounds that they give."""

from typing import NamedTuple

import numpy as np

from ..problem.arrays import INF, Ints
from ..runtime.kernel import inlined, lean_kernel, subroutine


class Pieces(NamedTuple):
    """Work that may be interrupted. The first three arrays are sorted by release."""

    release: Ints
    left: Ints  # used up by a run
    due: Ints
    heap: Ints
    finished: Ints  # the pieces in order of completion
    ends: Ints  # in that order too


def empty_pieces(capacity: int) -> Pieces:
    return Pieces(*np.zeros((len(Pieces._fields), capacity), dtype=np.int64))


def pieces_of(release: Ints, length: Ints, due: Ints) -> Pieces:
    order, pieces = np.argsort(release, kind="stable"), empty_pieces(len(release))
    pieces.release[:], pieces.left[:], pieces.due[:] = release[order], length[order], due[order]
    return pieces


@inlined
def add_piece(pieces: Pieces, count: int, release: int, length: int, due: int) -> None:
    """Insert after `count` pieces. Quick when they come nearly in order of release."""
    while count and pieces.release[count - 1] > release:
        pieces.release[count] = pieces.release[count - 1]
        pieces.left[count], pieces.due[count] = pieces.left[count - 1], pieces.due[count - 1]
        count -= 1
    pieces.release[count], pieces.left[count], pieces.due[count] = release, length, due


@inlined
def _push(heap: Ints, size: int, key: Ints, piece: int) -> None:
    while size and key[heap[(size - 1) // 2]] > key[piece]:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = piece


@inlined
def _pop(heap: Ints, size: int, key: Ints) -> None:
    """Drop the top, leaving `size` pieces."""
    piece, hole = heap[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[heap[child]] >= key[piece]:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = piece


@subroutine
def _run_by_priority(pieces: Pieces, count: int, key: Ints) -> None:
    """Always work on the released piece with the least key."""
    now = released = done = 0
    while done < count:
        if released == done:
            now = pieces.release[released]
        while released < count and pieces.release[released] <= now:
            _push(pieces.heap, released - done, key, released)
            released += 1
        piece = pieces.heap[0]
        if released < count and now + pieces.left[piece] > pieces.release[released]:
            pieces.left[piece] -= pieces.release[released] - now
            now = pieces.release[released]
        else:
            now += pieces.left[piece]
            pieces.finished[done], pieces.ends[done] = piece, now
            done += 1
            _pop(pieces.heap, released - done, key)


@lean_kernel
def preemptive_lateness(pieces: Pieces, count: int) -> int:
    """The least maximum lateness, which the earliest-due-date rule attains (Horn)."""
    _run_by_priority(pieces, count, pieces.due)
    worst = -INF
    for rank in range(count):
        worst = max(worst, pieces.ends[rank] - pieces.due[pieces.finished[rank]])
    return worst


@lean_kernel
def split_completions(pieces: Pieces, count: int, free: Ints, earliest: Ints) -> int:
    """A bound on total completion when a job may run on several machines at once.

    The machines then act as one, whose clock counts the work that they could have done, and the
    shortest-remaining-time rule makes each k-th completion as early as it can be. `free` holds
    the machines' free times and `earliest` the jobs' earliest completions, both sorted. The
    bound on each k-th completion is left in `pieces.ends`.
    """
    for piece in range(count):
        work = 0
        for time in free:
            work += max(0, pieces.release[piece] - time)
        pieces.release[piece] = work
    _run_by_priority(pieces, count, pieces.left)
    total, used, opened = 0, 1, free[0]
    for rank in range(count):
        while used < len(free) and used * free[used] < pieces.ends[rank] + opened:
            opened += free[used]
            used += 1
        pieces.ends[rank] = max(-(-(pieces.ends[rank] + opened) // used), earliest[rank])
        total += pieces.ends[rank]
    return total
