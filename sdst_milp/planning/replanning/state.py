"""Works out the state in which the past leaves each machine and tool."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ...instances.errors import InputError, listing, located, quoted
from ...instances.schema import Machine
from ...schedule.plan_context import SetUpFor
from ...schedule.plant_state import MachineState, PlantState
from ...tables.set_up_for import changeovers_from
from .earlier import Work
from .past import Past
from .stock import shortages, stock_state
from .wear import wear_after


def settle_reported_setups(past: Past) -> None:
    """Work out the setup before each operation that the floor reports, as it gives only starts.

    After the planned predecessor it is the planned setup, and otherwise that of today's tables.
    If there was no time for it, it did not take place.
    """
    plant, plan, floor = past.plant, past.plan, past.floor
    planned_before: dict[tuple[object, ...], Work | None] = {}
    last: dict[str, Work] = {}
    for work in plan:
        planned_before[work.job, work.planned_as, work.machine] = last.get(work.machine)
        last[work.machine] = work
    starts = {(work.job, work.planned_as, work.machine): work.start for work in plan}
    for machine in floor.keys() & plant.machines.keys():
        works, hours = past.by_machine[machine], plant.hours.setup(machine)
        for index, work in enumerate(works):
            before, place = (
                works[index - 1] if index else None,
                (work.job, work.planned_as, machine),
            )
            free = before.end if before else min(work.setup_start, 0)
            is_reported = work.identity in floor[machine].without_changeover
            if (
                work.operation is None
                or is_reported
                or (starts.get(place) == work.start and free <= work.setup_start)
            ):
                continue
            setup, cleans = work.setup, work.cleans
            planned = planned_before.get(place)
            if place not in starts or (planned and planned.job) != (before and before.job):
                setup, cleans = _changeover(past, before, work)
            if (begin := hours.latest_begin(work.start, setup)) < free:
                setup, cleans, begin = 0, False, work.start
            works[index] = replace(work, setup=setup, setup_start=begin, cleans=cleans)
            past.started[work.key] = works[index]


def _changeover(past: Past, before: Work | None, work: Work) -> tuple[float, bool]:
    """The time of a changeover by today's tables, and whether it cleans. 0 if they lack it."""
    plant = past.plant
    table, family = plant.table(work.machine), plant.steps[work.key].family
    if before is None:
        first = plant.changeover(work.machine, plant.machines[work.machine].initial_family, family)
        return first.time, first.cleans
    if table and family in table.families and (state := before.footprint.set_up_for):
        with suppress(InputError):
            if row := past.changeovers_from(work.machine, state):
                column = table.families.index(family)
                return row.times[column] or 0, row.cleans[column]
    return 0, False


