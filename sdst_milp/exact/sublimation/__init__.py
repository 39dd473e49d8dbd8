"""Successive sublimation dynamic programming for one machine.

See docs/algorithms/sublimation.md.
"""

from ...problem.objective import WEIGHTED_SUMS
from ...problem.support import ONE_MACHINE, Support, at_most_jobs
from ...runtime import clock
from ...schedule.run import Run

SUPPORT = Support(WEIGHTED_SUMS, ONE_MACHINE, (at_most_jobs(250),))


def search(run: Run) -> None:
    """Solve a weighted sum on one machine.

    Raises UnsupportedError if time has too many steps, or if a job can take no time at all.
    """
    with clock.paused():
        from .stages import Stages
    Stages(run).search()
