"""Each machine picks the sequence that collects most prizes within its time, on a sparse network.

A dynamic program, in which jobs may repeat, guides a depth-first search in which they may not.
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...runtime.kernel import inlined, lean_kernel, subroutine

NODES = 64  # the jobs that one machine considers. The node after them is the idle machine.
CELLS = 256  # of time, in the dynamic program
_MOST_VISITS = 1000  # of one depth-first search
_LEAST_GAIN = 1e-6


class SparseNetworks(NamedTuple):
    """By machine, some jobs as nodes, and each node's arcs from the shortest to the longest."""

    size: Ints  # the number of jobs
    job: Ints  # by node
    teardown: Ints
    first_arc: Ints  # the idle machine's arcs begin at [size]
    head: Ints
    length: Ints  # setup and processing
    steps: Ints  # the length in cells, at least 1
    width: int  # of a cell


class MachinePaths(NamedTuple):
    """A sequence for each machine. A job may be on several of them, or on none."""

    sequence: Ints
    size: Ints
    load: Ints  # with the teardown
    cover: Ints  # by job: how many sequences it is on


class PathTables(NamedTuple):
    """The tables of one machine's search."""

    prize: Floats
    value: Floats  # time left x node x (best, best with another successor), with the node's prize
    successor: Ints
    outlook: Floats  # depth x arc: the most that a path could collect if it took the arc
    node: Ints  # by depth, as are the next two
    load: Ints
    collected: Floats
    is_taken: Ints


def new_tables() -> PathTables:
    nodes = NODES + 1
    return PathTables(
        np.zeros(nodes),
        np.zeros((CELLS + 2, nodes, 2)),
        np.zeros((CELLS + 2, nodes), dtype=np.int64),
        np.zeros((nodes, nodes)),
        np.zeros(nodes, dtype=np.int64),
        np.zeros(nodes, dtype=np.int64),
        np.zeros(nodes),
        np.zeros(nodes, dtype=np.int64),
    )


@inlined
def _cell(networks: SparseNetworks, time: int) -> int:
    return (time + networks.width // 2) // networks.width


@inlined
def _onward(tables: PathTables, before: int, node: int, cell: int) -> float:
    return tables.value[cell, node, int(tables.successor[cell, node] == before)]


@subroutine
def _fill(networks: SparseNetworks, tables: PathTables, k: int, time: int, rate: float) -> None:
    """Tabulate the best path from each node, if it never returns to the job before last."""
    for cell in range(_cell(networks, time) + 1):
        for node in range(networks.size[k]):
            best, second, chosen = 0.0, 0.0, -1
            for arc in range(networks.first_arc[k, node], networks.first_arc[k, node + 1]):
                head, left = networks.head[k, arc], cell - networks.steps[k, arc]
                if left < 0:
                    break
                value = _onward(tables, node, head, left) - rate * networks.length[k, arc]
                chosen = head if value > best else chosen
                best, second = max(best, value), max(second, min(best, value))
            tables.value[cell, node, 0] = tables.prize[node] + best
            tables.value[cell, node, 1] = tables.prize[node] + second
            tables.successor[cell, node] = chosen


@inlined
def _look_ahead(
    networks: SparseNetworks, tables: PathTables, k: int, depth: int, time: int, rate: float
) -> None:
    """Rate each arc out of the path's last node."""
    node = tables.node[depth]
    first = networks.first_arc[k, node]
    for arc in range(first, networks.first_arc[k, node + 1]):
        head, load = networks.head[k, arc], tables.load[depth] + networks.length[k, arc]
        outlook = -np.inf
        if load <= time and not tables.is_taken[head]:
            onward = _onward(tables, node, head, _cell(networks, time - load))
            outlook = tables.collected[depth] + onward - rate * load
        tables.outlook[depth, arc - first] = outlook


@subroutine
def _improve(
    networks: SparseNetworks,
    tables: PathTables,
    paths: MachinePaths,
    k: int,
    time: int,
    rate: float,
    best: float,
) -> None:
    """Replace machine k's sequence if one is found that is worth more than `best`."""
    depth = visits = 0
    tables.node[0], tables.is_taken[:] = networks.size[k], 0
    _look_ahead(networks, tables, k, depth, time, rate)
    while depth >= 0 and visits < _MOST_VISITS:
        node = tables.node[depth]
        first, chosen, outlook = networks.first_arc[k, node], -1, best + _LEAST_GAIN
        for slot in range(networks.first_arc[k, node + 1] - first):
            if tables.outlook[depth, slot] > outlook:
                chosen, outlook = slot, tables.outlook[depth, slot]
        if chosen < 0:
            tables.is_taken[node], depth = 0, depth - 1
            continue
        tables.outlook[depth, chosen] = -np.inf
        node = networks.head[k, first + chosen]
        load = tables.load[depth] + networks.length[k, first + chosen]
        collected = tables.collected[depth] + tables.prize[node]
        depth, visits = depth + 1, visits + 1
        tables.node[depth], tables.load[depth], tables.collected[depth] = node, load, collected
        tables.is_taken[node] = 1
        load += networks.teardown[k, node]
        if load <= time and collected - rate * load > best + _LEAST_GAIN:
            best, paths.size[k], paths.load[k] = collected - rate * load, depth, load
            for position in range(depth):
                paths.sequence[k, position] = networks.job[k, tables.node[position + 1]]
        _look_ahead(networks, tables, k, depth, time, rate)


@inlined
def _prize(paths: MachinePaths, multipliers: Floats, penalty: float, job: int) -> float:
    return multipliers[job] + (-penalty if paths.cover[job] else penalty)


@lean_kernel
def sweep(
    networks: SparseNetworks,
    tables: PathTables,
    paths: MachinePaths,
    times: Ints,
    multipliers: Floats,
    penalty: float,
    rate: float,
) -> bool:
    """Let each machine in turn pick anew. It stops, and says so, once the paths are a plan.

    A job's prize is its multiplier, plus the penalty if no other machine has it, and otherwise less
    the penalty. A machine pays `rate` for each tick that it uses of its entry in `times`.
    """
    for k in range(len(times)):
        present = -rate * paths.load[k]
        for job in paths.sequence[k, : paths.size[k]]:
            paths.cover[job] -= 1
            present += _prize(paths, multipliers, penalty, job)
        if present < 0 or paths.load[k] > times[k]:
            present, paths.size[k], paths.load[k] = 0.0, 0, 0
        for node in range(networks.size[k]):
            tables.prize[node] = _prize(paths, multipliers, penalty, networks.job[k, node])
        _fill(networks, tables, k, times[k], rate)
        _improve(networks, tables, paths, k, times[k], rate, present)
        for job in paths.sequence[k, : paths.size[k]]:
            paths.cover[job] += 1
        faults = 0
        for cover in paths.cover:
            faults += cover != 1
        for other in range(len(times)):
            faults += paths.size[other] > 0 and paths.load[other] > times[other]
        if not faults:
            return True
    return False
