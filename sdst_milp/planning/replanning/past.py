"""Settles which operations have started by now, from the floor's facts and the earlier plan.

A machine that the floor does not name is taken to have followed the plan. Where today's tables
show that it cannot have, and do not show what it did instead, the user is asked.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...instances.errors import listing, quoted
from ...instances.schema import SECONDS_IN
from ...schedule.plan_context import SetUpFor
from ...schedule.plant_state import PlantState
from ...tables.cells import key as key_of
from ...tables.questions import OpenQuestions
from ...tables.set_up_for import SetupRow, changeovers_from
from ..dates import tidy
from ..plant import Key, Plant, changed
from .earlier import Work
from .floor import MachineFacts
from .progress import continued, footprint_of, is_remainder, planned_stretches, running

_SHOWN_QUESTIONS = 10
_ROUNDED_SECONDS = 3.6  # a thousandth of an hour
_HOW_TO_ANSWER = (
    "Say what has happened on those lines in a floor table, with --floor FILE or a sheet Floor. "
    "It has the columns job, machine, start, and end or remaining; the plan's workbook has one to "
    "correct."
)


@dataclass
class Past:
    """The work that has started by `now`, and the sources from which `settle` works that out."""

    plant: Plant  # today's
    plan: list[Work]  # the earlier one
    floor: dict[str, MachineFacts]
    earlier: PlantState | None  # the state in the earlier plan, if that is a replan
    now: float
    # With the work of jobs and steps that are no longer listed.
    by_machine: dict[str, list[Work]] = field(default_factory=lambda: defaultdict(list))
    started: dict[Key, Work] = field(default_factory=dict)  # of today's operations
    held_up: dict[Key, str] = field(default_factory=dict)  # those that should have, with the reason
    _setup_rows: dict[tuple[str, str], SetupRow | None] = field(default_factory=dict)

    @property
    def works(self) -> list[Work]:
        """All that has started, listed today or not."""
        return [work for own in self.by_machine.values() for work in own]

    def listed_on(self, machine: str) -> list[Work]:
        """The work that has started on a machine, and that today's instance still has."""
        return [work for work in self.by_machine[machine] if work.operation is not None]

    def was_started(self, work: Work) -> bool:
        """Whether the earlier plan is a replan that already had this work as started."""
        return self.earlier is not None and self.earlier.has_started(work)

    def changeovers_from(self, machine: str, state: SetUpFor) -> SetupRow | None:
        """The changeovers from what a machine is set up for. Raises InputError if unknown."""
        if (key := (machine, repr(state))) not in self._setup_rows:
            self._setup_rows[key] = changeovers_from(self.plant.instance, machine, state)
        return self._setup_rows[key]

    @cached_property
    def steps_started(self) -> Counter[str]:
        """For each job, how many of its steps have started."""
        return Counter(job for job, _ in self.started)

    @cached_property
    def completions(self) -> dict[str, float]:
        """The end of each job whose last step has started, which no plan can change."""
        lasts = map(self.plant.last_step, self.plant.jobs)
        return {key[0]: self.started[key].end for key in lasts if key in self.started}


def settle(past: Past) -> None:
    """Fill in what has happened. Raises OpenQuestions where the sources leave that open."""
    replay = _Replay(past)
    replay.run()
    if questions := replay.questions:
        more = len(questions) - _SHOWN_QUESTIONS
        lines = [*questions[:_SHOWN_QUESTIONS], *[f"And {more} more."] * (more > 0)]
        now = past.plant.when(past.now)
        head = f"the tables and the earlier plan disagree on what has happened by {now}."
        raise OpenQuestions("\n- ".join([head, *lines]) + f"\n{_HOW_TO_ANSWER}")


