"""Reads an instance from any one file: an instance file, a benchmark's, or a workbook."""

import os
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from ..instances import io
from ..instances.errors import InputError, located, quoted
from ..instances.fields import Time
from ..instances.files import PathLike
from ..instances.objectives import Objective, objective_name
from ..instances.origin import Wait
from ..instances.schema import Instance
from ..instances.validation import validated

_WAIT: TypeAdapter[Wait] = TypeAdapter(tuple[Time, Time | None])


def read(
    path: PathLike, *, objective: Objective | None = None, resolution: float | None = None
) -> Instance:
    """Read an instance in any supported format, which is recognised by the file's content.

    Args:
        path: A JSON instance file, a workbook of tables, or a file of a public benchmark.
        objective: Replaces the file's own. A name, a mix, ranks, or their text.
        resolution: Round the times to multiples of this, in the safe direction.
    """
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"expected the name of an instance's file, found {quoted(path)}")
    return read_file(path, objective, resolution, has_past=False)


def read_file(
    path: PathLike, objective: Objective | None, resolution: float | None, has_past: bool
) -> Instance:
    """Read an instance. If it `has_past`, its jobs may wait for work that it no longer lists.

    Those waits go into its origin, from where a replan takes them.
    """
    if io.is_workbook(path):
        from ..tables.mapping import settings_of
        from ..tables.sources import Sources
        from ..tables.survey import required_instance, survey

        name = None if objective is None else objective_name(objective)
        settings = settings_of({"jobs": path, "objective": name, "resolution": resolution})
        return required_instance(survey(settings, Sources(), has_past=has_past))
    if not has_past:
        return io.read_text_format(path, objective=objective, resolution=resolution)
    with located(path):
        data = io.text_format_content(path, objective)
        jobs = data.get("jobs") if isinstance(data, dict) else None
        jobs = [job for job in jobs if isinstance(job, dict)] if isinstance(jobs, list) else []
        jobs = [job for job in jobs if isinstance(job.get("name"), str)]
        names, awaited = {job["name"] for job in jobs}, {}
        for job in jobs:
            with located(f"job {job['name']!r}"):
                if waits := _taken_from(job, names):
                    awaited[job["name"]] = waits
        instance = Instance.from_dict(data, resolution=resolution)
    return instance.with_origin(replace(instance.origin, awaited=awaited))


def _taken_from(job: dict[str, Any], names: set[str]) -> dict[str, Wait]:
    """Remove a job's waits after unknown jobs, and that before its first step, and return them."""
    after, waits = job.get("after"), dict[str, Any]()
    if isinstance(after, list) and all(isinstance(name, str) for name in after):
        after = dict.fromkeys(after, 0)
    if isinstance(after, dict) and not names.issuperset(after):
        job["after"] = {name: wait for name, wait in after.items() if name in names}
        waits = {name: wait for name, wait in after.items() if name not in names}
    steps = job.get("operations")
    first = steps[0] if isinstance(steps, list) and steps and isinstance(steps[0], dict) else {}
    if first.get("lag") or first.get("max_lag") is not None:
        waits[job["name"]] = [first.pop("lag", None) or 0, first.pop("max_lag", None)]
    return {
        name: validated(_WAIT, wait if isinstance(wait, list) else [wait, None])
        for name, wait in waits.items()
    }
