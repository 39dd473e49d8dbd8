"""Moves a variant's plans, with the user's own variables, into and out of a model."""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import pyomo.environ as pyo

from ..instances.decimals import plain
from ..mip.matrix import assign, fixed_variables, values_kept
from ..schedule.variant import Variant, judge_plan
from ..schedule.variant_state import VariantPlan
from .base import Model
from .changes import Original
from .overlay import REBUILT

_SIGNIFICANT_DIGITS, _LEAST_DECIMALS, _MOST_DECIMALS = 8, 6, 12


def rounded(value: float) -> float:
    """A solver's number without its floating-point noise."""
    if value == 0 or not math.isfinite(value):
        return abs(value) if value == 0 else value
    decimals = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(abs(value)))
    return plain(round(value, min(max(decimals, _LEAST_DECIMALS), _MOST_DECIMALS)))


def checked_plan(
    model: Model, variant: Variant | None, values: tuple[float, ...] = ()
) -> VariantPlan:
    """The plan in the model's variables. Raises BrokenPlanError if it breaks a rule.

    Without a variant to judge it, its `values` are as given.
    """
    return judge_plan(model.problem, variant, model.plan(), own_values(model), values)


def own_values(model: Model) -> dict[str, Any]:
    """The values of the user's variables, by name and index. One without an index has a number."""
    return {
        component.name: (
            {_plain_index(index): _value(variable) for index, variable in component.items()}
            if component.is_indexed()
            else _value(component)
        )
        for component in _own_variables(model)
    }


def load_own_values(model: Model, values: Mapping[str, Any]) -> None:
    """Give the user's variables those of the values that have their name and index."""
    for component in _own_variables(model):
        given = values.get(component.name)
        by_index = given if isinstance(given, Mapping) else {None: given}
        for index, variable in component.items():
            if isinstance(value := by_index.get(index), Real) and not variable.fixed:
                assign(variable, float(value))


def load_plan(model: Model, plan: VariantPlan) -> None:
    """Put a plan with its own times into the model's variables, but for those that are fixed."""
    # A model with a variable for each start may have none for the plan's.
    with values_kept(fixed_variables(model.pyomo)), suppress(KeyError):
        model.load_rows(plan.schedule)


def _own_variables(model: Model) -> Iterator[Any]:
    """The variable components that a change added, or all those of a user's own model."""
    original = Original.of(model.pyomo)
    if original or not model.is_ours:
        ours = original.variable_names if original else ()
        for component in model.pyomo.component_objects(pyo.Var):
            if component.name not in ours and not component.name.startswith(REBUILT):
                yield component


def _value(variable: Any) -> float | None:
    if variable.value is None:
        return None
    return round(variable.value) if variable.is_integer() else rounded(variable.value)


def _plain_index(index: Hashable) -> Hashable:
    """An index as a result can store it: text, a number, or a tuple of those."""
    if isinstance(index, tuple):
        return tuple(map(_plain_index, index))
    return index if isinstance(index, str | Real) else str(index)