class _Replay:
    """Takes the plan's operations as done, in their order, as far as today's tables allow."""

    def __init__(self, past: Past) -> None:
        self.past, self.questions = past, list[str]()
        self._plant, self._earlier, self._now = past.plant, past.earlier, past.now
        self._planned = {work.key: work for work in past.plan if work.operation is not None}
        # By tool, the work with it that has left the plan.
        self._holders: dict[str, list[Work]] = defaultdict(list)
        self._unclear: set[str] = set()  # the machines that a question is about
        calendar = past.plant.calendar
        # A duration may change by this much when only its unit does.
        self._rounding = _ROUNDED_SECONDS / SECONDS_IN[calendar.unit] if calendar else 1e-6

    def run(self) -> None:
        """Take the floor's facts first, and then follow the plan on all other machines."""
        past, floor = self.past, self.past.floor
        reported = [work for facts in floor.values() for work in facts.started]
        for work in reported:
            is_as_planned = work.end > past.now and work.remaining is None
            self.add(self.with_todays_length(work) if is_as_planned else work)
        due = {
            key: work
            for key, work in self._planned.items()
            if key not in past.started and (work.start < past.now or past.was_started(work))
        }
        for work in (work for work in due.values() if work.machine in floor):
            is_denied = past.was_started(work)
            past.held_up[work.key] = "the floor no longer lists" if is_denied else "had not started"
        listed = {(work.job, work.planned_as) for work in reported}
        for work in (work for work in past.plan if work.machine not in floor):
            if work.operation is None and (work.job, work.planned_as) not in listed:
                self.follow_gone(work)
            elif work.operation is not None and work.key in due:
                self.follow(work)
        self.require_whole_routes()
        self.require_nothing_made_early()
        self.require_all_rows()

    def add(self, work: Work) -> None:
        if work.operation is not None:
            footprint = footprint_of(self._plant, work.key, work.machine)
            self.past.started[work.key] = work = replace(work, footprint=footprint)
            for tool in self._plant.tools(work) if self._differs(work) else ():
                self._holders[tool].append(work)
        self.past.by_machine[work.machine].append(work)

    def follow_gone(self, work: Work) -> None:
        """Add work that is no longer listed, or just its changeover, if that has begun by now."""
        plant, now, before = self._plant, self._now, self.past.by_machine[work.machine][-1:]
        begin = set_up = max([work.setup_start, *(each.end for each in before)])
        if (
            work.machine in plant.machines
            and begin >= plant.today_begins
            and not self.past.was_started(work)
        ):
            hours = plant.setup_hours(work)
            set_up = hours.finish(begin, work.setup)
            begin = (hours if work.setup else plant.hours.work(work.machine)).opens(begin)
        if work.setup_start >= now or begin >= now:
            return
        if work.start < now and set_up <= now:
            self.add(replace(work, end=min(work.end, now)))
        elif set_up < math.inf:  # it is cancelled, and the changeover for it goes on to its end
            footprint = changed(work.footprint, wear=0, holds=None, materials={})
            times = {"start": max(set_up, now), "end": max(set_up, now)}
            self.add(replace(work, footprint=footprint, planned_as=(-1, None), **times))  # type: ignore[arg-type]

    def follow(self, work: Work) -> None:
        """Take an operation as started at its planned time, unless it cannot have."""
        plant, line = self._plant, quoted(work.machine)
        if work.machine in self._unclear:
            return
        length = plant.length(work.key, work.machine)
        if self.past.was_started(work) and work.machine in plant.machines:
            for before in self.past.by_machine[work.machine][-1:]:
                if before.end > work.start:
                    self._ask(
                        work, f"had started on {line}, but {quoted(before.job)} had not ended."
                    )
            self.add(self.with_todays_length(work))
        elif length is None and work.end <= self._now:
            self._ask(work, f"was to end on {line} by now, but may no longer run there.")
        elif length is None:
            self.past.held_up[work.key] = f"may no longer run on {line}, and so starts anew"
        elif delay := self._delay(work, length):
            earliest, cause = delay
            if earliest >= self._now:
                self.past.held_up[work.key] = cause
            else:
                self._ask(work, f"was to start {plant.when(work.start)}, but {cause}. When did it?")
        else:
            self.add(self.with_todays_length(work))

    def _delay(self, work: Work, length: float) -> tuple[float, str] | None:
        """The earliest start that an operation can have had, and why. None if it is as planned."""
        plant, past, line = self._plant, self.past, quoted(work.machine)
        before = past.by_machine[work.machine][-1:]
        causes: list[tuple[float, str]] = []
        free = before[0].end if before else min(work.setup_start, 0)
        set_up = plant.setup_hours(work).finish(free, work.setup)
        if before and (free > work.start or (self._overran(before[0]) and free > work.setup_start)):
            causes.append((set_up, f"would start while {line} is still busy"))
        elif free <= work.setup_start and work.setup_start >= plant.today_begins:
            causes.append((set_up, f"would change over while {line} or its crew is off"))
        for holder in (
            each for each in before if each.operation is not None and each.footprint.holds
        ):
            key = holder.job, holder.key[1] + 1
            if key in past.held_up or (key in past.started and self._differs(past.started[key])):
                following = past.started.get(key)
                lets_go = getattr(following, holder.footprint.holds or "", self._now)
                causes.append((lets_go, f"would start while {quoted(holder.job)} holds {line}"))
        for key, wait in plant.predecessors(work.key).items():
            what = "the step before" if key[0] == work.job else quoted(key[0])
            if key in past.started and self._overran(past.started[key]):
                causes.append((past.started[key].end + wait, f"must wait for {what}"))
            elif key not in past.started and (key in past.held_up or key[0] == work.job):
                is_known = key in past.held_up or work.end > self._now
                causes += [(self._now, f"must wait for {what}")] * is_known
        for tool in plant.tools(work):
            holders = [h for h in self._holders[tool] if h.start < work.end and work.start < h.end]
            if len(holders) >= plant.resources[tool].count:
                # If another took the tool only later, this one may well have started.
                times = (h.end if h.start <= work.start else h.start for h in holders)
                causes.append(
                    (min(times), f"needs {quoted(tool)}, which {quoted(holders[0].job)} had")
                )
        earliest, cause = max([(work.start, ""), *causes], key=lambda pair: pair[0])
        opens = plant.work_hours(work).opens(earliest) if length else earliest
        if opens <= work.start:
            return None
        return opens, cause or f"would start while {line} is closed"

    def _overran(self, work: Work) -> bool:
        """Whether an operation ends later than it was planned to."""
        planned = self._planned.get(work.key)
        return work.operation is not None and (planned is None or work.end > planned.end)

    def _differs(self, work: Work) -> bool:
        """Whether an operation ran at another place or time than it was planned to."""
        planned = self._planned.get(work.key)
        return planned is None or self._overran(work) or work.identity != planned.identity

    def with_todays_length(self, work: Work) -> Work:
        """Work out a started operation's end by today's length, or ask if that is unclear."""
        plant, now, line = self._plant, self._now, quoted(work.machine)
        length = plant.length(work.key, work.machine)
        stretches = planned_stretches(plant, work, length)
        if (planned := work.footprint.work) is None:
            planned = tidy(sum(end - begin for begin, end in stretches))
        state = self._earlier and self._earlier.machines.get(work.machine)
        if length is None:
            if work.end > now and not (self.past.was_started(work) and state and not state.assumed):
                self._ask(work, f"is running on {line}, where it may no longer run. What remains?")
            length = planned
        is_same = not stretches or abs(length - planned) <= self._rounding
        was_finished = self._earlier is not None and work.end <= self._earlier.now
        if length and is_remainder(plant, work) and not (was_finished and is_same):
            if is_same and work.end <= now and not self.past.was_started(work):
                self._ask(work, f"was to end on {line} by now, but all of it remains. Has it run?")
            return running(plant, work, now, length)
        if not is_same and (length < planned or was_finished):
            self._ask(
                work,
                f"has started on {line}, and now takes {plant.span(length)}, where the plan had "
                f"{plant.span(planned)}. Is that all of it, or what is left?",
            )
        since = self._earlier.now if self._earlier and self.past.was_started(work) else work.start
        longer = 0 if is_same and stretches else max(length - planned, 0)
        return continued(plant, work, stretches, (since, now), longer)

    def require_nothing_made_early(self) -> None:
        """Ask about work that was still to come, but of which the order list shows some as made."""
        plant, floor = self._plant, self.past.floor
        for work in self.past.plan:
            machine = plant.machines.get(work.machine)
            if work.start < self._now or work.machine in floor or not (machine and machine.setups):
                continue
            words = (
                f"was to start {plant.when(work.start)}, but some of it is made. When and where?"
            )
            if work.operation is None and key_of(work.job) in plant.origin.made:
                self.questions.append(f"{quoted(work.job)} {words}")
            elif work.operation is not None and work.key not in self.past.started:
                length = plant.length(work.key, work.machine)
                is_own_order = plant.jobs[work.job].order is None  # lots are shared out anew
                if length is not None and is_own_order and is_remainder(plant, work):
                    stretches = planned_stretches(plant, work, length)
                    if length < sum(b - a for a, b in stretches) - self._rounding:
                        self._ask(work, words)

    def require_all_rows(self) -> None:
        """Ask if rows of started work were deleted from a replan, so that their jobs seem new."""
        earlier, plan = self._earlier, self.past.plan
        jobs = self._plant.jobs.keys() - {work.job for work in plan}
        counts = Counter(work.machine for work in plan if self.past.was_started(work))
        for machine, state in earlier.machines.items() if earlier and jobs else ():
            if machine not in self.past.floor and counts[machine] < state.started:
                self.questions.append(
                    f"The plan has lost rows of work that had started on {quoted(machine)}. Has "
                    f"{listing(sorted(jobs), 3)} run?"
                )

    def require_whole_routes(self) -> None:
        """Ask about each started step whose step before has not started."""
        for (job, operation), work in self.past.started.items():
            before = job, operation - 1
            if operation and before not in self.past.started and not self._unclear:
                self.questions.append(
                    f"{self._plant.name(work.key)} has started on {quoted(work.machine)}, but not "
                    f"{self._plant.name(before)}. Where and when did that run?"
                )

    def _ask(self, work: Work, text: str) -> None:
        self._unclear.add(work.machine)
        self.questions.append(f"{self._plant.name(work.key)} {text}")


