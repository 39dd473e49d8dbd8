"""First multipliers where only changeovers cost, from a linear program with precedence cuts.

If i precedes j, the sequence leads from i to j through no job that precedes i or follows j. So it
crosses every cut between them among the other jobs. The idle machine precedes and follows all.
"""

from contextlib import suppress

import numpy as np
from scipy.sparse import csc_array, csr_array

from ...bounds.job_network.network import LARGEST_COST
from ...mip.linear import LinearProgram
from ...problem.arrays import INF, Bools, Floats, Ints
from ...runtime.kernel import lean_kernel
from ...schedule.run import OutOfTimeError, Run
from .relaxation import Duals
from .sequencing import Sequencing

_FIRST_NEIGHBOURS = 6
_VIOLATION, _ZERO = 0.01, 1e-7
_ROUNDS_UNUSED = 3  # a cut without a multiplier is kept so long


def cut_duals(run: Run, machine: Sequencing, sequence: list[int]) -> Duals | None:
    """The best multipliers that the linear program reaches in time.

    `sequence` must be feasible and have all jobs.
    """
    program = _Program(run, machine, sequence)
    with suppress(OutOfTimeError):
        program.solve()
    return program.best


class _Program:
    """The assignment relaxation with cuts, to which arcs are added as they pay.

    Its rows are leaving each node, entering each node, and then the cuts.
    """

    def __init__(self, run: Run, machine: Sequencing, sequence: list[int]) -> None:
        self.size = size = len(machine.setup_cost)
        self.lp, self.exists = LinearProgram(run), machine.setup_cost < INF
        self.unit = max(machine.setup_cost[[size - 1, *sequence], [*sequence, size - 1]].mean(), 1)
        self.cost = np.where(self.exists, machine.setup_cost / self.unit, np.inf)
        self.ends, self.passable = _paths_to_cut(machine.precedes)
        self.tails = self.heads = self.unused = np.zeros(0, dtype=np.int64)
        self.near = self.far = np.zeros((0, size), dtype=bool)  # the two sides of each cut
        self.best: Duals | None = None
        self.best_value = -np.inf
        self.lp.add_rows(np.ones(2 * size), np.ones(2 * size))
        first = _cheapest(self.cost, _FIRST_NEIGHBOURS) & self.exists
        first[[size - 1, *sequence], [*sequence, size - 1]] = True
        self._add_arcs(first)

    def solve(self) -> None:
        """Add arcs with a negative reduced cost, or else violated cuts, until there are none."""
        while solved := self.lp.solve():
            flow, duals = solved
            leaving, entering, of_cuts = np.split(duals, [self.size, 2 * self.size])
            of_cuts = np.maximum(of_cuts, 0)
            crossings = (self.near.T * of_cuts) @ self.far
            reduced = self.cost - crossings - leaving[:, None] - entering
            value = duals.sum() + np.minimum(reduced.min(axis=1), 0).sum()
            if value > self.best_value and of_cuts.sum() * self.unit < 2**10 * LARGEST_COST:
                self.best_value, self.best = value, self._whole(leaving + entering, of_cuts)
            reduced[self.tails, self.heads] = 0
            if (paying := _cheapest(reduced, 2) & (reduced < -_ZERO)).any():
                self._add_arcs(paying)
            elif not self._add_cuts(flow, of_cuts):
                return

    def _whole(self, of_nodes: Floats, of_cuts: Floats) -> Duals:
        """Round the duals of the cuts down to whole numbers, which keeps the bound valid."""
        whole = (of_cuts * self.unit).astype(np.int64)
        used = whole > 0
        crossings = (self.near[used].T * whole[used]) @ self.far[used]
        return Duals(of_nodes[:-1] * self.unit, crossings, int(whole.sum()))

    def _add_arcs(self, arcs: Bools) -> None:
        tails, heads = np.nonzero(arcs)
        nodes = np.eye(self.size, dtype=bool)
        rows = nodes[:, tails], nodes[:, heads], self.near[:, tails] & self.far[:, heads]
        self.lp.add_columns(self.cost[tails, heads], np.inf, csc_array(np.vstack(rows)))
        self.tails, self.heads = np.append(self.tails, tails), np.append(self.heads, heads)

    def _add_cuts(self, flow: Floats, of_cuts: Floats) -> bool:
        """Add the cuts that the flow violates and remove unused ones. Whether any was added."""
        capacity = np.zeros((self.size, self.size))
        capacity[self.tails, self.heads] = flow
        sides = np.zeros((len(self.ends), 2, self.size), dtype=bool)
        scratch = np.empty_like(capacity), np.empty((2, self.size), dtype=np.int64)
        for (source, sink), passable, (near, far) in zip(
            self.ends, self.passable, sides, strict=True
        ):
            if not _flows(capacity, source, sink, passable, near, *scratch):
                far[:] = passable & ~near
        sides = np.unique(sides[sides[:, 1].any(axis=1)], axis=0)
        self.unused = np.where(of_cuts > _ZERO, 0, self.unused + 1)
        kept = (self.unused < _ROUNDS_UNUSED) | (self._rows(self.near, self.far) @ flow < 1 + _ZERO)
        self.lp.remove_rows(2 * self.size + np.flatnonzero(~kept))
        near, far, count = sides[:, 0], sides[:, 1], len(sides)
        self.lp.add_rows(np.ones(count), np.full(count, np.inf), self._rows(near, far))
        self.near, self.far = np.vstack([self.near[kept], near]), np.vstack([self.far[kept], far])
        self.unused = np.append(self.unused[kept], np.zeros(count, dtype=np.int64))
        return bool(count)

    def _rows(self, near: Bools, far: Bools) -> csr_array:
        return csr_array(near[:, self.tails] & far[:, self.heads])


