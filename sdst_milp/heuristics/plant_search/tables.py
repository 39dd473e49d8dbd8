"""A plant as the records that the search's kernels read."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Ints, Setups
from ...problem.calendars import Calendars
from ...problem.problem import Problem

Records = Any  # a structured array, whose fields a kernel reads as attributes


def record(integers: str, floats: str = "") -> np.dtype[np.void]:
    fields = [(name, np.int64) for name in integers.split()]
    return np.dtype(fields + [(name, np.float64) for name in floats.split()])


# A pair of fields `x_from`, `x_to` is a stretch of `PlantTables.lists`.
_OPERATION = record(
    "job family release fixed_start begun may_pause is_last shortest earlier_before "
    "earlier_machine machines_from machines_to tools_from tools_to "
    "before_from before_to after_from after_to",
    "due deadline delivery weight earliness_weight",
)
_JOB = record("first end", "penalty")
_MACHINE = record("not_before crew")
MUST_RUN = -1.0
NONE = -1


class PlantTables(NamedTuple):
    """Node n + k, after the n operations, stands for machine k's idle state."""

    operations: Records
    jobs: Records
    machines: Records
    lists: Ints  # machines, tools, and pairs of a neighbour in the precedence graph and a wait
    processing: Ints  # FORBIDDEN also where an operation fits no shift
    setups: Setups
    costs: Ints  # empty if changeovers cost nothing
    first_unit: Ints  # by resource, with the number of units appended
    calendars: Calendars
    anticipatory: bool
    same_order: bool


def tables_of(problem: Problem) -> PlantTables:
    rules, n, calendars = problem.rules, problem.n_operations, problem.calendars.as_arrays()
    operations = _operations(problem)
    is_too_long = problem.processing > calendars.longest[calendars.work, None]
    processing = np.where(
        is_too_long & (operations["may_pause"] == 0), FORBIDDEN, problem.processing
    )
    lists = {
        "machines": (
            (processing != FORBIDDEN).sum(axis=0),
            np.nonzero(processing.T != FORBIDDEN)[1],
        ),
        "tools": _flat([rules.tools.get(op, ()) for op in range(n)]),
        "before": _flat([[*chain(*arcs)] for arcs in problem.predecessors]),
        "after": _flat([[*chain(*arcs)] for arcs in problem.successors]),
    }
    size = 0
    for name, (counts, items) in lists.items():
        operations[f"{name}_to"] = size + np.cumsum(counts)
        operations[f"{name}_from"] = operations[f"{name}_to"] - counts
        size += len(items)
    jobs, machines = np.zeros(problem.n_jobs, _JOB), np.zeros(problem.n_machines, _MACHINE)
    jobs["first"], jobs["end"] = problem.first_operation[:-1], problem.first_operation[1:]
    jobs["penalty"] = _dense(rules.penalty, problem.n_jobs, int(MUST_RUN))
    machines["not_before"] = _dense(rules.not_before, problem.n_machines, 0)
    machines["crew"] = _dense(rules.crew, problem.n_machines, NONE)
    return PlantTables(
        operations,
        jobs,
        machines,
        np.concatenate([items for _, items in lists.values()]),
        processing,
        problem.setups,
        np.zeros(0, dtype=np.int64) if problem.costs is None else problem.costs,
        np.cumsum([0, *(resource.count for resource in rules.resources)], dtype=np.int64),
        calendars,
        problem.anticipatory,
        rules.same_order,
    )


def _flat(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    return np.array([*map(len, lists)]), np.array([*chain(*lists)], dtype=np.int64)


def _dense(values: Mapping[int, int], size: int, default: int) -> Ints:
    array = np.full(size, default, dtype=np.int64)
    array[list(values)] = list(values.values())
    return array


def _operations(problem: Problem) -> Records:
    rules, n, job = problem.rules, problem.n_operations, problem.job_of
    operations = np.zeros(n, _OPERATION)
    for name in ("release", "due", "deadline", "delivery", "weight", "earliness_weight"):
        operations[name] = getattr(problem, name)[job]
    operations["earliness_weight"][problem.due[job] == INF] = 0
    operations["job"], operations["shortest"] = job, problem.shortest
    operations["is_last"][problem.last_operation] = 1
    families = [family for each in problem.instance.jobs for family, _ in each.steps()]
    operations["family"] = np.unique(families, return_inverse=True)[1]
    operations["fixed_start"] = _dense(rules.fixed_start, n, NONE)
    operations["begun"] = _dense(rules.begun, n, NONE)
    operations["may_pause"] = _dense(dict.fromkeys(rules.non_resumable, 0), n, 1)
    operations["earlier_before"] = operations["earlier_machine"] = NONE
    for k, sequence in enumerate(rules.earlier_plan or ()):
        operations["earlier_before"][sequence] = [n + k, *sequence][:-1]
        operations["earlier_machine"][sequence] = k
    return operations
