"""The options that several commands share. A dataclass is a group of them; see `cli/__init__`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import typer

from ..instances.errors import InputError, quoted


def option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


Text = str | None
Texts = list[str] | None
Files = list[Path] | None

Pairs = Annotated[Texts, option("KEY=VALUE", "An option of the method; may be repeated.", "--set")]
TimeLimit = Annotated[float, typer.Option(help="Wall time in seconds.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


@dataclass
class ModelOptions:
    """A formulation, its options and its start."""

    method: Annotated[str, option("NAME", "A formulation, or FILE.py:NAME.")] = "gf"
    options: Pairs = None
    start: Annotated[
        Text, option("METHOD|FILE", "A heuristic, FILE.py:NAME or a schedule file.")
    ] = None
    start_options: Annotated[
        Texts, option("KEY=VALUE", "An option of the start; may be repeated.", "--start-option")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The options as keyword arguments of the Python function, without the start."""
        return {
            "method": self.method,
            "options": parse_pairs("--set", self.options),
            "start_options": parse_pairs("--start-option", self.start_options),
        }


@dataclass
class Limits:
    """How long a question may search, and with what."""

    time_limit: TimeLimit = 5
    threads: Annotated[int | None, typer.Option(help="By default the cores, up to 8.")] = None
    seed: Annotated[int, typer.Option(help="Seeds every random choice.")] = 0


@dataclass
class RunOptions(Limits, ModelOptions):
    """How `solve` and `replan` search."""

    method: Annotated[str, option("NAME", "See `sdst methods`; or FILE.py:NAME.")] = "auto"
    time_limit: TimeLimit = 60
    solver: Annotated[str, option("NAME", "For a formulation: highs, scip or a Pyomo solver.")] = (
        "highs"
    )
    solver_options: Annotated[
        Texts, option("KEY=VALUE", "The solver's own option; may be repeated.", "--solver-option")
    ] = None
    solver_log: Annotated[Path | None, option("FILE", "Write the solver's log.")] = None
    log: Annotated[Path | None, option("DIR", "Add a row to this parquet table.")] = None

    def keywords(self) -> dict[str, Any]:
        names = ("time_limit", "threads", "seed", "solver", "solver_log")
        theirs = {"solver_options": parse_pairs("--solver-option", self.solver_options)}
        return super().keywords() | {name: getattr(self, name) for name in names} | theirs


@dataclass
class OutputOptions:
    """How an answer is printed, and where its plan and its chart are written."""

    as_json: Json = False
    out: Annotated[
        Path | None, option("FILE", "Write the plan: .json, .csv, .xlsx or .parquet.")
    ] = None
    gantt: Annotated[Path | None, option("FILE", "Draw the plan as .png, .svg or .html.")] = None
    gantt_from: Annotated[Text, option("TIME", "Where the chart begins.")] = None
    gantt_to: Annotated[Text, option("TIME", "Where it ends; a lone date includes that day.")] = (
        None
    )
    gantt_now: Annotated[Text, option("TIME", "Where it marks the present; may be 'now'.")] = None


@dataclass
class Present:
    """The moment at which a question is asked, and what has happened by then."""

    now: Annotated[Text, option("TIME", "What has begun by then stays as it is.")] = None
    freeze: Annotated[str, option("DURATION", "How long the plan still stands, such as 2h.")] = "0"
    floor: Annotated[
        Files, option("FILE", "What has really happened: job, machine, start, end.")
    ] = None


@dataclass
class RequiredPresent(Present):
    """The same for a replan, which needs its moment."""

    now: Annotated[str, option("TIME", "A date and time, a number, or 'now'.")] = field()


def parse_pairs(flag: str, pairs: list[str] | None) -> dict[str, str]:
    """Parse the KEY=VALUE texts of a repeated option."""
    parsed: dict[str, str] = {}
    for pair in pairs or []:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{flag}: expected KEY=VALUE, found {quoted(pair)}")
        if parsed.setdefault(key.strip(), value.strip()) != value.strip():
            raise InputError(f"{flag}: {quoted(key.strip())} is given twice, with different values")
    return parsed
