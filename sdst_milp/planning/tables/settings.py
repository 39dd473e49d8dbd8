"""What the user says about their tables: as arguments, in a mapping file, or in a sheet."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from ...instances.errors import InputError, located, quoted, suggestion
from ...instances.files import PathLike, read_text
from ...instances.objectives import Objective
from .cells import Cell, Sheet, key, label, yes_or_no
from .choices import OPTIONS, TOPICS
from .headers import UNIT_WORDS, recognise, words
from .notation import Notation
from .questions import PAIR_FLAGS
from .sources import TableSource
from .vocabulary import FIELD_NAMES, FIELDS, TABLES

SHEET_ROLES = (*TABLES, "settings", "ignore")
_SWITCHES = ("strict", "same_order", "symmetric")
_OTHER_SPELLINGS = {"unit": UNIT_WORDS, "decimal": {".": "point", ",": "comma"}}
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


@dataclass(frozen=True)
class Settings:
    """The arguments of `read_tables`, which describes them. None means that nothing was said."""

    tables: Mapping[str, Sequence[TableSource]] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    sheets: Mapping[str, str] = field(default_factory=dict)
    weights: Mapping[str, float | str] = field(default_factory=dict)
    skip: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    setup_words: Mapping[str, float | str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)
    objective: Objective | None = None
    default_setup: float | str | None = None
    setup_timing: str | None = None
    plan_start: str | date | None = None
    unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    resolution: float | None = None
    combine: str | None = None
    crew: str | None = None
    grid: str | None = None
    order_rows: str | None = None
    matrix_rows: str | None = None
    symmetric: bool | None = None
    same_order: bool | None = None
    strict: bool | None = None

    def __post_init__(self) -> None:
        for name, known in OPTIONS.items():
            value = _OTHER_SPELLINGS.get(name, {}).get(getattr(self, name), getattr(self, name))
            _require_choice(name.replace("_", " "), value, list(known))
            object.__setattr__(self, name, value)  # the record is frozen
        for name, role in self.sheets.items():
            _require_choice(f"sheet {quoted(name)}", role, SHEET_ROLES)
        for name, answer in self.answers.items():
            _require_choice("answer", topic := key(name).partition(":")[0], list(TOPICS))
            _require_choice(f"answer {quoted(name)}", answer, list(TOPICS[topic]))
        for header, target in self.columns.items():
            if not any(recognise(str(target), known) for known in FIELDS.values()):
                _require_choice(f"column {quoted(header)}", target, ["ignore", *FIELD_NAMES])

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Settings":
        """Settings from the arguments of `read_tables`, over those of their mapping file."""
        given = {name: value for name, value in arguments.items() if value is not None}
        mapping = given.pop("mapping", None)
        tables = {role: given.pop(role) for role in TABLES if role in given}
        listed = {role: s if isinstance(s, list | tuple) else [s] for role, s in tables.items()}
        settings = cls({role: sources for role, sources in listed.items() if sources}, **given)
        return settings if mapping is None else settings.over(read_mapping(mapping))

    def over(self, other: "Settings") -> "Settings":
        """These settings, with the gaps filled from `other`."""
        merged: dict[str, Any] = {}
        for name in ("tables", *OPTION_NAMES):
            own, fallback = getattr(self, name), getattr(other, name)
            if name == "tables" or name in PAIR_FLAGS:
                # "Start" here also replaces "jobs:Start" there.
                taken = set(map(key, own))
                kept = (k for k in fallback if taken.isdisjoint([key(k), _unscoped(k)]))
                own = {k: fallback[k] for k in kept} | dict(own)
            merged[name] = fallback if own is None else own
        return replace(self, **merged)


OPTION_NAMES = [option.name for option in fields(Settings)][1:]


def _unscoped(header: str) -> str:
    role, _, name = key(header).partition(":")
    return name if role in FIELDS else key(header)


def _require_choice(name: str, value: object, known: Sequence[str]) -> None:
    if value is not None and value not in known:
        raise InputError(f"{name}: {quoted(value)} is unknown{suggestion(value, known)}")


def read_mapping(path: PathLike) -> Settings:
    """Read a TOML file of settings. It names tables relative to itself."""
    with located(path):
        try:
            given = tomllib.loads(read_text(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            cause = f'is not a TOML file of lines such as unit = "hours": {error}'
            raise InputError(cause) from None
        found: dict[str, Any] = {}
        for written, value in given.items():
            name = _option_name(written, [*TABLES[1:], *OPTION_NAMES])
            kinds, expected = _KINDS.get(name, ((str,), "text in quotes"))
            if not isinstance(value, kinds) or (isinstance(value, bool) and bool not in kinds):
                raise InputError(f"{written}: expected {expected}, found {quoted(value)}")
            if name in PAIR_FLAGS:
                _check_pairs(name, value)
                found.setdefault(name, {}).update(value)
                continue
            if name in TABLES:
                files = value if isinstance(value, list) else [value]
                value = [Path(path).parent / str(file) for file in files]
            found[name] = value
        return Settings.of(found)


def _check_pairs(name: str, pairs: Any) -> None:
    for header, value in pairs.items():
        if header in OPTION_NAMES and header not in FIELD_NAMES:
            raise InputError(f"{header} stands under [{name}]; move it above that line")
        if name in ("columns", "sheets", "names", "answers") and not isinstance(value, str):
            raise InputError(f"{name}: {quoted(header)}: expected text, found {quoted(value)}")


def read_settings_sheet(sheet: Sheet) -> Settings:
    """Read rows of an option and its value. Further columns are remarks."""
    found: dict[str, Any] = {}
    for row in sheet.rows:
        written, cell = label(row.at(0)), row.at(1)
        if cell == "" or key(cell) == "value":
            continue
        try:
            name = _option_name(written, OPTION_NAMES)
            if name in PAIR_FLAGS:
                add_pair(found.setdefault(name, {}), name, label(cell))
            elif name in found:
                raise InputError(f"{quoted(written)} is given twice")
            else:
                found[name] = _cell_value(name, cell)
            Settings(**{name: found[name]})
        except InputError as error:
            raise sheet.error(row, error) from None
    return Settings(**found)


def add_pair(pairs: dict[str, Any], option: str, text: str) -> None:
    """Add NAME=VALUE to an option's pairs. A header may itself hold an equals sign."""
    name, equals, value = (part.strip() for part in text.rpartition("="))
    if not equals:
        raise InputError(f"expected NAME=VALUE, found {quoted(text)}")
    if option == "skip":
        pairs.setdefault(name, []).append(value)
    elif pairs.setdefault(name, value) != value:
        raise InputError(f"{quoted(name)} is given twice")


def _option_name(written: str, known: Sequence[str]) -> str:
    name = "_".join(words(written))
    name = f"{name}s" if f"{name}s" in PAIR_FLAGS else name
    if name not in known:
        raise InputError(f"{quoted(written)} is no option here{suggestion(name, known)}")
    return name


def _cell_value(name: str, cell: Cell) -> object:
    if name in _SWITCHES:
        return yes_or_no(cell)
    if name == "resolution":
        return Notation(comma_separated=True).number(cell)
    if name in ("plan_start", "default_setup"):
        return cell
    return label(cell) if name == "crew" else key(cell)
