"""Lower bounds on the rest of a sequence, by dynamic programming backwards over a time grid.

Times are rounded down to the grid, and a job may recur unless it makes a cycle of two. Jobs
shorter than a grid step are left out of the paths: each adds its gain once, as a bonus. So the
values bound every sequence without repeats, whatever the unit of time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.arrays import Bools, Floats, Ints
from ...runtime.kernel import inlined, kernel, lean_kernel
from .network import Group, Network, job_cost

_MOST_STEPS = 8192
_MOST_CELLS = 1_500_000
_BLOCKED = 1 << 40


class Grid(NamedTuple):
    """One group's network in steps of `width` ticks, with the paths that `fill` computes."""

    width: int
    first: Ints  # each job's window, in steps from the group's opening
    last: Ints
    short: Bools
    steps: Ints  # of each arc, or of a detour through short jobs
    surcharge: Floats  # likewise
    closing: int
    value: Floats  # step x node x (best, best with another successor); includes the node's cost
    successor: NDArray[np.int32]
    bonus: Floats
    order: Ints
    least: Floats


class GridMemory:
    """The memory that the grids of one search share."""

    def __init__(self, n_jobs: int, most_steps: int) -> None:
        steps = max(16, min(most_steps, _MOST_STEPS, _MOST_CELLS // n_jobs))
        self.value = np.empty((steps, n_jobs + 1, 2))
        self.successor = np.empty((steps, n_jobs + 1, 2), dtype=np.int32)

    def grid(self, group: Group, network: Network) -> Grid:
        is_open = network.earliest <= network.latest
        span = int(network.latest[is_open].max(initial=group.opening)) - group.opening + 1
        width = -(-span // len(self.value))
        short = is_open & (group.processing < width)
        first = np.append((network.earliest - group.opening) // width, 0)
        last = np.append(np.where(is_open, (network.latest - group.opening) // width, -1), 0)
        steps, surcharge = _shortest_arcs(group, network, short, width)
        closing = min((group.closing - group.opening) // width, _BLOCKED - 1)
        work = np.zeros(-(-span // width)), np.arange(len(short)), np.zeros(len(short))
        arcs = steps, surcharge, closing
        return Grid(width, first, last, short, *arcs, self.value, self.successor, *work)


@kernel
def _shortest_arcs(group: Group, network: Network, short: Bools, width: int) -> tuple[Ints, Floats]:
    nodes = len(short) + 1
    steps, surcharge = np.full((nodes, nodes), _BLOCKED), np.full((nodes, nodes), np.inf)
    for i in range(nodes):
        for j in range(nodes):
            if network.allowed[i, j]:
                steps[i, j] = min(group.length[i, j] // width, _BLOCKED // 4)
                surcharge[i, j] = group.surcharge[i, j]
    for via in range(nodes - 1):
        if short[via]:
            for i in range(nodes):
                for j in range(nodes):
                    if i != j:
                        steps[i, j] = min(steps[i, j], steps[i, via] + steps[via, j])
                        detour = surcharge[i, via] + surcharge[via, j]
                        surcharge[i, j] = min(surcharge[i, j], detour)
    return steps, surcharge


@inlined
def onward(grid: Grid, before: int, job: int, step: int) -> float:
    """The least cost of a job that ends in `step` and of the jobs after it, less the bonus."""
    return grid.value[step, job, int(grid.successor[step, job, 0] == before)]


@lean_kernel
def fill(group: Group, network: Network, grid: Grid, duals: Floats) -> float:
    """Fill the grid, and give a lower bound on any sequence's cost less its jobs' duals."""
    n = len(duals)
    for step in range(len(grid.bonus) - 1, -1, -1):
        time, bonus = group.opening + step * grid.width, 0.0
        _rank_successors(group, grid, step)
        for i in range(n + 1):
            if step > grid.last[i]:
                continue
            own = 0.0
            if i < n and (grid.short[i] or step >= grid.first[i]):
                own = job_cost(group, i, max(time, network.earliest[i])) - duals[i]
                bonus += min(own, 0.0) if grid.short[i] else 0.0
            if step >= grid.first[i]:
                _choose_successors(grid, i, step, own)
        grid.bonus[step] = bonus
    return min(grid.value[0, n, 0], 0.0) + grid.bonus[0]


@inlined
def _rank_successors(group: Group, grid: Grid, step: int) -> None:
    """Order the jobs by their value without a setup, which no setup can lower."""
    order, least = grid.order, grid.least
    for rank in range(len(order)):
        job, value = order[rank], np.inf
        if step <= grid.last[job] and not grid.short[job]:
            duration = group.processing[job]
            end = max(
                step + (duration if grid.width == 1 else duration // grid.width), grid.first[job]
            )
            if end <= grid.last[job]:
                value = grid.value[end, job, 0]
        while rank and least[rank - 1] > value:
            order[rank], least[rank] = order[rank - 1], least[rank - 1]
            rank -= 1
        order[rank], least[rank] = job, value


@inlined
def _choose_successors(grid: Grid, i: int, step: int, own: float) -> None:
    n = len(grid.order)
    may_end = step + grid.steps[i, n] <= grid.closing
    best, second = grid.surcharge[i, n] if may_end else np.inf, np.inf
    chosen = runner_up = -1
    for rank in range(n):
        if grid.least[rank] >= second:
            break
        job = grid.order[rank]
        end = max(step + grid.steps[i, job], grid.first[job])
        if end <= grid.last[job]:
            value = grid.surcharge[i, job] + onward(grid, i, job, end)
            if value < best:
                best, second, chosen, runner_up = value, best, job, chosen
            elif value < second:
                second, runner_up = value, job
    grid.value[step, i, 0], grid.value[step, i, 1] = own + best, own + second
    grid.successor[step, i, 0], grid.successor[step, i, 1] = chosen, runner_up


@lean_kernel
def add_visits(group: Group, network: Network, grid: Grid, duals: Floats, visits: Floats) -> None:
    """Count each job of the filled grid's best path, once for each machine of the group."""
    n = len(duals)
    for job in range(n):
        if grid.short[job] and job_cost(group, job, network.earliest[job]) < duals[job]:
            visits[job] += group.size
    before, step, job = n, 0, grid.successor[0, n, 0] if grid.value[0, n, 0] < 0 else -1
    while job >= 0:
        visits[job] += group.size
        step = max(step + grid.steps[before, job], grid.first[job])
        before, job = job, grid.successor[step, job, int(grid.successor[step, job, 0] == before)]
