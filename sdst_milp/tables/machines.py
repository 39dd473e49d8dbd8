"""The machines: from their own table, or else from the names in the other tables."""

from collections.abc import Collection, Iterable
from typing import Any

from ..instances.errors import InputError, listing, quoted
from ..instances.limits import MAX_MACHINES
from .cells import NO, YES, Cell, key, label, require_at_most, split_list
from .columns import column, own_data, rows_with
from .families import Families
from .measures import Amount
from .names import no_such
from .notation import DASHES
from .order_rows import steps_in
from .questions import Question
from .table import Reading, Table

_UNRESTRICTED = DASHES | {"", "all", "any", "*", "all lines", "all machines"}
_NOT_SET_UP = DASHES | {"", "none", "empty", "clean", "idle", "initial"}
_DOWN = NO | {"down", "broken", "breakdown", "out of service", "out of order", "offline", "off"}
_DOWN |= {"inactive", "unavailable", "maintenance", "in maintenance", "disabled", "retired"}
_UP = YES | {"ok", "up", "running", "active", "available", "idle", "online", "on", "ready"}


class Machines:
    """The plant's machines and their groups, and what each may run."""

    def __init__(self, families: Families, reading: Reading) -> None:
        self.reading = reading
        self.records: dict[str, dict[str, Any]] = {}  # of the instance, by name
        self.rates: dict[str, Amount] = {}
        self.crews: dict[tuple[str, str], tuple[str, str]] = {}  # by machine and field, with places
        self.groups: dict[str, list[str]] = {}  # by key
        self.setup_groups: dict[str, str] = {}  # the key of the setups that a machine shares
        self.set_up_for: dict[str, str] = {}  # a product
        self.down: set[str] = set()
        self._families = families
        self._names: dict[str, str] = {}
        self._allowed: dict[str, set[str]] = {}

    def read(self, table: Table, shared_setups: Collection[str]) -> None:
        """Add the machines of a table. `shared_setups` are the keys that the setups are for."""
        rows = {}
        for row, name in rows_with(table, table.names("machine")):
            if key(name) in self._names:
                cause = f"{quoted(name)} is listed twice; rates by product go under --products"
                raise table.error(row, "machine", cause)
            self.add(name)
            rows[name] = row

        def by_name(values: list[Any]) -> dict[str, Any]:
            return {name: v for name, v in zip(rows, values, strict=False) if v is not None}

        def shared(cell: Cell) -> str:
            if key(cell) not in shared_setups:
                raise InputError(f"the setups have no machine or table {quoted(label(cell))}")
            return key(cell)

        for field in ("available_from", "setups_when_closed", "data"):
            values = own_data(table) if field == "data" else column(table, field)
            for name, value in by_name(values).items():
                self.records[name][field] = value
        for name, groups in by_name(column(table, "group")).items():
            for group in groups:
                self.groups.setdefault(key(group), []).append(name)
        for name, is_down in by_name(table.read("status", _is_down)).items():
            if is_down and not self.records[name].get("available_from"):
                self.down.add(name)
        for field in ("crew", "clean_crew"):
            for name, crew in by_name(column(table, field)).items():
                self.crews[name, field] = crew, table.place_of(rows[name], field)
        self.rates |= by_name(column(table, "rate"))
        self.setup_groups |= by_name(table.read("setups", shared))
        self._allowed |= by_name(table.read("families", self._products_in, absent={""}))
        idle = _NOT_SET_UP - self._families.names.keys()
        self.set_up_for |= by_name(table.read("initial_family", self._product, idle))

    def _product(self, cell: Cell) -> str:
        self._families.of(label(cell))  # refuses one that the setups must list, and do not
        return label(cell)

    def _products_in(self, cell: Cell) -> set[str] | None:
        return {key(self._product(name)) for name in _listed(cell, self._families.names)} or None

    def add(self, name: str) -> None:
        """Add a machine, unless it is there."""
        name = self._names.setdefault(key(name), name)
        self.records.setdefault(name, {"name": name})
        require_at_most(len(self.records), MAX_MACHINES, "machines")

    def knows(self, name: str) -> bool:
        return key(name) in self._names or key(name) in self.groups

    def named(self, cell: Cell) -> tuple[str, ...]:
        """The machines that a cell names, one by one or as groups; all if it names none."""
        known = self.groups | {folded: [name] for folded, name in self._names.items()}
        names = _listed(cell, known)
        for name in (name for name in names if key(name) not in known):
            raise no_such("machine", name, [*self.records, *self.groups])
        return tuple(dict.fromkeys(m for name in names for m in known[key(name)]) or self.records)

    def column(self, table: Table) -> list[tuple[str, ...] | None]:
        """The machines that each row names. NA may be one."""
        return table.read("machine", self.named, absent={""})

    def eligible(self, names: Iterable[str], product: str) -> tuple[str, ...]:
        """Keep those of `names` that are not down and may run the product, or refuse if none."""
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
    for table, field in ((t, f) for t in tables for f in ("machine", "routing") if f in t.columns):
        cells = table.cells(field)
        for cell in dict.fromkeys(cells):
            for step in steps_in(cell) if field == "routing" else [cell]:
                for name in (name for name in _listed(step, ()) if name not in found):
                    found[name] = table.place_of(table.rows[cells.index(cell)], field)
    return found


def _listed(cell: Cell, known: Collection[str]) -> list[str]:
    """The names in a cell; none if it sets no restriction."""
    if key(cell) in known:
        return [label(cell)]
    return [] if key(cell) in _UNRESTRICTED else split_list(cell)


def _is_down(cell: Cell) -> bool:
    if (status := key(cell).rstrip(".")) not in _UP | _DOWN | {"in service"}:
        text = f"Does a machine that is {quoted(label(cell))} get work?"
        raise Question("", text, "names", label(cell), {"ok": "yes", "down": "no"}).error()
    return status in _DOWN
