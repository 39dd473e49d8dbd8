"""States the problem that is left as an instance, which starts from the plant's state.

Most started work affects the future only through that state. Where that is not enough, it stays in
the instance as a *remnant*: an operation with a fixed start, no setup, and no length if it is
finished. Remnants are kept of work that is running with a tool, holds its machine, is followed by
a teardown, sets a maximum in the objective, is the last finished lot of an open order, or fixes
the job order that all machines share.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from ...instances.decimals import as_fraction
from ...instances.errors import listing
from ...instances.jobs import Operation
from ...instances.origin import Wait
from ...instances.schema import Instance, Job
from ...problem.replanning import Kept
from ...schedule.plan_rows import PlanRow
from ...schedule.plant_state import PlantState
from ..dates import tidy
from ..plant import Key, changed, operations_of, with_route, with_step
from .earlier import Work
from .past import Past
from .remnants import Remnants, past_values
from .resources import machines_from_state, resources_from_state
from .stock import stock_from_now


@dataclass(frozen=True)
class Left:
    """What remains to be planned, and how its plans become plans of today's whole instance."""

    instance: Instance
    remnants: list[Kept]  # in each machine's order
    not_before: dict[str, float]  # for the machines that have remnants or a changeover under way
    changeovers_from: dict[str, float]  # by machine, where one is under way
    first: Mapping[str, int]  # by job: the step of today's route with which it begins here
    values: Mapping[str, Fraction]  # by term: what the rest of the past adds
    notes: list[str]

    @property
    def remnant_rows(self) -> list[PlanRow]:
        """The rows with which every plan for the instance begins."""
        starts = (as_fraction(float(kept.start)) for kept in self.remnants)
        own = zip(self.remnants, starts, strict=True)
        return [PlanRow(kept.job, kept.machine, kept.operation, start=time) for kept, time in own]

    def key_of(self, key: Key) -> Key:
        """One of today's operations, as the instance that is left numbers it."""
        return key[0], key[1] - self.first[key[0]]

    def whole_key(self, job: str, operation: int) -> Key:
        """An operation of the instance that is left, as today's instance numbers it."""
        return job, operation + self.first.get(job, 0)


