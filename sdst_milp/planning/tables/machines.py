"""The machines: from their own table, or else from the names in the other tables."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ...instances.errors import InputError, listing, quoted
from ...instances.limits import MAX_MACHINES
from .cells import NO, YES, Cell, key, label, split_list, yes_or_no
from .families import Families
from .names import unknown_name
from .notation import DASHES
from .questions import Question
from .rates import rates
from .routings import steps_in
from .table import Table
from .timing import Timing

_UNRESTRICTED = DASHES | {"", "all", "any", "*", "all lines", "all machines"}
_NOT_SET_UP = DASHES | {"", "none", "empty", "clean", "idle", "initial"}
_DOWN = NO | {"down", "broken", "breakdown", "out of service", "out of order", "offline", "off"}
_DOWN |= {"inactive", "unavailable", "maintenance", "in maintenance", "disabled", "retired"}
_UP = YES | {"ok", "up", "running", "active", "available", "idle", "online", "on", "ready"}


class Machines:
    """The plant's machines and their groups, and what each may run."""

    def __init__(self, families: Families) -> None:
        self.records: dict[str, dict[str, Any]] = {}  # of the instance, by name
        self.rates: dict[str, float] = {}
        self.groups: dict[str, list[str]] = {}  # by key
        self.setup_groups: dict[str, str] = {}  # the key of the setups that a machine shares
        self.set_up_for: dict[str, str] = {}  # a product
        self.down: set[str] = set()
        self._families = families
        self._names: dict[str, str] = {}
        self._allowed: dict[str, set[str]] = {}

    def read(self, table: Table, timing: Timing) -> None:
        """Add the machines of a table of machines."""
        names = table.labels("machine")
        for row, name in zip(table.rows, names, strict=True):
            if not name or key(name) in self._names:
                hint = "; rows of product, line and rate go under --products" * (
                    "rate" in table.fields
                )
                cause = f"{quoted(name)} is listed twice{hint}" if name else "is empty"
                raise table.error(row, "machine", cause)
            self.add(name)

        def column(values: list[Any]) -> dict[str, Any]:
            return {name: v for name, v in zip(names, values, strict=True) if v is not None}

        for name, time in column(timing.points(table, "available_from")).items():
            self.records[name]["available_from"] = time
        for name, flag in column(table.read("setups_when_closed", yes_or_no)).items():
            self.records[name]["setups_when_closed"] = flag
        for name, groups in column(table.read("group", split_list)).items():
            for group in groups:
                self.groups.setdefault(key(group), []).append(name)
        for name, is_down in column(table.read("status", _is_down)).items():
            self.down |= (
                {name} if is_down and not self.records[name].get("available_from") else set()
            )
        self.rates |= column(rates(table, "rate", timing))
        self.setup_groups |= column(table.read("setups", key))
        self._allowed |= column(table.read("families", self._products_in))
        for row, name, cell in zip(table.rows, names, table.cells("initial_family"), strict=True):
            if key(cell) in self._families.names or key(cell) not in _NOT_SET_UP:
                try:
                    self._families.of(label(cell))
                except InputError as error:
                    raise table.error(row, "initial_family", error) from None
                self.set_up_for[name] = label(cell)

    def _products_in(self, cell: Cell) -> set[str] | None:
        products = _listed(cell, self._families.names)
        for product in products:
            self._families.of(product)
        return set(map(key, products)) or None

    def add(self, name: str) -> None:
        """Add a machine, unless it is there."""
        if len(self.records) == MAX_MACHINES and key(name) not in self._names:
            raise InputError(f"there are more machines than the limit of {MAX_MACHINES:,}")
        name = self._names.setdefault(key(name), name)
        self.records.setdefault(name, {"name": name})

    def named(self, cell: Cell) -> tuple[str, ...]:
        """The machines that a cell names, one by one or as groups; all if it names none."""
        names: list[str] = []
        for name in _listed(cell, self._names.keys() | self.groups.keys()):
            if key(name) in self._names:
                names.append(self._names[key(name)])
            elif key(name) in self.groups:
                names += self.groups[key(name)]
            else:
                known = [*self.records, *self.groups]
                raise unknown_name(name, known, f"there is no machine {quoted(name)}")
        return tuple(dict.fromkeys(names) or self.records)

    def column(self, table: Table) -> list[tuple[str, ...] | None]:
        """The machines that each row names. Unlike `Table.read`, it takes NA for a name."""
        known: dict[Cell, tuple[str, ...] | None] = {"": None}
        cells = table.cells("machine")
        for row, cell in zip(table.rows, cells, strict=True):
            if cell not in known:
                try:
                    known[cell] = self.named(cell)
                except InputError as error:
                    raise table.error(row, "machine", error) from None
        return [known[cell] for cell in cells]

    def eligible(self, names: Iterable[str], product: str) -> tuple[str, ...]:
        """Those of `names` that work, and whose own list allows the product."""
        known = {key(product), self._families.of(product)}
        allowed = [name for name in names if not known.isdisjoint(self._allowed.get(name, known))]
        if not allowed:
            raise InputError(f"none of the machines {listing(names)} may run {quoted(product)}")
        if self.down.issuperset(allowed):
            raise InputError(f"{quoted(product)} can run only on {listing(allowed)}, which is down")
        return tuple(name for name in allowed if name not in self.down)


def machines_in(tables: Iterable[Table]) -> dict[str, str]:
    """The names in these tables' columns of machines and routings, each with its first place."""
    found: dict[str, str] = {}
    for table in tables:
        for field in ("machine", "routing"):
            first_rows = dict(zip(table.cells(field)[::-1], table.rows[::-1], strict=True))
            for cell in dict.fromkeys(table.cells(field)):
                steps = steps_in(cell) if field == "routing" else [cell]
                for name in (name for step in steps for name in _listed(step, ())):
                    found.setdefault(name, table.place_of(first_rows[cell], field))
    return found


def _listed(cell: Cell, known: Collection[str] | Mapping[str, str]) -> list[str]:
    """The names in a cell; none if it sets no restriction."""
    if key(cell) in known:
        return [label(cell)]
    return [] if key(cell) in _UNRESTRICTED else split_list(cell)


def _is_down(cell: Cell) -> bool:
    status = key(cell).rstrip(".")
    if status not in _UP | _DOWN | {"in service"}:
        text = f"Does a machine that is {quoted(label(cell))} get work?"
        raise Question(
            "", text, "names", label(cell), {"ok": "it does", "down": "it does not"}
        ).error()
    return status in _DOWN
