"""The commands that make and convert files, and describe methods."""

from pathlib import Path
from typing import Annotated

import typer

from ..instances.errors import InputError
from ..instances.files import check_output, protect_inputs
from .console import print_facts, print_json, print_table, say
from .options import Json, option
from .source import Source


def convert(
    source: Source,
    out: Annotated[Path, option("FILE.json", "The file to write.")],
) -> None:
    """Write an instance as JSON."""
    from ..instances.io import write

    protect_inputs([out], source.files)
    check_output(out, [".json"])
    loaded, _ = source.load()
    write(loaded, out)
    say(f"Wrote {out}: {len(loaded.jobs)} jobs, {len(loaded.machines)} machines.")


def template(
    out: Annotated[Path, option("FILE.xlsx", "The file to write.")] = Path("template.xlsx"),
) -> None:
    """Write a filled-in workbook to start from."""
    from ..planning.template import write_template

    # By now it may hold someone's orders.
    if out.exists():
        raise InputError(f"{out}: exists already; choose another name with --out")
    write_template(out)
    say(f"Wrote {out}. Fill it in, then run: sdst solve {out} --out plan.xlsx --gantt plan.html")


def methods(
    name: Annotated[str | None, typer.Argument(help="A method to describe in full.")] = None,
    as_json: Json = False,
) -> None:
    """List the methods, or show what one supports and its options."""
    from ..catalog import METHODS, find_method
    from ..instances.objectives import TERMS
    from ..problem.features import FEATURES

    chosen = [find_method(name)] if name else list(METHODS.values())
    if as_json:
        print_json([method.describe() for method in chosen])
        return
    if not name:
        rows = []
        for method in chosen:
            objectives = "all" if method.objectives == TERMS else ", ".join(method.objectives)
            rows.append((method.name, method.kind, method.summary, objectives))
        print_table(["method", "kind", "summary", "objectives"], rows)
        print("\n`sdst methods NAME` shows the features that a method supports, and its options.")
        return
    method = chosen[0]
    print_facts(
        [
            (method.name, method.summary),
            ("Objectives", ", ".join(method.objectives)),
            ("Supports", ", ".join(f for f in FEATURES if f in method.features) or None),
            ("Refuses", ", ".join(f for f in FEATURES if f not in method.features) or None),
            *(("Needs", shape.description) for shape in method.support.shapes),
        ]
    )
    if method.options:
        print()
        options = []
        for key, own in method.options.items():
            choices = f" ({', '.join(own.kind)})" if isinstance(own.kind, tuple) else ""
            options.append((key, own.default, own.help + choices))
        print_table(["option", "default", "meaning"], options)


def compile() -> None:
    """Build all compiled code now, as for an image or a cluster, so that no run has to."""
    from ..runtime import kernel_cache
    from ..runtime.precompilation import Compilation
    from ..solving import available_cores
    from .progress import live_line

    work = Compilation(lambda: [""], available_cores() - 1)
    with live_line(lambda: f"Compiling: {work.built} of {work.total} parts"):
        try:
            work.start()
            work.finish(lambda: bool(kernel_cache.failures))
        finally:
            work.drop()
    if kernel_cache.failures:
        raise InputError(kernel_cache.unkept(kernel_cache.failures[0]))
    say(f"All {work.total} parts are compiled.")
