"""Checks a changed model's solutions and bounds, and passes on to the run those that stand."""

import math
from typing import Any

import pyomo.environ as pyo

from ..instances.errors import InputError
from ..mip.bridge import Session
from ..mip.matrix import the_objective
from ..mip.milp import TOO_MANY_DIGITS, Outcome
from ..problem.arrays import Floats
from ..schedule.check import judge
from ..schedule.run import Run
from ..schedule.timetable import BrokenPlanError
from ..schedule.variant import Variant
from ..schedule.variant_state import VariantPlan, tolerance
from .base import Model
from .changes import TIE_BREAKS, Original, own_objective_name, tie_breaks
from .plans import checked_plan, rounded
from .ranks import ranks_of
from .separation import LazyRows

DISAGREES = "model_disagrees"  # the reason for stopping, if the variant's judge faults the model
_ROUNDED_TIMES = 10  # tolerances by which a judge may differ, since it sees times to six decimals


def _noise(value: float) -> float:
    """The difference up to which two of a solver's values count as equal."""
    return 1e-4 + 1e-10 * abs(value) if math.isfinite(value) else 0


class Findings:
    """A changed model's best solution, for one rank at a time and for minimisation.

    The plans and bounds go to the run's `VariantState`. A solution is a plan only if it keeps the
    instance's rules, the lazy rows and the rules of the variant, if there is one.

    Attributes:
        rank: The one that is being minimised, from 0.
        value: The model's value for that rank in its best solution.
        values: The same for all ranks.
        doubt: What went wrong in the solver's present attempt.
        disagreement: How the model and the variant's `evaluate` have differed.
    """

    def __init__(self, run: Run, model: Model, variant: Variant | None) -> None:
        self.run, self.variant = run, variant
        self.state = run.state.variant or run.state.open_variant(variant)
        self.state.sense = int(the_objective(model.pyomo).sense)
        if variant and self.state.sense < 0:
            raise InputError(
                f"{run.source}: a variant is minimised, but the model maximises. Negate its "
                f"objective, and the value that the evaluate of {variant.name} gives"
            )
        if not variant:
            original = Original.of(model.pyomo)
            is_own = original is None or original.has_own_objective()
            self.state.objective_name = own_objective_name(model.pyomo) if is_own else None
        self.adopt(model)
        self.values: tuple[float, ...] = ()
        self.doubt: str | None = None
        self.disagreement: str | None = None
        self._solution: tuple[Model, Session, Floats] | None = None
        self._judged = math.inf  # the best solution's value for this rank, as a plan
        self._closing_notes: list[str] = []
        self.begin_rank(0)

    def adopt(self, model: Model) -> None:
        """Take solutions from this model from now on. Call it outside of `aimed`."""
        self.model, self.lazy = model, LazyRows(self.run, model)
        self.ranks: list[Any] = ranks_of(model, self.variant)
        self._own_name = own_objective_name(model.pyomo)

    def begin_rank(self, rank: int) -> None:
        self.rank, self.value, self._bound = rank, math.inf, -math.inf

    def trusts(self, session: Session) -> bool:
        trusted = session.is_trusted_on(self.model.problem, self.model.largest_time)
        if not trusted:
            self.run.note(TOO_MANY_DIGITS)
        return trusted

    def accept(
        self, session: Session, point: Floats, claimed: float = math.inf, source: str | None = None
    ) -> Floats | None:
        """Check a solution, and keep it if it is best. Gives it with exact integers, or None."""
        exact = session.polished(self.run, point)
        if exact is None:
            self._distrust("The solver's solution breaks a row once its integers are rounded.")
            return None
        session.load(exact)
        values = tuple(float(pyo.value(rank)) for rank in self.ranks)
        if self.lazy.reject() or (plan := self._plan(values)) is None:
            return None
        value, judged = values[self.rank], plan.values[self.rank]
        if value > claimed + _noise(value):
            self._distrust("The solver's objective differs from the recomputed one.")
        if value < self._bound - _noise(value):
            self._distrust("The solver's bound is above a checked solution.")
        if self.variant and judged > value + _ROUNDED_TIMES * tolerance(value):
            self._disagree(self._difference(value, judged))
        if value < self.value:
            self.value, self.values, self._judged = value, values, judged
            self._solution = self.model, session, exact
        if self.state.add_plan(plan, source or self.run.source):
            self._name_a_users_objective()
        return exact

    def _plan(self, values: tuple[float, ...]) -> VariantPlan | None:
        """The solution in the variables as a plan, unless it breaks a rule."""
        model, shown = self.model, tuple(map(rounded, values))
        if len(values) > 1 and not tie_breaks(model.pyomo):
            # A rank that is not yet minimised may have slack in the model.
            verdict = judge(model.problem, model.plan())
            shown = (shown[0], *verdict.levels[len(verdict.levels) - len(values) + 1 :])
        try:
            plan = checked_plan(model, self.variant, shown)
        except BrokenPlanError as error:
            if self.variant:
                self._disagree(f"one of its solutions is no plan: {error}")
            else:
                self._distrust(f"The model's solution breaks the instance: {error}.")
            return None
        if len(plan.values) < len(values):
            raise InputError(
                f"{self.run.source}: with its {TIE_BREAKS} the model has {len(values)} ranks, "
                f"but the variant's evaluate gives {len(plan.values)}"
            )
        return plan

    def accept_start(self, session: Session, point: Floats | None) -> None:
        """Keep the start, as fitted to the model, and credit it with the solution."""
        figures, was_judged = self.run.state.statistics, self.state.best is not None
        source = f"{figures.start or 'the start'}{'' if figures.start_accepted else ', repaired'}"
        if point is not None and self.accept(session, point, source=source) is None:
            self.run.record(start_accepted=False)
        if not was_judged and self.state.best:
            self.run.record(start_objective=self.state.shown(self.state.value))

    def restore(self) -> Model | None:
        """Put the best solution, if any, into the variables of its model, and give that model."""
        if self._solution is None:
            return None
        model, session, point = self._solution
        session.load(point)
        return model

    def claim(self, bound: float, is_final: bool = False) -> None:
        """Take a bound from the solver, unless a checked solution contradicts it."""
        if bound > self.value + _noise(self.value):
            self._distrust("The solver's bound is above a checked solution.")
        if self.doubt or self.disagreement or (bound == math.inf and not is_final):
            return
        best, bound = self.state.best, min(bound, self.value)
        known = best.values[self.rank] if best else math.inf
        # A model that lacks the best plan would pass it on the way up. Solving on will show that.
        is_early = bound >= known - tolerance(known) and _is_above(self.value, known)
        if bound > self._bound and (is_final or not is_early):
            self._bound = bound
            self.state.add_bound(rounded(bound), self.run.source, self.rank)

    def falls_short(self, outcome: Outcome) -> bool:
        """Whether only the solver's tolerances keep its bound from the best solution's value."""
        gap = self.value - outcome.bound
        return outcome.status == "optimal" and tolerance(self.value) < gap <= _noise(self.value)

    def is_settled_by(self, outcome: Outcome) -> bool:
        """Whether the solver has ended, with an optimum that is a plan."""
        return outcome.status == "optimal" and self.value <= outcome.objective + _noise(self.value)

    def conclude(self, outcome: Outcome, trusted: bool, caveat: str | None) -> None:
        """Take in the outcome of a solve. With a `caveat`, its bound is not used."""
        status, notes = outcome.status, []
        if "unbounded" in status:
            certain = status == "unbounded" or self._solution
            self._distrust(
                f"The model is {'' if certain else 'infeasible or '}unbounded: "
                "check that rows or bounds limit each variable of its objective."
            )
            if not (self.variant or self.rank):  # any value could be beaten
                self.state.clear()
                self.value, self._solution = math.inf, None
        elif status == "infeasible" and self._solution:
            self._distrust("The solver calls the model infeasible, but a solution was checked.")
        elif status not in ("optimal", "stopped", "infeasible"):
            self._distrust(f"The solver ended with: {status}.")
        elif caveat:
            notes.append(f"No solution was found. {caveat}" if status == "infeasible" else caveat)
        elif trusted:
            self.claim(math.inf if status == "infeasible" else outcome.bound, is_final=True)
            if not self.rank and self.state.bounds:
                root = rounded(min(outcome.root_bound, self.state.bound, self.value))
                self.run.record(root_bound=self.state.shown(root))
        self._closing_notes = notes

    def end_rank(self) -> None:
        """Check that the variant's judge agrees on the best solution, and add the solve's notes."""
        if self.variant and self.value < math.inf and _is_above(self.value, self._judged):
            # Other solutions may have slack in them. With this one, the bound may be too high.
            self._disagree(self._difference(self.value, self._judged))
        if self.variant and self.run.source in self.state.refuted:
            self._disagree("it lacks a plan that evaluate accepts")
        if self.doubt or self.disagreement:
            self.run.state.stop_reason = DISAGREES if self.disagreement else "solver_trouble"
            self.run.record(root_bound=None)
            self._closing_notes = [self.disagreement or self.doubt or ""]
        for note in self._closing_notes:
            self.run.note(note)

    def finish(self) -> None:
        """Leave the best solution in its model's variables, and say what the result lacks."""
        model, best = self.restore(), self.state.best
        if best and len(best.values) > len(self.ranks):
            self.run.note(
                f"The variant has {len(best.values)} ranks and the model {len(self.ranks)}, so the "
                f"others are not minimised. State them as the model's expression {TIE_BREAKS}."
            )
        if model is None or self.variant or Original.of(model.pyomo):
            return
        if self.state.objective_name and all(row.start is row.end is None for row in model.plan()):
            self.run.note(
                "The objective is the model's. The schedule is timed as early as possible, "
                "since decode gave no times; let it give rows with start or end."
            )

    def _distrust(self, reason: str) -> None:
        self.doubt, self._bound = reason, -math.inf
        self.state.withdraw(self.run.source)

    def _disagree(self, how: str) -> None:
        assert self.variant is not None
        self.disagreement = self.disagreement or (
            f"Nothing is proved, because the model disagrees with variant {self.variant.name}: "
            f"{how}."
        )
        self.state.withdraw(self.run.source)

    @staticmethod
    def _difference(value: float, judged: float) -> str:
        return f"it values a plan at {rounded(value)}, and evaluate at {rounded(judged)}"

    def _name_a_users_objective(self) -> None:
        """Call a Formulation's objective the instance's if both give its plan the same value."""
        if not (self.variant or Original.of(self.model.pyomo)):
            ours = judge(self.model.problem, self.model.plan()).objective
            value = self.state.sense * self.state.value
            is_own = ours is None or abs(ours - value) > _noise(value)
            self.state.objective_name = self._own_name if is_own else None


def _is_above(value: float, judged: float) -> bool:
    """Whether a model's value exceeds a judge's by more than rounding explains."""
    return value > judged + _ROUNDED_TIMES * tolerance(judged)
