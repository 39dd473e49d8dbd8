"""Proves infeasibility from one job that cannot be timed even with the plant to itself.

For example, a longest wait may be too short to bridge the hours of two machines. The quick tests
miss that. This enumerates each job alone, so the size of the plant does not matter.
"""

import math

import numpy as np

from ..bounds.heads import must_run
from ..bounds.subproblems import only_jobs
from ..problem.arrays import Setups
from ..problem.objective import TOTAL_PENALTY
from ..problem.problem import Problem
from ..runtime import clock
from ..schedule.run import Run
from . import enumeration
from .irreducible import is_infeasible, note_subset

_MOST_OPERATIONS = 8  # of jobs that follow each other
SUPPORT = enumeration.SUPPORT


def may_clash(problem: Problem) -> bool:
    """Whether a job may lack times for a reason that the quick tests do not see."""
    return not problem.features.isdisjoint(("longest_waits", "resource_hours"))


def prove(run: Run) -> None:
    """While no plan is known, enumerate each job that must run, with those that are tied to it."""
    problem = run.problem
    for jobs in () if run.best else _tied_jobs(problem):
        if run.best or run.should_stop():
            return
        size = int(np.diff(problem.first_operation)[jobs].sum())
        if size <= _MOST_OPERATIONS:
            places = np.zeros((problem.n_machines, size + 1), dtype=np.int64)
            no_setups = Setups(np.zeros(1, dtype=np.int64), places, places)
            alone = only_jobs(problem, np.array(jobs), no_setups).minimising(TOTAL_PENALTY)
            if is_infeasible(run, alone):
                note_subset(run, alone)
                run.prove(math.inf)


def _tied_jobs(problem: Problem) -> list[list[int]]:
    """The jobs that must run, in groups between which there is no precedence."""
    with clock.paused():
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components
    needed = must_run(problem)
    pairs = problem.job_of[np.array(problem.precedences, dtype=np.int64).reshape(-1, 3)[:, :2]]
    pairs = pairs[needed[pairs[:, 1]]]
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(problem.n_jobs,) * 2)
    groups: dict[int, list[int]] = {}
    for job, group in enumerate(connected_components(links)[1].tolist()):
        if needed[job]:
            groups.setdefault(group, []).append(job)
    return list(groups.values())
