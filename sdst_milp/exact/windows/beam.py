"""Looks by beam search for an order that fits the time windows. A failure proves nothing.

A partial sequence is scored by a guess at the logarithm of the number of ways to complete it. That
grows with the slack that the assignment bound leaves, and falls by the chance of each remaining
operation to miss its window in a random order.
"""

import math
from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Floats, Ints
from ...runtime.kernel import inlined, lean_kernel
from ...schedule.run import Run
from ..assignment import Assignment, assign_row, fix_arc, new_assignment, reduced_cost
from .branch import assignment_slack, list_columns, start_of
from .paths import NO_PATHS, TICK, PathTable, least_length, longest_allowed
from .windows import Windows

_MOST_CELLS = 10**6  # width x operations, at about 170 bytes each
_BETWEEN_CHECKS = 256
_NOISE = 0.4  # on the scores, which keeps the beam varied
_TRUST_IN_PATHS = 4  # slack counts so many times more where the bound of the paths is known
# The columns of a table of children. _SLACK is what the assignment bound leaves of the horizon,
# and _ROOM what the bound of the paths leaves, on its finer scale.
_PARENT, _JOB, _END, _SLACK, _ROOM = range(5)


class _Beam(NamedTuple):
    """Partial sequences by row. The two halves take turns as parents and children."""

    place: Ints  # row x node: from 1, and 0 for what is still to come
    last: Ints
    free: Ints
    slack: Ints
    merit: Floats  # the sum of the logarithms of the placed operations' merits
    promise: Floats  # that sum, plus the logarithms of the others' prospects
    assignment: Assignment
    leaning: Ints
    columns: Ints  # scratch


