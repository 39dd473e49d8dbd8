"""Changeover rules by attribute."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..instances.errors import InputError, located, quoted
from ..instances.limits import MAX_RULES
from .attributes import NO_VALUE, Attribute, attribute_key, value_key, values_in
from .binding import bind
from .cells import Cell, Row, Sheet, key, label, require_at_most
from .families import LIST_JOINER
from .machines import Machines
from .matrix import find_matrix, without_direction
from .names import check_names, check_unnamed
from .notation import ABSENT
from .patterns import ANY, IDLE, Mask, Matches, Pattern, Times, changeover_time, special_side
from .table import Table
from .timing import Timing, duration_unit
from .values import amounts

_ABOUT_RULES = re.compile(r"\b(rules?|matrix|change(-?over)?s?|setups?|times?|costs?)\b", re.I)


def rules_table(table: Table) -> Table:
    """The table with a row for each rule, which it makes of a matrix of one attribute's values."""
    sheet, reading = table.sheet, table.reading
    is_list = "attribute" in table.fields or table.fields >= {"to", "time"}
    if is_list or not (matrix := find_matrix(sheet, reading)):
        return bind(table, ["attribute"], ["time", "cost"])
    # The attribute is named in the corner, as in "From colour", or else by the sheet or the file.
    texts = (_ABOUT_RULES.sub("", text.replace("_", " ")) for text in (matrix.corner, sheet.name))
    attribute = next(filter(None, map(without_direction, texts)), sheet.name)
    amount = "cost" if matrix.has_costs() else f"time ({matrix.unit() or ''})"
    rows = [Row(matrix.header.number, ["attribute", "from", "to", amount, "machine"])]
    for row, machine, before, after, cell in matrix.entries(lambda cell, _: label(cell)):
        if key(before) != key(after) or key(cell) not in ABSENT | {"x"}:
            rows.append(Row(row.number, [attribute, before, after, cell, machine or table.line]))
    return bind(Table(Sheet(sheet.place, rows, sheet.delimiter), "rules", reading))


