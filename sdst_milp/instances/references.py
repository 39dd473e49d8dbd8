"""Checks what spans several records of an instance, such as names that refer to others."""

import graphlib
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from ..runtime.log import log
from .errors import InputError, located, quoted, suggestion, unknown
from .jobs import Job, Step
from .limits import MAX_OPERATION_MACHINE_PAIRS, MAX_OPERATIONS, MAX_PRECEDENCES
from .machines import Machine, SetupTable
from .objectives import Objective, objective_name, ranks_of
from .resources import SharedResource

_NEED_DUE_DATES = ("max_lateness", "total_tardiness")
_ZERO_WITHOUT_DUE_DATES = ("tardy_jobs", "max_tardiness", "total_earliness")
_SHARED_BY_LOTS = ("release", "due", "weight", "earliness_weight", "delivery", "penalty")
_SHOWN_JOBS = 12
_NO_RESOURCES = "; give its count under 'resources'"

_Jobs = Sequence[Job]
_Tables = Mapping[str, SetupTable]
_Resources = Mapping[str, SharedResource]


def check_references(
    jobs: _Jobs, machines: Sequence[Machine], setups: _Tables, resources: Collection[str]
) -> None:
    """Refuse a name that is used twice, or that refers to something which the instance lacks."""
    _check_unique("jobs", (job.name for job in jobs))
    _check_unique("machines", (machine.name for machine in machines))
    for name, table in setups.items():
        _check_unique(f"setups.{name}.families", table.families)
    check_size(sum(len(job.operations or [job]) for job in jobs), len(machines))
    for index, machine in enumerate(machines):
        _check_machine(f"machines[{index}] ({quoted(machine.name)})", machine, setups, resources)
    if setups and all(machine.setups is None for machine in machines):
        raise InputError("setups: no machine uses a table; name it under the machine's 'setups'")
    _check_jobs(jobs, {machine.name: machine.setups for machine in machines}, setups, resources)
    _check_precedences(jobs)


def _place(jobs: _Jobs, index: int) -> str:
    return f"jobs[{index}] ({quoted(jobs[index].name)})"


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


def _check_machine(
    place: str, machine: Machine, setups: _Tables, resources: Collection[str]
) -> None:
    if machine.setups is not None and machine.setups not in setups:
        raise unknown("setup table", machine.setups, setups).at(place)
    if machine.initial_family is not None:
        if machine.setups is None:
            raise InputError(f"{place}: 'initial_family' needs a setup table, named under 'setups'")
        if machine.initial_family not in setups[machine.setups].families:
            raise _unlisted(machine.initial_family, machine.setups, setups).at(place)
    cleaners = machine.cleaning.crew if machine.cleaning else None
    for field, crew in (("crew", machine.crew), ("cleaning.crew", cleaners)):
        if crew is not None and crew not in resources:
            raise unknown("resource", crew, resources, _NO_RESOURCES).at(f"{place}.{field}")


def _check_jobs(
    jobs: _Jobs, table_of: Mapping[str, str | None], setups: _Tables, resources: Collection[str]
) -> None:
    """Refuse an unknown machine or tool, or a family that an eligible machine's table lacks."""
    listed = {name: set(table.families) for name, table in setups.items()}
    one_for_each_table = {table: machine for machine, table in table_of.items()}.values()
    for index, job in enumerate(jobs):
        for family, processing in job.steps():
            for machine in processing if isinstance(processing, dict) else one_for_each_table:
                if machine not in table_of:
                    raise unknown("machine", machine, table_of).at(_place(jobs, index))
                if (table := table_of[machine]) and family not in listed[table]:
                    raise _unlisted(family, table, setups).at(_place(jobs, index))
        for step, tools in enumerate([job.tools, *(o.tools for o in job.operations or ())], -1):
            for tool in tools or ():
                if tool not in resources:
                    place = _place(jobs, index) + ("" if step < 0 else f".operations[{step}]")
                    raise unknown("resource", tool, resources, _NO_RESOURCES).at(f"{place}.tools")


def _unlisted(family: str, table: str, setups: _Tables) -> InputError:
    hint = suggestion(family, setups[table].families)
    return InputError(f"family {quoted(family)} is not in setup table {quoted(table)}{hint}")


