"""Converts lists, numpy arrays and pandas objects to plain values, matching them by label."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from .errors import InputError, located, quoted, suggestion


def depth(values: Any) -> int:
    """The number of dimensions of an array or of nested lists."""
    if hasattr(values, "ndim"):
        return int(values.ndim)
    return 1 + depth(values[0]) if isinstance(values, list | tuple) and values else 0


def labels_of(values: Any, axis: str = "index") -> list[str] | None:
    """The labels of a pandas object, unless they are just its row numbers."""
    labels = getattr(values, axis, None)
    if labels is None or callable(labels) or list(labels) == list(range(len(labels))):
        return None
    return [str(label) for label in labels]


def positions(labels: list[str], wanted: list[str]) -> list[int]:
    position = {label: index for index, label in enumerate(labels)}
    for label in wanted:
        if label not in position:
            raise InputError(f"there is no entry labelled {quoted(label)}")
    return [position[label] for label in wanted]


def aligned(field: str, values: Any, names: list[str]) -> list[Any]:
    """A value for each name: by key or label where there are such, else by position."""
    if isinstance(values, Mapping):
        given = as_json(values)
        for name in sorted(given.keys() - set(names)):
            raise InputError(f"{field}: {quoted(name)} is unknown{suggestion(name, names)}")
        return [given.get(name) for name in names]
    listed = as_list(field, values)
    if len(listed) != len(names):
        raise InputError(f"{field}: {len(listed)} entries where {len(names)} are needed")
    labels = labels_of(values)
    if labels is None or not set(labels) & set(names):
        return listed
    with located(field):
        return [listed[index] for index in positions(labels, names)]


def as_list(field: str, values: Any, *, infinite_is_absent: bool = False) -> list[Any]:
    listed = as_json(values, infinite_is_absent)
    if not isinstance(listed, list):
        raise InputError(f"{field}: expected a list or an array, found {quoted(values)}")
    return listed


def as_mapping(values: Any) -> Any:
    """A Series counts as a mapping from its labels."""
    return as_json(dict(values) if hasattr(values, "keys") else values)


def as_json(values: Any, infinite_is_absent: bool = False) -> Any:
    """Convert arrays and pandas objects to lists, dicts and numbers, with None for NaN."""
    if hasattr(values, "columns"):  # column by column, as each has a type of its own
        columns = [as_json(column, infinite_is_absent) for _, column in values.items()]
        return [list(row) for row in zip(*columns, strict=True)]
    if hasattr(values, "to_numpy"):
        kind = getattr(values.dtype, "numpy_dtype", values.dtype)
        is_float = getattr(kind, "kind", "") == "f"
        values = values.to_numpy(kind if is_float else object, na_value=np.nan)
    if isinstance(values, np.ndarray | np.generic):
        if values.dtype.kind in "iu":
            return values.tolist()
        if values.dtype in (np.float16, np.float32):
            values = values.astype(str).astype(float)  # the decimal that was meant
        values = values.tolist()
    if isinstance(values, list | tuple | range):
        return [as_json(value, infinite_is_absent) for value in values]
    if isinstance(values, Mapping):
        return {str(key): as_json(value, infinite_is_absent) for key, value in values.items()}
    if isinstance(values, float | Decimal):
        is_absent = math.isnan(values) or (infinite_is_absent and values == math.inf)
        return None if is_absent else float(values)
    return values
