"""Bounds weighted tardiness or completion time at any size, by relaxing machine capacity.

The price of a tick is the Lagrange multiplier of the rule that no machine uses it twice.
"""

import math

from ...problem.objective import WEIGHTED_SUMS
from ...problem.support import PARALLEL_MACHINES, Shape, Support
from ...runtime import clock
from ...schedule.run import Run
from ..general import job_bound
from .workload import workload_of

SUPPORT = Support(
    WEIGHTED_SUMS,
    PARALLEL_MACHINES,
    (Shape("times that floats hold exactly", lambda p: p.horizon < 2**48),),
)


def prove(run: Run) -> None:
    """Prove the bound at each of the prices that the ascent tries."""
    with clock.paused():
        from .ascent import rising_bounds  # it loads SciPy

    if (unavoidable := job_bound(run.problem)) in (None, math.inf):
        return
    for value in rising_bounds(workload_of(run.problem), run.check_time):
        run.prove(int(unavoidable or 0) + max(math.ceil(value), 0))
