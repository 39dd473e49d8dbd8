"""What the user says about their tables, wherever they say it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import TYPE_CHECKING, Any, TypeAlias

from ..instances.errors import InputError, quoted, suggestion
from ..instances.files import PathLike
from ..instances.objectives import Objective
from .cells import key
from .headers import UNIT_WORDS, recognise
from .questions import OPTIONS, PAIR_FLAGS, TOPICS
from .vocabulary import FIELD_NAMES, FIELDS, TABLES

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "PathLike | pd.DataFrame"
SHEET_ROLES = (*TABLES, "floor", "settings", "ignore")
_OTHER_SPELLINGS = {"unit": UNIT_WORDS, "decimal": {".": "point", ",": "comma"}}


@dataclass(frozen=True)
class TableSettings:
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
                _require_choice(
                    f"column {quoted(header)}", target, ["ignore", "data", *FIELD_NAMES]
                )

    def over(self, other: "TableSettings") -> "TableSettings":
        """Give these settings, with whatever they leave open taken from `other`."""
        merged: dict[str, Any] = {}
        for name in ("tables", *OPTION_NAMES):
            own, fallback = getattr(self, name), getattr(other, name)
            if name == "tables" or name in PAIR_FLAGS:
                taken = set(map(key, own))  # "Start" here also replaces "jobs:Start" there
                kept = (k for k in fallback if taken.isdisjoint([key(k), unscoped(k)]))
                own = {k: fallback[k] for k in kept} | dict(own)
            merged[name] = fallback if own is None else own
        return replace(self, **merged)


OPTION_NAMES = [option.name for option in fields(TableSettings)][1:]


def unscoped(header: str) -> str:
    """The key of a header in `columns`, without the table that may stand before it."""
    role, _, name = key(header).partition(":")
    return name if role in FIELDS else key(header)


def _require_choice(name: str, value: object, known: Sequence[str]) -> None:
    if value is not None and value not in known:
        raise InputError(f"{name}: {quoted(value)} is unknown{suggestion(value, known)}")
