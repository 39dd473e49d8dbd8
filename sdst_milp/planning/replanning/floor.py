"""The facts that a floor table states, matched to today's operations and to the earlier plan."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from ...instances.errors import InputError, located, quoted, suggestion
from ...instances.schema import SECONDS_IN, Instance
from ...schedule.plan_context import Footprint
from ...schedule.plan_rows import PlanRow
from ...tables.floor import FloorRow, require_one_unit
from ..dates import tidy
from ..plant import Plant, changed
from .earlier import Work, on_grid
from .progress import is_remainder, running

_SECONDS_A_SPREADSHEET_DROPS = 60


@dataclass
class MachineFacts:
    """All that the floor says about one machine that it names."""

    place: str
    started: list[Work] = field(default_factory=list)  # by start; their setups are not settled yet
    without_changeover: set[object] = field(default_factory=set)  # the identities of such work
    family: str | None = None
    clean_used: float | None = None
    changing_over: Work | None = None  # the planned operation whose changeover has begun


def is_corrected(rows: list[FloorRow], plan: list[PlanRow], instance: Instance, now: float) -> bool:
    """Whether the sheet Floor of a plan's own workbook says anything else than that plan."""
    if any({row.remaining, row.family, row.clean_used} != {None} for row in rows):
        return True

    def begun(given: Iterable[FloorRow | PlanRow]) -> list[tuple[Any, ...]]:
        rows: list[Any] = [
            (r.machine, r.job, r.start if r.setup_start is None else r.setup_start, r.start, r.end)
            for r in given
            if r.start is not None
        ]
        return sorted((*r[:2], *(float(time or 0) for time in r[2:])) for r in rows if r[2] < now)

    margin = _tolerance(instance)
    return any(
        a is None
        or b is None
        or a[:2] != b[:2]
        or any(abs(x - y) >= margin for x, y in zip(a[2:], b[2:], strict=True))
        for a, b in zip_longest(begun(rows), begun(plan))
    )


def _tolerance(instance: Instance) -> float:
    """By how much a time may differ from the plan's, and still only repeat it."""
    calendar = instance.calendar
    if calendar is None or calendar.start is None:
        return 1e-6
    return _SECONDS_A_SPREADSHEET_DROPS / SECONDS_IN[calendar.unit]