def _check_precedences(jobs: _Jobs) -> None:
    """Refuse an unknown job under `after`, and jobs that wait for each other in a cycle."""
    after = {job.name: job.after for job in jobs if job.after}
    if (count := sum(map(len, after.values()))) > MAX_PRECEDENCES:
        raise InputError(f"jobs: {count:,} entries under 'after'; the limit is {MAX_PRECEDENCES:,}")
    position = {job.name: index for index, job in enumerate(jobs)}
    for name, others in after.items():
        for other in others:
            if other not in position:
                raise unknown("job", other, position).at(f"{_place(jobs, position[name])}.after")
    try:
        graphlib.TopologicalSorter(after).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        shown = [quoted(name) for name in cycle]
        if len(cycle) > _SHOWN_JOBS + 2:
            shown[_SHOWN_JOBS:-1] = [f"{len(cycle) - _SHOWN_JOBS - 1:,} more"]
        place = _place(jobs, position[cycle[0]])
        raise InputError(f"{place}.after: a cycle, {' after '.join(shown)}") from None


def check_objective(objective: Objective, jobs: _Jobs) -> None:
    """Refuse an objective that needs due dates which no job has, or that ignores a penalty."""
    terms = dict.fromkeys(term for rank in ranks_of(objective) for term in rank)
    if all(job.due is None for job in jobs):
        for term in terms:
            if term in _NEED_DUE_DATES:
                raise InputError(f"objective: {term} needs at least one job with a due date")
            if term in _ZERO_WITHOUT_DUE_DATES:
                log.warning("No job has a due date, so %s is 0 for every plan.", term)
    if "total_penalty" in terms:
        return
    for index, job in enumerate(jobs):
        if job.penalty is not None:
            raise InputError(
                f"{_place(jobs, index)}.penalty: the job may be left out, so the objective must "
                f"have total_penalty, as in '{objective_name(objective)} + total_penalty'"
            )


def check_process_rules(
    jobs: _Jobs, machines: Sequence[Machine], resources: _Resources, materials: Collection[str]
) -> None:
    """Refuse holds, moves, materials and lots that name something unknown, or make no sense."""
    names = [machine.name for machine in machines]
    _check_one_period(machines, resources)
    for name, resource in resources.items():
        if resource.on is not None and resource.on not in names:
            raise unknown("machine", resource.on, names).at(f"resources.{name}.on")
    first_lots: dict[str, Job] = {}
    for index, job in enumerate(jobs):
        place, route = _place(jobs, index), job.route()
        if job.order is not None:
            _check_lot(place, job, first_lots.setdefault(job.order, job))
        for number, step in enumerate(route):
            with located(f"{place}.operations[{number}]" if job.operations else place):
                _check_step(step, resources, materials)
                if step.holds:
                    _check_hold(step, route[number + 1], names)


def _check_one_period(machines: Sequence[Machine], resources: _Resources) -> None:
    periods = {f"resources.{name}": r.shifts.period for name, r in resources.items() if r.shifts}
    if not periods:
        return
    periods |= {f"machine {quoted(m.name)}": m.shifts.period for m in machines if m.shifts}
    first, period = next(iter(periods.items()))
    for owner, other in periods.items():
        if other != period:
            raise InputError(
                f"{first}.shifts: the period is {period}, but {other} for {owner}; where a "
                "resource has shifts, all shifts must have one period"
            )


def _check_lot(place: str, lot: Job, first: Job) -> None:
    for name in _SHARED_BY_LOTS:
        own, other = getattr(lot, name), getattr(first, name)
        if own != other:
            own, other = ("none" if value is None else value for value in (own, other))
            raise InputError(
                f"{place}.{name}: is {own}, but {other} for {quoted(first.name)}; the lots of "
                f"order {quoted(lot.order)} must agree in it"
            )


def _check_step(step: Step, resources: _Resources, materials: Collection[str]) -> None:
    for material in (*step.uses, *step.makes):
        if material not in materials:
            raise unknown("material", material, materials, "; give its arrivals under 'materials'")
    times = step.processing.values() if isinstance(step.processing, dict) else [step.processing]
    for tool in step.tools:
        if resources[tool].move and not all(times):
            raise InputError(f"{quoted(tool)} has a 'move', so the processing time must be above 0")


def _check_hold(step: Step, following: Step, machines: list[str]) -> None:
    own, others = (
        each.processing if isinstance(each.processing, dict) else machines
        for each in (step, following)
    )
    for machine in own:
        if machine in others:
            cause = "it holds its machine for the next step"
            raise InputError(f"{cause}, so {quoted(machine)} cannot do both")
