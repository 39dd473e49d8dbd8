"""The commands that export models and compute bounds."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ..instances.errors import InputError
from ..instances.files import check_output, protect_inputs, replacing
from . import options as shared
from .console import cell, print_json, print_table, say
from .source import Source, with_source


@with_source
def build(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .mps or .lp file.")],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="A formulation, or FILE.py:NAME.")
    ] = "gf",
    options: shared.Options = None,
    start: shared.Start = None,
    start_options: shared.StartOptions = None,
) -> None:
    """Export a formulation, in the instance's own units."""
    from .. import api

    protect_inputs([out], [*source.files, start])
    check_output(out, [".mps", ".lp"])
    loaded, first = source.load_with_plan(start)
    built = api.build(
        loaded,
        method,
        options=shared.parse_pairs("--set", options),
        start=first,
        start_options=shared.parse_pairs("--start-option", start_options),
    )
    built.write(out)
    model = built.model
    say(f"Wrote {out}: {model.nconstraints():,} rows, {model.nvariables():,} columns.")


@with_source
def bound(
    source: Source,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="A formulation, for its LP relaxation.")
    ] = None,
    options: shared.Options = None,
    time_limit: shared.TimeLimit = 60,
    as_json: shared.Json = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the LP's values and duals to this .csv file."),
    ] = None,
) -> None:
    """List the quick lower bounds, or solve a formulation's LP relaxation."""
    from .. import api

    if out is not None:
        protect_inputs([out], source.files)
        check_output(out, [".csv"])
    loaded = source.load()
    settings = shared.parse_pairs("--set", options)
    is_extended, objective = False, loaded.objective_name
    if method is not None:
        found = api.relaxation_of(loaded, method, settings, time_limit, tables=out is not None)
        is_extended, objective = found.extended, found.own_objective or objective
        value = math.inf if found.status == "infeasible" else found.objective
        if value is None:
            say(f"The LP was not solved within {time_limit:g} s; raise --time-limit.")
        elif out is not None and value < math.inf:
            with replacing(out) as temporary:
                found.to_frame().to_csv(temporary, index=False)
            say(f"Wrote {out}.")
        bounds = {} if value is None else {method: value}
    elif settings or out:
        raise InputError("--set and --out belong to a formulation; name one with --method")
    else:
        bounds = api.bounds_of(loaded)
    best = max(bounds.values(), default=None)
    infeasible = best == math.inf
    finite = {name: None if value == math.inf else value for name, value in bounds.items()}
    if as_json:
        head = {
            "bound": None if infeasible else best,
            "infeasible": infeasible,
            "extended": is_extended,
        }
        print_json(head | {"objective_name": objective, "bounds": finite})
    elif bounds:
        print_table(["bound", objective], finite.items())
        subject, mark = ("extended model", " (extended model)") if is_extended else ("instance", "")
        print(
            f"\nThe {subject} is infeasible." if infeasible else f"\nBest bound: {cell(best)}{mark}"
        )
