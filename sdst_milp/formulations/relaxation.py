"""A model's LP relaxation: its optimum, its solution and its duals."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal
from weakref import WeakKeyDictionary

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ..instances.errors import InputError
from ..mip.components import standard_form
from ..mip.highs import solve_relaxation
from ..mip.matrix import NotLinearError, active_rows, the_objective, to_matrix
from ..mip.milp import BEYOND_ARITHMETIC, TOO_MANY_DIGITS, MatrixModel
from ..runtime import clock
from ..schedule.evaluator import Timed
from ..schedule.run import OutOfTimeError, Run, RunState
from .base import Model
from .building import ModelRecipe, within_memory
from .changes import LAZY_ROWS, Original, keyed, own_objective_name
from .extended import as_exported
from .findings import DISAGREES
from .lengthening import Lengthening
from .overlay import public_name

if TYPE_CHECKING:
    import pandas as pd

ByIndex = Mapping[str, Mapping[Hashable, float]]
_NONZEROS_PER_SECOND = 300_000

# The matrix that a run solved and the worth of its unit, if that is the exported model's too.
solved_matrices: WeakKeyDictionary[RunState, tuple[MatrixModel, float]] = WeakKeyDictionary()
# The changed model that a run solved last, with its horizon and its cuts.
solved_models: WeakKeyDictionary[RunState, Model] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class Relaxation:
    """The LP relaxation of a model. The tables go by a component's name, then by its index.

    Attributes:
        status: `unknown` means that time ran out, or that there is no solution within a horizon
            that may be too short.
        objective: The LP optimum, in the model's own sense.
        values: Such as `values["x"]["J1", "J2"]`. A component without an index has the key None.
        reduced_costs: The objective's change for each unit by which a variable is forced up.
        duals: The objective's change for each unit by which a row's limit rises.
        extended: The figures are those of a changed model, not of the instance.
        own_objective: The name of its objective, if that is not the instance's.
        notes: Why `objective` is then no bound on the changed problem, if it is none.
    """

    status: Literal["optimal", "infeasible", "unbounded", "unknown"]
    objective: float | None = None
    values: ByIndex = field(default_factory=dict, repr=False)
    reduced_costs: ByIndex = field(default_factory=dict, repr=False)
    duals: ByIndex = field(default_factory=dict, repr=False)
    extended: bool = False
    own_objective: str | None = None
    notes: tuple[str, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """A row for each variable, with its value and reduced cost, and for each row's dual."""
        import pandas as pd

        variables = (
            (name, index, value, self.reduced_costs[name][index], None)
            for name, values in self.values.items()
            for index, value in values.items()
        )
        rows = (
            (name, index, None, None, dual)
            for name, duals in self.duals.items()
            for index, dual in duals.items()
        )
        columns = ["component", "index", "value", "reduced_cost", "dual"]
        return pd.DataFrame([*variables, *rows], columns=columns)


def relax(run: Run, model: Model, options: Mapping[str, Any], tables: bool) -> Relaxation:
    """Solve the LP of the model as it stands, by HiGHS. Its variables keep their values.

    A changed model gets a horizon under which the LP's optimum is a bound, if there is one.
    """
    with suppress(OutOfTimeError):
        lengthening = Lengthening(run, model, options)
        horizon, sense = lengthening.first(), int(the_objective(model.pyomo).sense)
        horizon = horizon and max(horizon, model.own_horizon() or 0)
        while True:
            with lengthening.at(horizon):
                found = _relax(run, model, tables)
            if found.status not in ("optimal", "infeasible"):
                return found
            value = math.inf if found.objective is None else sense * found.objective
            horizon = lengthening.longer_for(value) if value < math.inf else lengthening.widened()
            if horizon is None:
                return _labelled(found, lengthening, value)
    return Relaxation(status="unknown")


def _labelled(found: Relaxation, lengthening: Lengthening, value: float) -> Relaxation:
    """Add to a relaxation whether its model was changed, and why it may then be no bound."""
    original, caveat = lengthening.original, lengthening.caveat(value)
    if original and original.has_own_objective():
        found = replace(found, own_objective=own_objective_name(original.model.pyomo))
    if variant := lengthening.model.additions.variant:
        found = replace(found, own_objective=variant.objective_name)
    if caveat:
        status = "unknown" if found.status == "infeasible" else found.status
        found = replace(found, status=status, notes=(caveat,))
    return replace(found, extended=not lengthening.change.is_empty)


