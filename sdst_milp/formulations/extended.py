"""Solves a model that the user has changed. Its result is about that model, not the instance.

Nothing here re-times a schedule, compresses time, or uses a bound that was made for the instance.
"""

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ..mip.bridge import Session, prepare_to_polish
from ..mip.matrix import NotLinearError, all_variables
from ..mip.milp import Attempt, Outcome, Progress
from ..problem.arrays import Floats
from ..problem.support import UnsupportedError
from ..runtime import clock
from ..runtime.interrupts import stoppable
from ..schedule.run import OutOfTimeError, Run, RunState
from .base import BuildRequest, Model
from .building import ModelRecipe
from .changes import keyed
from .findings import Findings
from .horizons import whole_value
from .lengthening import Lengthening, Rebuild
from .lns import first_solution, improve, lns_part
from .neighbourhoods import Neighbourhoods
from .starts import completed, fitted_start

_GAP = 1e-6  # nothing is known of an extended objective's step
# tighten prunes by the best value known, so it always follows lns, but needs most of the time.
_LNS_SHARE_BEFORE_TIGHTENING = 0.3
_SECONDS_TO_CHOOSE_A_HORIZON = 30  # where a model is only built, and so has no time limit


def solve_extended(
    run: Run, model: Model, options: Mapping[str, Any], warm: bool, rebuild: Rebuild | None = None
) -> None:
    """Solve the model as it stands, from the values in its variables if `warm`.

    The findings go to `run.state.extended`, and the solution into the model's variables.
    """
    if len(run.problem.objective.ranks) > 1:
        raise UnsupportedError("a changed model does not support a ranked objective")
    # The shared state's schedule and bounds are about the instance, and must not end this run.
    own = RunState(run.problem, run.state.started)
    own.notes, own.statistics = run.state.notes, run.state.statistics
    apart = replace(run, state=own)
    findings = Findings(apart, model, run.state)
    try:
        with stoppable(own.notes), suppress(OutOfTimeError):
            lengthening = Lengthening(apart, model, options, rebuild)
            _Search(findings, lengthening, options, warm).solve()
    finally:
        findings.finish()


def as_exported(recipe: ModelRecipe, run: Run, request: BuildRequest) -> Model:
    """Build a model to hand to the user. An extension gets the horizon that a solve gives it."""
    build = partial(recipe.build, run, request)
    if recipe.change is None or recipe.same_optimum:
        return build()
    with as_solved(run, build(), request.options, request.start is not None, build) as (model, _):
        return model


@contextmanager
def as_solved(
    run: Run, model: Model, options: Mapping[str, Any], warm: bool, rebuild: Rebuild | None = None
) -> Iterator[tuple[Model, str | None]]:
    """Inside, a changed model has the horizon that a solve gives it.

    Also gives the reason, if any, why it may lack the best solution even so. Where the horizon
    follows from a solution's value, one is looked for first. The variables keep their values.
    """
    apart = replace(run, state=RunState(run.problem, clock.now()))
    lengthening = Lengthening(apart, model, options, rebuild)
    horizon, value = lengthening.first(), math.inf
    if lengthening.depends_on_a_solution():
        values = [(variable, variable.value) for variable in all_variables(model.pyomo)]
        seconds = min(run.remaining() / 2, _SECONDS_TO_CHOOSE_A_HORIZON)
        findings = Findings(apart.part(seconds=seconds, threads=1), model, apart.state)
        with suppress(OutOfTimeError, NotLinearError):
            _Search(findings, lengthening, {}, warm, only_for_the_horizon=True).solve()
        horizon, value = lengthening.horizon, findings.value
        for variable, old in values:
            variable.set_value(old, skip_validation=True)
    with lengthening.at(horizon):
        yield lengthening.model, lengthening.caveat(value)


