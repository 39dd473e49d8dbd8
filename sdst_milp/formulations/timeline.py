"""One machine in the time-indexed model: which starts there are, and which exclude each other."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..problem.arrays import FORBIDDEN, INF, Ints
from ..problem.problem import Problem
from .base import total

IDLE = -1  # the machine's state before its first job, as an index of `setup` and `gap`


class Timeline:
    """The possible starts on one machine, and the least distances between them.

    `gap[i][j]` is the least time from i's end to j's start, with any jobs in between. `rest[i]` is
    the least gap from i to any other job.
    """

    def __init__(self, problem: Problem, machine: int, latest_ends: Ints) -> None:
        self.opening = int(problem.available[machine])
        self.jobs = np.flatnonzero(problem.eligible[machine]).tolist()
        p, setups = problem.processing[machine], problem.setup_matrix(machine)[:, :-1]
        gaps = _least_gaps(setups, p)
        self.duration, self.setup, self.gap = p.tolist(), setups.tolist(), gaps.tolist()
        first = np.maximum(problem.release, self.opening + gaps[IDLE])
        self.starts = {j: range(first[j], latest_ends[j] - p[j] + 1) for j in self.jobs}
        self.rest = {
            i: min((self.gap[i][j] for j in self.jobs if j != i), default=0) for i in self.jobs
        }
        self.variables: dict[int, list[Any]] = {}

    def starting(self, job: int, begin: int, end: int) -> list[Any]:
        """The variables by which a job starts in [begin, end)."""
        first = self.starts[job].start
        return self.variables[job][max(begin - first, 0) : max(end - first, 0)]

    def running(self, time: int) -> list[list[Any]]:
        """For each job, the starts by which it, or its rest, occupies the machine at `time`."""
        spans = ((j, self.duration[j] + self.rest[j]) for j in self.jobs)
        return [self.starting(j, time + 1 - span, time + 1) for j, span in spans]

    def rivals(self, before: int) -> list[list[int]]:
        """Split the other jobs into sets, in each of which only one can start too soon after it."""
        gap, sets = self.gap, list[list[int]]()

        def excludes(a: int, b: int) -> bool:
            return bool(self.duration[a] + gap[a][b] >= gap[before][b])

        for j in self.jobs:
            if j != before and gap[before][j] > self.rest[before]:
                fitting = (s for s in sets if all(excludes(j, h) and excludes(h, j) for h in s))
                if not (chosen := next(fitting, [])):
                    sets.append(chosen)
                chosen.append(j)
        return sets

    def shortcuts(self) -> Iterator[tuple[int, int, range]]:
        """The pairs with a gap under their setup, and the distances that need a job in between."""
        for i in (*self.jobs, IDLE):
            for j in self.jobs:
                if i != j and self.gap[i][j] < self.setup[i][j]:
                    yield i, j, range(self.gap[i][j], self.setup[i][j])

    def between(self, i: int, end: int, j: int, start: int) -> Any:
        """An expression for the number of jobs after i's end that could directly precede j."""
        others = (h for h in self.jobs if h not in (i, j))
        last = ((h, start - self.setup[h][j] - self.duration[h]) for h in others)
        return total([z for h, t in last for z in self.starting(h, end + self.gap[i][h], t + 1)])

    def nonzeros(self) -> int:
        count = {j: max(starts.stop - starts.start, 0) for j, starts in self.starts.items()}
        size = sum(count[j] * (self.duration[j] + self.rest[j] + 3) for j in self.jobs)
        for i in self.jobs:
            size += count[i] * sum(self.gap[i][j] for j in self.jobs if j != i)
        for i, _, distances in self.shortcuts():
            size += count.get(i, 1) * len(distances) * (2 + len(distances))
        return size


def _least_gaps(setups: Ints, durations: Ints) -> Ints:
    """From one job's end to the start of a later one, with any jobs in between."""
    lengths = np.where(setups == FORBIDDEN, INF, setups + durations)
    for via in range(len(durations)):
        lengths = np.minimum(lengths, lengths[:, [via]] + lengths[via])
    return lengths - durations
