"""The `sdst` command. Commands import the library only when they run."""

import functools
import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from .. import __version__
from ..runtime.garbage import spare_collections
from . import board, generate, mapping, models, questions, solve, studies, tools
from .address_space import spare_address_space
from .console import guarded
from .streams import forgiving_streams


class _StrictCommand(TyperCommand):
    """Refuses an option that takes one value and is given twice, where typer keeps the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                ctx.fail(f"{option.opts[0]} takes one value, but is given {count} times.")
        return super().parse_args(ctx, args)


def _with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the fields of each parameter that is a dataclass as options of their own."""
    own = inspect.signature(command).parameters
    groups = {
        name: inspect.signature(p.annotation).parameters
        for name, p in own.items()
        if is_dataclass(p.annotation) and callable(p.annotation)
    }
    flat = [p for name in own for p in groups.get(name, {name: own[name]}).values()]
    # The help lists the many options about tables last.
    flat.sort(key=lambda p: p.name != "instance" and p.name in groups.get("source", ()))

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        made = {
            name: own[name].annotation(**{field: arguments.pop(field) for field in fields})
            for name, fields in groups.items()
        }
        command(**made, **arguments)

    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in flat]
    wrapper.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in flat}
    return wrapper


app = typer.Typer(
    help="Machine scheduling with sequence-dependent setup times.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    *(solve.solve, solve.replan, solve.check, mapping.map),
    *(questions.why, questions.promise, questions.compare, questions.retime, board.board),
    *(models.build, models.bound),
    *(tools.template, tools.convert, tools.methods, tools.compile, generate.generate),
    *(studies.run, studies.report, studies.verify),
):
    app.command(cls=_StrictCommand)(guarded(_with_groups(_command)))


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"sdst-milp {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    spare_address_space()
    spare_collections()
    with forgiving_streams():
        app(prog_name="sdst")
