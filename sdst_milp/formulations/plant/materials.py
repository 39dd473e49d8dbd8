"""The plant model's rows for materials.

Each operation draws what it uses from sources that are there by its start: arrivals, and the
operations that make the material. Such draws exist if and only if the stock never falls below 0.
"""

from collections import Counter, deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ...problem.rules import Material
from ...schedule.evaluator import Timed
from ..base import Rows
from ..gf import GraphModel
from .activities import ActivityRows


class _Supply(NamedTuple):
    """An amount of a material that an operation makes or, if that is None, that arrives."""

    material: int
    amount: int
    maker: int | None
    arrives: int = 0


def _supplies(number: int, material: Material) -> Iterator[_Supply]:
    arrivals = Counter[int]()
    for time, amount in material.arrivals:
        arrivals[time] += amount
    yield from (_Supply(number, amount, None, time) for time, amount in arrivals.items())
    yield from (_Supply(number, amount, op) for op, amount in material.makes.items())


class MaterialRows:
    """Lets each operation draw its materials from arrivals and from other operations."""

    def __init__(self, model: GraphModel, processing: ActivityRows) -> None:
        self.model, self.runs = model, processing.of
        self.materials = model.problem.rules.materials
        self.supplies = [list(_supplies(*each)) for each in enumerate(self.materials)]
        pairs = [
            (supply, op)
            for material, supplies in zip(self.materials, self.supplies, strict=True)
            for supply in supplies
            for op in material.uses
            if supply.arrives <= self.runs[op].limit
        ]
        self.draws = model.variables("draws", pairs, self._index, domain=pyo.NonNegativeReals)
        self.waits = model.binaries("waits_for", pairs, self._index)
        model.rows("demand", self._demand_rows())
        model.rows("supply", self._supply_rows())
        model.each("draw_limit", pairs, self._index, self._draw_row)
        model.each("in_stock", pairs, self._index, self._stock_row)

    def _index(self, supply: _Supply, op: int | None = None) -> tuple[Any, ...]:
        """An arrival's time takes the place of a maker's job, and in a route its step is 0."""
        model, name = self.model, self.materials[supply.material].name
        user = () if op is None else model.nodes[op]
        if supply.maker is not None:
            return name, "made", *model.nodes[supply.maker], *user
        return name, "arrives", model.time(supply.arrives), *model.nodes[0][1:], *user

    def _amount(self, material: int, amount: int) -> float:
        unit = self.materials[material].unit if self.model.request.in_user_units else 1
        return float(amount * unit)

    def _demand_rows(self) -> Rows:
        """Σ draws[s, j] over the sources s = what j uses * runs[j]"""
        model = self.model
        for r, material in enumerate(self.materials):
            for op, amount in material.uses.items():
                drawn = sum(self.draws.get((supply, op), 0) for supply in self.supplies[r])
                needed = self._amount(r, amount) * model.runs(op)
                yield (material.name, *model.nodes[op]), drawn == needed

    def _supply_rows(self) -> Rows:
        """Σ draws[s, j] over the operations j ≤ the amount of s, times `runs` if it is made"""
        for r, material in enumerate(self.materials):
            demand = sum(material.uses.values())
            for supply in self.supplies[r]:
                drawn = sum(self.draws.get((supply, op), 0) for op in material.uses)
                comes = 1 if supply.maker is None else self.model.runs(supply.maker)
                amount = self._amount(r, min(supply.amount, demand))
                yield self._index(supply), drawn <= amount * comes

    def _draw_row(self, supply: _Supply, op: int) -> Any:
        """draws[s, j] ≤ min(the amount of s, what j uses) * waits_for[s, j]"""
        r = supply.material
        most = self._amount(r, min(supply.amount, self.materials[r].uses[op]))
        return self.draws[supply, op] <= most * self.waits[supply, op]

    def _stock_row(self, supply: _Supply, op: int) -> Any:
        """S[j] ≥ an arrival's time * waits_for[s, j], or S[j] ≥ C[i] - U[i] (1 - waits_for)"""
        start, waits, time = self.runs[op].begin, self.waits[supply, op], self.model.time
        if supply.maker is None:
            return start >= time(supply.arrives) * waits
        maker = self.runs[supply.maker]
        return start >= maker.end - time(maker.limit) * (1 - waits)

    def encode(self, timed: Timed) -> None:
        """Set the variables for a schedule, in which the oldest stock is used first."""
        placed = {op for sequence in timed.sequences for op in sequence}

        def moment(supply: _Supply) -> int:
            return supply.arrives if supply.maker is None else timed.end[supply.maker]

        for r, material in enumerate(self.materials):
            supplies = (s for s in self.supplies[r] if s.maker is None or s.maker in placed)
            stock = deque((supply, supply.amount) for supply in sorted(supplies, key=moment))
            for op in sorted(placed & material.uses.keys(), key=timed.start.__getitem__):
                needed = material.uses[op]
                while needed:
                    supply, left = stock.popleft()
                    drawn = min(left, needed)
                    needed -= drawn
                    if (supply, op) in self.draws:  # unless the start ends after a given horizon
                        self.draws[supply, op].value = self._amount(r, drawn)
                        self.waits[supply, op].value = 1
                    if left > drawn:
                        stock.appendleft((supply, left - drawn))
