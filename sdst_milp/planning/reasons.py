"""Explains why an order is late or left out, where the reason holds for every possible plan."""

import math
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

from ..instances.errors import listing
from ..instances.schema import Job
from .view import PlanView


class _Earliest(NamedTuple):
    """The earliest end that a job could have if it were alone in the plant."""

    end: float
    waits_for: str | None  # the predecessor that decides it


class Reasons:
    """Words the reasons for one plan's late and left-out orders."""

    def __init__(self, view: PlanView) -> None:
        self._view = view
        self._jobs = {job.name: job for job in view.instance.jobs}
        self._left_out = {job.name for job in view.left_out}
        now = view.replan.now if view.replan else 0
        self._available = {m.name: max(m.available_from, now) for m in view.instance.machines}
        kept = {(job, step) for job, step, _ in view.replan.kept} if view.replan else set()
        self._kept = {(e.job, e.operation): e for e in view.entries if (e.job, e.operation) in kept}

    def late(self, name: str) -> str:
        """Say why a job would be late even if it went first everywhere. Empty if it would not."""
        job, when = self._jobs[name], self._view.when
        if job.due is None or self._earliest[name].end <= job.due:
            return ""
        if job.due < 0:
            return "Was due before the plan starts"
        if job.release >= job.due > 0:
            return f"Is not released until {when(job.release)}"
        if (name, len(job.route()) - 1) in self._kept:
            return "Had begun or was frozen when this plan was made"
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
        if end == math.inf:
            return "May not pause, and is longer than any shift"
        cause = "Even if it ran first, it"
        if any(step.fixed_start is not None for step in job.route()):
            cause = "Has a fixed start, and"
        elif waits_for:
            cause = f"Waits for {listing([waits_for])}, and"
        elif job.release > min(self._available.values()):
            cause = f"Is released at {self._view.when(job.release)}, and"
        return f"{cause} could not end before {self._view.when(end)}"

    @cached_property
    def _earliest(self) -> dict[str, _Earliest]:
        """The earliest end of each late or left-out job and its predecessors, without setups."""
        late = [entry.job for entry in self._view.entries if entry.tardiness]
        needed: dict[str, dict[str, float]] = {}
        open_names = [*late, *self._left_out]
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

    def _end_alone(self, job: Job, ready: float) -> float:
        hours, available = self._view.hours, self._available
        for number, step in enumerate(job.route()):
            if ready == math.inf:
                break
            if (job.name, number) in self._kept:
                ready = self._kept[job.name, number].end
                continue
            ready = max(ready + step.lag, step.fixed_start or 0)
            times = step.processing
            lengths = times if isinstance(times, dict) else dict.fromkeys(hours, times)
            ends = (
                hours[machine].finish(max(ready, available[machine]), length, step.resumable)
                for machine, length in lengths.items()
            )
            ready = min(ends)
        return ready
