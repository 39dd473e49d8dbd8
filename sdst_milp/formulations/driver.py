"""Builds and solves a formulation, checks the solver's solutions, and passes on its bounds."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..mip.bridge import Session
from ..mip.milp import TOO_MANY_DIGITS, Attempt, Outcome
from ..mip.trust import trust_in
from ..problem.arrays import Floats
from ..problem.compression import compressed
from ..problem.problem import Problem
from ..problem.support import UnsupportedError
from ..schedule.evaluator import Timed, evaluate
from ..schedule.ranks import rank_by_rank
from ..schedule.run import Run
from ..schedule.timetable import BrokenPlanError
from .base import BuildRequest, Model
from .building import build_model, within_memory
from .changes import Original
from .cuts import add_root_cuts
from .lns import improve
from .plans import own_values
from .ranks import keeping_the_first_ranks_figures
from .relaxation import solved_matrices
from .separation import LazyRows
from .starts import fitted_start

# Objectives are whole numbers, so the search may stop just under one unit from its bound.
GAP = 0.9
_BOUND_NOISE = 0.05
_ABOVE_A_SCHEDULE = "its bound is above a checked schedule"


def whole_bound(bound: float) -> float:
    """Round a solver's bound up to a whole number, allowing for floating-point noise."""
    return bound if abs(bound) == math.inf else math.ceil(bound - _BOUND_NOISE)


def each_rank(run: Run, solve: Callable[[Run], None]) -> None:
    """Call `solve` for each rank of the objective. The model's statistics are the first rank's."""

    def solve_rank(stage: Run) -> None:
        with keeping_the_first_ranks_figures(run, is_later=stage.state is not run.state):
            try:
                solve(stage)
            finally:
                run.state.stop_reason = run.state.stop_reason or stage.state.stop_reason

    if len(run.problem.objective.ranks) > 1:
        rank_by_rank(run, solve_rank)
    else:
        solve(run)


def solve_model(run: Run, formulation: type[Model], options: Mapping[str, Any]) -> None:
    """Build and solve a formulation of the instance as given, and report to the run."""
    if (prepared := formulation.prepare(run, options)) is not None:
        each_rank(run, lambda stage: _solve_rank(stage, formulation, prepared))


def _solve_rank(run: Run, formulation: type[Model], options: Mapping[str, Any]) -> None:
    """Solve with empty stretches of time cut out, and again without that if a gap is left."""
    is_uncompressed = options.get("horizon") is not None
    problem, offset = (run.problem, 0) if is_uncompressed else compressed(run.problem)
    _solve(run, formulation, options, problem, offset)
    if problem is run.problem or run.should_stop() or run.state.stop_reason:
        return
    # The compressed optimum makes a job wait across a stretch of time that was cut out.
    if run.problem.horizon <= trust_in(run.solver).largest_time:
        uncompressed = run.part(f"{run.source} uncompressed", support=run.support)
        try:
            _solve(uncompressed, formulation, options, run.problem, 0)
        except UnsupportedError as error:  # a model that grows with time
            run.note(f"The dates lie too far apart to close the gap: {error}")
    else:
        run.note("The dates lie too far apart for the solver's arithmetic to close the gap.")


def _solve(
    run: Run, formulation: type[Model], options: Mapping[str, Any], problem: Problem, offset: int
) -> None:
    def build_and_solve() -> None:
        start = start_for(run, problem, options)
        request = BuildRequest(problem, False, start, options, run.check_time, settings=options)
        solve_built(run, build_model(run, formulation, request), offset)

    within_memory(run.source, build_and_solve)


def start_for(run: Run, problem: Problem, options: Mapping[str, Any]) -> Timed | None:
    """The run's best schedule, as the start of a model of this problem."""
    start = run.best and evaluate(problem, run.best.solution)
    if start:
        run.record(start_accepted=False)  # until the solver is seen to take it
    elif options.get("big_m") == "incumbent":
        run.note("Without a start there is no incumbent to tighten the big-M.")
    return start


