"""Finds neighbouring jobs that are better swapped, whatever comes before and after them.

It holds for a weighted sum of completion times or tardiness, on a machine that never closes.
docs/algorithms/sublimation.md shows that some optimal sequence has no such neighbours.
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, Ints
from ...problem.problem import Problem
from ...runtime.kernel import inlined
from ...schedule.timing import earliest_start
from .sequencing import Sequencing, job_cost

_TOO_LONG = 2.0**50  # for a setup that a swap would make impossible


class Swaps(NamedTuple):
    """The worst that swapping two neighbours can do to the setups around them."""

    into: Ints  # first job x second job: the most by which the setup before them grows
    out_of: Ints  # likewise for the setup after them
    longest: Ints  # by job: its longest incoming setup
    rank: Ints  # by job: of two equally good orders, the one that ends with the higher is kept


NO_SWAPS = Swaps(*np.zeros((2, 0, 0), np.int64), *np.zeros((2, 0), np.int64))


def swaps_of(problem: Problem) -> Swaps:
    """Compare the setups of each pair of jobs, over all the neighbours that they can have."""
    n, setup = problem.n_jobs, problem.setup_matrix(0)[:, :-1]
    before = np.where(setup == FORBIDDEN, np.inf, setup)
    into, out_of = np.zeros((2, n, n))
    for worst, setups in ((into, before.T), (out_of, before[:n])):
        for one, own in enumerate(setups):
            longer = np.where(own < np.inf, setups - np.where(own < np.inf, own, 0), -np.inf)
            np.fill_diagonal(longer, -np.inf)
            worst[one] = longer.max(axis=1)
    if not problem.anticipatory and problem.release.any():
        out_of[out_of > 0] = np.inf  # ending sooner is no help to a setup that waits for its job
    whole = np.clip([into, np.maximum(out_of.T, 0)], -_TOO_LONG, _TOO_LONG).astype(np.int64)
    rank = np.lexsort((problem.processing[0], problem.cost_from)).argsort()
    return Swaps(whole[0], whole[1], setup.max(axis=0), rank)


@inlined
def swap_pays(
    machine: Sequencing, swaps: Swaps, one: int, one_end: int, other: int, end: int
) -> bool:
    """Whether job `other`, which follows job `one` and ends at `end`, is better before it."""
    released = machine.release[other] + (0 if machine.anticipatory else swaps.longest[other])
    start = max(one_end - machine.length[one] + swaps.into[one, other], released)
    sooner = start + machine.length[other]
    setup, ready = machine.setup[other, one], machine.release[one]
    later = earliest_start(machine.anticipatory, sooner, ready, setup) + machine.length[one]
    if later + swaps.out_of[one, other] > end or later > machine.deadline[one]:
        return False
    saving = job_cost(machine, one, one_end) + job_cost(machine, other, end)
    saving -= job_cost(machine, other, sooner) + job_cost(machine, one, later)
    return saving > 0 or (saving == 0 and swaps.rank[one] > swaps.rank[other])
