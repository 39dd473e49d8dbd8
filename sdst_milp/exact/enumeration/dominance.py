"""Dominance: a partial schedule is dropped if an earlier one, no worse, left the same work."""

from operator import le
from typing import Any, NamedTuple

from ...problem.arrays import INF
from ...problem.objective import MAKESPAN
from .partial import Numbers, Partial
from .tables import ProblemLists

_MOST_STATES = 500_000  # about 200 MB


class DominanceLabel(NamedTuple):
    """What decides whether one partial schedule dominates another."""

    key: Any  # what must be equal
    figures: Numbers  # what must be no larger


class DominanceTable:
    """The labels of the partial schedules that the search has visited or ruled out."""

    def __init__(self, tables: ProblemLists, groups: list[list[int]], by_sequences: bool) -> None:
        """With `by_sequences`, only the same sequences count, up to an exchange within `groups`."""
        problem = tables.problem
        self.tables, self.groups, self.by_sequences = tables, groups, by_sequences
        # Operations of one family leave a machine in the same state.
        self.family: list[list[int]] = problem.setups.row.tolist()
        self.followers = [op for op in tables.operations if tables.ancestors[op]]
        self.counts_teardown = MAKESPAN in tables.maxima and "teardown" in problem.features
        has_limits = tables.rules.fixed_start or min(tables.deadline) < INF
        charges_ends = any(rates.charges_ends for rates in tables.criteria)
        self.counts_times = bool(has_limits or tables.maxima or charges_ends)
        self.seen: dict[Any, list[Numbers]] = {}
        self.size = 0

    def state(self, partial: Partial) -> DominanceLabel:
        """The label of a partial schedule. Interchangeable machines are sorted in it."""
        if self.by_sequences:
            sequences = [tuple(sorted(partial.sequences[k] for k in g)) for g in self.groups]
            return DominanceLabel((partial.unplaced, *sequences), ())
        now, waiting = partial.now, partial.unfinished ^ partial.unplaced
        key: list[Any] = [partial.unplaced]
        times: list[int] = []
        for group in self.groups:
            family, machines = self.family[group[0]], []
            for k in group:
                last = partial.last[k]
                is_named = waiting >> last & 1 or partial.earlier_jobs
                machines.append((~last if is_named else family[last], partial.free[k], k))
            machines.sort()
            for state, free, k in machines:
                key.append(state)
                times.append(free)
                if waiting:
                    key.append(partial.holding[k])
                if self.counts_teardown:
                    times.append(self.tables.closing(k, partial.last[k], free))
        if partial.earlier_jobs:
            key.append(self._open_order(partial))
        if not self.counts_times:
            return DominanceLabel(tuple(key), partial.sums)
        times += partial.units
        times += [partial.ready[op] for op in self.followers if partial.unfinished >> op & 1]
        times = [time if time > now else now for time in times]
        return DominanceLabel(tuple(key), (*partial.sums, now, *partial.maxima, *times))

    def _open_order(self, partial: Partial) -> Numbers:
        """The order among the jobs that can still be put before or after another."""
        tables = self.tables
        operations = partial.unplaced | sum({1 << op for op in partial.last})
        jobs = [job for job, own in enumerate(tables.of_job) if own & operations]
        among = sum(1 << job for job in jobs)
        return tuple(partial.earlier_jobs[job] & among for job in jobs)

    def dominates(self, state: DominanceLabel) -> bool:
        key, figures = state
        for earlier in self.seen.get(key, ()):  # noqa: SIM110 - twice as fast as any()
            if all(map(le, earlier, figures)):
                return True
        return False

    def add(self, state: DominanceLabel) -> None:
        if self.size >= _MOST_STATES:
            self.seen, self.size = {}, 0  # recent states are the likeliest to serve
        key, figures = state
        earlier = self.seen.get(key, ())
        kept = [figures, *(other for other in earlier if not all(map(le, figures, other)))]
        self.seen[key], self.size = kept, self.size + len(kept) - len(earlier)
