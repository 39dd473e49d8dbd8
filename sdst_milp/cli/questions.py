"""The commands that ask questions about a plan."""

from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from ..instances.errors import InputError, located, quoted, suggestion
from .options import Limits, OutputOptions, Present, Text, Texts, option, parse_pairs
from .source import Source

if TYPE_CHECKING:
    from .delivery import Delivery

PlanFile = Annotated[Path, option("FILE", "The plan in hand.")]
OrderName = Annotated[str, option("NAME", "The order's number.")]


def why(
    source: Source,
    plan: PlanFile,
    job: OrderName,
    present: Present,
    output: OutputOptions,
    limits: Limits,
) -> None:
    """Say what holds an order back, and what would bring it in on time."""
    from ..api import questions
    from .delivery import Delivery

    delivery = Delivery(source, output, plan, present=present)
    instance, rows = delivery.load(plan)
    answer = questions.why(instance, rows, job, **delivery.present(instance), **vars(limits))
    _finish(delivery, answer, answer.way.plan if answer.way else None, True)


def promise(
    source: Source,
    plan: PlanFile,
    job: OrderName,
    present: Present,
    output: OutputOptions,
    limits: Limits,
) -> None:
    """Find the earliest end for a new order that harms no other."""
    from ..api import questions
    from .delivery import Delivery

    delivery = Delivery(source, output, plan, present=present)
    instance, rows = delivery.load(plan)
    answer = questions.promise(instance, rows, job, **delivery.present(instance), **vars(limits))
    has_plan = answer.promised is not None
    _finish(delivery, answer, answer if has_plan else None, has_plan)


def compare(
    source: Source,
    plan: PlanFile,
    present: Present,
    output: OutputOptions,
    limits: Limits,
    other: Annotated[
        Path | None,
        typer.Argument(metavar="[OTHER]", help="The changed copy of INSTANCE, or of --jobs."),
    ] = None,
    replaced: Annotated[
        Texts, option("TABLE=FILE", "A changed table; may be repeated.", "--with")
    ] = None,
) -> None:
    """Find what a change to the tables gains or costs."""
    from ..api import questions
    from .delivery import Delivery

    changed = _changed_source(source, source.take_argument(other), replaced or [])
    delivery = Delivery(source, output, plan, *changed.files, present=present)
    instance, rows = delivery.load(plan)
    with located("with the change"):
        second, _ = changed.load(has_past=True, floor=present.floor or ())
    answer = questions.compare(instance, second, rows, **delivery.present(instance), **vars(limits))
    _finish(delivery, answer, None if answer.other.objective is None else answer.other, True)


def _changed_source(source: Source, other: Path | None, replaced: list[str]) -> Source:
    """The same options, but for the OTHER file and for the tables that `--with` names."""
    from ..tables.vocabulary import TABLES

    if other is None and not replaced:
        raise InputError("give the changed tables: as OTHER, or as --with TABLE=FILE")
    known = [field.name for field in fields(Source) if field.name in TABLES]
    tables: dict[str, Any] = {}
    for text in replaced:
        ((table, file),) = parse_pairs("--with", [text]).items()
        if table not in known:
            raise InputError(f"--with: there is no table {quoted(table)}{suggestion(table, known)}")
        tables.setdefault(table, []).append(Path(file))
    if other is not None and "jobs" in tables:
        raise InputError("give either OTHER or --with jobs=FILE")
    if tables and source.instance is not None:
        raise InputError("--with goes with --jobs; change a copy of INSTANCE, and give it as OTHER")
    if other is not None:
        tables |= {"instance": other} if source.instance else {"jobs": [other]}
    return replace(source, **tables)


def retime(
    source: Source,
    present: Present,
    output: OutputOptions,
    plan: Annotated[
        Path | None,
        typer.Argument(metavar="PLAN", help="An edited plan; or, with --job, the plan in hand."),
    ] = None,
    job: Annotated[Text, option("NAME", "The job to move.")] = None,
    line: Annotated[Text, option("NAME", "Its new line.")] = None,
    start: Annotated[Text, option("TIME", "Its new start.")] = None,
    step: Annotated[float | None, typer.Option(help="Which step of its route.")] = None,
    original: Annotated[Path | None, option("FILE", "The plan before it was edited.")] = None,
) -> None:
    """Move an order by hand, and time the plan again around it."""
    from ..api import questions
    from .delivery import Delivery

    if (plan := source.take_argument(plan)) is None:
        raise InputError("give the plan: sdst retime INSTANCE PLAN")
    delivery = Delivery(source, output, plan, original, present=present)
    instance, _ = delivery.load(None)
    when, moment = source.moment("--start", start), delivery.present(instance)
    move: dict[str, Any] = {"machine": line, "start": when, "step": step, "original": original}
    answer = questions.retime(instance, plan, job, **move, **moment, reading=source.reading)
    _finish(delivery, answer, answer.plan, bool(answer))


def _finish(delivery: "Delivery", answer: Any, plan: Any, is_success: bool) -> NoReturn:
    from .answers import print_answer

    raise typer.Exit(delivery.deliver(plan, answer, print_answer, is_success))
