"""SF, the sequence-based model of Yalaoui and Nguyen (2021). Its page is formulations/sf.md."""

from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..bounds.completion import limits_from_value, position_limits
from ..mip.matrix import assign
from ..problem.arrays import Ints, Sequences
from ..problem.objective import MAKESPAN
from ..schedule.evaluator import Timed
from .base import Model, Rows, is_set, weighted_sum
from .printed_limits import printed_position_limits


class SequenceModel(Model):
    """Puts all jobs in one list, with positions from 1, and cuts it into machine sequences."""

    continuous_time = spreads_starts = True

    def nonzeros(self) -> int:
        return 5 * self.problem.n_jobs**3

    @property
    def positions(self) -> range:
        return range(1, len(self.jobs) + 1)

    @cached_property
    def limits(self) -> dict[int, int]:
        """The upper limit on the end at each position, in ticks, from which the big-Ms follow."""
        problem, start, big_m = self.problem, self.request.start, self.request.options.get("big_m")
        if (horizon := self.own_horizon()) is not None:
            return dict.fromkeys(self.positions, horizon)
        if big_m == "horizon":
            return dict.fromkeys(self.positions, problem.horizon)
        limits = (printed_position_limits if big_m == "printed" else position_limits)(problem)
        if big_m == "incumbent" and start:
            limits = np.minimum(limits, limits_from_value(problem, start.value).max())
        return dict(zip(self.positions, limits.tolist(), strict=True))

    def build(self) -> None:
        jobs, positions = self.jobs, self.positions
        v = self.variables("v", ((j, k) for j in jobs for k in positions), domain=pyo.Binary)
        theta = self.variables("theta", positions, domain=pyo.Binary)
        self.times("y", self.limits)
        neighbours = ((i, j, k) for k in positions[1:] for i, j in permutations(jobs, 2))
        b = self.variables("b", neighbours, bounds=(0, 1))
        self.rows("one_position", ((j, sum(v[j, k] for k in positions) == 1) for j in jobs))
        self.rows("one_job", ((k, sum(v[j, k] for j in jobs) == 1) for k in positions))
        self.row("opening", theta[1] == 1)
        self.row("machines", sum(theta.values()) <= self.problem.n_machines)
        adjacent = (((i, j, k), b[i, j, k] >= v[i, k - 1] + v[j, k] - 1) for i, j, k in b)
        self.rows("adjacent", adjacent)
        self._add_times()
        self._add_objective()

    def _at(self, position: int, times: Ints) -> Any:
        """The entry of `times` for the job at a position."""
        v = self.pyomo.v
        terms = zip(times.tolist(), self.jobs, strict=True)
        return weighted_sum((self.time(time), v[job, position]) for time, job in terms)

    def _add_times(self) -> None:
        problem, model, positions = self.problem, self.pyomo, self.positions
        p, initial = problem.processing[0], problem.setup_ranges.initial[0]
        available = problem.available[0]
        ready = np.maximum(problem.release, available)
        self.rows("release", ((k, model.y[k] >= self._at(k, ready + p)) for k in positions))
        if initial.any():
            longest = self.time(initial.max())
            opened = {k: self._at(k, available + initial + p) for k in positions}
            rows = ((k, model.y[k] >= opened[k] - longest * (1 - model.theta[k])) for k in opened)
            self.rows("initial_setup", rows)
        self.rows("sequence", self._sequence_rows(int(ready.min())))

    def _sequence_rows(self, earliest: int) -> Rows:
        model, jobs, matrix = self.pyomo, self.jobs, self.problem.setup_matrix(0)[:-1, :-1]
        setups = [(jobs[i], jobs[j], self.time(matrix[i, j])) for i, j in np.argwhere(matrix > 0)]
        is_printed = self.request.options.get("big_m") == "printed"
        for k in self.positions[1:]:
            big_m = self.time(self.limits[k if is_printed else k - 1] + matrix.max() - earliest)
            work = sum(setup * model.b[i, j, k] for i, j, setup in setups)
            work += self._at(k, self.problem.processing[0])
            yield k, model.y[k] >= model.y[k - 1] + work - big_m * model.theta[k]

    def _add_objective(self) -> None:
        problem, model, positions = self.problem, self.pyomo, self.positions
        if problem.term is MAKESPAN:
            final = problem.setup_ranges.final[0]
            spared = {k: self.time(final.max()) * (1 - model.theta[k + 1]) for k in positions[:-1]}
            self.minimise_makespan(
                (k, model.y[k] + self._at(k, final) - spared.get(k, 0)) for k in positions
            )
        elif np.ptp(problem.weight) == 0:
            self.minimise(self.weight(0) * sum(model.y.values()))
        else:
            low = dict(zip(self.jobs, problem.release + problem.shortest, strict=True))
            end = self.variables("C", self.jobs, bounds=lambda _, job: (self.time(low[job]), None))

            def covers(j: str, k: int) -> Any:
                big_m = self.time(self.limits[k] - low[j])
                return end[j] >= model.y[k] - big_m * (1 - model.v[j, k])

            self.rows("completion", (((j, k), covers(j, k)) for j in self.jobs for k in positions))
            self.minimise_job_costs([end[job] for job in self.jobs])

    def encode(self, timed: Timed) -> None:
        model, jobs = self.pyomo, self.jobs
        listed = [j for sequence in timed.sequences for j in sequence]
        openers = {sequence[0] for sequence in timed.sequences if sequence}
        for k, j in enumerate(listed, 1):
            model.v[jobs[j], k].value = 1
            model.theta[k].value = int(j in openers)
            assign(model.y[k], self.time(timed.end[j]))
            if k > 1:
                model.b[jobs[listed[k - 2]], jobs[j], k].value = 1
            if model.component("C") is not None:
                assign(model.C[jobs[j]], self.time(timed.end[j]))

    def _placed(self) -> list[tuple[int, int]]:
        v, jobs = self.pyomo.v, list(enumerate(self.jobs))
        return [(k, j) for k in self.positions for j, job in jobs if is_set(v[job, k])]

    def decode(self) -> Sequences:
        sequences: Sequences = []
        for k, j in self._placed():
            if not sequences or is_set(self.pyomo.theta[k]):
                sequences.append([])
            sequences[-1].append(j)
        return sequences + [[] for _ in self.machines[len(sequences) :]]

    def ends(self) -> dict[int, float]:
        return {j: self.pyomo.y[k].value for k, j in self._placed()}
