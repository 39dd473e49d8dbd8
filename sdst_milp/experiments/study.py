"""The schema of a study file or dictionary, with a clear message for each mistake in it."""

import itertools
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    model_validator,
)

from ..instances.errors import InputError, quoted
from ..instances.files import read_text
from ..instances.objectives import objective_name
from ..instances.schema import Instance
from ..instances.validation import validated

MAX_RUNS = 2_000_000
_FOREIGN_KEYS = {
    "files": ("replicates", "sample"),
    "generator": ("add_setups", "resolution"),
    "instance": ("replicates", "sample", "resolution"),
}


def as_list(value: Any) -> list[Any]:
    """One value or several, also as a tuple, a range, an array or a generator."""
    value = value.tolist() if hasattr(value, "tolist") else value
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping | BaseModel)
    return list(value) if several else [value]


def levels_of(key: str, given: Mapping[str, object]) -> dict[str, list[Any]]:
    """Each setting in a table of the study, with its one or more values."""
    levels = {name: as_list(value) for name, value in given.items()}
    for name in (name for name, values in levels.items() if not values):
        raise InputError(f"{key}.{name}: must not be empty")
    return levels


def crossed(key: str, given: Mapping[str, object]) -> list[dict[str, Any]]:
    """Each combination of the values in a table of the study."""
    levels = levels_of(key, given)
    return [dict(zip(levels, cell, strict=True)) for cell in itertools.product(*levels.values())]


def _instance_entries(value: object) -> list[object]:
    def entry(given: object) -> object:
        if isinstance(given, Instance):
            return {"instance": given}
        return {"files": given} if isinstance(given, str | os.PathLike) else given

    return list(map(entry, as_list(value)))


def _method_entries(value: object) -> list[object]:
    return [given if isinstance(given, dict) else {"method": given} for given in as_list(value)]


def _name_or_code(value: object) -> object:
    if value == "" or isinstance(value, int | float | list | dict | None):
        raise InputError(f"expected a name in quotes, found {quoted(value)}")
    return value


_OneOrMore = BeforeValidator(as_list)
_Text = Annotated[str, Field(min_length=1)]
_Texts = Annotated[list[_Text], Field(min_length=1), _OneOrMore]
_Path = Annotated[_Text, BeforeValidator(lambda v: str(v) if isinstance(v, os.PathLike) else v)]
_Code = Annotated[object, AfterValidator(_name_or_code)]
_Number = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False)]
_Seed = Annotated[int, Field(ge=0, le=2**31 - 1)]
_Count = Annotated[int, Field(ge=1, le=MAX_RUNS)]


class _Section(BaseModel):
    """A part of a study. It refuses unknown keys, and values of the wrong type."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)


class InstanceEntry(_Section):
    """An entry of `instances`: some files, a generator with its factors, or an instance."""

    files: _Path | None = None
    generator: _Code | None = None
    instance: InstanceOf[Instance] | None = None
    factors: dict[str, Any] = {}
    data: dict[str, Any] = {}
    replicates: _Count = 1
    sample: _Count | None = None
    seed: _Seed = 0
    add_setups: Annotated[list[_Number], Field(min_length=1), _OneOrMore] | None = None
    objective: Annotated[Any, AfterValidator(objective_name)] | None = None
    resolution: _Number | None = None
    methods: _Texts | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = [kind for kind in _FOREIGN_KEYS if getattr(self, kind) is not None]
        if len(kinds) != 1:
            raise InputError("give either 'files' or 'generator' or, in Python, 'instance'")
        kind = kinds[0]
        for key in self.model_fields_set.intersection(_FOREIGN_KEYS[kind]):
            raise InputError(f"{quoted(key)} does not go with {quoted(kind)}")
        return self


class RunKeys(_Section):
    """The settings that a study gives all its methods, and that a method's entry may replace."""

    time_limit: _Number = 60
    lp_time_limit: _Number | None = None
    threads: Annotated[int, Field(ge=1, le=1024)] = 1
    seeds: Annotated[list[_Seed], Field(min_length=1), _OneOrMore] = [0]
    solver: _Text = "highs"
    solver_options: dict[str, Any] = {}


class MethodEntry(RunKeys):
    """An entry of `methods`. Each combination of its starts and its options' values is run."""

    method: _Code
    label: _Text | None = None
    start: Annotated[list[_Code | None], Field(min_length=1), _OneOrMore] = [None]
    options: dict[str, Any] = {}
    start_options: dict[str, Any] = {}


class Study(RunKeys):
    """The content of a study file. docs/studies.md describes its keys."""

    version: Literal[1] = 1
    instances: Annotated[
        list[InstanceEntry], Field(min_length=1), BeforeValidator(_instance_entries)
    ]
    methods: Annotated[list[MethodEntry], Field(min_length=1), BeforeValidator(_method_entries)]
    grace: _Number = 10
    memory_limit: Annotated[_Number, Field(ge=0.1)] | None = None


def read_study(path: Path) -> Study:
    try:
        data = tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"is not valid TOML: {error}") from None
    _refuse_misplaced_keys(data)
    return checked_study(data)


def checked_study(data: Mapping[str, object]) -> Study:
    if (version := data.get("version", 1)) != 1:
        raise InputError(f"version: this release reads version 1, not {quoted(version)}")
    return validated(Study, dict(data))


def _refuse_misplaced_keys(data: dict[str, object]) -> None:
    """Refuse a key of the whole study below a [[table]], where TOML makes it part of that table."""
    for name, section in (("instances", InstanceEntry), ("methods", MethodEntry)):
        misplaced = set(Study.model_fields) - set(section.model_fields)
        for index, entry in enumerate(as_list(data.get(name))):
            for key in misplaced.intersection(entry) if isinstance(entry, dict) else ():
                raise InputError(
                    f"{name}[{index}].{key}: is a key of the whole study; move it above the first "
                    "[[table]]"
                )
