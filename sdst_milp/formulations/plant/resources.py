"""The plant model's rows for crews and tools."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, permutations
from typing import Any, NamedTuple

from ..base import Rows
from ..gf import GraphModel
from .activities import ActivityRows
from .setup_ways import SetupWay

CREW, TOOL = "crew", "tool"


class ResourceHold(NamedTuple):
    """An operation's hold on a crew or a tool.

    It begins with the setup. A crew is free again when the setup ends, and a tool when the
    operation does.
    """

    role: str
    operation: int


class ResourceRows:
    """Gives each use of a resource one of its numbered units, and orders the uses of each unit."""

    def __init__(
        self,
        model: GraphModel,
        ways: Mapping[SetupWay, Any],
        setups: ActivityRows,
        processing: ActivityRows,
    ) -> None:
        self.setups, self.processing = setups.of, processing.of
        self.model, self.resources = model, model.problem.rules.resources
        # By resource and hold: the expressions of the ways of the setup under which it is needed.
        self.needed: list[dict[ResourceHold, list[Any]]] = [{} for _ in self.resources]
        for way, chosen in ways.items():
            for r, hold in self._holds(way):
                self.needed[r].setdefault(hold, []).append(chosen)
        # Units are alike, so the first hold may take the first, the second one of two, and so on.
        self.units = [
            {hold: range(min(place + 1, resource.count)) for place, hold in enumerate(holds)}
            for resource, holds in zip(self.resources, self.needed, strict=True)
        ]
        holds = [(r, hold) for r, holds in enumerate(self.needed) for hold in holds]
        choices = ((r, hold, unit) for r, hold in holds for unit in self.units[r][hold])
        self.takes = model.binaries("takes", choices, self._index)
        pairs = (pair for holds in self.needed for pair in permutations(holds, 2))
        apart = ((a, b.operation) for a, b in pairs if a.operation != b.operation)
        self.frees = model.binaries("frees", apart, self._pair_index)  # by a hold and an operation
        model.each("one_unit", holds, self._index, self._one_unit)
        model.rows("in_turn", self._in_turn_rows())
        model.each("handover", self.frees, self._pair_index, self._handover)

    def _holds(self, way: SetupWay) -> Iterator[tuple[int, ResourceHold]]:
        model, (k, op, *_) = self.model, way.changeover
        crew, tools = model.problem.rules.held(k, op, way.length, model.duration[k][op], way.cleans)
        if crew is not None:
            yield crew, ResourceHold(CREW, op)
        yield from ((tool, ResourceHold(TOOL, op)) for tool in tools)

    def _pair_index(self, hold: ResourceHold, op: int) -> tuple[Any, ...]:
        return hold.role, *self.model.name(hold.operation, op)

    def _index(self, r: int, hold: ResourceHold, *more: object) -> tuple[Any, ...]:
        return (self.resources[r].name, hold.role, *self.model.nodes[hold.operation], *more)

    def _end(self, hold: ResourceHold) -> Any:
        return (self.setups if hold.role == CREW else self.processing)[hold.operation].end

    def _one_unit(self, r: int, hold: ResourceHold) -> Any:
        """Σ takes over the units = 1 if the setup needs the resource, and otherwise 0"""
        taken = sum(self.takes[r, hold, unit] for unit in self.units[r][hold])
        return taken == sum(self.needed[r][hold])

    def _in_turn_rows(self) -> Rows:
        """takes[i, unit] + takes[j, unit] ≤ 1 + frees[i, j] + frees[j, i]"""
        for r, units in enumerate(self.units):
            for a, b in combinations(units, 2):
                pairs = [(a, b.operation), (b, a.operation)] * (a.operation != b.operation)
                ordered = sum(self.frees[pair] for pair in pairs)
                for unit in units[a]:
                    both = self.takes[r, a, unit] + self.takes[r, b, unit]
                    index = self._index(r, a, b.role, *self.model.nodes[b.operation], unit)
                    yield index, both <= 1 + ordered

    def _handover(self, hold: ResourceHold, op: int) -> Any:
        """setup_start[j] ≥ the end of i's hold - U[i] (1 - frees[i, j])"""
        big_m = self.model.time(self.processing[hold.operation].limit)
        return self.setups[op].begin >= self._end(hold) - big_m * (1 - self.frees[hold, op])

    def encode(self, ways: Iterable[SetupWay]) -> None:
        """Set the variables for a schedule's setups. Their and the runs' times must be set."""
        begin = [activity.begin.value for activity in self.setups.values()]
        holding: list[list[ResourceHold]] = [[] for _ in self.resources]
        for way in ways:
            for r, hold in self._holds(way):
                holding[r].append(hold)
        for r, holds in enumerate(holding):
            free, unit_of = [0.0] * self.resources[r].count, {}
            for hold in sorted(holds, key=lambda hold: begin[hold.operation]):
                unit_of[hold] = unit = free.index(min(free))
                free[unit] = self._end(hold).value
            number: dict[int, int] = {}
            for hold in (hold for hold in self.units[r] if hold in unit_of):
                unit = number.setdefault(unit_of[hold], len(number))
                self.takes[r, hold, unit].value = 1
            for a, b in permutations(holds, 2):
                if unit_of[a] == unit_of[b] and begin[a.operation] < begin[b.operation]:
                    self.frees[a, b.operation].value = 1
