"""Changeover rules by attribute."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...instances.errors import InputError, quoted
from ...instances.limits import MAX_RULES
from .attributes import NO_VALUE, Attribute, attribute_key, value_key, values_in
from .cells import Cell, label
from .families import LIST_JOINER
from .machines import Machines
from .names import check_names
from .options import Reading
from .patterns import (
    AFTER_LAST,
    ANY,
    BEFORE_FIRST,
    IDLE,
    WILDCARDS,
    Mask,
    Matches,
    Pattern,
    Times,
    changeover_time,
)
from .table import Table
from .timing import Timing
from .units import duration_unit
from .values import amounts

Scope = frozenset[str] | None
"""The machines that a rule is for, or None for all."""


class Rules:
    """The rules of all tables, by attribute."""

    def __init__(self, attributes: Mapping[str, Attribute], reading: Reading) -> None:
        self._attributes, self._reading = attributes, reading
        self._rules: dict[str, list[tuple[Pattern, Scope]]] = {name: [] for name in attributes}
        self._named: dict[str, dict[str, str]] = {name: {} for name in attributes}  # with places
        self._scopes: dict[frozenset[str], None] = {}
        self._has_costs = False

    def read(self, table: Table, machines: Machines, timing: Timing) -> None:
        """Add the rules of one table."""

        def time(cell: Cell, beside: Cell) -> float:
            unit = table.columns["time"].unit or duration_unit(beside)
            return changeover_time(cell, timing, table.notation, unit)

        times = table.read_beside("time", "unit", time)
        columns = zip(
            table.rows,
            map(attribute_key, table.labels("attribute")),
            times if "time" in table.columns else [0] * len(times),
            amounts(table, "cost"),
            machines.column(table),
            zip(table.cells("from"), table.cells("to"), strict=True),
            strict=True,
        )
        for row, attribute, length, cost, names, cells in columns:
            if length is None:
                raise table.error(row, "time", "has no time; write 0, a time or 'forbidden'")
            is_for_all = names is None or len(names) == len(machines.records) > 1
            scope = None if is_for_all else frozenset(names or ())
            sources, targets = (
                self._side(
                    attribute, cell, field, table.place_of(row, field), field in table.columns
                )
                for field, cell in zip(("from", "to"), cells, strict=True)
            )
            if sources == targets != [ANY] and len(sources) == 1 and length:
                cause = "never applies, as a rule needs its attribute to change"
                raise table.sheet.error(row, f"{cause}; for equal products, use --setups")
            if len(sources) * len(targets) + sum(map(len, self._rules.values())) > MAX_RULES:
                raise table.sheet.error(row, f"is beyond the limit of {MAX_RULES:,} rules")
            for before, after in itertools.product(sources, targets):
                pattern = Pattern(before, after, bool(scope), length, cost or 0, table.sheet, row)
                self._rules[attribute].append((pattern.checked(), scope))
            self._scopes |= {scope: None} if scope else {}
            self._has_costs |= bool(cost)

    def _side(self, name: str, cell: Cell, field: str, place: str, has_column: bool) -> list[str]:
        """The values on one side of a rule."""
        attribute, value = self._attributes[name], value_key(cell)
        if cell == "" and has_column and NO_VALUE in attribute.values:
            raise InputError(f"{place}: is empty; write * for any value, or none for no value")
        if cell == "" or (value in WILDCARDS and value not in attribute.values):
            return [ANY]
        if value not in attribute.values and value in (
            BEFORE_FIRST if field == "from" else AFTER_LAST
        ):
            return [IDLE]
        names = [label(cell)] if value in attribute.values else values_in(cell)
        for own in names:
            if "*" in own and value_key(own) not in attribute.values:
                raise InputError(f"{place}: {quoted(own)} has a *, which must stand alone")
            self._named[name].setdefault(own, place)
        return list(dict.fromkeys(map(value_key, names)))

    def check_values(self) -> None:
        """Ask about values that are almost another, and about those that no rule covers."""
        for name, attribute in self._attributes.items():
            named = self._named[name]
            agreed = [own for own in named if value_key(own) in attribute.values]
            if attribute.is_product:  # those of a master are no slips of each other
                agreed += attribute.listed_products
            asked = check_names(self._reading, attribute.name, attribute.places | named, agreed)
            covered = {side for pattern, _ in self._rules[name] for side in pattern[:2]}
            covered |= {NO_VALUE, "no", *asked}
            uncovered = [own for own in attribute.places if value_key(own) not in covered]
            if uncovered and ANY not in covered and not self._reading.settings.default_setup:
                text = f"No rule covers this {attribute.name}. Add one, unless none is needed."
                place = attribute.places[uncovered[0]]
                self._reading.decide("unruled", place, text, uncovered, attribute.name)

    def signature(self, machine: str) -> tuple[bool, ...]:
        """Equal for two machines that have the same rules, and without True if only common ones."""
        return tuple(machine in scope for scope in self._scopes)

    def between(
        self, items: Sequence[Sequence[str]], machine: str, needed: Mask
    ) -> tuple[Times, Times | None]:
        """The times and costs between items, given by their attributes, as `Matches` has them."""
        combine = np.add if self._reading.settings.combine == "sum" else np.maximum
        times, is_ruled = np.zeros(needed.shape), np.zeros(needed.shape, bool)
        costs = np.zeros(needed.shape) if self._has_costs else None
        for index, rules in enumerate(self._rules.values()):
            patterns = [pattern for pattern, scope in rules if scope is None or machine in scope]
            values = [item[index] for item in items]
            cost: Times | None
            if any(LIST_JOINER in value for value in values):
                own, cost = _between_lists(patterns, values, needed)
            else:
                matches = Matches(patterns, values, values, needed)
                own, cost = matches.times(), matches.costs() if self._has_costs else costs
            applies = ~np.isnan(own)
            combine(times, own, out=times, where=applies)
            is_ruled |= applies
            if costs is not None and cost is not None:
                costs += cost
        times[~is_ruled] = math.nan
        return times, costs


def _between_lists(patterns: list[Pattern], values: list[str], needed: Mask) -> tuple[Times, Times]:
    """The longest time, and the highest cost, over the pairs of values in two items' lists.

    A rule that names only one side, such as egg to *, does not apply if that value stays.
    """
    lists = [value.split(LIST_JOINER) for value in values]
    # Slot k holds each list's value k, or its last. The idle machine is the last item.
    slots = [[own[min(k, len(own) - 1)] for own in lists] for k in range(max(map(len, lists)))]
    has = {value: [value in own for own in lists] + [False] for slot in slots for value in slot}
    stays = [np.array([*(has[value] for value in slot), [False] * len(needed)]) for slot in slots]
    times, costs = np.full(needed.shape, math.nan), np.zeros(needed.shape)
    for (sources, kept), (targets, brought) in itertools.product(
        zip(slots, stays, strict=True), repeat=2
    ):
        for source_stays, target_stays in ((False, False), (True, False), (False, True)):
            holds = needed & (kept == source_stays) & (target_stays == brought.T)
            fitting = [
                p
                for p in patterns
                if not (source_stays and p.before != ANY == p.after)
                and not (target_stays and p.after != ANY == p.before)
            ]
            if holds.any():
                matches = Matches(fitting, sources, targets, holds)
                np.fmax(times, matches.times(), out=times, where=holds)
                np.fmax(costs, matches.costs(), out=costs, where=holds)
    return times, costs
