"""The arc-time network: a node is a job with an end that it has in some semi-active sequence."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..problem.arrays import FORBIDDEN, Bools, Ints
from ..problem.problem import Problem
from ..problem.support import UnsupportedError
from ..schedule.evaluator import Timed
from ..schedule.timing import earliest_start

MOST_ARCS = 10_000_000
_BATCH = 250_000  # candidate arcs between two looks at the clock


class ArcTimeNetwork(NamedTuple):
    """The network of one group of interchangeable machines.

    Node 0 is the idle machine, and the rest follow by time.
    """

    machines: list[int]
    job: Ints  # this and `end` by node
    end: Ints
    tail: Ints  # this and `head` by arc, in the order of tails
    head: Ints

    def instant(self) -> Bools:
        """The arcs between jobs on which no time passes. Only these can form a cycle."""
        return (self.end[self.tail] == self.end[self.head]) & (self.tail > 0)

    def arcs_of(self, timed: Timed) -> list[int]:
        """The arcs that a schedule takes."""
        arcs = []
        for k in self.machines:
            nodes = [self._node(job, timed.end[job]) for job in timed.sequences[k]]
            for tail, head in pairwise([0, *nodes]):
                first, last = np.searchsorted(self.tail, [tail, tail + 1])
                arcs.append(int(first) + self.head[first:last].tolist().index(head))
        return arcs

    def _node(self, job: int, end: int) -> int:
        first, last = np.searchsorted(self.end, [end, end + 1])
        return int(first) + self.job[first:last].tolist().index(job)

    def restricted(self, kept: Bools) -> "ArcTimeNetwork":
        """Only some arcs, and the nodes that they touch."""
        tail, head = self.tail[kept], self.head[kept]
        touched = np.zeros(len(self.job), dtype=bool)
        touched[0] = touched[tail] = touched[head] = True
        number = np.cumsum(touched) - 1
        nodes = self.job[touched], self.end[touched]
        return ArcTimeNetwork(self.machines, *nodes, number[tail], number[head])


def reachable_networks(
    problem: Problem, latest: Ints, check_time: Callable[[], None]
) -> list[ArcTimeNetwork]:
    """Build a network for each group of machines, in which no job ends after its `latest`."""
    networks, room = [], MOST_ARCS
    for machines in problem.machine_groups:
        networks.append(_Explorer(problem, machines, latest, check_time).network(room))
        room -= len(networks[-1].tail)
    return networks


class _Explorer:
    """Finds the nodes and arcs that can be reached from the idle machine.

    A node is a key here, end * n + job, so that nodes sort by time. The idle machine is -1.
    """

    def __init__(
        self, problem: Problem, machines: list[int], latest: Ints, check_time: Callable[[], None]
    ) -> None:
        self.problem, self.machines, self.latest = problem, machines, latest
        self.check_time, self.n = check_time, problem.n_jobs
        self.setups = problem.setup_matrix(machines[0])[:, :-1]

    def network(self, most_arcs: int) -> ArcTimeNetwork:
        known, extended = self._breadth_first(most_arcs)
        arcs = [np.searchsorted(known, pair) for pair in self._arcs_from(extended)]
        return ArcTimeNetwork(self.machines, *self._split(known), *np.hstack(arcs))

    def _breadth_first(self, most_arcs: int) -> tuple[Ints, Ints]:
        """The nodes within n arcs of the idle machine, and those that may have a successor."""
        known = extended = frontier = np.array([-1])
        for _ in range(self.n):
            reached = []
            for _, heads in self._arcs_from(frontier):
                most_arcs -= len(heads)
                if most_arcs < 0:
                    raise UnsupportedError(
                        f"arc-time would have more than {MOST_ARCS:,} arcs. A coarser resolution "
                        "gives fewer; the methods auto and branch-and-price need no such model."
                    )
                reached.append(_distinct(heads))
            extended = known
            frontier = np.setdiff1d(_distinct(np.concatenate(reached)), known, assume_unique=True)
            if not len(frontier):
                break
            known = np.sort(np.append(known, frontier))
        return known, extended

    def _split(self, keys: Ints) -> tuple[Ints, Ints]:
        end, job = np.divmod(keys, self.n)
        opening = self.problem.available[self.machines[0]]
        return np.where(keys < 0, self.problem.idle, job), np.where(keys < 0, opening, end)

    def _arcs_from(self, nodes: Ints) -> Iterator[tuple[Ints, Ints]]:
        problem, size = self.problem, max(_BATCH // self.n, 1)
        for first in range(0, len(nodes), size):
            self.check_time()
            keys = nodes[first : first + size]
            job, free = self._split(keys)
            setups = self.setups[job]
            ends = earliest_start(problem.anticipatory, free[:, None], problem.release, setups)
            ends += problem.processing[self.machines[0]]
            tails, jobs = np.nonzero((setups != FORBIDDEN) & (ends <= self.latest))
            yield keys[tails], ends[tails, jobs] * self.n + jobs


def _distinct(keys: Ints) -> Ints:
    """The sorted distinct keys. It is several times faster than np.unique, which hashes."""
    ordered = np.sort(keys)
    return ordered[np.diff(ordered, prepend=-2) > 0]
