"""An exact search for every problem, in Python's integers.

`tree` grows `partial` schedules with the shared placement routine, and prunes them by `dominance`
and `completion_bounds`. Placement gives the earliest times. Where those may be dear or break a
rule, `best_times` searches all the times of given sequences. See docs/algorithms/exact-searches.md.
"""

import math
from contextlib import suppress

from ...bounds.supports import ANY_MIX
from ...schedule.run import OutOfTimeError, Run
from .tree import Enumeration

SUPPORT = ANY_MIX
_NODES_FOR_TIES = 5000


def search(run: Run, nodes: float = math.inf) -> None:
    """Prove the current level, or raise OutOfTimeError. After the last level, break ties too."""
    if not run.closed:
        budget = _Budget(run, nodes)
        try:
            Enumeration(run, budget.spend).search()
            run.prove(run.state.value)
        except OutOfTimeError:
            if not run.closed:
                raise
        finally:
            run.count("partial_schedules", budget.spent)
    objective, best = run.problem.objective, run.best
    is_last_rank = len(objective.epsilons) + 1 == len(objective.ranks)
    if is_last_rank and best and (best.moved or best.total_setup):
        with suppress(OutOfTimeError):
            Enumeration(run, _Budget(run, _NODES_FOR_TIES).spend, ties=True).search()


class _Budget:
    """Counts nodes, and stops the search when they or the time are used up.

    With a limit on nodes, a proof of optimality does not stop it, so that it can break ties.
    """

    def __init__(self, run: Run, nodes: float) -> None:
        self.run, self.nodes, self.spent = run, nodes, 0

    def spend(self) -> None:
        run = self.run
        self.spent += 1
        if self.nodes == math.inf:
            run.check_time()
        elif self.spent > self.nodes or run.state.interrupted or not run.remaining():
            raise OutOfTimeError
