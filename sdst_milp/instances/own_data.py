"""A researcher's own `data`: any JSON object, copied so that it cannot be changed afterwards.

A method that sorted a list in place would otherwise change the instance for every later run, and
its content hash with it. The copies still are dicts and lists, and compare equal to plain ones.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NoReturn

from pydantic import GetCoreSchemaHandler, PlainValidator

from .errors import InputError, quoted
from .fields import AS_IT_IS
from .limits import MAX_DATA_NESTING


def _refuse_change(*_: object, **__: object) -> NoReturn:
    raise TypeError("an instance cannot be changed; work on a copy, such as dict(...) or list(...)")


class ReadOnlyDict(dict[str, Any]):
    """A dict that refuses every change."""

    __setitem__ = __delitem__ = __ior__ = _refuse_change
    clear = pop = popitem = setdefault = update = _refuse_change

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return ReadOnlyDict, (dict(self),)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: type, handler: GetCoreSchemaHandler) -> Any:
        return handler(dict[str, Any])  # so that a JSON schema can show one as a default


class ReadOnlyList(list[Any]):
    """A list that refuses every change."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse_change

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))

    def __reduce__(self) -> tuple[type, tuple[list[Any]]]:
        return ReadOnlyList, (list(self),)


EMPTY = ReadOnlyDict()


def _read_only_object(data: object) -> Any:
    if not isinstance(data, Mapping):
        raise InputError(f"expected an object with named fields, found {quoted(data)}")
    return _read_only(data, ())


def _read_only(value: Any, path: tuple[str | int, ...]) -> Any:
    """A checked copy of a JSON value. NumPy's arrays and numbers become Python's."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if len(path) >= MAX_DATA_NESTING:
        raise InputError(f"is nested deeper than the limit of {MAX_DATA_NESTING} levels")
    if isinstance(value, list | tuple):
        return ReadOnlyList(_read_only(item, (*path, index)) for index, item in enumerate(value))
    place = "".join(f"[{quoted(key)}]" for key in path) + ": " * bool(path)
    if not isinstance(value, Mapping):
        raise InputError(f"{place}JSON cannot hold {quoted(value)}")
    for key in value:
        if not isinstance(key, str):
            raise InputError(f"{place}the keys of a JSON object are text, found {quoted(key)}")
    return ReadOnlyDict({key: _read_only(item, (*path, key)) for key, item in value.items()})


OwnData = Annotated[
    dict[str, Any],
    PlainValidator(_read_only_object, json_schema_input_type=dict[str, Any]),
    AS_IT_IS,
]
