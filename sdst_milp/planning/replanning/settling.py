"""Reads the moment, the earlier plan and the floor, and settles the situation from them."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from ...instances.errors import InputError, located
from ...instances.schema import Instance
from ...schedule.plan_rows import ReadPlan
from ...tables.floor import Floor, FloorRow, read_floor, with_floor
from ..dates import Duration, When, length_of, tidy, time_of
from ..plant import Plant
from .clock import beginning_earlier, lead_for, retimed
from .earlier import Work, earlier_plan, on_grid, renamed_lots
from .floor import FloorReader, is_corrected
from .frozen import wanted_work
from .past import Past, settle
from .resources import with_moves
from .situation import Situation
from .state import StateFinder, settle_reported_setups


def situation_of(
    instance: Instance,
    earlier: ReadPlan,
    now: When | None = None,
    freeze: Duration = 0,
    floor: "Floor | None" = None,
    terms: Collection[str] = (),
) -> Situation:
    """Settle what has happened by `now`, and state what is left.

    Without `now` it is the moment of the earlier plan, if that is a replan, and otherwise 0.
    The problem that is left differs from the whole by a constant in each term of the objective,
    and in these further `terms`, such as "makespan".
    """
    before = earlier.state
    with located("now"):
        present = (before.now if before else 0) if now is None else time_of(now, instance.calendar)
        if before and on_grid(present) < on_grid(before.now):
            since = Plant(instance).when(before.now)
            raise InputError(
                f"is before {since}, up to which {earlier.name} holds what has happened"
            )
        present = on_grid(present)
    with located("freeze"):
        frozen_for = on_grid(length_of(freeze, instance.calendar))
    instance = with_floor(instance, floor)
    if instance.origin.floor and now is None:
        raise InputError("a floor table needs the moment that it speaks of; give --now")
    reported = [] if now is None else _floor_rows(instance, earlier, present)
    instance = with_moves(instance.with_origin(replace(instance.origin, floor=())))
    names = renamed_lots(earlier.schedule, instance)
    reported = [replace(row, job=names.get(row.job or "", row.job)) for row in reported]
    with located(earlier.name):
        rows = [row._replace(job=names.get(row.job, row.job)) for row in earlier.schedule]
        plan = earlier_plan(rows, instance, present)
    remarks = list(_remarks_on_overlap(instance, plan, earlier.name))
    starts = [work.setup_start for work in plan if work.operation is not None]
    starts += [row.start for row in reported if row.job and row.start is not None]
    first = min(starts, default=0)
    if lead := lead_for(instance, first) if first < present + frozen_for else 0:
        with located(earlier.name):
            instance = beginning_earlier(instance, lead)
        plan, reported = retimed(plan, lead), retimed(reported, lead)
        before, present = before and before.on_clock(instance, 1, lead), tidy(present + lead)
        start = instance.calendar and instance.calendar.moment(0)
        remarks.append(f"Work began before today's plan start, so times count from {start}.")

    plant = Plant(instance, lead)
    facts = FloorReader(reported, plant, plan, before.now if before else -math.inf, present).facts
    past = Past(plant, plan, facts, before, present)
    settle(past)
    settle_reported_setups(past)
    found, horizon = StateFinder(past), tidy(present + frozen_for)
    terms = {*terms, *(term for rank in instance.ranks for term in rank)}
    situation = Situation(
        past, found.state, terms, remarks + found.notes, wanted_work(past, horizon)
    )
    # Work beyond the freeze was wanted only for the sake of work within it, so it is not "freed".
    within = {work.key for work in plan if work.setup_start < horizon}
    situation.freed = {key: reason for key, reason in situation.freed.items() if key in within}
    return situation


def _floor_rows(instance: Instance, earlier: ReadPlan, now: float) -> list[FloorRow]:
    """Read today's floor tables. For other machines, the plan's own sheet counts if corrected."""
    reported = read_floor(instance.origin.floor, instance, earlier.schedule, now)
    if not earlier.floor:
        return reported
    named = {row.machine for row in reported}
    own = read_floor(earlier.floor, instance, earlier.schedule, now)
    own = [row for row in own if row.machine not in named]
    planned = [row for row in earlier.schedule if row.machine not in named]
    return reported + own if is_corrected(own, planned, instance, now) else reported


def _remarks_on_overlap(instance: Instance, plan: list[Work], name: str) -> Iterator[str]:
    """Refuse a plan that has nothing to do with the instance, and remark on one that has little."""
    if plan and all(work.operation is None for work in plan):
        if {work.machine for work in plan}.isdisjoint(m.name for m in instance.machines):
            raise InputError(f"{name}: has no job or machine in common with the instance")
        yield "No job of the earlier plan is in today's instance."
