"""The search that takes every rule of a plant. Its page is heuristics/plant-search.md."""

from contextlib import suppress

from ...problem.problem import Problem
from ...problem.support import PLANT
from ...schedule.evaluator import Timed, evaluate
from ...schedule.run import Run
from ...schedule.timetable import BrokenPlanError
from . import construction
from .searcher import PlantSearcher
from .working_plan import WorkingPlan

__all__ = ["SUPPORT", "PlantSearcher", "break_ties", "build", "carry_on"]

SUPPORT = PLANT
_TIE_MOVES = 100  # by the square of the operations


def build(run: Run) -> None:
    plan = WorkingPlan(run.problem)
    construction.construct(plan, run.should_stop)
    if plan.score[0] == 0:
        run.offer(plan.best_solution())


def break_ties(run: Run, budget: int | None = None) -> None:
    """Among plans as good as the best, look for one nearer the earlier plan, or with less setup."""
    best, problem = run.best, run.problem
    if best is None or not (best.moved or best.total_setup):
        return
    apart = run.derived(problem, bound=None)  # it goes on although the run is closed
    apart.offer(best.solution)
    if not apart.should_stop():
        searcher = PlantSearcher(apart, budget=budget, breaks_ties=True)
        searcher.work(apart, 4000 + _TIE_MOVES * problem.n_operations**2)
        searcher.report(apart)


def carry_on(problem: Problem) -> Timed | None:
    """The earlier plan's order with the new jobs inserted, if it can be timed."""
    plan = WorkingPlan(problem)
    construction.carry_on(plan)
    with suppress(BrokenPlanError):
        return evaluate(problem, plan.best_solution())
    return None
