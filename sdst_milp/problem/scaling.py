"""From an instance to its integer arrays. Decimals are scaled here, once."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..instances.decimals import THOUSAND, thousandths
from ..instances.errors import InputError
from ..instances.schema import Instance, SetupTable
from ..runtime.garbage import collector_paused
from .arrays import FORBIDDEN, INF, Floats, Ints, Setups
from .known_fields import refuse_unknown_fields
from .names import Names
from .objective import Objective, Rank, Units
from .problem import Problem
from .replanning import Replanning
from .scaling_rules import times_in_rules, with_rules


@collector_paused()
def to_problem(instance: Instance, replanning: Replanning | None = None) -> Problem:
    refuse_unknown_fields(instance)
    jobs = instance.jobs
    routes = [job.steps() for job in jobs]
    steps = [step for route in routes for step in route]
    position = {machine.name: k for k, machine in enumerate(instance.machines)}
    durations = np.full((len(position), len(steps)), np.nan)
    for operation, (_, processing) in enumerate(steps):
        if isinstance(processing, dict):
            durations[[position[name] for name in processing], operation] = [*processing.values()]
        else:
            durations[:, operation] = processing
    families = [family for family, _ in steps]
    changeovers, row, column = _flat_tables(instance, families, _times)

    # Each array of times, with what stands for a missing entry.
    times: dict[str, tuple[Any, int]] = {
        "processing": (durations, FORBIDDEN),
        "setups": (changeovers, FORBIDDEN),
        "available": ([machine.available_from for machine in instance.machines], 0),
        "release": ([job.release for job in jobs], 0),
        "due": ([job.due for job in jobs], INF),
        "deadline": ([job.deadline for job in jobs], INF),
        "delivery": ([job.delivery for job in jobs], 0),
    }
    floats = {name: np.asarray(values, dtype=float) for name, (values, _) in times.items()}
    scaled = {name: thousandths(np.nan_to_num(values)) for name, values in floats.items()}
    tick = _common_divisor(*scaled.values(), thousandths(times_in_rules(instance, replanning)))
    if (scaled["processing"].max() + float(scaled["setups"].max())) / tick * len(steps) > INF / 8:
        raise InputError(_TOO_LONG)
    arrays: dict[str, Any] = {
        name: np.where(np.isnan(floats[name]), missing, scaled[name] // tick)
        for name, (_, missing) in times.items()
    }
    arrays["setups"] = Setups(arrays["setups"], row, column)

    amounts = {
        "weight": thousandths([job.weight for job in jobs]),
        "earliness_weight": thousandths([job.earliness_weight for job in jobs]),
    }
    if any(table.costs for table in instance.setups.values()):
        amounts["costs"] = thousandths(np.nan_to_num(_flat_tables(instance, families, _costs)[0]))
    step = {name: _common_divisor(values) for name, values in amounts.items()}
    penalty_step = _common_divisor(thousandths([job.penalty or 0 for job in jobs]))
    sizes = (
        tick,
        step["weight"],
        step["earliness_weight"],
        step.get("costs", THOUSAND),
        penalty_step,
    )
    units = Units(*(Fraction(size, THOUSAND) for size in sizes))
    number = {family: f for f, family in enumerate(dict.fromkeys(families))}
    problem = Problem(
        instance=instance,
        names=Names(
            jobs=tuple(job.name for job in jobs),
            machines=tuple(position),
            families=tuple(number),
            steps=tuple(instance.origin.steps.get(job.name, ()) for job in jobs),
            calendar=instance.calendar,
        ),
        family=np.array([number[family] for family in families], dtype=np.int64),
        objective=Objective(tuple(Rank.of(mix, units) for mix in instance.ranks)),
        anticipatory=instance.setup_timing == "anticipatory",
        units=units,
        first_operation=np.cumsum([0, *map(len, routes)], dtype=np.int64),
        **arrays,
        **{name: values // step[name] for name, values in amounts.items()},  # type: ignore[arg-type]
    )
    if instance.version == 1 and replanning is None:
        return problem
    problem = with_rules(problem, replanning)
    if problem.horizon > INF // 4:
        raise InputError(_TOO_LONG)
    return problem


_TOO_LONG = "the times add up to more than exact arithmetic holds; use a resolution"


def _common_divisor(*arrays: Ints) -> int:
    return int(np.gcd.reduce([np.gcd.reduce(array.ravel()) for array in arrays])) or THOUSAND


def _times(table: SetupTable) -> tuple[Floats, Floats]:
    """The matrix with the teardowns as its last column, and the initial setups."""
    zeros = (0.0,) * len(table.families)
    matrix = np.column_stack([np.array(table.times, dtype=float), table.final or zeros])
    return matrix, np.array(table.initial or zeros, dtype=float)


def _costs(table: SetupTable) -> tuple[Floats, Floats]:
    zeros = np.zeros((len(table.families),) * 2)
    return np.column_stack([np.array(table.costs or zeros, dtype=float), zeros[0]]), zeros[0]


def _flat_tables(
    instance: Instance, families: list[str], entries: Callable[[SetupTable], tuple[Floats, Floats]]
) -> tuple[Floats, Ints, Ints]:
    """The layout of Setups, in the user's units and with NaN for a forbidden changeover."""
    row = np.zeros((len(instance.machines), len(families) + 1), dtype=np.int64)
    column = np.zeros_like(row)
    parts = [np.zeros(1)]  # machines without a table point here
    size = 1
    placed: dict[str, tuple[int, Ints, Floats, Floats]] = {}
    for k, machine in enumerate(instance.machines):
        if machine.setups is None or not instance.setups[machine.setups].families:
            continue
        table = instance.setups[machine.setups]
        count = len(table.families)
        if machine.setups not in placed:
            index = {family: i for i, family in enumerate(table.families)}
            rank = np.array([index.get(family, 0) for family in families], dtype=np.int64)
            matrix, initial = entries(table)
            placed[machine.setups] = size, rank, matrix, initial
            parts.append(matrix.ravel())
            size += matrix.size
        offset, rank, matrix, initial = placed[machine.setups]
        if machine.initial_family is not None:
            initial = matrix[table.families.index(machine.initial_family), :count]
        row[k] = np.append(offset + rank * (count + 1), size)
        column[k] = np.append(rank, count)
        parts.append(np.append(initial, 0))
        size += count + 1
    return np.concatenate(parts), row, column
