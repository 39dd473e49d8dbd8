"""Branch and price for one-operation jobs. Its page is docs/branch-and-price.md."""

from ...core.problem import MAX_OBJECTIVES
from ...core.run import Run
from ...heuristics import greedy
from ...heuristics.local_search import new_searcher
from . import sums, targets


def search(run: Run, incumbent: bool = True) -> None:
    if incumbent:
        if run.best is None:
            greedy.search(run.part("greedy"))
        run.check_time()
        warming = run.part("local-search", 0.2 * run.remaining())
        new_searcher(warming).work(warming, 40 * run.problem.n_jobs**3)
    run.check_time()
    (targets if run.problem.objective in MAX_OBJECTIVES else sums).search(run)
