"""Montoya-Torres et al.'s two makespan bounds for identical machines, corrected."""

from itertools import accumulate

import numpy as np

from ..problem.arrays import INF, Ints
from ..problem.objective import MAKESPAN
from ..problem.problem import Problem
from ..problem.support import IDENTICAL_MACHINES, Support
from ..schedule.timing import earliest_start
from .bound import holds_for

SUPPORT = Support((MAKESPAN,), IDENTICAL_MACHINES)


def _or_zero(setups: Ints) -> Ints:
    """Zero for a setup that cannot occur, which only weakens a bound."""
    return np.where(setups == INF, 0, setups)


def _starts(problem: Problem, setups: Ints) -> Ints:
    return earliest_start(problem.anticipatory, problem.available[0], problem.release, setups)


@holds_for(SUPPORT)
def lb1(problem: Problem) -> int:
    """The mean finishing time of the machines in use, for the most favourable number of them."""
    least_in = _or_zero(problem.setup_ranges.least_in[0])
    as_first = _starts(problem, _or_zero(problem.setup_ranges.initial[0]))
    total = int((problem.shortest + least_in).sum())
    changes = accumulate(np.sort(as_first - least_in)[: problem.n_machines].tolist())
    return int(min(-(-(total + change) // used) for used, change in enumerate(changes, 1)))


@holds_for(SUPPORT)
def lb2(problem: Problem) -> int:
    """The latest of the jobs' earliest completions."""
    ranges = problem.setup_ranges
    setups = _or_zero(np.minimum(ranges.least_in[0], ranges.initial[0]))
    return int((_starts(problem, setups) + problem.shortest).max())


def printed_estimates(problem: Problem) -> tuple[float, float]:
    """LB1 and LB2 as the paper prints them, in the user's units.

    Either can exceed the optimum. They serve only to reproduce the paper's tables.
    """
    ranges = problem.setup_ranges
    total = int((problem.shortest + _or_zero(ranges.least_in[0])).sum())
    latest = int((problem.release + problem.shortest + _or_zero(ranges.least_out[0])).max())
    return problem.user_time(total) / problem.n_machines, problem.user_time(latest)
