"""Branch and price for total weighted completion time and tardiness."""

from ...core.compression import compressed
from ...core.run import Run
from ...heuristics import greedy
from ...heuristics.local_search import new_searcher
from .tree import Tree


def search(run: Run, incumbent: bool = True) -> None:
    if incumbent:
        if run.best is None:
            greedy.search(run.part("greedy"))
        run.check_time()
        warming = run.part("local-search", 0.2 * run.remaining())
        new_searcher(warming).work(warming, 40 * run.problem.n_jobs**3)
    run.check_time()
    problem, offset = compressed(run.problem)
    tree = Tree(run, problem, offset)
    tree.search()
    if problem is not run.problem and not run.should_stop():
        # The compressed optimum makes a job wait across a stretch of time that was cut out.
        Tree(run, run.problem, 0).search()
