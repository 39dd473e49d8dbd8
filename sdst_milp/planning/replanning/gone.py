"""What the jobs that have left the instance have left their machines set up for."""

from collections.abc import Callable, Mapping
from functools import partial

from ...instances.errors import InputError, quoted
from ...instances.schema import Instance
from .adjusted import changed, with_step
from .earlier import Planned

Families = dict[tuple[str, str], str]
"""By a machine and a job's family or product in the earlier plan: its row in today's setups."""


def with_families_of_gone_jobs(
    instance: Instance, plan: list[Planned], now: float
) -> tuple[Instance, Families, list[str]]:
    """The instance with setups that know those families, their names, and notes on the others."""
    begun = [row for row in plan if row.setup_start < now]
    gone = {(row.machine, row.family) for row in begun if row.operation is None}
    last = {row.machine: row for row in begun if row.operation is None}
    families = _known(instance, gone)
    products = {m.name: last[m.name].family for m in instance.machines if m.name in last}
    if not families.keys() >= set(products.items()) and (again := _read_again(instance, products)):
        instance, read = again
        families = _known(instance, gone) | read
    with_setups = {machine.name for machine in instance.machines if machine.setups}
    notes = [
        f"The setups do not know what {quoted(row.job)} left {quoted(machine)} set up for; "
        "check the first changeover there."
        for machine, row in last.items()
        if machine in with_setups and (machine, row.family) not in families
    ]
    return instance, families, notes


def _read_again(instance: Instance, products: dict[str, str]) -> tuple[Instance, Families] | None:
    """The instance with setups from these products too, and their families, if its tables tell.

    An instance from tables has setups only for today's products, so its tables are read again.
    """
    if not (instance.origin.settings and instance.setups):
        return None
    from ...tables.survey import read_again

    set_up_for = partial(read_again, instance.origin)
    as_read = set_up_for({})
    if as_read.setups != instance.setups or _families(as_read) != _families(instance):
        return None  # it has been changed since
    try:
        again = set_up_for(products)
    except InputError:
        products = {m: product for m, product in products.items() if _knows(set_up_for, m, product)}
        again = set_up_for(products)
    jobs, machines, families = [], [], {}
    for job, twin in zip(instance.jobs, again.jobs, strict=True):
        for step, (family, _) in enumerate(twin.steps()):
            job = with_step(job, step, family=family)
        jobs.append(job)
    twins = {machine.name: machine for machine in again.machines}
    for machine in instance.machines:
        own, read = machine.initial_family, twins[machine.name]
        if machine.name in products and read.initial_family is not None:
            families[machine.name, products[machine.name]] = read.initial_family
        if own is not None and (
            read.setups is None or own not in again.setups[read.setups].families
        ):
            own = read.initial_family
        machines.append(changed(machine, setups=read.setups, initial_family=own))
    merged = changed(instance, jobs=tuple(jobs), machines=tuple(machines), setups=again.setups)
    return merged.with_origin(again.origin), families


def _families(instance: Instance) -> list[object]:
    jobs = [(job.name, [family for family, _ in job.steps()]) for job in instance.jobs]
    return [jobs, [(machine.name, machine.setups) for machine in instance.machines]]


def _knows(set_up_for: Callable[[Mapping[str, str]], Instance], machine: str, product: str) -> bool:
    try:
        set_up_for({machine: product})
    except InputError:
        return False
    return True


def _known(instance: Instance, gone: set[tuple[str, str]]) -> Families:
    """Of these machines and products, those that today's setup tables have a row for."""
    of_product = {
        instance.origin.products[job.name]: job.family or job.name
        for job in instance.jobs
        if job.name in instance.origin.products
    }
    listed = {name: set(table.families) for name, table in instance.setups.items()}
    rows = {machine.name: listed.get(machine.setups or "", set()) for machine in instance.machines}
    names = {(machine, name): of_product.get(name, name) for machine, name in gone}
    return {key: family for key, family in names.items() if family in rows.get(key[0], ())}
