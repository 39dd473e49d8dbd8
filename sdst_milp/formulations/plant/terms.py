"""The plant model's variables and rows for each term of the objective."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo

from ...problem import objective
from ...problem.arrays import INF
from ...problem.objective import Rank, Term
from ..base import weighted_sum
from ..gf import GraphModel
from .activities import ActivityRows
from .limits import least_lateness
from .setups import SetupRows

Parts = list[tuple[int | Fraction, Any]]
"""Expressions, each with what one of it adds to a term in the problem's integer units."""


class ObjectiveRows:
    """Adds what the objective's terms need. A job that is left out ends at 0, and costs no time.

    An order in lots counts as the lot that has its weights, but ends with its last lot.
    """

    def __init__(self, model: GraphModel, setups: SetupRows, processing: ActivityRows) -> None:
        self.model, self.problem, self.setups = model, model.problem, setups
        self.last = self.problem.last_operation.tolist()
        self.ends = {j: processing.of[op].end for j, op in enumerate(self.last)}
        self.limits = [processing.of[op].limit for op in self.last]
        self.per_time = 1 / model.time_unit
        self.lot_ends, self.is_last = dict(self.ends), dict[int, Any]()
        if self.problem.rules.orders:
            self._add_orders()
        self.dated = [j for j in self.ends if self.problem.due[j] != INF]
        self.parts = {term: _PARTS[term](self) for term in self.problem.objective.terms}

    def _add_orders(self) -> None:
        """Give each order an end, in place of its lots' ends.

        order_end:       C_order[o] ≥ C[j] for each lot j
        Under earliness it would pay to claim a later end, so then also:
        one_last_lot:    Σ last_lot[j] over an order's lots = 1
        ends_with_last:  C_order[o] ≤ C[j] + U[o] (1 - last_lot[j])
        """
        model, own, orders = self.model, self.lot_ends, self.problem.rules.orders
        lots_of = {lots[0]: lots for lots in orders}
        order = {j: lots[0] for lots in orders for j in lots}
        end = model.variables("C_order", lots_of, model.job_name, domain=pyo.NonNegativeReals)
        self.ends = {j: own[j] for j in own if j not in order} | end
        for first, lots in lots_of.items():
            self.limits[first] = max(self.limits[j] for j in lots)

        def ends_with(j: int) -> Any:
            unless = model.time(self.limits[order[j]]) * (1 - self.is_last[j])
            return end[order[j]] <= own[j] + unless

        def has_one_last(first: int) -> Any:
            return sum(self.is_last[j] for j in lots_of[first]) == 1

        name = model.job_name
        model.each("order_end", order, name, lambda j: model.at_least(end[order[j]], own[j]))
        if not self.problem.objective.is_regular:
            self.is_last = model.binaries("last_lot", order, name)
            model.each("one_last_lot", lots_of, name, has_one_last)
            model.each("ends_with_last", order, name, ends_with)

    def value(self, rank: Rank) -> Any:
        """The expression for one rank of the objective, in the model's units."""
        unit = rank.unit if self.model.request.in_user_units else 1
        return weighted_sum(
            (float(factor * unit * amount), expression)
            for term, factor in rank.coefficients.items()
            for amount, expression in self.parts[term]
        )

    def encode(self) -> None:
        """Set the terms' binary variables for a schedule. All others must be set already."""
        for lots in self.problem.rules.orders if self.is_last else ():
            self.is_last[max(lots, key=lambda j: self.lot_ends[j].value)].value = 1
        if objective.TARDY_JOBS in self.parts:
            for j, late in self._lateness().items():
                self.model.pyomo.tardy[self.model.jobs[j]].value = int(pyo.value(late) > 0)

    def _after(self, job: int, date: Any) -> Any:
        """By how much a job ends after a date."""
        return self.ends[job] - self.model.time(date) * self.model.runs(self.last[job])

    def _weighted(self, weights: Any, times: Iterable[tuple[int, Any]]) -> Parts:
        return [(int(weights[job]) * self.per_time, time) for job, time in times]

    def _excesses(self, name: str, rows: str, sign: int, weights: Any) -> Parts:
        """Add a variable for each job's tardiness, with `sign` 1, or its earliness, with -1."""
        floors = {j: sign * late for j, late in self._lateness().items()}
        return self._weighted(weights, self.model.excesses(name, rows, floors).items())

    def _lateness(self) -> dict[int, Any]:
        return {j: self._after(j, self.problem.due[j]) for j in self.dated}

    def _maximum(self, name: str, rows: str, floors: dict[int, Any], least: int = 0) -> Parts:
        by_name = ((self.model.jobs[j], floor) for j, floor in floors.items())
        return [(self.per_time, self.model.maximum(name, rows, by_name, self.model.time(least)))]

    def completion(self) -> Parts:
        ends = ((j, self._after(j, 0)) for j in self.ends)
        return self._weighted(self.problem.weight, ends)

    def flow_time(self) -> Parts:
        flows = ((j, self._after(j, self.problem.release[j])) for j in self.ends)
        return self._weighted(self.problem.weight, flows)

    def tardiness(self) -> Parts:
        return self._excesses("T", "tardiness", 1, self.problem.weight)

    def earliness(self) -> Parts:
        return self._excesses("E", "earliness", -1, self.problem.earliness_weight)

    def tardy_jobs(self) -> Parts:
        model, due = self.model, self.problem.due
        tardy = model.binaries("tardy", self.dated, model.job_name)

        def on_time(j: int) -> Any:
            return self._after(j, due[j]) <= model.time(max(self.limits[j] - due[j], 0)) * tardy[j]

        model.each("on_time", self.dated, model.job_name, on_time)
        return [(int(self.problem.weight[j]), tardy[j]) for j in self.dated]

    def makespan(self) -> Parts:
        return [(self.per_time, self.model.maximum("Cmax", "makespan", self.model.finishes()))]

    def max_delivery(self) -> Parts:
        floors = {j: self._after(j, -self.problem.delivery[j]) for j in self.ends}
        return self._maximum("Dmax", "delivery", floors)

    def max_tardiness(self) -> Parts:
        return self._maximum("Tmax", "max_tardiness", self._lateness())

    def max_lateness(self) -> Parts:
        """The maximum lateness may be negative, but is 0 if no job with a due date runs."""
        model, least = self.model, least_lateness(self.problem)
        runs, lowest = {j: model.runs(self.last[j]) for j in self.dated}, model.time(least)
        floors = {j: late + lowest * (1 - runs[j]) for j, late in self._lateness().items()}
        parts = self._maximum("Lmax", "lateness", floors, least)
        if all(j in self.problem.rules.penalty for j in self.dated):
            model.row("no_lateness", model.at_least(model.pyomo.Lmax, lowest * sum(runs.values())))
        return parts

    def setup_time(self) -> Parts:
        return [(self.per_time, self.model.setup_total() + self.setups.beyond_changeovers())]

    def setup_cost(self) -> Parts:
        cost, idle = self.problem.setup_cost, self.problem.idle
        return [
            (int(cost(k, idle if before is None else before, after)), variable)
            for k, before, after, _, variable in self.model.arcs
        ]

    def penalty(self) -> Parts:
        penalties = self.problem.rules.penalty.items()
        return [(cost, 1 - self.model.runs(self.last[job])) for job, cost in penalties]


_PARTS: dict[Term, Callable[[ObjectiveRows], Parts]] = {
    objective.TOTAL_COMPLETION: ObjectiveRows.completion,
    objective.TOTAL_FLOW_TIME: ObjectiveRows.flow_time,
    objective.TOTAL_TARDINESS: ObjectiveRows.tardiness,
    objective.TOTAL_EARLINESS: ObjectiveRows.earliness,
    objective.TARDY_JOBS: ObjectiveRows.tardy_jobs,
    objective.MAKESPAN: ObjectiveRows.makespan,
    objective.MAX_DELIVERY: ObjectiveRows.max_delivery,
    objective.MAX_TARDINESS: ObjectiveRows.max_tardiness,
    objective.MAX_LATENESS: ObjectiveRows.max_lateness,
    objective.TOTAL_SETUP: ObjectiveRows.setup_time,
    objective.SETUP_COST: ObjectiveRows.setup_cost,
    objective.TOTAL_PENALTY: ObjectiveRows.penalty,
}
