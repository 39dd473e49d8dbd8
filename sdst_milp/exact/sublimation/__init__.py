"""Successive sublimation dynamic programming for one machine.

See docs/algorithms/sublimation.md.
"""

from ...problem.objective import WEIGHTED_SUMS
from ...problem.support import ONE_MACHINE, Support, at_most_jobs
from ...runtime import clock
from ...schedule.run import Run

SUPPORT = Support(WEIGHTED_SUMS, ONE_MACHINE, (at_most_jobs(250),))


def search(run: Run) -> None:
    """Raises UnsupportedError if time has too many steps, or may stand still over a job."""
    with clock.paused():
        from .stages import Stages
    Stages(run).search()