class _Search:
    """Solves a changed model with ever longer horizons, until one is enough for a proof."""

    def __init__(
        self,
        findings: Findings,
        lengthening: Lengthening,
        options: Mapping[str, Any],
        warm: bool,
        only_for_the_horizon: bool = False,
    ) -> None:
        self.findings, self.lengthening, self.run = findings, lengthening, findings.run
        self.options, self.warm, self.only_for_the_horizon = options, warm, only_for_the_horizon
        self.lns_is_due = bool(options.get("lns"))
        self.tightens = bool(options.get("tighten")) and not (
            lengthening.change.is_empty or lengthening.supposition()
        )
        self.tighten_is_due = self.tightens and lengthening.change.only_restricts
        if self.tightens:
            share = min(options["lns_share"], _LNS_SHARE_BEFORE_TIGHTENING)
            self.options, self.lns_is_due = {**options, "lns_share": share}, True

    @property
    def model(self) -> Model:
        return self.lengthening.model

    def solve(self) -> None:
        run, lengthening = self.run, self.lengthening
        horizon = lengthening.first()
        while True:
            with lengthening.at(horizon):
                self.findings.model = self.model
                began = clock.now()
                session = Session(run, self.model.pyomo)
                run.count("handover_seconds", clock.now() - began)
                if lengthening.chooses_horizon and lengthening.horizon is not None:
                    run.record(horizon=run.problem.user_time(lengthening.horizon))
                self._find_solutions(session)
                horizon = self._before_the_solve() or self._solve_whole(session)
            if horizon is None or run.should_stop():
                return

    def _find_solutions(self, session: Session) -> None:
        """Fit the start to the model, and improve on it if `lns` asks for that."""
        run, findings = self.run, self.findings
        if findings.value == math.inf and self.warm:
            run.record(start_accepted=False)
            if (start := fitted_start(run, self.model, session)) is not None:
                findings.accept_start(session, start)
        if self.lns_is_due:
            part = lns_part(run, self.options)
            if findings.value == math.inf and (first := first_solution(part, session)) is not None:
                findings.accept(session, first)
            if (point := self._incumbent(session)) is not None:
                self.lns_is_due = False
                near = Neighbourhoods(self.model, session, run.seed)
                improve(part, near, point, _GAP, lambda found: findings.accept(session, found))

    def _incumbent(self, session: Session) -> Floats | None:
        """The best solution so far as a point of the present model, if there is one."""
        holder = self.findings.restore()
        if holder is None:
            return None
        if holder is not self.model:  # it was found before the model was built anew
            values = {key: v.value for key, v in keyed(all_variables(holder.pyomo))}
            for key, variable in keyed(all_variables(self.model.pyomo)):
                if not variable.fixed:
                    variable.set_value(values.get(key, 0), skip_validation=True)
        return completed(self.run, self.model, session, session.point())

    def _before_the_solve(self) -> int | None:
        """The horizon to build for, if a solve with the present model would prove less."""
        value, lengthening = self.findings.value, self.lengthening
        if value == math.inf:
            return None
        horizon = self._longer_at_once()
        if self.tighten_is_due:
            self.tighten_is_due = False
            lengthening.cutoff = int(whole_value(self.model, value))
            return horizon or lengthening.horizon
        return horizon

    def _longer_at_once(self) -> int | None:
        """A longer horizon to change to right away, if the best value so far asks for one.

        A model that grows with its horizon is solved first, since a better value needs a shorter
        one.
        """
        if not self.model.continuous_time:
            return None
        return self.lengthening.longer_for(self.findings.value)

    def _solve_whole(self, session: Session) -> int | None:
        """Solve, and give the horizon to solve again with, if the proof needs one."""
        findings, lengthening = self.findings, self.lengthening
        trusted = findings.trusts(session) and not lengthening.supposition()
        is_enough, longer, needless = False, None, threading.Event()

        def review_horizon() -> None:
            nonlocal is_enough, longer
            if not (is_enough or longer):
                is_enough = lengthening.is_enough_for(findings.value)
                if findings.value < math.inf:
                    longer = self._longer_at_once()
            if longer or (is_enough and self.only_for_the_horizon):
                needless.set()

        def consider(outcome: Outcome, is_solution: bool) -> None:
            if not is_solution:
                if trusted and is_enough:
                    findings.claim(outcome.bound)
            elif outcome.values is not None and outcome.objective < findings.value:
                findings.accept(session, outcome.values, outcome.objective)
                review_horizon()

        prepare_to_polish(self.run)
        review_horizon()
        if needless.is_set():
            return longer
        outcome = self._attempts(session, consider, needless)
        if longer := longer or self._after_the_solve(outcome):
            return longer
        claimed = math.inf if outcome.status == "infeasible" else outcome.bound
        caveat = lengthening.supposition() if is_enough else lengthening.caveat(claimed)
        self._note_limits(outcome)
        findings.conclude(outcome, trusted, caveat)
        return None

    def _attempts(self, session: Session, consider: Progress, needless: threading.Event) -> Outcome:
        """One solve, and a careful one if the first leaves doubt."""
        run, findings = replace(self.run, cancels=(*self.run.cancels, needless)), self.findings
        attempt = Attempt(_GAP, self._incumbent(session), presolve=self.model.presolve)
        for careful in (False, True):
            findings.doubt = None
            began = clock.now()
            outcome = session.solve(run, attempt._replace(careful=careful), consider)
            session.count(run, outcome, clock.now() - began)
            ended_well = outcome.status in ("optimal", "stopped") and not findings.doubt
            if ended_well or run.should_stop():
                break
        if outcome.status == "infeasible" and not careful:
            outcome.status = "stopped"  # presolve has been known to report it wrongly
        return outcome

    def _after_the_solve(self, outcome: Outcome) -> int | None:
        """A longer horizon, if the solver's proof does not yet hold without one."""
        if self.findings.doubt:
            return None
        if outcome.status == "infeasible":
            return self.lengthening.widened()
        if outcome.status == "optimal":
            return self.lengthening.longer_for(self.findings.value)
        return None

    def _note_limits(self, outcome: Outcome) -> None:
        run, lengthening = self.run, self.lengthening
        if self.tightens and lengthening.cutoff is None:
            run.note(
                "tighten was not used: it needs a solution, a change that only adds rules, and an "
                "instance on which it holds for them."
            )
        if outcome.status == "infeasible" and (own := self.options.get("horizon")) is not None:
            run.note(f"This concerns only schedules that end by the given horizon, {own:g}.")
