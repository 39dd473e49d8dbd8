"""The study file: its keys, and one message for each mistake in it."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ..instances.errors import InputError, quoted
from ..instances.files import read_text
from ..instances.validation import describe, first_finding, place_in

MAX_RUNS = 2_000_000


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _entries(short_for: str) -> BeforeValidator:
    return BeforeValidator(
        lambda value: [{short_for: v} if isinstance(v, str) else v for v in as_list(value)]
    )


_OneOrMore = BeforeValidator(as_list)
_Text = Annotated[str, Field(min_length=1)]
_Texts = Annotated[list[_Text], Field(min_length=1), _OneOrMore]
_Number = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False)]
_Seed = Annotated[int, Field(ge=0, le=2**31 - 1)]
_Count = Annotated[int, Field(ge=1, le=MAX_RUNS)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)


class InstanceEntry(_Table):
    """Instance files, or a grid of a generator's factors."""

    files: _Text | None = None
    generator: _Text | None = None
    factors: dict[str, Any] = {}
    replicates: _Count = 1
    sample: _Count | None = None
    seed: _Seed = 0
    add_setups: Annotated[list[_Number], Field(min_length=1), _OneOrMore] | None = None
    objective: _Text | None = None
    resolution: _Number | None = None
    methods: _Texts | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if (self.files is None) == (self.generator is None):
            raise InputError("give either 'files' or 'generator'")
        kind = "files" if self.files else "generator"
        foreign = ("replicates", "sample") if self.files else ("add_setups", "resolution")
        for key in self.model_fields_set.intersection(foreign):
            raise InputError(f"{quoted(key)} does not go with {quoted(kind)}")
        return self


class RunKeys(_Table):
    """What a study sets for all its methods, and a method's entry may set for itself."""

    time_limit: _Number = 60
    lp_time_limit: _Number | None = None
    threads: Annotated[int, Field(ge=1, le=1024)] = 1
    seeds: Annotated[list[_Seed], Field(min_length=1), _OneOrMore] = [0]
    solver: _Text = "highs"


class MethodEntry(RunKeys):
    """A method. Lists of starts and of an option's values are crossed."""

    method: _Text
    label: _Text | None = None
    start: _Texts = ["none"]
    options: dict[str, Any] = {}


class Study(RunKeys):
    version: Literal[1] = 1
    instances: Annotated[list[InstanceEntry], Field(min_length=1), _entries("files")]
    methods: Annotated[list[MethodEntry], Field(min_length=1), _entries("method")]
    grace: _Number = 10
    memory_limit: Annotated[_Number, Field(ge=0.1)] | None = None


def read_study(path: Path) -> Study:
    try:
        data = tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"is not valid TOML: {error}") from None
    try:
        return Study.model_validate(data)
    except ValidationError as error:
        raise InputError(_explained(error, data)) from None


def _explained(error: ValidationError, data: dict[str, Any]) -> str:
    findings = error.errors(include_url=False)
    # A key that landed in the wrong table explains why it is missing from the right one.
    unknown = (finding for finding in findings if finding["type"] == "extra_forbidden")
    finding = next(unknown, None) or first_finding(error)
    path = finding["loc"]
    tables: dict[object, Any] = {"instances": InstanceEntry, "methods": MethodEntry}
    table = tables.get(path[0], Study) if len(path) > 1 else Study
    cause = describe(finding, table.model_fields)
    if path == ("version",):
        cause = f"this release reads version 1, not {quoted(finding['input'])}"
    elif finding["type"] == "extra_forbidden" and path[-1] in Study.model_fields:
        cause = "is a key of the whole study; move it above the first [[table]]"
    return f"{place_in(data, path)}: {cause}"
