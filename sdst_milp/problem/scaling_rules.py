"""From an instance's version 2 fields, and from an earlier plan, to a problem's Rules."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ..instances.decimals import THOUSAND
from ..instances.jobs import Step
from ..instances.schema import Instance, Machine
from .arrays import FORBIDDEN
from .calendars import Calendars, Hours, Stretch, calendars_of, hours_of
from .problem import Problem
from .replanning import Replanning
from .rules import Precedence, Resource, Rules


def times_in_rules(instance: Instance, replanning: Replanning | None) -> list[float]:
    """They count in the instance's step like any other time."""
    times: list[float | Fraction] = []
    for machine in instance.machines:
        shifts = ((machine.shifts.period, 0), *machine.shifts.open) if machine.shifts else ()
        times += [time for stretch in (*shifts, *machine.downtime) for time in stretch]
    for job in instance.jobs:
        if job.after or job.fixed_start or job.operations:
            times += [*job.waits.values(), job.fixed_start or 0]
            times += [time for s in job.operations or () for time in (s.lag, s.fixed_start or 0)]
    if replanning:
        times += replanning.not_before.values()
        times += [time for kept in replanning.kept for time in (kept.setup_start, kept.start)]
    return [float(time) for time in times]


def with_rules(problem: Problem, replanning: Replanning | None) -> Problem:
    instance, ticks = problem.instance, partial(_in_units, problem.units.time)
    steps = list(enumerate(step for job in instance.jobs for step in job.route()))
    number = {job.name: j for j, job in enumerate(instance.jobs)}
    resources = _scarce_resources(problem, steps)
    scarce = {resource.name: r for r, resource in enumerate(resources)}
    tools = {op: tuple(scarce[t] for t in step.tools if t in scarce) for op, step in steps}
    calendars = _calendars(instance.machines, ticks)
    rules = Rules(
        calendars=calendars,
        non_resumable=frozenset(op for op, step in steps if calendars and not step.resumable),
        resources=resources,
        crew={k: scarce[m.crew] for k, m in enumerate(instance.machines) if m.crew in scarce},
        tools={op: held for op, held in tools.items() if held},
        precedences=tuple(
            Precedence(number[before], j, ticks(wait))
            for j, job in enumerate(instance.jobs)
            for before, wait in job.waits.items()
        ),
        lag={op: ticks(step.lag) for op, step in steps if step.lag},
        fixed_start={op: ticks(s.fixed_start) for op, s in steps if s.fixed_start is not None},
        penalty={
            j: _in_units(problem.units.penalty, job.penalty)
            for j, job in enumerate(instance.jobs)
            if job.penalty is not None
        },
        same_order=instance.same_order and problem.has_routes,
    )
    problem = replace(problem, rules=rules)
    return _around_earlier_plan(problem, replanning) if replanning else problem


def _in_units(unit: Fraction, value: float | Fraction) -> int:
    return round(value * THOUSAND) // int(unit * THOUSAND)


def _calendars(machines: Sequence[Machine], ticks: Callable[[float], int]) -> Calendars | None:
    def scaled(stretches: Sequence[tuple[float, float]]) -> list[Stretch]:
        return [(ticks(begin), ticks(end)) for begin, end in stretches]

    work = [
        hours_of(
            ticks(machine.shifts.period) if machine.shifts else 0,
            scaled(machine.shifts.open if machine.shifts else ()),
            scaled(machine.downtime),
        )
        for machine in machines
    ]
    setup = [Hours() if m.setups_when_closed else h for m, h in zip(machines, work, strict=True)]
    return calendars_of(work, setup) if set(work) != {Hours()} else None


def _scarce_resources(problem: Problem, steps: list[tuple[int, Step]]) -> tuple[Resource, ...]:
    """A machine holds one of a resource as its crew at most, and one as a tool."""
    users: dict[str, list[int]] = {name: [] for name in problem.instance.resources}
    for op, step in steps:
        for tool in step.tools:
            users[tool].append(op)
    crews = Counter(machine.crew for machine in problem.instance.machines)
    return tuple(
        Resource(name, count)
        for name, count in problem.instance.resources.items()
        if count
        < crews[name] + min(len(users[name]), problem.eligible[:, users[name]].any(axis=1).sum())
    )


def _around_earlier_plan(problem: Problem, replanning: Replanning) -> Problem:
    instance, rules, ticks = problem.instance, problem.rules, partial(_in_units, problem.units.time)
    first = dict(
        zip((job.name for job in instance.jobs), problem.first_operation.tolist(), strict=False)
    )
    number = {machine.name: k for k, machine in enumerate(instance.machines)}
    not_before = {number[name]: ticks(time) for name, time in replanning.not_before.items()}
    kept = {first[row.job] + row.operation: row for row in replanning.kept}
    processing, begun = problem.processing.copy(), {}
    for op, row in kept.items():
        k = number[row.machine]
        processing[np.arange(problem.n_machines) != k, op] = FORBIDDEN
        if ticks(row.setup_start) < not_before.get(k, 0):
            begun[op] = ticks(row.setup_start)
    running = set(problem.job_of[list(kept)].tolist())
    rules = replace(
        rules,
        non_resumable=rules.non_resumable.difference(kept),
        fixed_start={**rules.fixed_start, **{op: ticks(row.start) for op, row in kept.items()}},
        penalty={job: cost for job, cost in rules.penalty.items() if job not in running},
        not_before=not_before,
        begun=begun,
        earlier_setup_start={
            first[job] + step: ticks(t) for (job, step), t in replanning.setup_starts.items()
        }
        | {op: ticks(row.setup_start) for op, row in kept.items()},
        earlier_plan=[
            [first[job] + step for job, step in replanning.earlier.get(name, ())] for name in number
        ],
    )
    return replace(problem, processing=processing, rules=rules)