def solve_built(run: Run, model: Model, offset: int = 0) -> bool:
    """Solve a built model of the instance as given. `offset` is added to its objective.

    Returns False if a user's model turns out to exclude a schedule that the instance allows.
    """
    options, warm = model.request.options, model.request.start is not None and model.takes_start
    add_root_cuts(run, model, warm)
    session = Session.timed(run, model.pyomo)
    if session.matrix and model.problem is run.problem:
        worth = float(run.problem.value_unit / model.value_unit)
        solved_matrices[run.state] = session.matrix, worth
    referee, gap = _Referee(run, model, session, offset), GAP * float(model.value_unit)
    start = None
    if warm:
        # A changed model gets here only under `same_optimum`. Its own variables need values too.
        has_cuts = Original.of(model.pyomo) is not None
        start = fitted_start(run, model, session) if has_cuts else np.nan_to_num(session.point())
        if has_cuts and start is not None:
            session.load(start)
            referee.keep_variables()
    if options.get("lns"):
        if start is None or not session.holds(start):
            start, warm = None, False
        start = improve(run, model, session, start, referee.exact, gap, options["lns_share"])
    attempt = Attempt(gap, start, presolve=model.presolve)
    run = replace(run, cancels=(*run.cancels, referee.excludes_a_schedule))
    outcome = referee.solve(run, attempt)
    if warm:
        run.record(start_accepted=outcome.start_accepted)
    while not run.should_stop() and referee.lazy.add():
        referee.session = Session.timed(run, model.pyomo)
        referee.solve(run, attempt._replace(start=referee.best_point))
    if not (model.is_ours or run.closed) and referee.was_retimed:
        run.note(
            "Re-timing lowered the model's value. If the model has rules of its own, that may have "
            "broken them: declare the Formulation with extended=True."
        )
    return not referee.excludes_a_schedule.is_set()


