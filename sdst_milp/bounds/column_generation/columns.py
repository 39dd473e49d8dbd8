"""Machine sequences as columns of the master, and the ng-sets that keep them from cycling."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...runtime.kernel import inlined, kernel
from .labelling import WORD, words_for
from .network import Group, Network, closing_cost, end_via, job_cost


class Columns(NamedTuple):
    """Machine sequences, each with its group of machines, its ends and its cost."""

    group: Ints
    routes: Ints  # a row of jobs for each column, padded with -1
    ends: Ints
    cost: Floats
    visits: Floats  # column x job

    def take(self, chosen: np.ndarray) -> "Columns":
        return Columns(*(array[chosen] for array in self))


def joined(parts: list[Columns]) -> Columns:
    return Columns(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def columns_from(
    index: int, group: Group, network: Network, ng_sets: Ints, routes: Ints
) -> Columns:
    """The routes that the network and the ng-sets allow, timed in that network."""
    ends, cost, visits = _time_routes(group, network, ng_sets, routes)
    return Columns(np.full(len(routes), index), routes, ends, cost, visits).take(cost < np.inf)


@inlined
def _has(sets: Ints, owner: int, job: int) -> bool:
    return sets[owner, job // WORD] >> job % WORD & 1 == 1


@kernel
def _time_routes(
    group: Group, network: Network, ng_sets: Ints, routes: Ints
) -> tuple[Ints, Floats, Floats]:
    n = len(ng_sets)
    ends, cost = np.zeros(routes.shape, np.int64), np.zeros(len(routes))
    visits, seen_at = np.zeros((len(routes), n)), np.zeros(n, np.int64)
    for row in range(len(routes)):
        before, free = n, group.opening
        for position in range(routes.shape[1]):
            job = routes[row, position]
            if job < 0:
                break
            free = end_via(group, network, before, job, free)
            remembered = visits[row, job] > 0
            for between in range(seen_at[job] + 1, position if remembered else 0):
                remembered &= _has(ng_sets, routes[row, between], job)
            if remembered or free > network.latest[job] or not network.allowed[before, job]:
                cost[row] = np.inf
                break
            cost[row] += group.surcharge[before, job] + job_cost(group, job, free)
            visits[row, job] += 1
            ends[row, position], seen_at[job], before = free, position, job
        cost[row] += closing_cost(group, network, before, free)
    return ends, cost, visits


class NgSets:
    """For each job, the jobs that a route through it still remembers."""

    def __init__(self, n_jobs: int) -> None:
        self.bits = np.zeros((n_jobs, words_for(n_jobs)), dtype=np.int64)

    def add(self, owners: Ints, job: int) -> None:
        self.bits[owners, job // WORD] |= 1 << job % WORD

    def forbid_cycles(self, route: Ints, longest: float = np.inf, largest: float = np.inf) -> bool:
        """Rule out the route's cycles of up to `longest` jobs, while sets stay within `largest`."""
        seen_at: dict[int, int] = {}
        grown = False
        for position, job in enumerate(route[route >= 0].tolist()):
            if job in seen_at and position - seen_at[job] <= longest:
                between = route[seen_at[job] + 1 : position]
                if np.bitwise_count(self.bits[between]).sum(axis=1).max() < largest:
                    self.add(between, job)
                    grown = True
            seen_at[job] = position
        return grown
