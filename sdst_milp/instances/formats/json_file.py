"""The project's own JSON instance file."""

import json
from typing import Any

import numpy as np

from ..errors import InputError, quoted
from ..limits import MAX_CELLS, MAX_JSON_CONTAINERS, MAX_NESTING

NAME = "JSON"
_NEITHER_BRACKET_NOR_QUOTE = bytes(set(range(256)) - set(b'[]{}"'))


def recognises(text: str) -> bool:
    """Whether the text begins like JSON, or with a comment, which `parse` then explains."""
    return text.lstrip().startswith(("{", "[", "//", "/*"))


def parse(text: str) -> Any:
    """Parse JSON within the size limits. A repeated key is refused, as a value would be lost."""
    if text.count(",") > MAX_CELLS:
        raise InputError(f"holds more than the limit of {MAX_CELLS:,} values")
    if text.count("{") + text.count("[") > MAX_JSON_CONTAINERS:
        raise InputError(f"holds more than the limit of {MAX_JSON_CONTAINERS:,} lists and objects")
    _check_nesting(text)
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {_cause(error)}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with thousands of digits") from None


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if rest.startswith(("//", "/*", "#")):
        return "it has no comments"
    if before.endswith(",") and rest.startswith(("]", "}")):
        return "no comma may follow the last entry"
    return error.msg


def _check_nesting(text: str) -> None:
    """Refuse deep nesting before the parser recurses into it. Brackets in strings do not count."""
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NEITHER_BRACKET_NOR_QUOTE), dtype=np.int8)
    is_quote = marks == ord('"')
    brackets = marks[~(is_quote | np.logical_xor.accumulate(is_quote))]
    # Opening brackets, unlike closing ones, have their second bit set.
    steps = (brackets & 2) - 1
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InputError(f"is nested deeper than the limit of {MAX_NESTING} levels")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            owner = f" of {quoted(fields['name'])}" if "name" in fields else ""
            raise InputError(f"the key {quoted(key)}{owner} is given twice")
        fields[key] = value
    return fields


def render(value: Any, indent: str = "") -> str:
    """JSON with one job, machine, schedule row or matrix row on each line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_line(key)}: {render(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _line(item) for item in value) + f"\n{indent}]"
    return _line(value)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
