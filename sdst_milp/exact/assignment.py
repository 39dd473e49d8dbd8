"""The assignment bound on the setups of a path, kept up to date along a branch of a tree."""

from typing import NamedTuple

import numpy as np

from ..problem.arrays import INF, Ints
from ..runtime.kernel import inlined, lean_kernel, subroutine

_NONE = -1


class Assignment(NamedTuple):
    """A least-cost assignment of rows to columns, with duals, for each depth of a tree."""

    row_of: Ints  # this and the next two are depth x node
    row_dual: Ints
    column_dual: Ints
    distance: Ints  # scratch, by column
    via: Ints


def new_assignment(depth: int, nodes: int) -> Assignment:
    row_dual, column_dual = np.zeros((2, depth + 1, nodes), dtype=np.int64)
    distance, via = np.zeros((2, nodes), dtype=np.int64)
    return Assignment(np.full_like(row_dual, _NONE), row_dual, column_dual, distance, via)


@lean_kernel
def assign_row(state: Assignment, cost: Ints, depth: int, columns: Ints, row: int) -> None:
    """Assign one more row by a shortest augmenting path (Hungarian method). Reorders `columns`."""
    row_of, u, v = state.row_of[depth], state.row_dual[depth], state.column_dual[depth]
    distance, via = state.distance, state.via
    for column in columns:
        distance[column] = 2 * INF
    source, reached, length, settled = row, _NONE, 0, 0
    while source != _NONE:
        nearest = settled
        for place in range(settled, len(columns)):
            column = columns[place]
            detour = length + cost[source, column] - u[source] - v[column]
            if detour < distance[column]:
                distance[column], via[column] = detour, reached
            if distance[column] - (row_of[column] == _NONE) < distance[columns[nearest]]:
                nearest = place
        reached = columns[nearest]
        columns[nearest], columns[settled] = columns[settled], reached
        source, length, settled = row_of[reached], distance[reached], settled + 1
    u[row] += length
    for column in columns[: settled - 1]:
        u[row_of[column]] += length - distance[column]
        v[column] -= length - distance[column]
    while via[reached] != _NONE:
        row_of[reached] = row_of[via[reached]]
        reached = via[reached]
    row_of[reached] = row


@inlined
def fix_arc(
    state: Assignment, cost: Ints, depth: int, child: int, columns: Ints, row: int, to: int
) -> None:
    """Derive the assignment at depth `child` once the arc from `row` to `to` is fixed.

    That row and that column are removed, which leaves `columns`, and the optimum is restored.
    """
    for node in range(len(state.via)):
        state.row_of[child, node] = state.row_of[depth, node]
        state.row_dual[child, node] = state.row_dual[depth, node]
        state.column_dual[child, node] = state.column_dual[depth, node]
    if state.row_of[depth, to] != row:
        for column in columns:
            if state.row_of[depth, column] == row:
                state.row_of[child, column] = _NONE
        assign_row(state, cost, child, columns, state.row_of[depth, to])


@inlined
def reduced_cost(state: Assignment, cost: Ints, depth: int, row: int, column: int) -> int:
    """The least that a path which uses this arc costs beyond the assignment."""
    return cost[row, column] - state.row_dual[depth, row] - state.column_dual[depth, column]


@subroutine
def cost_to_connect(state: Assignment, cost: Ints, depth: int, nodes: Ints, source: int) -> int:
    """The least extra cost for a path from `source` to reach all `nodes`, which it reorders.

    The path must leave every set of nodes, so the dearest such exit is a bound.
    """
    distance, dearest = state.distance, 0
    for node in nodes:
        distance[node] = INF
    for settled in range(len(nodes)):
        nearest = settled
        for place in range(settled, len(nodes)):
            node = nodes[place]
            distance[node] = min(distance[node], reduced_cost(state, cost, depth, source, node))
            if distance[node] < distance[nodes[nearest]]:
                nearest = place
        source = nodes[nearest]
        nodes[nearest], nodes[settled] = nodes[settled], source
        dearest = max(dearest, distance[source])
    return dearest
