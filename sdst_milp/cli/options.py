"""The arguments that several commands share."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from ..instances.errors import InputError, quoted

InstanceFile = Annotated[
    Path, typer.Argument(metavar="INSTANCE", help="An instance in any supported format.")
]
Options = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="An option of the method; may be repeated."),
]
Start = Annotated[
    str | None,
    typer.Option(metavar="METHOD|FILE", help="A heuristic or a schedule file to start from."),
]
Objective = Annotated[
    str | None, typer.Option(metavar="NAME", help="An objective in place of the instance's own.")
]
Resolution = Annotated[
    float | None, typer.Option(help="Round times to multiples of this, in the safe direction.")
]
TimeLimit = Annotated[float, typer.Option(help="Wall time in seconds.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


def parse_pairs(flag: str, pairs: list[str] | None) -> dict[str, str]:
    parsed = {}
    for pair in pairs or []:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{flag}: expected KEY=VALUE, found {quoted(pair)}")
        parsed[key.strip()] = value.strip()
    return parsed


def protect_inputs(outputs: Iterable[Path | None], inputs: Iterable[Path | str | None]) -> None:
    existing = [path for path in inputs if path is not None and os.path.exists(path)]
    for output in outputs:
        if output and output.exists() and any(output.samefile(path) for path in existing):
            raise InputError(f"{output}: is an input, and would be overwritten")
