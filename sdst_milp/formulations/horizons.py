"""Proves how long a changed model's horizon must be, so that no better schedule ends after it.

Our models leave out schedules that the instance as given never needs, and a user's rule may need
just those. Built with a horizon, a model holds every schedule that ends by then. Three arguments
can show that nothing better ends later: from the waits that the rules impose, from the cost of a
late end, and from an LP. formulations/changed-models.md proves them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ..bounds.completion import limits_from_value
from ..bounds.heads import latest_ends
from ..mip.components import active
from ..mip.highs import solve_relaxation
from ..mip.matrix import NotLinearError, active_rows, the_objective, to_matrix
from ..mip.milp import MatrixModel
from ..problem.arrays import INF
from ..problem.objective import SUMS_AND_MAXIMA
from ..problem.problem import Problem
from ..problem.support import FLEXIBLE_SHOP, Support
from ..schedule.run import Run
from ..schedule.variant_state import tolerance
from .base import Model
from .changes import Original, tie_breaks
from .plant.limits import ends_within

# The variables that the horizon limits: `y` in `sf`, the end at each position, and elsewhere `C`.
_ENDS = ("y", "C")
_TIMES = (*_ENDS, "S", "setup_start", "setup_end")
# Our rows that are the same for every horizon. One that is missing here can only cost a proof.
_WITHOUT_BIG_M = {
    *("predecessor", "successor", "machines", "one_machine", "one_position", "one_job"),
    *("release", "route", "opening", "deadline", "set_up", "setup_length", "run_length"),
    *("tardiness", "earliness", "lateness", "max_tardiness", "makespan", "delivery"),
    *("longest_wait", "order_end", "whole_order", "one_way"),
}
_LEAST_GAIN = 1e-6  # an LP cannot tell a smaller gain from none
_LP_NOISE = 1e-6
_SUPPORT_OF_LIMITS_FROM_VALUE = Support(SUMS_AND_MAXIMA, FLEXIBLE_SHOP)  # others get weaker limits


class HorizonProof:
    """Applies the three arguments to one changed model.

    It must be made while the model is as the user left it, and not under a longer horizon.
    """

    def __init__(self, run: Run, original: Original) -> None:
        self._run, self._model, self._change = run, original.model, original.change()
        self._for_any_value = math.inf
        self._limits: _LinearLimits | None = None
        if self._model.continuous_time:
            self._for_any_value = _by_waits(original)
            if self._for_any_value == math.inf and not has_our_limits_in_its_rows(original):
                self._limits = _LinearLimits.of(run, original)
        self._known: dict[float, float] = {}

    def needed(self, value: float) -> float:
        """A horizon, in ticks, within which some solution is as good as any that beats `value`.

        An infinite value asks about all solutions. An infinite answer means that no argument
        applies.
        """
        if value not in self._known:
            needed = self._for_any_value
            if self._change.only_restricts:
                needed = min(needed, _by_cost(self._model, value))
            if needed == math.inf and self._limits:
                needed = self._limits.latest_end(self._run, value) / self._model.time_unit
            self._known[value] = needed if needed == math.inf else math.ceil(needed)
        return self._known[value]


def has_our_limits_in_its_rows(original: Original) -> bool:
    """Whether rows that are now the user's may hold a big-M of ours.

    They may if the user has edited or replaced a row with one, or has applied a GDP transformation,
    which takes its big-M from our variables' bounds.
    """
    times, intact = _time_variables(original), original.intact_rows()
    for key, (_, expression) in original.rows.items():
        if key not in intact and key[0] not in _WITHOUT_BIG_M:
            variables = identify_variables(expression)
            if any(id(variable) in times for variable in variables):
                return True
    disjunctions = original.model.pyomo.component_data_objects(
        Disjunction, active=None, descend_into=(pyo.Block, Disjunct)
    )
    return any(disjunction.algebraic_constraint is not None for disjunction in disjunctions)


def keeps_to_the_grid(original: Original) -> bool:
    """Whether a solution stays one, and is no worse, with its times rounded down to whole steps."""
    step = float(original.model.time_unit)
    with suppress(_NoLimitError):
        amounts = (amount / step for push in _pushes(original) for amount in push.amounts)
        return all(abs(amount - round(amount, 0)) < _LP_NOISE for amount in amounts)
    return False


def whole_value(model: Model, value: float) -> float:
    """Convert a value of the model to the problem's integer units, rounding up."""
    return math.ceil(value / model.value_unit - 1e-7) if math.isfinite(value) else math.inf


