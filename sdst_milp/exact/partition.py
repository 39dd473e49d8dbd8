"""A maximum objective on several machines and few jobs, by dynamic programming over sets of jobs.

For a target value, it lists the sets that each machine can finish in time, and then looks for one
set a machine such that they cover all jobs. If there are none, no schedule meets the target.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bounds.completion import limits_from_value
from ..problem.arrays import FORBIDDEN, INF, Bools, Ints, Sequences
from ..problem.objective import MAKESPAN, MAXIMA
from ..problem.problem import Problem
from ..problem.support import FITS_INT64, PARALLEL_MACHINES, Support, at_most_jobs
from ..runtime.kernel import inlined, lean_kernel
from ..schedule.run import OutOfTimeError, Run, Slices
from ..schedule.solution import Solution
from ..schedule.timing import earliest_start

_MOST_JOBS = 20  # the table of ends then takes up to 170 MB
SUPPORT = Support(MAXIMA, PARALLEL_MACHINES, (at_most_jobs(_MOST_JOBS), FITS_INT64))
_SETS_A_CALL = 1 << 14  # between two looks at the clock
_UNREACHED = -1


class MachineWindows(NamedTuple):
    """One machine's times, and the latest end of each job under the target."""

    processing: Ints
    setup: Ints
    release: Ints
    latest: Ints
    latest_if_last: Ints
    opening: int
    anticipatory: bool


def search(run: Run) -> None:
    """Look for a schedule one better than the best, until there is none."""
    problem = run.problem
    loosest = problem.horizon + int(problem.tail.max())
    while not run.should_stop():
        target = int(min(run.state.value - 1, loosest))
        plan = _plan_within(run, target)
        if plan is None:
            run.prove(target + 1 if run.best else np.inf)
            return
        timed = run.offer(Solution(plan))
        if timed is None or timed.value > target:
            raise RuntimeError("the set partition and the evaluator disagree on a schedule")


def _machine(problem: Problem, k: int, target: int) -> MachineWindows:
    latest, setup = limits_from_value(problem, target), problem.setup_matrix(k)
    closing = target - setup[:-1, -1] if problem.term is MAKESPAN else latest
    opening, processing = int(problem.available[k]), problem.processing[k]
    return MachineWindows(
        processing, setup, problem.release, latest, closing, opening, problem.anticipatory
    )


def _plan_within(run: Run, target: int) -> Sequences | None:
    """Find a plan that meets the target. None proves that there is none."""
    problem = run.problem
    everything = (1 << problem.n_jobs) - 1
    ends = np.empty((everything + 1, problem.n_jobs), dtype=np.int64)
    order: list[tuple[int, MachineWindows, Bools]] = []
    for group in problem.machine_groups:
        machine = _machine(problem, group[0], target)
        fits = _sets_that_fit(run, machine, everything, ends)
        order += [(k, machine, fits) for k in group[: problem.n_jobs]]
    shares = _cover(run, [fits for *_, fits in order])
    if shares is None:
        return None
    sequences: Sequences = [[] for _ in range(problem.n_machines)]
    for (k, machine, _), jobs in zip(order, shares, strict=True):
        _sets_that_fit(run, machine, jobs, ends)
        sequences[k] = _sequence(machine, jobs, ends)
    return sequences


def _sets_that_fit(run: Run, machine: MachineWindows, within: int, ends: Ints) -> Bools:
    """Mark the subsets of `within` that the machine can finish in time.

    It also fills `ends` with the earliest end for each reached set and last job.
    """
    reached, fits = np.zeros((2, len(ends)), dtype=bool)
    reached[0] = fits[0] = True
    for first in range(0, within + 1, _SETS_A_CALL):
        run.check_time()
        _extend(machine, within, first, min(first + _SETS_A_CALL, within + 1), ends, reached, fits)
    return np.asarray(fits)


