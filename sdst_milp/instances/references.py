"""Checks that the names in an instance refer to each other correctly."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .errors import InputError, located, quoted, suggestion
from .limits import MAX_OPERATION_MACHINE_PAIRS, MAX_OPERATIONS

if TYPE_CHECKING:
    from .schema import Instance


def check_references(instance: "Instance") -> None:
    _check_unique("jobs", (job.name for job in instance.jobs))
    _check_unique("machines", (machine.name for machine in instance.machines))
    for name, table in instance.setups.items():
        _check_unique(f"setups.{name}.families", table.families)
    check_size(sum(len(job.operations or [job]) for job in instance.jobs), len(instance.machines))
    _check_machines(instance)
    _check_jobs(instance)
    needs_due = instance.objective in ("max_lateness", "total_tardiness")
    if needs_due and all(job.due is None for job in instance.jobs):
        raise InputError(f"objective: {instance.objective} needs at least one job with a due date")


def _check_unique(place: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"{place}: the name {quoted(name)} is used {count} times")


def check_size(operations: int, machines: int) -> None:
    if operations > MAX_OPERATIONS:
        raise InputError(f"jobs: {operations:,} operations; the limit is {MAX_OPERATIONS:,}")
    if operations * machines > MAX_OPERATION_MACHINE_PAIRS:
        raise InputError(
            f"jobs: operations times machines may be at most {MAX_OPERATION_MACHINE_PAIRS:,}"
        )


def _check_machines(instance: "Instance") -> None:
    for index, machine in enumerate(instance.machines):
        with located(f"machines[{index}] ({quoted(machine.name)})"):
            if machine.setups is not None and machine.setups not in instance.setups:
                hint = suggestion(machine.setups, instance.setups)
                raise InputError(f"there is no setup table {quoted(machine.setups)}{hint}")
            if machine.initial_family is None:
                continue
            if machine.setups is None:
                raise InputError("'initial_family' needs a setup table, named under 'setups'")
            families = instance.setups[machine.setups].families
            if machine.initial_family not in families:
                raise InputError(_unlisted(machine.initial_family, machine.setups, families))
    if instance.setups and all(machine.setups is None for machine in instance.machines):
        raise InputError("setups: no machine uses a table; name it under the machine's 'setups'")


def _check_jobs(instance: "Instance") -> None:
    table_of = {machine.name: machine.setups for machine in instance.machines}
    all_tables = list(dict.fromkeys(table_of.values()))
    listed = {name: set(table.families) for name, table in instance.setups.items()}

    def fault(family: str, processing: float | dict[str, float]) -> str | None:
        tables = all_tables
        if isinstance(processing, dict):
            for machine in processing:
                if machine not in table_of:
                    return f"there is no machine {quoted(machine)}{suggestion(machine, table_of)}"
            tables = [table_of[machine] for machine in processing]
        for table in tables:
            if table is not None and family not in listed[table]:
                return _unlisted(family, table, instance.setups[table].families)
        return None

    for index, job in enumerate(instance.jobs):
        for step in job.steps():
            if message := fault(*step):
                raise InputError(f"jobs[{index}] ({quoted(job.name)}): {message}")


def _unlisted(family: str, table: str, families: Iterable[str]) -> str:
    return (
        f"family {quoted(family)} is not in setup table {quoted(table)}"
        f"{suggestion(family, families)}"
    )
