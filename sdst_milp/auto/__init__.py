"""The default method."""

from ..catalog import METHODS
from ..core.run import Run


def search(run: Run) -> None:
    METHODS["greedy"].search(run.part("greedy"))
    for name in ("tsp", "gf", "disjunctive"):
        if METHODS[name].refusal(run.problem) is None:
            if run.problem.n_operations <= 300 and not run.should_stop():
                METHODS[name].search(run.part(name))
            return
