"""How far a started operation has come, by the plan and by today's hours.

Hours that have been added or restored since the plan was made do not reach back: the operation
has worked only when both the plan and today's tables have its machine open.
"""

import math
from dataclasses import replace

from ...instances.errors import InputError, quoted
from ...schedule.open_hours import Stretch
from ...schedule.plan_context import Footprint
from ..dates import tidy
from ..plant import Key, Plant
from .earlier import Work


def footprint_of(plant: Plant, key: Key, machine: str) -> Footprint:
    """What one of today's operations leaves behind when it runs on a machine."""
    step = plant.steps[key]
    return Footprint(
        set_up_for=dict(plant.origin.set_up_for(plant.jobs[key[0]], key[1])),
        work=plant.length(key, machine),
        holds=step.holds,
        wear=step.wear,
        tools=tuple(tool for tool in step.tools if plant.resources[tool].move),
    )


def planned_stretches(plant: Plant, work: Work, length: float | None) -> list[Stretch]:
    """When an operation was planned to be worked on. `length` is its processing time today."""
    pauses = [(work.start + a, work.start + b) for a, b in work.footprint.pauses]
    if work.footprint.work is None and length is not None and length < work.end - work.start:
        # Someone's own plan does not list its pauses, nor does one of an earlier release.
        pauses = list(plant.work_hours(work).closed(work.start, work.end))
    edges = [work.start, *(time for pause in pauses for time in pause), work.end]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]


def continued(
    plant: Plant, work: Work, stretches: list[Stretch], unsettled: Stretch, longer: float
) -> Work:
    """Work out the end of an operation that has followed its planned `stretches`.

    It takes `longer` than planned, and has lost any time that today's hours close between the two
    moments in `unsettled`: the last at which its progress was known, and the present.
    """
    since, now = unsettled
    hours, until = plant.work_hours(work), min(now, work.end)
    past = [(max(a, since), min(b, until)) for a, b in stretches]
    lost = sum(b - a - hours.worked(a, b) for a, b in past if a < b)
    left = tidy(sum(max(b - max(a, until), 0) for a, b in stretches) + lost + longer)
    if (end := hours.finish(until, left)) <= now:
        return replace(work, end=end)
    return running(plant, work, now, tidy(left - hours.worked(until, now)))


def is_remainder(plant: Plant, work: Work) -> bool:
    """Whether the order list gives only what remains of an operation, in a column of its own."""
    amounts = plant.origin.amounts.get(work.job, ())[work.key[1] :]
    return bool(amounts) and amounts[0].is_rest


def running(plant: Plant, work: Work, now: float, remaining: float) -> Work:
    """The work with the end that it has when so much processing time is left at `now`."""
    end = plant.work_hours(work).finish(now, remaining)
    if end == math.inf:
        raise InputError(
            f"{plant.name(work.key)} is running on {quoted(work.machine)}, which is not open long "
            "enough to finish it"
        )
    return replace(work, end=end, remaining=remaining or None)