@inlined
def _end_after(machine: MachineWindows, before: int, free: int, job: int) -> int:
    setup = machine.setup[before, job]
    if setup == FORBIDDEN:
        return INF
    start = earliest_start(machine.anticipatory, free, machine.release[job], setup)
    return start + machine.processing[job]


@lean_kernel
def _extend(
    machine: MachineWindows,
    within: int,
    first: int,
    stop: int,
    ends: Ints,
    reached: Bools,
    fits: Bools,
) -> None:
    n = len(machine.processing)
    for jobs in range(first, stop):
        for last in range(n + 1 if reached[jobs] else 0):
            if (last == n) != (jobs == 0) or (last < n and ends[jobs, last] == INF):
                continue
            free = machine.opening if last == n else ends[jobs, last]
            if last < n and free <= machine.latest_if_last[last]:
                fits[jobs] = True
            for job in range(n):
                grown = jobs | 1 << job
                if grown == jobs or not within >> job & 1:
                    continue
                end = _end_after(machine, last, free, job)
                if end <= machine.latest[job]:
                    for other in range(0 if reached[grown] else n):
                        ends[grown, other] = INF
                    reached[grown], ends[grown, job] = True, min(end, ends[grown, job])


def _sequence(machine: MachineWindows, jobs: int, ends: Ints) -> list[int]:
    """Trace an order of a fitting set back through the table of ends."""
    sequence: list[int] = []
    end = 0
    while jobs:
        row = ends[jobs]
        if sequence:
            leads = [_end_after(machine, i, free, sequence[0]) <= end for i, free in enumerate(row)]
        else:
            leads = (row <= machine.latest_if_last).tolist()
        job = int(np.flatnonzero((row < INF) & leads)[0])
        sequence.insert(0, job)
        jobs, end = jobs ^ 1 << job, row[job]
    return sequence


def _cover(run: Run, fitting: list[Bools]) -> list[int] | None:
    """Choose a set from each table so that they cover all jobs. Alike machines share a table."""
    work = np.zeros(1, dtype=np.int64)
    for time in run.problem.shortest:
        work = np.concatenate([work, work + time])
    capacity = []
    for fits in fitting:
        run.check_time()
        capacity.append(int(work[fits].max()))
    remaining, layers = np.array([len(work) - 1]), []
    for level, fits in enumerate(fitting[:-1]):
        taken = np.full(len(work), _UNREACHED, dtype=np.int32)
        terms = fits, np.flatnonzero(fits), work, sum(capacity[level + 1 :])
        done, rest_alike = 0, all(later is fits for later in fitting[level:])
        for size in Slices(run):
            _take(remaining[done : done + size], *terms, rest_alike, taken)
            if (done := done + size) >= len(remaining):
                break
        else:
            raise OutOfTimeError
        remaining = np.flatnonzero(taken != _UNREACHED)
        layers.append((remaining, taken[remaining]))
    rests = remaining[fitting[-1][remaining]]
    if not len(rests):
        return None
    shares = [int(rests[0])]
    for states, taken in reversed(layers):
        shares.insert(0, int(taken[np.searchsorted(states, sum(shares))]))
    return shares


@lean_kernel
def _take(
    remaining: Ints,
    fits: Bools,
    listed: Ints,
    work: Ints,
    capacity: int,
    takes_first: bool,
    taken: NDArray[np.int32],
) -> None:
    """Mark what can remain after one more machine, with the set that it takes.

    When all machines to come are alike, this one may as well take the first remaining job.
    """
    for jobs in remaining:
        needed = jobs & -jobs if takes_first else 0
        optional, subsets = jobs ^ needed, 1
        while optional:
            optional, subsets = optional & (optional - 1), 2 * subsets
        subset, by_list = 0, len(listed) < subsets
        for index in range(min(len(listed), subsets)):
            subset = (subset - 1) & (jobs ^ needed)
            share = listed[index] if by_list else subset | needed
            is_share = share & ~jobs == 0 and share & needed == needed and fits[share]
            if is_share and work[jobs ^ share] <= capacity:
                taken[jobs ^ share] = share
