"""Keeps a changed model's best solution and bound, and turns them into a result's fields."""

import math
from typing import Any

from ..instances.decimals import plain
from ..mip.bridge import Session
from ..mip.matrix import the_objective
from ..mip.milp import TOO_MANY_DIGITS, Outcome
from ..problem.arrays import Floats
from ..runtime import clock
from ..schedule.check import Verdict, judge
from ..schedule.result import relative_gap
from ..schedule.run import Run, RunState, TracePoint
from .base import Model
from .changes import Original, own_objective_name

_DIGITS = 6


def _tolerance(value: float) -> float:
    """The difference up to which two of a solver's values count as equal."""
    return 1e-4 + 1e-10 * abs(value)


def nothing_found(stop_reason: str) -> dict[str, Any]:
    """The result's fields if time ends before the model is built. The start may break its rules."""
    unknown = dict.fromkeys(("objective", "bound", "gap", "found_by", "proved_by"))
    fields = {
        "extended": True,
        "status": "unknown",
        "schedule": (),
        "rejected": (),
        "levels": (),
        "trace": (),
    }
    return unknown | fields | {"stop_reason": stop_reason}


class Findings:
    """The best checked solution and the best bound of a changed model, both for minimisation.

    A solution counts only if its schedule also keeps the instance's rules.
    """

    def __init__(self, run: Run, model: Model, shown_in: RunState) -> None:
        """The findings so far are always in `shown_in.extended`."""
        self.run, self.model, self._shown_in = run, model, shown_in
        self._sense = int(the_objective(model.pyomo).sense)
        self.value, self.bound = math.inf, -math.inf
        self.doubt: str | None = None  # about the solver's present attempt
        self._verdict: Verdict | None = None
        self._solution: tuple[Model, Session, Floats] | None = None
        self._found_by = run.source
        self._root_bound = -math.inf
        self._closing_notes: list[str] = []
        self._trouble: str | None = None
        self._trace: list[TracePoint] = []

    @property
    def objective(self) -> float | None:
        return self._shown(self.value)

    def trusts(self, session: Session) -> bool:
        trusted = session.is_trusted_on(self.model.problem, self.model.largest_time)
        if not trusted:
            self.run.note(TOO_MANY_DIGITS)
        return trusted

    def accept(self, session: Session, point: Floats, claimed: float = math.inf) -> Floats | None:
        """Check a solution, and keep it if it is best. Gives it with exact integers, or None."""
        exact = session.polished(self.run, point)
        if exact is None:
            self.doubt = "The solver's solution breaks a row once its integers are rounded."
            return None
        session.load(exact)
        verdict, value = judge(self.run.problem, self.model.own_plan()), session.value(exact)
        if not verdict.feasible:
            self.doubt = f"The model's solution breaks the instance: {verdict.violations[0]}."
            return None
        if value > claimed + _tolerance(value):
            self.doubt = "The solver's objective differs from the recomputed one."
        if value < self.bound - _tolerance(value):
            self.doubt = "The solver's bound is above a checked solution."
        if value < self.value - 10**-_DIGITS:
            self.value, self._verdict, self._found_by = value, verdict, self.run.source
            self._solution = self.model, session, exact
            self._record()
        return exact

    def accept_start(self, session: Session, point: Floats) -> None:
        """Keep the start, once it has been fitted to the model, and credit it with the solution."""
        figures = self.run.state.statistics
        if self.accept(session, point) is not None:
            self.run.record(start_objective=self.objective)
            repaired = "" if figures["start_accepted"] else ", repaired"
            self._found_by = f"{figures.get('start', 'the start')}{repaired}"

    def restore(self) -> Model | None:
        """Put the best solution, if any, into the variables of its model, and give that model."""
        if self._solution is None:
            return None
        model, session, point = self._solution
        session.load(point)
        return model

    def claim(self, bound: float) -> None:
        """Take a bound from the solver, unless a checked solution contradicts it."""
        if bound > self.value + _tolerance(self.value):
            self.doubt = "The solver's bound is above a checked solution."
        elif self.bound < bound < math.inf and not self.doubt:
            self.bound = bound
            self._record()

    def conclude(self, outcome: Outcome, trusted: bool, caveat: str | None) -> None:
        """Take in the outcome of the last solve. With a `caveat`, its bound is not used."""
        status, notes, self._trouble = outcome.status, [], None
        if "unbounded" in status:
            certain = status == "unbounded" or self._solution
            notes.append(
                f"The model is {'' if certain else 'infeasible or '}unbounded: "
                "check that rows or bounds limit each variable of its objective."
            )
            self.value, self._verdict, self._solution, self._trace = math.inf, None, None, []
        elif status == "infeasible" and self._solution:
            self.doubt = "The solver calls the model infeasible, but a solution was checked."
        elif status not in ("optimal", "stopped", "infeasible"):
            self.doubt = f"The solver ended with: {status}."
        elif trusted and status != "infeasible" and not caveat:
            self.claim(outcome.bound)
        if self.doubt or notes:
            notes += filter(None, [self.doubt])
            self._trouble, self.bound = "solver_trouble", -math.inf
            self._trace = [point._replace(bound=None) for point in self._trace]
        elif caveat:
            notes.append(f"No solution was found. {caveat}" if status == "infeasible" else caveat)
        elif trusted and status == "infeasible":
            self.bound = math.inf
        elif trusted:
            self._root_bound = outcome.root_bound
        self._closing_notes = notes

    def finish(self) -> None:
        """Leave the best solution in its model's variables, and add the notes on the solve."""
        self.restore()
        for note in self._closing_notes:
            self.run.note(note)
        self._note_if_retimed()
        self._shown_in.extended = self._result_fields()

    def _result_fields(self) -> dict[str, Any]:
        run, verdict, bound = self.run, self._verdict, self.bound
        if verdict is None:
            status = "infeasible" if bound == math.inf else "unknown"
        elif bound >= self.value - _tolerance(self.value):
            status, bound = "optimal", self.value
        else:
            status = "feasible"
        if status in ("optimal", "infeasible"):
            reason = "proved"
        elif run.state.interrupted:
            reason = "interrupted"
        else:
            reason = self._trouble or ("finished" if run.remaining() else "time_limit")
        objective, shown_bound = self.objective, self._shown(bound)
        gap = relative_gap(objective, shown_bound)
        return {
            "extended": True,
            "own_objective": self._own_objective(),
            "status": status,
            "objective": objective,
            "bound": shown_bound,
            "gap": None if gap is None else abs(gap),
            "root_bound": self._shown(min(self._root_bound, bound)),
            "schedule": verdict.schedule if verdict else (),
            "rejected": verdict.rejected if verdict else (),
            "levels": (),
            "stop_reason": reason,
            "found_by": self._found_by if verdict else None,
            "proved_by": run.source if bound > -math.inf else None,
            "trace": tuple(self._trace),
        }

    def _own_objective(self) -> str | None:
        """The name of the model's objective, unless that is known to be the instance's."""
        original = Original.of(self.model.pyomo)
        is_own = original.has_own_objective() if original else self._differs_from_the_plan()
        return own_objective_name(self.model.pyomo) if is_own else None

    def _differs_from_the_plan(self) -> bool:
        """Whether the model's value is not what the instance's objective makes of its plan."""
        if self._verdict is None or self._verdict.objective is None:
            return True
        return abs(self._verdict.objective - self._sense * self.value) > _tolerance(self.value)

    def _note_if_retimed(self) -> None:
        if self._verdict is None or Original.of(self.model.pyomo):
            return
        is_untimed = all(row.start is row.end is None for row in self.model.own_plan())
        if is_untimed and self._differs_from_the_plan():
            self.run.note(
                "The objective is the model's. The schedule is timed as early as possible, "
                "since decode gave no times; let it give rows with start or end."
            )

    def _shown(self, value: float) -> float | None:
        return plain(round(self._sense * value, _DIGITS)) if math.isfinite(value) else None

    def _record(self) -> None:
        seconds = clock.now() - self.run.state.started
        bound = self._shown(min(self.bound, self.value))
        self._trace.append(point := TracePoint(seconds, self.objective, bound))
        self._shown_in.extended = self._result_fields()
        if self._shown_in.listener:
            self._shown_in.listener(point)
