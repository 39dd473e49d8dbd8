"""Splits a node: on a job's machines, on a completion time or on an arc."""

import numpy as np

from ...bounds.column_generation.columns import Columns
from ...bounds.column_generation.generation import end_statistics
from ...bounds.column_generation.network import Group, Network
from ...problem.arrays import Floats

Children = tuple[list[Network], list[Network]]
_FRACTION = 1e-5


def split(
    group: Group, networks: list[Network], support: Columns, shares: Floats
) -> Children | None:
    """Make two children that share out all schedules, and both exclude this solution."""
    children = [network.copy() for network in networks], [network.copy() for network in networks]
    # A job that pays nothing for a later end can dodge one split on time after another.
    pays_from = np.where(group.weight > 0, group.cost_from, np.inf)
    is_split = (
        _split_group(children, support, shares)
        or _split_time(children, support, shares, pays_from)
        or _split_arc(children, support, shares)
        or _split_time(children, support, shares, -np.inf)
    )
    return children if is_split else None


def _split_time(
    children: Children, support: Columns, shares: Floats, after: Floats | float
) -> bool:
    """Of the jobs with an end past `after`, choose the one whose ends lie farthest apart."""
    soonest, latest, mean, spread = end_statistics(support, shares)
    spread *= latest > np.maximum(soonest, after)
    job = spread.argmax()
    if spread[job] < _FRACTION:
        return False
    time = min(soonest[job] + int(mean[job]), latest[job] - 1)
    for early, late in zip(*children, strict=True):
        early.latest[job] = min(early.latest[job], time)
        late.earliest[job] = max(late.earliest[job], time + 1)
    return True


def _most_fractional(flow: Floats) -> tuple[int, int] | None:
    distance = np.minimum(flow, 1 - flow)
    row, column = np.unravel_index(distance.argmax(), flow.shape)
    return (int(row), int(column)) if distance[row, column] > _FRACTION else None


def _split_arc(children: Children, support: Columns, shares: Floats) -> bool:
    """Force the most fractional arc in one child, and ban it in the other."""
    n = support.visits.shape[1]
    column, position = np.nonzero(support.routes[:, 1:] >= 0)
    flow = np.zeros((n, n))
    arcs = support.routes[column, position], support.routes[column, position + 1]
    np.add.at(flow, arcs, shares[column])
    arc = _most_fractional(flow)
    if arc is None:
        return False
    for forced, banned in zip(*children, strict=True):
        was_allowed = forced.allowed[arc]
        forced.allowed[arc[0], :] = forced.allowed[:, arc[1]] = False
        forced.allowed[arc], banned.allowed[arc] = was_allowed, False
    return True


def _split_group(children: Children, support: Columns, shares: Floats) -> bool:
    flow = np.zeros((len(children[0]), support.visits.shape[1]))
    np.add.at(flow, support.group, shares[:, None] * support.visits)
    pair = _most_fractional(flow)
    if pair is None:
        return False
    for group, (forced, banned) in enumerate(zip(*children, strict=True)):
        (banned if group == pair[0] else forced).latest[pair[1]] = -1
    return True
