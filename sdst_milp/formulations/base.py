"""What a formulation is: a size estimate, a builder, an encoder and a decoder."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from ..instances.decimals import THOUSAND, thousandths
from ..problem.arrays import INF, Sequences
from ..problem.objective import MAXIMA, TOTAL_COMPLETION, TOTAL_TARDINESS, WEIGHTED_SUMS
from ..problem.problem import Problem
from ..schedule.check import given_times, left_out, place_rows
from ..schedule.evaluator import Timed
from ..schedule.plan_rows import PlanRow
from ..schedule.run import Run
from ..schedule.solution import Solution

Rows = Iterable[tuple[Any, Any]]
"""Pairs of an index and a constraint."""
# Rounding all times down after the same small shift keeps each whole least distance between two.
_ROUNDING = 0.07


@dataclass(frozen=True)
class BuildRequest:
    """What a model is built for."""

    problem: Problem
    in_user_units: bool
    start: Timed | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    check_time: Callable[[], None] = lambda: None
    cutoff: int | None = None  # for a changed model: every schedule this good must be kept


class Model(ABC):
    """A formulation of one problem. `pyomo` is empty until `build` has run."""

    needs_user_units = False
    takes_start = True
    presolve = True
    is_ours = True
    # Its integer variables order and place the jobs, and the times are continuous variables.
    continuous_time = False
    # Integer variables whose names end so follow from the times, and `lns` leaves them free.
    never_held: tuple[str, ...] = ()

    @classmethod
    def create(cls, run: Run, request: BuildRequest) -> "Model":
        """The model for a request. Its own `request` may have a better start."""
        return cls(request)

    @classmethod
    def prepare(cls, run: Run, options: Mapping[str, Any]) -> Mapping[str, Any] | None:
        """Do any work that precedes the MILP. Gives its options, or None if it is not needed."""
        return options

    def __init__(self, request: BuildRequest) -> None:
        self.request = request
        self.problem = problem = request.problem
        self.jobs = [job.name for job in problem.instance.jobs]
        self.machines = [machine.name for machine in problem.instance.machines]
        self.time_unit = problem.time_unit if request.in_user_units else Fraction(1)
        self.weight_unit = problem.units.weight if request.in_user_units else Fraction(1)
        self.pyomo: Any = pyo.ConcreteModel()

    @abstractmethod
    def nonzeros(self) -> int:
        """About how many coefficients the model has; cheap to compute."""

    @abstractmethod
    def build(self) -> None: ...

    @abstractmethod
    def encode(self, timed: Timed) -> None:
        """Set the variables that are not zero in a schedule."""

    @abstractmethod
    def decode(self) -> Sequences:
        """The machine sequences in the variables' values."""

    def ends(self) -> dict[int, float]:
        """The model's own end of each operation, if it has such times."""
        return {}

    def own_plan(self) -> list[PlanRow]:
        """The plan in the variables' values, with the model's own times where it has them."""
        problem, sequences, ends = self.problem, self.decode(), self.ends()
        rows = []
        for machine, sequence in zip(self.machines, sequences, strict=False):
            for op in sequence:
                job = int(problem.job_of[op])
                end = round(Fraction(ends[op]), 6) if op in ends else None
                step = op - int(problem.first_operation[job])
                rows.append(PlanRow(self.jobs[job], machine, step, end=end))
        return rows

    def solution(self) -> Solution:
        """The plan in the variables' values, with times in whole ticks where they count."""
        problem, sequences = self.problem, self.decode()
        plan = Solution(sequences, left_out(problem, sequences))
        if problem.sequences_fix_times:
            return plan
        _, row_of, faults = place_rows(problem, self.own_plan())
        if faults:
            return plan
        setup_start, start = (
            [math.floor(times.get(op, 0) + _ROUNDING) for op in range(problem.n_operations)]
            if len(times) == len(row_of)
            else None
            for times in given_times(problem, sequences, row_of)
        )
        return plan._replace(setup_start=setup_start, start=start)

    def supposes(self) -> str | None:
        """Why the model may lack a schedule that a user's change needs, as a clause.

        None promises that it holds every schedule that ends by the option `horizon`: with idle
        time, with empty machines, and with identical machines in any order. Without
        `continuous_time`, that is every one whose times are multiples of the instance's step.
        """
        if self.continuous_time and self.own_horizon() is not None:
            return None
        return "its limits on time suppose the instance as given; the option horizon replaces them"

    def held(self, freed: set[int], beside: set[int]) -> Iterable[tuple[Any, float]] | None:
        """For `lns`: the variables to fix, with values, around the solution in the variables.

        `beside` has the `freed` jobs and their neighbours. None fixes each integer variable whose
        index names no freed job, unless all that it names are in `beside`.
        """
        return None

    def admitted(self, sequences: Sequences) -> Sequences:
        """A plan that is no worse and that the model does not exclude."""
        return sequences

    def largest_coefficient(self) -> int:
        return self.problem.horizon

    @property
    def largest_time(self) -> int:
        """In ticks: the most that a big-M or a limit of the model can be."""
        return max(self.largest_coefficient(), self.own_horizon() or 0)

    def time(self, ticks: Any) -> float:
        unit = self.time_unit
        return int(ticks) if unit == 1 else int(ticks) * unit.numerator / unit.denominator

    def weight(self, job: int) -> float:
        return float(int(self.problem.weight[job]) * self.weight_unit)

    def own_horizon(self) -> int | None:
        """The user's limit on all completion times, in ticks and rounded down."""
        horizon = self.request.options.get("horizon")
        if horizon is None:
            return None
        return int(Fraction(int(thousandths(horizon)), THOUSAND) // self.problem.time_unit)

    def variables(self, name: str, indices: Iterable[Any], **domain: Any) -> Any:
        listed: list[Any] = []
        for index in indices:
            if not len(listed) % 4096:
                self.request.check_time()
            listed.append(index)
        component = pyo.Var(pyo.Set(initialize=listed), dense=False, **domain)
        self.pyomo.add_component(name, component)
        for count, index in enumerate(listed):
            if not count % 4096:
                self.request.check_time()
            component[index]
        return component

    def rows(self, name: str, rows: Rows) -> None:
        component = pyo.Constraint(pyo.Any)
        self.pyomo.add_component(name, component)
        for count, (index, row) in enumerate(rows):
            if not count % 16:
                self.request.check_time()
            if row is not True:
                component[index] = self._contradiction() if row is False else row

    def row(self, name: str, row: Any) -> None:
        if row is not True:
            expression = self._contradiction() if row is False else row
            self.pyomo.add_component(name, pyo.Constraint(expr=expression))

    def _contradiction(self) -> Any:
        """Stands for a row without variables that cannot hold, which Pyomo would refuse."""
        if not hasattr(self.pyomo, "zero"):
            self.pyomo.zero = pyo.Var(bounds=(0, 0), initialize=0)
        return self.pyomo.zero >= 1

    def minimise(self, expression: Any) -> None:
        self.pyomo.objective = pyo.Objective(expr=expression)

    def add_deadlines(self, completion: list[Any]) -> None:
        limits = enumerate(self.problem.deadline.tolist())
        rows = ((self.jobs[j], completion[j] <= self.time(d)) for j, d in limits if d != INF)
        self.rows("deadline", rows)

    def minimise_job_costs(self, completion: list[Any]) -> None:
        """The four objectives that depend on completion times alone."""
        problem, jobs = self.problem, self.jobs
        dated = [j for j in range(problem.n_jobs) if problem.due[j] != INF]
        if problem.term is TOTAL_COMPLETION:
            self.minimise(sum(self.weight(j) * end for j, end in enumerate(completion)))
        elif problem.term is TOTAL_TARDINESS:
            late = self.variables("T", (jobs[j] for j in dated), domain=pyo.NonNegativeReals)
            due = {j: self.time(problem.due[j]) for j in dated}
            self.rows(
                "tardiness", ((jobs[j], late[jobs[j]] >= completion[j] - due[j]) for j in dated)
            )
            self.minimise(sum(self.weight(j) * late[jobs[j]] for j in dated))
        else:
            peak = self.pyomo.Lmax = pyo.Var()
            tails = {j: self.time(q) for j, q in enumerate(problem.tail) if q != -INF}
            self.rows("lateness", ((jobs[j], peak >= completion[j] + q) for j, q in tails.items()))
            self.minimise(peak)

    def minimise_makespan(self, finishes: Rows) -> None:
        """`finishes` pairs an index with a time that the makespan must cover."""
        peak = self.pyomo.Cmax = pyo.Var(domain=pyo.NonNegativeReals)
        self.rows("makespan", ((index, peak >= finish) for index, finish in finishes))
        self.minimise(peak)

    def load_start(self, timed: Timed) -> None:
        """Give every variable its value in a schedule."""
        for variable in self.pyomo.component_data_objects(pyo.Var):
            variable.set_value(0, skip_validation=True)
        self.encode(timed)
        self.encode_objective(timed)

    def encode_objective(self, timed: Timed) -> None:
        problem, model = self.problem, self.pyomo
        if problem.term in MAXIMA:
            for peak in (model.component("Cmax"), model.component("Lmax")):
                if peak is not None:
                    peak.value = self.time(timed.value)
        elif model.component("T") is not None:
            for j, due in enumerate(problem.due.tolist()):
                if due != INF:
                    end = timed.end[problem.first_operation[j + 1] - 1]
                    model.T[self.jobs[j]].value = self.time(max(end - due, 0))

    @property
    def value_unit(self) -> Fraction:
        """What one unit of the problem's integer objective is in this model."""
        weighted = self.problem.term in WEIGHTED_SUMS
        return self.time_unit * (self.weight_unit if weighted else 1)


def is_set(variable: Any) -> bool:
    return variable.value is not None and variable.value > 0.5


def topological_order(pairs: Iterable[tuple[int, int]]) -> Iterable[int]:
    """The nodes of these pairs, in an order that has the first of each before the second."""
    order: TopologicalSorter[int] = TopologicalSorter()
    for before, after in pairs:
        order.add(after, before)
    return order.static_order()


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