def horizon_caveat(problem: Problem, horizon: int) -> str:
    return (
        f"Only schedules that end by {problem.user_time(horizon)} were considered, and a later "
        "one may be better, so nothing is proved. The option horizon sets a limit of your own, "
        "under which proofs hold."
    )


def _by_cost(model: Model, value: float) -> float:
    """The argument from cost: a job that ends after this many ticks costs more than `value`."""
    problem, whole = model.problem, whole_value(model, value)
    if _SUPPORT_OF_LIMITS_FROM_VALUE.covers(problem):
        ends = limits_from_value(problem, whole, horizon=INF)
    else:
        ends = latest_ends(problem)[problem.last_operation]
        if whole < math.inf:
            ends = np.minimum(ends, ends_within(problem, problem.objective.rank, int(whole)))
    return math.inf if ends.max() >= INF // 2 else int(ends.max()) + 1


class _Push(NamedTuple):
    """A user's rule that delays a time variable: until `wait` after another time, or after 0."""

    time: int  # the variable's id
    is_after_another: bool
    wait: float  # at its longest
    amounts: list[float]  # the wait is a sum of whole multiples of these; NaN if a part is not


class _NoLimitError(Exception):
    """A rule may delay a time by any amount, so the argument from waits does not apply."""


def _by_waits(original: Original) -> float:
    """The argument from waits: the instance's horizon, plus the dates and waits of the rules.

    If each rule only keeps a time some way after a date or another time, the earliest times are
    longest paths. A path passes each time once, so each adds at most its longest wait.
    """
    model = original.model
    dates, waits = [0.0], defaultdict[int, float](float)
    try:
        for time, is_after_another, wait, _ in _pushes(original):
            if is_after_another:
                waits[time] = max(waits[time], wait)
            else:
                dates.append(wait)
    except _NoLimitError:
        return math.inf
    return model.problem.horizon + (max(dates) + sum(waits.values())) / model.time_unit


def _time_variables(original: Original) -> set[int]:
    return {id(v) for (name, _), (v, _) in original.variables.items() if name in _TIMES}


def _pushes(original: Original) -> Iterator[_Push]:
    """List each way in which the user's change can delay a time."""
    pyomo, ours, times = original.model.pyomo, original.variables, _time_variables(original)
    # Where the ends are expressions in other variables, a new variable stands in for each.
    ends = pyomo.component("C")
    named = ends.values() if ends is not None and ends.ctype is pyo.Expression else ()
    stand_ins = {id(end): pyo.Var() for end in named}
    for stand_in in stand_ins.values():
        stand_in.construct()
        times.add(id(stand_in))
    if not times:
        return
    continuous = times | {id(v) for v, was in ours.values() if not was.kind.isdiscrete()}

    def in_times(expression: Any) -> Any:
        return replace_expressions(expression, stand_ins) if stand_ins else expression

    for variable, was in ours.values():
        floor = variable.value if variable.fixed else variable.lb
        is_raised = floor is not None and (was.lower is None or floor > was.lower)
        if id(variable) in continuous and variable.domain is not was.kind:
            raise _NoLimitError
        if id(variable) in continuous and is_raised:
            if id(variable) not in times:
                raise _NoLimitError
            yield _Push(id(variable), False, floor, [floor])
    special = [v for sos in active(pyomo, (pyo.SOSConstraint,)) for v in sos.get_variables()]
    for logic in active(pyomo, (pyo.LogicalConstraint,)):
        special += identify_variables(in_times(logic.expr))
    objective = the_objective(pyomo)
    # Read as a row that may delay no time, the objective raises if it gains by waiting.
    for rank in (objective.expr, *tie_breaks(pyomo)):
        _push(-objective.sense * in_times(rank), 0, set(), continuous)
    if any(id(variable) in continuous for variable in special):
        raise _NoLimitError
    for row in original.added_rows(active(pyomo, (pyo.Constraint,))):
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        body = in_times(body)
        sides = [(body, lower), (-body, None if upper is None else -upper)]
        pushes = (
            _push(side, floor, times, continuous) for side, floor in sides if floor is not None
        )
        yield from filter(None, pushes)


