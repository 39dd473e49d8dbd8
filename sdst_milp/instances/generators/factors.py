"""The factors of a generator, and how each is read from a value or from text."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, located, quoted, suggestion

Parser = Callable[[object], Any]


@dataclass(frozen=True)
class Protocol:
    """A generator with its factors. `draw` gives the content of an instance file."""

    name: str
    draw: Callable[..., dict[str, Any]]
    factors: Mapping[str, tuple[Any, Parser]]  # the default and the parser of each
    unseeded: tuple[str, ...] = ()  # factors that leave the random numbers as they are

    @property
    def defaults(self) -> dict[str, Any]:
        return self.check({})

    def check(self, factors: Mapping[str, Any]) -> dict[str, Any]:
        """Parse the given factors, and fill in the defaults of the others."""
        for name in factors:
            if name not in self.factors:
                hint = suggestion(name, self.factors)
                raise InputError(f"{self.name} has no factor {quoted(name)}{hint}")
        parsed = {}
        for name, (default, parse) in self.factors.items():
            with located(f"factor {name} of {self.name}"):
                parsed[name] = parse(default if factors.get(name) is None else factors[name])
        return parsed


def interval(end: Parser) -> Parser:
    """A parser for a range, given as a pair or as "LOW,HIGH", whose two ends `end` parses."""

    def ends(value: object) -> list[float]:
        pair = value.strip("[]() ").split(",") if isinstance(value, str) else value
        if not isinstance(pair, Collection) or len(pair) != 2:
            raise InputError(f"expected two numbers, LOW,HIGH, found {quoted(value)}")
        low, high = map(end, pair)
        if low > high:
            raise InputError(f"the lower end, {low}, exceeds the upper end, {high}")
        return [low, high]

    return ends


def span(value: object) -> int | str:
    """A whole number, or a multiple of the number of jobs such as 25n."""
    match = re.fullmatch(r"([1-9][0-9]{0,5})(?:\.0)?(n?)", str(value).strip())
    if not match:
        raise InputError(f"expected 1 to 999,999, alone or as in '25n', found {quoted(value)}")
    return f"{match[1]}n" if match[2] else int(match[1])


def span_length(value: int | str, jobs: int) -> int:
    return int(value[:-1]) * jobs if isinstance(value, str) else value
