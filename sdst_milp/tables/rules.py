"""Changeover rules by attribute."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..instances.errors import InputError, quoted
from ..instances.limits import MAX_RULES
from .attributes import NO_VALUE, Attribute, attribute_key, value_key, values_in
from .binding import bind
from .cells import Cell, Row, Sheet, key, label, require_at_most
from .columns import rows_with
from .families import LIST_JOINER
from .machines import Machines
from .matrix import find_matrix, without_direction
from .names import check_names, check_unnamed
from .notation import ABSENT
from .patterns import (
    ANY,
    ASPECTS,
    IDLE,
    Mask,
    Matches,
    Pattern,
    Times,
    changeover_time,
    check_idle,
    special_side,
)
from .table import Table
from .timing import duration_unit

_ABOUT_RULES = re.compile(r"\b(rules?|matrix|change(-?over)?s?|setups?|times?|costs?)\b", re.I)


def rules_table(table: Table) -> Table:
    """Settle the columns of a table of rules. A matrix first becomes a row for each rule."""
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


@dataclass
class ChangeoverRules:
    """The rules of all tables, as plain data."""

    # By attribute. Each rule has the machines that it is for, or none if it is for all.
    rules: dict[str, list[tuple[Pattern, frozenset[str]]]]
    are_added: bool
    # For an attribute of which an unnamed value would be a question, the values that are not.
    covered: dict[str, set[str]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.rules)

    def scopes(self) -> list[frozenset[str]]:
        """The sets of machines that have rules of their own."""
        return list(dict.fromkeys(s for own in self.rules.values() for _, s in own if s))

    def time_to(self, attribute: str, value: str, machine: str) -> float:
        """Give the time of a change to a value: from `*`, or else the longest from a named one."""
        fitting = [
            rule
            for rule, scope in self.rules[attribute]
            if rule.after in (value, ANY) and (not scope or machine in scope)
            if rule.before not in (value, IDLE) and rule.values[0] < math.inf
        ]
        if general := [rule for rule in fitting if rule.before == ANY]:
            return max(general, key=lambda rule: rule.specificity).values[0]
        return max((rule.values[0] for rule in fitting), default=0)

    def between(
        self, items: Sequence[Sequence[str]], machine: str, needed: Mask
    ) -> dict[str, Times]:
        """The times, and any other aspect in use, between items given by their attributes.

        The matrices are laid out as in `Matches`, and have NaN where no rule applies.
        """
        every = [pattern for own in self.rules.values() for pattern, _ in own]
        used = [k for k in range(len(ASPECTS)) if k == 0 or any(p.values[k] for p in every)]
        totals = {k: np.full(needed.shape, math.nan) for k in used}
        for index, rules in enumerate(self.rules.values()):
            patterns = [pattern for pattern, scope in rules if not scope or machine in scope]
            values = [item[index] for item in items]
            for k, own in _matched(patterns, values, needed, used).items():
                is_added = ASPECTS[k] == "cost" or (ASPECTS[k] == "time" and self.are_added)
                if is_added:
                    own = own + np.nan_to_num(totals[k], posinf=math.inf)
                np.fmax(totals[k], own, out=totals[k])
        return {ASPECTS[k]: total for k, total in totals.items()}


def _matched(
    patterns: list[Pattern], values: list[str], needed: Mask, used: list[int]
) -> dict[int, Times]:
    """Match one attribute's rules to all pairs. For lists, the largest over their values counts.

    A rule that names only one side, such as egg to *, does not apply if that value stays.
    """
    if not any(LIST_JOINER in value for value in values):
        matches = Matches(patterns, values, values, needed)
        return {k: matches.values(k) for k in used}
    lists = [*(value.split(LIST_JOINER) for value in values), [IDLE]]
    # Slot k holds each list's value k, or its last.
    slots = [[own[min(k, len(own) - 1)] for own in lists] for k in range(max(map(len, lists)))]
    is_in = {value: [value in own for own in lists] for value in set().union(*lists)}
    stays = [np.array([is_in[value] for value in slot]) for slot in slots]
    found = {k: np.full(needed.shape, math.nan) for k in used}
    cases = {
        (False, False): patterns,
        (True, False): [p for p in patterns if p.before == ANY or p.after != ANY],
        (False, True): [p for p in patterns if p.after == ANY or p.before != ANY],
    }
    for i, j, case in itertools.product(range(len(slots)), range(len(slots)), cases):
        holds = needed & (stays[i] == case[0]) & (case[1] == stays[j].T)
        matches = Matches(cases[case], slots[i][:-1], slots[j][:-1], holds)
        for k, largest in found.items():
            np.fmax(largest, matches.values(k), out=largest, where=holds)
    return found


class RuleReader:
    """Reads the rules of all tables, and asks about values that they may miss."""

    def __init__(self, attributes: Mapping[str, Attribute], machines: Machines) -> None:
        are_added, self._machines = machines.reading.settings.combine == "sum", machines
        self._found = ChangeoverRules({name: [] for name in attributes}, are_added)
        self._attributes, self._rules = attributes, self._found.rules
        self._named: dict[str, dict[str, str]] = {name: {} for name in attributes}  # with places

    def read(self, tables: Sequence[Table]) -> ChangeoverRules:
        for table in tables:
            self._read(table)
        for name in self._attributes:
            self._check_values(name, tables[0])
        return self._found

    def _read(self, table: Table) -> None:
        def time(cell: Cell, beside: Cell) -> float:
            unit = table.unit("time") or duration_unit(beside)
            return changeover_time(cell, table.reading.timing, table.notation, unit)

        machines, times = self._machines, table.read_beside("time", "unit", time)
        names = [*map(attribute_key, table.labels("attribute"))]
        sides = table.cells("from"), table.cells("to")
        rows = rows_with(table, times, "cost", "cleans", names, machines.column(table), *sides)
        for row, *stated, name, own, source, target in rows:
            if stated[0] is None and "time" in table.columns:
                raise table.error(row, "time", "has no time; write 0, a time or 'forbidden'")
            scope = frozenset(() if not own or len(own) == len(machines.records) > 1 else own)
            sources = self._side(name, source, table, row, "from")
            targets = self._side(name, target, table, row, "to")
            values = tuple(float(value or 0) for value in stated)
            with table.at(row):
                if sources == targets != [ANY] and len(sources) == 1 and (values[0] or values[2]):
                    raise InputError("never applies, as nothing changes; put it in the setups")
                count = len(sources) * len(targets) + sum(map(len, self._rules.values()))
                require_at_most(count, MAX_RULES, "rules")
                for aspect, value in zip(ASPECTS, values, strict=True):
                    check_idle(sources[0], targets[0], aspect, value)
            for pair in itertools.product(sources, targets):
                pattern = Pattern(*pair, bool(scope), values, table.place, row.number)
                self._rules[name].append((pattern, scope))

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
        covered = {NO_VALUE, "no", *asked}
        covered.update(side for rule, _ in self._rules[name] for side in (rule.before, rule.after))
        uncovered = [own for own in attribute.places if value_key(own) not in covered]
        # Where some products have none, as of allergens, "egg to *" says nothing about soy.
        has_general = any(rule[:2] == (ANY, ANY) for rule, _ in self._rules[name])
        is_open = has_general or (ANY in covered and NO_VALUE not in attribute.values)
        is_open = is_open or reading.settings.default_setup is not None
        if not (is_open or reading.answer(f"unruled:{attribute.name}")):
            self._found.covered[name] = covered
        if uncovered and is_open:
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
