"""Whether the operations of a line fit their time windows, by depth-first search.

A partial sequence is dropped if one with the same operations and last family ended no later, or
if the preemptive or the assignment bound shows that the rest cannot fit.
"""

from typing import NamedTuple

import numpy as np

from ...bounds.preemption import Pieces, add_piece, empty_pieces, preemptive_lateness
from ...core.kernel import inlined, lean_kernel
from ...core.problem import Bools, Ints
from ...core.run import OutOfTimeError, Run, Slices
from ..assignment import Assignment, assign_row, fix_arc, new_assignment, reduced_cost
from ..dominance import NO_DELAY, Memo, is_dominated, new_memo, toggle_job
from .windows import Windows

_MOST_MEGABYTES = 400


class Path(NamedTuple):
    depth: Ints  # one number: negative once nothing is left, n once all operations are placed
    last: Ints  # this and the next two by depth
    free: Ints
    waiting: Ints
    children: Ints  # depth x child, the most promising last
    waste: Ints  # scratch, by operation
    placed: Bools
    columns: Ints
    assignment: Assignment
    pieces: Pieces


class Decision(NamedTuple):
    settled: bool
    order: list[int] | None = None  # positions in the line, if they fit


def decide(run: Run, windows: Windows, nodes: int) -> Decision:
    n = len(windows.processing)
    if (windows.release + windows.processing > windows.latest).any():
        return Decision(True)
    last, free, waiting, waste, columns = np.zeros((5, n + 1), dtype=np.int64)
    path = Path(
        np.zeros(1, dtype=np.int64),
        *(last, free, waiting, np.zeros((n, n), dtype=np.int64), waste),
        *(np.zeros(n + 1, dtype=bool), columns, new_assignment(n, n + 1), empty_pieces(n)),
    )
    memo = new_memo(n, 1, min(nodes * (6 + n // 60) * 8 / 2**20, _MOST_MEGABYTES))
    _begin(windows, path)
    for size in Slices(run, first=200):
        size = min(size, nodes)
        run.count("nodes", size - _advance(windows, path, memo, size))
        nodes -= size
        if path.depth[0] == n:
            return Decision(True, windows.positions_of(last[1:]))
        if path.depth[0] < 0 or not nodes:
            return Decision(bool(nodes))
    raise OutOfTimeError


@inlined
def _start(windows: Windows, last: int, free: int, job: int) -> int:
    if last == len(windows.release):
        return windows.gap[last, job]
    return max(max(free, windows.setup_from[job]) + windows.gap[last, job], windows.release[job])


@inlined
def _list_columns(path: Path) -> int:
    """List the operations to come and the idle machine, and count them."""
    count = 0
    for node in range(len(path.placed)):
        path.columns[count] = node
        count += not path.placed[node]
    return count


@lean_kernel
def _may_fit_in_pieces(windows: Windows, path: Path, last: int, free: int) -> bool:
    """Each operation is lengthened by the least setup that can still precede it."""
    n, count = len(windows.release), 0
    for job in range(n):
        if not path.placed[job]:
            for before in windows.predecessors[job]:
                if before == last or (before < n and not path.placed[before]):
                    break
            setup = windows.gap[before, job]
            release = max(windows.release[job] - setup, free)
            length = windows.processing[job] + setup
            if release + length > windows.latest[job]:
                return False
            add_piece(path.pieces, count, release, length, windows.latest[job])
            count += 1
    return preemptive_lateness(path.pieces, count) <= 0


@inlined
def _wastes_a_gap(windows: Windows, path: Path, last: int, free: int, job: int, start: int) -> bool:
    """Whether another operation could start sooner without delaying this one, or any other."""
    for other in range(len(windows.release)):
        if windows.release[other] >= start:
            break
        if windows.removable[other] and not path.placed[other] and other != job:
            begins = _start(windows, last, free, other)
            end = begins + windows.processing[other]
            if begins < start and end + windows.gap[other, job] <= start:
                return True
    return False


@lean_kernel
def _list_children(windows: Windows, path: Path, depth: int) -> None:
    """Setups beyond the assignment's, and idle time, must fit in what the horizon leaves."""
    n, last, free = len(windows.release), path.last[depth], path.free[depth]
    children, waste, count = path.children[depth], path.waste, 0
    slack = windows.horizon - free
    for node in path.columns[: _list_columns(path)]:
        slack -= windows.gap[path.assignment.row_of[depth, node], node]
        slack -= windows.processing[node] if node < n else 0
    for job in range(n):
        if path.placed[job]:
            continue
        start = _start(windows, last, free, job)
        idle = start - free - windows.gap[last, job]
        waste[job] = idle + reduced_cost(path.assignment, windows.gap, depth, last, job)
        if waste[job] > slack or start + windows.processing[job] > windows.latest[job]:
            continue
        if (idle or last == n) and _wastes_a_gap(windows, path, last, free, job, start):
            continue
        place, rank = count, (waste[job], windows.latest[job])
        while place and (waste[children[place - 1]], windows.latest[children[place - 1]]) <= rank:
            children[place], place = children[place - 1], place - 1
        children[place], count = job, count + 1
    path.waiting[depth] = count


@lean_kernel
def _begin(windows: Windows, path: Path) -> None:
    n = path.last[0] = len(windows.release)
    if _may_fit_in_pieces(windows, path, path.last[0], path.free[0]):
        for row in range(n + 1):
            assign_row(path.assignment, windows.gap, path.depth[0], path.columns[: _list_columns(path)], row)
        _list_children(windows, path, path.depth[0])


@inlined
def _toggle(path: Path, memo: Memo, job: int) -> None:
    path.placed[job] = not path.placed[job]
    toggle_job(memo, job)


@lean_kernel
def _advance(windows: Windows, path: Path, memo: Memo, nodes: int) -> int:
    """Gives the number of nodes that were not needed."""
    n, depth, no_cost = len(windows.release), path.depth[0], np.int64(0)
    while nodes and 0 <= depth < n:
        last = path.last[depth]
        if not path.waiting[depth]:
            depth -= 1
            if depth >= 0:
                _toggle(path, memo, last)
            continue
        nodes -= 1
        path.waiting[depth] -= 1
        job = path.children[depth, path.waiting[depth]]
        end = _start(windows, last, path.free[depth], job) + windows.processing[job]
        path.last[depth + 1], path.free[depth + 1] = job, end
        if depth + 1 == n:
            depth += end + windows.gap[job, n] <= windows.horizon
            continue
        _toggle(path, memo, job)
        memo.key[0], memo.free[0] = windows.family[job], end
        is_new = not is_dominated(memo, no_cost, no_cost, np.int64(NO_DELAY))
        if is_new and _may_fit_in_pieces(windows, path, job, end):
            fix_arc(path.assignment, windows.gap, depth, path.columns[: _list_columns(path)], last, job)
            depth += 1
            _list_children(windows, path, depth)
        else:
            _toggle(path, memo, job)
    path.depth[0] = depth
    return nodes
