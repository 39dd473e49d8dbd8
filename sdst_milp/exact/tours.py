"""Bounds and schedules from one tour through all jobs and the idle states of the machines."""

import math
from collections.abc import Callable

import numpy as np

from ..formulations.tour_loop import TourLoop
from ..problem.arrays import FORBIDDEN, INF, Ints, Sequences
from ..problem.objective import MAKESPAN, TOTAL_SETUP
from ..problem.problem import Problem
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timing import earliest_start
from .machine_relaxation import MachineRelaxation


class TourBound:
    """A travelling salesman problem whose shortest tour bounds the objective.

    The objective is at least (`offset` + a tour's length) / `machines`. INF forbids an arc.
    """

    def __init__(
        self, run: Run, lengths: Ints, offset: int, machines: int, on_tour: Callable[[Ints], object]
    ) -> None:
        self.run, self.offset, self.machines = run, offset, machines
        allowed = (lengths < INF // 2) & ~np.eye(len(lengths), dtype=bool)
        for axis in (1, 0):
            least = np.where(allowed, lengths, INF).min(axis=axis, keepdims=True)
            least[least == INF] = 0
            lengths = lengths - least
            self.offset += sum(least.ravel().tolist())
        self.loop = TourLoop(run, np.where(allowed, lengths, FORBIDDEN), on_tour, self._prove)

    def _value(self, length: float) -> float:
        return length if length == math.inf else -(-(self.offset + int(length)) // self.machines)

    def _prove(self, length: float) -> None:
        self.run.prove(self._value(length))

    def prove(self) -> None:
        """Solve the LP, then the integer program, and report each bound to the run."""
        self.loop.is_useless = lambda length: self._value(length) <= self.run.state.bound
        self.loop.relax()
        self.loop.close_gap()


def machine_tour(run: Run, relaxation: MachineRelaxation) -> TourBound:
    """The tour through one machine's operations. Node 0 is the idle machine."""
    lengths = np.roll(relaxation.gap, (1, 1), axis=(0, 1))
    lengths[:, 1:][lengths[:, 1:] > run.problem.horizon] = INF
    return TourBound(run, lengths, sum(relaxation.processing.tolist()), 1, lambda tour: None)


def _ends(problem: Problem) -> tuple[Ints, Ints]:
    """Give the cost of each job as a machine's first, by machine, and as its last."""
    initial, final = problem.setup_ranges.initial, problem.setup_ranges.final[0]
    if problem.term is TOTAL_SETUP:
        return initial, final
    opening = problem.available[:, None]
    starts = earliest_start(problem.anticipatory, opening, problem.release, initial)
    return np.minimum(starts, INF), final if problem.term is MAKESPAN else problem.tail


def _pooled(
    run: Run, between: Ints, opening: Ints, closing: Ints, empty: Ints, offset: int, node_of: Ints
) -> TourBound:
    """Build one tour for all machines. Its first nodes are the idle machines.

    Each machine runs the nodes that follow it, up to the next machine. `opening`, `closing` and
    `empty` are the lengths from a machine to a node, from a node to a machine, and between
    machines. `node_of` gives each job's node.
    """
    problem, m = run.problem, run.problem.n_machines
    is_setup = problem.term is TOTAL_SETUP
    # An unused machine may be charged anything up to the optimum, which no tail exceeds.
    empty = np.minimum(empty, 0 if is_setup else max(run.state.floor, problem.tail.max()))
    lengths = np.block(
        [[np.tile(empty[:, None], m), opening], [np.tile(closing, (m, 1)).T, between]]
    )

    def offer(tour: Ints) -> None:
        machine = tour[np.maximum.accumulate(np.where(tour < m, np.arange(len(tour)), 0))]
        rank = np.argsort(tour)[m + node_of]
        jobs = np.lexsort((-problem.tail, problem.release, problem.deadline, rank))
        plan: Sequences = [jobs[machine[rank[jobs]] == k].tolist() for k in range(m)]
        run.offer(Solution(plan))

    work = 0 if is_setup else sum(problem.shortest.tolist())
    return TourBound(run, lengths, offset + work, 1 if is_setup else m, offer)


def job_tour(run: Run) -> TourBound:
    """The tour with a node for each job."""
    problem = run.problem
    setups = problem.setup_matrix(0)[:-1, :-1]
    between, never = np.where(setups == FORBIDDEN, INF, setups), np.full(problem.n_machines, INF)
    return _pooled(run, between, *_ends(problem), never, 0, np.arange(problem.n_jobs))


def family_tour(run: Run) -> TourBound:
    """The tour with a node for each family.

    Each job pays its least setup in advance, and the families are joined by shortest paths.
    """
    problem = run.problem
    table, family, count = problem.family_table(0)
    between = np.where(table == FORBIDDEN, INF, table)
    paid = between.min(axis=0)
    paid[paid == INF] = 0
    between = np.where(table == FORBIDDEN, INF, between - paid)
    np.fill_diagonal(between, 0)
    for via in range(len(count)):
        np.minimum(between, between[:, via, None] + between[via], out=between)
    by_job, closing_by_job = _ends(problem)
    first, last = np.full((len(count), problem.n_machines), INF), np.full(len(count), INF)
    np.minimum.at(first, family, by_job.T - paid[family, None])
    np.minimum.at(last, family, closing_by_job)
    opening = np.array([(row[:, None] + between).min(axis=0) for row in first.T])
    closing = (between + last).min(axis=1)
    offset = sum((paid * count).tolist())
    return _pooled(run, between, opening, closing, (opening + last).min(axis=1), offset, family)
