"""One family's lot-sizing problem, at given prices of machine time.

A visit is a stretch in which some machine is in a batch of the family. Each visit pays for its
time and its changeovers, and each gap between visits makes jobs early or late.
docs/algorithms/bounds.md has the proof.
"""

import math
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...runtime.kernel import inlined, lean_kernel, subroutine
from .workload import Workload


class Tariff(NamedTuple):
    """What one family pays, by cell."""

    width: float
    job_rate: Floats  # for a tick of a job; one more entry, of 0, follows the cells
    job_total: Floats  # the same, summed up to each edge
    visit: Floats  # for a whole cell within a visit
    entering: Floats  # for a visit that begins in the cell
    leaving: Floats  # for one that ends in it


class VisitPattern(NamedTuple):
    """A family's cheapest visits, and the time that its jobs then take, by cell."""

    work: Floats
    is_within: Floats  # 1 where a visit pays for the cell
    begins: Floats  # 1 where a visit begins
    ends: Floats
    gap: Ints  # cell x the two edges of the gap that holds it; equal if there is none


class VisitTables(NamedTuple):
    """The work space of `cheapest_visits`, by cell or edge."""

    cost: Floats  # of one job, if it ends in the cell
    later: Floats  # that job's regret if it starts at the edge or later
    gap: Floats  # edge x length in cells: the regret of the jobs that would best end in that gap
    ended: Floats  # the least cost up to a gap that begins at the edge
    last_begin: Ints  # the cell in which the visit before that gap began; -1 after a longest gap
    # The edge at which the gap before a visit began. If there is no gap, it is -1 less the cell
    # in which the visit before began.
    last_gap: Ints


def new_tables(cells: int, longest_gap: int) -> VisitTables:
    floats, ints = np.zeros((3, cells + 2)), np.zeros((2, cells + 2), dtype=np.int64)
    return VisitTables(
        floats[0], floats[1], np.zeros((cells + 1, longest_gap + 1)), floats[2], *ints
    )


@inlined
def _cost_at(
    load: Workload, tariff: Tariff, job: int, end: float, start_cell: int, end_cell: int
) -> float:
    rate, total, width = tariff.job_rate, tariff.job_total, tariff.width
    to_start = total[start_cell] + (end - load.length[job] - start_cell * width) * rate[start_cell]
    to_end = total[end_cell] + (end - end_cell * width) * rate[end_cell]
    return load.weight[job] * max(end - load.due[job], 0.0) + to_end - to_start


@inlined
def _best_corner(
    load: Workload, tariff: Tariff, job: int, span: int, cell: int
) -> tuple[float, float]:
    """The cost and the end at the cheapest corner of a job's cost in a cell, its start excluded.

    The cost is linear between the ends at which the job's end or start is on an edge, its earliest
    end and its due date. `span` is its length in cells, rounded up.
    """
    first, best = cell + 1 - span, (cell + 1) * tariff.width
    least = _cost_at(load, tariff, job, best, first, cell)
    aligned = first * tariff.width + load.length[job]
    for end in (aligned, load.earliest[job], load.due[job]):
        if cell * tariff.width < end <= (cell + 1) * tariff.width and end >= load.earliest[job]:
            cost = _cost_at(load, tariff, job, end, first - (end < aligned), cell)
            if cost < least:
                least, best = cost, end
    return least, best


@subroutine
def _tabulate(
    load: Workload, tariff: Tariff, tables: VisitTables, job: int
) -> tuple[int, int, int]:
    """Fill in a job's costs. Returns its first cell, its cheapest, and the last that is filled in.

    The last stands for all later ends, and holds the lateness alone.
    """
    cells, span = len(tariff.visit), math.ceil(load.length[job] / tariff.width)
    first = min(math.ceil(load.earliest[job] / tariff.width) - 1, cells)
    reach, cheapest, cell = tables.gap.shape[1] + span, first, first
    least = beyond = np.inf  # of all cells, and of those after any gap around the cheapest
    while True:
        lateness = load.weight[job] * max(cell * tariff.width - load.due[job], 0.0)
        if cell == cells or lateness >= beyond:
            tables.cost[cell] = lateness
            return first, cell if lateness < least else cheapest, cell
        tables.cost[cell] = _best_corner(load, tariff, job, span, cell)[0]
        if tables.cost[cell] < least:
            least, beyond, cheapest = tables.cost[cell], np.inf, cell
        elif cell > cheapest + reach:
            beyond = min(beyond, tables.cost[cell])
        cell += 1


