"""Whether the operations of a line fit their time windows, by depth-first search.

A partial sequence that fails tells how much sooner it would have had to end. That is remembered
for its set of operations and its last family, and settles most later visits to them.
"""

from typing import NamedTuple

from ...problem.arrays import INF
from ...runtime.kernel import inlined, int64, lean_kernel, subroutine
from ...schedule.run import OutOfTimeError, Run, Slices
from ..assignment import assign_row, fix_arc, reduced_cost
from ..dominance import NO_DELAY, Memo, is_dominated, new_memo, soonest_seen, toggle_job
from .batches import batch_overrun
from .path import Path, assignment_slack, empty_path, least_overrun, list_columns, start_of
from .windows import Windows

_MOST_MEGABYTES = 800


class Decision(NamedTuple):
    settled: bool
    order: list[int] | None = None  # positions in the line, if they fit


def decide(run: Run, windows: Windows, nodes: int) -> Decision:
    n = len(windows.processing)
    if (windows.release + windows.processing > windows.latest).any():
        return Decision(True)
    path = empty_path(windows)
    memo = new_memo(n, 1, min(nodes * (5 + n // 60) * 3 / 2**20, _MOST_MEGABYTES))
    _begin(windows, path)
    for size in Slices(run, first=200):
        size = min(size, nodes)
        run.count("nodes", size - _advance(windows, path, memo, size))
        nodes -= size
        if path.depth[0] == n:
            return Decision(True, windows.positions_of(path.last[1:]))
        if path.depth[0] < 0 or not nodes:
            return Decision(bool(path.depth[0] < 0))
    raise OutOfTimeError


@inlined
def _wastes_a_gap(windows: Windows, path: Path, last: int, free: int, job: int, start: int) -> bool:
    """Whether another operation could start sooner without delaying this one, or any other."""
    for other in range(len(windows.release)):
        if windows.release[other] >= start:
            break
        if windows.removable[other] and not path.placed[other] and other != job:
            begins = start_of(windows, last, free, other)
            end = begins + windows.processing[other]
            if begins < start and end + windows.gap[other, job] <= start:
                return True
    return False


@inlined
def _fail(windows: Windows, path: Path, depth: int, job: int, latest: int) -> None:
    """As the next operation, `job` would have to end by `latest`, and it does not."""
    last, start = path.last[depth], min(latest, windows.latest[job]) - windows.processing[job]
    if start_of(windows, last, -INF, job) <= start:
        path.hope[depth] = max(path.hope[depth], start - windows.gap[last, job])


@subroutine
def _list_children(windows: Windows, path: Path, depth: int) -> None:
    n, last, free = len(windows.release), path.last[depth], path.free[depth]
    children, waste, count = path.children[depth], path.waste, 0
    row_of = path.assignment.row_of[depth]
    slack = assignment_slack(windows, path.placed, row_of, free) if windows.uses_assignment else INF
    # Arcs were blocked on the premise that `last` ends no sooner. Its family's others may.
    path.hope[depth] = windows.release[last] + windows.processing[last] - 1 if depth else 0
    for job in range(n):
        if path.placed[job]:
            continue
        start = start_of(windows, last, free, job)
        waste[job] = idle = start - free - windows.gap[last, job]
        if windows.uses_assignment:
            waste[job] += reduced_cost(path.assignment, windows.gap, depth, last, job)
        else:
            waste[job] += windows.gap[last, job]
        end = start + windows.processing[job]
        if waste[job] > slack or end > windows.latest[job]:
            _fail(windows, path, depth, job, end + slack - waste[job])
        elif (depth and not idle) or not _wastes_a_gap(windows, path, last, free, job, start):
            place, rank = count, (waste[job], windows.latest[job])
            while place:
                other = children[place - 1]
                if (waste[other], windows.latest[other]) > rank:
                    break
                children[place], place = other, place - 1
            children[place], count = job, count + 1
    path.waiting[depth] = count


@lean_kernel
def _begin(windows: Windows, path: Path) -> None:
    root = path.depth[0]
    if least_overrun(windows, path, path.last[root], path.free[root]) <= 0:
        for row in range(len(path.placed) if windows.uses_assignment else 0):
            columns = path.columns[: list_columns(path.placed, path.columns)]
            assign_row(path.assignment, windows.gap, root, columns, row)
        _list_children(windows, path, root)


@inlined
def _toggle(path: Path, memo: Memo, job: int) -> None:
    path.placed[job] = not path.placed[job]
    toggle_job(memo, job)


@inlined
def _back_up(windows: Windows, path: Path, memo: Memo, depth: int) -> None:
    job, no_cost = path.last[depth], int64(0)
    memo.key[0], memo.free[0] = windows.family[job], path.hope[depth] + 1
    is_dominated(memo, no_cost, no_cost, int64(NO_DELAY))
    _toggle(path, memo, job)
    _fail(windows, path, depth - 1, job, path.hope[depth])


@lean_kernel
def _advance(windows: Windows, path: Path, memo: Memo, nodes: int) -> int:
    """Gives the number of nodes that were not needed."""
    n, depth = len(windows.release), path.depth[0]
    while nodes and 0 <= depth < n:
        if not path.waiting[depth]:
            if depth:
                _back_up(windows, path, memo, depth)
            depth -= 1
            continue
        nodes -= 1
        path.waiting[depth] -= 1
        last, job = path.last[depth], path.children[depth, path.waiting[depth]]
        end = start_of(windows, last, path.free[depth], job) + windows.processing[job]
        path.last[depth + 1], path.free[depth + 1] = job, end
        _toggle(path, memo, job)
        memo.key[0] = windows.family[job]
        if depth + 1 == n:
            overrun = end + windows.gap[job, n] - windows.horizon
        else:
            overrun = end + 1 - soonest_seen(memo)
            if overrun <= 0 and not windows.uses_assignment:
                overrun = batch_overrun(windows.batches, path.placed, windows.family[job], end)
            if overrun <= 0 and windows.uses_preemption:
                overrun = least_overrun(windows, path, job, end)
        if overrun > 0:
            _toggle(path, memo, job)
            _fail(windows, path, depth, job, end - overrun)
            continue
        depth += 1
        if depth < n:
            if windows.uses_assignment:
                columns = path.columns[: list_columns(path.placed, path.columns)]
                fix_arc(path.assignment, windows.gap, depth - 1, depth, columns, last, job)
            _list_children(windows, path, depth)
    path.depth[0] = depth
    return nodes
