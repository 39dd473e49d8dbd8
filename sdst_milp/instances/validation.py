"""Validates input against a pydantic type, and words pydantic's findings for users.

Instance files, study files, generators' factors and methods' options all go through it.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError

from .decimals import plain
from .errors import InputError, quoted, suggestion

_T = TypeVar("_T")
_EXPECTED = {
    "float_type": "a number",
    "float_parsing": "a number",
    "int_type": "a whole number",
    "finite_number": "a number that is finite",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text in quotes",
    "string_unicode": "valid text",
    "tuple_type": "a list",
    "list_type": "a list",
    "dict_type": "an object with named fields",
    "model_type": "an object with named fields",
}


def validated(kind: type[_T] | TypeAdapter[_T], data: object, context: object = None) -> _T:
    """`data` as a value of that kind, or an InputError that names the place and the cause."""
    adapter = kind if isinstance(kind, TypeAdapter) else TypeAdapter(kind)
    try:
        return adapter.validate_python(data, context=context)
    except ValidationError as error:
        finding = _first_finding(error)
        cause = _describe(finding, _keys_beside(kind, finding["loc"]))
        place = _place_in(data, finding["loc"])
        raise InputError(f"{place}: {cause}" if place else cause) from None


def _first_finding(error: ValidationError) -> Mapping[str, Any]:
    """Pick the finding to report. A misspelt key is preferred to the missing one that it causes."""
    findings = error.errors(include_url=False)
    first = findings[0]
    if first["type"] != "missing":
        return first
    unknown = (f for f in findings if f["type"] == "extra_forbidden")
    return next((f for f in unknown if f["loc"][:-1] == first["loc"][:-1]), first)


def _describe(finding: Mapping[str, Any], known_keys: Iterable[str]) -> str:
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
        case "greater_than":
            return f"must be above {plain(context['gt']):,}, found {quoted(value)}"
        case "greater_than_equal":
            return f"must be at least {plain(context['ge']):,}, found {quoted(value)}"
        case "less_than_equal":
            return f"may be at most {plain(context['le']):,}, found {quoted(value)}"
        case "too_short" | "string_too_short":
            return "must not be empty"
        case "too_long":
            return f"may have at most {context['max_length']:,} entries"
    return f"{finding['msg'][0].lower()}{finding['msg'][1:]}, found {quoted(value)}"


def _place_in(data: Any, path: Iterable[str | int]) -> str:
    """A path such as jobs[3] ('A').release, with the names of the records on the way."""
    place = ""
    for key in path:
        if key in ("<all>", "<each>", "[key]"):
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


def _keys_beside(kind: object, path: tuple[str | int, ...]) -> Iterable[str]:
    """The fields of the record in which a path ends."""
    record = _record_in(kind)
    for key in path[:-1]:
        if record is not None and key in record.model_fields:
            record = _record_in(record.model_fields[str(key)].annotation) or record
    return record.model_fields if record else ()


def _record_in(annotation: object) -> type[BaseModel] | None:
    if parts := get_args(annotation):
        return next(filter(None, map(_record_in, parts)), None)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return None
