"""Relaxations as steps that compose: each turns a problem into an easier one.

A bound reaches a feature that it does not know only through a relaxation that removes it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..problem.arrays import Ints
from ..problem.problem import Problem
from ..problem.support import Support


class Relaxed(NamedTuple):
    """An easier problem, and what its bounds say of the one that it came from."""

    problem: Problem
    lift: Callable[[int], int] = int  # a rising map from its bounds to the original's
    is_exact: bool = False  # it has the same best plans; this steers effort, and no proof uses it
    operations: Ints | None = None  # the original's that it keeps, if not all
    names: tuple[str, ...] = ()  # of the relaxations that led here

    @classmethod
    def unchanged(cls, problem: Problem) -> "Relaxed":
        return cls(problem, is_exact=True)

    @property
    def label(self) -> str:
        return f" via {', '.join(self.names)}" if self.names else ""

    def then(self, *relaxations: "ProblemRelaxation") -> "Relaxed":
        """Apply, in order, those that cover the problem and find something to relax."""
        relaxed = self
        for each in relaxations:
            if each.support.covers(relaxed.problem) and (step := each.relax(relaxed.problem)):
                relaxed = relaxed._followed_by(step, each.name)
        return relaxed

    def _followed_by(self, step: "Relaxed", name: str) -> "Relaxed":
        kept = self.operations
        if step.operations is not None:
            kept = step.operations if kept is None else kept[step.operations]
        return Relaxed(
            step.problem,
            lambda bound: self.lift(step.lift(bound)),
            self.is_exact and step.is_exact,
            kept,
            (*self.names, name),
        )


Relax = Callable[[Problem], Relaxed | None]


@dataclass(frozen=True)
class ProblemRelaxation:
    """A named step to an easier problem, with the problems that it takes."""

    name: str
    support: Support
    reason: str  # why the easier problem's optimum, lifted, is no higher
    relax: Relax  # gives None if there is nothing to relax


def relaxation(name: str, support: Support, reason: str) -> Callable[[Relax], ProblemRelaxation]:
    """Make a decorator that turns a function into a ProblemRelaxation."""
    return lambda relax: ProblemRelaxation(name, support, reason, relax)
