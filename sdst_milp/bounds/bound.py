"""A lower bound, with the problems for which it holds."""

from collections.abc import Callable
from typing import NamedTuple

from ..problem.problem import Problem
from ..problem.support import Support

Formula = Callable[[Problem], float | None]


class Bound(NamedTuple):
    """A formula for a lower bound, which is only applied within its support."""

    support: Support
    formula: Formula

    def __call__(self, problem: Problem) -> float | None:
        """A whole number, infinity for an infeasible problem, or None if it has nothing to say."""
        return self.formula(problem) if self.support.covers(problem) else None


def holds_for(support: Support) -> Callable[[Formula], Bound]:
    """Make a decorator that turns a formula into a Bound with this support."""
    return lambda formula: Bound(support, formula)
