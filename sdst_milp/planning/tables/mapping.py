"""How tables are read and what they leave open, as data and as a mapping file."""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...instances.errors import InputError
from ...instances.files import PathLike, check_output, write_text
from ...instances.schema import Instance
from .questions import PAIR_FLAGS, Question, toml_line
from .settings import OPTION_NAMES, Settings
from .sources import Sources
from .survey import survey
from .table import Table
from .vocabulary import FIELD_NAMES


class ColumnUse(NamedTuple):
    """A column of a table, and what it is read as: its fields, 'ignore', 'unused' or 'open'."""

    place: str
    table: str
    header: str
    meaning: str


@dataclass(frozen=True)
class TableMap:
    """How some tables are read.

    Args:
        columns: For each column, its `place`, `table`, `header` and `meaning`.
        questions: All that is open, as far as the likely answers let the reading go.
        fault: The error that would follow those answers, if any.
        notes: What was assumed, in sentences.
        instance: The instance, if no question is open.
    """

    columns: tuple[ColumnUse, ...]
    questions: tuple[Question, ...]
    fault: str | None
    notes: tuple[str, ...]
    instance: Instance | None
    _settings: Settings = field(repr=False)
    _sources: Sources = field(repr=False)

    def answer(self, question: Question, answer: str) -> "TableMap":
        """The map of the same tables, with one more answer."""
        return map_of(Settings(**question.setting(answer)).over(self._settings), self._sources)

    def write(self, path: PathLike) -> None:
        """Write a mapping file with all settings, and with the open questions as comments.

        A file that it replaces is kept, with `.bak` added to its name.
        """
        check_output(path, [".toml"])
        lines = ["# How these tables are read. Use it with: sdst solve ... --mapping FILE"]
        lines += self._setting_lines(Path(path).absolute().parent)
        for question in self.questions:
            lead = "The likely answer" if question.suggestion else "An answer, for instance"
            lines += ["", *(f"# {line}" for line in question.explanation())]
            lines += [
                f"# {lead}; check it, and remove the '#':",
                f"# {question.line(question.example)}",
            ]
        lines += ["", "# These are read by their headers. To change one, remove its '#'."]
        declared = self._settings.columns.keys()
        for _, table, header, meaning in self.columns:
            if meaning in FIELD_NAMES and declared.isdisjoint([header, f"{table}:{header}"]):
                lines.append("# " + toml_line("columns", f"{table}:{header}", meaning))
        try:
            if os.path.exists(path):
                shutil.copyfile(path, f"{os.fspath(path)}.bak")
        except OSError as error:
            raise InputError(f"{path}: cannot be kept as .bak: {error.strerror}") from None
        write_text(path, "\n".join(lines) + "\n")

    def _setting_lines(self, folder: Path) -> Iterator[str]:
        for role, sources in self._settings.tables.items():
            paths = [
                _relative(own, folder) for own in sources if isinstance(own, str | os.PathLike)
            ]
            if paths and role != "jobs":
                yield toml_line(role, None, paths[0] if len(paths) == 1 else paths)
        for name in OPTION_NAMES:
            value = getattr(self._settings, name)
            if name in PAIR_FLAGS:
                yield from (toml_line(name, str(key), own) for key, own in value.items())
            elif value is not None:
                yield toml_line(name, None, value)


def map_tables(jobs: Any, **arguments: Any) -> TableMap:
    """Find out how tables are read, and which questions they leave open.

    Args:
        jobs: The orders, as for `read_tables`.
        **arguments: Any other arguments of `read_tables`.

    Raises:
        InputError: For a fault that no answer mends.
    """
    return map_of(Settings.of({"jobs": jobs, **arguments}), Sources())


def map_of(settings: Settings, sources: Sources) -> TableMap:
    """The map of the tables that some settings name."""
    found = survey(settings, sources)
    reading, asked = found.reading, {q.key for q in found.questions if q.option == "columns"}
    columns = tuple(
        ColumnUse(
            table.place,
            table.role,
            header,
            "open" if f"{table.role}:{header}" in asked else _meaning(table, position),
        )
        for table in reading.tables
        for position, header in table.headers.items()
    )
    notes = tuple(dict.fromkeys([*reading.summary, *reading.notes, *reading.warnings]))
    return TableMap(
        columns,
        found.questions,
        found.fault,
        notes * (not found.questions),
        found.instance,
        settings,
        sources,
    )


def _meaning(table: Table, position: int) -> str:
    meanings = []
    for name, column in table.columns.items():
        if column.position == position:
            kind = name if " on " in name else name.partition(" ")[0]
            unit = (
                f" per {column.unit[:-1]}"
                if column.unit and kind == "rate"
                else f" ({column.unit})"
            )
            meanings.append(kind + unit * bool(column.unit))
    is_ignored = table.reading.target(table.headers[position], table.role) == "ignore"
    return ", ".join(dict.fromkeys(meanings)) or ("ignore" if is_ignored else "unused")


def _relative(path: PathLike, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return os.path.abspath(path)