def _cheapest(cost: Floats, count: int) -> Bools:
    """Mark the `count` cheapest arcs out of each node, and into it."""
    leaving, entering = (cost.argsort(axis).argsort(axis) < count for axis in (1, 0))
    return np.asarray(leaving | entering)


def _paths_to_cut(precedes: Bools) -> tuple[list[tuple[int, int]], Bools]:
    """List the paths that every sequence contains: their ends, and the nodes they may touch."""
    n = len(precedes)
    ends = [(i, j) for i, j in np.argwhere(precedes & ~(precedes @ precedes)).tolist()]
    ends += [pair for job in range(n) for pair in ((n, job), (job, n))]
    before, (sources, sinks) = np.pad(precedes, (0, 1)), np.array(ends).T
    passable = ~before.T[sources] & ~before[sinks]
    passable[:, n] = (sources == n) | (sinks == n)
    return ends, passable


@lean_kernel
def _flows(
    capacity: Floats, source: int, sink: int, passable: Bools, near: Bools, room: Floats, work: Ints
) -> bool:
    """Whether about a unit can flow (Edmonds and Karp). If not, `near` is a light cut's side."""
    size, total, queue, before = len(near), 0.0, work[0], work[1]
    for tail in range(size):
        for head in range(size):
            room[tail, head] = capacity[tail, head]
    while total < 1 - _VIOLATION:
        for node in range(size):
            near[node] = node == source
        queue[0], done, queued = source, 0, 1
        while done < queued and not near[sink]:
            tail, done = queue[done], done + 1
            for head in range(size):
                if room[tail, head] > _ZERO and passable[head] and not near[head]:
                    near[head], before[head], queue[queued], queued = True, tail, head, queued + 1
        if not near[sink]:
            return False
        amount, node = 1.0, sink
        while node != source:
            amount, node = min(amount, room[before[node], node]), before[node]
        total, node = total + amount, sink
        while node != source:
            room[before[node], node] -= amount
            room[node, before[node]] += amount
            node = before[node]
    return True
