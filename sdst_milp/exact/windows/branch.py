"""A partial sequence within time windows, and two bounds on the operations that remain."""

from typing import NamedTuple

import numpy as np

from ...bounds.preemption import Pieces, add_piece, empty_pieces, preemptive_lateness
from ...problem.arrays import Bools, Ints
from ...runtime.kernel import inlined, subroutine
from ..assignment import Assignment, new_assignment
from .paths import PathTable
from .windows import Windows


class Branch(NamedTuple):
    """The partial sequence at each depth of the search, and the children that wait there."""

    depth: Ints  # one number: negative once nothing is left, n once all operations are placed
    last: Ints  # this and the next three by depth
    free: Ints
    hope: Ints  # the children that have failed can only fit if the machine is free by then
    waiting: Ints
    children: Ints  # depth x child, the most promising last
    placed: Bools
    assignment: Assignment
    paths: PathTable
    waste: Ints  # this and the rest are scratch
    columns: Ints
    pieces: Pieces


def empty_branch(windows: Windows, paths: PathTable) -> Branch:
    n = len(windows.release)
    last, free, hope, waiting, waste, columns = np.zeros((6, n + 1), dtype=np.int64)
    last[0] = n
    return Branch(
        *(np.zeros(1, dtype=np.int64), last, free, hope, waiting, np.zeros((n, n), dtype=np.int64)),
        *(np.zeros(n + 1, dtype=bool), new_assignment(n, n + 1), paths, waste, columns),
        empty_pieces(n),
    )


@inlined
def start_of(windows: Windows, last: int, free: int, job: int) -> int:
    """Give the earliest start of `job` after `last`, which frees the machine at `free`."""
    if last == len(windows.release):
        return windows.gap[last, job]
    return max(max(free, windows.setup_from[job]) + windows.gap[last, job], windows.release[job])


@inlined
def list_columns(placed: Bools | Ints, columns: Ints) -> int:
    """List the operations to come and the idle machine, and count them."""
    count = 0
    for node in range(len(placed)):
        columns[count] = node
        count += not placed[node]
    return count


@inlined
def assignment_slack(windows: Windows, placed: Bools | Ints, row_of: Ints, free: int) -> int:
    """Give the time left before the horizon, after the remaining work and its assigned setups."""
    n, slack = len(windows.release), windows.horizon - free
    for node in range(n + 1):
        if not placed[node]:
            slack -= windows.gap[row_of[node], node]
            slack -= windows.processing[node] if node < n else 0
    return slack


@subroutine
def least_overrun(windows: Windows, branch: Branch, last: int, free: int) -> int:
    """The preemptive bound on the time by which some operation must miss its window.

    Each operation is lengthened by the least setup that can still precede it.
    """
    n, count = len(windows.release), 0
    for job in range(n):
        if branch.placed[job]:
            continue
        for before in windows.predecessors[job]:
            if before == last or (before < n and not branch.placed[before]):
                break
        setup = windows.gap[before, job]
        release, length = windows.release[job] - setup, windows.processing[job] + setup
        if max(release, free) + length > windows.latest[job]:
            return max(release, free) + length - windows.latest[job]
        add_piece(branch.pieces, count, max(release, free), length, windows.latest[job])
        count += 1
    return preemptive_lateness(branch.pieces, count)
