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
from ..mip.highs import aside
from ..mip.matrix import NotLinearError, all_variables, assign, free_variables, values_kept
from ..mip.milp import TOLERANCE, Attempt, Outcome, Progress
from ..problem.arrays import Floats
from ..runtime import clock
from ..runtime.interrupts import stoppable
from ..schedule.run import OutOfTimeError, Run, RunState
from .base import BuildRequest, Model
from .building import ModelRecipe
from .changes import LAZY_ROWS, keyed
from .cuts import add_root_cuts
from .findings import Findings
from .horizons import whole_value
from .lengthening import Lengthening, Rebuild
from .lns import improve
from .ranks import aimed, keeping_the_first_ranks_figures
from .starts import completed, fitted_start

_GAP = 1e-9  # nothing is known of an extended objective's step
_EARLIER_RANKS_SHARE = 0.6  # of the time left, for each rank but the last
# tighten prunes by the best value known, so it always follows lns, but needs most of the time.
_LNS_SHARE_BEFORE_TIGHTENING = 0.3
_SECONDS_TO_COMPLETE_A_PLAN = 1.0  # for the variables that a variant's start leaves open
_SECONDS_TO_CHOOSE_A_HORIZON = 30  # where a model is only built, and so has no time limit


def solve_extended(
    run: Run,
    model: Model,
    options: Mapping[str, Any],
    warm: bool,
    rebuild: Rebuild | None = None,
) -> Model:
    """Solve the model as it stands, from the values in its variables if `warm`.

    The plans and bounds go to the run's variant. Gives the model that was solved last, which is
    another if it was built again. The best solution is left in its variables.
    """
    findings = Findings(run, model, model.additions.variant)
    try:
        with stoppable(run.state.notes), suppress(OutOfTimeError):
            _Search(run, findings, Lengthening(run, model, options, rebuild), options, warm).solve()
    finally:
        findings.finish()
    return findings.model


def as_exported(recipe: ModelRecipe, run: Run, request: BuildRequest) -> Model:
    """Build a model to hand to the user, with the horizon and the cuts that a solve gives it."""
    build = partial(recipe.build, run, request)
    model, warm = build(), has_start(run, recipe.model)
    if recipe.changes_ours:
        with as_solved(run, model, request.options, warm, build) as (solved, _):
            model = solved
        model.pyomo.del_component(LAZY_ROWS)  # found on the way to a horizon
    add_root_cuts(run, model, warm)
    return model


def has_start(run: Run, formulation: type[Model]) -> bool:
    """Whether the run has a plan, of the instance or of its variant, that the model takes."""
    variant = run.state.variant
    return formulation.takes_start and bool(run.best or (variant and variant.best))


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
        seconds = min(run.remaining() / 2, _SECONDS_TO_CHOOSE_A_HORIZON)
        part = apart.part(seconds=seconds, threads=1, state=RunState(run.problem, clock.now()))
        findings = Findings(part, model, model.additions.variant)
        with values_kept(all_variables(model.pyomo)), suppress(OutOfTimeError, NotLinearError):
            _Search(part, findings, lengthening, {}, warm, only_for_the_horizon=True).solve_rank()
        horizon, value = lengthening.horizon, findings.value
    with lengthening.at(horizon):
        yield lengthening.model, lengthening.caveat(value)