def overruled_rules(past: Past) -> list[str]:
    """A note for each of today's rules that started work breaks. What has happened outranks it."""
    jobs: dict[str, list[str]] = defaultdict(list)
    plant = past.plant
    planned = {work.key: work for work in past.plan if work.operation is not None}
    for key, work in past.started.items():
        job, step, machine = plant.jobs[work.job], plant.steps[key], plant.machines[work.machine]
        hours, line = plant.work_hours(work), quoted(work.machine)
        is_last = key[1] + 1 == len(plant.routes[work.job])
        pauses = not step.resumable and any(hours.closed(work.start, work.end))
        before = planned.get(key, work)
        had = max(before.footprint.work or before.end - before.start, work.end - work.start)
        has_more = is_remainder(plant, work) or (work.footprint.work or 0) > tidy(had)
        is_broken = {
            "and has ended, although the tables give more to make": has_more and not work.remaining,
            "before the release": key[1] == 0 and work.start < job.release,
            f"before {line} is available": work.start < machine.available_from,
            f"on {line}, where it may not run": plant.length(key, work.machine) is None,
            "at another time than the fixed start": step.fixed_start not in (None, work.start),
            "before a job that must end first": not plant.predecessors(key).keys()
            <= past.started.keys(),
            "and pauses, which is not allowed": pauses,
            "and misses the deadline": is_last and work.end > (job.deadline or work.end),
        }
        for rule in filter(is_broken.__getitem__, is_broken):
            jobs[rule].append(work.job)
    return [
        f"Kept {listing(dict.fromkeys(own))}, which started {rule}." for rule, own in jobs.items()
    ]
