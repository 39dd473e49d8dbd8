"""Finds out what a user has changed in one of our models, by comparing it with how it was built."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ..mip.components import LOGIC, active
from ..mip.matrix import active_rows, all_variables, the_objective
from ..problem.objective import TERMS
from .base import Model

Key = tuple[str, Hashable]
"""A component's name and an index."""
CUTS, LAZY_ROWS = "sdst_cuts", "sdst_lazy"  # the lists of rows that separators have given
TIE_BREAKS = "tie_breaks"  # the expressions by which a user states later ranks


class Domain(NamedTuple):
    """The values that a variable may take: its Pyomo domain and bounds, and whether it is fixed."""

    kind: Any
    lower: float | None
    upper: float | None
    fixed: bool

    @classmethod
    def of(cls, variable: Any) -> "Domain":
        lower, upper = variable.bounds
        return cls(variable.domain, lower, upper, variable.fixed)

    def lies_within(self, other: "Domain") -> bool:
        return (
            (self.kind is other.kind or other.kind is pyo.Reals)
            and (other.lower is None or (self.lower is not None and self.lower >= other.lower))
            and (other.upper is None or (self.upper is not None and self.upper <= other.upper))
            and (self.fixed or not other.fixed)
        )


class Change(NamedTuple):
    """How far a user's change goes, which decides what can still be proved."""

    is_empty: bool
    only_restricts: bool  # the objective stands, and every solution is one of the model as built


NO_CHANGE = Change(is_empty=True, only_restricts=True)


class Contents:
    """A model's rows, domains and objective as they are now, to tell later if it was edited.

    Adding cuts or lazy rows does not count as an edit.
    """

    def __init__(self, pyomo: Any) -> None:
        self._pyomo = pyomo
        self._parts, self._domains = self._now()

    def _now(self) -> tuple[list[Any], list[Domain]]:
        pyomo, objective = self._pyomo, the_objective(self._pyomo)
        named = pyomo.component_data_objects(pyo.Expression)
        parts = [each.expr for each in (*_rows_but(pyomo, CUTS, LAZY_ROWS), *named, objective)]
        parts += [objective.sense, *active(pyomo, (*LOGIC, pyo.SOSConstraint))]
        return parts, list(map(Domain.of, all_variables(pyomo)))

    def are_unchanged(self) -> bool:
        parts, domains = self._now()
        return list(map(id, parts)) == list(map(id, self._parts)) and domains == self._domains


class _Copied(NamedTuple):
    """Takes the place of the `Original` in a clone, whose rows and variables are other objects."""

    has_our_limits: bool


def is_copy_with_our_limits(pyomo: Any) -> bool:
    """Whether a model is a clone of one that was built without a horizon of the user's."""
    mark = getattr(pyomo, "sdst_original", None)
    return isinstance(mark, _Copied) and mark.has_our_limits


class Original:
    """A snapshot of a model's rows, variables and objective, from before the user changed them.

    The Pyomo model keeps a reference to it, which `Original.of` reads.
    """

    def __init__(self, model: Model, options: Mapping[str, Any]) -> None:
        """`options` are the user's; the model may have been built with others."""
        self.options = options
        self.promised: Contents | None = None  # the model that the user says keeps an optimum
        self.model, pyomo = model, model.pyomo
        self.rows = {key: (row, row.expr) for key, row in keyed(active_rows(pyomo))}
        self.variables = {key: (v, Domain.of(v)) for key, v in keyed(all_variables(pyomo))}
        self.variable_names = {component.name for component in pyomo.component_objects(pyo.Var)}
        # Each upper bound becomes an object of our own, to tell it from an equal one of the user's.
        self._uppers = {}
        for key, (variable, was) in self.variables.items():
            if was.upper is not None and not was.kind.isdiscrete():
                variable.setub(was.upper + 0.0)
                self._uppers[key] = variable.upper
        self._named = [(e, e.expr) for e in pyomo.component_data_objects(pyo.Expression)]
        objective = the_objective(pyomo)
        self._objective = objective.expr, objective.sense
        pyomo.sdst_original = self

    def __deepcopy__(self, memo: object) -> _Copied:
        return _Copied(self.options.get("horizon") is None)

    @staticmethod
    def of(pyomo: Any) -> "Original | None":
        original = getattr(pyomo, "sdst_original", None)
        return original if isinstance(original, Original) else None

    @staticmethod
    def behind(model: Model) -> "Original | None":
        """The snapshot, if a user's Formulation gave a model of `sdst.build` for this instance."""
        original = Original.of(model.pyomo)
        same = original and original.model.problem.instance == model.problem.instance
        return original if same else None

    @property
    def same_optimum(self) -> bool:
        """Whether the change only adds valid cuts. That promise does not cover later edits."""
        return self.promised is not None and self.promised.are_unchanged()

    def intact_rows(self) -> dict[Key, Any]:
        """Those of our rows that are still active and unedited."""
        present = set(map(id, active_rows(self.model.pyomo)))
        return {
            key: row
            for key, (row, expression) in self.rows.items()
            if id(row) in present and row.expr is expression
        }

    def has_our_upper_bound(self, key: Key) -> bool:
        variable, was = self.variables[key]
        if key in self._uppers:
            return variable.upper is self._uppers[key]
        return bool(variable.ub == was.upper)

    def added_rows(self, rows: Iterable[Any]) -> list[Any]:
        """Those of `rows` that the user has added or edited. A separator's cuts change nothing."""
        intact, cuts = set(map(id, self.intact_rows().values())), self.model.pyomo.component(CUTS)
        return [row for row in rows if id(row) not in intact and row.parent_component() is not cuts]

    def has_own_objective(self) -> bool:
        objective = the_objective(self.model.pyomo)
        return not (
            objective.expr is self._objective[0]
            and objective.sense == self._objective[1]
            and all(named.expr is expression for named, expression in self._named)
        )

    def change(self) -> Change:
        pyomo = self.model.pyomo
        altered = [(v, was) for v, was in self.variables.values() if Domain.of(v) != was]
        only_restricts = (
            not self.has_own_objective()
            and len(self.intact_rows()) == len(self.rows)
            and all(Domain.of(variable).lies_within(was) for variable, was in altered)
        )
        is_added_to = len(_rows_but(pyomo, CUTS)) > len(self.rows) or altered or tie_breaks(pyomo)
        is_added_to = is_added_to or active(pyomo, (*LOGIC, pyo.SOSConstraint))
        return Change(only_restricts and not is_added_to, only_restricts)


def _rows_but(pyomo: Any, *names: str) -> list[Any]:
    lists = {id(pyomo.component(name)) for name in names}
    return [row for row in active_rows(pyomo) if id(row.parent_component()) not in lists]


def tie_breaks(pyomo: Any) -> list[Any]:
    """The later ranks of a user's objective, in their order."""
    stated = pyomo.component(TIE_BREAKS)
    return list(stated.values()) if isinstance(stated, pyo.Expression) else []


def own_objective_name(pyomo: Any) -> str:
    """What to call an objective that is not the instance's: by its component, if that is named."""
    name: str = the_objective(pyomo).name
    return "own_objective" if name == "objective" or name in TERMS else name


def keyed(members: Iterable[Any]) -> Iterator[tuple[Key, Any]]:
    """Pair variables or rows with their component's name and their index."""
    component, name = None, ""
    for member in members:
        if member.parent_component() is not component:  # Pyomo is slow to spell a name
            component = member.parent_component()
            name = component.name
        yield (name, member.index()), member
