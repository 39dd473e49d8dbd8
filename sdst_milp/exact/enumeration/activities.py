"""Machine sequences as setups, operations and teardowns, with what each must wait for."""

from collections.abc import Sequence
from typing import NamedTuple

from ...problem.arrays import INF
from ...problem.problem import Problem
from ...schedule.timing import last_start
from .shifting import Distance

UNLIMITED = INF // 2


class Work(NamedTuple):
    """A setup, a processing or a teardown: some work in one calendar."""

    calendar: int
    length: int
    may_pause: bool = True


class Holding(NamedTuple):
    """A unit of a resource is held from one activity's beginning to another's end."""

    first: int
    last: int


class ActivityNetwork:
    """The activities of machine sequences, with their time windows and the arcs between them.

    An arc leads from one activity's end to another's beginning. An empty setup is no activity.
    """

    def __init__(self, problem: Problem, sequences: Sequence[Sequence[int]]) -> None:
        self.problem = problem
        self.all: list[Work] = []
        self.first: list[int] = []  # this and the next limit each one's beginning
        self.last: list[int] = []
        self.arcs: list[Distance] = []
        self.holds: list[list[Holding]] = [[] for _ in problem.rules.resources]
        self.setup: dict[int, int] = {}  # this and the next by operation
        self.work: dict[int, int] = {}
        for k, sequence in enumerate(sequences):
            for before, op in zip([problem.idle, *sequence], sequence, strict=False):
                self._add_operation(k, before, op)
        waiting = self.work if problem.anticipatory else self.setup
        for op, activity in waiting.items():
            release = int(problem.release[problem.job_of[op]])
            self.first[activity] = max(self.first[activity], release)
            self.arcs += [
                Distance(self.work[o], activity, wait) for o, wait in problem.predecessors[op]
            ]

    def add(self, activity: Work, after: int | None, first: int = 0) -> int:
        self.all.append(activity)
        self.first.append(first)
        self.last.append(UNLIMITED)
        if after is not None:
            self.arcs.append(Distance(after, len(self.all) - 1, 0))
        return len(self.all) - 1

    def last_start(self, activity: int, end: int) -> int:
        calendar, length, may_pause = self.all[activity]
        return int(last_start(self.problem.calendars, calendar, end, length, may_pause))

    def _add_operation(self, k: int, before: int, op: int) -> None:
        """Add an operation's setup and processing, after the one `before` it on machine k."""
        problem, rules, calendars = self.problem, self.problem.rules, self.problem.calendars
        setup, length = int(problem.setup(k, before, op)), int(problem.processing[k, op])
        first = max(int(problem.available[k]), rules.setup_floor(k, op))
        after = self.work.get(before)
        if setup:
            after = self.setup[op] = self.add(Work(calendars.setup[k], setup), after, first)
        processing = Work(calendars.work[k], length, op not in rules.non_resumable)
        work = self.work[op] = self.add(processing, after, first)
        opening = self.setup.setdefault(op, work)
        if (deadline := int(problem.deadline[problem.job_of[op]])) < INF:
            self.last[work] = self.last_start(work, deadline)
        if (fixed := rules.fixed_start.get(op)) is not None:
            self.first[work], self.last[work] = max(first, fixed), min(self.last[work], fixed)
        crew, tools = rules.held(k, op, setup, length)
        if crew is not None:
            self.holds[crew].append(Holding(opening, opening))
        for tool in tools:
            self.holds[tool].append(Holding(opening, work))
