"""Upper bounds on completion times that some optimal schedule keeps: the models' big-M.

Propositions 2 and 3 of Yalaoui and Nguyen (2021), who extend the one-machine bounds of Nogueira,
de Carvalho and Ravetti (2014). formulations/gf.md proves them for the features added here.
"""

from typing import NamedTuple

import numpy as np

from ..instances.schema import Instance
from ..problem.arrays import FORBIDDEN, INF, Ints, Sequences
from ..problem.objective import MAKESPAN, MAXIMA, SUMS_AND_MAXIMA, TOTAL_SETUP, WEIGHTED_SUMS
from ..problem.problem import Problem
from ..problem.scaling import to_problem
from ..problem.support import IDENTICAL_MACHINES, PARALLEL_MACHINES, Support, UnsupportedError
from ..schedule.timing import earliest_start
from .general import earliest_completions

SUPPORT = Support(SUMS_AND_MAXIMA, PARALLEL_MACHINES)


class _Terms(NamedTuple):
    """The quantities, by job, from which Propositions 2 and 3 are summed."""

    anchor: Ints  # a job that does not wait for its predecessor starts by then
    longest: Ints  # its longest processing time
    rho: Ints  # its longest processing time and following setup
    ahead: int  # some optimum has at most this many jobs ahead of any job


def completion_time_bounds(instance: Instance) -> dict[str, float]:
    """For each job, a time by which it ends in some optimal schedule (Proposition 2).

    From Yalaoui and Nguyen (2021), after Nogueira et al. (2014) and Nessah et al. (2007).
    """
    problem = _one_operation_problem(instance)
    limits = completion_limits(problem).tolist()
    return {job.name: problem.user_time(t) for job, t in zip(instance.jobs, limits, strict=True)}


def position_bounds(instance: Instance) -> list[float]:
    """For k = 1, 2, ..., a time by which each machine's k-th job ends in some optimal schedule.

    Proposition 3 of Yalaoui and Nguyen (2021).
    """
    problem = _one_operation_problem(instance)
    return [problem.user_time(limit) for limit in position_limits(problem).tolist()]


def _one_operation_problem(instance: Instance) -> Problem:
    instance.origin.refuse_floor()
    problem = to_problem(instance)
    if refusal := SUPPORT.refusal(problem):
        raise UnsupportedError(f"the bound on completion times {refusal}")
    return problem


def completion_limits(problem: Problem) -> Ints:
    """Proposition 2 in ticks: when each job ends at the latest, in some optimal schedule."""
    anchor, longest, rho, ahead = _terms(problem)
    if ahead == 0:
        return longest + anchor
    ranked = np.sort(rho)[::-1]
    others_rho = ranked[: ahead + 1].sum() - np.maximum(rho, ranked[ahead])
    second, latest = np.sort(anchor)[-2:]
    others_anchor = np.where(anchor == latest, second, latest)
    return longest + np.maximum(anchor, others_anchor + others_rho)


def position_limits(problem: Problem) -> Ints:
    """Proposition 3 in ticks: when each machine's k-th job ends at the latest."""
    anchor, _, rho, ahead = _terms(problem)
    top = np.cumsum(np.sort(rho)[::-1])
    return anchor.max() + top[np.minimum(np.arange(problem.n_jobs), ahead)]


def _terms(problem: Problem) -> _Terms:
    ranges, available = problem.setup_ranges, problem.available[:, None]
    initial = np.where(ranges.initial == INF, 0, ranges.initial)
    anchor = earliest_start(problem.anticipatory, available, problem.release, initial)
    if not problem.anticipatory:
        anchor = np.maximum(anchor, problem.release + ranges.most_in)
    spare = problem.n_machines if spreading_is_free(problem) else 1
    return _Terms(
        np.where(problem.eligible, anchor, 0).max(axis=0),
        problem.processing.max(axis=0),
        (problem.processing + ranges.most_out).max(axis=0),
        max(problem.n_jobs - spare, 0),
    )


def spreading_is_free(problem: Problem) -> bool:
    """Whether moving a machine's last job to an empty machine never harms (Theorem 1)."""
    ranges = problem.setup_ranges
    initial = ranges.initial[0]
    if not Support(SUMS_AND_MAXIMA, IDENTICAL_MACHINES).covers(problem) or (initial == INF).any():
        return False
    if problem.term in (MAKESPAN, TOTAL_SETUP) and ranges.final.any():
        return False
    if not problem.anticipatory or problem.term is TOTAL_SETUP:
        return bool((initial <= ranges.least_in[0]).all())
    table, family, count = problem.family_table(0)
    soonest_end, opening = np.full(len(count), INF), np.zeros(len(count), dtype=np.int64)
    np.minimum.at(soonest_end, family, initial + problem.processing[0])
    opening[family] = initial
    return bool(((table == FORBIDDEN) | (opening <= soonest_end[:, None] + table)).all())


def spread(problem: Problem, sequences: Sequences) -> Sequences:
    """Move last jobs to empty machines where that is free, so that a plan keeps these bounds."""
    moved = [list(sequence) for sequence in sequences]
    if spreading_is_free(problem):
        for sequence in moved:
            longest = max(moved, key=len)
            if not sequence and len(longest) > 1:
                sequence.append(longest.pop())
    return moved


def limits_from_value(problem: Problem, value: float, horizon: int | None = None) -> Ints:
    """For each job, when it must end in any schedule that is worth `value` or better."""
    limits = np.minimum(problem.deadline, horizon or problem.horizon)
    if value == np.inf:
        return limits
    if problem.term in MAXIMA:
        return np.minimum(limits, int(value) - problem.tail)
    if problem.term in WEIGHTED_SUMS:
        charged = np.maximum(earliest_completions(problem), problem.cost_from).tolist()
        jobs = list(zip(problem.weight.tolist(), charged, problem.cost_from.tolist(), strict=True))
        slack = int(value) - sum(w * (end - since) for w, end, since in jobs)
        latest = [min(max(end + slack // w, -INF), INF) if w else INF for w, end, _ in jobs]
        return np.minimum(limits, latest)
    return limits


def balanced_horizon(problem: Problem) -> int:
    """A time by which some optimal schedule of a sum objective ends.

    On identical machines, no last job of that schedule would end sooner on another machine.
    docs/algorithms/branch-and-price.md has the proof.
    """
    if len(problem.machine_groups) > 1 or FORBIDDEN in problem.setups.times:
        return problem.horizon
    anchor, longest, rho, _ = _terms(problem)
    ranges = problem.setup_ranges
    last_job = longest + np.maximum(ranges.most_in[0], ranges.initial[0])
    return min(
        int(anchor.max() + rho.sum() // problem.n_machines + last_job.max()), problem.horizon
    )
