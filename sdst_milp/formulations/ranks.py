"""The ranks of a model's objective, and how a changed model is aimed at a later one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from ..instances.errors import InputError
from ..mip.matrix import the_objective
from ..problem.support import UnsupportedError
from ..schedule.run import Run
from ..schedule.variant import Variant
from .base import Model
from .changes import TIE_BREAKS, tie_breaks

_AIM = "sdst_rank"  # the block that holds a later rank's objective and ε-constraints
_OF_THE_FIRST_RANK = (
    *("root_bound", "start_accepted", "rows", "columns", "nonzeros"),
    *("cut_rounds", "cuts", "bound_before_cuts", "bound_after_cuts"),
)


@contextmanager
def keeping_the_first_ranks_figures(run: Run, is_later: bool) -> Iterator[None]:
    """After a later rank, restore the run's statistics of the model to those of the first."""
    before = run.state.statistics.copy()
    try:
        yield
    finally:
        for name in _OF_THE_FIRST_RANK if is_later else ():
            if hasattr(before, name):
                run.record(**{name: getattr(before, name)})
            elif name in before.details:
                run.record(**{name: before.details[name]})


def ranks_of(model: Model, variant: Variant | None) -> list[Any]:
    """An expression to minimise for each rank.

    The model's objective is the first. The user's tie-breaks follow or, without those and without
    a variant, the instance's later ranks.
    """
    objective, ranked = the_objective(model.pyomo), model.problem.objective
    sense, later = int(objective.sense), tie_breaks(model.pyomo)
    first = len(ranked.epsilons) + 1
    if not (later or variant) and len(ranked.ranks) > first:
        if not model.ranks:
            raise UnsupportedError(
                f"the objective has ranks, so state the later ones as the model's {TIE_BREAKS}"
            )
        if sense < 0:
            raise InputError("the instance's later ranks are minimised, so the first must be too")
        later = list(model.ranks[first:])
    return [sense * rank for rank in (objective.expr, *later)]


@contextmanager
def aimed(pyomo: Any, ranks: Sequence[Any], limits: Sequence[float]) -> Iterator[None]:
    """Inside, the first ranks are held to their limits, and the model minimises the next one."""
    if not limits:
        yield
        return
    objective, block = the_objective(pyomo), pyo.Block(concrete=True)
    pyomo.add_component(_AIM, block)
    objective.deactivate()
    try:
        block.objective = pyo.Objective(expr=ranks[len(limits)])
        block.cap = pyo.ConstraintList()
        for rank, limit in zip(ranks, limits, strict=False):
            if (row := rank <= limit) is not True:  # a rank may be a constant
                block.cap.add(row)
        yield
    finally:
        pyomo.del_component(block)
        objective.activate()
