"""A part of an instance, as an instance of its own."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, TypeVar

from .errors import InputError, located, quoted, unknown
from .jobs import Job, Operation
from .machines import Machine
from .objectives import Objective
from .schema import Instance

_Named = TypeVar("_Named", Job, Machine)
_Step = TypeVar("_Step", Job, Operation)


def subproblem(
    instance: Instance,
    jobs: Iterable[Job | str | int] | None = None,
    machines: Iterable[Machine | str | int] | None = None,
    *,
    objective: Objective | None = None,
) -> Instance:
    """The instance with only some of its jobs and machines, which keep their names and order.

    Waits for the other jobs are dropped, and so is a tool's place on another machine.

    Args:
        instance: The whole.
        jobs: The jobs to keep, their names, or their numbers from 0. By default all.
        machines: Likewise. Each operation that is kept needs one that can run it.
        objective: In place of the instance's own.
    """
    instance.origin.refuse_floor()
    with located("subproblem"):
        kept_jobs = _chosen("job", instance.jobs, jobs)
        kept_machines = _chosen("machine", instance.machines, machines)
        tables = {machine.setups for machine in kept_machines.values()}
        resources = {
            name: each.model_copy(update={"on": None})
            for name, each in instance.shared_resources.items()
            if each.on not in (None, *kept_machines)
        }
        parts = {
            "objective": instance.objective if objective is None else objective,
            "jobs": [_within(job, kept_jobs, kept_machines) for job in kept_jobs.values()],
            "machines": list(kept_machines.values()),
            "setups": {name: table for name, table in instance.setups.items() if name in tables},
            "resources": instance.resources | resources,
        }
        return Instance.from_dict(dict(instance) | parts)


def _chosen(kind: str, every: Sequence[_Named], given: Iterable[Any] | None) -> dict[str, _Named]:
    by_name = {each.name: each for each in every}
    if given is None:
        return by_name
    if isinstance(given, str | Job | Machine) or not isinstance(given, Iterable):
        raise InputError(f"expected a list of {kind}s, found {quoted(given)}")
    names = set()
    for each in given:
        is_number = isinstance(each, Integral) and 0 <= int(each) < len(every)
        name = every[each].name if is_number else getattr(each, "name", each)
        if not isinstance(name, str) or name not in by_name:
            raise unknown(kind, name, by_name)
        names.add(name)
    return {name: each for name, each in by_name.items() if name in names}


def _within(job: Job, jobs: dict[str, Job], machines: dict[str, Machine]) -> Job:
    """A job without its references to what is left out."""

    def on_kept_machines(step: _Step) -> _Step:
        if not isinstance(step.processing, dict):
            return step
        times = {name: time for name, time in step.processing.items() if name in machines}
        if not times:
            raise InputError(f"{quoted(job.name)} needs a machine that is left out")
        return step.model_copy(update={"processing": times})

    after: Any = tuple(name for name in job.after if name in jobs)
    if after and isinstance(job.after, dict):
        after = {name: job.after[name] for name in after}
    operations = job.operations and tuple(map(on_kept_machines, job.operations))
    return on_kept_machines(job).model_copy(update={"after": after, "operations": operations})
