"""Instances from lists, arrays and DataFrames."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .errors import InputError, located, quoted
from .schema import Instance


def from_arrays(
    processing: Any,
    setups: Any = None,
    *,
    objective: str,
    machines: int | Sequence[str] | None = None,
    release: Any = None,
    due: Any = None,
    deadline: Any = None,
    delivery: Any = None,
    weight: Any = None,
    family: Any = None,
    initial: Any = None,
    final: Any = None,
    names: Sequence[str] | None = None,
    setup_timing: str = "anticipatory",
    name: str = "instance",
    resolution: float | None = None,
) -> Instance:
    """An instance of one-operation jobs.

    `processing` has a time for each job, or a row for each job with a time for each machine.
    `setups` is a matrix over the jobs, or over the families if `family` is given, or a list of
    such matrices, one for each machine. None or NaN marks an ineligible machine, a forbidden
    changeover or an absent date. The labels of a Series or DataFrame name the jobs, machines and
    families, and labelled arguments are matched by label.
    """
    times = _listed("processing", processing)
    rows = [row for row in times if isinstance(row, list)]
    job_names = _names("J", len(times), names if names is not None else _labels(processing))
    if machines is None:
        machines = _labels(processing, "columns") or (len(rows[0]) if rows else 1)
    if isinstance(machines, int | np.integer):
        machine_names = _names("M", int(machines), None)
    else:
        machine_names = [str(machine) for machine in machines]
    if len(job_names) != len(times):
        raise InputError(f"names: {len(job_names)} entries for {len(times)} jobs")
    if any(len(row) != len(machine_names) for row in rows):
        raise InputError(f"processing: each row needs {len(machine_names)} times, one a machine")

    jobs: list[dict[str, Any]] = [{"name": job} for job in job_names]
    for job, time in zip(jobs, times, strict=True):
        if isinstance(time, list):
            time = {k: p for k, p in zip(machine_names, time, strict=True) if p is not None}
        job["processing"] = time
    columns = {"release": release, "due": due, "deadline": deadline, "delivery": delivery}
    for field, values in (columns | {"weight": weight, "family": family}).items():
        if values is not None:
            for job, value in zip(jobs, _aligned(field, values, job_names), strict=True):
                job[field] = str(value) if field == "family" and value is not None else value

    tables = _tables(setups, initial, final, job_names if family is None else None, machine_names)
    data = {
        "name": name,
        "objective": objective,
        "setup_timing": setup_timing,
        "jobs": jobs,
        "setups": tables,
        "machines": [
            {"name": machine, "setups": machine if len(tables) > 1 else next(iter(tables), None)}
            for machine in machine_names
        ],
    }
    return Instance.from_dict(data, resolution=resolution)


def _tables(
    setups: Any, initial: Any, final: Any, families: list[str] | None, machines: list[str]
) -> dict[str, Any]:
    if setups is None:
        if initial is None and final is None:
            return {}
        raise InputError("setups: 'initial' and 'final' need a matrix, if only of zeros")
    is_stack = not hasattr(setups, "columns") and len(setups) and _depth(setups) == 3
    if is_stack and len(setups) != len(machines):
        raise InputError(f"setups: {len(setups)} matrices for {len(machines)} machines")
    matrices = dict(zip(machines, setups, strict=True)) if is_stack else {"setups": setups}
    tables = {}
    for index, (name, matrix) in enumerate(matrices.items()):
        listed = _labels(matrix) or families or [str(f) for f in range(len(matrix))]
        times = _listed("setups", matrix)
        if _labels(matrix, "columns"):
            with located("setups"):
                order = _positions(_labels(matrix, "columns") or [], listed)
            times = [[row[column] for column in order] for row in times]
        tables[name] = {"families": listed, "times": times}
        for field, values in (("initial", initial), ("final", final)):
            if values is not None:
                own = np.asarray(values)[index] if is_stack and _depth(values) == 2 else values
                tables[name][field] = _aligned(field, own, listed)
    return tables


def _depth(values: Any) -> int:
    if hasattr(values, "ndim"):
        return int(values.ndim)
    return 1 + _depth(values[0]) if isinstance(values, list | tuple) and values else 0


def _names(prefix: str, count: int, given: Sequence[str] | None) -> list[str]:
    return [f"{prefix}{i + 1}" for i in range(count)] if given is None else list(map(str, given))


def _labels(values: Any, axis: str = "index") -> list[str] | None:
    """The labels of a pandas object, unless they are just its row numbers."""
    labels = getattr(values, axis, None)
    if labels is None or callable(labels) or list(labels) == list(range(len(labels))):
        return None
    return [str(label) for label in labels]


def _positions(labels: list[str], wanted: list[str]) -> list[int]:
    position = {label: index for index, label in enumerate(labels)}
    for label in wanted:
        if label not in position:
            raise InputError(f"there is no entry labelled {quoted(label)}")
    return [position[label] for label in wanted]


def _aligned(field: str, values: Any, names: list[str]) -> list[Any]:
    listed = _listed(field, values)
    if len(listed) != len(names):
        raise InputError(f"{field}: {len(listed)} entries where {len(names)} are needed")
    labels = _labels(values)
    if labels is None or not set(labels) & set(names):
        return listed
    with located(field):
        return [listed[index] for index in _positions(labels, names)]


def _listed(field: str, values: Any) -> list[Any]:
    listed = _plain(values)
    if not isinstance(listed, list):
        raise InputError(f"{field}: expected a list or an array, found {quoted(values)}")
    return listed


def _plain(values: Any) -> Any:
    if hasattr(values, "to_numpy"):
        values = values.to_numpy(dtype=object, na_value=None)
    if isinstance(values, np.ndarray | np.generic):
        if values.dtype.kind in "iu":
            return values.tolist()
        values = values.tolist()
    if isinstance(values, list | tuple | range):
        return [_plain(value) for value in values]
    return None if isinstance(values, float) and math.isnan(values) else values
