"""What a method is: a declaration of what it takes, and a function that works on a Run."""

import inspect
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from ..instances import lenient
from ..instances.errors import InputError, located, quoted, suggestion
from ..problem.features import FEATURES
from ..problem.objective import TERMS
from ..problem.problem import Problem
from ..problem.support import Support, UnsupportedError
from .run import Run
from .variant import Variant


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
class Argument(Option):
    """An argument of a user's function as an option. Its default says what kind of value it is."""

    is_required: bool = False

    def parse(self, value: object) -> object:
        if isinstance(self.default, bool):
            return lenient.switch(value)
        if isinstance(value, str) and not isinstance(self.default, str):
            with suppress(ValueError):
                value = json.loads(value)  # as from a command line
        if isinstance(self.default, Real) and not isinstance(value, Real):
            raise InputError(f"expected a number, found {quoted(value)}")
        return value


def options_of(function: Callable[..., object], skip: int) -> dict[str, Argument]:
    """The named arguments of a user's function as options, but for its first `skip`.

    One whose default is not a number, text or None is left out, since results store options.
    """
    options = {}
    for given in list(inspect.signature(function).parameters.values())[skip:]:
        is_named = given.kind in (given.POSITIONAL_OR_KEYWORD, given.KEYWORD_ONLY)
        if is_named and given.default is given.empty:
            options[given.name] = Argument(object, None, "", is_required=True)
        elif is_named and isinstance(given.default, int | float | str | None):
            options[given.name] = Argument(object, given.default, "")
    return options


def require_options(
    name: str, options: Mapping[str, Argument], settings: Mapping[str, object], hint: str = ""
) -> None:
    """Refuse settings that lack an argument for which the user's function has no default."""
    for key, option in options.items():
        if option.is_required and settings[key] is None:
            raise InputError(f"{name} needs the option {quoted(key)}{hint}")


def declared_support(
    name: str, objectives: Sequence[str] | None, features: Sequence[str] | None
) -> Support:
    """What a user says that their method supports, by names. None stands for all."""
    for kind, given, known in (("objective", objectives, TERMS), ("feature", features, FEATURES)):
        if isinstance(given, str):
            raise InputError(f"{name}: {kind}s must be a list, such as [{given!r}]")
        for word in (word for word in given or () if word not in known):
            raise InputError(f"{name}: there is no {kind} {quoted(word)}{suggestion(word, known)}")
    terms = tuple(TERMS[word] for word in (TERMS if objectives is None else objectives))
    return Support(terms, tuple(FEATURES if features is None else features))


def takes_any_option(function: Callable[..., object]) -> bool:
    """Whether a user's function has `**options`."""
    parameters = inspect.signature(function).parameters.values()
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)


@dataclass(frozen=True)
class Method:
    """A way to solve instances, with its name, its support and its options.

    Refusals, `sdst methods`, the table in the docs and the grid of tests all come from this.
    """

    name: str
    kind: str
    summary: str
    entry: Callable[..., None]  # search(run, **options)
    support: Support
    options: Mapping[str, Option] = field(default_factory=dict)
    extended: bool = False  # it solves a problem of the user's own, not the instance as given
    # For a search that follows the clock: the options that give it a fixed amount of work instead.
    fixed_work: Callable[[Problem], Mapping[str, Any]] = lambda problem: {}
    variant: Variant | None = None  # that problem, if it has a name and a judge
    any_option: bool = False  # it also takes options that are not listed

    @property
    def can_start(self) -> bool:
        """Whether it may give another method its first plan."""
        return self.kind in ("heuristic", "algorithm")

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
            if name not in self.options and not self.any_option:
                hint = suggestion(name, self.options) or "; it has none"
                raise InputError(f"{self.name} has no option {quoted(name)}{hint}")
            if value is not None:
                with located(f"option {name} of {self.name}"):
                    settings[name] = self.options.get(name, Argument(object, None, "")).parse(value)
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

    def search(self, run: Run, /, **given: Any) -> None:
        if refusal := self.support.refusal(run.problem):
            raise UnsupportedError(f"{self.name} {refusal}")
        self.entry(replace(run, support=self.support), **self.settings(given))


class OwnMethod(ABC):
    """Something that a user makes, and passes wherever a method's name may stand."""

    @abstractmethod
    def as_method(self) -> Method: ...
