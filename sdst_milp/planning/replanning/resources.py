"""The machines, tools and materials of the problem that is left, each starting from its state."""

from collections.abc import Collection

from ...instances.errors import InputError, quoted
from ...instances.schema import Instance, Machine, SetupTable, SharedResource
from ...problem.replanning import Kept
from ...schedule.plan_context import SetUpFor
from ...schedule.plant_state import PlantState
from ...tables.set_up_for import SetupRow
from ..plant import changed
from .past import Past
from .remnants import teardowns


def machines_from_state(
    past: Past, state: PlantState, remnants: list[Kept], terms: Collection[str]
) -> tuple[tuple[Machine, ...], dict[str, SetupTable], dict[str, str]]:
    """The machines, their setup tables, and by machine the family that stands for its state.

    A table gets a further row for a state that it lacks, such as the product of a finished order.
    """
    plant = past.plant
    machines, tables, families = [], dict(plant.instance.setups), {}
    closing, first = teardowns(past, terms), {r.machine: r.start for r in reversed(remnants)}
    for name, machine in plant.machines.items():
        own = state.machines[name]
        begun = own.free_from if own.changeover_from is None else own.changeover_from
        machine = changed(machine, available_from=min(begun, first.get(name, begun)))
        if machine.setups_when_closed and own.changeover_until and name in first:
            machine = _open_between(machine, past.now, own.changeover_until)
        if machine.cleaning and machine.cleaning.every is not None:
            used = own.clean_used or 0
            if name in first:  # remnants must fit under the limit, and may bring the wear
                used = min(used, machine.cleaning.every) if machine.cleaning.takes else 0
            machine = changed(machine, cleaning=changed(machine.cleaning, used=used))
        if machine.setups and (own.set_up_for or name in first):
            row = _changeovers(past, machine, own.set_up_for)
            teardown = (closing[name][1] if name in closing else 0) if name in first else None
            size = len(plant.instance.setups[machine.setups].families)
            label = own.product or machine.initial_family or f"the state of {name}"
            # Work of no length would fit before a remnant, and take the changeover from it.
            is_guarded = name in first and any(
                plant.length(key, name) == 0 and key not in past.started for key in plant.steps
            )
            tables[machine.setups], families[name] = _with_state(
                tables[machine.setups], size, label, row, teardown, is_guarded
            )
            machine = changed(machine, initial_family=families[name])
        machines.append(machine)
    return tuple(machines), tables, families


def _open_between(machine: Machine, begin: float, end: float) -> Machine:
    """Open a machine, so that a remnant that stands for a changeover does not pause."""
    downtime = tuple((max(a, end), b) for a, b in machine.downtime if b > end)
    overtime = (*machine.overtime, (begin, end)) if machine.shifts else machine.overtime
    return changed(machine, downtime=downtime, overtime=overtime)


def _changeovers(past: Past, machine: Machine, state: SetUpFor | None) -> SetupRow:
    """The changeovers from a machine's state to each family of its table."""
    plant = past.plant
    table = plant.instance.setups[machine.setups or ""]
    size = len(table.families)
    from_nothing = SetupRow(table.initial or (0,) * size, (0,) * size, (False,) * size)
    if state is None:
        if machine.initial_family is None:
            return from_nothing
        return _row_of(table, table.families.index(machine.initial_family), size)
    try:
        return past.changeovers_from(machine.name, state) or from_nothing
    except InputError as error:
        if all(
            key in past.started or plant.length(key, machine.name) is None for key in plant.steps
        ):
            return from_nothing
        raise InputError(
            f"{quoted(machine.name)} was left set up for {quoted(state['product'])}, and the "
            f"changeovers from that are unknown: {error}. Keep it in the tables, or give the "
            "line's family in a floor table, with all that has run there"
        ) from None


def _row_of(table: SetupTable, index: int, size: int) -> SetupRow:
    costs = table.costs[index][:size] if table.costs else (0,) * size
    cleans = table.cleans[index][:size] if table.cleans else (False,) * size
    return SetupRow(
        table.times[index][:size], tuple(c or 0 for c in costs), tuple(map(bool, cleans))
    )


def _with_state(
    table: SetupTable,
    size: int,
    label: str,
    row: SetupRow,
    teardown: float | None,
    is_guarded: bool,
) -> tuple[SetupTable, str]:
    """Find or add a family that stands for a machine's state. Returns the table and its name.

    Its changeovers to the first `size` families are `row`. A `teardown` is given if the machine has
    remnants: they are of this family, so it must follow itself at no cost. If it `is_guarded`,
    changing over to it is forbidden.
    """
    if label in table.families and not is_guarded:
        index = table.families.index(label)
        own = _row_of(table, index, len(table.families))
        is_free = (own.times[index], own.costs[index], own.cleans[index]) == (0, 0, False)
        suits = teardown is None or (
            is_free and teardown == (table.final or [0] * (index + 1))[index]
        )
        if suits and _row_of(table, index, size) == tuple(map(tuple, row)):
            return table, label
    while label in table.families:
        label += "'"
    further = len(table.families) + 1 - size

    def grown(
        matrix: tuple[tuple[object, ...], ...],
        last: tuple[object, ...],
        nothing: object,
        into: object,
    ) -> object:
        return (*((*line, into) for line in matrix), (*last, *[nothing] * further))

    n = len(table.families)
    costs = table.costs or (((0,) * n,) * n if any(row.costs) else None)
    cleans = table.cleans or (((False,) * n,) * n if any(row.cleans) else None)
    return changed(
        table,
        families=(*table.families, label),
        times=grown(table.times, row.times, 0, None if is_guarded else 0),
        costs=costs and grown(costs, row.costs, 0, 0),
        cleans=cleans and grown(cleans, row.cleans, False, False),
        initial=table.initial and (*table.initial, 0),
        final=table.final and (*table.final, teardown or 0),
    ), label


def with_moves(instance: Instance) -> Instance:
    """The instance with the tools' moves that only started work can make necessary."""
    known, moves = instance.shared_resources, instance.origin.moves.items()
    missing = {
        t: changed(known[t], move=time) for t, time in moves if t in known and not known[t].move
    }
    return changed(instance, resources=instance.resources | missing) if missing else instance


def resources_from_state(today: Instance, state: PlantState) -> dict[str, SharedResource | int]:
    """The crews and tools, each tool on the machine that used it last.

    A crew of one is closed until it has finished the changeover for a cancelled job.
    """
    resources, known = dict(today.resources), today.shared_resources
    for tool, machine in state.tools.items():
        if isinstance(own := resources.get(tool), SharedResource):
            resources[tool] = changed(own, on=machine if machine in state.machines else None)
    for each in state.machines.values():
        if (crew := each.changeover_crew or "") in known and known[crew].count == 1:
            downtime = *known[crew].downtime, (state.now, each.changeover_until)
            resources[crew] = known[crew] = changed(known[crew], downtime=downtime)
    return resources
