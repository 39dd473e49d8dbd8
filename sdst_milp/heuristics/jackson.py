"""Sotskov et al.'s algorithm HEUR: Jackson's pair, on processing times that absorb setups."""

from ..bounds.shifted_setups import (
    Shifted,
    jackson_pair,
    relaxed_makespan,
    routes_of,
    shift_setups,
)
from ..schedule.evaluator import Timed
from ..schedule.run import Run
from ..schedule.solution import Solution


def offer_pair(run: Run) -> tuple[Timed, Shifted]:
    """Offer Jackson's pair of sequences. Returns its schedule, and the times it was made from."""
    routes = routes_of(run.problem)
    shifted = shift_setups(run.problem, routes)
    timed = run.offer(Solution(jackson_pair(routes, shifted.processing)))
    assert timed is not None, "Jackson's pair cannot deadlock"
    return timed, shifted


def search(run: Run) -> None:
    problem = run.problem
    timed, shifted = offer_pair(run)
    lower = relaxed_makespan(routes_of(problem), shifted)
    run.prove(lower)
    # A critical path holds at most this many setups and removals.
    worst_case = lower + (max(map(len, timed.sequences)) + 1) * shifted.longest_setup
    run.record(
        jackson_lower=problem.user_value(lower),
        jackson_upper=problem.user_value(timed.value),
        jackson_worst_case=problem.user_value(worst_case),
        jackson_optimal=timed.value == lower,
    )
