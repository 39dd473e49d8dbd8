"""Upper limits on the operations' ends in a plant. Some optimal schedule obeys them all."""

import numpy as np

from ...bounds.heads import latest_ends, pulled_back
from ...problem.arrays import INF, Ints
from ...problem.objective import (
    MAKESPAN,
    MAX_DELIVERY,
    MAX_LATENESS,
    MAX_TARDINESS,
    TARDY_JOBS,
    TIMES_AND_COSTS,
    TOTAL_COMPLETION,
    TOTAL_FLOW_TIME,
    TOTAL_TARDINESS,
    Rank,
)
from ...problem.problem import Problem
from ...problem.support import CALENDARS, FLEXIBLE_SHOP, RESOURCES, SEVERAL_TERMS, WAITS, Support
from ...schedule.evaluator import Timed
from ...schedule.timing import first_span

_WALKED_RULES = (*CALENDARS, *RESOURCES, *WAITS, "fixed_starts", "optional_jobs", "same_order")
WALKED = Support(TIMES_AND_COSTS, (*FLEXIBLE_SHOP, *_WALKED_RULES, *SEVERAL_TERMS, "replanning"))
"""The problems whose horizon can be found by walking through the calendars: see `_horizon`."""
_MOST_WALKED_OPERATIONS = 300  # a larger model should be refused without that wait


def end_limits(problem: Problem, start: Timed | None, keeps_worse: bool) -> list[int]:
    """The limit for each operation, in ticks. The start always obeys them.

    Unless `keeps_worse`, they may cut off schedules that are worse than the start.
    """
    objective = problem.objective
    values = [*objective.epsilons, *([] if keeps_worse or not start else [start.value])]
    limits = latest_ends(problem)
    for rank, value in zip(objective.ranks, values, strict=False):
        limits = np.minimum(limits, ends_within(problem, rank, value)[problem.job_of])
    limits = np.minimum(pulled_back(problem, limits), _horizon(problem))
    return list(np.maximum(limits, start.end if start else 0).tolist())


def largest_amount(problem: Problem) -> int:
    """The largest wear or demand for a material, in steps that a solver must tell apart."""
    rules = problem.rules
    wear = [amount for rule in rules.cleaning.values() for amount in (rule.every, rule.used)]
    wear += [] if rules.wear is None else [int(rules.wear.max())]
    return max([0, *wear, *(sum(material.uses.values()) for material in rules.materials)])


def least_lateness(problem: Problem) -> int:
    """A lower bound on max_lateness, which is the only term that can be negative."""
    return -int(problem.due[problem.due != INF].max(initial=0))


def ends_within(problem: Problem, rank: Rank, value: int) -> Ints:
    """For each job, the latest end at which the rank's value can still be at most `value`.

    It is INF where the rank sets no such limit.
    """
    floor = least_lateness(problem)
    spare = value - rank.coefficients.get(MAX_LATENESS, 0) * floor
    limits = []
    columns = problem.release, problem.due, problem.delivery, problem.weight
    for release, due, delivery, weight in zip(*(c.tolist() for c in columns), strict=True):
        dated = due != INF
        # What each term costs for a tick of this job's end, and from when.
        slopes = {
            TOTAL_COMPLETION: (weight, 0),
            TOTAL_FLOW_TIME: (weight, release),
            TOTAL_TARDINESS: (weight * dated, due),
            MAKESPAN: (1, 0),
            MAX_DELIVERY: (1, -delivery),
            MAX_TARDINESS: (dated, due),
            MAX_LATENESS: (dated, due + floor),
        }
        ends = [
            since + spare // rate
            for term, (slope, since) in slopes.items()
            if (rate := slope * rank.coefficients.get(term, 0))
        ]
        if weight * rank.coefficients.get(TARDY_JOBS, 0) > spare:
            ends.append(due)
        limits.append(min([INF, *ends]))
    for lots in problem.rules.orders:  # one lot has the weight, and no other ends after the order
        for lot in lots:
            limits[lot] = limits[lots[0]]
    return np.array(limits, dtype=np.int64)


def _horizon(problem: Problem) -> int:
    """A horizon that is shorter than `Problem.horizon`, from walking through the calendars.

    It places the longest wait, setup and run once for each operation, one after another. That is
    enough where no rule makes a schedule hold an operation back.
    """
    rules, calendars, ranges = problem.rules, problem.calendars, problem.setup_ranges
    is_walked = WALKED.covers(problem) and problem.n_operations <= _MOST_WALKED_OPERATIONS
    if rules.calendars is None or not is_walked:
        return problem.horizon
    setups = np.maximum(ranges.most_in, np.where(ranges.initial == INF, 0, ranges.initial))
    changeovers = {
        (c, int(row.max()), True) for c, row in zip(calendars.setup, setups, strict=True)
    }
    longest: dict[tuple[int, bool], int] = {}
    for c, lengths in zip(calendars.work, problem.processing.tolist(), strict=True):
        for op, length in enumerate(lengths):
            may_pause = op not in rules.non_resumable
            if may_pause or length <= calendars.longest[c]:
                longest[c, may_pause] = max(longest.get((c, may_pause), 0), length)
    work = {(c, length, may_pause) for (c, may_pause), length in longest.items()}
    wait = max((wait for arcs in problem.predecessors for _, wait in arcs), default=0)
    time = problem.last_date
    # A crew can pass a delay on from a setup, so an operation may be in a chain twice.
    for _ in range(problem.n_operations * (2 if rules.crew else 1)):
        time += wait
        for ways in (changeovers, work):
            ends = [first_span(calendars, c, time, size, pauses).end for c, size, pauses in ways]
            time = max(ends, default=time)
    return min(int(time), problem.horizon)
