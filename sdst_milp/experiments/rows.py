"""One run as one row of a result table."""

import functools
import hashlib
import json
import os
import platform
from contextlib import suppress
from dataclasses import fields
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from .. import __version__
from ..core.result import Result
from ..instances.schema import Instance

Row = dict[str, Any]
SCHEMA_VERSION = 1
# Reasons for stopping that leave a row without a result, and that another try may cure.
FAILURES = ("error", "crashed", "hung", "out_of_memory")


def to_json(data: Any) -> str:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return json.dumps(data, sort_keys=True, default=plain)


def digest(*parts: Any) -> str:
    return hashlib.sha256(to_json(parts).encode()).hexdigest()[:32]


def default_label(method: str, options: dict[str, Any], start: str | None) -> str:
    settings = options | ({"start": start} if start else {})
    return " ".join([method, *(f"{key}={value}" for key, value in settings.items())])


def instance_fields(instance: Instance) -> Row:
    return {
        "instance": instance.name,
        "instance_hash": instance.content_hash(),
        "objective_name": instance.objective,
        "jobs": len(instance.jobs),
        "machines": len(instance.machines),
    }


def result_fields(result: Result) -> Row:
    row = {field.name: getattr(result, field.name) for field in fields(result)}
    del row["instance"], row["gap"], row["notes"]
    for name in ("objective", "bound", "lp_bound", "start_objective"):
        # Arrow refuses to round a whole number beyond 2**53 by itself.
        row[name] = None if row[name] is None else float(row[name])
    trace = [
        {name: None if value is None else float(value) for name, value in point._asdict().items()}
        for point in result.trace
    ]
    return row | {
        "message": " ".join(result.notes) or None,
        "options": to_json(result.options),
        "details": to_json(result.details),
        "schedule": [step._asdict() for step in result.schedule],
        "trace": trace,
    }


def failure_fields(reason: str, message: str, seconds: float | None) -> Row:
    return {
        "status": "unknown",
        "stop_reason": reason,
        "message": message[:2000],
        "seconds": seconds,
        "extended": False,
        "details": "{}",
        "schedule": [],
        "trace": [],
    }


def stamped(row: Row) -> Row:
    """The row with the time, and with the software and hardware of this process."""
    return row | _environment() | {"finished_at": datetime.now(UTC)}


@functools.cache
def _environment() -> Row:
    versions = {"sdst-milp": __version__, "python": platform.python_version()}
    for package in ("pyomo", "highspy", "PySCIPOpt", "numba", "numpy"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    memory = f"{psutil.virtual_memory().total / 2**30:.0f} GB"
    return {
        "versions": to_json(versions),
        "host": platform.node(),
        "hardware": f"{_processor()}, {os.cpu_count()} cores, {memory}, {platform.system()}",
        "schema_version": SCHEMA_VERSION,
    }


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
