"""Moves operations in a plan and times it again, while all the others keep their order."""

from collections.abc import Iterable
from copy import copy
from fractions import Fraction
from typing import Self

import numpy as np

from ...bounds.heads import must_run
from ...problem.arrays import Sequences
from ...problem.problem import Problem
from ...schedule.check import Verdict, judge
from ...schedule.checker import machine_violations, time_violations
from ...schedule.plan_rows import plan_rows
from ...schedule.rows import ScheduleRow, schedule_rows
from ...schedule.solution import Timetable
from ...schedule.timetable import BrokenPlanError, postpone_setups, timetable
from ...schedule.violations import Violation

_NUDGE = 1 / 64  # of a tick: it puts an operation just before or after another
_MOST_REPAIRS = 200  # each times the whole plan


class Arrangement:
    """A plan given only by the order of its operations, from which its times follow.

    Each machine runs its operations in the order of `place`, and crews and tools go to them in the
    order of `priority`. At first these are the plan's starts and setup starts, in ticks.
    """

    def __init__(self, problem: Problem, rows: Iterable[ScheduleRow]) -> None:
        """Take a plan's rows. What must run and has no row goes last, on its fastest machine."""
        self.problem = problem
        self.number = {problem.operation_key(op): op for op in range(problem.n_operations)}
        self.machine: dict[int, int] = {}
        self.place: dict[int, float] = {}
        self.priority: dict[int, float] = {}
        self.not_before: dict[int, int | Fraction] = {}
        self.pins: dict[int, int | Fraction] = {}  # starts that are kept like fixed ones
        machines, cleaned = {name: k for k, name in enumerate(problem.names.machines)}, set()
        tick = float(problem.time_unit)
        for row in rows:
            op, k = self.number[row.job, row.operation], machines.get(row.machine)
            if k is None or not problem.eligible[k, op]:
                continue
            self.machine[op], begin = k, row.setup_start
            self.place[op] = row.start / tick
            self.priority[op] = (row.start - row.setup if begin is None else begin) / tick
            cleaned |= {op} if row.cleans else set()
        added = cleaned - problem.setups_that_clean(self.sequences(), ())
        self.cleanings = dict.fromkeys(added, True)
        last = max(self.place.values(), default=0) + 1
        needed = np.flatnonzero(must_run(problem)[problem.job_of]).tolist()
        missing = [op for op in needed if op not in self.machine]
        for op in missing:
            self.machine[op] = int(np.argmax(problem.processing[:, op] == problem.shortest[op]))
            self.place[op] = self.priority[op] = problem.rules.fixed_start.get(op, last) - _NUDGE
        for op in missing:
            self._push_successors(op)

    def copy(self) -> Self:
        other = copy(self)
        vars(other).update({k: dict(v) for k, v in vars(self).items() if isinstance(v, dict)})
        return other

    def move(self, op: int, k: int, time: float) -> None:
        """Put an operation on machine k, ahead of all that start from `time` on.

        What it must follow comes forward with it, and what must follow it goes back. Steps that a
        longest wait or a held machine ties to it move as far as it does.
        """
        self.machine[op] = k
        self.cleanings.pop(op, None)
        self._shift(op, time - _NUDGE)
        sequence = self.sequences()[k]
        before = [self.problem.idle, *sequence][sequence.index(op)]
        self.priority[op] = self.place[op] - max(int(self.problem.setup(k, before, op)), 0)

    def sequences(self) -> Sequences:
        sequences: Sequences = [[] for _ in range(self.problem.n_machines)]
        for op in sorted(self.place, key=self.place.__getitem__):
            sequences[self.machine[op]].append(op)
        return sequences

    def timed(self) -> Timetable:
        """The earliest times, which may break rules. Raises BrokenPlanError if there are none."""
        sequences = self.sequences()
        for violation in machine_violations(self.problem, sequences):
            raise BrokenPlanError(violation)
        return timetable(
            self.problem,
            sequences,
            start=self.pins,
            cleanings=self.cleanings,
            priority=self.priority,
            not_before=self.not_before,
        )

    def settled(self) -> Verdict:
        """Time and check the plan, moving aside what breaks a fixed start or a longest wait."""
        try:
            table = self.timed()
            for _ in range(_MOST_REPAIRS):
                violations = time_violations(self.problem, table)
                if not any(self._give_way(table, violation) for violation in violations):
                    break
                table = self.timed()
        except BrokenPlanError as error:
            return Verdict(violations=(error.violation,), instance=self.problem.instance)
        return verdict_on(self.problem, table)

    def _give_way(self, table: Timetable, violation: Violation) -> bool:
        """Move the operation that keeps another from its fixed start. False if none can move."""
        op, *others = (self.number[key] for key in violation.operations)
        fixed = {*self.problem.rules.fixed_start, *self.pins}
        if violation.kind == "longest_wait":
            return self._close_up(table, others[0], op, fixed)
        if op not in fixed:
            return False
        if violation.kind == "precedence":
            return any(self._bring_forward(table, before, fixed) for before in others)
        if violation.kind not in ("machine_busy", "setup_time"):
            return False
        for blocker in self._blockers(table, op):
            if blocker not in fixed and not self._must_precede(blocker, op):
                if self.machine[blocker] == self.machine[op]:
                    self._shift(blocker, self.place[op] + _NUDGE)
                self.priority[blocker] = self.priority[op] + _NUDGE
                return True
        return False

    def _close_up(self, table: Timetable, before: int, op: int, fixed: set[int]) -> bool:
        """Shorten a wait that is too long, by letting one of its two operations pass another."""
        first, second = (table.sequences[self.machine[each]] for each in (before, op))
        behind, ahead = first[first.index(before) + 1 :][:1], second[: second.index(op)][-1:]
        for moved, passed, side in ((before, behind, _NUDGE), (op, ahead, -_NUDGE)):
            if moved not in fixed and passed and not self._are_linked(moved, passed[0]):
                self._set_place(moved, self.place[passed[0]] + side)
                self._pull_predecessors(moved)
                self._push_successors(moved)
                return True
        return False

    def _blockers(self, table: Timetable, op: int) -> list[int]:
        """The operations that use this one's machine, crew or tools before it, latest first."""
        rules, k = self.problem.rules, self.machine[op]

        def holds(user: int) -> dict[int | None, int]:
            lengths = table.setup[user], table.duration[user]
            crew, tools = rules.held(self.machine[user], user, *lengths, user in table.cleanings)
            return {crew: table.setup_end[user]} | dict.fromkeys(tools, table.end[user])

        needs, sequence = holds(op).keys() - {None}, table.sequences[k]
        until = {before: table.end[before] for before in sequence[: sequence.index(op)][-1:]}
        for other, priority in self.priority.items():
            is_ahead = self.machine[other] != k and priority < self.priority[op]
            if is_ahead and (shared := needs & (held := holds(other)).keys()):
                until[other] = max(held[resource] for resource in shared)
        return sorted(until, key=until.__getitem__, reverse=True)

    def _bring_forward(self, table: Timetable, op: int, fixed: set[int]) -> bool:
        """Let a predecessor that ends too late pass one operation on its machine."""
        if op in fixed:
            return False
        sequence = table.sequences[self.machine[op]]
        for before in sequence[: sequence.index(op)][-1:]:
            if before not in fixed and not self._must_precede(before, op):
                self.move(op, self.machine[op], self.place[before])
                return True
        predecessors = self.problem.predecessors[op]
        return any(self._bring_forward(table, before, fixed) for before, _ in predecessors)

    def _are_linked(self, one: int, other: int) -> bool:
        return self._must_precede(one, other) or self._must_precede(other, one)

    def _must_precede(self, first: int, op: int) -> bool:
        seen, stack = set[int](), [op]
        while stack and first not in seen:
            new = {before for before, _ in self.problem.predecessors[stack.pop()]} - seen
            seen |= new
            stack += new
        return first in seen

    def _shift(self, op: int, time: float) -> None:
        """Give an operation a new place, and take along all that is bound to it."""
        rules, distance = self.problem.rules, time - self.place[op]
        ties = [{*wait[:2]} for wait in rules.longest_waits] + [{o, o + 1} for o in rules.holds]
        group = {op}
        while more := set().union(*(tie for tie in ties if tie & group)) - group:
            group |= more
        for each in sorted(group & self.place.keys()):
            self._set_place(each, self.place[each] + distance)
        for each in sorted(group & self.place.keys()):
            self._pull_predecessors(each)
            self._push_successors(each)
        if rules.same_order:
            self._keep_job_order(op)

    def _keep_job_order(self, op: int) -> None:
        """Put the job's other steps ahead of the same jobs, and behind the same, as this one."""
        job_of, sequences = self.problem.job_of.tolist(), self.sequences()
        own, job = sequences[self.machine[op]], job_of[op]
        earlier, later = (
            {job_of[o] for o in part} for part in (own[: own.index(op)], own[own.index(op) :])
        )
        for step in (each for each in self.place if job_of[each] == job and each != op):
            others = [each for each in sequences[self.machine[step]] if job_of[each] != job]
            least = (self.place[each] + _NUDGE for each in others if job_of[each] in earlier)
            most = (self.place[each] - _NUDGE for each in others if job_of[each] in later)
            self._set_place(step, min([max([self.place[step], *least]), *most]))

    def _set_place(self, op: int, time: float) -> None:
        self.priority[op] += time - self.place[op]
        self.place[op] = time
        self.not_before.pop(op, None)

    def _length(self, op: int) -> float:
        return max(int(self.problem.processing[self.machine[op], op]), _NUDGE)

    def _pull_predecessors(self, moved: int) -> None:
        stack = [moved]
        while stack:
            for before, wait in self.problem.predecessors[op := stack.pop()]:
                if (latest := self.place[op] - wait - self._length(before)) < self.place[before]:
                    self._set_place(before, latest)
                    stack.append(before)

    def _push_successors(self, moved: int) -> None:
        stack = [moved]
        while stack:
            for later, wait in self.problem.successors[op := stack.pop()]:
                soonest = self.place[op] + self._length(op) + wait
                if soonest > self.place.get(later, soonest):
                    self._set_place(later, soonest)
                    stack.append(later)


def verdict_on(problem: Problem, table: Timetable) -> Verdict:
    """The checker's verdict on a timetable, whose setups are shown as late as they may be."""
    if violations := tuple(time_violations(problem, table)):
        return Verdict(violations=violations, instance=problem.instance)
    postpone_setups(problem, table)
    return judge(problem, plan_rows(schedule_rows(problem, table)))
