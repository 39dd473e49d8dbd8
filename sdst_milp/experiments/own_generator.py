"""Lets a study draw its instances from a user's own function."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..instances.errors import InputError, located, quoted
from ..instances.schema import Instance
from .user_code import describe_error, name_of


@dataclass(frozen=True)
class OwnGenerator:
    """A function from a seed and factors to an instance, with the interface of our generators."""

    function: Any

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"expected a function, found {quoted(self.function)}")
        if "seed" not in inspect.signature(self.function).parameters:
            raise InputError(f"{self.name} needs an argument 'seed', which decides its instance")

    @property
    def name(self) -> str:
        return name_of(self.function)

    @property
    def defaults(self) -> dict[str, object]:
        """Each factor's default. It is `inspect.Parameter.empty` for one that must be given."""
        return {
            name: parameter.default
            for name, parameter in inspect.signature(self.function).parameters.items()
            if name != "seed"
            and parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        }

    def check(self, factors: Mapping[str, object]) -> dict[str, object]:
        """Refuse a missing factor, and fill in the defaults that are numbers, text or tuples."""
        defaults = self.defaults
        for name, default in defaults.items():
            if default is inspect.Parameter.empty and name not in factors:
                raise InputError(f"{self.name} needs the factor {quoted(name)}")
        plain = {k: v for k, v in defaults.items() if isinstance(v, int | float | str | tuple)}
        return plain | dict(factors)

    def generate(self, seed: int, factors: Mapping[str, object]) -> Instance:
        arguments = {**factors, "seed": seed}
        words = [f"{name}={value}" for name, value in arguments.items()]
        with located(f"{self.name}({', '.join(words)})"):
            try:
                made = self.function(**arguments)
            except InputError:
                raise
            except Exception as error:
                raise InputError(describe_error(error)) from error
            if isinstance(made, dict):
                made = Instance.from_dict(made)
            if not isinstance(made, Instance):
                raise InputError(f"expected an Instance in return, found {quoted(made)}")
        if made.name != Instance.model_fields["name"].default:
            return made
        return made.model_copy(update={"name": "_".join([self.name, *words])})
