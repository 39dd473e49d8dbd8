"""Today's instance, adjusted to what has happened since the earlier plan was made."""

from typing import TypeVar

from pydantic import BaseModel

from ...instances.errors import InputError
from ...instances.schema import Instance, Job, Machine, Shifts
from ...instances.stretches import joined
from ..dates import tidy

_Record = TypeVar("_Record", bound=BaseModel)


def changed(record: _Record, **fields: object) -> _Record:
    """A copy of a record with other values in these fields, without validating it again."""
    return record.model_copy(update=fields)


def with_step(job: Job, step: int, **fields: object) -> Job:
    """A copy of a job with other values in these fields of one step."""
    if job.operations is None:
        return changed(job, **fields)
    operations = list(job.operations)
    operations[step] = changed(operations[step], **fields)
    return changed(job, operations=tuple(operations))


def beginning_earlier(instance: Instance, lead: float) -> Instance:
    """The same dates and hours, on a clock that starts sooner by `lead`.

    A release or an availability of 0 stays 0: it says only that nothing had to be waited for.
    """
    start = instance.calendar.moment(-lead) if instance.calendar else None
    if instance.calendar is None or start is None:
        raise InputError("the plan has work before time 0, and the instance no date to place it")

    def later(record: _Record, *names: str) -> _Record:
        times = {name: getattr(record, name) for name in names}
        return changed(record, **{n: tidy(t + lead) for n, t in times.items() if t is not None})

    def moved_job(job: Job) -> Job:
        steps = job.operations and tuple(later(step, "fixed_start") for step in job.operations)
        times = ["due", "deadline", "fixed_start"] + ["release"] * bool(job.release)
        return changed(later(job, *times), operations=steps)

    def moved_machine(machine: Machine) -> Machine:
        return changed(
            later(machine, "available_from") if machine.available_from else machine,
            shifts=machine.shifts and _turned(machine.shifts, lead),
            downtime=tuple((tidy(a + lead), tidy(b + lead)) for a, b in machine.downtime),
        )

    return changed(
        instance,
        calendar=changed(instance.calendar, start=start.isoformat()),
        jobs=tuple(map(moved_job, instance.jobs)),
        machines=tuple(map(moved_machine, instance.machines)),
    )


def _turned(shifts: Shifts, lead: float) -> Shifts:
    """The same shifts in a period that is counted from `lead` sooner."""
    period, pieces = shifts.period, []
    for begin, end in shifts.open:
        begin, end = tidy(begin + lead % period), tidy(end + lead % period)
        pieces += [(begin, min(end, period)), (max(tidy(begin - period), 0), tidy(end - period))]
    return changed(shifts, open=tuple(joined(pieces)))
