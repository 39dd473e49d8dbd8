"""Schutten et al.'s preemptive bounds for one machine, with setups turned into jobs.

The theorems are numbered as in their paper. docs/algorithms/bounds.md has the proofs.
"""

from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..problem.arrays import FORBIDDEN, INF
from ..problem.objective import MAXIMA
from ..problem.problem import Problem
from ..problem.support import ONE_MACHINE, Support
from . import preemption
from .bound import holds_for

SUPPORT = Support(MAXIMA, ONE_MACHINE)
_MOST_JOBS_TO_BISECT = 1000
_MOST_JOBS_FOR_WIDE_GAPS = 300
_MOST_JOBS_IN_A_GAP = 10


class PreemptiveJob(NamedTuple):
    """A job or a setup job of the preemptive problem."""

    release: int
    length: int
    due: int


class Family(NamedTuple):
    """A family's setup time and jobs."""

    setup: int
    jobs: list[PreemptiveJob]  # by release


class Gap(NamedTuple):
    """A setup follows jobs[:before] of a family, and precedes jobs[after:]."""

    before: int
    after: int


class FamilyProblem(NamedTuple):
    """The paper's problem: each family has one setup time, the least that can lead into it."""

    opening: int
    families: list[Family]


def relaxation_of(problem: Problem) -> FamilyProblem:
    """Relax the setup table to the paper's problem, with one setup time for each family."""
    table, family_of, _ = problem.family_table(0)
    np.fill_diagonal(table, FORBIDDEN)
    entry = np.where(table == FORBIDDEN, INF, table).min(axis=0)
    entry[family_of] = np.minimum(entry[family_of], problem.setup_ranges.initial[0])
    families = [Family(0 if setup == INF else setup, []) for setup in entry.tolist()]
    opening = int(problem.available[0])
    rows = np.column_stack(
        [np.maximum(problem.release, opening), problem.shortest, -problem.tail, family_of]
    )
    rows = rows[problem.tail != -INF]
    for release, length, due, family in rows[np.argsort(rows[:, 0], kind="stable")].tolist():
        families[family].jobs.append(PreemptiveJob(release, length, due))
    return FamilyProblem(opening, [family for family in families if family.jobs])


def _lateness(tasks: list[PreemptiveJob]) -> int:
    columns = (np.array(column, dtype=np.int64) for column in zip(*tasks, strict=True))
    return int(preemption.preemptive_lateness(preemption.pieces_of(*columns), len(tasks)))


def _with_setup_jobs(family: Family, gaps: list[Gap], opening: int) -> list[PreemptiveJob]:
    """Theorem 1: a family's jobs and setup jobs, with releases pushed along the precedences."""
    latest_starts = [*accumulate((job.due - job.length for job in family.jobs[::-1]), min)][::-1]
    first_after = {gap.before: gap.after for gap in gaps}
    tasks, floors, floor, free = [], {}, opening, opening
    for position, job in enumerate(family.jobs):
        if position in first_after:
            release, after = max(job.release - family.setup, free), first_after[position]
            tasks.append(PreemptiveJob(release, family.setup, latest_starts[after]))
            floors[after] = release + family.setup
        floor = floors.get(position, floor)
        tasks.append(job if job.release >= floor else PreemptiveJob(floor, job.length, job.due))
        free = max(free, tasks[-1].release + job.length)
    return tasks


def bound_with(relaxation: FamilyProblem, gaps: list[list[Gap]]) -> int:
    """The least maximum lateness with preemption, given a setup job in each of these gaps."""
    pairs = zip(relaxation.families, gaps, strict=True)
    return _lateness(
        [task for pair in pairs for task in _with_setup_jobs(*pair, relaxation.opening)]
    )


def initial_gaps(relaxation: FamilyProblem) -> list[list[Gap]]:
    """The gap before its first job, which every family with a setup has."""
    return [[Gap(0, 0)] if family.setup else [] for family in relaxation.families]


def adjacent_gaps(relaxation: FamilyProblem, upper: int) -> list[list[Gap]]:
    """Find gaps between neighbouring jobs (Theorem 2).

    Like Theorems 3 and 4, it supposes that some schedule is better than `upper`.
    """
    gaps = initial_gaps(relaxation)
    for (setup, jobs), found in zip(relaxation.families, gaps, strict=True):
        for k, due in enumerate(accumulate((job.due for job in jobs[:-1]), max), 1):
            if setup and due + upper - 1 + setup <= jobs[k].release:
                found.append(Gap(k, k))
    return gaps