class _Search:
    """Solves a changed model with ever longer horizons, until one is enough for a proof.

    With `only_for_the_horizon`, as for an export, it stops once it knows a horizon that is enough.
    """

    def __init__(
        self,
        run: Run,
        findings: Findings,
        lengthening: Lengthening,
        options: Mapping[str, Any],
        warm: bool,
        only_for_the_horizon: bool = False,
    ) -> None:
        self.findings, self.lengthening, self.run = findings, lengthening, run
        self.options, self.warm, self.only_for_the_horizon = options, warm, only_for_the_horizon
        self.starts: dict[Model, list[tuple[Any, float | None]]] = {}  # the variables' first values
        self.limits: list[float] = []  # on the ranks before the present one
        self.may_lack_rows = False  # lazy ones: the last solve did not end with an optimal plan
        self.lns_share = options["lns_share"] if options.get("lns") else None  # until it has run
        self.tightens = bool(options.get("tighten")) and not (
            lengthening.change.is_empty or lengthening.supposition()
        )
        self.tighten_is_due = self.tightens and lengthening.change.only_restricts
        if self.tightens:
            self.lns_share = min(options["lns_share"], _LNS_SHARE_BEFORE_TIGHTENING)

    @property
    def model(self) -> Model:
        return self.lengthening.model

    def solve(self) -> None:
        """Minimise each rank in turn, among the solutions that keep the values of those before."""
        whole, findings, count = self.run, self.findings, len(self.findings.ranks)
        for rank in range(count):
            share = _EARLIER_RANKS_SHARE if rank + 1 < count else 1
            self.run = whole.part(seconds=share * whole.remaining())
            findings.begin_rank(rank)
            try:
                with keeping_the_first_ranks_figures(whole, is_later=rank > 0):
                    with suppress(OutOfTimeError):
                        self.solve_rank()
                    if not (findings.values or self.run.remaining() or whole.should_stop()):
                        self.run = whole  # no later rank can begin without a solution
                        self.solve_rank()
            finally:
                findings.end_rank()
            best = findings.state.best
            if not (best and findings.values) or whole.should_stop() or whole.state.stop_reason:
                return
            self.limits = list(map(max, findings.values[: rank + 1], best.values))
            self.lengthening.first_rank = self.limits[0]

    def solve_rank(self) -> None:
        run, lengthening, findings = self.run, self.lengthening, self.findings
        horizon = lengthening.horizon if self.limits else lengthening.first()
        while True:
            self.may_lack_rows = False
            with lengthening.at(horizon):
                findings.adopt(self.model)
                if not self.only_for_the_horizon:
                    add_root_cuts(run, self.model, self.warm)
                with aimed(self.model.pyomo, findings.ranks, self.limits):
                    session = Session.timed(run, self.model.pyomo)
                    if lengthening.chooses_horizon and lengthening.horizon is not None:
                        run.record(horizon=run.problem.user_time(lengthening.horizon))
                    self._find_solutions(session)
                    horizon = self._before_the_solve() or self._solve_whole(session)
            if run.should_stop():
                return
            if (horizon or self.may_lack_rows) and findings.lazy.add():
                lengthening.review()
                horizon = horizon or lengthening.horizon or lengthening.first()
            elif horizon is None:
                return

    def _find_solutions(self, session: Session) -> None:
        """Fit the start to the model, and improve on it if `lns` asks for that."""
        run, findings = self.run, self.findings
        if findings.value == math.inf and self.limits:
            if (point := self._incumbent(session)) is not None:
                findings.accept(session, point)
        elif findings.value == math.inf and self.warm:
            findings.accept_start(session, self._start(session))
        if self.lns_share is not None:
            point, accept = self._incumbent(session), partial(findings.accept, session)
            if improve(run, self.model, session, point, accept, _GAP, self.lns_share) is not None:
                self.lns_share = None

    def _start(self, session: Session) -> Floats | None:
        """The start as a solution: with its own times if it is the variant's, or else refitted."""
        run, best = self.run, self.findings.state.best
        run.record(start_accepted=False)
        # Earlier solves, whose solutions were all rejected, have overwritten the start.
        given = [(variable, variable.value) for variable in all_variables(self.model.pyomo)]
        for variable, value in self.starts.setdefault(self.model, given):
            assign(variable, value)
        if best:
            brief = aside(run.part(seconds=_SECONDS_TO_COMPLETE_A_PLAN))
            point = session.solve(brief, Attempt(TOLERANCE, held=session.point())).values
            if point is not None:
                run.record(start_accepted=True)
                return point
        return fitted_start(run, self.model, session)

    def _incumbent(self, session: Session) -> Floats | None:
        """The best solution so far as a point of the present model, if there is one."""
        holder = self.findings.restore()
        if holder is None:
            return None
        if holder is not self.model:  # it was found before the model was built anew
            values = {key: v.value for key, v in keyed(all_variables(holder.pyomo))}
            for key, variable in keyed(free_variables(self.model.pyomo)):
                assign(variable, values.get(key, 0))
        return completed(self.run, self.model, session, session.point())

    def _before_the_solve(self) -> int | None:
        """The horizon to build again with first, if the best value asks for more or tightens."""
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
        self.may_lack_rows = not findings.is_settled_by(outcome)
        return None

    def _attempts(self, session: Session, consider: Progress, needless: threading.Event) -> Outcome:
        """One solve, and a careful one if the first leaves doubt."""
        run, findings = replace(self.run, cancels=(*self.run.cancels, needless)), self.findings
        attempt = Attempt(_GAP, self._incumbent(session), presolve=self.model.presolve)
        for careful in (False, True):
            findings.doubt = None
            outcome = session.timed_solve(run, attempt._replace(careful=careful), consider)
            is_doubted = findings.doubt or findings.falls_short(outcome)
            ended_well = outcome.status in ("optimal", "stopped") and not is_doubted
            if ended_well or run.should_stop():
                break
        if outcome.status == "infeasible" and not careful:
            outcome.status = "stopped"  # presolve has been known to report it wrongly
        return outcome

    def _after_the_solve(self, outcome: Outcome) -> int | None:
        """A longer horizon, if the solver's proof does not yet hold without one."""
        if self.findings.doubt or self.findings.disagreement:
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
