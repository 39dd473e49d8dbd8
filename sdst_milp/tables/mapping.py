"""Settings as they are kept: in arguments, in a mapping file, or in a workbook's sheet."""

import itertools
import os
import shutil
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from ..instances.errors import InputError, located, quoted, suggestion
from ..instances.files import PathLike, read_text, replacing, write_text
from .cells import Sheet, key, label, yes_or_no
from .headers import words
from .notation import Notation
from .questions import PAIR_FLAGS, Question, toml_line
from .settings import OPTION_NAMES, TableSettings
from .vocabulary import FIELD_NAMES, TABLES

_SWITCHES = ("strict", "same_order", "symmetric")
# What a mapping file may hold besides text.
_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "objective": ((str, dict, list), "an objective"),
    "default_setup": ((str, int, float), "a time"),
    "plan_start": ((str, date), "a date"),
    "resolution": ((int, float), "a number"),
    **dict.fromkeys(TABLES, ((str, list), "a file's name, or a list of them")),
    **dict.fromkeys(_SWITCHES, ((bool,), "true or false")),
    **dict.fromkeys(PAIR_FLAGS, ((dict,), "a table of name = value")),
}


def settings_of(arguments: Mapping[str, Any]) -> TableSettings:
    """The settings in the arguments of `read_tables`, over those of their mapping file."""
    given = {name: value for name, value in arguments.items() if value is not None}
    mapping = given.pop("mapping", None)
    tables = {role: given.pop(role) for role in TABLES if role in given}
    listed = {role: s if isinstance(s, list | tuple) else [s] for role, s in tables.items()}
    settings = TableSettings(
        {role: sources for role, sources in listed.items() if sources}, **given
    )
    return settings if mapping is None else settings.over(read_mapping(mapping))


def read_mapping(path: PathLike) -> TableSettings:
    """Read a TOML file of settings. It names tables relative to itself."""
    with located(path):
        try:
            given = tomllib.loads(read_text(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f'is not a TOML file of lines like unit = "hours": {error}') from None
        found: dict[str, Any] = {}
        for written, value in given.items():
            name = _option_name(written, [*TABLES[1:], *OPTION_NAMES], found)
            kinds, expected = _KINDS.get(name, ((str,), "text in quotes"))
            if not isinstance(value, kinds) or (isinstance(value, bool) and bool not in kinds):
                raise InputError(f"{written}: expected {expected}, found {quoted(value)}")
            found[name] = value
        for name in found.keys() & PAIR_FLAGS:
            for header, value in found[name].items():
                if header in OPTION_NAMES and header not in FIELD_NAMES:
                    raise InputError(f"{header} stands under [{name}]; move it above that line")
                if name in ("columns", "sheets", "names") and not isinstance(value, str):
                    raise InputError(f"{name}: {quoted(header)}: expected text in quotes")
        for name in found.keys() & TABLES:
            files = found[name] if isinstance(found[name], list) else [found[name]]
            found[name] = [Path(path).parent / str(file) for file in files]
        return settings_of(found)


def write_mapping(
    path: PathLike, settings: TableSettings, questions: Iterable[Question], known: Mapping[str, str]
) -> None:
    """Write settings, and as comments the open questions and the columns `known` by header."""
    lines = ["# How these tables are read. Use it with: sdst solve ... --mapping FILE"]
    for role in (role for role in settings.tables if role != "jobs"):
        files = [own for own in settings.tables[role] if isinstance(own, str | os.PathLike)]
        lines.append(toml_line(role, None, [_relative(file, Path(path).parent) for file in files]))
    for name in OPTION_NAMES:
        value = getattr(settings, name)
        entries = value.items() if name in PAIR_FLAGS else [(None, value)]
        lines += [toml_line(name, entry, own) for entry, own in entries if own is not None]
    for question in questions:
        lead = "The likely answer" if question.suggestion else "An answer, for instance"
        remarks = [*question.explanation(), f"{lead}; check it, and remove the '#':"]
        lines += ["", *(f"# {line}" for line in (*remarks, question.line(question.example)))]
    lines += [
        "",
        "# These are read by their headers, or are empty today. To settle one, remove its '#'.",
    ]
    lines += [f"# {toml_line('columns', header, field)}" for header, field in known.items()]
    if os.path.exists(path):  # it may have comments of its own
        names = (f"{os.fspath(path)}.bak{number or ''}" for number in itertools.count())
        with replacing(next(name for name in names if not os.path.exists(name))) as copy:
            shutil.copyfile(path, copy)
    write_text(path, "\n".join(lines) + "\n")


def _relative(path: PathLike, folder: Path) -> str:
    is_on_same_drive = Path(path).resolve().drive == folder.resolve().drive
    path = Path(path).resolve()
    return Path(os.path.relpath(path, folder.resolve()) if is_on_same_drive else path).as_posix()


def read_settings_sheet(sheet: Sheet) -> TableSettings:
    """Read rows of an option and its value. Further columns are remarks."""
    found: dict[str, Any] = {}
    for row in (row for row in sheet.rows if key(row.at(1)) not in ("", "value")):
        with located(f"{sheet.place}: row {row.number}"):
            cell = row.at(1)
            name = _option_name(label(row.at(0)), OPTION_NAMES, found.keys() - PAIR_FLAGS)
            if name in PAIR_FLAGS:
                add_pair(found.setdefault(name, {}), name, label(cell))
            elif name in _SWITCHES:
                found[name] = yes_or_no(cell)
            elif name == "resolution":
                found[name] = Notation(comma_separated=True).number(cell)
            else:
                found[name] = label(cell) if name == "crew" else key(cell)
            TableSettings(**{name: found[name]})
    return TableSettings(**found)


def add_pair(pairs: dict[str, Any], option: str, text: str) -> None:
    """Add NAME=VALUE to an option's pairs. A header may itself hold an equals sign."""
    name, equals, value = (part.strip() for part in text.rpartition("="))
    if not equals:
        raise InputError(f"expected NAME=VALUE, found {quoted(text)}")
    if option == "skip":
        pairs.setdefault(name, []).append(value)
    elif pairs.setdefault(name, value) != value:
        raise InputError(f"{quoted(name)} is given twice")


def _option_name(written: str, known: Sequence[str], earlier: Iterable[str]) -> str:
    name = "_".join(words(written))
    name = f"{name}s" if f"{name}s" in PAIR_FLAGS else name
    if name not in known:
        raise InputError(f"{quoted(written)} is no option here{suggestion(name, known)}")
    if name in earlier:
        raise InputError(f"{quoted(written)} is given twice")
    return name
