"""The plant model's rows for what a setup consists of: its changeover, a cleaning, tools' moves."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

from ..base import is_set, weighted_sum
from ..gf import GraphModel, used
from .setup_ways import Changeover, SetupWay, by_changeover, ways_of


class SetupRows:
    """Chooses the way of each setup.

    `chosen` has the expression that is 1 if a way is taken, and `of` each operation's ways. A
    changeover with just one way needs no variable, since its arcs choose it.
    """

    def __init__(self, model: GraphModel) -> None:
        self.model = model
        self.chosen: dict[SetupWay, Any] = {}
        self.of: list[list[SetupWay]] = [[] for _ in model.nodes]
        choices = {}  # the ways of each changeover that has several, with the sum of its arcs
        for changeover, arcs in model.watched(by_changeover(model.problem, model.arcs).items(), 1):
            ways = ways_of(model.problem, changeover)
            self.of[changeover.operation] += ways
            self.chosen |= dict.fromkeys(ways, used(arcs))
            if len(ways) > 1:
                choices[tuple(ways)] = used(arcs)
        self._variables = model.binaries("setup_way", chain.from_iterable(choices), self._index)
        self.chosen |= self._variables
        # one_way:  Σ setup_way over a changeover's ways = Σ x over the arcs that have it
        rows = ((self._index(*ways[0])[:-1], self.taken(ways) == x) for ways, x in choices.items())
        model.rows("one_way", rows)

    def _index(self, changeover: Changeover, adds_cleaning: bool, move: int, *_: object) -> Any:
        """The index of a way, from its fields."""
        model, (k, op, length, includes_cleaning) = self.model, changeover
        kind = "included" if includes_cleaning else "added" if adds_cleaning else "none"
        return model.machines[k], *model.nodes[op], model.time(length), kind, model.time(move)

    def taken(self, ways: Iterable[SetupWay]) -> Any:
        """The expression that counts how many of these ways are taken."""
        return sum(self.chosen[way] for way in ways)

    def beyond_changeovers(self) -> Any:
        """The total time that added cleanings and moves put on top of the changeovers."""
        return weighted_sum(
            (self.model.time(way.length - way.changeover.length), variable)
            for way, variable in self._variables.items()
        )

    def added_cleanings(self) -> list[int]:
        """Read from the variables the operations whose setup has a cleaning added."""
        taken = (way for way, variable in self._variables.items() if is_set(variable))
        return [way.changeover.operation for way in taken if way.adds_cleaning]

    def encode(self, taken: Iterable[SetupWay]) -> None:
        for way in taken:
            if way in self._variables:
                self._variables[way].value = 1
