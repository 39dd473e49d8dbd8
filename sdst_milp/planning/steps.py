"""Finds the step of a route that each row of a plan table means."""

from collections import defaultdict
from typing import Any

from ..instances.schema import Instance

Record = dict[str, Any]


def with_operations(records: list[Record], instance: Instance) -> list[Record]:
    """The rows with `operation` counted from 0.

    Planners number steps 1, 2, 3 or 10, 20, 30; only a plan that has a step 0 means indices.
    """
    for record in records:
        step = record.pop("step", None)
        if record.get("operation") is None:
            record["operation"] = step
    if any(record["operation"] == 0 for record in records):
        return records
    steps: dict[str, set[float]] = defaultdict(set)
    numbered = [record for record in records if record["operation"] is not None]
    for record in numbered:
        steps[record["job"]].add(record["operation"])
    ranks = {job: {n: i for i, n in enumerate(sorted(numbers))} for job, numbers in steps.items()}
    for record in numbered:
        record["operation"] = ranks[record["job"]][record["operation"]]
    return records
