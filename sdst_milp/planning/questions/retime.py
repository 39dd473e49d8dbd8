"""Times a plan again around the rows that a planner has moved by hand."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from ...instances.decimals import as_fraction
from ...instances.errors import InputError, quoted, suggestion
from ...schedule.check import Verdict
from ...schedule.rows import schedule_rows
from ...schedule.timetable import BrokenPlanError, postpone_setups
from ...schedule.violations import Violation
from ..plant import Key
from ..replanning.earlier import on_grid
from ..replanning.result import Move, Replan
from ..tracing import Tracer
from ..view import PlanView
from .edits import Edit
from .effects import Answer, OrderChange, order_changes, who_pays
from .inquiry import Inquiry
from .shifting import Arrangement

_NAMED_VIOLATIONS = 5


@dataclass(frozen=True, kw_only=True)
class Retiming(Answer):
    """What moving an order by hand does to a plan. It is true if the move keeps all rules.

    Args:
        moves: Where each moved row was, and where it is or was asked to be.
        violations: The rules that the move breaks.
        plan: The plan after the move, with its figures before and after. None if it breaks a rule.
        changes: The orders that end at another time, the most harmed first.
        answer: All this in sentences.
        notes: What had to be assumed.
    """

    moves: tuple[Move, ...]
    violations: tuple[Violation, ...] = ()
    plan: Replan | None = None
    changes: tuple[OrderChange, ...] = field(default=(), repr=False)
    answer: tuple[str, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.violations


class _TimedMove(NamedTuple):
    """A move, and what its start means: that very moment, the earliest, or only a place in line."""

    move: Move
    timing: Literal["exact", "not_before", "turn"]


class PlanMover:
    """Moves rows of one plan, as often as asked. Each move starts from that same plan."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry, self._situation = inquiry, inquiry.situation
        self._before = inquiry.plan_in_hand()
        self._view = PlanView(self._before)
        self._problem = self._situation.problem
        assert inquiry.standing is not None
        self._plan = Arrangement(self._problem, inquiry.standing.schedule)
        # What was held back on purpose, as by an earlier move, stays held back.
        for key in filter(Tracer(self._view).could_start_sooner, self._view.by_key):
            self._plan.not_before[self._number(key)] = self._ticks(self._view.by_key[key].start)

    def preview(self, job: str, operation: int, machine: str, time: float) -> Verdict:
        """Quickly time the plan after a `move` that is not exact, without checking it."""
        request = _TimedMove(self._move(job, operation, machine, time), "turn")
        today, problem = self._situation.today, self._problem
        if violations := self._unmovable([request]):
            return Verdict(violations=violations, instance=today)
        try:
            table = self._arranged([request]).timed()
        except BrokenPlanError as error:
            refusal = Verdict(violations=(error.violation,), instance=problem.instance)
            return self._situation.whole_verdict(refusal)
        postpone_setups(problem, table)
        rows = self._situation.whole_rows(schedule_rows(problem, table))
        return Verdict(violations=(), instance=today, schedule=rows, rejected=self._before.rejected)

    def move(
        self, job: str, operation: int, machine: str, time: float, *, exact: bool = False
    ) -> Retiming:
        """Put an operation on a machine, ahead of all that start there from `time` on.

        Args:
            job: The job's name.
            operation: The step of its route, from 0.
            machine: Its new machine.
            time: On the clock of the plan's rows.
            exact: Whether it starts exactly then. Otherwise it starts as early as it can.
        """
        move = self._move(job, operation, machine, time)
        return self._applied([_TimedMove(move, "exact" if exact else "turn")])

    def edited(self, edits: Sequence[Edit]) -> Retiming:
        """Apply edited rows. A new time is exact; a new day or line gives only a place in line."""
        return self._applied([*map(self._timed_move, edits)])

    def _move(self, job: str, operation: int, machine: str | None, time: float | None) -> Move:
        if (entry := self._view.by_key.get((job, operation))) is None:
            raise InputError(f"job: {quoted(job)} is not in the plan, so it cannot be moved")
        if (machine := machine or entry.machine) not in (known := self._view.machines):
            raise InputError(f"there is no line {quoted(machine)}{suggestion(machine, known)}")
        return Move(job, operation, entry.machine, entry.start, machine, time)

    def _timed_move(self, edit: Edit) -> _TimedMove:
        move = self._move(edit.job, edit.operation, edit.machine, None)
        plant, machine = self._situation.plant, move.machine
        if edit.start is not None:
            start = on_grid(edit.start + plant.today_begins)
            moment = self._view.moment(start)
            is_a_day = moment is not None and moment.time() == datetime.time()
            return _TimedMove(move._replace(start=start), "not_before" if is_a_day else "exact")
        if edit.end is None:
            return _TimedMove(move, "turn")
        key = edit.job, edit.operation
        hours = plant.hours.work(machine, plant.steps[key].tools)
        length = plant.length(key, str(machine)) or 0
        start = hours.latest_begin(edit.end + plant.today_begins, length)
        return _TimedMove(move._replace(start=start), "exact")

    def _applied(self, requests: list[_TimedMove]) -> Retiming:
        view, before = self._view, self._before
        moves, notes = (
            tuple(request.move for request in requests),
            (*before.notes, *self._inquiry.notes),
        )
        if not (violations := self._unmovable(requests)):
            verdict = self._arranged(requests).settled()
            violations = () if verdict else self._situation.whole_verdict(verdict).violations
        if violations:
            lines = [f"Cannot move {_in_words(move, view)}." for move in moves]
            lines += [f"It breaks a rule: {each}." for each in violations[:_NAMED_VIOLATIONS]]
            return Retiming(moves=moves, violations=violations, answer=tuple(lines), notes=notes)
        plan = self._inquiry.whole(verdict, before)
        starts = {(row.job, row.operation): row.start for row in plan.schedule}
        moves = tuple(move._replace(start=starts[move[:2]]) for move in moves)
        changes = order_changes(before.instance, before.schedule, plan)
        answer = (*(f"Moved {_in_words(move, view)}." for move in moves), who_pays(view, changes))
        return Retiming(moves=moves, plan=plan, changes=changes, answer=answer, notes=notes)

    def _unmovable(self, requests: list[_TimedMove]) -> tuple[Violation, ...]:
        """A violation for each move of work that has started, is frozen or has a fixed start."""
        situation, found = self._situation, []
        for move, _ in requests:
            key = move.job, move.operation
            fixed = situation.plant.steps[key].fixed_start
            if key in situation.past.started or key in situation.frozen:
                cause = "has started" if key in situation.past.started else "is frozen"
            elif fixed is not None and move.start not in (None, fixed):
                cause = f"has a fixed start, {situation.plant.when(fixed)}"
            else:
                continue
            sentence = f"{situation.plant.name(key)} {cause}"
            found.append(Violation(sentence, "fixed_start", [key], move.earlier_machine))
        return tuple(found)

    def _arranged(self, requests: list[_TimedMove]) -> Arrangement:
        plan = self._plan.copy()
        for move, timing in requests:
            op = self._number((move.job, move.operation))
            ticks = self._ticks(move.earlier_start if move.start is None else move.start)
            plan.move(op, self._problem.names.machines.index(move.machine), float(ticks))
            if timing != "turn":
                (plan.pins if timing == "exact" else plan.not_before)[op] = ticks
        return plan

    def _number(self, key: Key) -> int:
        return self._plan.number[self._situation.remaining.key_of(key)]

    def _ticks(self, time: float) -> int | Fraction:
        ticks = as_fraction(time) / self._problem.time_unit
        return int(ticks) if ticks.denominator == 1 else ticks


def _in_words(move: Move, view: PlanView) -> str:
    name = quoted(move.job) + view.step_name(move.job, move.operation)
    before = f"{quoted(move.earlier_machine)}, {view.when(move.earlier_start)}"
    when = "" if move.start is None else f", {view.when(move.start)}"
    return f"{name} from {before}, to {quoted(move.machine)}{when}"
