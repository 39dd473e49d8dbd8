"""Lends a model that the user has edited a longer horizon for a solve, and keeps their edits."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from ..mip.matrix import active_rows, all_variables
from .base import Model
from .changes import Original, keyed

REBUILT = "sdst_rebuilt"  # the block that holds our rows while others replace them


def public_name(name: str) -> str:
    """A component's name as the formulation's page gives it."""
    return name.removeprefix(f"{REBUILT}.")


def fits_over(original: Original, fresh: Model) -> bool:
    """Whether the user's model has every variable of ours that `fresh` decides with."""
    names = {name for name, _ in original.variables}
    keys = (key for key, _ in keyed(all_variables(fresh.pyomo)))
    return all(key in original.variables or key[0] not in names for key in keys)


@contextmanager
def laid_over(original: Original, fresh: Model) -> Iterator[None]:
    """Inside, the user's model has the rows and bounds of `fresh` in place of its original ones.

    `fresh` is the same formulation, built with another horizon, and cannot be used afterwards. What
    the user has added, removed or edited stays so.
    """
    pyomo, intact = original.model.pyomo, original.intact_rows()
    twins = dict(keyed(all_variables(fresh.pyomo)))
    substitutes: dict[int, Any] = {}
    with ExitStack() as undo:
        for key, (variable, was) in original.variables.items():
            undo.callback(setattr, variable, "bounds", (variable.lower, variable.upper))
            twin = twins.get(key)
            lower, upper = (0, 0) if twin is None else twin.bounds
            if variable.lb == was.lower:
                variable.setlb(lower)
            if original.has_our_upper_bound(key):
                variable.setub(upper)
            if twin is not None:
                substitutes[id(twin)] = variable
        for key, row in keyed(active_rows(fresh.pyomo)):
            fresh.request.check_time()
            if key in intact or key not in original.rows:
                row.set_value(replace_expressions(row.expr, substitutes))
            else:
                row.deactivate()
        for twin in twins.values():
            if id(twin) in substitutes:
                twin.fix(0, skip_validation=True)  # it is in no row now, and needs no column
        for row in intact.values():
            row.deactivate()
            undo.callback(row.activate)
        for objective in fresh.pyomo.component_objects(pyo.Objective):
            objective.deactivate()
        pyomo.add_component(REBUILT, fresh.pyomo)
        undo.callback(pyomo.del_component, fresh.pyomo)
        yield
