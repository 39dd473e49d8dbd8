"""The time-indexed model. Its page is formulations/time-indexed.md."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..bounds.completion import balanced_horizon, completion_limits
from ..problem.arrays import Sequences
from ..problem.objective import MAKESPAN, WEIGHTED_SUMS
from ..problem.support import UnsupportedError
from ..schedule.evaluator import Timed
from .base import Model, Rows, is_set, total
from .timeline import IDLE, Timeline

MOST_NONZEROS = 10_000_000


class TimeIndexedModel(Model):
    """Has a binary for each machine, job and start time.

    Setups depend on which jobs share a machine, so identical machines do not share variables.
    """

    presolve = False
    has_a_grid = True

    @cached_property
    def timelines(self) -> list[Timeline]:
        problem, start, horizon = self.problem, self.request.start, self.own_horizon()
        if horizon is not None:
            latest = np.full(problem.n_jobs, horizon)
        else:
            limits = completion_limits(problem)
            if problem.term in WEIGHTED_SUMS:
                limits = np.minimum(limits, balanced_horizon(problem))
            latest = np.maximum(limits, start.end if start else 0)
        timelines = []
        for k in range(problem.n_machines):
            self.request.check_time()
            timelines.append(Timeline(problem, k, np.minimum(latest, problem.deadline)))
        return timelines

    def nonzeros(self) -> int:
        size = sum(line.nonzeros() for line in self.timelines)
        if size > MOST_NONZEROS:
            raise UnsupportedError(
                f"time-indexed would have about {size:,} coefficients, and is limited to "
                f"{MOST_NONZEROS:,}. A coarser resolution gives fewer; gf does not grow with time."
            )
        return size

    def _lines(self) -> Iterator[tuple[str, Timeline]]:
        return zip(self.machines, self.timelines, strict=True)

    def _choices(self, job: int) -> Iterator[tuple[int, int, Any]]:
        """The machine, the end and the variable of each way to run a job."""
        for k, line in enumerate(self.timelines):
            if job in line.starts:
                for start, variable in zip(line.starts[job], line.variables[job], strict=True):
                    yield k, start + line.duration[job], variable

    def build(self) -> None:
        jobs = self.jobs
        indices = (
            (machine, jobs[j], self.time(t))
            for machine, line in self._lines()
            for j, starts in line.starts.items()
            for t in starts
        )
        z = iter(self.variables("z", indices, domain=pyo.Binary).values())
        for line in self.timelines:
            line.variables = {j: [next(z) for _ in starts] for j, starts in line.starts.items()}
        runs = (total([variable for *_, variable in self._choices(j)]) for j in range(len(jobs)))
        self.rows("once", ((job, count == 1) for job, count in zip(jobs, runs, strict=True)))
        self.rows("capacity", self._capacity_rows())
        self.rows("setup", self._setup_rows())
        self.rows("shortcut", self._shortcut_rows())
        self.rows("initial_shortcut", self._initial_shortcut_rows())
        self._add_objective()

    def _capacity_rows(self) -> Rows:
        for machine, line in self._lines():
            for t in sorted(set(chain(*line.starts.values()))):
                holders = [starts for starts in line.running(t) if starts]
                if len(holders) > 1:
                    yield (machine, self.time(t)), total(list(chain(*holders))) <= 1

    def _setup_rows(self) -> Rows:
        for machine, line in self._lines():
            for i, starts in line.starts.items():
                for number, rivals in enumerate(line.rivals(i)):
                    for t, variable in zip(starts, line.variables[i], strict=True):
                        end = t + line.duration[i]
                        too_soon = (line.starting(j, end, end + line.gap[i][j]) for j in rivals)
                        terms = [variable, *chain(*too_soon)]
                        index = machine, self.jobs[i], self.time(t), number
                        yield index, len(terms) == 1 or total(terms) <= 1

    def _shortcut_rows(self) -> Rows:
        for machine, line in self._lines():
            for i, j, distances in line.shortcuts():
                starts = zip(line.starts.get(i, ()), line.variables.get(i, ()), strict=True)
                for t, variable in starts:
                    end = t + line.duration[i]
                    for u in (end + distance for distance in distances):
                        for follower in line.starting(j, u, u + 1):
                            names = self.jobs[i], self.time(t), self.jobs[j], self.time(u)
                            row = variable + follower <= 1 + line.between(i, end, j, u)
                            yield (machine, *names), row

    def _initial_shortcut_rows(self) -> Rows:
        for machine, line in self._lines():
            for i, j, distances in line.shortcuts():
                for u in (line.opening + distance for distance in distances if i == IDLE):
                    for variable in line.starting(j, u, u + 1):
                        row = variable <= line.between(i, line.opening, j, u)
                        yield (machine, self.jobs[j], self.time(u)), row

    def _excess(self, job: int, since: int) -> Any:
        """By how long a job ends after `since`."""
        self.request.check_time()
        late = (self.time(end - since) * z for _, end, z in self._choices(job) if end > since)
        return pyo.quicksum(late)

    def _add_objective(self) -> None:
        problem = self.problem
        ends = {job: self._excess(j, 0) for j, job in enumerate(self.jobs)}
        self.pyomo.C = end = pyo.Expression(self.jobs, initialize=ends)
        if problem.term in WEIGHTED_SUMS:
            charged = enumerate(problem.cost_from.tolist())
            self.minimise(sum(self.weight(j) * self._excess(j, since) for j, since in charged))
        elif problem.term is MAKESPAN:
            self.minimise_makespan(end.items())
        else:
            self.minimise_job_costs(list(end.values()))

    def encode(self, timed: Timed) -> None:
        for line, sequence in zip(self.timelines, timed.sequences, strict=True):
            for j in sequence:
                for variable in line.starting(j, timed.start[j], timed.start[j] + 1):
                    variable.value = 1

    def held(self, freed: set[int], beside: set[int]) -> Iterator[tuple[Any, float]]:
        """Jobs that are not freed keep their machines, and may shift by a freed job's length."""
        reach = int(self.problem.shortest[list(freed)].max(initial=0))
        for now, machine, job in self._placed():
            if job not in freed:
                for k, end, variable in self._choices(job):
                    if k != machine or abs(end - now) > reach:
                        yield variable, 0

    def _placed(self) -> list[tuple[int, int, int]]:
        """The end, the machine and the job of each chosen variable, in order of time."""
        jobs = range(len(self.jobs))
        return sorted((end, k, j) for j in jobs for k, end, z in self._choices(j) if is_set(z))

    def decode(self) -> Sequences:
        placed = self._placed()
        return [[j for _, k, j in placed if k == machine] for machine in range(len(self.machines))]

    def ends(self) -> dict[int, float]:
        return {j: self.time(end) for end, _, j in self._placed()}