def _holds_setup_and_jobs(family: Family, gap: Gap, opens: int, lower: int) -> bool:
    """Theorem 3: the jobs inside the gap and a setup fit in it, none later than `lower`."""
    inside = family.jobs[gap.before : gap.after]
    for setup_position in range(len(inside) + 1):
        now, on_time = opens, True
        for position, job in enumerate(inside):
            now = max(now + family.setup * (position == setup_position), job.release) + job.length
            on_time &= now <= job.due + lower
        now += family.setup * (setup_position == len(inside))
        if on_time and now <= family.jobs[gap.after].release:
            return True
    return False


def _cannot_share_a_batch(
    relaxation: FamilyProblem, gaps: list[list[Gap]], index: int, gap: Gap, upper: int
) -> bool:
    """Theorem 4: a batch across the gap would keep the machine from other families too long."""
    jobs, slack = relaxation.families[index].jobs, upper - 1
    begins = max(job.due + slack - job.length for job in jobs[: gap.before])
    ends = min(job.release + job.length for job in jobs[gap.after :])
    if ends <= begins:
        return False
    tasks = [PreemptiveJob(begins, ends - begins, ends - slack)]
    for other, family in enumerate(relaxation.families):
        own = _with_setup_jobs(family, gaps[other], relaxation.opening)
        if other == index:
            tasks += [task for task in own if task.due + slack <= begins or task.release >= ends]
            continue
        tasks += own
        before = {job for job in family.jobs if job.due + slack < ends + job.length}
        after = {job for job in family.jobs if job.release > begins - job.length}
        if before & after:
            return True
        if before and after and len(gaps[other]) == 1:
            tasks.append(
                PreemptiveJob(ends, family.setup, min(job.due - job.length for job in after))
            )
    return _lateness(tasks) >= upper


def all_gaps(
    relaxation: FamilyProblem, upper: int, stop: Callable[[], bool] = lambda: False
) -> list[list[Gap]]:
    """Theorems 2 to 4, the narrowest gaps first. A job must lie between any two setup jobs."""
    gaps, families = adjacent_gaps(relaxation, upper), relaxation.families
    if sum(len(family.jobs) for family in families) > _MOST_JOBS_FOR_WIDE_GAPS:
        return gaps
    lower = bound_with(relaxation, initial_gaps(relaxation))
    candidates = (
        (index, family, Gap(k, k + width))
        for width in range(1, _MOST_JOBS_IN_A_GAP + 1)
        for index, family in enumerate(families)
        for k in range(1, len(family.jobs) - width)
        if family.setup and lower < upper
    )
    for index, family, gap in candidates:
        opens = max(job.due for job in family.jobs[: gap.before]) + upper - 1
        if opens + family.setup > family.jobs[gap.after].release:
            continue
        if any(gap.before <= known.after and known.before <= gap.after for known in gaps[index]):
            continue
        if stop():
            break
        if _holds_setup_and_jobs(family, gap, opens, lower) or _cannot_share_a_batch(
            relaxation, gaps, index, gap, upper
        ):
            gaps[index].append(gap)
    return gaps


@holds_for(SUPPORT)
def lb1(problem: Problem) -> int:
    """The least maximum lateness with preemption and without setups."""
    release = np.maximum(problem.release, problem.available[0])
    pieces = preemption.pieces_of(release, problem.shortest, -problem.tail)
    return int(preemption.preemptive_lateness(pieces, problem.n_jobs))


@holds_for(SUPPORT)
def lb2(problem: Problem) -> int | None:
    """The preemptive bound with setup jobs. Without a schedule, it bisects on trial values."""
    relaxation = relaxation_of(problem)
    if not any(family.setup for family in relaxation.families):
        return None
    low = bound_with(relaxation, initial_gaps(relaxation))
    high = low + sum(family.setup * len(family.jobs) for family in relaxation.families)
    while low < high and problem.n_jobs <= _MOST_JOBS_TO_BISECT:
        trial = (low + high + 1) // 2
        bound = bound_with(relaxation, adjacent_gaps(relaxation, trial))
        low = max(low, min(bound, trial))
        if bound < trial:
            high = trial - 1
    return low
