"""Explains a proof of infeasibility by an irreducible infeasible subset of the jobs and rules."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..bounds.conflicts import find_conflict
from ..bounds.heads import must_run
from ..problem.arrays import FORBIDDEN, INF, Ints
from ..problem.calendars import ALWAYS_OPEN
from ..problem.objective import TOTAL_PENALTY
from ..problem.problem import Problem
from ..problem.rules import MachineHours, Wait
from ..problem.support import Shape
from ..schedule.run import OutOfTimeError, Run, RunState
from . import enumeration
from .enumeration.tree import Enumeration

_MOST_OPERATIONS = 12
_SECONDS = 5.0
_TRIAL_SHARE = 0.25  # of the time left, after which a job or rule is taken to be needed
_FEW = Shape(f"at most {_MOST_OPERATIONS} operations", lambda p: p.n_operations <= _MOST_OPERATIONS)
SUPPORT = replace(enumeration.SUPPORT, shapes=(*enumeration.SUPPORT.shapes, _FEW))

Loosening = Callable[[Problem], Problem]


def name_infeasible_subset(run: Run) -> None:
    """Add a note that names jobs and rules which leave no schedule, if no quick test did.

    This is a deletion filter: each job and rule in turn is dropped for good if there is still no
    schedule without it.
    """
    is_unexplained = run.state.bound == math.inf and "conflict" not in run.state.bounds
    if not is_unexplained or not SUPPORT.covers(run.problem):
        return
    run, problem, binding = run.part(seconds=_SECONDS), run.problem.minimising(TOTAL_PENALTY), []
    problem = _with_rules(problem, penalty=dict.fromkeys(problem.rules.penalty, 0))
    for job in range(problem.n_jobs):
        # It may still run, since it could be the only way between two others.
        looser = _with_rules(problem, penalty={**problem.rules.penalty, job: 0})
        problem = looser if _is_infeasible(run, looser) else problem
    for words, loosen in _rules_of(run.problem):
        if _is_infeasible(run, looser := loosen(problem)):
            problem = looser
        else:
            binding.append(words)
    jobs = ", ".join(map(problem.job_name, np.flatnonzero(must_run(problem)).tolist()))
    run.note(f"No schedule exists: these rules leave none for {jobs}: {'; '.join(binding)}.")


def _is_infeasible(run: Run, problem: Problem) -> bool:
    """Whether enumeration proves, within its share of the time, that no schedule exists."""
    state = RunState(problem, run.state.started)
    trial = replace(run.part(seconds=_TRIAL_SHARE * run.remaining()), state=state, support=SUPPORT)
    trial.prove(0)  # so any schedule ends the search
    with suppress(OutOfTimeError):
        trial.check_time()
        if not find_conflict(problem):
            Enumeration(trial, trial.check_time).search()
        return trial.best is None
    return False


def _rules_of(problem: Problem) -> Iterator[tuple[str, Loosening]]:
    """Each rule of the problem in words, with the function that drops it."""
    rules, name = problem.rules, problem.operation_name
    for r, resource in enumerate(rules.resources):
        yield f"the count of {resource.name!r}", partial(_without_resource, r)
    if rules.same_order:
        yield "one order on all machines", partial(_with_rules, same_order=False)
    if rules.not_before:
        yield (
            "no start before the time of replanning",
            partial(_with_rules, not_before={}, begun={}),
        )
    for op in sorted(rules.non_resumable):
        yield f"{name(op)} may not pause", partial(_pausing, op)
    for k in range(problem.n_machines):
        if problem.calendars.work[k] != ALWAYS_OPEN or problem.available[k]:
            yield f"the hours of {problem.machine_name(k)}", partial(_always_open, k)
    for wait in rules.waits:
        first, second = (problem.job_name(problem.job_of[op]) for op in wait[:2])
        words = (
            f"the lag before {name(wait.after)}" if first == second else f"{second} follows {first}"
        )
        yield words, partial(_without_wait, wait)
    for op in rules.fixed_start:
        yield f"the fixed start of {name(op)}", partial(_unfixed, op)
    for j in np.flatnonzero(problem.release).tolist():
        yield f"the release of {problem.job_name(j)}", partial(_released, j)
    for j in np.flatnonzero(problem.deadline != INF).tolist():
        yield f"the deadline of {problem.job_name(j)}", partial(_undated, j)
    if FORBIDDEN in problem.setups.times:
        yield "the forbidden changeovers", partial(_with_setups, np.maximum)
    if (problem.setups.times > 0).any():
        yield "the setup times", partial(_with_setups, np.minimum)


def _with_rules(problem: Problem, **changes: Any) -> Problem:
    return replace(problem, rules=replace(problem.rules, **changes))


def _changed(array: Ints, index: int, value: int) -> Ints:
    return np.where(np.arange(len(array)) == index, value, array)


def _without_resource(resource: int, problem: Problem) -> Problem:
    resources = list(problem.rules.resources)
    resources[resource] = resources[resource]._replace(count=2 * problem.n_machines)
    return _with_rules(problem, resources=tuple(resources))


def _pausing(op: int, problem: Problem) -> Problem:
    return _with_rules(problem, non_resumable=problem.rules.non_resumable - {op})


def _always_open(k: int, problem: Problem) -> Problem:
    hours = (MachineHours() if i == k else own for i, own in enumerate(problem.rules.hours))
    opened = _with_rules(problem, hours=tuple(hours))
    return replace(opened, available=_changed(problem.available, k, 0))


def _without_wait(wait: Wait, problem: Problem) -> Problem:
    return _with_rules(problem, waits=tuple(w for w in problem.rules.waits if w != wait))


def _unfixed(op: int, problem: Problem) -> Problem:
    others = {other: start for other, start in problem.rules.fixed_start.items() if other != op}
    return _with_rules(problem, fixed_start=others)


def _released(job: int, problem: Problem) -> Problem:
    return replace(problem, release=_changed(problem.release, job, 0))


def _undated(job: int, problem: Problem) -> Problem:
    return replace(problem, deadline=_changed(problem.deadline, job, INF))


def _with_setups(clip: Callable[[Ints, int], Ints], problem: Problem) -> Problem:
    return replace(problem, setups=problem.setups._replace(times=clip(problem.setups.times, 0)))
