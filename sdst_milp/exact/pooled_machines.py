"""States when all machines can be pooled into one tour.

It is apart from tours.py, which loads a solver.
"""

from ..problem.arrays import INF
from ..problem.objective import MAXIMA, TOTAL_SETUP
from ..problem.problem import Problem
from ..problem.support import PARALLEL_MACHINES, Shape, Support


def _differ_only_in_state(problem: Problem) -> bool:
    by_machine = problem.processing, problem.setups.row[:, :-1], problem.setups.column
    return len(problem.machine_groups) == 1 or all((rows == rows[0]).all() for rows in by_machine)


POOLED_TOUR = Support(
    (*MAXIMA, TOTAL_SETUP),
    PARALLEL_MACHINES,
    (
        Shape("a due date for every job", lambda p: not (p.tail == -INF).any()),
        Shape("objective values under 2**48 steps", lambda p: p.largest_value < 2**48),
        Shape("machines that differ at most in their initial state", _differ_only_in_state),
    ),
)