def beam_order(
    run: Run, windows: Windows, width: int, leaning: Ints | None = None, paths: PathTable = NO_PATHS
) -> list[int] | None:
    """Give an order as positions in the relaxation, or None if the beam dies out.

    An operation with a `leaning` of 1 had better be early, and one with -1 late.
    """
    n = len(windows.release)
    width = min(width, _MOST_CELLS // n)
    rng, half = np.random.default_rng([run.seed, width]), 2 * width
    beam, rows = _root(windows, 2 * half, leaning), np.zeros(1, dtype=np.int64)
    children, promise = np.empty((width * n, 5), dtype=np.int64), np.empty(width * n)
    job_keys, last_keys = rng.integers(2**62, size=(2, n))
    keys = np.zeros(2 * half, dtype=np.int64)
    # Among random setups, the short tours multiply with the root of the slack.
    usable = windows.gap[windows.gap <= windows.horizon]
    spread = 2 * np.median(usable) + 1 if len(usable) else 1
    trust = 1 if paths is NO_PATHS else _TRUST_IN_PATHS
    for depth in range(n):
        worth = trust * (n - depth) / math.sqrt(spread)
        count = _list_children(windows, paths, beam, rows, children, promise)
        luck = _NOISE * rng.gumbel(size=count)
        room = children[:count, _ROOM] / TICK
        slack = np.minimum(children[:count, _SLACK], room)
        chosen = _best(promise[:count] + luck, slack, worth, 2 * half)
        chosen = chosen[np.lexsort((-promise[chosen], children[chosen, _END]))]
        parent, job = children[chosen, _PARENT], children[chosen, _JOB]
        _, soonest = np.unique(keys[parent] ^ job_keys[job] ^ last_keys[job], return_index=True)
        chosen = chosen[soonest]
        estimate = promise[chosen] + luck[chosen]
        chosen = chosen[_best(estimate, slack[chosen], worth, half)]
        rows = np.arange(len(chosen)) + half * (1 - depth % 2)
        keys[rows] = keys[children[chosen, _PARENT]] ^ job_keys[children[chosen, _JOB]]
        for first in range(0, len(rows), _BETWEEN_CHECKS):
            run.check_time()
            batch = children[chosen[first : first + _BETWEEN_CHECKS]]
            _extend(windows, beam, batch, rows[first], depth + 1)
        is_alive = beam.slack[rows] >= 0
        rows, chosen = rows[is_alive], chosen[is_alive]
        if not len(rows):
            return None
        slack = np.minimum(beam.slack[rows], room[chosen])
        rows = rows[_best(beam.promise[rows] + luck[chosen], slack, worth, width)]
    best = rows[np.lexsort((beam.slack[rows], beam.merit[rows]))[-1]]
    return windows.positions_of(np.argsort(beam.place[best, :n]))


def _best(promise: Floats, slack: Floats, worth: float, count: int) -> Ints:
    """Give the indices of the `count` best scores. `worth` weighs slack against promise."""
    if len(slack) <= count:
        return np.arange(len(slack))
    return np.argpartition(-promise - worth * np.sqrt(slack + 0.5), count)[:count]


def _root(windows: Windows, rows: int, leaning: Ints | None) -> _Beam:
    """Make a beam with room for so many rows, whose first row is the empty sequence."""
    n = len(windows.release)
    own = np.zeros(n, dtype=np.int64) if leaning is None else leaning[windows.position]
    last, free, slack = np.zeros((3, rows), dtype=np.int64)
    merit, promise = np.zeros((2, rows))
    beam = _Beam(
        *(np.zeros((rows, n + 1), dtype=np.int64), last, free, slack, merit, promise),
        *(new_assignment(rows, n + 1), -own if windows.backwards else own, np.arange(n + 1)),
    )
    for row in range(n + 1):
        assign_row(beam.assignment, windows.gap, 0, beam.columns, row)
    last[0], slack[0] = n, assignment_slack(windows, beam.place[0], beam.assignment.row_of[0], 0)
    return beam


@inlined
def _merit(windows: Windows, beam: _Beam, job: int, end: int) -> float:
    """Rate from 0 to 1 how well this end suits a job that had better be early, or late."""
    if not beam.leaning[job]:
        return 1.0
    soonest = windows.release[job] + windows.processing[job]
    room = windows.latest[job] - end if beam.leaning[job] > 0 else end - soonest
    return (room + 1) / (windows.horizon + 1)


@inlined
def _prospect(windows: Windows, beam: _Beam, job: int, free: int) -> float:
    """Estimate a job's merit at a random place after `free`, times its chance to fit there."""
    soonest, latest = max(free, windows.release[job]) + windows.processing[job], windows.latest[job]
    if soonest > latest:
        return 0.0
    step = windows.horizon / len(windows.release) + 1
    chance = (latest - soonest + step) / (windows.horizon - free - windows.processing[job] + step)
    return chance * _merit(windows, beam, job, (soonest + latest) // 2)


@lean_kernel
def _list_children(
    windows: Windows, paths: PathTable, beam: _Beam, rows: Ints, children: Ints, promise: Floats
) -> int:
    """Write each extension with an estimate of its slack and promise, and give their number."""
    count = 0
    for row in rows:
        last, free = beam.last[row], beam.free[row]
        allowed = longest_allowed(windows, paths, beam.place[row])
        for job in range(len(windows.release)):
            if beam.place[row, job]:
                continue
            start = start_of(windows, last, free, job)
            end, idle = start + windows.processing[job], start - free - windows.gap[last, job]
            waste = idle + reduced_cost(beam.assignment, windows.gap, row, last, job)
            if waste > beam.slack[row] or end > windows.latest[job]:
                continue
            room = INF
            if len(paths.multipliers):
                room = allowed - least_length(paths, beam.place[row], job, start)
            if room >= 0:
                child = children[count]
                child[_PARENT], child[_JOB], child[_END] = row, job, end
                child[_SLACK], child[_ROOM] = beam.slack[row] - waste, room
                gain = _merit(windows, beam, job, end) / _prospect(windows, beam, job, free)
                promise[count] = beam.promise[row] + math.log(gain)
                count += 1
    return count


@lean_kernel
def _extend(windows: Windows, beam: _Beam, children: Ints, row: int, place: int) -> None:
    """Write the children into the rows from `row` on. A hopeless one gets a negative slack."""
    n = len(windows.release)
    for child in children:
        parent, job, end, placed = child[_PARENT], child[_JOB], child[_END], beam.place[row]
        for node in range(n):
            placed[node] = beam.place[parent, node]
        placed[job], beam.last[row], beam.free[row], beam.slack[row] = place, job, end, -1
        promise = beam.merit[row] = beam.merit[parent] + math.log(_merit(windows, beam, job, end))
        columns = beam.columns[: list_columns(placed, beam.columns)]
        for other in columns[:-1]:
            promise += math.log(_prospect(windows, beam, other, end))
        beam.promise[row] = promise
        if promise > -math.inf:
            fix_arc(beam.assignment, windows.gap, parent, row, columns, beam.last[parent], job)
            beam.slack[row] = assignment_slack(windows, placed, beam.assignment.row_of[row], end)
        row += 1
