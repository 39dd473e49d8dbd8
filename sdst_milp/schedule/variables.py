"""A method's own variables as plain data, and in JSON, whose keys can only be text."""

from collections.abc import Mapping
from math import isfinite
from numbers import Real
from typing import Any

from ..instances.errors import InputError, located, quoted

_BY_INDEX = "by_index"


def plain_variables(variables: object) -> dict[str, Any]:
    """Copy variables as numbers, text, lists and dicts, or raise InputError.

    A stored plan has them in that form, and a new plan must be judged the same way.
    """
    if not isinstance(variables, Mapping) or not all(isinstance(name, str) for name in variables):
        raise InputError(f"variables: expected a dict of names and values, not {quoted(variables)}")
    copied = {}
    for name, value in variables.items():
        with located(f"variables: {name}"):
            copied[name] = _plain(value)
    return copied


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {_index(_plain(index)): _plain(each) for index, each in value.items()}
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Real) and isfinite(value):
        return float(value)
    raise InputError(f"expected a finite number, text, a list or a dict, not {quoted(value)}")


def _index(value: Any) -> Any:
    return tuple(map(_index, value)) if isinstance(value, list) else value


def variables_to_json(value: Any) -> Any:
    """Convert variables to what JSON can hold.

    A dict with other keys than text becomes {"by_index": [[index, value], ...]}.
    """
    if isinstance(value, list | tuple):
        return [variables_to_json(each) for each in value]
    if not isinstance(value, Mapping):
        return value
    if all(isinstance(index, str) and index != _BY_INDEX for index in value):
        return {index: variables_to_json(each) for index, each in value.items()}
    return {_BY_INDEX: variables_to_json(list(value.items()))}


def variables_from_json(value: Any) -> Any:
    """Undo `variables_to_json`."""
    if isinstance(value, list):
        return [variables_from_json(each) for each in value]
    if not isinstance(value, Mapping):
        return value
    pairs = value.get(_BY_INDEX, value.items())
    return {_index(index): variables_from_json(each) for index, each in pairs}