class _Referee:
    """Checks each solution, and passes on the solver's bounds for as long as no check fails."""

    def __init__(self, run: Run, model: Model, session: Session, offset: int) -> None:
        self.run, self.model, self.session, self.offset = run, model, session, offset
        self.excludes_a_schedule = threading.Event()  # set for a user's model only
        self.was_retimed = False  # the latest solution, to a lower value
        self.unit = float(model.value_unit)
        self.doubt: str | None = None
        self.lazy = LazyRows(run, model)
        self.best_point: Floats | None = None  # the latest solution that keeps the lazy rows
        self.trusted = session.is_trusted_on(model.problem, model.largest_time)
        if not self.trusted:
            run.note(TOO_MANY_DIGITS)
        if model.request.options.get("horizon") is not None:
            self.trusted &= (model.own_horizon() or 0) >= model.problem.horizon
            if not self.trusted:
                run.note("The given horizon may exclude every optimum, so nothing is proved.")

    def solve(self, run: Run, attempt: Attempt) -> Outcome:
        """Solve, and again with tight tolerances if that leaves doubt. Gives the first outcome."""
        first = self.session.timed_solve(run, attempt, self.consider)
        if not (self.settles(first, careful=False) or run.should_stop()):
            careful = attempt._replace(careful=True, start=None)
            self.settles(self.session.timed_solve(run, careful, self.consider), careful=True)
        return first

    def keep_variables(self) -> None:
        """Give the result the variables that a change added, if they are of the best schedule."""
        parent = self.run.state.parent
        state = parent.run.state if parent else self.run.state
        values = own_values(self.model) if Original.of(self.model.pyomo) else {}
        if values and state.best and sorted(self.model.decode()) == sorted(state.best.sequences):
            state.variables = values

    def exact(self, point: Floats) -> Floats | None:
        """Make a solution of `lns` exactly integer, and offer its schedule. None if that fails."""
        exact = self.session.polished(self.run, point)
        if exact is None:
            return None
        self.session.load(exact)
        if self.lazy.reject() or not self.run.offer(self.model.solution()):
            return None
        self.keep_variables()
        return exact

    def consider(self, outcome: Outcome, is_solution: bool) -> None:
        """Take in a new solution or a new bound while the solver runs."""
        if is_solution and outcome.values is not None:
            self.session.load(outcome.values)
            if self.lazy.reject():
                return
            self.best_point = outcome.values
            if not self.model.problem.sequences_fix_times:
                self._move_to_whole_ticks(outcome.values, outcome.objective / self.unit)
            self._check_solution(outcome.objective / self.unit)
        elif self.trusted and not self.doubt and outcome.bound < math.inf:
            bound = whole_bound(outcome.bound / self.unit) + self.offset
            lags_behind = outcome.objective / self.unit > self.run.state.value + 0.5
            if bound == self.run.state.value and lags_behind and not self.model.is_ours:
                bound -= 1  # the user's model may exclude the best schedule; solving on will tell
            self._claim(bound)

    def _claim(self, bound: float) -> None:
        if bound > self.run.state.value:
            self._distrust(_ABOVE_A_SCHEDULE)
        else:
            self.run.prove(bound)

    def _move_to_whole_ticks(self, point: Floats, claimed: float) -> None:
        """If rounding the solution's times spoils it, solve the LP with its integers fixed.

        The times at a vertex of that LP are whole ticks.
        """
        timed = self.run.offer(self.model.solution())
        if timed is None or timed.value > claimed + 0.5:
            vertex = self.session.polished(self.run, point)
            self.session.load(point if vertex is None else vertex)

    def _check_solution(self, claimed: float) -> None:
        """Recompute the solution's value, and distrust the solver if it claimed a better one."""
        solution = self.model.solution()
        try:
            timed = evaluate(self.model.problem, solution)
        except BrokenPlanError as error:
            self._distrust(f"its solution is no schedule: {error}")
            return
        self.was_retimed = timed.value < claimed - 0.5
        keeps_earlier_ranks = self.model.problem.objective.meets_epsilons(timed.values)
        if timed.missed_deadlines:
            self._distrust("its solution misses a deadline")
        elif timed.value > claimed + 0.5 or not keeps_earlier_ranks:
            self._distrust("its objective differs from the recomputed one")
        elif timed.value + self.offset < self.run.state.bounds.get(self.run.source, -math.inf):
            self._distrust(_ABOVE_A_SCHEDULE)
        self.run.offer(solution)
        self.keep_variables()

    def _distrust(self, reason: str) -> None:
        self.doubt = reason
        if reason == _ABOVE_A_SCHEDULE and not self.model.is_ours:
            self.excludes_a_schedule.set()
        self.run.state.withdraw(self.run.source)

    def settles(self, outcome: Outcome, careful: bool) -> bool:
        """Take in the outcome of a solve. False asks for a second one with tight tolerances."""
        if outcome.status not in ("optimal", "infeasible", "stopped"):
            self._distrust(f"it ended with: {outcome.status}")
        is_last = careful or self.run.should_stop() or not self.trusted
        # Presolve has been known to report infeasibility wrongly, so that needs a second opinion.
        if outcome.status == "infeasible" and careful and self.trusted and not self.doubt:
            self._claim(math.inf)
        if self.doubt and is_last:
            self.run.note(f"The solver's bound is not used, because {self.doubt}.")
            self.run.state.stop_reason = "solver_trouble"
        if self.trusted and not self.doubt and math.isfinite(outcome.root_bound):
            root = min(outcome.root_bound / self.unit + self.offset, self.run.state.value)
            self.run.record(root_bound=round(root * float(self.run.problem.value_unit), 6))
        ended_well = outcome.status in ("optimal", "stopped") and not self.doubt
        self.doubt = None
        return is_last or self.run.closed or ended_well
