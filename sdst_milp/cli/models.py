"""The commands that export models and compute bounds."""

import math
from pathlib import Path
from typing import Annotated

from ..instances.errors import InputError
from ..instances.files import check_output, protect_inputs, replacing
from .console import cell, print_json, print_table, say
from .options import Json, ModelOptions, Pairs, TimeLimit, option, parse_pairs
from .source import Source


def build(
    source: Source,
    out: Annotated[Path, option("FILE", "An .mps or .lp file.")],
    model: ModelOptions,
) -> None:
    """Export a formulation, in the instance's own units."""
    from ..api import models

    protect_inputs([out], [*source.files, model.start])
    check_output(out, [".mps", ".lp"])
    instance, start = source.load(model.start)
    built = models.build(instance, start=start, **model.keywords())
    built.write(out)
    say(f"Wrote {out}: {built.model.nconstraints():,} rows, {built.model.nvariables():,} columns.")


def bound(
    source: Source,
    method: Annotated[str | None, option("NAME", "A formulation, for its LP relaxation.")] = None,
    options: Pairs = None,
    time_limit: TimeLimit = 60,
    as_json: Json = False,
    out: Annotated[
        Path | None, option("FILE", "Write the LP's values and duals to this .csv file.")
    ] = None,
) -> None:
    """List the quick lower bounds, or solve a formulation's LP relaxation."""
    from ..api import models

    if out is not None:
        protect_inputs([out], source.files)
        check_output(out, [".csv"])
    loaded, _ = source.load()
    settings = parse_pairs("--set", options)
    is_extended, objective = False, loaded.objective_name
    if method is not None:
        found = models.relaxation_of(loaded, method, settings, time_limit, tables=out is not None)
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
        bounds = models.bounds_of(loaded)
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
