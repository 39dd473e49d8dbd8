"""Crews and tools, and how many there are of each."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..instances.errors import InputError, listing, quoted
from .cells import key, label, split_list
from .families import LIST_JOINER, SetupClass
from .jobs import JobDraft, OperationDraft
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

    def check_moves(
        self,
        jobs: Sequence[JobDraft],
        initial: Mapping[str, SetupClass],
        machines: Machines,
        setups: Mapping[str, Mapping[str, Any]],
    ) -> None:
        """Ask about a tool that changeovers go by, if it may leave a machine and come back.

        That machine would still count as set up for it. A tool that gains nothing by a move stays.
        """
        steps = [step for job in jobs for step in job.operations]
        uses: dict[str, list[OperationDraft]] = {}
        for step in steps:
            for tool in step.fields.get("tools", ()):
                if _goes_by(step.setup_class, tool):
                    uses.setdefault(tool, []).append(step)
        returning = []
        for tool, own in uses.items():
            mounted = [machine for machine, state in initial.items() if _goes_by(state, tool)]
            if not _may_return(own, mounted, self._counts.get(tool, 1)):
                continue
            is_alone = len(own) == len(steps) and self._counts.get(tool, 1) == len(mounted) == 1
            if (
                is_alone
                and not self._reading.answer("tool_moves")
                and _repeats_free(setups, machines.records[mounted[0]]["initial_family"])
                and _can_stay(own, mounted[0], initial[mounted[0]], machines)
            ):
                for step in own:
                    times = step.fields["processing"]
                    time = times[mounted[0]] if isinstance(times, dict) else times
                    step.fields["processing"] = {mounted[0]: time}
                note = (
                    f"{quoted(tool)} stays on {quoted(mounted[0])}, as a move would gain nothing."
                )
                self._reading.summary.append(note)
            else:
                returning.append(tool)
        if returning:
            self._reading.decide("tool_moves", self._used[returning[0]], _NO_MOVES, returning)
            self._reading.warnings.append(f"{_NO_MOVES} Check {listing(sorted(returning), 3)}.")


def _may_return(steps: list[OperationDraft], mounted: list[str], copies: int) -> bool:
    """Whether a tool can be on some machine, then on another, and then on the first again."""
    visits = Counter([*mounted, *(machine for step in steps for machine in step.machines)])
    places = {step.machines for step in steps}
    if copies >= len(visits):  # each machine can keep its own
        return False
    # The step elsewhere is one that cannot run here, or else one more that can.
    return any(
        count > (1 if any(machine not in own for own in places) else 2)
        and any(own != (machine,) for own in places)
        for machine, count in visits.items()
    )


def _can_stay(
    steps: list[OperationDraft], home: str, state: SetupClass, machines: Machines
) -> bool:
    """Whether a machine is set up for all these steps, and no other differs from it otherwise."""
    records = [own | {"name": "", "initial_family": ""} for own in machines.records.values()]
    times = [step.fields["processing"] for step in steps]
    return (
        all(own == records[0] for own in records)
        and all(home in step.machines and step.setup_class == state for step in steps)
        and all(not isinstance(own, dict) or len(set(own.values())) == 1 for own in times)
    )


def _repeats_free(setups: Mapping[str, Mapping[str, Any]], family: str) -> bool:
    """Whether a family may follow itself at no time and no cost, in each table that has it."""
    places = [(t, t["families"].index(family)) for t in setups.values() if family in t["families"]]
    return all(t[part][i][i] == 0 for t, i in places for part in ("times", "costs") if t[part])


def _goes_by(used: SetupClass, tool: str) -> bool:
    return key(tool) in LIST_JOINER.join([used.family, *used.attributes]).split(LIST_JOINER)