def _push(body: Any, floor: float, times: set[int], continuous: set[int]) -> _Push | None:
    """Read the row `body >= floor` as a delay. None if lowering our variables cannot break it."""
    form = generate_standard_repn(body, quadratic=False)
    if any(id(variable) in continuous for variable in form.nonlinear_vars):
        raise _NoLimitError
    terms = list(zip(form.linear_vars, form.linear_coefs, strict=True))
    held = [(v, factor) for v, factor in terms if id(v) in continuous and factor > 0]
    if not held:
        return None
    (time, scale), *more = held
    earlier = [factor for v, factor in terms if id(v) in times and factor < 0]
    if more or id(time) not in times or earlier not in ([], [-scale]) or not form.is_linear():
        raise _NoLimitError
    least, amounts = form.constant, [(floor - form.constant) / scale]
    for variable, factor in terms:
        if id(variable) not in times and factor:
            limit = variable.lb if factor > 0 else variable.ub
            if limit is None:
                raise _NoLimitError
            least += factor * limit
            amounts.append(factor / scale if variable.is_integer() else math.nan)
    return _Push(id(time), bool(earlier), (floor - least) / scale, amounts)


class _LinearLimits(NamedTuple):
    """The argument from the LP. The rows without a big-M are a relaxation for every horizon."""

    matrix: MatrixModel
    ends: list[int]  # columns
    fixed_end: float

    @classmethod
    def of(cls, run: Run, original: Original) -> "_LinearLimits | None":
        pyomo, ours = original.model.pyomo, original.variables
        kept = [row for (name, _), row in original.intact_rows().items() if name in _WITHOUT_BIG_M]
        kept += filter(_is_linear, original.added_rows(active_rows(pyomo)))
        with suppress(NotLinearError):  # the objective
            matrix, variables = to_matrix(pyomo, run.check_time, kept)
            column = {id(variable): index for index, variable in enumerate(variables)}
            upper = matrix.upper.copy()
            for (name, _), (variable, was) in ours.items():
                if name in _TIMES and variable.ub == was.upper and not variable.fixed:
                    upper[column[id(variable)]] = np.inf
            names = {name for name, _ in ours}
            last = next(name for name in _ENDS if name in names)
            ends = [variable for (name, _), (variable, _) in ours.items() if name == last]
            return cls(
                matrix._replace(upper=upper),
                [column[id(end)] for end in ends if not end.fixed],
                max((end.value for end in ends if end.fixed), default=0),
            )
        return None

    def latest_end(self, run: Run, value: float) -> float:
        """The latest end, in the model's units, that a solution better than `value` can have."""
        matrix, latest = self.matrix, self.fixed_end
        if value < math.inf:
            gain = max(tolerance(value) / 2, _LEAST_GAIN)
            most = np.array([value - matrix.offset - gain])
            matrix = matrix.with_rows(np.array([-np.inf]), most, sparse.csr_array([matrix.cost]))
        # These LPs decide whether a bound holds, so they run even after a cancellation.
        apart = run.uncancellable(run.deadline)
        for end in self.ends:
            cost = np.zeros_like(matrix.cost)
            cost[end] = -1
            outcome = solve_relaxation(apart, matrix._replace(cost=cost, offset=0.0))
            if outcome.status == "infeasible":
                return 0
            if outcome.status != "optimal":
                return math.inf
            latest = max(latest, -outcome.objective)
        return latest * (1 + _LP_NOISE) + _LP_NOISE


def _is_linear(row: Any) -> bool:
    return row.body.polynomial_degree() in (0, 1)
