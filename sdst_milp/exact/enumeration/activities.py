"""Machine sequences as setups, operations and teardowns, with what each must wait for.

Activity a has two events: 2a is its beginning, and 2a + 1 its end.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...problem.arrays import INF
from ...problem.calendars import ALWAYS_OPEN
from ...problem.problem import Problem
from ...schedule.timing import last_start
from .shifting import Distance

UNLIMITED = INF // 2


class Task(NamedTuple):
    """A setup, a processing or a teardown: some work in one calendar."""

    calendar: int
    length: int
    may_pause: bool = True


class Holding(NamedTuple):
    """A unit of a resource is held from one event to another."""

    begin: int
    end: int


class SetupChoices(NamedTuple):
    """The cleanings and tools' moves decided so far. An undecided one takes no time."""

    adds_cleaning: Mapping[int, bool]  # by operation
    tours: Mapping[int, tuple[int, ...]]  # by tool that takes time to move: its first users


class ActivityNetwork:
    """The activities of machine sequences, with their time windows and the arcs between events.

    The numbers of the activities do not depend on the choices. A setup that is sure to be empty
    is no activity.
    """

    def __init__(
        self,
        problem: Problem,
        sequences: Sequence[Sequence[int]],
        choices: SetupChoices,
        with_teardowns: bool,
    ) -> None:
        self.problem, self.sequences, self.choices = problem, sequences, choices
        self.all: list[Task] = []
        self.first: list[int] = []  # this and the next limit each one's beginning
        self.last: list[int] = []
        self.arcs: list[Distance] = []
        self.holds: list[list[Holding]] = [[] for _ in problem.rules.resources]
        self.setup: dict[int, int] = {}  # this and the next two by operation
        self.work: dict[int, int] = {}
        self.machine = {op: k for k, sequence in enumerate(sequences) for op in sequence}
        self.added_setup = 0  # what moves and cleanings add to the changeovers
        self.teardowns: list[int] = []
        for k, sequence in enumerate(sequences):
            for before, op in pairwise([problem.idle, *sequence]):
                self._add_operation(k, before, op)
        for k, sequence in enumerate(sequences):
            for before, op in pairwise(sequence):
                self._add_arc(self._let_go(before), 2 * self.setup[op])
            if with_teardowns and sequence:
                self._add_teardown(k, sequence[-1])
        self._add_waits()
        for tool, tour in choices.tours.items():
            others = [op for op in self.users(tool) if op not in tour]
            for before, op in [*pairwise(tour), *((tour[-1], other) for other in others)]:
                self._add_arc(self.end(before), 2 * self.setup[op])
        self.endings = self._add_endings()

    def end(self, op: int) -> int:
        """The event at which an operation ends."""
        return 2 * self.work[op] + 1

    def users(self, tool: int) -> list[int]:
        """The operations that use a tool, machine by machine and in running order."""
        return [op for op in self.machine if tool in self.problem.rules.tools.get(op, ())]

    def may_add_cleaning(self, k: int, before: int, op: int) -> bool:
        problem = self.problem
        return k in problem.rules.cleaning and not problem.includes_cleaning(k, before, op)

    def has_open_crew(self, k: int, before: int, op: int) -> bool:
        """Whether a cleaning that may yet be added would relieve the machine's own crew."""
        rules, is_open = self.problem.rules, op not in self.choices.adds_cleaning
        has_two_crews = k in rules.crew and k in rules.cleaning_crew
        return has_two_crews and is_open and self.may_add_cleaning(k, before, op)

    def last_start(self, activity: int, end: int) -> int:
        calendar, length, may_pause = self.all[activity]
        return int(last_start(self.problem.calendars, calendar, end, length, may_pause))

    def _add(self, activity: Task, first: int = 0) -> int:
        self.all.append(activity)
        self.first.append(first)
        self.last.append(UNLIMITED)
        return len(self.all) - 1

    def _add_arc(self, before: int, after: int, distance: int = 0) -> None:
        self.arcs.append(Distance(before, after, distance))

    def _add_operation(self, k: int, before: int, op: int) -> None:
        """Add an operation's setup and processing, after the one `before` it on machine k."""
        problem, rules = self.problem, self.problem.rules
        changeover, length = int(problem.setup(k, before, op)), int(problem.processing[k, op])
        cleans, tools = self.choices.adds_cleaning.get(op, False), rules.tools.get(op, ())
        setup = max([changeover, *(self._move(tool, op) for tool in tools)])
        setup += rules.cleaning[k].takes if cleans else 0
        self.added_setup += setup - changeover
        cleans = cleans or (k in rules.cleaning_crew and problem.includes_cleaning(k, before, op))
        crew, held_tools = rules.held(k, op, setup, length, cleans)
        calendar = problem.setup_calendar(k, op, cleans)
        if self.has_open_crew(k, before, op):
            crew, calendar = None, problem.calendars.setup[k]

        first = max(int(problem.available[k]), rules.setup_floor(k, op))
        processing = Task(problem.work_calendar(k, op), length, op not in rules.non_resumable)
        opening = work = self.work[op] = self._add(processing, first)
        if changeover or k in rules.cleaning or any(rules.resources[t].move for t in tools):
            opening = self._add(Task(calendar, setup), first)
            self._add_arc(2 * opening + 1, 2 * work)
        self.setup[op] = opening
        if (deadline := int(problem.deadline[problem.job_of[op]])) < INF:
            self.last[work] = self.last_start(work, deadline)
        if (fixed := rules.fixed_start.get(op)) is not None:
            self.first[work], self.last[work] = max(first, fixed), min(self.last[work], fixed)
        if crew is not None:
            self.holds[crew].append(Holding(2 * opening, 2 * opening + 1))
        for tool in held_tools:
            self.holds[tool].append(Holding(2 * opening, self.end(op)))

    def _move(self, tool: int, op: int) -> int:
        """The time to bring a tool to an operation, if its place in the tool's tour is decided."""
        tour, resource = self.choices.tours.get(tool, ()), self.problem.rules.resources[tool]
        if op not in tour:
            return 0
        origin = self.machine[tour[place - 1]] if (place := tour.index(op)) else resource.on
        return 0 if origin in (None, self.machine[op]) else resource.move

    def _let_go(self, op: int) -> int:
        """The event that frees an operation's machine, as far as the sequences tell."""
        holds = self.problem.rules.holds.get(op)
        if holds is None or op + 1 not in self.work:
            return self.end(op)
        return 2 * self.work[op + 1] + (holds == "end")

    def _add_teardown(self, k: int, last: int) -> None:
        problem = self.problem
        if length := int(problem.setup(k, last, problem.idle)):
            self.teardowns.append(self._add(Task(problem.calendars.setup[k], length)))
            self._add_arc(self._let_go(last), 2 * self.teardowns[-1])

    def _add_waits(self) -> None:
        problem = self.problem
        for op, activity in (self.work if problem.anticipatory else self.setup).items():
            release = int(problem.release[problem.job_of[op]])
            self.first[activity] = max(self.first[activity], release)
            for before, least in problem.predecessors[op]:
                self._add_arc(self.end(before), 2 * activity, least)
        for before, op, most in problem.rules.longest_waits:
            if op in self.work:
                self._add_arc(2 * self.work[op], self.end(before), -most)

    def _add_endings(self) -> dict[int, int]:
        """By job that is here, the activity with whose end its costs are reckoned.

        An order's costs are its first lot's. It gets an activity of no length after all its lots.
        """
        last = self.problem.last_operation.tolist()
        endings = {job: self.work[op] for job, op in enumerate(last) if op in self.work}
        for lots in self.problem.rules.orders:
            if lots[0] in endings:
                ending = self._add(Task(ALWAYS_OPEN, 0))
                for lot in (lot for lot in lots if lot in endings):
                    self._add_arc(2 * endings[lot] + 1, 2 * ending)
                endings[lots[0]] = ending
        return endings
