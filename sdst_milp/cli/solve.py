"""The commands that make and judge schedules."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from . import options as shared
from .console import print_json


def solve(
    instance: shared.InstanceFile,
    method: Annotated[str, typer.Option(metavar="NAME", help="See `sdst methods`.")] = "auto",
    options: shared.Options = None,
    start: shared.Start = None,
    objective: shared.Objective = None,
    time_limit: shared.TimeLimit = 60,
    threads: Annotated[int | None, typer.Option(help="By default the cores, up to 8.")] = None,
    seed: Annotated[int, typer.Option(help="Seeds every random choice.")] = 0,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="For a formulation: highs, scip or a Pyomo solver.")
    ] = "highs",
    resolution: shared.Resolution = None,
    as_json: shared.Json = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the result.")] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Add a row to this parquet table.")
    ] = None,
) -> None:
    """Find a schedule, and a bound on how much better one could be."""
    from .. import api
    from ..instances.files import write_text
    from ..instances.formats.json_file import render
    from ..instances.io import read
    from .progress import live_progress
    from .summary import print_result

    shared.protect_inputs([out], [instance, start])
    loaded = read(instance, objective=objective, resolution=resolution)
    with live_progress(method, time_limit) as progress:
        result = api.solve(
            loaded,
            method,
            options=shared.parse_pairs("--set", options),
            start=start,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            solver=solver,
            progress=progress,
        )
    # Shown before anything is written, so that a full disk loses no result.
    if as_json:
        print_json(result.to_dict())
    else:
        print_result(result)
    if out:
        write_text(out, render(result.to_dict()) + "\n")
    if log:
        from ..experiments.table import log_result

        log_result(result, log)
    raise typer.Exit(0 if result.schedule else 1)


def check(
    instance: shared.InstanceFile,
    schedule: Annotated[Path, typer.Argument(help="A result, or rows of job and machine.")],
    objective: shared.Objective = None,
    resolution: shared.Resolution = None,
    as_json: shared.Json = False,
) -> None:
    """Verify and score a plan."""
    from ..core.check import check as check_plan
    from ..instances.io import read
    from .summary import print_verdict

    loaded = read(instance, objective=objective, resolution=resolution)
    verdict = check_plan(loaded, schedule)
    if as_json:
        print_json(verdict.to_dict())
    else:
        print_verdict(loaded, verdict)
    raise typer.Exit(0 if verdict.feasible else 1)


COMMANDS: list[Callable[..., None]] = [solve, check]