class ChangeoverRules:
    """The rules of all tables. Making it asks about values that they may miss."""

    def __init__(
        self,
        tables: Sequence[Table],
        attributes: Mapping[str, Attribute],
        machines: Machines,
        timing: Timing,
    ) -> None:
        self._attributes = attributes
        # Each rule has the machines that it is for, or none if it is for all.
        self._rules: dict[str, list[tuple[Pattern, frozenset[str]]]] = {n: [] for n in attributes}
        self._named: dict[str, dict[str, str]] = {name: {} for name in attributes}  # with places
        for table in tables:
            self._read(table, machines, timing)
        for name in attributes:
            self._check_values(name, tables[0])
        rules = [rule for own in self._rules.values() for rule in own]
        self._scopes = list(dict.fromkeys(scope for _, scope in rules if scope))
        self._has_costs = any(pattern.cost for pattern, _ in rules)
        self._are_added = bool(tables) and tables[0].reading.settings.combine == "sum"

    def __bool__(self) -> bool:
        return bool(self._rules)

    def _read(self, table: Table, machines: Machines, timing: Timing) -> None:
        def time(cell: Cell, beside: Cell) -> float:
            unit = table.unit("time") or duration_unit(beside)
            return changeover_time(cell, timing, table.notation, unit)

        times, costs = table.read_beside("time", "unit", time), amounts(table, "cost")
        names, scopes = map(attribute_key, table.labels("attribute")), machines.column(table)
        cells = zip(table.cells("from"), table.cells("to"), strict=True)
        columns = zip(table.rows, names, times, costs, scopes, cells, strict=True)
        for row, name, length, cost, own, (source, target) in columns:
            if length is None and "time" in table.columns:
                raise table.error(row, "time", "has no time; write 0, a time or 'forbidden'")
            scope = frozenset(() if not own or len(own) == len(machines.records) > 1 else own)
            sources = self._side(name, source, table, row, "from")
            targets = self._side(name, target, table, row, "to")
            with located(table.place_of(row, "")):
                if sources == targets != [ANY] and len(sources) == 1 and length:
                    raise InputError("never applies, as nothing changes; put it in the setups")
                count = len(sources) * len(targets) + sum(map(len, self._rules.values()))
                require_at_most(count, MAX_RULES, "rules")
            for pair in itertools.product(sources, targets):
                pattern = Pattern(*pair, bool(scope), length or 0, cost or 0, table.sheet, row)
                self._rules[name].append((pattern.checked(), scope))

    def _side(self, name: str, cell: Cell, table: Table, row: Row, field: str) -> list[str]:
        """The values on one side of a rule."""
        known = self._attributes[name].values
        if cell == "" and field in table.columns and NO_VALUE in known:
            raise table.error(row, field, "is empty; write * for any value, or none for no value")
        if special := special_side(key(cell) or "*", field == "to", known):
            return [special]
        values = [label(cell)] if value_key(cell) in known else values_in(cell)
        for value in values:
            if "*" in value and value_key(value) not in known:
                raise table.error(row, field, f"{quoted(value)} has a *, which must stand alone")
            self._named[name].setdefault(value, table.place_of(row, field))
        return list(dict.fromkeys(map(value_key, values)))

    def _check_values(self, name: str, table: Table) -> None:
        """Ask about values that are almost another, and about those that no rule covers."""
        attribute, named, reading = self._attributes[name], self._named[name], table.reading
        sure = [*(own for own in named if value_key(own) in attribute.values), *attribute.listed]
        asked = check_names(reading, attribute.name, attribute.places | named, sure)
        covered = {
            NO_VALUE,
            "no",
            *asked,
            *(side for rule, _ in self._rules[name] for side in rule[:2]),
        }
        uncovered = [own for own in attribute.places if value_key(own) not in covered]
        # Where some products have none, as of allergens, "egg to *" says nothing about soy.
        has_general = any(rule[:2] == (ANY, ANY) for rule, _ in self._rules[name])
        is_open = has_general or (ANY in covered and NO_VALUE not in attribute.values)
        if uncovered and (is_open or reading.settings.default_setup is not None):
            ruled = [own for own in named if value_key(own) not in {NO_VALUE, *asked}]
            idle = [own for own in ruled if not asked and value_key(own) not in attribute.values]
            if attribute.is_product and not (has_general or attribute.listed):
                idle = []  # "satay to *" outlasts the orders for satay
            places = {own: attribute.places[own] for own in uncovered}
            check_unnamed(
                reading, attribute.name, places, () if attribute.is_product else ruled, idle
            )
        elif uncovered:
            text = f"No rule covers this {attribute.name}. Add one, unless none is needed."
            place = attribute.places[uncovered[0]]
            reading.decide(f"unruled:{attribute.name}", place, text, uncovered)

    def signature(self, machine: str) -> tuple[bool, ...]:
        """Equal for two machines that have the same rules, and without True if only common ones."""
        return tuple(machine in scope for scope in self._scopes)

    def between(
        self, items: Sequence[Sequence[str]], machine: str, needed: Mask
    ) -> tuple[Times, Times | None]:
        """The times and costs between items, given by their attributes, as `Matches` has them."""
        combine = np.add if self._are_added else np.maximum
        times, is_ruled = np.zeros(needed.shape), np.zeros(needed.shape, bool)
        costs = np.zeros(needed.shape) if self._has_costs else None
        for index, rules in enumerate(self._rules.values()):
            patterns = [pattern for pattern, scope in rules if not scope or machine in scope]
            values = [item[index] for item in items]
            kind = _ListMatches if any(LIST_JOINER in value for value in values) else Matches
            matches = kind(patterns, values, values, needed)
            own = matches.times()
            combine(times, own, out=times, where=~np.isnan(own))
            is_ruled |= ~np.isnan(own)
            if costs is not None:
                costs += matches.costs()
        times[~is_ruled] = math.nan
        return times, costs


class _ListMatches(Matches):
    """The longest time, and the highest cost, over the pairs of values in two items' lists.

    A rule that names only one side, such as egg to *, does not apply if that value stays.
    """

    def __init__(self, patterns: list[Pattern], values: list[str], _: object, needed: Mask) -> None:
        lists = [*(value.split(LIST_JOINER) for value in values), [IDLE]]
        # Slot k holds each list's value k, or its last.
        slots = [[own[min(k, len(own) - 1)] for own in lists] for k in range(max(map(len, lists)))]
        is_in = {value: [value in own for own in lists] for value in set().union(*lists)}
        stays = [np.array([is_in[value] for value in slot]) for slot in slots]
        self._times, self._costs = np.full(needed.shape, math.nan), np.zeros(needed.shape)
        cases = {
            (False, False): patterns,
            (True, False): [p for p in patterns if p.before == ANY or p.after != ANY],
            (False, True): [p for p in patterns if p.after == ANY or p.before != ANY],
        }
        for i, j, case in itertools.product(range(len(slots)), range(len(slots)), cases):
            holds = needed & (stays[i] == case[0]) & (case[1] == stays[j].T)
            matches = Matches(cases[case], slots[i][:-1], slots[j][:-1], holds)
            np.fmax(self._times, matches.times(), out=self._times, where=holds)
            np.fmax(self._costs, matches.costs(), out=self._costs, where=holds)

    def times(self) -> Times:
        return self._times

    def costs(self) -> Times:
        return self._costs
