"""The command that shows how tables are read, and takes the answers to their questions."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..instances.errors import InputError
from .console import print_json, print_table, printable, say
from .options import Json, option
from .source import Source

if TYPE_CHECKING:
    from ..tables import TableMap


def map(
    source: Source,
    out: Annotated[
        Path | None, option("FILE.toml", "The mapping file to write, or to add to.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show how tables are read, and keep the answers to their questions in a mapping file."""
    from ..instances.files import check_output
    from ..tables.mapping import read_mapping
    from ..tables.sources import Sources
    from ..tables.survey import survey

    if not source.has_tables():
        raise InputError(f"{source.instance}: is no workbook; an order list goes under --jobs")
    settings = source.settings
    if out:
        check_output(out, [".toml"])
        settings = settings.over(read_mapping(out)) if out.exists() else settings
    found = survey(settings, Sources())
    if _is_at_terminal() and not as_json and found.questions:
        found = _interview(found)
        out = out or Path(typer.prompt("Keep the answers in", "mapping.toml", err=True))
    if as_json:
        columns = [column._asdict() for column in found.columns]
        questions = [asdict(question) for question in found.questions]
        print_json(
            {"columns": columns, "questions": questions, "fault": found.fault, "notes": found.notes}
        )
    else:
        _show(found)
    if out:
        found.write(out)
        next_step = "Answer the questions in it, then use" if found.questions else "Use"
        say(f"Wrote {out}. {next_step} it with --mapping {out}")
    elif found.questions:
        raise typer.Exit(2)


def _is_at_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def _show(found: "TableMap") -> None:
    from ..tables.questions import questionnaire

    for place in dict.fromkeys(column.place for column in found.columns):
        own = [column for column in found.columns if column.place == place]
        print_table([f"{place} ({own[0].table})", "read as"], [(c.header, c.meaning) for c in own])
        print()
    lines = (
        questionnaire(found.questions, found.fault).split("\n") if found.questions else found.notes
    )
    for line in lines:
        print(printable(line))


def _interview(found: "TableMap") -> "TableMap":
    """Ask one question after the other, until none is left or the person stops."""
    while found.questions:
        question = found.questions[0]
        for line in ["", *question.explanation()]:
            say(line)
        try:
            answer = typer.prompt("Answer", default=question.suggestion, err=True)
            found = found.answer(question, answer.strip())
        except InputError as error:
            say(f"With that answer: {error}")
        except typer.Abort:  # the answers so far are kept
            break
    return found
