"""Explains why an order is late or left out: what holds in any plan, and what in this one."""

import math
from collections import defaultdict
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import NamedTuple

from ..instances.errors import listing, quoted
from ..instances.jobs import Job, Step
from .dates import tidy
from .plant import Key
from .replanning.result import order_of
from .tracing import Cause, Link, Shares, Tracer
from .view import PlanView

_NAMED_SHARES = 4  # the largest parts of an order's wait
_SHARE_WORDS: dict[Cause, str] = {
    "run": "its own run",
    "predecessor": "steps and orders that must come first",
    "lag": "waits between steps",
    "line": "other orders",
    "held": "steps that hold",
    "changeover": "changeovers",
    "cleaning": "cleanings",
    "tool_move": "moves of",
    "crew": "waits for crew",
    "tool": "waits for tool",
    "material": "the making of",
    "delivery": "the wait for",
    "closed": "closed time",
    "off_duty": "hours without",
    "held_back": "steps held back for the next",
    "no_pause": "ends of shifts",
    "idle": "idle time",
    "release": "the wait for a release",
    "fixed_start": "the wait for a fixed start",
    "frozen": "frozen work",
    "unavailable": "the wait for a line",
}


class _Earliest(NamedTuple):
    """The earliest end that a job could have if it were alone in the plant."""

    end: float
    waits_for: str | None  # the predecessor that decides it


