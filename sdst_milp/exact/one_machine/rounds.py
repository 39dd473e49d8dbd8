"""Alternates better multipliers with wider beams, until the proof or the end of time or memory."""

from itertools import islice

import numpy as np

from ...problem.arrays import INF
from ...runtime import clock
from ...schedule.run import Run
from ...schedule.solution import Solution
from ...schedule.timing import last_start
from .beam import Beam, Found
from .cuts import cut_duals
from .relaxation import Duals, PathBound
from .sequencing import sequencing_of
from .warm_start import first_multipliers

_FIRST_WIDTH, _WIDENING, _LEAST_WIDENING = 64, 4, 1.5
_ITERATIONS_A_ROUND = 60
_ASCENT_SHARE, _CUT_SHARE = 0.6, 0.35  # of the time
_MOST_JOBS_WITHOUT_CUTS = 18  # the labels alone are quicker
_FIRST_STEP = 0.03  # of the mean multiplier
_SETTLED = 0.003  # the ascent ends once a round's bounds are within this share of the gap
_TILTS = (0.01, 0.05, 0.15)  # for beams that only look for schedules
_TILTED_NARROWING = 6
_SLOWDOWN = 1.3  # of each label, in a wider beam


class Rounds:
    """One run of the dynamic program."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.machine, self.scale = sequencing_of(run.problem, run.state.value)
        self.beam, self.cheapest = Beam(self.machine), INF

    def cutoff(self) -> int:
        """The cost that a sequence must stay under to be better than the best one."""
        return min(self.scale.cutoff(self.run.state.value), self.cheapest - self.scale.factor + 1)

    def search(self) -> None:
        """Try a narrow beam, raise the bound, and then widen the beam for as long as it can."""
        run, machine, duals = self.run, self.machine, self._cut_duals()
        relaxation = PathBound(machine, duals or Duals.plain(machine))
        ascents = run.part(seconds=_ASCENT_SHARE * run.remaining())
        if self._sweep(relaxation, _FIRST_WIDTH):
            return
        if relaxation.steps.width and not duals:
            steps, network = relaxation.steps, relaxation.network
            relaxation.solve(first_multipliers(ascents, machine, steps, network, self.cutoff()))
        width, widening, must_ascend = (
            _FIRST_WIDTH,
            float(_WIDENING),
            not duals or relaxation.steps.width > 0,
        )
        while widening >= _LEAST_WIDENING and not run.should_stop():
            width, began = int(width * widening), clock.now()
            for share in _TILTS if run.problem.rules.penalty and relaxation.steps.width else ():
                tilted = relaxation.tilted(share)
                self.beam.search(run, tilted, width // _TILTED_NARROWING, self.cutoff, self._offer)
            seconds = clock.now() - began
            if (self._require_dear_jobs() or must_ascend) and self._ascend(ascents, relaxation):
                return
            must_ascend, began = False, clock.now()
            if self._sweep(relaxation, width):
                return
            affordable = run.remaining() / (_SLOWDOWN * (seconds + clock.now() - began) + 1e-9)
            widening = min(_WIDENING, affordable, self.beam.widest / width)

    def _require_dear_jobs(self) -> bool:
        """Require each job whose penalty alone reaches the cutoff. Whether there was a new one."""
        penalty = self.machine.penalty
        is_dear = (penalty >= self.cutoff()) & (penalty < INF)
        penalty[is_dear] = INF
        return bool(is_dear.any())

    def _cut_duals(self) -> Duals | None:
        """Multipliers from a linear program, where only changeovers cost and the jobs are many."""
        run, machine = self.run, self.machine
        costs = machine.per_tick, machine.per_tick_late, machine.if_late, machine.per_tick_early
        is_tour = (machine.penalty == INF).all() and not (machine.makespan_cost or np.any(costs))
        if not is_tour or run.best is None or len(machine.length) <= _MOST_JOBS_WITHOUT_CUTS:
            return None
        return cut_duals(
            run.part(seconds=_CUT_SHARE * run.remaining()), machine, run.best.sequences[0]
        )

    def _ascend(self, run: Run, relaxation: PathBound) -> bool:
        """Raise the bound, with narrow beams between rounds. Whether nothing is left to find."""
        start = relaxation.multipliers
        gap_by_job = (self.cutoff() - max(relaxation.bound, 0)) / len(start)
        ascent = relaxation.ascent(max(_FIRST_STEP * np.abs(start).mean(), gap_by_job))
        while not run.should_stop():
            tried = []
            for bound in islice(ascent, _ITERATIONS_A_ROUND):
                if bound >= self.cutoff() or run.should_stop():
                    break
                tried.append(bound)
            if self._sweep(relaxation, _FIRST_WIDTH):
                return True
            settled = _SETTLED * (self.cutoff() - relaxation.bound)
            if len(tried) < _ITERATIONS_A_ROUND or relaxation.bound - np.median(tried) < settled:
                break
        return False

    def _sweep(self, relaxation: PathBound, width: int) -> bool:
        """Run one beam of that width. Whether nothing is left to find."""
        guide = relaxation.guide(self.cutoff())
        return self._prove(relaxation.bound) or self._prove(
            self.beam.search(self.run, guide, width, self.cutoff, self._offer)
        )

    def _prove(self, cost: int) -> bool:
        """Report a bound on the cost. Whether nothing is left to find."""
        cutoff = self.cutoff()
        self.run.prove(self.scale.bound(min(cost, cutoff)))
        return cost >= cutoff

    def _offer(self, found: Found) -> None:
        problem, machine = self.run.problem, self.machine
        self.cheapest, calendars = min(self.cheapest, found.cost), problem.calendars
        start = [0] * problem.n_jobs
        for job, end in zip(found.sequence, found.ends, strict=True):
            length, may_pause = int(machine.length[job]), bool(machine.may_pause[job])
            start[job] = last_start(calendars, calendars.work[0], end, length, may_pause)
        rejected = sorted(set(range(problem.n_jobs)).difference(found.sequence))
        self.run.offer(
            Solution([found.sequence], rejected, None, start if self.beam.idles else None)
        )
