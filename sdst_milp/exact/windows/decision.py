"""Decides by depth-first search whether operations fit their time windows.

A partial sequence that fails tells how much sooner it would have had to end. That is remembered for
its set of operations and its last family, and settles most later visits to them.
"""

from typing import NamedTuple

from ...problem.arrays import INF
from ...runtime.kernel import inlined, int64, lean_kernel, subroutine
from ...schedule.run import OutOfTimeError, Run, Slices
from ..assignment import assign_row, fix_arc, reduced_cost
from ..dominance import NO_DELAY, Memo, is_dominated, new_memo, soonest_seen, toggle_job
from .batches import batch_overrun
from .branch import Branch, assignment_slack, empty_branch, least_overrun, list_columns, start_of
from .paths import NO_PATHS, PathTable, least_length, longest_allowed
from .windows import Windows

_MOST_MEGABYTES = 800


class Decision(NamedTuple):
    """The outcome of a search. If it is settled without an order, none exists."""

    settled: bool
    order: list[int] | None = None  # positions in the relaxation, if they fit


class TreeSearch:
    """A depth-first search that can be continued. Its memo is sized for about `nodes`."""

    def __init__(self, windows: Windows, paths: PathTable, nodes: int) -> None:
        n = len(windows.processing)
        self.windows, self.branch = windows, empty_branch(windows, paths)
        self.memo = new_memo(n, 1, min(nodes * (5 + n // 60) * 3 / 2**20, _MOST_MEGABYTES))
        if (windows.release + windows.processing <= windows.latest).all():
            _begin(windows, self.branch)  # otherwise the root has no children

    def use(self, paths: PathTable) -> None:
        """Go on with other paths through the same windows. What has failed so far stays failed."""
        self.branch = self.branch._replace(paths=paths)

    def advance(self, run: Run, nodes: int) -> Decision:
        """Search on for an order that fits, for at most that many nodes."""
        windows, branch = self.windows, self.branch
        for size in Slices(run, first=200):
            size = min(size, nodes)
            run.count("nodes", size - _advance(windows, branch, self.memo, size))
            nodes -= size
            if branch.depth[0] == len(windows.processing):
                return Decision(True, windows.positions_of(branch.last[1:]))
            if branch.depth[0] < 0 or not nodes:
                return Decision(bool(branch.depth[0] < 0))
        raise OutOfTimeError


def decide(run: Run, windows: Windows, nodes: int) -> Decision:
    """Search for an order that fits, for at most that many nodes."""
    if (windows.release + windows.processing > windows.latest).any():
        return Decision(True)
    return TreeSearch(windows, NO_PATHS, nodes).advance(run, nodes)


@inlined
def _wastes_a_gap(
    windows: Windows, branch: Branch, last: int, free: int, job: int, start: int
) -> bool:
    """Whether another operation could start sooner without delaying this one, or any other."""
    for other in range(len(windows.release)):
        if windows.release[other] >= start:
            break
        if windows.removable[other] and not branch.placed[other] and other != job:
            begins = start_of(windows, last, free, other)
            end = begins + windows.processing[other]
            if begins < start and end + windows.gap[other, job] <= start:
                return True
    return False


@inlined
def _fail(windows: Windows, branch: Branch, depth: int, job: int, latest: int) -> None:
    """Record that `job` cannot be next, since it would have to end by `latest`."""
    last, start = branch.last[depth], min(latest, windows.latest[job]) - windows.processing[job]
    if start_of(windows, last, -INF, job) <= start:
        branch.hope[depth] = max(branch.hope[depth], start - windows.gap[last, job])


@inlined
def _latest_by_paths(
    windows: Windows, branch: Branch, depth: int, job: int, end: int, allowed: int
) -> int:
    """Lower `end` for as long as the bound of the paths shows that `job` cannot end so late.

    That stops early where a sooner end would not lower the node's `hope`.
    """
    start = end - windows.processing[job]
    soonest = min(branch.hope[depth] + windows.gap[branch.last[depth], job], start)
    while start >= max(soonest, windows.release[job]):
        if least_length(branch.paths, branch.placed, job, start) <= allowed:
            break
        start -= 1
    return start + windows.processing[job]


@subroutine
def _list_children(windows: Windows, branch: Branch, depth: int) -> None:
    """List the operations that may come next, with the least wasteful last."""
    n, last, free = len(windows.release), branch.last[depth], branch.free[depth]
    children, waste, count = branch.children[depth], branch.waste, 0
    row_of = branch.assignment.row_of[depth]
    slack = (
        assignment_slack(windows, branch.placed, row_of, free) if windows.uses_assignment else INF
    )
    uses_paths = len(branch.paths.multipliers) > 0
    allowed = longest_allowed(windows, branch.paths, branch.placed)
    # Arcs were blocked on the premise that `last` ends no sooner. Its family's others may.
    branch.hope[depth] = windows.release[last] + windows.processing[last] - 1 if depth else 0
    for job in range(n):
        if branch.placed[job]:
            continue
        start = start_of(windows, last, free, job)
        waste[job] = idle = start - free - windows.gap[last, job]
        if windows.uses_assignment:
            waste[job] += reduced_cost(branch.assignment, windows.gap, depth, last, job)
        else:
            waste[job] += windows.gap[last, job]
        end = start + windows.processing[job]
        latest = min(end + min(slack - waste[job], 0), windows.latest[job])
        if uses_paths:
            latest = _latest_by_paths(windows, branch, depth, job, latest, allowed)
        if latest < end:
            _fail(windows, branch, depth, job, latest)
        elif (depth and not idle) or not _wastes_a_gap(windows, branch, last, free, job, start):
            if uses_paths:
                waste[job] = least_length(branch.paths, branch.placed, job, start)
            place, rank = count, (waste[job], windows.latest[job])
            while place:
                other = children[place - 1]
                if (waste[other], windows.latest[other]) > rank:
                    break
                children[place], place = other, place - 1
            children[place], count = job, count + 1
    branch.waiting[depth] = count


@lean_kernel
def _begin(windows: Windows, branch: Branch) -> None:
    """List the root's children, unless the preemptive bound already fails there."""
    root = branch.depth[0]
    if least_overrun(windows, branch, branch.last[root], branch.free[root]) <= 0:
        for row in range(len(branch.placed) if windows.uses_assignment else 0):
            columns = branch.columns[: list_columns(branch.placed, branch.columns)]
            assign_row(branch.assignment, windows.gap, root, columns, row)
        _list_children(windows, branch, root)


@inlined
def _toggle(branch: Branch, memo: Memo, job: int) -> None:
    """Place an operation, or take it back."""
    branch.placed[job] = not branch.placed[job]
    toggle_job(memo, job)


@inlined
def _back_up(windows: Windows, branch: Branch, memo: Memo, depth: int) -> None:
    """Leave a node whose children all failed, and remember from which end on they fail."""
    job, no_cost = branch.last[depth], int64(0)
    memo.key[0], memo.free[0] = windows.family[job], branch.hope[depth] + 1
    is_dominated(memo, no_cost, no_cost, int64(NO_DELAY))
    _toggle(branch, memo, job)
    _fail(windows, branch, depth - 1, job, branch.hope[depth])


@lean_kernel
def _advance(windows: Windows, branch: Branch, memo: Memo, nodes: int) -> int:
    """Search up to that many nodes, and give the number that were not needed."""
    n, depth = len(windows.release), branch.depth[0]
    while nodes and 0 <= depth < n:
        if not branch.waiting[depth]:
            if depth:
                _back_up(windows, branch, memo, depth)
            depth -= 1
            continue
        nodes -= 1
        branch.waiting[depth] -= 1
        last, job = branch.last[depth], branch.children[depth, branch.waiting[depth]]
        end = start_of(windows, last, branch.free[depth], job) + windows.processing[job]
        branch.last[depth + 1], branch.free[depth + 1] = job, end
        _toggle(branch, memo, job)
        memo.key[0] = windows.family[job]
        if depth + 1 == n:
            overrun = end + windows.gap[job, n] - windows.horizon
        else:
            overrun = end + 1 - soonest_seen(memo)
            if overrun <= 0 and not windows.uses_assignment:
                overrun = batch_overrun(windows.batches, branch.placed, windows.family[job], end)
            if overrun <= 0 and windows.uses_preemption:
                overrun = least_overrun(windows, branch, job, end)
        if overrun > 0:
            _toggle(branch, memo, job)
            _fail(windows, branch, depth, job, end - overrun)
            continue
        depth += 1
        if depth < n:
            if windows.uses_assignment:
                columns = branch.columns[: list_columns(branch.placed, branch.columns)]
                fix_arc(branch.assignment, windows.gap, depth - 1, depth, columns, last, job)
            _list_children(windows, branch, depth)
    branch.depth[0] = depth
    return nodes