class Reasons:
    """Gives the reasons for one plan's late and left-out orders, as sentences."""

    def __init__(self, view: PlanView) -> None:
        self._view, self._jobs = view, view.jobs
        self._left_out = {job.name for job in view.left_out}
        self._available = {
            name: max(m.available_from, view.now) for name, m in view.machines.items()
        }

    def late(self, name: str) -> str:
        """Say why a job's order is late, first in any plan and then in this one."""
        order = order_of(self._view.instance, self._jobs[name])
        last = self._view.dated_orders[order]
        parts = {
            "In any plan": self.in_any_plan(order),
            "In this plan": self.in_this_plan(last.key),
        }
        return " ".join(f"{scope}: {text}." for scope, text in parts.items() if text)

    def in_any_plan(self, order: str) -> str:
        """Say why an order would be late even if it went first everywhere, or give no text."""
        return next(filter(None, map(self._late_alone, self._troubled.get(order, ()))), "")

    def in_this_plan(self, key: Key) -> str:
        """Say what an operation's job last waits for, and what the time before that goes to."""
        if progress := self._view.progress(self._view.by_key[key]):
            return f"Is {progress}"
        link = next((link for link in self.tracer.trace(key) if _is_a_wait(link, key[0])), None)
        text = self._wait_in_words(link) if link else "Waits for no other order"
        before = self.tracer.run_before.get(key)
        if before and link and link.cause in ("crew", "tool"):
            text = f"Comes after {quoted(before.job)} on {quoted(before.machine)}. {text}"
        shares = self.shares_in_words(self.tracer.shares(key))[:_NAMED_SHARES]
        return f"{text}. The time before it runs goes to {', '.join(shares)}" if shares else text

    def _wait_in_words(self, link: Link) -> str:
        """Say, without a subject, that something waits for this link of a trace."""
        job = quoted(link.job) + self._view.step_name(link.job, link.operation)
        line, resource = quoted(link.machine), quoted(link.resource)
        until = f"until {self._view.when(link.end)}"
        words: dict[Cause, str] = {
            "predecessor": f"Must follow {job}, which runs {until}",
            "line": f"Waits for {line}, which runs {job} {until}",
            "crew": f"Waits for {resource}, busy with a changeover on {line} {until}",
            "tool": f"Waits for {resource}, which {job} holds on {line} {until}",
            "held": f"Waits for {resource}, which {quoted(link.job)} holds {until}",
            "material": f"Waits for {resource}, which {job} makes {until}",
            "delivery": f"Waits for {resource}, which is short {until}",
            "off_duty": f"Waits for {resource}, outside its hours {until}",
            "held_back": f"Is held back {until}, since what follows it may not wait long",
            "no_pause": f"May not pause, so it waits for a long enough shift on {line}",
            "idle": f"Leaves {line} idle {until}",
            "release": f"Is not released {until}",
            "fixed_start": "Has a fixed start",
            "frozen": "Has started or is frozen, so it cannot move",
            "unavailable": f"Waits for {line}, which is not free {until}",
        }
        return words[link.cause]

    def shares_in_words(self, shares: Shares) -> list[str]:
        """Each cause in a trace with the time that it takes, the longest first."""
        times: dict[Cause, float] = defaultdict(float)
        resources: dict[Cause, list[str]] = defaultdict(list)
        for (cause, resource), time in sorted(shares.items(), key=lambda share: -share[1]):
            times[cause] += time
            resources[cause] += [resource] if resource else []
        return [
            f"{_SHARE_WORDS[cause]} {listing(resources[cause], 2)}".strip()
            + f" ({self._view.span(time)})"
            for cause, time in sorted(times.items(), key=lambda share: -share[1])
        ]

    @cached_property
    def tracer(self) -> Tracer:
        return Tracer(self._view)

    @cached_property
    def _troubled(self) -> dict[str, list[str]]:
        """By order, its jobs that are late or left out."""
        jobs = defaultdict(list)
        for name in (*(e.job for e in self._view.entries if e.tardiness), *self._left_out):
            jobs[order_of(self._view.instance, self._jobs[name])].append(name)
        return jobs

    def _late_alone(self, name: str) -> str:
        job, when = self._jobs[name], self._view.when
        if job.due is None or self._earliest[name].end <= job.due:
            return ""
        if job.due < 0:
            return "Was due before the plan starts"
        if job.release >= job.due > 0:
            return f"Is not released until {when(job.release)}"
        if self._view.last_step(name) in self._view.kept:
            return "Has started or is frozen, so it cannot move"
        return self._cannot_end(job)

    def left_out(self, name: str) -> str:
        """Say why a job cannot run. Empty if it could, and was left out by choice."""
        job = self._jobs[name]
        if missing := [other for other in job.waits if other in self._left_out]:
            return f"Follows {listing(missing, 3)}, also left out"
        if job.deadline is not None and self._earliest[name].end > job.deadline:
            return f"{self._cannot_end(job)}; its deadline is {self._view.when_due(job.deadline)}"
        if self._earliest[name].end == math.inf:
            return self._cannot_end(job)
        return ""

    def _cannot_end(self, job: Job) -> str:
        end, waits_for = self._earliest[job.name]
        if end == math.inf and all(step.resumable for step in job.route()):
            return "Needs more open time than is left, or follows an order that cannot run"
        if end == math.inf:
            return "May not pause, and is longer than any shift"
        cause = "Even if it ran first, it"
        if any(step.fixed_start is not None for step in job.route()):
            cause = "Has a fixed start, and"
        elif awaited := [n for step in job.route() for n, t in self._deliveries(step).items() if t]:
            cause = f"Needs a delivery of {listing(awaited, 3)}, and"
        elif waits_for:
            cause = f"Waits for {listing([waits_for])}, and"
        elif job.release > min(self._available.values()):
            cause = f"Is released at {self._view.when(job.release)}, and"
        return f"{cause} could not end before {self._view.when(end)}"

    @cached_property
    def _earliest(self) -> dict[str, _Earliest]:
        """The earliest end of each late or left-out job and its predecessors, without setups."""
        needed: dict[str, dict[str, float]] = {}
        open_names = [name for names in self._troubled.values() for name in names]
        while open_names:
            name = open_names.pop()
            if name not in needed:
                needed[name] = self._jobs[name].waits
                open_names += needed[name]
        earliest: dict[str, _Earliest] = {}
        for name in TopologicalSorter(needed).static_order():
            ready, waits_for = self._jobs[name].release, None
            for other, wait in needed[name].items():
                if earliest[other].end + wait > ready:
                    ready, waits_for = earliest[other].end + wait, other
            earliest[name] = _Earliest(self._end_alone(self._jobs[name], ready), waits_for)
        return earliest

    def _deliveries(self, step: Step) -> dict[str, float]:
        """When enough has arrived of each material that a step uses and that no job makes."""
        times = {}
        for name in step.uses.keys() - self._made:
            arrivals = sorted(self._view.instance.materials[name])
            totals = zip(arrivals, accumulate(amount for _, amount in arrivals), strict=True)
            enough = (time for (time, _), total in totals if tidy(total) >= step.uses[name])
            times[name] = next(enough, 0) if step.uses[name] else 0
        return times

    @cached_property
    def _made(self) -> set[str]:
        return {name for step in self._view.steps.values() for name in step.makes}

    def _end_alone(self, job: Job, ready: float) -> float:
        """When a job that is ready then could end, with all machines to itself and no setups."""
        view = self._view
        for index, step in enumerate(view.routes[job.name]):
            if ready == math.inf:
                break
            if (key := (job.name, index)) in view.kept:
                ready = view.by_key[key].end
                continue
            ready = max(ready + step.lag, step.fixed_start or 0, *self._deliveries(step).values())
            ready = min(
                view.hours.work(machine, step.tools).finish(
                    max(ready, self._available[machine]), length, step.resumable
                )
                for machine, length in view.lengths(key).items()
            )
        return ready


def _is_a_wait(link: Link, job: str) -> bool:
    """Whether a link is a wait for something else, and not the job's own work or setup."""
    if link.cause in ("run", "predecessor", "line", "held", "tool", "crew", "material"):
        return link.job != job
    return link.cause not in ("changeover", "cleaning", "tool_move", "lag", "closed")
