"""What a piece of code handles. Nothing is handled unless it is listed."""

from collections.abc import Callable
from dataclasses import dataclass

from ..instances.errors import InputError
from .arrays import INF
from .features import FEATURES
from .objective import Term
from .problem import Problem


class UnsupportedError(InputError):
    """The chosen method cannot take this instance."""


@dataclass(frozen=True)
class Shape:
    """A condition on an instance's structure that features do not express."""

    description: str
    holds: Callable[[Problem], bool]


@dataclass(frozen=True)
class Support:
    """The terms and features that a method, bound, prover or transformation handles."""

    terms: tuple[Term, ...]
    features: tuple[str, ...]
    shapes: tuple[Shape, ...] = ()

    def refusal(self, problem: Problem) -> str | None:
        """Why the problem is not covered, as the rest of a sentence about the code."""
        for term in problem.objective.terms:
            if term not in self.terms:
                return f"does not support the objective {term.name}"
        if missing := problem.features.difference(self.features):
            named = (feature.meaning for name, feature in FEATURES.items() if name in missing)
            return f"does not support {'; '.join(named)}"
        for shape in self.shapes:
            if not shape.holds(problem):
                return f"needs {shape.description}"
        return None

    def covers(self, problem: Problem) -> bool:
        return self.refusal(problem) is None


# The classic machine environments. These lists never grow: a new feature is added to each support
# whose code has been made, and tested, to handle it.
ONE_MACHINE = (
    "releases",
    "availability",
    "deadlines",
    "weights",
    "forbidden",
    "initial_setups",
    "teardown",
    "non_anticipatory",
)
IDENTICAL_MACHINES = (*ONE_MACHINE, "several_machines", "machine_choice")
PARALLEL_MACHINES = (*IDENTICAL_MACHINES, "unrelated_machines")
FLEXIBLE_SHOP = (*PARALLEL_MACHINES, "routes")

# Groups of features that code tends to handle together. Like those above, they never grow.
CALENDARS = ("calendars", "setups_when_closed", "non_resumable")
RESOURCES = ("crews", "tools")
WAITS = ("precedence", "lags")
SEVERAL_TERMS = ("mixed_objective", "ranked_objective")

FITS_INT64 = Shape(
    "objective values that fit 64-bit integers", lambda problem: problem.largest_value < INF // 4
)


def at_most_jobs(jobs: int) -> Shape:
    return Shape(f"at most {jobs:,} jobs", lambda problem: problem.n_jobs <= jobs)
