"""The factors of a generator, and how each is read from a value or from text.

A factor is a parameter of the generator's function, whose type is `Annotated` with its parser.
"""

import inspect
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, get_args, get_origin

from ..errors import InputError, located, quoted, suggestion
from ..lenient import choice, number, whole
from ..limits import MAX_FAMILIES, MAX_MACHINES, MAX_OPERATIONS

Parser = Callable[[object], Any]


@dataclass(frozen=True)
class Protocol:
    """A generator with its factors. `draw` gives the content of an instance file."""

    name: str
    draw: Callable[..., dict[str, Any]]
    unseeded: tuple[str, ...] = ()  # factors that leave the random numbers as they are

    @property
    def factors(self) -> dict[str, tuple[Any, Parser]]:
        """The default and the parser of each factor."""
        parameters = inspect.signature(self.draw).parameters.values()
        annotated = (p for p in parameters if get_origin(p.annotation) is Annotated)
        return {p.name: (p.default, get_args(p.annotation)[1]) for p in annotated}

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


parse_ratio = number(0, 1000)
Families = Annotated[int, whole(1, MAX_FAMILIES)]
Jobs = Families  # where each job is a family of its own
Orders = Annotated[int, whole(1, MAX_OPERATIONS)]
Machines = Annotated[int, whole(1, MAX_MACHINES)]
Few = Annotated[int, whole(0, 100)]
Ratio = Annotated[float, parse_ratio]
Share = Annotated[float, number(0, 1)]
Load = Annotated[float, number(0.01, 100)]
Routes = Annotated[str, choice("flow", "job")]
TimeRange = Annotated[Sequence[int], interval(whole(0, 10**6))]
Span = Annotated[int | str, span]