class FloorReader:
    """Turns a floor table's rows into `facts` by machine. Raises InputError if they contradict.

    All that happened before `since` is already in the state of the earlier plan.
    """

    def __init__(
        self, rows: list[FloorRow], plant: Plant, plan: list[Work], since: float, now: float
    ) -> None:
        self._plant, self._since, self._now = plant, since, now
        listed = {row.job for row in rows}
        self._unlisted: dict[str, list[str]] = defaultdict(list)  # by machine: those due to start
        for work in plan:
            if work.operation is not None and work.start < now and work.job not in listed:
                self._unlisted[work.machine].append(work.job)
        self._planned: dict[str, list[Work]] = defaultdict(list)
        for work in plan:
            self._planned[work.job].append(work)
        self._tolerance = _tolerance(plant.instance)
        self._seen: dict[tuple[str, object], FloorRow] = {}
        self._counts_from_zero = self._numbering_counts_from_zero(rows)
        self.facts = {row.machine: MachineFacts(row.place) for row in reversed(rows)}
        for row in (row for row in rows if row.job is None):
            self._take_state(row)
        for row in sorted((row for row in rows if row.job), key=self._by_time):
            with located(row.place):
                self._take_operation(row)

    def _by_time(self, row: FloorRow) -> tuple[float, float]:
        start, end = (math.inf if time is None else time for time in (row.start, row.end))
        return start, end

    def _take_state(self, row: FloorRow) -> None:
        """Record a row without a job, which gives its machine's family or wear."""
        facts = self.facts[row.machine]
        for name in ("family", "clean_used"):
            given, known = getattr(row, name), getattr(facts, name)
            if None not in (given, known) and given != known:
                raise InputError(f"{row.place}: another row gives this machine the {name} {known}")
            if given is not None:
                setattr(facts, name, given)
                facts.place = row.place

    def _take_operation(self, row: FloorRow) -> None:
        """Record a row with a job: as started work, or as a changeover that is under way."""
        assert row.job is not None
        operation, planned = self._identified(row, row.job)
        gone = planned.planned_as if planned else (row.operation, row.step)
        identity = row.job, gone if operation is None else operation
        if (twin := self._seen.setdefault(identity, row)) is not row:
            raise InputError(f"{quoted(row.job)} is listed twice; see also {twin.place}")
        here = planned if planned and planned.machine == row.machine else None
        start, end, begun = (
            self._snapped(getattr(row, name), getattr(here, name, None))
            for name in ("start", "end", "setup_start")
        )
        facts = self.facts[row.machine]
        if start is None or start > self._now or (start == self._now and self._is_idle(row, here)):
            self._require_unstarted(row, here, start, end)
            if here and begun == here.setup_start and here.setup_start < self._now:
                facts.changing_over = facts.changing_over or here
            return
        if row.machine not in self._plant.machines:
            raise InputError(f"{quoted(row.machine)} is no longer among the machines")
        known = planned.footprint if planned else Footprint()
        if operation is not None:
            self._require_own_family(row, operation)
        elif row.family and row.family != (known.set_up_for or {}).get("product"):
            known = changed(known, set_up_for={"product": row.family})
        work = Work(row.job, operation, row.machine, 0, start, start, start, footprint=known)
        if planned:
            work = replace(work, planned_as=planned.planned_as)
        if here:
            work = replace(work, setup=here.setup, setup_start=here.setup_start, cleans=here.cleans)
        if here and here.setup and row.has_no_changeover:
            work = replace(work, setup=0, setup_start=start, cleans=False)
            facts.without_changeover.add(work.identity)
        work = self._with_end(work, row, here, end)
        if facts.started and (before := facts.started[-1]).end > start:
            ends = f"ends {self._plant.when(before.end)}"
            since = "is not finished" if before.end > self._now else ends
            raise InputError(
                f"{quoted(row.job)} starts {self._plant.when(start)}, but {quoted(before.job)} "
                f"{since}; correct one of them, or empty this row's start if it has not started"
            )
        facts.started.append(work)

    def _require_own_family(self, row: FloorRow, operation: int) -> None:
        assert row.job is not None
        own = self._plant.origin.set_up_for(self._plant.jobs[row.job], operation)
        if row.family not in (None, own["product"], self._plant.steps[row.job, operation].family):
            raise InputError(
                f"{quoted(row.job)} makes {quoted(own['product'])}; what the line is set up for "
                "now belongs in a row without a job"
            )

    def _is_idle(self, row: FloorRow, planned: Work | None) -> bool:
        """Whether a row that starts just now only repeats the plan."""
        return planned is not None and planned.start == self._now and row.remaining is None

    def _snapped(self, time: float | None, planned: float | None) -> float | None:
        """A reported time, or the planned one if a spreadsheet has merely dropped its seconds."""
        if time is None or planned is None or abs(time - planned) >= self._tolerance:
            return None if time is None else on_grid(time)
        return planned

    def _require_unstarted(
        self, row: FloorRow, planned: Work | None, start: float | None, end: float | None
    ) -> None:
        """A row of work that has not started may only repeat the plan, as the sheet Floor does."""
        if start is not None and (planned is None or start != planned.start):
            raise InputError(
                f"the start, {self._plant.when(start)}, is after now; the table is for what has "
                "happened, so empty it if the operation has not started"
            )
        has_ended = end is not None and (planned is None or end != planned.end)
        if has_ended or row.remaining is not None:
            raise InputError("has an end or a remainder, but no start before now")

    def _with_end(self, work: Work, row: FloorRow, planned: Work | None, end: float | None) -> Work:
        """The work with its end: as stated, or worked out from what remains of it."""
        now, plant = self._now, self._plant
        is_as_planned = planned is not None and end == planned.end
        if end is not None and not is_as_planned and row.remaining:
            raise InputError(
                "has both an end and a remainder. If it is running, empty the end. If it was "
                "stopped, delete the row, and give what remains in the order list"
            )
        if end is not None and end <= now and not row.remaining:
            if end < work.start:
                raise InputError(f"ends {plant.when(end)}, before it starts")
            if planned and is_as_planned and work.start > planned.start and row.remaining is None:
                self._require_time_to_end(work, end)
            return replace(work, end=end)
        if work.operation is None:
            if row.remaining or not is_as_planned:
                raise InputError(f"{quoted(work.job)} is not finished, but is not among the orders")
            return replace(work, end=now)
        is_on_plan = planned is not None and work.start == planned.start and planned.end > now
        if planned and is_on_plan and row.remaining is None and (end is None or is_as_planned):
            # It goes on as it would on a machine that the floor does not name.
            return replace(work, end=planned.end)
        hours = plant.work_hours(work)
        if row.remaining is not None:
            remaining = self._as_time(work, row)
        elif end is not None and not is_as_planned:
            remaining = hours.worked(now, end)
        elif is_remainder(plant, work):
            remaining = self._length(work)
        elif (remaining := tidy(self._length(work) - hours.worked(work.start, now))) <= 0:
            if end is None:
                name = plant.name(work.key)
                raise InputError(f"{name} should have ended by now; give its end, or what remains")
            remaining = hours.worked(now, end)
        return running(plant, work, now, remaining)

    def _require_time_to_end(self, work: Work, end: float) -> None:
        """Refuse an end that is still the planned one, although the start is later."""
        length = None if work.operation is None else self._plant.length(work.key, work.machine)
        if length is not None and end - work.start < length:
            raise InputError(
                "starts later than planned, but has the planned end; correct or empty that, or "
                "confirm it with a remainder of 0"
            )

    def _length(self, work: Work) -> float:
        if (length := self._plant.length(work.key, work.machine)) is None:
            raise InputError(
                f"{self._plant.name(work.key)} has no time on {quoted(work.machine)}; give its "
                "end, or what remains as a time, such as '90 min'"
            )
        return length

    def _as_time(self, work: Work, row: FloorRow) -> float:
        """What remains as a time. A plain number is a quantity where the time comes from a rate."""
        origin, remaining = self._plant.origin, row.remaining or 0
        amounts = origin.amounts.get(work.job, ())[work.key[1] :]
        quantities = origin.quantities.get(work.job, ())[work.key[1] :]
        if row.is_time:
            return on_grid(remaining)
        if not amounts or amounts[0].has_duration or not quantities[0]:
            require_one_unit(self._plant.instance, "remaining")
            return on_grid(remaining)
        if remaining > quantities[0] and not amounts[0].is_rest:
            raise InputError(f"{remaining:g} remain, of a quantity of {quantities[0]:g}")
        step = origin.settings.get("resolution") or 0.001
        time = self._length(work) * remaining / quantities[0]
        return tidy(step * math.ceil(round(time / step, 6)))

    def _identified(self, row: FloorRow, job: str) -> tuple[int | None, Work | None]:
        """Find a row's step in today's route (None if it is gone), and in the earlier plan."""
        plant, planned = self._plant, self._planned.get(job, [])
        route, facts = plant.routes.get(job, []), self.facts[row.machine]
        awaited = any(job in own for own in plant.origin.awaited.values())
        if not (route or planned or row.family or awaited):
            # It may be an old order, unless it could be a misspelling of one that is missing.
            missing = self._unlisted.get(row.machine)
            if missing or not (facts.family or (row.end is not None and row.end <= self._since)):
                hint = (
                    suggestion(job, missing or plant.jobs) or "; if it is finished, give its family"
                )
                raise InputError(f"there is no job {quoted(job)}{hint}")
        by_operation = {work.operation: work for work in planned}
        numbers = plant.origin.steps.get(job, ())
        step = row.step if row.step is not None or self._counts_from_zero else row.operation
        if step is not None and step in numbers:
            return numbers.index(step), by_operation.get(numbers.index(step))
        if (number := row.operation if step is None else step) is not None:
            # The earlier plan's numbers still hold where finished steps have left the route.
            has_lost_steps = None in by_operation
            for work in planned if has_lost_steps else ():
                is_certain = work.machine == row.machine or step is not None or not route
                if number == work.planned_as[step is not None] and is_certain:
                    return work.operation, work
            if len(route) == 1 and not numbers:
                return 0, by_operation.get(0)
            if step is None and number in range(len(route)):
                return int(number), by_operation.get(int(number))
            if not route or (numbers and step is not None and step < numbers[0]):
                return None, None
            known = ", ".join(f"{n:.15g}" for n in numbers or range(len(route)))
            raise InputError(f"{quoted(job)} has no operation {number:.15g}; it has {known}")
        return self._by_machine(row, job)

    def _by_machine(self, row: FloorRow, job: str) -> tuple[int | None, Work | None]:
        """The step that a row without a number means: the job's next that fits the machine."""
        planned, steps = self._planned.get(job, []), len(self._plant.routes.get(job, []))
        for work in (work for work in planned if work.operation is None):
            if (work.machine == row.machine or not steps) and (
                job,
                work.planned_as,
            ) not in self._seen:
                return None, work
        fitting = [i for i in range(steps) if self._plant.length((job, i), row.machine) is not None]
        if steps > 1 and len(fitting) != 1:
            raise InputError(f"{quoted(job)} has several operations; say which this one is")
        operation = [*fitting, 0][0] if steps else None
        return operation, next((work for work in planned if work.operation == operation), None)

    def _numbering_counts_from_zero(self, rows: list[FloorRow]) -> bool:
        """Whether `operation` is an index, as in a result, and not the plant's own number."""
        steps, are_indices, are_plants = self._plant.origin.steps, True, True
        for row in rows:
            if row.job and row.job in steps and row.operation is not None:
                gone = [work.planned_as[1] for work in self._planned.get(row.job, [])]
                are_plants &= row.operation in (*steps[row.job], *gone)
                are_indices &= row.operation in range(max(len(steps[row.job]), len(gone)))
        return not steps or (are_indices and not are_plants)
