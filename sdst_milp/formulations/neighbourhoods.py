"""The neighbourhoods of `lns`: which jobs a round frees, and which variables it then fixes."""

import random
from collections.abc import Callable
from itertools import accumulate

import numpy as np
from scipy import sparse

from ..mip.bridge import Session
from ..problem.arrays import Bools, Floats
from .base import Model
from .changes import Original

_SEGMENTS = 3  # places at which `few_jobs` frees jobs
_BAND_WIDTHS = (0.6, 1.2, 2.5)  # in mean lengths of an operation with its setup


class Neighbourhoods:
    """Picks jobs to free around a solution, and works out the variables to fix.

    A variable belongs to the jobs that its index names. Only the formulation's own integer
    variables are ever fixed, and those that the user added stay free.
    """

    def __init__(self, model: Model, session: Session, seed: int) -> None:
        self.model, self.session, self.random = model, session, random.Random(seed)
        self.column = {id(variable): k for k, variable in enumerate(session.variables)}
        number = {name: j for j, name in enumerate(model.jobs)}
        pairs = [
            (k, number[part])
            for k, variable in enumerate(session.variables)
            for part in _parts(variable.index())
            if part in number
        ]
        columns, jobs = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        shape = len(session.variables), len(model.jobs)
        self.names = sparse.csr_array((np.ones(len(pairs)), (columns, jobs)), shape=shape)
        self.decides = own_integers(model, session) & (self.names.sum(axis=1) > 0)
        if model.never_held:
            kinds = (variable.parent_component().local_name for variable in session.variables)
            self.decides &= [not kind.endswith(model.never_held) for kind in kinds]
        self._is_choice = np.zeros(len(session.variables), dtype=bool)
        if matrix := session.matrix:
            self._is_choice = abs(matrix.rows.T) @ (matrix.row_lower == matrix.row_upper) > 0
        self._continuous = np.flatnonzero(~session.integer).tolist()
        self.kinds: list[Callable[[int], set[int]]] = [
            self.stretch,
            self.few_jobs,
            self.to_reinsert,
        ]
        if model.problem.n_machines > 2:
            self.kinds.append(self.stretch_on_two_machines)
        self._point = np.zeros(0)
        self._ends: dict[float, int] = {}  # the job that ends at each of the model's own times
        self._sequences: list[list[int]] = []  # of jobs
        self._timeline: list[tuple[float, int, int]] = []  # time, machine, job

    def centre_on(self, point: Floats) -> None:
        """Make this the solution around which jobs are freed from now on."""
        self._point = point
        self.session.load(point)
        problem, operations, ends = self.model.problem, self.model.decode(), self.model.ends()
        self._sequences = [problem.job_of[sequence].tolist() for sequence in operations]
        self._timeline = []
        for k, (sequence, jobs) in enumerate(zip(operations, self._sequences, strict=True)):
            worked = accumulate(problem.shortest[sequence].tolist())
            times = [ends[operation] for operation in sequence] if ends else worked
            self._timeline += [(time, k, job) for time, job in zip(times, jobs, strict=True)]
        self._timeline.sort()
        self._ends = {round(end, 6): int(problem.job_of[op]) for op, end in ends.items()}

    def stretch(self, size: int) -> set[int]:
        """Jobs that run at about the same time."""
        return self._run_of([job for _, _, job in self._timeline], size)

    def stretch_on_two_machines(self, size: int) -> set[int]:
        pair = self.random.sample(range(len(self._sequences)), 2)
        return self._run_of([job for _, k, job in self._timeline if k in pair], size)

    def few_jobs(self, size: int) -> set[int]:
        """Short runs of jobs at places far apart, so that they can change places."""
        freed: set[int] = set()
        while len(freed) < min(size, len({job for _, _, job in self._timeline})):
            machine = self.random.choice(self._timeline)[1]
            length = min(self.random.randint(1, -(-2 * size // _SEGMENTS)), size - len(freed))
            freed |= self._run_of(self._sequences[machine], length)
        return freed

    def to_reinsert(self, size: int) -> set[int]:
        """A few jobs that may each go anywhere. That is harder to solve, so they are fewer."""
        return self.few_jobs(max(size // _SEGMENTS, 1))

    def around(self, job: int, size: int) -> set[int]:
        """A job and those that run at about its time."""
        order = [other for _, _, other in self._timeline]
        if job not in order:
            return {job}
        first = max(order.index(job) - self.random.randrange(size), 0)
        return set(order[first : first + size])

    def _run_of(self, jobs: list[int], size: int) -> set[int]:
        """A random slice of `size` entries. Those at the two ends are not left out more often."""
        first = self.random.randint(1 - size // 2 - size % 2, max(len(jobs) - 1 - size // 2, 0))
        first = max(min(first, len(jobs) - size), 0)
        return set(jobs[first : first + size])

    def held(self, freed: set[int], anywhere: bool = False) -> Floats:
        """The value of each variable that stays fixed, and NaN for the others.

        The freed jobs stay within the gaps that they leave, unless they may go `anywhere`.
        """
        placed = {job for _, _, job in self._timeline}
        unplaced = sorted(set(range(len(self.model.jobs))) - placed)
        freed = freed | set(self.random.sample(unplaced, min(len(unplaced), _SEGMENTS)))
        # The jobs beside the freed ones may close the gap, or swap what follows them.
        beside = {
            job
            for jobs in self._sequences
            for k, job in enumerate(jobs)
            if freed.intersection(jobs[max(k - 1, 0) : k + 2])
        }
        self.session.load(self._point)
        if (stated := self.model.held(freed, beside)) is not None:
            held = np.full(len(self._point), np.nan)
            for variable, value in stated:
                if id(variable) in self.column:
                    held[self.column[id(variable)]] = value
            return held
        jobs = np.arange(len(self.model.jobs))
        is_kept = self.names @ np.isin(jobs, list(freed)) == 0
        is_apart = self.names @ ~np.isin(jobs, list(beside)) > 0
        # A choice such as a job's predecessor may then change, but only to one of the freed.
        is_open = self._is_choice & (self._point > 0.5) & anywhere
        return np.where(self.decides & is_kept & is_apart & ~is_open, self._point.round(), np.nan)

    def band(self, freed: set[int], anywhere: bool) -> tuple[Floats, Floats] | None:
        """Bounds that keep each time near its value, and a freed job's near those of the freed.

        They shrink the big-M, which makes a round several times quicker.
        """
        moved = [time for time, _, job in self._timeline if anywhere or job in freed]
        if not (self._ends and moved):
            return None
        model, point = self.model, self._point
        lengths = model.problem.shortest + model.problem.setup_ranges.most_in.max(axis=0) / 2
        width = self.random.choice(_BAND_WIDTHS) * model.time(max(lengths.mean(), 1))
        lower, upper = np.full((2, len(point)), np.nan)
        for k in self._continuous:
            if (job := self._ends.get(round(point[k], 6))) is not None:
                near = [point[k], *moved] if job in freed or self._names_any(k, freed) else point[k]
                lower[k], upper[k] = np.min(near) - width, np.max(near) + width
        return lower, upper

    def _names_any(self, column: int, jobs: set[int]) -> bool:
        named = self.names.indices[self.names.indptr[column] : self.names.indptr[column + 1]]
        return not jobs.isdisjoint(named.tolist())


def own_integers(model: Model, session: Session) -> Bools:
    """Which of the session's variables are integer ones that the formulation made."""
    if not (original := Original.of(model.pyomo)):
        return session.integer
    own = {id(variable) for variable, was in original.variables.values() if was.kind.isdiscrete()}
    return np.array([id(variable) in own for variable in session.variables], dtype=bool)


def _parts(index: object) -> tuple[object, ...]:
    return index if isinstance(index, tuple) else (index,)
