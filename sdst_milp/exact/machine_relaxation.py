"""The single-machine relaxation of a maximum objective.

It keeps one machine, and replaces the rest of each route by a head and a tail.
"""

from typing import NamedTuple

import numpy as np

from ..bounds.general import earliest_ends
from ..problem.arrays import FORBIDDEN, INF, Bools, Ints
from ..problem.objective import MAKESPAN
from ..problem.problem import Problem
from ..runtime.kernel import lean_kernel
from ..schedule.timing import earliest_start

MOST_OPERATIONS = 1000


class MachineRelaxation(NamedTuple):
    """One machine's operations, with their windows and the gaps between them.

    Every schedule of the problem gives an order of them that is feasible here, and worth no more.
    `gap` has the idle machine last. Its row holds each operation's start if it is first, and its
    column what the objective adds to a last operation's end.
    """

    operations: Ints  # as numbered in the problem
    family: Ints
    processing: Ints
    release: Ints
    setup_from: Ints  # the setup before an operation cannot begin sooner
    tail: Ints
    deadline: Ints
    gap: Ints  # a forbidden changeover outlasts every deadline

    def latest(self, target: int) -> Ints:
        """When each operation must end in a schedule that is worth `target` or less."""
        return np.minimum(self.deadline, target - self.tail)

    def value_of(self, order: list[int]) -> int:
        """The value of an order; INF if it misses a deadline, as one found backwards may."""
        before, free, value = -1, 0, -INF
        for op in order:
            waits_for = self.setup_from[op] if before >= 0 else 0
            start = max(max(free, waits_for) + self.gap[before, op], self.release[op])
            before, free = op, start + self.processing[op]
            value = max(value, free + self.tail[op] if free <= self.deadline[op] else INF)
        return int(max(value, free + self.gap[before, -1]))


def relaxable_machines(problem: Problem) -> list[int]:
    """The machines with few enough operations, some of which can run nowhere else."""
    eligible = problem.eligible
    most = min(MOST_OPERATIONS, INF // 16 // (problem.horizon + 1))
    is_certain = eligible[:, eligible.sum(axis=0) == 1].any(axis=1)
    return list(np.flatnonzero(is_certain & (eligible.sum(axis=1) <= most)).tolist())


def relax_to_machine(problem: Problem, machine: int) -> MachineRelaxation:
    """Keep the operations that can run only on this machine. It is exact if those are all."""
    ops = np.flatnonzero(problem.eligible[machine])
    job, nodes = problem.job_of[ops], np.append(ops, problem.idle)
    previous_end = np.minimum(earliest_ends(problem), problem.horizon)[ops - 1]
    ready = np.where(ops == problem.first_operation[job], problem.release[job], previous_end)
    done = np.cumsum(problem.shortest)
    work_left = done[problem.first_operation[job + 1] - 1] - done[ops]
    tail, opening = problem.tail[job] + work_left, problem.available[machine]

    gap = problem.setup(machine, nodes[:, None], nodes)
    gap[gap == FORBIDDEN] = problem.horizon + 1
    np.fill_diagonal(gap, problem.horizon + 1)
    least_setup = gap[:, :-1].min(axis=0)
    gap[-1, :-1] = earliest_start(problem.anticipatory, opening, ready, gap[-1, :-1])
    gap[:-1, -1] = np.maximum(gap[:-1, -1], tail) if problem.term is MAKESPAN else tail
    relaxation = MachineRelaxation(
        ops,
        problem.setups.column[machine, ops],
        problem.processing[machine, ops],
        earliest_start(problem.anticipatory, opening, ready, least_setup),
        ready * (not problem.anticipatory),
        tail,
        np.minimum(problem.deadline[job], problem.horizon) - work_left,
        gap,
    )
    return cut_down(relaxation, problem.eligible[:, ops].sum(axis=0) == 1)


def cut_down(relaxation: MachineRelaxation, chosen: Bools) -> MachineRelaxation:
    """Keep only the chosen operations.

    Gaps are shortened by every detour through the others, since setups need not obey the triangle
    inequality.
    """
    if chosen.all():
        return relaxation
    kept = np.flatnonzero(chosen)
    nodes = np.concatenate([np.flatnonzero(~chosen), kept, [len(chosen)]])
    gap, left_out = relaxation.gap[np.ix_(nodes, nodes)], len(chosen) - len(kept)
    _bridge(gap, relaxation.processing[~chosen])
    *columns, _ = relaxation
    rest = MachineRelaxation(
        *(column[kept] for column in columns), gap[left_out:, left_out:].copy()
    )  # type: ignore[call-arg]
    rest.gap[-1, :-1] = np.maximum(rest.gap[-1, :-1], rest.release)
    rest.gap[:-1, -1] = np.maximum(rest.gap[:-1, -1], rest.tail)
    return rest._replace(setup_from=np.zeros_like(rest.release))


@lean_kernel
def _bridge(gap: Ints, processing: Ints) -> None:
    """Shorten the gaps by detours through the first nodes, by Floyd and Warshall's method."""
    for via in range(len(processing)):
        onward = gap[via, via + 1 :]
        for before in range(via + 1, len(gap)):
            detour, row = gap[before, via] + processing[via], gap[before, via + 1 :]
            for after in range(len(row)):
                row[after] = min(row[after], detour + onward[after])
