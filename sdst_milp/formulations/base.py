"""The base class of all formulations, and the helpers with which they write Pyomo rows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from ..instances.decimals import THOUSAND, thousandths
from ..mip.matrix import assign
from ..problem.arrays import INF, Sequences
from ..problem.objective import TOTAL_COMPLETION, TOTAL_TARDINESS, WEIGHTED_SUMS
from ..problem.problem import Problem
from ..schedule.check import given_cleanings, given_times, left_out, place_rows
from ..schedule.evaluator import Timed, evaluate
from ..schedule.plan_rows import PlanRow, plan_rows
from ..schedule.rows import ScheduleRow
from ..schedule.run import Run
from ..schedule.solution import Solution
from ..schedule.timetable import BrokenPlanError
from ..schedule.variant import Variant

Rows = Iterable[tuple[Any, Any]]
"""Pairs of an index and a constraint."""
Index = Callable[..., Any]
"""Gives the Pyomo index for a key, such as the jobs' names for a pair of their numbers."""
Separator = Callable[[], Any]
"""Gives the inequalities that the values in its model's variables violate."""
# A solver's times get this added and are then rounded down. That undoes noise such as 4.9999, and
# two times that were at least a whole number of ticks apart still are.
_ROUNDING = 0.07
_VARIABLES_PER_CHECK, _ROWS_PER_CHECK = 4096, 16  # built between two looks at the clock


@dataclass(frozen=True)
class BuildRequest:
    """What a model is built from: the problem, a start and the method's options.

    With `in_user_units`, the model's times are in the instance's unit. Otherwise they are in ticks,
    the problem's whole steps. `check_time` raises once the run's time is up.
    """

    problem: Problem
    in_user_units: bool
    start: Timed | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    check_time: Callable[[], None] = lambda: None
    cutoff: int | None = None  # for a changed model: every schedule this good must be kept
    settings: Mapping[str, Any] = field(default_factory=dict)  # all options, for a user's functions


class Additions(NamedTuple):
    """A user's separators, plan reader and variant for one model. The functions are bound to it."""

    separators: Sequence[Separator] = ()  # those whose cuts are yet to be added
    lazy: Sequence[Separator] = ()
    plan: Callable[[], list[PlanRow]] | None = None  # in place of the model's own reading
    variant: Variant | None = None


