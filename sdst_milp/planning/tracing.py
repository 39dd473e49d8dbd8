"""Traces what an operation waits for in one plan: its critical path, back to the plan's start.

The trace reads only the plan's times. It says nothing about what another plan could do.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile
from typing import Literal, NamedTuple

from ..schedule.open_hours import OpenHours
from .dates import tidy
from .plant import Key
from .view import OperationView, PlanView

Cause = Literal[
    "run",  # the traced operation itself
    "predecessor",  # an earlier step, or a job that must end first
    "lag",  # the least wait after one of those
    "line",  # the run before, on the same machine
    "held",  # that machine stays taken until the run's next step starts or ends
    "changeover",
    "cleaning",  # a changeover that cleans
    "tool_move",  # a changeover that lasts as long as a tool takes to come from another machine
    "crew",  # a changeover on another machine, which has the crew
    "tool",  # a run that holds the tool
    "material",  # a run that makes a material which is short
    "closed",
    "off_duty",  # the machine is open, but a crew or a tool is not
    "held_back",  # a step must not end long before the next can start
    "no_pause",  # the rest of a shift, too short for a run that may not pause
    "idle",  # no rule explains it
    # Each of the rest ends a trace.
    "release",
    "delivery",  # of a material that is short
    "fixed_start",
    "frozen",
    "unavailable",
]


class Link(NamedTuple):
    """A stretch of time in a trace, and what fills it.

    Args:
        cause: What the link after this one waits for.
        job: The job that runs, is set up or is kept waiting in this stretch.
        operation: The step of its route, from 0.
        machine: The machine of that operation.
        begin: When the stretch begins.
        end: When it ends.
        closed: How much of it is closed time.
        resource: The crew, tool, material or held machine that is waited for.
    """

    cause: Cause
    job: str
    operation: int
    machine: str
    begin: float
    end: float
    closed: float = 0
    resource: str | None = None


Shares = dict[tuple[Cause, str | None], float]
"""The time that a trace spends on each cause and resource. Closed time counts apart."""

_Event = tuple[Literal["start", "setup"], Key]


class _Wait(NamedTuple):
    """What holds an event back until `time`: its links, latest first, and the event before."""

    time: float
    links: tuple[Link, ...]
    earlier: _Event | None = None


class Tracer:
    """Finds the traces of one plan's operations. They share what they have in common."""

    def __init__(self, view: PlanView) -> None:
        self._view, self._origin = view, view.now
        self.run_before = {
            after.key: before
            for runs in view.by_machine.values()
            for before, after in pairwise(runs)
        }
        self._longest_waits = self._find_longest_waits()
        self._handovers = self._find_handovers()
        self._waits: dict[_Event, _Wait] = {}
        self._shares: dict[_Event, Shares] = {}

    def trace(self, key: Key) -> Iterator[Link]:
        """The links from an operation's end back to the plan's start, or to `now` in a replan."""
        yield from self._from_origin(self._run("run", self._view.by_key[key]).links)
        for _, wait in self._path(key):
            yield from self._from_origin(wait.links)

    def shares(self, key: Key) -> Shares:
        """What the time before an operation's start goes to, summed over its trace."""
        total: Shares = {}
        new = []
        for event, wait in self._path(key):
            if event in self._shares:
                total = self._shares[event]
                break
            new.append((event, wait))
        for event, wait in reversed(new):
            total = self._shares[event] = shares_of(self._from_origin(wait.links), total)
        return total

    def could_start_sooner(self, key: Key) -> bool:
        """Whether an operation, or its setup, waits although no rule makes it."""
        own = takewhile(lambda step: step[0][1] == key, self._path(key))
        return any(link.cause == "idle" for _, wait in own for link in wait.links)

    def _path(self, key: Key) -> Iterator[tuple[_Event, _Wait]]:
        event: _Event | None = "start", key
        seen = set()  # operations without a length may wait for each other at one moment
        while event and event not in seen:
            seen.add(event)
            if event not in self._waits:
                find = self._before_start if event[0] == "start" else self._before_setup
                self._waits[event] = find(self._view.by_key[event[1]])
            yield event, (wait := self._waits[event])
            event = wait.earlier

    def _from_origin(self, links: tuple[Link, ...]) -> Iterator[Link]:
        """The links without their parts that lie before the plan's start."""
        for link in links:
            if link.end > self._origin > link.begin:
                closed = self._closed(self._view.hours.work(link.machine), self._origin, link.end)
                yield link._replace(begin=self._origin, closed=min(closed, link.closed))
            elif link.end > self._origin:
                yield link

    def _before_start(self, entry: OperationView) -> _Wait:
        """What an operation's processing waits for: that it is ready, or else its setup."""
        if entry.key in self._view.kept:
            return self._root("frozen", entry, entry.start)
        if self._view.steps[entry.key].fixed_start is not None:
            return self._root("fixed_start", entry, entry.start)
        ready = _last([self._ready(entry), *self._supplies(entry)], entry.start)
        set_up = self._soonest_set_up(entry)
        is_decisive = ready.time > self._origin and self._allows_no_sooner(entry, ready.time)
        if ready.earlier and ready.earlier[1] in self._longest_waits:
            # The step before may have been held back for the sake of this one's machine.
            is_decisive &= not self._allows_no_sooner(entry, set_up)
        wait = ready if is_decisive or ready.time > set_up else self._own_setup(entry)
        return self._with_gap(wait, entry, entry.start, self._view.work_hours(entry))

    def _own_setup(self, entry: OperationView) -> _Wait:
        if not entry.setup:
            return _Wait(entry.setup_end, (), ("setup", entry.key))
        for tool in entry.tools:
            move, holder = self._view.resources[tool].move, self._last_holder(tool, entry)
            was_on = holder.links[0].machine if holder else self._view.resources[tool].on
            if move and was_on not in (None, entry.machine) and entry.setup == move:
                return self._changeover("tool_move", entry, tool)
        return self._changeover("cleaning" if entry.cleans else "changeover", entry)

    def _before_setup(self, entry: OperationView) -> _Wait:
        if entry.key in self._view.kept:
            return self._root("frozen", entry, entry.setup_start)
        hours = self._view.setup_hours(entry) if entry.setup else self._view.work_hours(entry)
        return self._with_gap(self._free(entry), entry, entry.setup_start, hours)

    def _ready(self, entry: OperationView) -> _Wait:
        """What makes an operation ready: its job's release, or the predecessor that ends last."""
        job, arcs = self._view.jobs[entry.job], self._view.predecessors(entry.key)
        # An order that has ended, and has left the tables, counts as a release.
        ended = self._view.state.ended if self._view.state else {}
        awaited = self._view.origin.awaited.get(job.name, {})
        dates = (tidy(ended[name] + least) for name, (least, _) in awaited.items() if name in ended)
        waits = [self._root("release", entry, max([job.release, *dates]))]
        for key in filter(self._view.by_key.__contains__, arcs):
            time, links, earlier = self._run("predecessor", self._view.by_key[key])
            if arcs[key]:
                links = (_link("lag", entry, time, tidy(time + arcs[key])), *links)
            waits.append(_Wait(links[0].end, links, earlier))
        return _last(waits, entry.start)

    def _supplies(self, entry: OperationView) -> Iterator[_Wait]:
        """For each material that an operation uses, the supply without which it would be short."""
        before = self.run_before.get(entry.key)
        free = before.end if before else self._origin
        for material, amount in self._view.steps[entry.key].uses.items():
            changes = self._view.stock[material]
            for index in reversed(range(bisect_right(changes, entry.start, key=lambda c: c.time))):
                time, added, maker, level = changes[index]
                if time <= free:
                    break
                if added > 0 and tidy(level - added) < amount:
                    delivery = self._root("delivery", entry, time, material)
                    yield self._run("material", maker, material) if maker else delivery
                    break

    def _free(self, entry: OperationView) -> _Wait:
        """What an operation's setup waits for last: its machine, its job, its crew or a tool."""
        machine = self._view.machines[entry.machine]
        before = self.run_before.get(entry.key)
        waits = [self._line(before)] if before else []
        waits.append(self._root("unavailable", entry, max(machine.available_from, self._origin)))
        if self._view.instance.setup_timing == "non_anticipatory":
            waits.append(self._ready(entry))
        holders = (self._last_holder(resource, entry) for resource, _ in self._holds(entry))
        return _last([*waits, *filter(None, holders)], entry.setup_start)

    def _line(self, before: OperationView) -> _Wait:
        """The run before on a machine, or its next step if it holds the machine until then."""
        if before.held_until <= before.end:
            return self._run("line", before)
        step = self._view.by_key[before.job, before.operation + 1]
        wait = self._run("held", step, before.machine)
        if before.held_until == step.end:
            return wait
        return _Wait(step.start, (wait.links[0]._replace(end=step.start, closed=0),), wait.earlier)

    def _last_holder(self, resource: str, entry: OperationView) -> _Wait | None:
        handovers = self._handovers[resource]
        count = bisect_right(handovers, entry.setup_start, key=lambda wait: wait.time)
        return handovers[count - 1] if count else None

    def _soonest_set_up(self, entry: OperationView) -> float:
        """When the setup could have ended. A plan shows it as late as it may be."""
        soonest = self._view.setup_hours(entry).finish(self._free(entry).time, entry.setup)
        return min(soonest, entry.start)

    def _allows_no_sooner(self, entry: OperationView, time: float) -> bool:
        """Whether an operation that cannot start before `time` cannot end sooner than it does."""
        may_pause = self._view.steps[entry.key].resumable
        return self._view.work_hours(entry).finish(time, entry.work, may_pause) >= entry.end

    def _with_gap(self, wait: _Wait, entry: OperationView, until: float, hours: OpenHours) -> _Wait:
        """Extend a wait to the event at `until`, with a link that explains any time between."""
        if wait.time >= until:
            return wait
        closed = self._closed(self._view.hours.work(entry.machine), wait.time, until)
        gap = _link("closed", entry, wait.time, until, closed)
        if hours.worked(wait.time, until):
            gap = gap._replace(cause=self._cause_of_gap(entry))
        elif closed < tidy(until - wait.time):
            names = filter(None, (self._view.crew(entry), *entry.tools))
            alone = self._view.hours.work
            least = min(names, key=lambda name: alone(None, [name]).worked(wait.time, until))
            gap = gap._replace(cause="off_duty", resource=least)
        return _Wait(until, (gap, *wait.links), wait.earlier)

    def _cause_of_gap(self, entry: OperationView) -> Cause:
        """Why an operation leaves open time unused."""
        waits = (self._ready(entry), *self._supplies(entry))
        soonest = max(self._soonest_set_up(entry), *(wait.time for wait in waits))
        may_pause = self._view.steps[entry.key].resumable
        hours = self._view.work_hours(entry)
        if (end := hours.finish(soonest, entry.work, may_pause)) >= entry.end:
            return "no_pause" if hours.finish(soonest, entry.work) < end else "closed"
        return "held_back" if end < self._longest_waits.get(entry.key, end) else "idle"

    def _find_longest_waits(self) -> dict[Key, float]:
        """For each operation whose successor has a longest wait, the earliest end that allows."""
        least: dict[Key, float] = {}
        for entry in self._view.entries:
            for key, most in self._view.longest_waits(entry.key).items():
                least[key] = max(least.get(key, 0), tidy(entry.start - most))
        return least

    def _holds(self, entry: OperationView) -> Iterator[tuple[str, Cause]]:
        """The resources that an operation takes when its setup begins."""
        if entry.setup or entry.work:
            yield from ((tool, "tool") for tool in entry.tools)
        if entry.setup and (crew := self._view.crew(entry)):
            yield crew, "crew"

    def _find_handovers(self) -> dict[str, list[_Wait]]:
        """By resource and in order of time, the uses whose end frees a unit when none is free."""
        changes: dict[str, list[tuple[float, int, _Wait]]] = defaultdict(list)
        for entry in self._view.entries:
            for resource, cause in self._holds(entry):
                hold = (self._run if cause == "tool" else self._changeover)(cause, entry, resource)
                changes[resource] += (entry.setup_start, 1, hold), (hold.time, -1, hold)
        handovers = defaultdict(list)
        for resource, own in changes.items():
            free = self._view.resources[resource].count
            for _, taken, hold in sorted(own, key=lambda change: change[:2]):
                if taken < 0 and free <= 0:
                    handovers[resource].append(hold)
                free -= taken
        return handovers

    def _run(self, cause: Cause, entry: OperationView, resource: str | None = None) -> _Wait:
        closed = tidy(entry.end - entry.start - entry.work)
        link = _link(cause, entry, entry.start, entry.end, closed, resource)
        return _Wait(entry.end, (link,), ("start", entry.key))

    def _changeover(self, cause: Cause, entry: OperationView, resource: str | None = None) -> _Wait:
        closed = tidy(entry.setup_end - entry.setup_start - entry.setup)
        link = _link(cause, entry, entry.setup_start, entry.setup_end, closed, resource)
        return _Wait(entry.setup_end, (link,), ("setup", entry.key))

    def _root(
        self, cause: Cause, entry: OperationView, time: float, resource: str | None = None
    ) -> _Wait:
        return _Wait(time, (_link(cause, entry, min(self._origin, time), time, 0, resource),))

    @staticmethod
    def _closed(hours: OpenHours, begin: float, end: float) -> float:
        return tidy(end - begin - hours.worked(begin, end))


def shares_of(links: Iterable[Link], earlier: Shares | None = None) -> Shares:
    """The time that these links spend on each cause, added to any `earlier` shares."""
    total = defaultdict(float, earlier or {})
    for link in links:
        total[link.cause, link.resource] += link.end - link.begin - link.closed
        total["closed", None] += link.closed
    return {cause: tidy(time) for cause, time in total.items() if tidy(time)}


def _link(
    cause: Cause,
    entry: OperationView,
    begin: float,
    end: float,
    closed: float = 0,
    resource: str | None = None,
) -> Link:
    return Link(cause, entry.job, entry.operation, entry.machine, begin, end, closed, resource)


def _last(waits: list[_Wait], limit: float) -> _Wait:
    """The first of the waits that end last. In a plan that breaks rules, some end after `limit`."""
    return max(waits, key=lambda wait: (wait.time <= limit, wait.time))
