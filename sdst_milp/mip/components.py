"""Makes sure that no component of a model is lost on its way to a solver.

Pyomo's writers and solver interfaces pass over much that they do not know, so each kind of
component is listed here: it is passed on, rewritten as rows on a copy, or refused by name.
"""

import logging
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.gdp import Disjunct, Disjunction

from ..instances.errors import InputError
from .matrix import all_variables

_PASSED_ON = (pyo.Var, pyo.Constraint, pyo.SOSConstraint, pyo.Objective, pyo.Block)
_WITHOUT_EFFECT = (
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Param, pyo.Expression, pyo.BooleanVar, pyo.Suffix),
    *(pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
)
LOGIC = (Disjunction, Disjunct, pyo.LogicalConstraint)
_ANYWHERE = (pyo.Block, Disjunct)


class StandardForm(NamedTuple):
    """A model of rows and special ordered sets, over continuous and integer variables."""

    model: Any
    originals: dict[int, Any]  # if it is a copy: the user's variable, by the id of its twin
    booleans: list[tuple[Any, Any]]  # the user's Boolean variables, each with its binary twin


def standard_form(model: Any) -> StandardForm:
    """The model itself or, if it has logic or stepped domains, a copy with those as rows."""
    _refuse_unknown_kinds(model)
    variables = all_variables(model)
    for variable in variables:
        if variable.fixed and variable.value is None:
            raise InputError(f"{variable.name}: is fixed, but has no value")
    if not active(model, LOGIC) and not any(map(_has_gaps, variables)):
        return StandardForm(model, {}, [])
    copy = model.clone()
    twins = all_variables(copy)
    pairs = list(zip(_booleans(model), _booleans(copy), strict=True))
    copy.add_component("_domains", domains := pyo.Block(pyo.Any))
    for count, twin in enumerate(filter(_has_gaps, twins)):
        _spell_out_domain(twin, domains[count])
    _linearise_logic(copy)
    binaries = ((boolean, twin.get_associated_binary()) for boolean, twin in pairs)
    return StandardForm(
        copy,
        {id(twin): variable for twin, variable in zip(twins, variables, strict=True)},
        [(boolean, binary) for boolean, binary in binaries if binary is not None],
    )


def active(model: Any, kinds: tuple[type, ...]) -> list[Any]:
    """The model's active components of these kinds, also those inside Disjuncts."""
    return list(model.component_data_objects(kinds, active=True, descend_into=_ANYWHERE))


def _booleans(model: Any) -> list[Any]:
    return list(model.component_data_objects(pyo.BooleanVar, descend_into=_ANYWHERE))


def _refuse_unknown_kinds(model: Any) -> None:
    for component in model.component_objects(active=True, descend_into=_ANYWHERE):
        kind, name = component.ctype, component.name
        if kind is pyo.Suffix and component.local_name == "sosno":
            raise InputError(f"{name}: state special ordered sets as SOSConstraint components")
        known = kind in (*_PASSED_ON, *_WITHOUT_EFFECT, *LOGIC)
        if not known and active(component.parent_block(), (kind,)):
            raise InputError(
                f"{name}: no solver here takes a component of the kind {kind.__name__}; "
                "state it as constraints, or apply Pyomo's transformation for it"
            )


def _has_gaps(variable: Any) -> bool:
    """Whether its domain is neither an interval nor a run of whole numbers."""
    return not (variable.is_integer() or variable.is_continuous() or variable.fixed)


def _spell_out_domain(variable: Any, block: Any) -> None:
    """Replace a variable's stepped or finite domain by integer variables and rows in `block`."""
    domain, (lower, upper) = variable.domain, variable.bounds
    first, last, step = domain.get_interval() or (None, None, None)
    origin = last if first is None else first
    if step and origin is not None:
        block.steps = pyo.Var(domain=pyo.Integers)
        block.value = pyo.Constraint(expr=variable == origin + step * block.steps)
    elif domain.isfinite() and len(domain):
        block.chosen = pyo.Var(list(domain), domain=pyo.Binary)
        block.one = pyo.Constraint(expr=sum(block.chosen.values()) == 1)
        block.value = pyo.Constraint(expr=variable == sum(v * x for v, x in block.chosen.items()))
    else:
        raise InputError(
            f"{variable.name}: its domain is neither an interval, nor evenly stepped, nor a "
            "finite set; state it with a Disjunction"
        )
    variable.domain = pyo.Reals
    variable.bounds = lower, upper


def _linearise_logic(model: Any) -> None:
    if not (logic := active(model, LOGIC)):
        return
    names = ", ".join(dict.fromkeys(part.parent_component().name for part in logic))
    for special in active(model, (pyo.SOSConstraint, pyo.Objective)):
        if special.parent_block().ctype is Disjunct:
            raise InputError(f"{special.name}: a Disjunct may hold only constraints")
    try:
        with LoggingIntercept(module="pyomo", level=logging.ERROR):
            pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except (PyomoException, ValueError, NotImplementedError) as error:
        raise InputError(f"{names}: cannot be stated as rows: {error}") from None
    for left in active(model, LOGIC):
        raise InputError(f"{left.name}: belongs to no active Disjunction")
