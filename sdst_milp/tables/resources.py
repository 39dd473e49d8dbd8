"""Crews and tools, and how many there are of each."""

from collections.abc import Mapping, Sequence

from ..instances.errors import InputError, listing, quoted
from .cells import key, label, split_list
from .families import LIST_JOINER, SetupClass
from .jobs import JobDraft
from .machines import Machines
from .names import check_names
from .table import Reading, Table
from .values import whole_numbers

_NO_MOVES = (
    "A tool that comes back to a machine from another gets no changeover, unless that machine "
    "has run something else since. Such a move cannot be planned yet."
)


class Resources:
    """The listed crews and tools, and those that machines and jobs name."""

    def __init__(self, tables: Sequence[Table], reading: Reading) -> None:
        self._tables, self._reading = tables, reading
        self._names: dict[str, str] = {}  # the first spelling of each key
        self._counts: dict[str, int] = {}  # by that name, of those listed
        self._used: dict[str, str] = {}  # by that name, the first place
        for table in tables:
            columns = table.rows, table.labels("resource"), whole_numbers(table, "count")
            for row, name, count in zip(*columns, strict=True):
                if not name or key(name) in self._names:
                    cause = f"{quoted(name)} is listed twice" if name else "is empty"
                    raise table.error(row, "resource", cause)
                if count is None and "count" in table.columns:
                    raise table.error(row, "count", "is empty")
                self._names[key(name)], self._counts[name] = name, 1 if count is None else count

    def assign(self, machines: Machines, jobs: Sequence[JobDraft]) -> dict[str, int]:
        """Give each crew and tool its one spelling, and return the count of each that is in use."""
        default = label(self._reading.settings.crew or ""), "--crew"
        for name, record in machines.records.items():
            crew, place = machines.crews.get(name, default)
            if key(crew) not in self._names and crew.replace(".", "").isdigit():
                raise InputError(f"{place}: {crew} looks like a head count; name the crew")
            if key(crew) not in self._names and len(split_list(crew)) > 1:
                raise InputError(f"{place}: {quoted(crew)} is a list; a machine has one crew")
            record["crew"] = self._use(crew, place) if crew else None
        for job in jobs:
            for fields in (step.fields for step in job.operations if "tools" in step.fields):
                tools = (self._use(tool, job.route.first.place) for tool in fields["tools"])
                fields["tools"] = list(dict.fromkeys(tools))
        check_names(self._reading, "tool or crew", self._used, self._counts)
        if self._counts and not self._used:
            text = "Nothing needs these. A machine names its crew, and an order its tools."
            self._reading.decide("unused:resources", self._tables[0].place, text, self._counts)
        if lacking := [name for name in self._used if self._counts.get(name) == 0]:
            raise InputError(f"{listing(lacking, 5)} is needed, but has a count of 0")
        return {name: self._counts.get(name, 1) for name in self._used}

    def _use(self, name: str, place: str) -> str:
        name = self._names.setdefault(key(name), name)
        self._used.setdefault(name, place)
        return name

    def check_moves(self, jobs: Sequence[JobDraft], initial: Mapping[str, SetupClass]) -> None:
        """Ask about a tool that changeovers go by, if it has to leave a machine and may come back.

        The machine would still count as set up for it. Where the tool could stay, only warn.
        """
        uses: dict[str, list[set[str]]] = {}
        for step in (step for job in jobs for step in job.operations):
            for tool in step.fields.get("tools", ()):
                if _goes_by(step.setup_class, tool):
                    uses.setdefault(tool, []).append(set(step.machines))
        may, must = [], []
        for tool, places in uses.items():
            for machine in set().union(*places):
                is_mounted = machine in initial and _goes_by(initial[machine], tool)
                visits = is_mounted + sum(machine in own for own in places)
                if visits > 1 and any(machine not in own for own in places):
                    must.append(tool)
                elif visits > 2 and any(len(own) > 1 for own in places):
                    may.append(tool)
        if must:
            self._reading.decide("tool_moves", self._used[must[0]], _NO_MOVES, must)
        if may or must:
            self._reading.warnings.append(f"{_NO_MOVES} Check {listing(sorted({*may, *must}), 3)}.")


def _goes_by(used: SetupClass, tool: str) -> bool:
    return key(tool) in LIST_JOINER.join([used.family, *used.attributes]).split(LIST_JOINER)
