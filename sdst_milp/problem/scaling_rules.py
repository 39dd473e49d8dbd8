"""Turns an instance's plant rules, and what a replan must keep, into a problem's `Rules`."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..instances.decimals import THOUSAND, thousandths
from ..instances.jobs import Step
from ..instances.schema import Instance, Machine, SharedResource
from .arrays import FORBIDDEN
from .hours import Hours, stated_hours
from .problem import Problem
from .replanning import Replanning
from .rules import CleaningRule, LongestWait, MachineHours, Material, Resource, Rules, Wait


def times_in_rules(
    instance: Instance, steps: Sequence[Step], replanning: Replanning | None
) -> list[float]:
    """All the times that the rules state, each of which must be a whole number of ticks."""
    times: list[float | Fraction] = []
    resources = instance.shared_resources.values()
    owners: list[Machine | SharedResource] = [*instance.machines, *resources]
    for owner in owners:
        shifts = ((owner.shifts.period, 0), *owner.shifts.open) if owner.shifts else ()
        times += [time for each in (*shifts, *owner.overtime, *owner.downtime) for time in each]
    times += [resource.move for resource in resources]
    times += [m.cleaning.takes or 0 for m in instance.machines if m.cleaning]
    times += [time for arrivals in instance.materials.values() for time, _ in arrivals]
    for job in instance.jobs:
        if job.after:
            times += [*job.waits.values(), *job.longest_waits.values()]
    times += [time for step in steps for time in (step.lag, step.max_lag, step.fixed_start) if time]
    if replanning:
        times += replanning.not_before.values()
        times += [time for kept in replanning.kept for time in (kept.setup_start, kept.start)]
    return [float(time) for time in times]


def with_rules(problem: Problem, instance: Instance, steps: Sequence[Step]) -> Problem:
    """The problem with the rules of its instance, whose operations are `steps`."""
    jobs, machines, ticks = instance.jobs, instance.machines, problem.ticks
    last = dict(zip(problem.names.jobs, problem.last_operation.tolist(), strict=True))
    followers = [(job, int(problem.first_operation[j])) for j, job in enumerate(jobs) if job.after]
    waits = [
        Wait(last[before], op, ticks(wait))
        for job, op in followers
        for before, wait in job.waits.items()
    ]
    waits += [Wait(op - 1, op, ticks(step.lag)) for op, step in enumerate(steps) if step.lag]
    longest_waits = [
        LongestWait(last[before], op, ticks(wait))
        for job, op in followers
        for before, wait in job.longest_waits.items()
    ]
    longest_waits += [
        LongestWait(op - 1, op, ticks(step.max_lag))
        for op, step in enumerate(steps)
        if step.max_lag is not None
    ]
    cleaners = _cleaning_crews(instance)
    resources = _binding_resources(problem, instance, steps, cleaners)
    scarce = {resource.name: r for r, resource in enumerate(resources)}
    tools = (tuple(scarce[tool] for tool in step.tools if tool in scarce) for step in steps)
    hours = tuple(_machine_hours(problem, machine) for machine in machines)
    ever_closes = set(hours) != {MachineHours()}
    may_pause = ever_closes or any(resource.hours != Hours() for resource in resources)
    rules = Rules(
        hours=hours if ever_closes else (),
        non_resumable=frozenset(op for op, s in enumerate(steps) if may_pause and not s.resumable),
        resources=resources,
        crew={k: scarce[m.crew] for k, m in enumerate(machines) if m.crew in scarce},
        tools={op: held for op, held in enumerate(tools if scarce else ()) if held},
        waits=tuple(waits),
        fixed_start={
            op: ticks(s.fixed_start) for op, s in enumerate(steps) if s.fixed_start is not None
        },
        penalty={
            j: round(job.penalty * THOUSAND) // int(problem.units.penalty * THOUSAND)
            for j, job in enumerate(jobs)
            if job.penalty is not None
        },
        same_order=instance.same_order and problem.has_routes,
        longest_waits=tuple(longest_waits),
        holds={op: step.holds for op, step in enumerate(steps) if step.holds},
        cleaning_crew={k: scarce[crew] for k, crew in cleaners.items() if crew in scarce},
        materials=_scarce_materials(problem, instance, steps),
    )
    rules = _with_cleaning(rules, problem, instance, steps)
    return _with_orders(replace(problem, rules=rules), instance)


def _machine_hours(problem: Problem, machine: Machine) -> MachineHours:
    work = stated_hours(machine, problem.ticks)
    return MachineHours(work, Hours() if machine.setups_when_closed else work)


def _cleaning_crews(instance: Instance) -> dict[int, str]:
    """By machine that can be cleaned at all, the crew that does it in place of its own."""
    crews = {}
    for k, machine in enumerate(instance.machines):
        if machine.cleaning and machine.cleaning.crew and machine.cleaning.crew != machine.crew:
            has_cleans = machine.setups and instance.setups[machine.setups].cleans
            if has_cleans or machine.cleaning.every is not None:
                crews[k] = machine.cleaning.crew
    return crews


def _binding_resources(
    problem: Problem, instance: Instance, steps: Sequence[Step], cleaners: Mapping[int, str]
) -> tuple[Resource, ...]:
    """The resources that can run short, close or move, or that relieve a crew which can."""
    users: dict[str, list[int]] = {name: [] for name in instance.resources}
    for op, step in enumerate(steps):
        for tool in step.tools:
            users[tool].append(op)
    # A machine holds at most one of a resource as its crew, and one as a tool.
    most = Counter([*(machine.crew for machine in instance.machines), *cleaners.values()])
    resources = {}
    for name, given in instance.shared_resources.items():
        most[name] += min(len(users[name]), problem.eligible[:, users[name]].any(axis=1).sum())
        move = problem.ticks(given.move) if users[name] else 0
        on = problem.names.machines.index(given.on) if given.on and move else None
        count = int(min(given.count, most[name]))
        resources[name] = Resource(name, count, stated_hours(given, problem.ticks), move, on)
    binding = {
        name
        for name, each in resources.items()
        if each.count and (each.count < most[name] or each.hours != Hours() or each.move)
    }
    binding |= {crew for k, crew in cleaners.items() if instance.machines[k].crew in binding}
    return tuple(resource for name, resource in resources.items() if name in binding)


def _with_cleaning(
    rules: Rules, problem: Problem, instance: Instance, steps: Sequence[Step]
) -> Rules:
    """The rules with each machine's limit on wear. Wear counts in its own largest common unit."""
    limits = {
        k: machine.cleaning
        for k, machine in enumerate(instance.machines)
        if machine.cleaning and machine.cleaning.every is not None
    }
    if not limits:
        return rules
    wear = np.maximum(problem.processing, 0) * int(problem.time_unit * THOUSAND)
    stated = {op: step.wear for op, step in enumerate(steps) if step.wear is not None}
    wear[:, list(stated)] = thousandths(list(stated.values()))
    wear *= problem.eligible & np.isin(range(problem.n_machines), list(limits))[:, None]
    amounts = thousandths([(limit.every or 0, limit.used) for limit in limits.values()])
    unit = math.gcd(np.gcd.reduce(wear, axis=None), *amounts.ravel()) or THOUSAND
    cleaning = {
        k: CleaningRule(every, problem.ticks(limit.takes or 0), used)
        for (k, limit), (every, used) in zip(
            limits.items(), (amounts // unit).tolist(), strict=True
        )
    }
    return replace(rules, cleaning=cleaning, wear=wear // unit, wear_unit=Fraction(unit, THOUSAND))


def _scarce_materials(
    problem: Problem, instance: Instance, steps: Sequence[Step]
) -> tuple[Material, ...]:
    """The materials whose stock at time 0 does not cover all their uses."""
    uses: dict[str, dict[int, int]] = {name: {} for name in instance.materials}
    makes: dict[str, dict[int, int]] = {name: {} for name in instance.materials}
    for op, step in enumerate(steps if instance.materials else ()):
        for amounts, by_material in ((step.uses, uses), (step.makes, makes)):
            for name in filter(amounts.get, amounts):
                by_material[name][op] = round(amounts[name] * THOUSAND)
    materials = []
    for name, listed in instance.materials.items():
        arrivals: Counter[int] = Counter()
        for time, amount in listed:
            arrivals[problem.ticks(time)] += round(amount * THOUSAND)
        if arrivals[0] < sum(uses[name].values()):
            parts = +arrivals, uses[name], makes[name]
            unit = math.gcd(*(amount for part in parts for amount in part.values()))
            came, used, made = ({key: n // unit for key, n in part.items()} for part in parts)
            in_order = tuple(sorted(came.items()))
            materials.append(Material(name, Fraction(unit, THOUSAND), in_order, used, made))
    return tuple(materials)


def _with_orders(problem: Problem, instance: Instance) -> Problem:
    """The problem with its lots grouped. The longest lot carries its order's weights and penalty.

    So an order counts once, and no regular objective gets higher when its lots are taken apart.
    """
    lots: dict[str, list[int]] = {}
    for j, job in enumerate(instance.jobs):
        if job.order is not None:
            lots.setdefault(job.order, []).append(j)
    if all(len(jobs) == 1 for jobs in lots.values()):
        return problem
    work = np.add.reduceat(problem.shortest, problem.first_operation[:-1])
    orders = [sorted(jobs, key=lambda j: -work[j]) for jobs in lots.values() if len(jobs) > 1]
    counts = np.ones(problem.n_jobs, dtype=np.int64)
    counts[[job for jobs in orders for job in jobs[1:]]] = 0
    penalty = {job: cost * int(counts[job]) for job, cost in problem.rules.penalty.items()}
    return replace(
        problem,
        weight=problem.weight * counts,
        earliness_weight=problem.earliness_weight * counts,
        rules=replace(problem.rules, orders=tuple(map(tuple, orders)), penalty=penalty),
    )


def around_earlier_plan(problem: Problem, replanning: Replanning) -> Problem:
    """The problem with each kept operation tied to its machine and its start."""
    names, rules, ticks = problem.names, problem.rules, problem.ticks
    first = dict(zip(names.jobs, problem.first_operation.tolist(), strict=False))
    kept = {first[row.job] + row.operation: row for row in replanning.kept}
    number = {name: k for k, name in enumerate(names.machines)}
    not_before = {number[name]: ticks(time) for name, time in replanning.not_before.items()}
    processing, begun = problem.processing.copy(), {}
    for op, row in kept.items():
        k = number[row.machine]
        processing[np.arange(problem.n_machines) != k, op] = FORBIDDEN
        if ticks(row.setup_start) < not_before.get(k, 0):
            begun[op] = ticks(row.setup_start)
    running = set(problem.job_of[list(kept)].tolist())
    running.update(*(lots for lots in rules.orders if not running.isdisjoint(lots)))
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
