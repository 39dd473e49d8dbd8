"""Sotskov et al.'s two-machine job shop: setups moved into processing times, and Jackson's pair."""

from typing import NamedTuple

import numpy as np

from ..problem.arrays import INF, Ints, Sequences
from ..problem.objective import MAKESPAN
from ..problem.problem import Problem
from ..problem.support import FLEXIBLE_SHOP, Shape, Support
from .bound import holds_for

MOST_OPERATIONS = 2000  # on one machine, whose setups are spread over operations x operations


class Routes(NamedTuple):
    """Each operation's machine, and its job's other operation; -1 where there is none."""

    machine: Ints
    before: Ints
    after: Ints


class Shifted(NamedTuple):
    """An equivalent shop with smaller setups."""

    processing: Ints  # by operation
    opening: list[int]  # by machine: when its first operation may start
    closing: list[int]  # by machine: the time that follows its last
    longest_setup: int


def routes_of(problem: Problem) -> Routes:
    operations = np.arange(problem.n_operations)
    before, after = operations - 1, operations + 1
    before[problem.first_operation[:-1]] = after[problem.first_operation[1:] - 1] = -1
    return Routes(problem.eligible.argmax(axis=0), before, after)


def _is_two_machine_shop(problem: Problem) -> bool:
    if problem.n_machines != 2 or (problem.eligible.sum(axis=0) > 1).any():
        return False
    visits = np.add.reduceat(problem.eligible, problem.first_operation[:-1], axis=1, dtype=int)
    return bool(visits.max() <= 1)


TWO_MACHINE_SHOP = Shape(
    "two machines, one machine for each operation, and no job that visits a machine twice",
    _is_two_machine_shop,
)
FEW_OPERATIONS = Shape(
    f"at most {MOST_OPERATIONS:,} operations on a machine",
    lambda problem: bool(problem.eligible.sum(axis=1).max() <= MOST_OPERATIONS),
)


def shift_setups(problem: Problem, routes: Routes) -> Shifted:
    """Move setup time into processing times (Theorem 3.1).

    A job's first operation grows on the left, and its last on the right.
    """
    processing, opening, closing, longest = problem.shortest.copy(), [0, 0], [0, 0], 0
    for k in range(2):
        here = np.flatnonzero(routes.machine == k)
        if not len(here):
            continue
        nodes = np.append(here, problem.idle)
        setups = np.maximum(problem.setup(k, nodes[:, None], nodes), 0)  # forbidden is relaxed
        np.fill_diagonal(setups, INF)
        left = np.where(routes.before[here] < 0, setups[:, :-1].min(axis=0), 0)
        setups[:, :-1] -= left
        right = np.where(routes.after[here] < 0, setups[:-1].min(axis=1), 0)
        setups[:-1] -= right[:, None]
        processing[here] += left + right
        initial, closing[k] = int(setups[-1].min()), int(setups[:, -1].min())
        opening[k] = int(problem.available[k]) + initial
        setups[-1] -= initial
        setups[:, -1] -= closing[k]
        np.fill_diagonal(setups, 0)
        longest = max(longest, int(setups.max()))
    return Shifted(processing, opening, closing, longest)


def johnson_order(routes: Routes, processing: Ints, machine: int) -> Ints:
    """The first operations of the jobs that go from `machine` to the other one."""
    firsts = np.flatnonzero((routes.machine == machine) & (routes.after >= 0))
    x, y = processing[firsts], processing[firsts + 1]
    return firsts[np.argsort(np.where(x <= y, x, INF - y), kind="stable")]


def jackson_pair(routes: Routes, processing: Ints) -> Sequences:
    """Each machine runs first operations, then one-operation jobs, then second operations."""
    orders = [johnson_order(routes, processing, k) for k in range(2)]
    alone = (routes.before < 0) & (routes.after < 0)
    singles = [np.flatnonzero(alone & (routes.machine == k)) for k in range(2)]
    return [np.concatenate([orders[k], singles[k], orders[1 - k] + 1]).tolist() for k in range(2)]


def relaxed_makespan(routes: Routes, shifted: Shifted) -> int:
    """The makespan of Jackson's pair without the remaining setups, which is then the least."""
    processing, bound = shifted.processing, 0
    for k in range(2):
        end = shifted.opening[k] + int(processing[routes.machine == k].sum())
        arriving = johnson_order(routes, processing, 1 - k)
        if len(arriving):
            paths = (
                np.cumsum(processing[arriving]) + np.cumsum(processing[arriving[::-1] + 1])[::-1]
            )
            end = max(end, shifted.opening[1 - k] + int(paths.max()))
        bound = max(bound, end + shifted.closing[k])
    return bound


@holds_for(Support((MAKESPAN,), FLEXIBLE_SHOP, (TWO_MACHINE_SHOP, FEW_OPERATIONS)))
def jackson_bound(problem: Problem) -> int:
    """The makespan of Jackson's pair, with setups shifted and the rest of them dropped."""
    routes = routes_of(problem)
    return relaxed_makespan(routes, shift_setups(problem, routes))
