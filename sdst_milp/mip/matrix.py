"""Converts a linear Pyomo model to arrays."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ..instances.errors import InputError
from ..problem.arrays import Floats
from .milp import MatrixModel


class NotLinearError(InputError):
    """The model has a component that a matrix cannot hold."""


def the_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model needs exactly one active objective, and has {len(objectives)}")
    return objectives[0]


def all_variables(model: Any) -> list[Any]:
    """Every variable of a model. Those on inactive blocks count, as an active row may use them."""
    return list(model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)))


def free_variables(model: Any) -> list[Any]:
    return [variable for variable in all_variables(model) if not variable.fixed]


def fixed_variables(model: Any) -> list[Any]:
    return [variable for variable in all_variables(model) if variable.fixed]


def assign(variable: Any, value: float | None) -> None:
    """Set a variable's value, without Pyomo's warning if it is outside the variable's bounds."""
    variable.set_value(value, skip_validation=True)


def load_point(variables: list[Any], point: Floats) -> None:
    """Give each variable its entry of `point`, or no value for NaN."""
    for variable, value in zip(variables, point.tolist(), strict=True):
        assign(variable, None if math.isnan(value) else value)


@contextmanager
def values_kept(variables: Iterable[Any]) -> Iterator[None]:
    """Afterwards, the variables have the values that they had before."""
    values = [(variable, variable.value) for variable in variables]
    try:
        yield
    finally:
        for variable, value in values:
            assign(variable, value)


def active_rows(model: Any) -> list[Any]:
    return list(model.component_data_objects(pyo.Constraint, active=True))


def to_matrix(
    model: Any, check_time: Callable[[], None], rows: list[Any] | None = None
) -> tuple[MatrixModel, list[Any]]:
    """Convert a model to arrays, always for minimisation, and list each column's variable.

    The model must have come through `components.standard_form`, unless only some `rows` are wanted.
    """
    if rows is None:
        rows = active_rows(model)
        for special in model.component_data_objects(pyo.SOSConstraint, active=True):
            raise NotLinearError(f"{special.name}: is a special ordered set")
    variables = free_variables(model)
    column = {id(variable): index for index, variable in enumerate(variables)}
    row_lower, row_upper, entries = row_arrays(rows, column, check_time)
    objective = the_objective(model)
    offset, indices, coefficients = _linear(objective, objective.expr, column)
    cost = np.zeros(len(variables))
    cost[indices] = coefficients
    domains = (variable.bounds for variable in variables)
    bounds = np.array([_range(lower, upper, 0.0) for lower, upper in domains]).reshape(-1, 2)
    matrix = MatrixModel(
        cost=cost * int(objective.sense),
        offset=float(offset) * int(objective.sense),
        lower=bounds[:, 0],
        upper=bounds[:, 1],
        integer=np.array([variable.is_integer() for variable in variables], dtype=bool),
        row_lower=row_lower,
        row_upper=row_upper,
        rows=entries,
    )
    return matrix, variables


def row_arrays(
    rows: list[Any], column: dict[int, int], check_time: Callable[[], None]
) -> tuple[Floats, Floats, sparse.csr_array]:
    """The rows' lower limits, upper limits and coefficients. `column` goes by a variable's id."""
    starts, columns, values, limits = [0], [], [], []
    for count, row in enumerate(rows):
        if not count % 64:
            check_time()
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        constant, indices, coefficients = _linear(row, body, column)
        columns += indices
        values += coefficients
        starts.append(len(columns))
        limits.append(_range(lower, upper, constant))
    bounds = np.array(limits, dtype=float).reshape(-1, 2)
    entries = sparse.csr_array((values, columns, starts), (len(rows), len(column)), dtype=float)
    return bounds[:, 0], bounds[:, 1], entries


def _linear(owner: Any, expression: Any, column: dict[int, int]) -> tuple[float, list[int], Any]:
    """An expression's constant, columns and coefficients."""
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise NotLinearError(f"{owner.name}: is not linear")
    try:
        return form.constant, [column[id(v)] for v in form.linear_vars], form.linear_coefs
    except KeyError:
        raise InputError(f"{owner.name}: uses a variable of another model") from None


def _range(lower: float | None, upper: float | None, shift: float) -> tuple[float, float]:
    return -np.inf if lower is None else lower - shift, np.inf if upper is None else upper - shift
