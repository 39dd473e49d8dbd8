"""A plant as the records that the search's kernels read."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...problem.arrays import FORBIDDEN, INF, Ints, Setups
from ...problem.calendars import Calendars
from ...problem.problem import Problem
from ...schedule.placement import NONE, MachineRules, OperationRules, placement_rules

Records = Any  # a structured array, whose fields a kernel reads as attributes


def record(integers: str, floats: str = "") -> np.dtype[np.void]:
    """The type of a structured array with these fields, given as words."""
    fields = [(name, np.int64) for name in integers.split()]
    return np.dtype(fields + [(name, np.float64) for name in floats.split()])


# A pair of fields `x_from`, `x_to` is a stretch of `PlantTables.lists`.
_OPERATION = record(
    " ".join(OperationRules._fields)
    + " job family release is_last shortest earlier_before earlier_machine"
    + " machines_from machines_to before_from before_to after_from after_to",
    "due deadline delivery weight earliness_weight",
)
_JOB = record("first end", "penalty")
_MACHINE = record(" ".join(MachineRules._fields))
MUST_RUN = -1.0  # in place of a penalty


class PlantTables(NamedTuple):
    """The problem for kernels. Nodes are the n operations, and n + k is machine k's idle state."""

    operations: Records
    jobs: Records
    machines: Records
    lists: Ints  # tools, machines, and pairs of a neighbour in the precedence graph and a wait
    processing: Ints  # FORBIDDEN also where an operation fits no shift
    setups: Setups
    costs: Ints  # empty if changeovers cost nothing
    first_unit: Ints  # by resource, with the number of units appended
    calendars: Calendars
    anticipatory: bool
    same_order: bool


def tables_of(problem: Problem) -> PlantTables:
    """The problem as arrays. They have all the fields of `PlacementRules`, for placing."""
    rules, placing = problem.rules, placement_rules(problem)
    operations, calendars = _operations(problem), problem.calendars.as_arrays()
    for name, column in zip(OperationRules._fields, np.array(placing.operations).T, strict=True):
        operations[name] = column
    is_too_long = problem.processing > calendars.longest[calendars.work, None]
    processing = np.where(
        is_too_long & (operations["may_pause"] == 0), FORBIDDEN, problem.processing
    )
    is_eligible = processing.T != FORBIDDEN
    lists = np.array(placing.lists, dtype=np.int64)
    for name, (counts, items) in {
        "machines": (is_eligible.sum(axis=1), np.nonzero(is_eligible)[1]),
        "before": _flat(problem.predecessors),
        "after": _flat(problem.successors),
    }.items():
        operations[f"{name}_to"] = len(lists) + np.cumsum(counts)
        operations[f"{name}_from"] = operations[f"{name}_to"] - counts
        lists = np.concatenate([lists, items])
    jobs = np.zeros(problem.n_jobs, _JOB)
    jobs["first"], jobs["end"] = problem.first_operation[:-1], problem.first_operation[1:]
    jobs["penalty"] = [rules.penalty.get(job, MUST_RUN) for job in range(problem.n_jobs)]
    return PlantTables(
        operations,
        jobs,
        np.array(placing.machines, _MACHINE),
        lists,
        processing,
        problem.setups,
        np.zeros(0, dtype=np.int64) if problem.costs is None else problem.costs,
        np.array(placing.first_unit, dtype=np.int64),
        calendars,
        problem.anticipatory,
        rules.same_order,
    )


def _flat(arcs: list[list[tuple[int, int]]]) -> tuple[Ints, Ints]:
    """How many numbers each operation's arcs take, and all those numbers in a row."""
    return 2 * np.array([*map(len, arcs)]), np.array([*chain(*arcs)], dtype=np.int64).ravel()


def _operations(problem: Problem) -> Records:
    """Each operation's record, with its job's data and its place in the earlier plan."""
    rules, n, job = problem.rules, problem.n_operations, problem.job_of
    operations = np.zeros(n, _OPERATION)
    for name in ("release", "due", "deadline", "delivery", "weight", "earliness_weight"):
        operations[name] = getattr(problem, name)[job]
    operations["earliness_weight"][problem.due[job] == INF] = 0
    operations["job"], operations["shortest"] = job, problem.shortest
    operations["is_last"][problem.last_operation] = 1
    operations["family"] = problem.family
    operations["earlier_before"] = operations["earlier_machine"] = NONE
    for k, sequence in enumerate(rules.earlier_plan or ()):
        operations["earlier_before"][sequence] = [n + k, *sequence][:-1]
        operations["earlier_machine"][sequence] = k
    return operations
