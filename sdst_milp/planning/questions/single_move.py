"""Finds the best place for one order in a plan, where all other orders keep theirs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...instances.schema import Instance
from ...runtime import cancellation, clock
from ...schedule.check import Verdict, left_out
from ...schedule.checker import late_jobs
from ...schedule.evaluator import tally_of
from ...schedule.timetable import BrokenPlanError
from .effects import Rows
from .inquiry import Inquiry, Order
from .shifting import Arrangement, verdict_on

_SHARE = 0.3  # of the time left; the search that starts from the best move gets the rest
_LEAST_WORK = 2000  # operations that are timed however short the time is
_MOST_CHECKS = 20  # of the best moves; one may disturb a fixed start or a longest wait


class _Trial(NamedTuple):
    score: tuple[float, ...]
    plan: Arrangement


def best_single_move(
    inquiry: Inquiry, instance: Instance, rows: Rows, order: Order, ends_soonest: bool = False
) -> Verdict | None:
    """The best plan that moves just this order, by the objective or else by the order's end."""
    deadline, problem = (
        clock.now() + inquiry.allowance(_SHARE),
        inquiry.situation.problem_of(instance),
    )
    jobs = [j for j, name in enumerate(problem.names.jobs) if name in order.jobs]
    lasts = [
        op for op in problem.last_operation[jobs].tolist() if op not in problem.rules.fixed_start
    ]
    trials: list[_Trial] = []
    for count, plan in enumerate(_placements(Arrangement(problem, rows), lasts)):
        is_over = clock.now() > deadline or cancellation.current().is_requested
        if is_over and count * problem.n_operations > _LEAST_WORK:
            break
        try:
            table = plan.timed()
        except BrokenPlanError:
            continue
        if late_jobs(problem, table):
            continue
        tally = tally_of(problem, table, left_out(problem, table.sequences))
        end = max((table.end[op] for op in lasts), default=0) * ends_soonest
        values = (int(rank.value(tally)) for rank in problem.objective.ranks)
        trials.append(_Trial((end, *values), plan))
    trials.sort(key=lambda trial: trial.score)
    verdicts = (verdict_on(problem, trial.plan.timed()) for trial in trials[:_MOST_CHECKS])
    return next(filter(None, verdicts), None)


def _placements(plan: Arrangement, lasts: list[int]) -> Iterator[Arrangement]:
    """The plan itself, and then with the order's last steps at each place, the likeliest first."""
    yield plan
    if not lasts:
        return
    problem, sequences = plan.problem, plan.sequences()
    end = max(plan.place.values()) + 1
    wanted = int(problem.deadline[problem.job_of[lasts]].min())
    places = [
        (time, k)
        for k in np.flatnonzero(problem.eligible[:, lasts].any(axis=1)).tolist()
        for time in (*(plan.place[op] for op in sequences[k] if op not in lasts), end)
    ]
    # The later a place, the fewer orders it delays. After a deadline, only the first is of use.
    places.sort(key=lambda place: abs(min(wanted, end) - place[0]))
    for time, k in places:
        before = (plan.place[op] for op in sequences[k] if op not in lasts)
        if not any(wanted < other < time for other in before):
            moved = plan.copy()
            for op in lasts:
                moved.move(op, k if problem.eligible[k, op] else plan.machine[op], time)
            yield moved
