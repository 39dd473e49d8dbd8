"""Branch and price for one-operation jobs. Its page is docs/algorithms/branch-and-price.md."""

from functools import partial

from ...bounds.column_generation import SIZE_LIMITS
from ...heuristics import greedy
from ...heuristics.local_search import new_searchers
from ...problem.objective import MAXIMA, SUMS_AND_MAXIMA
from ...problem.support import PARALLEL_MACHINES, Support
from ...runtime import clock
from ...schedule.run import Run
from ...schedule.threads import run_together

SUPPORT = Support(SUMS_AND_MAXIMA, PARALLEL_MACHINES, SIZE_LIMITS)
_MOVES = 40  # of local search, for each cube of the jobs
_MOVES_BEFORE_SWEEP = 2  # it finds good schedules itself, and may close the gap


def search(run: Run, incumbent: bool = True) -> None:
    """Solve by branch and price, after a short local search if `incumbent` is set."""
    with clock.paused():
        from ...bounds import arc_flow  # these load the LP solver
        from . import sums, targets

    def improve(moves: int) -> None:
        if incumbent:
            warming = run.part("local-search", 0.2 * run.remaining())
            each = moves * run.problem.n_jobs**3 / run.threads
            run_together(warming, [partial(s.work, moves=each) for s in new_searchers(warming)])
        run.check_time()

    if incumbent and run.best is None:
        greedy.search(run.part("greedy"))
    run.check_time()
    if arc_flow.suits(run.problem):
        improve(_MOVES_BEFORE_SWEEP)
        sums.search(run, before_tree=partial(improve, _MOVES))
    else:
        improve(_MOVES)
        (targets if run.problem.term in MAXIMA else sums).search(run)
