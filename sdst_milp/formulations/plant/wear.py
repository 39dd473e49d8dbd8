"""The plant model's rows for machines that must be cleaned after some wear."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyomo.environ as pyo

from ...schedule.evaluator import Timed
from ..base import Rows, weighted_sum
from ..gf import GraphModel, SuccessorArc, used
from .setup_ways import SetupWay, wear_after
from .setups import SetupRows


class WearRows:
    """Carries each machine's wear along its arcs, except into a setup that cleans.

    Only arcs on machines with a limit count, so an operation elsewhere has a wear of 0.
    """

    def __init__(self, model: GraphModel, setups: SetupRows) -> None:
        rules = model.problem.rules
        assert rules.wear is not None
        self.model, self.setups, self.rule_of = model, setups, rules.cleaning
        self.wear = rules.wear.tolist()
        self.unit = rules.wear_unit if model.request.in_user_units else 1
        entering = (self._limited(arcs) for arcs in model.entering)
        self.entering = {op: arcs for op, arcs in enumerate(entering) if arcs}
        operations, name, amount = self.entering, model.name, pyo.NonNegativeReals
        self.cleans = model.binaries("cleans", operations, name)
        self.before = model.variables("wear_before", operations, name, domain=amount)
        self.after = model.variables("wear", operations, name, domain=amount)
        model.each("cleaning", operations, name, self._cleaning_row)
        model.each("initial_wear", operations, name, self._initial_row)
        model.each("added_wear", operations, name, self._added_row)
        model.each("wear_limit", operations, name, self._limit_row)
        model.rows("carried_wear", self._carried_rows())
        model.rows("enough_cleanings", self._enough_rows())

    def _limited(self, arcs: Iterable[SuccessorArc]) -> list[SuccessorArc]:
        return [arc for arc in arcs if arc.machine in self.rule_of]

    def _amount(self, wear: int) -> float:
        return float(wear * self.unit)

    def _wear_on(self, arcs: Iterable[SuccessorArc]) -> Any:
        return weighted_sum((self._amount(self.wear[a.machine][a.after]), a.variable) for a in arcs)

    def _cleaning_row(self, op: int) -> Any:
        """cleans[j] = Σ setup_way over j's ways that include a cleaning or add one"""
        return self.cleans[op] == self.setups.taken(way for way in self.setups.of[op] if way.cleans)

    def _initial_row(self, op: int) -> Any:
        """wear_before[j] ≥ used * (first[j] - cleans[j])"""
        openings = [arc for arc in self.entering[op] if arc.before is None]
        initial = [(self._amount(self.rule_of[a.machine].used), a.variable) for a in openings]
        most = max((amount for amount, _ in initial), default=0)
        return self.before[op] >= weighted_sum(initial) - most * self.cleans[op]

    def _added_row(self, op: int) -> Any:
        """wear[j] = wear_before[j] + j's own wear on its machine"""
        return self.after[op] == self.before[op] + self._wear_on(self.entering[op])

    def _limit_row(self, op: int) -> Any:
        """wear[j] ≤ `every` of j's machine"""
        arcs = self.entering[op]
        limits = ((self._amount(self.rule_of[arc.machine].every), arc.variable) for arc in arcs)
        return self.after[op] <= weighted_sum(limits)

    def _carried_rows(self) -> Rows:
        """wear_before[j] ≥ wear[i] - M (1 - x[i, j] + cleans[j]), with i's largest `every` as M"""
        most = {
            op: self._amount(max(self.rule_of[arc.machine].every for arc in arcs))
            for op, arcs in self.entering.items()
        }
        for (i, j), between in self.model.between.items():
            if i in most and (arcs := self._limited(between)):
                slack = most[i] * (1 - used(arcs) + self.cleans[j])
                yield self.model.name(i, j), self.before[j] >= self.after[i] - slack

    def _enough_rows(self) -> Rows:
        """A valid cut:  used + the wear of a machine's operations ≤ every * (1 + its cleanings)"""
        model, setups = self.model, self.setups
        count = model.problem.n_machines if model.pooled else 1
        for k in self.rule_of.keys() & model.lanes:
            rule, ways = self.rule_of[k], (w for w in setups.chosen if w.changeover.machine == k)
            wear = self._wear_on(arc for arc in model.arcs if arc.machine == k)
            left = self._amount(count * max(rule.every - rule.used, 0))
            cleanings = setups.taken(way for way in ways if way.cleans)
            yield model.machines[k], wear <= left + self._amount(rule.every) * cleanings

    def encode(self, timed: Timed, ways: Mapping[int, SetupWay]) -> None:
        for op in self.entering.keys() & ways.keys():
            self.cleans[op].value = int(ways[op].cleans)
        for op, wear in wear_after(self.model.problem, timed, ways).items():
            self.after[op].value = self._amount(wear)
            self.before[op].value = self._amount(wear - self.wear[ways[op].changeover.machine][op])
