"""What a method is: a declaration of what it takes, and a function that works on a Run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..instances.errors import InputError, located, quoted, suggestion
from ..instances.schema import OBJECTIVES
from . import clock
from .features import FEATURES, features_of
from .problem import FAR, Problem
from .run import Run


class UnsupportedError(InputError):
    """The chosen method cannot take this instance."""


@dataclass(frozen=True)
class Option:
    """A setting. Its kind is int, float or bool, or the tuple of the words it may be."""

    kind: type | tuple[str, ...]
    default: Any
    help: str
    least: float = 0
    most: float = 2**62

    def parse(self, value: Any) -> Any:
        """The value in its own type; text, as from a command line, is converted."""
        word = str(value).strip().lower()
        if isinstance(self.kind, tuple):
            if word not in self.kind:
                raise InputError(f"{quoted(value)} is unknown{suggestion(word, self.kind)}")
            return word
        if self.kind is bool:
            if word not in ("true", "false"):
                raise InputError(f"expected true or false, found {quoted(value)}")
            return word == "true"
        try:
            number = float(word)
        except ValueError:
            number = math.nan
        if not self.least <= number <= self.most or (self.kind is int and number % 1):
            what = "a whole number" if self.kind is int else "a number"
            upper = f" to {self.most:g}" if self.most < 2**62 else " up"
            raise InputError(f"expected {what} from {self.least:g}{upper}, found {quoted(value)}")
        return self.kind(number)


@dataclass(frozen=True)
class Shape:
    """A condition on an instance's structure that features do not express."""

    description: str
    holds: Callable[[Problem], bool]


FITS_INT64 = Shape(
    "objective values that fit 64-bit integers", lambda problem: problem.largest_value < FAR // 4
)


@dataclass(frozen=True)
class Method:
    """One declaration drives refusals, `sdst methods`, the docs table and the test grid."""

    name: str
    kind: str
    summary: str
    entry: str | Callable[..., None]  # a module with search(run, **options), or that function
    objectives: tuple[str, ...] = OBJECTIVES
    features: tuple[str, ...] = tuple(FEATURES)
    shapes: tuple[Shape, ...] = ()
    options: Mapping[str, Option] = field(default_factory=dict)

    def refusal(self, problem: Problem) -> str | None:
        if problem.objective not in self.objectives:
            return f"does not support the objective {problem.objective}"
        unsupported = features_of(problem) - set(self.features)
        if unsupported:
            named = (text for name, text in FEATURES.items() if name in unsupported)
            return f"does not support {'; '.join(named)}"
        for shape in self.shapes:
            if not shape.holds(problem):
                return f"needs {shape.description}"
        return None

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every option's value, checked."""
        settings = {name: option.default for name, option in self.options.items()}
        for name, value in given.items():
            if name not in self.options:
                hint = suggestion(name, self.options) or "; it has none"
                raise InputError(f"{self.name} has no option {quoted(name)}{hint}")
            if value is not None:
                with located(f"option {name} of {self.name}"):
                    settings[name] = self.options[name].parse(value)
        return settings

    def describe(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "summary": self.summary,
            "objectives": list(self.objectives),
            "features": [name for name in FEATURES if name in self.features],
            "needs": [shape.description for shape in self.shapes],
            "options": {name: option.default for name, option in self.options.items()},
        }

    def search(self, run: Run, **given: Any) -> None:
        entry = clock.load(self.entry).search if isinstance(self.entry, str) else self.entry
        entry(run, **self.settings(given))