class LeftBuilder:
    """Makes the problem that is left, whose `terms` differ from the whole's only by constants."""

    def __init__(self, past: Past, state: PlantState, terms: Collection[str]):
        plant = self._plant = past.plant
        self._past, self._state, self._terms = past, state, terms
        self._done, self._chosen = past.steps_started, Remnants(past, terms)
        self._begun_orders = {plant.jobs[job].order for job in self._done} - {None}
        self._kept: list[tuple[Kept, Work | None]] = []
        self._overdue: list[str] = []
        self._origin_job = self._unused_name("time 0")
        self._needs_origin_job = False
        self._free_tools = {n: r.count for n, r in plant.resources.items()}
        self._tools: dict[Key, tuple[str, ...]] = {}
        # The floor may use more of a tool than the tables have. Those that end last get it.
        for work in sorted(past.started.values(), key=lambda work: -work.end):
            tools = plant.steps[work.key].tools if work.remaining else ()
            self._tools[work.key] = tuple(tool for tool in tools if self._free_tools[tool] > 0)
            self._free_tools |= {tool: self._free_tools[tool] - 1 for tool in tools}

    def left(self) -> Left:
        plant, chosen, today = self._plant, self._chosen, self._plant.instance
        first = {job: chosen.first.get(job, self._done[job]) for job in plant.jobs}
        first = {job: step for job, step in first.items() if step < len(plant.routes[job])}
        jobs = [self._job(plant.jobs[name], step) for name, step in first.items()]
        values = past_values(self._past, {job.name: job for job in jobs})
        jobs += map(self._loose_job, chosen.loose)
        jobs += self._cancelled_changeovers()
        if self._needs_origin_job:
            machine = today.machines[0].name
            jobs.append(Job(name=self._origin_job, processing={machine: 0}, weight=0))
            self._kept.insert(0, (Kept(self._origin_job, 0, machine, 0, 0), None))
        ran = {
            w.key: i for name in plant.machines for i, w in enumerate(self._past.listed_on(name))
        }
        self._kept.sort(key=lambda pair: (pair[0].start, ran[pair[1].key] if pair[1] else -1))
        remnants = [kept for kept, _ in self._kept]
        machines, setups, families = machines_from_state(
            self._past, self._state, remnants, self._terms
        )
        by_name = {job.name: job for job in jobs}
        for name, index, machine, _, start in remnants:
            wear = self._wear_of_remnants(machine)
            pin = {"family": families.get(machine), "fixed_start": start, "wear": wear}
            by_name[name] = with_step(by_name[name], index, **pin)
        origin = today.origin
        steps = {job: own[first[job] :] for job, own in origin.steps.items() if job in first}
        steps |= {
            job: tuple(range(step, len(plant.routes[job])))
            for job, step in first.items()
            if step and job not in steps
        }
        instance = changed(
            today,
            jobs=tuple(by_name.values()),
            machines=machines,
            setups=setups,
            resources=resources_from_state(today, self._state),
            materials=stock_from_now(self._past, self._state),
        )
        quantities = {
            job: own[first[job] :] for job, own in origin.quantities.items() if job in first
        }
        origin = replace(
            origin, steps=steps, quantities=quantities, states={}, awaited={}, floor=()
        )
        not_before = {
            machine.name: free_from
            for machine in machines
            if machine.available_from < (free_from := self._state.machines[machine.name].free_from)
        }
        notes = list(chosen.notes)
        if self._overdue:
            notes.append(f"The longest wait of {listing(self._overdue)} has passed already.")
        states = self._state.machines.items()
        begun = {
            name: own.changeover_from for name, own in states if own.changeover_from is not None
        }
        return Left(instance.with_origin(origin), remnants, not_before, begun, first, values, notes)

    def _job(self, job: Job, first: int) -> Job:
        """Keep a job's steps from `first` on, and turn waits after started work into dates."""
        done, route = self._done[job.name], self._plant.routes[job.name]
        waits, dates = self._waits(job)
        if done or job.order in self._begun_orders:
            job = changed(job, penalty=None)
        if not done and not dates and len(waits) == len(job.waits):
            return job
        release, steps = job.release, list(operations_of(job)[first:])
        for index in range(first, done):
            work = self._past.started[job.name, index]
            earlier = self._past.started[job.name, index - 1].end if index > first else 0
            steps[index - first] = self._remnant(work, (job.name, index - first), earlier)
        if done:
            release = min(release, max(self._past.started[job.name, 0].setup_start, 0))
        if first < done < len(route):
            ((_, latest),) = dates.values()
            if latest is not None and latest < self._past.now:
                steps[done - first] = changed(steps[done - first], max_lag=None)
                self._overdue.append(job.name)
        elif first == done and dates:
            steps[0] = changed(steps[0], lag=0, max_lag=None)
            release, waits = self._after_dates(job, release, waits, dates)
        deadline = job.deadline if done < len(route) else None
        return changed(with_route(job, steps), release=release, deadline=deadline, after=waits)

    def _waits(self, job: Job) -> tuple[dict[str, object], dict[str, Wait]]:
        """Split what a job waits for into open jobs, and windows of time set by started work."""
        past, routes, done = self._past, self._plant.routes, self._done[job.name]

        def window(end: float, least: float, most: float | None) -> Wait:
            return tidy(end + least), None if most is None else tidy(end + most)

        if done == len(routes[job.name]):
            return {}, {}
        if done:
            step, before = routes[job.name][done], past.started[job.name, done - 1]
            return {}, {job.name: window(before.end, step.lag, step.max_lag)}
        waits: dict[str, object] = {}
        ended, awaited = self._state.ended, self._plant.origin.awaited.get(job.name, {})
        dates = {name: window(ended[name], *own) for name, own in awaited.items() if name in ended}
        for other, least in job.waits.items():
            most = job.longest_waits.get(other)
            if work := past.started.get(self._plant.last_step(other)):
                dates[other] = window(work.end, least, most)
            else:
                waits[other] = least if most is None else (least, most)
        return waits, dates

    def _after_dates(
        self, job: Job, release: float, waits: dict[str, object], dates: dict[str, Wait]
    ) -> tuple[float, dict[str, object]]:
        """The release and the waits that keep a job's start within these dates.

        A release is simplest, but it cannot state a latest start, it changes the flow time, and
        lots must share theirs. In those cases the job waits for a dummy job at time 0 instead.
        """
        now = self._past.now
        ready = max(least for least, _ in dates.values())
        latest = min((most for _, most in dates.values() if most is not None), default=None)
        if latest is not None and latest < max(now, ready):
            latest = None
            self._overdue.append(job.name)
        is_changing_over = any(m.changeover_from is not None for m in self._state.machines.values())
        if latest is None and (ready <= release or (ready <= now and not is_changing_over)):
            return release, waits
        if latest is None and job.order is None and "total_flow_time" not in self._terms:
            return ready, waits
        self._needs_origin_job, ready = True, max(ready, 0)
        return release, waits | {self._origin_job: ready if latest is None else (ready, latest)}

    def _loose_job(self, work: Work) -> Job:
        """A remnant as a job of its own, with no weight and no due date."""
        name = self._unused_name(f"{work.job}, step {work.key[1] + 1}, started")
        step = changed(self._remnant(work, (name, 0), 0), holds=None)
        return Job(name=name, operations=(step,), weight=0)

    def _cancelled_changeovers(self) -> Iterator[Job]:
        """A remnant for each cancelled job's changeover that holds one of a crew of several.

        It is needed only where more machines share that crew than it can serve at once.
        """
        plant, now = self._plant, self._past.now
        users = Counter(
            crew
            for m in plant.machines.values()
            for crew in {m.crew, m.cleaning and m.cleaning.crew}
        )
        for machine, state in self._state.machines.items():
            crew, until = state.changeover_crew or "", state.changeover_until or now
            if not (self._free_tools.get(crew) and 1 < plant.resources[crew].count < users[crew]):
                continue
            self._free_tools[crew] -= 1
            name = self._unused_name(f"changeover on {machine}")
            hours = plant.hours.setup(machine, [crew])
            start = min(hours.opens(now), until)
            self._kept.append((Kept(name, 0, machine, start, start), None))
            step = Operation(processing={machine: hours.worked(start, until)}, tools=(crew,))
            yield Job(name=name, operations=(step,), weight=0)

    def _remnant(self, work: Work, key: Key, earliest: float) -> Operation:
        """A started operation as a remnant: of no length if finished, or else with its tools."""
        start, length, tools = max(work.end, 0), 0.0, self._tools[work.key]
        if work.remaining:
            hours = self._plant.hours.work(work.machine, tools)
            start = hours.opens(max(work.start, earliest, 0))
            length = hours.worked(start, work.end)
        self._kept.append((Kept(*key, work.machine, start, start), work))
        return Operation(
            processing={work.machine: length},
            resumable=True,
            tools=tools,
            holds=self._plant.steps[work.key].holds if work.key in self._chosen.holding else None,
        )

    def _wear_of_remnants(self, machine: str) -> float | None:
        """The wear that a remnant adds: none, as the machine starts with it.

        But a cleaning of no length would fit before the remnant and erase that wear, so on such a
        machine the remnant carries it.
        """
        cleaning = self._plant.machines[machine].cleaning
        if cleaning is None or cleaning.every is None:
            return None
        wear = self._state.machines[machine].clean_used or 0
        return 0 if cleaning.takes else min(wear, cleaning.every)

    def _unused_name(self, name: str) -> str:
        while name in self._plant.jobs:
            name += "'"
        return name
