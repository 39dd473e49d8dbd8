"""Tries a shop without its plant rules first, so that it keeps the stronger search and provers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..bounds.easier_rules import in_open_time, no_sharing, windows
from ..bounds.relaxations import Relaxed, relaxation
from ..exact import via_relaxation
from ..heuristics import greedy
from ..heuristics.local_search import new_searcher
from ..problem.arrays import INF, Ints
from ..problem.objective import MAX_LATENESS, MAXIMA, SUMS_AND_MAXIMA, TOTAL_TARDINESS
from ..problem.problem import Problem
from ..problem.rules import Rules
from ..problem.support import CALENDARS, FLEXIBLE_SHOP, RESOURCES, Shape, Support
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timing import first_span

_LEAST_OPERATIONS = 40  # in a smaller shop, any search does as well
_DATED_SHOP = (*FLEXIBLE_SHOP, *CALENDARS, "overtime", "fixed_starts")
_CAN_BE_CUT = Shape(
    "anticipatory setups where starts are fixed",
    lambda problem: problem.anticipatory or not problem.rules.fixed_start,
)
_IS_LARGE_SHOP = Shape(
    "a large shop", lambda problem: problem.has_routes and problem.n_operations >= _LEAST_OPERATIONS
)
_SUPPORT = Support(SUMS_AND_MAXIMA, (*_DATED_SHOP, *RESOURCES), (_IS_LARGE_SHOP, _CAN_BE_CUT))
# Of the time left: to see whether the rules cost anything, and then if they do not.
_TRIAL_SHARE, _MAIN_SHARE = 0.1, 0.7
_HARMLESS_LOSS = 0.02  # of what the trial has gained
_LATENESS_MOVES = 20  # for each operation, in the search for a plan with no late job


def solve_as_classic_shop(run: Run, search: Callable[[Run], None]) -> None:
    """Run `search` on a shop without crews and tools, and under a maximum without dated rules too.

    Its plans are timed for the real shop. It goes on only if the best loses little by that.
    """
    problem, first = run.problem, run.best
    if run.should_stop() or not _SUPPORT.covers(problem):
        return
    if problem.term is TOTAL_TARDINESS and run.state.bound <= 0:
        _lower_the_lateness(run.part("local-search", _TRIAL_SHARE * run.remaining()))
    if problem.term in MAXIMA:
        relaxed = _as_classic(problem)
    else:  # the annealing for sums knows the other rules
        relaxed = Relaxed.unchanged(problem).then(no_sharing)
    if not relaxed.names or run.should_stop():
        return
    inner = via_relaxation.run_on(run.part(support=via_relaxation.SUPPORT), relaxed)
    if not relaxed.is_exact:
        search(inner.part(seconds=_TRIAL_SHARE * run.remaining()))
        if not inner.best:
            return
        value = relaxed.lift(inner.best.value)
        if run.state.value - value > _HARMLESS_LOSS * (first.value - value if first else 0):
            return
    search(inner.part(seconds=_MAIN_SHARE * run.remaining()))


def _as_classic(problem: Problem) -> Relaxed:
    return Relaxed.unchanged(problem).then(no_sharing, cut_at_fixed_starts, windows, in_open_time)


def _lower_the_lateness(run: Run) -> None:
    """Run a short tabu search on the greatest lateness, which often finds no job to be late."""
    classic = _as_classic(run.problem).problem.minimising(MAX_LATENESS)
    lateness = run.derived(classic, bound=None, solution=lambda timed: Solution(timed.sequences))
    if run.best:
        lateness.offer(Solution(run.best.sequences))
    greedy.search(lateness)
    if not lateness.should_stop():
        new_searcher(lateness).work(lateness, _LATENESS_MOVES * classic.n_operations)


def _fixed_ends(problem: Problem) -> tuple[Ints, Ints, bool]:
    """The fixed operations' earliest and latest ends, and whether their times are certain."""
    calendars, ends, is_certain = problem.calendars, [], True
    for op, start in problem.rules.fixed_start.items():
        spans = [
            first_span(calendars, calendars.work[k], start, int(problem.processing[k, op]), True)
            for k in np.flatnonzero(problem.eligible[:, op])
        ]
        ends.append((min(span.end for span in spans), max(span.end for span in spans)))
        is_certain &= {span[:2] for span in spans} == {(start, spans[0].end)}
    earliest, latest = np.array(ends).T
    return earliest, latest, is_certain


@relaxation(
    "routes cut at fixed starts",
    Support(SUMS_AND_MAXIMA, _DATED_SHOP, (_CAN_BE_CUT,)),
    "The steps before a fixed start end by then, and those after it wait for its operation's end.",
)
def cut_at_fixed_starts(problem: Problem) -> Relaxed | None:
    """Make a job of each fixed operation, and of each part of a route between such operations.

    The operations keep their numbers. A job's last part has its due date, weight and delivery.
    """
    if not problem.rules.fixed_start:
        return None
    fixed, start = (np.array(c) for c in zip(*problem.rules.fixed_start.items(), strict=True))
    earliest, latest, is_certain = _fixed_ends(problem)
    # By operation: the earliest start and the latest end. A route's next step is one number on.
    release, deadline = problem.release[problem.job_of], problem.deadline[problem.job_of]
    is_first, is_last = (
        np.isin(fixed, ends) for ends in (problem.first_operation, problem.last_operation)
    )
    np.maximum.at(release, fixed, start)
    np.maximum.at(release, fixed[~is_last] + 1, earliest[~is_last])
    np.minimum.at(deadline, fixed, latest)
    np.minimum.at(deadline, fixed[~is_first] - 1, start[~is_first])
    first_operation = np.unique([*problem.first_operation, *fixed, *(fixed + 1)])
    first, last = first_operation[:-1], first_operation[1:] - 1
    job, ends_job = problem.job_of[first], np.isin(last, problem.last_operation)
    easier = replace(
        problem,
        names=problem.names.of_jobs(job.tolist()),
        anticipatory=True,
        first_operation=first_operation,
        release=release[first],
        deadline=deadline[last],
        due=np.where(ends_job, problem.due[job], INF),
        delivery=problem.delivery[job] * ends_job,
        weight=problem.weight[job] * ends_job,
        earliness_weight=problem.earliness_weight[job] * ends_job,
        rules=Rules(hours=problem.rules.hours, non_resumable=problem.rules.non_resumable),
    )
    return Relaxed(easier, is_exact=is_certain)
