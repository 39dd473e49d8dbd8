"""What a method is: a declaration of what it takes, and a function that works on a Run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..instances import lenient
from ..instances.errors import InputError, located, quoted, suggestion
from ..problem.features import FEATURES
from ..problem.objective import TERMS
from ..problem.problem import Problem
from ..problem.support import Support, UnsupportedError
from .run import Run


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
        if isinstance(self.kind, tuple):
            return lenient.choice(*self.kind)(value)
        if self.kind is bool:
            return lenient.switch(value)
        return (lenient.whole if self.kind is int else lenient.number)(self.least, self.most)(value)


@dataclass(frozen=True)
class Method:
    """One declaration drives refusals, `sdst methods`, the docs table and the test grid."""

    name: str
    kind: str
    summary: str
    entry: Callable[..., None]  # search(run, **options)
    support: Support
    options: Mapping[str, Option] = field(default_factory=dict)
    extended: bool = False  # it solves a problem of the user's own, not the instance as given
    # For a search that follows the clock: the options that give it a fixed amount of work instead.
    fixed_work: Callable[[Problem], Mapping[str, Any]] = lambda problem: {}

    @property
    def objectives(self) -> tuple[str, ...]:
        return tuple(name for name, term in TERMS.items() if term in self.support.terms)

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(name for name in FEATURES if name in self.support.features)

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
            "features": list(self.features),
            "needs": [shape.description for shape in self.support.shapes],
            "options": {name: option.default for name, option in self.options.items()},
        }

    def search(self, run: Run, **given: Any) -> None:
        if refusal := self.support.refusal(run.problem):
            raise UnsupportedError(f"{self.name} {refusal}")
        self.entry(replace(run, support=self.support), **self.settings(given))
