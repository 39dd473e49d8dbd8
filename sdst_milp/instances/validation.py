"""Turns pydantic's findings into one message with a place and a cause."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from .decimals import round_times
from .errors import InputError, quoted, suggestion
from .references import check_size
from .schema import OBJECTIVES, Calendar, Instance, Job, Machine, Operation, SetupTable

_RECORDS: dict[object, Any] = {
    "jobs": Job,
    "machines": Machine,
    "operations": Operation,
    "setups": SetupTable,
}
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "string_unicode": "valid text",
    "tuple_type": "a list",
    "list_type": "a list",
    "dict_type": "an object with named fields",
    "model_type": "an object with named fields",
}


def validated(data: Any, resolution: float | None = None) -> Instance:
    if isinstance(data, dict) and all(isinstance(data.get(k), list) for k in ("jobs", "machines")):
        check_size(len(data["jobs"]), len(data["machines"]))  # before the work on each job
    if resolution is not None and isinstance(data, dict):
        data = round_times(data, resolution)
    try:
        return Instance.model_validate(data)
    except ValidationError as error:
        finding = first_finding(error)
        path = finding["loc"]
        record = _RECORDS.get(path[-3], Instance) if len(path) >= 3 else Instance
        if path[:1] == ("calendar",) and len(path) > 1:
            record = Calendar
        cause = describe(finding, record.model_fields)
        if path == ("version",):
            cause = f"this release reads version 1, not {quoted(finding['input'])}"
        elif path == ("objective",):
            given = None if finding["type"] == "missing" else finding["input"]
            cause = "is missing" if given is None else f"{quoted(given)} is unknown"
            cause += suggestion(given or "", OBJECTIVES)
        place = place_in(data, path)
        raise InputError(f"{place}: {cause}" if place else cause) from None


def first_finding(error: ValidationError) -> Mapping[str, Any]:
    """The most telling finding: a misspelt key explains the missing one."""
    findings = error.errors(include_url=False)
    first = findings[0]
    if first["type"] != "missing":
        return first
    unknown = (f for f in findings if f["type"] == "extra_forbidden")
    return next((f for f in unknown if f["loc"][:-1] == first["loc"][:-1]), first)


def describe(finding: Mapping[str, Any], known_keys: Iterable[str]) -> str:
    kind, value, context = finding["type"], finding["input"], finding.get("ctx", {})
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, found {quoted(value)}"
    match kind:
        case "missing":
            return "is missing"
        case "extra_forbidden":
            return f"unknown key{suggestion(finding['loc'][-1], known_keys)}"
        case "value_error":
            return str(context["error"])
        case "greater_than_equal":
            return f"must be at least {context['ge']:g}, found {quoted(value)}"
        case "less_than_equal":
            return f"may be at most {context['le']:g}, found {quoted(value)}"
        case "too_short" | "string_too_short":
            return "must not be empty"
        case "too_long":
            return f"may have at most {context['max_length']:,} entries"
    return f"{finding['msg'][0].lower()}{finding['msg'][1:]}, found {quoted(value)}"


def place_in(data: Any, path: Iterable[str | int]) -> str:
    """A path such as jobs[3] ('A').release, with the names of the records on the way."""
    place = ""
    for key in path:
        if key in ("<any>", "<each>", "[key]"):
            continue
        try:
            data = data[key]
        except (KeyError, IndexError, TypeError):
            data = None
        if isinstance(key, str):
            place += ("." if place else "") + (key if key.isprintable() else repr(key))[:60]
            continue
        place += f"[{key}]"
        if isinstance(data, dict) and isinstance(data.get("name"), str):
            place += f" ({quoted(data['name'])})"
    return place
