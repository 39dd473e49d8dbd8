"""Calls the functions that a user gives for a model, each with the options that it takes."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..instances.errors import InputError, describe_error, quoted
from ..schedule.method import Argument, Method, options_of, takes_any_option

_FIXED_ARGUMENTS = {"horizon": 1, "build": 1, "encode": 3}  # by role; the other roles have two


class UserFunction:
    """A user's function in some role, such as `change`. Its further arguments are options.

    `reserved` has the names of the formulation's own options. An argument with such a name keeps
    its default or, if it has none, gets that option's value.
    """

    def __init__(self, role: str, method: str, function: Any, reserved: Collection[str]) -> None:
        self.title, self._function, self._reserved = f"the {role} of {method}", function, reserved
        skip = _FIXED_ARGUMENTS.get(role, 2)
        named, self.takes_any_option = dict[str, Argument](), False
        with suppress(ValueError):  # compiled functions may have no signature
            named, self.takes_any_option = options_of(function, skip), takes_any_option(function)
        self.options = {name: option for name, option in named.items() if name not in reserved}
        self._required = [name for name, option in named.items() if option.is_required]

    def __call__(self, settings: Mapping[str, Any], *arguments: Any) -> Any:
        """Call it. What a generator yields is given as a list, so that its errors arise here."""
        given = {k: value for k, value in settings.items() if value is not None and self._takes(k)}
        for name in self._required:
            if name not in given:
                raise InputError(f"{self.title} needs the option {quoted(name)}")
        try:
            answer = self._function(*arguments, **given)
            return list(answer) if isinstance(answer, Iterator) else answer
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"{self.title} failed: {describe_error(error)}") from error

    def _takes(self, name: str) -> bool:
        is_named = name in self.options or name in self._required
        return is_named or (self.takes_any_option and name not in self._reserved)


def with_options_of(method: Method, functions: Collection[UserFunction]) -> Method:
    """The method with these functions' options too. Where defaults differ, each keeps its own."""
    options = dict(method.options)
    for function in functions:
        for name, option in function.options.items():
            if options.setdefault(name, option).default != option.default:
                options[name] = replace(option, default=None)
    any_option = method.any_option or any(function.takes_any_option for function in functions)
    return replace(method, options=options, any_option=any_option)
