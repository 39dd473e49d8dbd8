"""Crews and tools, and how many there are of each."""

from collections.abc import Sequence
from functools import partial

from ...instances.errors import InputError, listing, quoted
from ...instances.limits import MAX_RESOURCES
from .cells import Cell, key, label, split_list
from .families import LIST_JOINER
from .jobs import Job
from .machines import Machines
from .names import check_names
from .options import Reading
from .table import Table


class Resources:
    """The listed crews and tools, and those that machines and jobs name."""

    def __init__(self, tables: Sequence[Table], reading: Reading) -> None:
        self._tables, self._reading = tables, reading
        self._names: dict[str, str] = {}  # the first spelling of each key
        self._counts: dict[str, int] = {}  # by that name, of those listed
        self._used: dict[str, str] = {}  # by that name, the first place
        for table in tables:
            counts = table.read("count", partial(_count, table))
            for row, name, count in zip(table.rows, table.labels("resource"), counts, strict=True):
                if not name or key(name) in self._names:
                    cause = f"{quoted(name)} is listed twice" if name else "is empty"
                    raise table.error(row, "resource", cause)
                if count is None and "count" in table.columns:
                    raise table.error(row, "count", "is empty")
                self._names[key(name)], self._counts[name] = name, 1 if count is None else count

    def _use(self, name: str, place: str) -> str:
        name = self._names.setdefault(key(name), name)
        self._used.setdefault(name, place)
        return name

    def assign_crews(self, machines: Machines, tables: Sequence[Table]) -> None:
        """Write each machine's crew into its record: its own, or else the option `crew`."""
        own = {}
        for table in tables:
            for row, crew in zip(table.rows, table.read("crew", self._crew), strict=True):
                name = label(row.at(table.columns["machine"].position))
                own[name] = (crew, table.place_of(row, "crew")) if crew else None
        default = label(self._reading.settings.crew or ""), "--crew"
        for name, record in machines.records.items():
            crew, place = own.get(name) or default
            record |= {"crew": self._use(crew, place)} if crew else {}

    def _crew(self, cell: Cell) -> str:
        name = label(cell)
        if key(name) not in self._names and name.replace(".", "").isdigit():
            raise InputError(f"{name} looks like a head count; name the crew that sets up")
        if key(name) not in self._names and len(split_list(cell)) > 1:
            raise InputError(f"{quoted(name)} is a list; a machine has one crew")
        return name

    def assign_tools(self, jobs: Sequence[Job]) -> None:
        """Give each operation's tools their one spelling."""
        known: dict[tuple[str, ...], list[str]] = {}
        for job in jobs:
            for fields in (operation.fields for operation in job.operations):
                if tools := fields.pop("tools", None):
                    if tools not in known:
                        names = (self._use(tool, job.route.first.place) for tool in tools)
                        known[tools] = list(dict.fromkeys(names))
                    fields["tools"] = known[tools]

    def counts(self) -> dict[str, int]:
        """The count of each one in use, once their names are checked."""
        check_names(self._reading, "tool or crew", self._used, self._counts)
        if self._counts and not self._used:
            text = "Nothing needs these. A machine names its crew, and an order its tools."
            self._reading.decide("unused", self._tables[0].place, text, self._counts, "resources")
        if lacking := [name for name in self._used if self._counts.get(name) == 0]:
            raise InputError(f"{listing(lacking, 5)} is needed, but has a count of 0")
        return {name: self._counts.get(name, 1) for name in self._used}

    def check_moves(self, jobs: Sequence[Job], mounted: dict[str, tuple[str, ...]]) -> None:
        """Ask about a tool that rules speak of, if it may have to leave a machine and come back.

        The machine would still count as set up for it. `mounted` are each one's first attributes.
        """
        uses: dict[str, list[set[str]]] = {}
        for step in (step for job in jobs for step in job.operations if "tools" in step.fields):
            values = LIST_JOINER.join(step.setup_class.attributes).split(LIST_JOINER)
            for tool in step.fields["tools"]:
                if key(tool) in values or key(tool) == step.setup_class.family:
                    uses.setdefault(tool, []).append(set(step.machines))
        may, must = [], []
        for tool, places in uses.items():
            for machine in set().union(*places):
                visits = sum(machine in own for own in places) + (
                    key(tool) in mounted.get(machine, ())
                )
                if visits > 1 and any(machine not in own for own in places):
                    must.append(tool)
                elif visits > 2 and any(len(own) > 1 for own in places):
                    may.append(tool)
        text = (
            "A tool that comes back to a machine from another gets no changeover, unless that "
            "machine has run something else since. Such a move cannot be planned yet."
        )
        if must:
            self._reading.decide("tool_moves", self._used[must[0]], text, must, likely=None)
        if may or must:
            self._reading.warnings.append(f"{text} Check {listing(sorted({*may, *must}), 3)}.")


def _count(table: Table, cell: Cell) -> int:
    number = table.notation.number(cell)
    if number != int(number) or not 0 <= number <= MAX_RESOURCES:
        found = quoted(label(cell))
        raise InputError(f"expected a whole number up to {MAX_RESOURCES:,}, found {found}")
    return int(number)
