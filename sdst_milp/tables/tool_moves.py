"""The time that a tool takes when it comes from another machine.

Changeovers may go by a mould. A press from which the mould has left still counts as set up for it,
so its return would take no time. As the tool's `move`, the time of the change holds then too.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

from ..instances.decimals import plain
from ..instances.errors import InputError, listing, quoted
from .cells import key
from .families import LIST_JOINER, SetupClass
from .jobs import JobDraft, OperationDraft
from .resources import Resources
from .setups import SetupSources
from .table import Reading

_NOT_FOLLOWED = (
    "A tool that has several copies, or orders without a length, gets no changeover when it comes "
    "back to a machine that has run nothing since."
)


def settle_moves(
    resources: Resources,
    jobs: Sequence[JobDraft],
    initial: Mapping[str, SetupClass],
    sources: SetupSources | None,
    reading: Reading,
) -> dict[str, float]:
    """Complete each tool's `move` and `on`, and return the moves that the changeovers give.

    The instance has such a move only if it can matter, or if an earlier plan may have moved it.
    """
    uses: dict[str, list[OperationDraft]] = {}
    for step in (step for job in jobs for step in job.operations if "tools" in step.fields):
        for tool in step.fields["tools"]:
            uses.setdefault(tool, []).append(step)
    moves, taken, lost = {}, [], []
    for tool, steps in uses.items():
        record, own = resources.records[tool], [s for s in steps if _goes_by(s.setup_class, tool)]
        mounted = [machine for machine, state in initial.items() if _goes_by(state, tool)]
        if sources and own and record.get("move") is None and (time := _change(tool, own, sources)):
            places = list(dict.fromkeys(filter(None, [*mounted, record.get("on")])))
            may_return = _may_return(own, places, record["count"])
            if record["count"] > 1 or not all(map(_has_length, steps)):
                lost += [tool] * may_return
                continue
            moves[tool] = time
            may_move = len({*places, *(machine for step in steps for machine in step.machines)}) > 1
            is_free = any(machine not in initial for step in own for machine in step.machines)
            if (
                may_return
                or len(places) > 1
                or (may_move and is_free and len(steps) + len(places) > 1)
            ):
                record["move"] = time
                taken.append(f"{quoted(tool)} takes {plain(time)}")
            elif reading.has_past:
                record["move"] = time
        if record.get("move") and not record.get("on") and mounted:
            if len(mounted) > 1:
                cause = f"{listing(mounted, 4)} are set up for the one {quoted(tool)}"
                raise InputError(f"{cause}; say where it is, in a column On of the resources")
            record["on"] = mounted[0]
    for record in resources.records.values():
        if not record.get("move"):
            record.pop("move", None)
    if taken:
        more = f", and so on for {len(taken) - 1:,} more" * (len(taken) > 1)
        reading.summary.append(f"Coming from another machine, {taken[0]}{more}.")
    if lost:
        text = f"{_NOT_FOLLOWED} Give each copy a name."
        reading.decide("tool_moves", resources.places[lost[0]], text, lost)
        reading.warnings.append(f"{_NOT_FOLLOWED} Check {listing(sorted(lost), 3)}.")
    return moves


def _change(tool: str, steps: list[OperationDraft], sources: SetupSources) -> float:
    """Give a change to a tool on its slowest machine, plus the least own setup of its steps."""
    cases = {(step.setup_class, machine) for step in steps for machine in step.machines}
    time = max(sources.time_to_mount(key(tool), used, machine) for used, machine in cases)
    return time and round(time + min(used.own_on(machine) for used, machine in cases), 9)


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


def _has_length(step: OperationDraft) -> bool:
    times = step.fields["processing"]
    return all(times.values() if isinstance(times, dict) else [times])


def _goes_by(used: SetupClass, tool: str) -> bool:
    return key(tool) in LIST_JOINER.join([used.family, *used.attributes]).split(LIST_JOINER)