class Model(ABC):
    """A MILP formulation of one problem. Its Pyomo model, `pyomo`, is empty until `build` has run.

    A subclass estimates its size, builds its variables and rows, and translates between their
    values and a schedule in both directions: `encode` and `decode`.
    """

    takes_start = True
    by_step = False  # an operation's index has its job and its step, and not just the job
    spreads_starts = False  # its limits suppose that a start leaves no machine needlessly empty
    presolve = True  # whether the solver should use its presolve
    is_ours = True  # and not a user's Formulation
    # Its integer variables order and place the jobs, and the times are continuous variables.
    continuous_time = False
    has_a_grid = False  # its variables stand for moments, which are multiples of the step
    # Integer variables whose names end so follow from the times, and `lns` leaves them free.
    never_held: tuple[str, ...] = ()
    ranks: Sequence[Any] = ()  # an expression for each rank, in a model that takes several
    additions = Additions()

    @classmethod
    def create(cls, run: Run, request: BuildRequest) -> "Model":
        """Make the unbuilt model. It may be of another class, or have a better start."""
        return cls(request)

    @classmethod
    def prepare(cls, run: Run, options: Mapping[str, Any]) -> Mapping[str, Any] | None:
        """Do any work that precedes the MILP. Gives its options, or None if it is not needed."""
        return options

    def __init__(self, request: BuildRequest) -> None:
        self.request = request
        self.problem = problem = request.problem
        self.jobs = list(problem.names.jobs)
        self.machines = list(problem.names.machines)
        self.job_of, self.operations = problem.job_of.tolist(), range(problem.n_operations)
        self.steps = (self.operations - problem.first_operation[problem.job_of]).tolist()
        self.nodes: list[tuple[Any, ...]] = [  # each operation's part of an index
            (self.jobs[job], step) if self.by_step else (self.jobs[job],)
            for job, step in zip(self.job_of, self.steps, strict=True)
        ]
        self._floors: list[tuple[Any, Any]] = []  # the pairs that `at_least` was given
        self.time_unit = problem.time_unit if request.in_user_units else Fraction(1)
        self.weight_unit = problem.units.weight if request.in_user_units else Fraction(1)
        self.pyomo: Any = pyo.ConcreteModel()

    @abstractmethod
    def nonzeros(self) -> int:
        """Estimate the number of coefficients, without building the model."""

    @abstractmethod
    def build(self) -> None:
        """Add the variables, the rows and the objective to `pyomo`."""

    @abstractmethod
    def encode(self, timed: Timed) -> None:
        """Give the variables their values in a schedule. All are zero beforehand."""

    @abstractmethod
    def decode(self) -> Sequences:
        """Read each machine's sequence of operations from the variables' values."""

    def ends(self) -> dict[int, float]:
        """Read each operation's end from the variables. Empty if the model has no times."""
        return {}

    def own_plan(self) -> list[PlanRow]:
        """Read the plan from the variables, with the solver's own times if the model has any."""
        ends = {op: round(Fraction(end), 6) for op, end in self.ends().items()}
        return [
            PlanRow(self.jobs[self.job_of[op]], machine, self.steps[op], end=ends.get(op))
            for machine, sequence in zip(self.machines, self.decode(), strict=False)
            for op in sequence
        ]

    def plan(self) -> list[PlanRow]:
        """Read the plan from the variables, by the user's `decode` if there is one."""
        return (self.additions.plan or self.own_plan)()

    def solution(self) -> Solution:
        """Read a solution from the variables, with times only if its sequences leave them open."""
        problem, sequences = self.problem, self.decode()
        plan = Solution(sequences, left_out(problem, sequences))
        if problem.sequences_fix_times:
            return plan
        _, row_of, violations = place_rows(problem, self.own_plan())
        if violations:
            return plan
        setup_start, start = (
            [math.floor(times.get(op, 0) + _ROUNDING) for op in range(problem.n_operations)]
            if len(times) == len(row_of)
            else None
            for times in given_times(problem, sequences, row_of)
        )
        return plan._replace(setup_start=setup_start, start=start, cleanings=_cleanings(row_of))

    def supposes(self) -> str | None:
        """Say, as a clause for a note, why the model may lack a schedule that a change needs.

        None promises that it holds every schedule that ends by the option `horizon`: with idle
        time, with empty machines, and with identical machines in any order. Without
        `continuous_time`, that is every one whose times are multiples of the instance's step.
        """
        if self.own_horizon() is not None:
            return None
        return "its limits on time suppose the instance as given; the option horizon replaces them"

    def held(self, freed: set[int], beside: set[int]) -> Iterable[tuple[Any, float]] | None:
        """Give the variables that a round of `lns` fixes, each with its value.

        The variables hold the present solution. `beside` has the `freed` jobs and their neighbours.
        None asks for the default: fix each integer variable whose index names no freed job, unless
        all jobs that it names are in `beside`.
        """
        return None

    def largest_coefficient(self) -> int:
        """The largest time in the model, in ticks. It decides whether a solver is trusted on it."""
        return self.problem.horizon

    @property
    def largest_time(self) -> int:
        """In ticks: the most that a big-M or a limit of the model can be."""
        return max(self.largest_coefficient(), self.own_horizon() or 0)

    def time(self, ticks: Any) -> float:
        """Convert a number of ticks to the model's unit of time."""
        unit = self.time_unit
        scaled = int(ticks) * unit.numerator
        return scaled if unit.denominator == 1 else scaled / unit.denominator

    def weight(self, job: int) -> float:
        return float(int(self.problem.weight[job]) * self.weight_unit)

    def own_horizon(self) -> int | None:
        """The user's limit on all completion times, in ticks and rounded down."""
        horizon = self.request.options.get("horizon")
        if horizon is None:
            return None
        return int(Fraction(int(thousandths(horizon)), THOUSAND) // self.problem.time_unit)

    def name(self, *operations: int) -> Any:
        """The Pyomo index for some operations."""
        index = tuple(part for op in operations for part in self.nodes[op])
        return index if len(index) > 1 else index[0]

    def job_name(self, job: int) -> str:
        return self.jobs[job]

    def watched(self, items: Iterable[Any], every: int = _VARIABLES_PER_CHECK) -> Iterator[Any]:
        """Yield the items, and raise once the time is up. Building a large model takes long."""
        for count, item in enumerate(items):
            if not count % every:
                self.request.check_time()
            yield item

    def variables(
        self, name: str, keys: Iterable[Any], index: Index | None = None, **domain: Any
    ) -> dict[Any, Any]:
        """Add a variable for each key, and give them by key. Without `index`, a key is an index."""
        indices = {key: _applied(index, key) if index else key for key in self.watched(keys)}
        component = pyo.Var(pyo.Set(initialize=list(indices.values())), dense=False, **domain)
        self.pyomo.add_component(name, component)
        return {key: component[each] for key, each in self.watched(indices.items())}

    def binaries(self, name: str, keys: Iterable[Any], index: Index) -> dict[Any, Any]:
        return self.variables(name, keys, index, domain=pyo.Binary)

    def times(
        self, name: str, limits: dict[int, int], index: Index | None = None
    ) -> dict[int, Any]:
        """Add a variable for each key, from 0 to its limit in ticks."""
        times = self.variables(name, limits, index)
        for key, limit in limits.items():
            times[key].bounds = 0, self.time(limit)
        return times

    def rows(self, name: str, rows: Rows) -> None:
        """Add an indexed constraint from pairs of an index and a row.

        A row without variables is a plain bool. True is skipped, and False makes the model
        infeasible.
        """
        component = pyo.Constraint(pyo.Any)
        self.pyomo.add_component(name, component)
        for index, row in self.watched(rows, _ROWS_PER_CHECK):
            if row is not True:
                component[index] = self._contradiction() if row is False else row

    def each(self, name: str, keys: Iterable[Any], index: Index, rule: Callable[..., Any]) -> None:
        """Add the row `rule(key)` for each key. A key that is a tuple is several arguments."""
        self.rows(name, ((_applied(index, key), _applied(rule, key)) for key in keys))

    def row(self, name: str, row: Any) -> None:
        if row is not True:
            expression = self._contradiction() if row is False else row
            self.pyomo.add_component(name, pyo.Constraint(expr=expression))

    def _contradiction(self) -> Any:
        """Stands for a row without variables that cannot hold, which Pyomo would refuse."""
        if not hasattr(self.pyomo, "zero"):
            self.pyomo.zero = pyo.Var(bounds=(0, 0), initialize=0)
        return self.pyomo.zero >= 1

    def at_least(self, variable: Any, floor: Any) -> Any:
        """The row `variable >= floor`, for a variable that the objective presses down.

        `load_start` gives such a variable the least value that these rows allow.
        """
        self._floors.append((variable, floor))
        return variable >= floor

    def maximum(self, name: str, rows: str, floors: Rows, least: float | None = 0) -> Any:
        """Add a variable for the maximum of `least` and some expressions, with a row for each."""
        peak = pyo.Var(bounds=(least, None))
        self.pyomo.add_component(name, peak)
        self.rows(rows, ((index, self.at_least(peak, floor)) for index, floor in floors))
        return peak

    def excesses(self, name: str, rows: str, floors: Mapping[int, Any]) -> dict[int, Any]:
        """Add a variable for the positive part of each job's expression, such as its tardiness."""
        excess = self.variables(name, floors, self.job_name, domain=pyo.NonNegativeReals)
        self.each(rows, floors, self.job_name, lambda j: self.at_least(excess[j], floors[j]))
        return excess

    def minimise(self, expression: Any) -> None:
        self.pyomo.objective = pyo.Objective(expr=expression)

    def minimise_job_costs(self, completion: list[Any]) -> None:
        """Minimise total completion time, total tardiness, maximum lateness or maximum delivery."""
        problem, time = self.problem, self.time
        if problem.term is TOTAL_COMPLETION:
            self.minimise(sum(self.weight(j) * end for j, end in enumerate(completion)))
        elif problem.term is TOTAL_TARDINESS:
            late = {j: completion[j] - time(d) for j, d in enumerate(problem.due) if d != INF}
            tardiness = self.excesses("T", "tardiness", late)
            self.minimise(sum(self.weight(j) * excess for j, excess in tardiness.items()))
        else:
            tails = zip(self.jobs, completion, problem.tail, strict=True)
            floors = ((job, end + time(tail)) for job, end, tail in tails if tail != -INF)
            self.minimise(self.maximum("Lmax", "lateness", floors, least=None))

    def minimise_makespan(self, finishes: Rows) -> None:
        self.minimise(self.maximum("Cmax", "makespan", finishes))

    def load_start(self, timed: Timed) -> None:
        """Give every variable its value in a schedule."""
        for variable in self.pyomo.component_data_objects(pyo.Var):
            assign(variable, 0)
        self.encode(timed)
        for variable, _ in self._floors:
            assign(variable, -math.inf if variable.lb is None else variable.lb)
        for variable, floor in self._floors:
            assign(variable, max(variable.value, pyo.value(floor)))

    def load_rows(self, rows: Sequence[ScheduleRow]) -> None:
        """Give the variables their values in a plan with its own times, to the nearest tick."""
        problem = self.problem
        sequences, row_of, _ = place_rows(problem, plan_rows(rows))
        setup_start, start, end = ([0] * problem.n_operations for _ in range(3))
        for op, row in row_of.items():
            times = (row.setup_start or 0, row.start or 0, row.end or 0)
            setup_start[op], start[op], end[op] = (round(t / problem.time_unit) for t in times)
        rejected = left_out(problem, sequences)
        solution = Solution(sequences, rejected, setup_start, start, _cleanings(row_of))
        with suppress(BrokenPlanError):  # a variant's own durations may fit where ours do not
            timed = evaluate(problem, solution)
            self.load_start(replace(timed, setup_start=setup_start, start=start, end=end))
        for variable, _ in self._floors:
            variable.value = None  # left to the solver, as a variant's rows may raise it

    @property
    def value_unit(self) -> Fraction:
        """What one unit of the problem's integer objective is in this model."""
        weighted = self.problem.term in WEIGHTED_SUMS
        return self.time_unit * (self.weight_unit if weighted else 1)


def _cleanings(row_of: dict[int, PlanRow]) -> list[int]:
    return [op for op, cleans in given_cleanings(row_of).items() if cleans]


def is_set(variable: Any) -> bool:
    """Whether a binary variable is 1 in the solution."""
    return variable.value is not None and variable.value > 0.5


def _applied(function: Callable[..., Any], key: Any) -> Any:
    return function(*key) if isinstance(key, tuple) else function(key)


def path_from(node: int, successor: dict[int, int]) -> list[int]:
    """Follow the successors from a node. They are used up, so that a cycle ends the path."""
    path = [node]
    while path[-1] in successor:
        path.append(successor.pop(path[-1]))
    return path


def weighted_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    return sum(coefficient * term for coefficient, term in terms if coefficient)


def total(terms: list[Any]) -> Any:
    """A sum of variables, built in one step."""
    return LinearExpression(terms) if terms else 0
