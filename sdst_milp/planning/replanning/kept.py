"""Decides which operations of the earlier plan keep their machine and their start.

The plan is replayed under today's instance. What had started is history, and outranks today's
releases and setup times. What cannot have happened, or can no longer happen, is freed.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ...instances.errors import listing, quoted
from ...instances.schema import Instance
from ...problem.replanning import Kept
from ...problem.scaling import to_problem
from ...schedule.placement import NONE, Slot, place, place_processing, placement_rules
from ...schedule.timing import last_start
from .adjusted import changed, with_step
from .earlier import Key, Planned
from .gone import Families
from .result import KeptOperation, Progress
from .shop_floor import Bookings, MachineState, Use


class _CannotStayError(Exception):
    """Raised for an operation that must be freed. Its text is the reason."""


class Replay:
    """Replays a plan up to `now`, and on to `horizon`, until which it is frozen.

    `families` has today's name for what each job that is gone left its machine set up for.
    """

    def __init__(
        self, today: Instance, plan: list[Planned], families: Families, now: float, horizon: float
    ) -> None:
        self.kept: dict[Key, Kept] = {}
        self.freed: dict[Key, str] = {}  # with the reason
        self._overruled: dict[str, list[str]] = defaultdict(list)  # jobs, by what history outranks
        self._today, self._now, self._horizon = today, now, horizon
        self._jobs = {job.name: job for job in today.jobs}
        times = [now, *(time for row in plan for time in (row.setup, row.setup_start, row.start))]
        self._problem = problem = to_problem(today, other_times=times)
        # Kept work starts as planned, and pauses if it must, whatever today's rules say.
        lifted = replace(problem.rules, fixed_start={}, non_resumable=frozenset())
        self._plant = placement_rules(replace(problem, rules=lifted))
        self._number = {problem.operation_key(op): op for op in range(problem.n_operations)}
        self._machine_number = {name: k for k, name in enumerate(problem.names.machines)}
        self._machines = [
            MachineState(m, today.setups.get(m.setups or ""), m.initial_family)
            for m in today.machines
        ]
        self._ends: dict[int, int] = {}  # by kept operation
        self._bookings, self._pinned = Bookings(problem.rules.resources), self._pinned_work()
        self._replay(plan, families)

    @property
    def instance(self) -> Instance:
        """Today's instance, with machines set up as they are, without rules that history broke."""
        machines = tuple(machine.record for machine in self._machines)
        return changed(self._today, jobs=tuple(self._jobs.values()), machines=machines)

    def progress(self) -> Iterator[KeptOperation]:
        """How far each kept operation has come by now."""
        for key, row in self.kept.items():
            has_ended = self._ends[self._number[key]] <= self._problem.ticks(self._now)
            state: Progress = "finished" if has_ended else "running"
            yield KeptOperation(*key, state if row.setup_start < self._now else "frozen")

    def notes(self) -> Iterator[str]:
        by_reason: dict[str, list[str]] = defaultdict(list)
        for (job, _), reason in self.freed.items():
            by_reason[reason].append(job)
        for reason, jobs in by_reason.items():
            yield f"Freed {listing(dict.fromkeys(jobs))}, which {reason}."
        for rule, jobs in self._overruled.items():
            yield f"Kept {listing(dict.fromkeys(jobs))}, which had started but {rule}."

    def _replay(self, plan: list[Planned], families: Families) -> None:
        """Keep or free each wanted operation in turn, and note what the gone jobs left."""
        wanted, now = self._wanted(plan), self._problem.ticks(self._now)
        for row in plan:
            k = self._machine_number.get(row.machine)
            if row.operation is None:
                family = families.get((row.machine, row.family))
                has_begun = row.setup_start < self._now
                if k is not None and family and has_begun and self._machines[k].free <= now:
                    self._leave_set_up(self._machines[k], family)
            elif self._number[row.key] in wanted:
                try:
                    self._keep(row, k, self._number[row.key])
                except _CannotStayError as reason:
                    if row.setup_start < self._horizon:
                        self.freed[row.key] = str(reason)

    def _wanted(self, plan: list[Planned]) -> set[int]:
        """The operations whose setups begin before the horizon, and all that they must follow."""
        wanted: set[int] = set()
        machines: set[str] = set()
        for row in (row for row in reversed(plan) if row.operation is not None):
            op = self._number[row.key]
            if row.setup_start < self._horizon or row.machine in machines or op in wanted:
                wanted |= {op, *(before for before, _ in self._problem.predecessors[op])}
                machines.add(row.machine)
        return wanted

    def _pinned_work(self) -> dict[int, list[tuple[int, int, int]]]:
        """By machine: the operations that must run there at a fixed time, with start and end."""
        problem, pinned = self._problem, defaultdict(list)
        for op, start in problem.rules.fixed_start.items():
            k, *others = problem.eligible[:, op].nonzero()[0].tolist()
            if not others and problem.job_of[op] not in problem.rules.penalty:
                length = int(problem.processing[k, op])
                end = place_processing(self._plant, k, op, length, start, NONE)[1]
                pinned[k].append((op, start, end))
        return pinned

    def _keep(self, row: Planned, k: int | None, op: int) -> None:
        """Keep an operation on machine k, or raise _CannotStayError."""
        problem, name = self._problem, quoted(row.machine)
        if k is None or not problem.eligible[k, op]:
            raise _CannotStayError(f"may no longer run on {name}")
        machine, start, has_started = (
            self._machines[k],
            problem.ticks(row.start),
            row.start < self._now,
        )
        length = int(problem.processing[k, op])
        opens, end, _ = place_processing(self._plant, k, op, length, start, NONE)
        if opens != start:
            raise _CannotStayError(f"would start while {name} is closed")
        if machine.free > start:
            raise _CannotStayError(f"would start while {name} is still busy")
        ready, broken = self._ready(op, start), self._broken_rules(k, op, start, end)
        earliest = machine.free
        if not has_started:
            if broken:
                raise _CannotStayError(broken[0])
            ready = max(ready, self._release(op))
            # What is not under way cannot begin in the past.
            present = problem.ticks(min(self._now, row.setup_start))
            earliest = max(earliest, int(problem.available[k]), present)
        earliest = earliest if problem.anticipatory else max(earliest, ready)
        slot, setup_as_done = self._book(row, k, op, earliest)

        if setup_as_done is not None:
            broken.insert(0, "would need a longer changeover than it had")
        for rule in broken:
            self._overruled[rule].append(row.job)
        setup_start = problem.user_time(slot.setup_start)
        self.kept[row.key] = Kept(*row.key, row.machine, setup_start, row.start, setup_as_done)
        self._lift_rules(row, machine, setup_start, pauses=end > start + length)
        self._ends[op] = machine.free = end
        machine.last, machine.family = row.key, self._family(op)

    def _family(self, op: int) -> str:
        return self._problem.names.families[self._problem.family[op]]

    def _release(self, op: int) -> int:
        """The job's release, which a kept first step has already met or outranked for the rest."""
        job = self._problem.job_of[op]
        return int(self._problem.release[job]) if op == self._problem.first_operation[job] else 0

    def _ready(self, op: int, start: int) -> int:
        """When an operation's predecessors let it start. They must be kept, and over by `start`."""
        ready, job_of = 0, self._problem.job_of
        for before, least in self._problem.predecessors[op]:
            if before not in self._ends or self._ends[before] + least > start:
                is_step = job_of[before] == job_of[op]
                what = "the step before" if is_step else "a job that comes first"
                raise _CannotStayError(f"must wait for {what}")
            ready = max(ready, self._ends[before] + least)
        return ready

    def _broken_rules(self, k: int, op: int, start: int, end: int) -> list[str]:
        """Those of today's rules that these times break, but that history would outrank."""
        problem, rules, job = self._problem, self._problem.rules, self._problem.job_of[op]
        pauses, name = end > start + problem.processing[k, op], quoted(problem.names.machines[k])
        is_broken = {
            "would start before the release": start < self._release(op),
            f"would start before {name} is available": start < problem.available[k],
            "would pause, which is not allowed": pauses and op in rules.non_resumable,
            "would not start at the fixed start": rules.fixed_start.get(op, start) != start,
            "would miss the deadline": end > problem.deadline[job],
            "would be in the way of a pinned job": any(
                other != op and begins < end and start < ends
                for other, begins, ends in self._pinned[k]
            ),
        }
        return [rule for rule in is_broken if is_broken[rule]]

    def _book(self, row: Planned, k: int, op: int, earliest: int) -> tuple[Slot, float | None]:
        """Fit the setup in between `earliest` and the planned start, and book the resources.

        Where today's changeover does not fit before work that has started, the plan's own is taken
        as the one that was done, and is returned beside the slot.
        """
        problem, machine, calendars = self._problem, self._machines[k], self._problem.calendars
        start, length = problem.ticks(row.start), int(problem.processing[k, op])
        choices: list[tuple[float | None, float | None]] = [
            (machine.setup_for(self._family(op)), None)
        ]
        if row.start < self._now and machine.table:
            choices.append((row.setup, row.setup))
        reason = "would have no time for the changeover"
        for changeover, as_done in choices:
            if changeover is None:
                reason = "would follow a forbidden changeover"
                continue
            setup = problem.ticks(changeover)
            latest = last_start(calendars, calendars.setup[k], start, setup, True)
            as_planned = min(max(problem.ticks(row.setup_start), earliest), latest)
            for begin in (as_planned, latest) if latest >= earliest else ():
                slot = place(self._plant, k, op, setup, length, begin, 0, held_back=start)
                crew, tools = problem.rules.held(k, op, setup, length)
                uses: list[Use] = [(tool, slot.setup_start, slot.end) for tool in tools]
                uses += [] if crew is None else [(crew, slot.setup_start, slot.setup_end)]
                if (scarce := self._bookings.shortage(uses)) is None:
                    self._bookings.add(uses)
                    return slot, as_done
                reason = f"must wait for {quoted(scarce)}"
        raise _CannotStayError(reason)

    def _lift_rules(
        self, row: Planned, machine: MachineState, setup_start: float, pauses: bool
    ) -> None:
        """Lift from the instance the rules that a started operation broke, except a deadline."""
        job = self._jobs[row.job]
        needs_job = row.start if self._problem.anticipatory else setup_start
        if needs_job < job.release:
            job = changed(job, release=needs_job)
        if pauses and self._number[row.key] in self._problem.rules.non_resumable:
            job = with_step(job, row.key[1], resumable=True)
        self._jobs[row.job] = job
        if setup_start < machine.record.available_from:
            machine.record = changed(machine.record, available_from=setup_start)

    def _leave_set_up(self, machine: MachineState, family: str) -> None:
        """Leave a machine set up for the family of a job that has run and is gone."""
        machine.family = family
        if machine.last is None:
            machine.record = changed(machine.record, initial_family=family)
        else:
            is_own = family == self._family(self._number[machine.last])
            leaves = None if is_own else family
            self.kept[machine.last] = self.kept[machine.last]._replace(leaves=leaves)