@subroutine
def _charge_gaps(tables: VisitTables, span: int, first: int, cheapest: int, last: int) -> None:
    """Charge a job's regret to each gap that holds its cheapest cell. It runs before or after."""
    cost, longest = tables.cost, tables.gap.shape[1] - 1
    regret, cell = np.inf, last
    for edge in range(min(cheapest + longest, len(tables.gap) - 1), cheapest, -1):
        while cell >= min(edge + span - 1, last):
            regret, cell = min(regret, cost[cell] - cost[cheapest]), cell - 1
        tables.later[edge] = regret
    regret, cell = np.inf, first
    for edge in range(max(cheapest + 1 - longest, 0), cheapest + 1):
        while cell < edge:
            regret, cell = min(regret, cost[cell] - cost[cheapest]), cell + 1
        later = tables.later[cheapest + 1 : min(edge + longest + 1, len(tables.gap))]
        gaps = tables.gap[edge, cheapest + 1 - edge :]
        for index in range(len(later)):
            gaps[index] += min(regret, later[index])


@subroutine
def _choose_visits(tariff: Tariff, tables: VisitTables) -> float:
    """The least cost of visits and gaps. A gap of the longest length may be followed by another."""
    cells, longest, ended = len(tariff.visit), tables.gap.shape[1] - 1, tables.ended
    running, began, ended[0] = np.inf, 0, 0.0  # `running`: up to this cell, within a visit
    for cell in range(cells + 1):
        edge = cell - longest
        if edge >= 0 and ended[edge] + tables.gap[edge, longest] < ended[cell]:
            ended[cell], tables.last_begin[cell] = ended[edge] + tables.gap[edge, longest], -1
        begun = np.inf
        for edge in range(max(cell - longest, 0), cell + 1):
            if ended[edge] + tables.gap[edge, cell - edge] < begun:
                begun, tables.last_gap[cell] = ended[edge] + tables.gap[edge, cell - edge], edge
        if cell == cells:
            break
        if running + tariff.leaving[cell] < begun:  # a visit ends in the cell where the next begins
            begun, tables.last_gap[cell] = running + tariff.leaving[cell], -1 - began
        begun += tariff.entering[cell]
        ended[cell + 1] = min(running, begun) + tariff.leaving[cell]
        tables.last_begin[cell + 1] = began if running <= begun else cell
        running += tariff.visit[cell]
        if begun < running:
            running, began = begun, cell
    return begun


@subroutine
def _trace(tables: VisitTables, pattern: VisitPattern) -> None:
    """Follow the choices of `_choose_visits` back from the end."""
    cell, longest = len(pattern.work), tables.gap.shape[1] - 1
    edge = tables.last_gap[cell]
    while True:
        if edge < 0:
            began, end = -1 - edge, cell
        else:
            pattern.gap[edge:cell, 0], pattern.gap[edge:cell, 1] = edge, cell
            if edge == 0:
                return
            began, end = tables.last_begin[edge], edge - 1
        if began < 0:
            cell, edge = edge, edge - longest
        else:
            pattern.begins[began] = pattern.ends[end] = 1.0
            pattern.is_within[began + 1 : end] = 1.0
            cell, edge = began, tables.last_gap[began]


@subroutine
def _place(
    load: Workload, tariff: Tariff, tables: VisitTables, pattern: VisitPattern, job: int
) -> float:
    """Add a job's time to the pattern, where its gap leaves it. Returns its least cost."""
    cells, width, length = len(pattern.work), tariff.width, load.length[job]
    span = math.ceil(length / width)
    first, cheapest, last = _tabulate(load, tariff, tables, job)
    chosen = cheapest
    if cheapest < cells and pattern.gap[cheapest, 0] < pattern.gap[cheapest, 1]:
        chosen = last
        for cell in range(first, last):
            is_out = cell < pattern.gap[cheapest, 0] or cell >= pattern.gap[cheapest, 1] + span - 1
            if is_out and tables.cost[cell] < tables.cost[chosen]:
                chosen = cell
    if chosen < cells:
        end = _best_corner(load, tariff, job, span, chosen)[1]
        for cell in range(int((end - length) / width), chosen + 1):
            pattern.work[cell] += min(end, (cell + 1) * width) - max(end - length, cell * width)
    return float(tables.cost[cheapest])


@lean_kernel
def cheapest_visits(
    load: Workload, jobs: Ints, tariff: Tariff, tables: VisitTables, pattern: VisitPattern
) -> float:
    """The least that a family's jobs and visits cost. It fills in the pattern, from zeros."""
    paid = 0.0
    if len(jobs) and load.entry[load.family[jobs[0]]] > 0:
        tables.gap[:] = 0.0
        for job in jobs:
            first, cheapest, last = _tabulate(load, tariff, tables, job)
            _charge_gaps(tables, math.ceil(load.length[job] / tariff.width), first, cheapest, last)
        paid = _choose_visits(tariff, tables)
        _trace(tables, pattern)
    for job in jobs:
        paid += _place(load, tariff, tables, pattern, job)
    return paid