class StateFinder:
    """Finds the plant's `state` at `past.now`, and `notes` on what had to be assumed for it."""

    def __init__(self, past: Past) -> None:
        self._past, self._plant = past, past.plant
        self._floor, self._earlier = past.floor, past.earlier
        self._planned: dict[str, list[Work]] = defaultdict(list)  # by machine
        for work in past.plan:
            self._planned[work.machine].append(work)
        self.notes: list[str] = []
        self.state = PlantState(
            now=past.now,
            calendar=self._plant.calendar,
            machines={name: self._machine(own) for name, own in self._plant.machines.items()},
            tools=self._tools(),
            materials=stock_state(past),
            ended=dict(self._ends_of_gone_work()),
        )
        self.notes += shortages(past, self.state)

    def _machine(self, machine: Machine) -> MachineState:
        past, facts = self._past, self._floor.get(machine.name)
        works = past.by_machine[machine.name]
        before, since = self._since_last_replan(machine.name)
        busy = next((work for work in works if work.remaining), None)
        until, crew = self._cancelled_changeover(machine.name, before, since)
        free_from = max(
            past.now, machine.available_from, *map(self._lets_go, works[-1:]), until or 0
        )
        return MachineState(
            assumed=facts is None,
            started=len(past.listed_on(machine.name)),
            running=busy.job if busy else None,
            remaining=busy.remaining if busy else None,
            free_from=free_from,
            changeover_from=self._changeover_from(machine) if free_from == past.now else None,
            changeover_until=until,
            changeover_crew=crew,
            set_up_for=self._set_up_for(machine, before, since, busy),
            clean_used=wear_after(past, machine, self._known(machine.name)),
        )

    def _cancelled_changeover(
        self, machine: str, before: MachineState | None, since: list[Work]
    ) -> tuple[float | None, str | None]:
        """The end and the crew of a changeover that is under way for a job since cancelled.

        No row of the new plan has it, so the state must carry it on to the next replan.
        """
        until, crew = None, None
        if since and since[-1].operation is None:
            until, crew = since[-1].end, self._plant.crew(since[-1])
        elif before and not since and machine not in self._floor:
            until, crew = before.changeover_until, before.changeover_crew
        return (until, crew) if until and until > self._past.now else (None, None)

    def _changeover_from(self, machine: Machine) -> float | None:
        """When the changeover for a machine's next operation began, if that is under way."""
        past, earlier, facts = self._past, self._earlier, self._floor.get(machine.name)
        planned = (work for work in self._planned[machine.name] if work.operation is not None)
        work = next((work for work in planned if work.key not in past.started), None)
        if work is None or (facts and (facts.changing_over != work or facts.family is not None)):
            return None
        before = earlier and work.setup_start < earlier.now and earlier.machines.get(machine.name)
        if before and before.changeover_from is None:
            return None
        free = max([machine.available_from, *(w.end for w in past.by_machine[machine.name][-1:])])
        return work.setup_start if free <= work.setup_start < past.now <= work.start else None

    def _lets_go(self, work: Work) -> float:
        """When started work leaves its machine, as far as that is known by now."""
        if not work.footprint.holds or work.job not in self._plant.jobs:
            return work.end
        step = 0 if work.operation is None else work.operation + 1
        following = self._past.started.get((work.job, step))
        if following is None and work.operation is None and self._is_last_gone_step(work):
            raise InputError(
                f"a finished step of {quoted(work.job)} holds {quoted(work.machine)} for the next "
                "one; keep it in the tables until that has started"
            )
        return max(work.end, following.end if following and work.footprint.holds == "end" else 0)

    def _is_last_gone_step(self, work: Work) -> bool:
        return not any(w.job == work.job and w.start > work.start for w in self._past.works)

    def _known(self, machine: str) -> list[Work]:
        """The work on a machine that the earlier replan had as started."""
        return list(filter(self._past.was_started, self._planned[machine]))

    def _since_last_replan(self, machine: str) -> tuple[MachineState | None, list[Work]]:
        """A machine's state in the earlier replan, if that still stands, and the work since."""
        earlier, works, known = self._earlier, self._past.by_machine[machine], self._known(machine)
        if earlier is None or machine not in earlier.machines:
            return None, works
        counted, done = {work.identity for work in known}, {work.identity for work in works}
        if any(work.operation is not None and work.identity not in done for work in known):
            return None, works  # the floor has corrected some of it
        last = max((work.start for work in known), default=-math.inf)
        since = [work for work in works if work.identity not in counted and work.start >= last]
        since = [work for work in since if work.footprint.set_up_for or work.end > earlier.now]
        return earlier.machines[machine], since

    def _set_up_for(
        self, machine: Machine, before: MachineState | None, since: list[Work], busy: Work | None
    ) -> SetUpFor | None:
        """What a machine is set up for: as the floor says, or else by its last work."""
        facts, line = self._floor.get(machine.name), quoted(machine.name)
        state = before.set_up_for if before else None
        state = since[-1].footprint.set_up_for if since else state
        if facts and facts.family and facts.family != (state or {}).get("product"):
            with located(facts.place):
                if busy and facts.family != self._plant.steps[busy.key].family:
                    raise InputError(
                        f"{line} is running {quoted(busy.job)}, which is another family"
                    )
                return state if busy else self._named(machine, facts.family)
        if machine.setups is None or (facts and facts.family):
            return state
        is_taken_back = self._earlier and not before and self._planned[machine.name]
        if facts and state is None and (since or is_taken_back):
            raise InputError(f"{facts.place}: what is {line} set up for? Give it under 'family'")
        for last in (work for work in since[-1:] if work.operation is not None):
            self._require_same_product(last)
        if not facts and state:
            self._require_agreement(machine, state, since)
        if not facts and since and since[-1].operation is None:
            job, product = quoted(since[-1].job), quoted((state or {})["product"])
            what = "its changeover" if since[-1].start >= self._past.now else "it"
            self.notes.append(
                f"{job} is no longer listed, and {what} is taken to have run, which leaves {line} "
                f"set up for {product}. If not, say so in a floor table."
            )
        done = {work.job for work in self._past.by_machine[machine.name]}
        unlisted = [
            work.job
            for work in self._planned[machine.name]
            if facts and work.operation is None and work.job not in done
            if (self._earlier.now if self._earlier else work.start) <= work.start < self._past.now
        ]
        if unlisted:
            self.notes.append(
                f"Neither the orders nor the floor list {listing(unlisted)}, so {line} is taken "
                "not to have run that."
            )
        return state

    def _named(self, machine: Machine, name: str) -> SetUpFor:
        """Expand a product's or a family's name in the floor table to a machine's full setup."""
        plant = self._plant
        before = self._earlier and self._earlier.machines.get(machine.name)
        begun = [work for work in self._planned[machine.name] if work.start < self._past.now]
        states = [before.set_up_for if before else None, *(w.footprint.set_up_for for w in begun)]
        for state in reversed(states):  # it has the attributes of the order that ran
            if state and state["product"] == name:
                return state
        changeovers_from(plant.instance, machine.name, name)  # refuses one that is unknown
        for (job, operation), step in plant.steps.items():
            if step.family == name:
                return dict(plant.origin.set_up_for(plant.jobs[job], operation))
        return {"product": name}

    def _require_same_product(self, work: Work) -> None:
        """Ask where a machine's last operation is of another product than it was in the plan."""
        today = (work.footprint.set_up_for or {})["product"]
        for planned in (
            w for w in self._planned[work.machine] if w.identity[:2] == work.identity[:2]
        ):
            then = (planned.footprint.set_up_for or {})["product"]
            if then not in (today, work.job, self._plant.steps[work.key].family):
                raise InputError(
                    f"{quoted(work.job)} has run on {quoted(work.machine)}, as {quoted(then)} in "
                    f"the plan and as {quoted(today)} in the tables. Give the line's family in a "
                    "floor table, with all that has run there"
                )

    def _require_agreement(self, machine: Machine, state: SetUpFor, since: list[Work]) -> None:
        """Ask where the tables give a machine another family, for a time after all its work."""
        plant, then = self._plant, max(machine.available_from, self._plant.today_begins)
        ends = [work.end for work in self._past.by_machine[machine.name]]
        began = since[-1].start if since else (self._earlier or self._past).now
        is_later = began < then and max(ends, default=then) <= then
        if not is_later or machine.initial_family in (None, state["product"]):
            return
        table = plant.instance.setups[machine.setups or ""]
        stated = table.times[table.families.index(machine.initial_family or "")]
        with suppress(InputError):
            row = self._past.changeovers_from(machine.name, state)
            if row and all(a is None or a == b for a, b in zip(stated, row.times, strict=True)):
                return
        raise InputError(
            f"the tables have {quoted(machine.name)} set up for {quoted(machine.initial_family)} "
            f"at {plant.when(then)}, but the earlier plan leaves it set up for "
            f"{quoted(state['product'])}. Correct or empty that cell, or give the line's family "
            "in a floor table, with all that has run there"
        )

    def _tools(self) -> dict[str, str]:
        """Where each tool that takes time to move was last used."""
        places = dict(self._earlier.tools) if self._earlier else {}
        works = self._past.works
        known = {work.identity: work for work in self._past.plan if self._past.was_started(work)}
        corrected = known.keys() - {work.identity for work in works}
        for work in (known[each] for each in corrected if known[each].operation is not None):
            places = {tool: at for tool, at in places.items() if tool not in work.footprint.tools}
        settled = set(places)
        for work in sorted(works, key=lambda work: work.start):
            tools = set(work.footprint.tools) - (settled if work.identity in known else set())
            places |= dict.fromkeys(sorted(tools), work.machine)
        return places

    def _ends_of_gone_work(self) -> Iterator[tuple[str, float]]:
        """The end of each job or step that is no longer listed, but that a job still waits for."""
        origin = self._plant.origin
        ends = dict(self._earlier.ended) if self._earlier else {}
        done: dict[str, list[Work]] = defaultdict(list)
        for work in self._past.works:
            if work.operation is None:
                done[work.job].append(work)
                ends[work.job] = max(ends.get(work.job, work.end), work.end)
        last_planned = {work.job: work for work in self._past.plan if work.operation is None}
        for job, waits in origin.awaited.items():
            for other, (least, _) in waits.items():
                last = last_planned.get(other)
                has_ended = last is None or any(
                    w.planned_as == last.planned_as for w in done[other]
                )
                is_unplanned = any(work.planned_as == (None, None) for work in done[other])
                if other in ends and (has_ended or is_unplanned):
                    yield other, ends[other]
                elif last and self._past.was_started(last):
                    yield other, min(last.end, self._past.now)
                elif (job, 0) in self._past.started or (other == job and last is None):
                    continue
                elif other != job and other not in origin.finished:
                    known = "had not started by now" if last else "the earlier plan does not have"
                    raise InputError(
                        f"{quoted(job)} follows {quoted(other)}, which is not among the orders, "
                        f"and {known}. Give its end in a floor table, or remove it from 'after'"
                    )
                elif least:
                    self.notes.append(
                        f"What {quoted(job)} follows has no known end, so its wait counts from now."
                    )
                    yield other, self._past.now
