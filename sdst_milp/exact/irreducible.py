"""Explains a proof of infeasibility by an irreducible infeasible subset of the jobs and rules."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ..bounds.conflicts import NO_SCHEDULE, find_conflict
from ..bounds.heads import must_run
from ..problem.arrays import FORBIDDEN, INF, Ints
from ..problem.calendars import ALWAYS_OPEN
from ..problem.hours import Hours
from ..problem.objective import MAKESPAN, TOTAL_PENALTY, Objective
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
    """Explain a proof of infeasibility in a note, unless its source has done so."""
    is_explained = any(note.startswith(NO_SCHEDULE) for note in run.state.notes)
    if run.state.bound == math.inf and not is_explained and SUPPORT.covers(run.problem):
        note_subset(run, run.problem)


def note_subset(run: Run, infeasible: Problem) -> None:
    """Add a note that names jobs and rules of this problem which leave no schedule.

    This is a deletion filter: each job and rule in turn is dropped for good if there is still no
    schedule without it.
    """
    run, problem, binding = run.part(seconds=_SECONDS), _without_costs(infeasible), []
    for words, loosen in chain(_jobs_of(problem), _rules_of(problem)):
        if is_infeasible(run, looser := loosen(problem)):
            problem = looser
        elif words:
            binding.append(words)
    jobs = ", ".join(map(problem.job_name, np.flatnonzero(must_run(problem)).tolist()))
    run.note(f"{NO_SCHEDULE}: these rules leave none for {jobs}: {'; '.join(binding)}.")


def _without_costs(problem: Problem) -> Problem:
    """The problem with the same schedules, all of which cost 0 on the first rank."""
    # Under a makespan, teardowns too must fit into the open time.
    terms = TOTAL_PENALTY, *{MAKESPAN}.intersection(problem.objective.terms)
    ranks = tuple(Objective.of(term, problem.units).rank for term in terms)
    free = _with_rules(problem, penalty=dict.fromkeys(problem.rules.penalty, 0))
    return replace(free, objective=Objective(ranks))


def is_infeasible(run: Run, problem: Problem) -> bool:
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


def _jobs_of(problem: Problem) -> Iterator[tuple[str, Loosening]]:
    """Each reason why jobs must run, with the function that drops it.

    Orders come first. Making a single job optional has no words, since the note lists the jobs.
    """
    for lots in problem.rules.orders:
        names = ", ".join(map(problem.job_name, sorted(lots)))
        yield f"{names} are lots of one order", partial(_without, "orders", lots)
    for job in range(problem.n_jobs):
        # It may still run, since it could be the only way between two others.
        yield "", partial(_optional, job)


def _rules_of(problem: Problem) -> Iterator[tuple[str, Loosening]]:
    """Each rule of the problem in words, with the function that drops it."""
    rules, name = problem.rules, problem.operation_name
    yield from _process_rules_of(problem)
    for r, resource in enumerate(rules.resources):
        if resource.move:
            yield f"the time to move {resource.name!r}", partial(_with_resource, r, move=0)
        if resource.hours != Hours():
            yield f"the hours of {resource.name!r}", partial(_with_resource, r, hours=Hours())
        yield f"the count of {resource.name!r}", partial(_with_plenty, r)
    if rules.same_order:
        yield "one order on all machines", partial(_with_rules, same_order=False)
    if rules.not_before:
        yield (
            "no start before the time of replanning",
            partial(_with_rules, not_before={}, begun={}),
        )
    for op in sorted(rules.non_resumable):
        yield f"{name(op)} may not pause", partial(_without, "non_resumable", op)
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
        yield f"the fixed start of {name(op)}", partial(_without, "fixed_start", op)
    for j in np.flatnonzero(problem.release).tolist():
        yield f"the release of {problem.job_name(j)}", partial(_with_entry, "release", j, 0)
    for j in np.flatnonzero(problem.deadline != INF).tolist():
        yield f"the deadline of {problem.job_name(j)}", partial(_with_entry, "deadline", j, INF)
    if FORBIDDEN in problem.setups.times:
        yield "the forbidden changeovers", partial(_with_setups, np.maximum)
    if (problem.setups.times > 0).any():
        yield "the setup times", partial(_with_setups, np.minimum)


def _process_rules_of(problem: Problem) -> Iterator[tuple[str, Loosening]]:
    rules, name = problem.rules, problem.operation_name
    for material in rules.materials:
        yield f"the supply of {material.name!r}", partial(_without, "materials", material)
    for k in rules.cleaning:
        yield f"the cleanings of {problem.machine_name(k)}", partial(_never_due, k)
    for op in rules.holds:
        yield f"{name(op)} holds its machine", partial(_without, "holds", op)
    for wait in rules.longest_waits:
        words = f"the longest wait from {name(wait.before)} to {name(wait.after)}"
        yield words, partial(_without, "longest_waits", wait)


def _with_rules(problem: Problem, **changes: Any) -> Problem:
    return replace(problem, rules=replace(problem.rules, **changes))


def _with_entry(field: str, index: int, value: int, problem: Problem) -> Problem:
    """Change one entry in an array of the problem."""
    changed = getattr(problem, field).copy()
    changed[index] = value
    return replace(problem, **{field: changed})


def _without(field: str, entry: Any, problem: Problem) -> Problem:
    """Drop one entry from a field of the rules, which is a tuple, a set or a mapping."""
    entries = getattr(problem.rules, field)
    kept = [other for other in entries if other != entry]
    left = {key: entries[key] for key in kept} if isinstance(entries, Mapping) else kept
    return _with_rules(problem, **{field: type(entries)(left)})


def _without_wait(wait: Wait, problem: Problem) -> Problem:
    """Drop a lag or a precedence. With a precedence goes the longest wait between its jobs."""
    for longest in problem.rules.longest_waits if wait in problem.precedences else ():
        if longest[:2] == wait[:2]:
            problem = _without("longest_waits", longest, problem)
    return _without("waits", wait, problem)


def _optional(job: int, problem: Problem) -> Problem:
    return _with_rules(problem, penalty={**problem.rules.penalty, job: 0})


def _with_resource(resource: int, problem: Problem, **changes: Any) -> Problem:
    resources = list(problem.rules.resources)
    resources[resource] = resources[resource]._replace(**changes)
    return _with_rules(problem, resources=tuple(resources))


def _with_plenty(resource: int, problem: Problem) -> Problem:
    """Give a resource more units than can be needed, unless it moves: such a tool is single."""
    moves = problem.rules.resources[resource].move
    return problem if moves else _with_resource(resource, problem, count=2 * problem.n_machines)


def _never_due(k: int, problem: Problem) -> Problem:
    rules = problem.rules.cleaning
    return _with_rules(problem, cleaning={**rules, k: rules[k]._replace(every=INF)})


def _always_open(k: int, problem: Problem) -> Problem:
    hours = (MachineHours() if i == k else own for i, own in enumerate(problem.rules.hours))
    return _with_entry("available", k, 0, _with_rules(problem, hours=tuple(hours)))


def _with_setups(clip: Callable[[Ints, int], Ints], problem: Problem) -> Problem:
    return replace(problem, setups=problem.setups._replace(times=clip(problem.setups.times, 0)))
