"""A planner's locks, as rules of the instance: one eligible machine, and a fixed start."""

from collections.abc import Sequence
from datetime import datetime

from ..instances.errors import InputError, quoted
from ..instances.schema import Calendar, Instance, Job
from ..planning.dates import time_of
from ..planning.plant import with_pins
from .records import OrderLock


def with_locks(instance: Instance, locks: Sequence[OrderLock]) -> Instance:
    """The instance whose plans keep these locks. One on an order that is gone does nothing."""
    jobs = {job.name: job for job in instance.jobs}
    pins = {
        (lock.job, lock.operation): _pin(jobs[lock.job], lock, instance)
        for lock in locks
        if lock.job in jobs
    }
    if not pins:
        return instance
    return Instance.from_dict(dict(with_pins(instance, pins))).with_origin(instance.origin)


def lock_start(time: float, calendar: Calendar | None) -> str | float:
    """A start as a lock keeps it: as a date, if that is exact."""
    moment = calendar and calendar.moment(time)
    return moment.isoformat() if moment and _time(moment.isoformat(), calendar) == time else time


def _time(start: str | float, calendar: Calendar | None) -> float:
    if not isinstance(start, str):
        return start
    return round(time_of(datetime.fromisoformat(start), calendar), 3)


def _pin(job: Job, lock: OrderLock, instance: Instance) -> tuple[str, float | None]:
    """A lock's machine and start. Raises InputError if today's tables contradict it."""
    steps, way = job.route(), "unlock it"
    if lock.operation >= len(steps):
        raise InputError(f"{quoted(job.name)} is locked at a step that it no longer has; {way}")
    step = steps[lock.operation]
    known = [machine.name for machine in instance.machines]
    if lock.machine not in (step.processing if isinstance(step.processing, dict) else known):
        cause = f"is locked to {quoted(lock.machine)}, which can no longer run it"
        raise InputError(f"{quoted(job.name)} {cause}; {way}")
    start = step.fixed_start if lock.start is None else _time(lock.start, instance.calendar)
    if step.fixed_start not in (None, start):
        raise InputError(
            f"{quoted(job.name)} is locked to another time than its fixed start; {way}"
        )
    has_begun = start is not None and start < 0  # before today's plan start
    return lock.machine, None if has_begun else start


def still_hold(earlier: Sequence[OrderLock], locks: Sequence[OrderLock]) -> bool:
    """Whether `locks` include all the `earlier` ones. A lock on a time also locks its line."""
    return {*earlier} <= {*locks, *(lock.but(start=None) for lock in locks)}
