"""Picks rows and columns of a result table."""

import json
from collections.abc import Sequence

import pandas as pd

from ...instances.errors import InputError, quoted, suggestion
from ..columns import factor_column
from ..gaps import is_extended

Factors = str | Sequence[str] | None


def varied_factors(results: pd.DataFrame) -> list[str]:
    """The instances' factors that take more than one value."""
    # A changed model's own objective belongs to the method, and is no factor.
    objectives = ["objective_name"] * (results["instance_objective"].nunique() > 1)
    names = ["jobs", "machines", *objectives, "generator"]
    for text in results["factors"].dropna().unique():
        names += map(factor_column, json.loads(text))
    return [name for name in dict.fromkeys(names) if results[name].nunique() > 1]


def without_extended(results: pd.DataFrame) -> pd.DataFrame:
    return results[~is_extended(results)]


def named_columns(results: pd.DataFrame, names: Factors) -> list[str]:
    """Check that the user's factors are columns of the table, and list them without repeats."""
    listed = [names] if isinstance(names, str) else list(names or ())
    for name in (name for name in listed if name not in results):
        hint = suggestion(name, [*varied_factors(results), *results.columns])
        raise InputError(f"the results have no column {quoted(name)}{hint}")
    return [name for name in dict.fromkeys(listed) if name != "label"]
