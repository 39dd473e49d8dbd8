"""Crews and tools: how many there are of each, and whose hours a table gives."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from ..instances.errors import InputError, listing, quoted
from .cells import Cell, key, label, split_list
from .columns import rows_with
from .jobs import JobDraft
from .machines import Machines
from .names import check_names, no_such
from .notation import ABSENT, DASHES
from .table import Table

_NOT_MOUNTED = ABSENT | {"store", "stores", "storage", "in store", "tool room", "toolroom", "rack"}


class Owner(NamedTuple):
    """A machine or a resource that has hours."""

    name: str
    is_machine: bool


class Resources:
    """The listed crews and tools, and those that machines and jobs name."""

    def __init__(self, tables: Sequence[Table], machines: Machines) -> None:
        reading = machines.reading
        self._tables, self.machines, self._reading = tables, machines, reading
        self._names: dict[str, str] = {}  # the first spelling of each key
        self._listed: dict[str, dict[str, Any]] = {}  # by that name
        self.places: dict[str, str] = {}  # by that name, where each that is in use first stands
        self.records: dict[str, dict[str, Any]] = {}  # of the instance, for those in use
        self.known = {key(reading.settings.crew or "")} - {""}  # the keys of all in any table
        for table in reading.tables:
            crews = ("crew", "clean_crew") if table.role == "machines" else ()
            for field in table.fields_of("resource", "tools", *crews):
                cells = table.distinct(table.position(field))
                self.known.update(key(n) for cell in cells for n in (cell, *split_list(cell)))

    def _read(self, table: Table) -> None:
        fields = table.names("resource"), "move", table.read("on", self._home, {""}), "count"
        for row, name, move, home, count in rows_with(table, *fields):
            if key(name) in self._names:
                cause = f"{quoted(name)} is listed twice; further hours go under --shifts"
                raise table.error(row, "resource", cause)
            if count is None and "count" in table.columns:
                raise table.error(row, "count", "is empty")
            if (count or 1) > 1 and (move or home):
                cause = "only a tool with a count of 1 can be followed; give each copy a name"
                raise table.error(row, "move" if move else "on", cause)
            self._names[key(name)] = name
            self._listed[name] = {"count": 1 if count is None else count, "move": move, "on": home}

    def _home(self, cell: Cell) -> str | None:
        if key(cell) in _NOT_MOUNTED and not self.machines.knows(label(cell)):
            return None
        if len(machines := self.machines.named(cell)) > 1:
            raise InputError(f"a tool is on one machine, and not on {listing(machines, 4)}")
        return machines[0]

    def assign(self, jobs: Sequence[JobDraft]) -> None:
        """Read the listed crews and tools, and give each one in use a spelling and a record."""
        for table in self._tables:
            self._read(table)
        crews, default = self.machines.crews, (label(self._reading.settings.crew or ""), "--crew")
        for name, record in self.machines.records.items():
            record["crew"] = self._crew(*crews.get((name, "crew"), default))
            if (name, "clean_crew") in crews:
                record.setdefault("cleaning", {})["crew"] = self._crew(*crews[name, "clean_crew"])
        for job in jobs:
            for fields in (step.fields for step in job.operations if "tools" in step.fields):
                tools = (self._use(tool, job.route.first.place) for tool in fields["tools"])
                fields["tools"] = list(dict.fromkeys(tools))
        check_names(self._reading, "tool or crew", self.places, self._listed)
        if self._listed and not self.places:
            text = "Nothing needs these. A machine names its crew, and an order its tools."
            self._reading.decide("unused:resources", self._tables[0].place, text, self._listed)
        self.records = {name: self._listed.get(name, {"count": 1}) for name in self.places}
        if lacking := [name for name, record in self.records.items() if record["count"] == 0]:
            raise InputError(f"{listing(lacking, 5)} is needed, but has a count of 0")

    def _crew(self, name: str, place: str) -> str | None:
        if key(name) not in self._names and name.replace(".", "").isdigit():
            raise InputError(f"{place}: {name} looks like a head count; name the crew")
        if key(name) not in self._names and len(split_list(name)) > 1:
            raise InputError(f"{place}: {quoted(name)} is a list; a machine has one crew")
        return self._use(name, place) if name else None

    def _use(self, name: str, place: str) -> str:
        name = self._names.setdefault(key(name), name)
        self.places.setdefault(name, place)
        return name

    def record(self, owner: Owner) -> dict[str, Any]:
        """Give an owner's record in the instance, or a throw-away one if no order needs it."""
        return (self.machines.records if owner.is_machine else self.records).get(owner.name, {})

    def all_machines(self) -> list[Owner]:
        return [Owner(machine, True) for machine in self.machines.records]

    def owners(self, table: Table) -> list[list[Owner] | None]:
        """Whose hours each row gives; None if it names nobody, and so is for all machines."""
        fields = "machine", "resource" if table.role == "resources" else "crew"
        columns = [table.read(f, partial(self._named, f == "machine"), {""}) for f in fields]
        return [[*(one or ()), *(other or ())] or None for one, other in zip(*columns, strict=True)]

    def _named(self, prefers_machines: bool, cell: Cell) -> list[Owner]:
        machines, found = self.machines, list[Owner]()
        is_one = key(cell) in self.known or machines.knows(label(cell))
        names = [label(cell)] if is_one else split_list(cell)
        if key(cell) in ABSENT and not is_one and (key(cell) in DASHES or not prefers_machines):
            return []
        for name in names:
            if key(name) in self.known and not (prefers_machines and machines.knows(name)):
                found.append(Owner(self._names.get(key(name), name), False))
            elif prefers_machines or machines.knows(name):
                found += (Owner(machine, True) for machine in machines.named(name))
            else:
                raise no_such("crew or tool", name, self._names.values())
        return found