def _relax(run: Run, model: Model, tables: bool) -> Relaxation:
    form, sense = standard_form(model.pyomo), int(the_objective(model.pyomo).sense)
    try:
        with PauseGC():
            matrix, variables = to_matrix(form.model, run.check_time)
    except NotLinearError as error:
        raise InputError(f"{error}, so the model has no LP relaxation") from None
    outcome = solve_relaxation(run, matrix)
    if outcome.status == BEYOND_ARITHMETIC:
        return Relaxation(status="unknown", notes=(TOO_MANY_DIGITS,))
    if "unbounded" in outcome.status:
        return Relaxation(status="unbounded")
    if outcome.status != "optimal":
        return Relaxation(status="infeasible" if outcome.status == "infeasible" else "unknown")
    found = Relaxation(status="optimal", objective=sense * outcome.objective + 0.0)
    if not tables:
        return found
    assert not (outcome.values is None or outcome.duals is None or outcome.reduced_costs is None)
    rows, duals = active_rows(form.model), sense * outcome.duals + 0.0
    suffix = model.pyomo.component("dual")
    if isinstance(suffix, pyo.Suffix) and form.model is model.pyomo:
        suffix.update_values(zip(_users_rows(model, rows), duals.tolist(), strict=True))
    return replace(
        found,
        values=_by_index(variables, outcome.values + 0.0),
        reduced_costs=_by_index(variables, sense * outcome.reduced_costs + 0.0),
        duals=_by_index(rows, duals),
    )


def _users_rows(model: Model, rows: list[Any]) -> Iterator[Any]:
    """Map each row of an overlay to the row that it stands in for in the user's model."""
    original = Original.of(model.pyomo)
    for (name, index), row in keyed(rows):
        key = public_name(name), index
        is_stand_in = original and key[0] != name and key in original.rows
        yield original.rows[key][0] if original and is_stand_in else row


def _by_index(members: Iterable[Any], numbers: Any) -> ByIndex:
    tables: dict[str, dict[Hashable, float]] = {}
    for ((name, index), _), number in zip(keyed(members), numbers.tolist(), strict=True):
        tables.setdefault(public_name(name), {})[index] = number
    return tables


def build_and_relax(
    recipe: ModelRecipe, run: Run, start: Timed | None, options: Mapping[str, Any], tables: bool
) -> Relaxation:
    """The LP of the exported model."""

    def build_and_solve() -> Relaxation:
        request = recipe.request(run, start, options)
        return relax(run, as_exported(recipe, run, request), request.options, tables)

    with suppress(OutOfTimeError):
        return within_memory(run.source, build_and_solve)
    return Relaxation(status="unknown")


def lp_bound(
    recipe: ModelRecipe, run: Run, start: Timed | None, options: Mapping[str, Any], seconds: float
) -> float | None:
    """The LP bound to report beside a finished run, if it is found within `seconds`.

    It is that of the model with its root cuts and without its lazy rows, as `build` gives it.
    """
    if run.state.stop_reason == DISAGREES:
        return None
    now = clock.now()
    apart = replace(run, state=RunState(run.problem, now), deadline=now + seconds)
    if run.state in solved_matrices:
        matrix, unit = solved_matrices.pop(run.state)
        outcome = solve_relaxation(apart, matrix)
        return outcome.objective * unit if outcome.status == "optimal" else None
    if (run.state.statistics.nonzeros or 0) > seconds * _NONZEROS_PER_SECOND:
        return None
    with suppress(InputError):
        if model := solved_models.pop(run.state, None):
            model.pyomo.del_component(LAZY_ROWS)
            original = Original.of(model.pyomo)
            found = relax(apart, model, original.options if original else {}, tables=False)
        else:
            found = build_and_relax(recipe, apart, start, options, tables=False)
        return None if found.notes else found.objective
    return None
