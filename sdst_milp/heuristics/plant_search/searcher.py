"""Chooses the kinds of move and the cooling for the annealing of a plant."""

import math

import numpy as np

from ...problem.problem import Problem
from ...runtime.random import random_state
from ...schedule.evaluator import Timed
from ...schedule.run import Run
from ...schedule.solution import Solution
from ..cooling import Annealer, Cooling
from ..searcher import Cycles
from . import places
from .annealing import MoveDrawing, ProcessMoves, anneal
from .construction import construct
from .costs import SETUP
from .process_tables import needs_process_decoder
from .tables import has_feeders
from .working_plan import NO_PRIORITIES, WorkingPlan

_BATCH_WORK = 200_000  # operations timed between two looks at the clock
# For machines that depend on each other; see MoveDrawing.
_UNESTIMATED_SHARE, _DOUBT = 0.02, 2.0
_PROCESS_SHARE = 0.05  # unestimated in a process plant, of whose rules an estimate sees little
_DOUBT_OF_SETUPS = 0.5
# With feeders, the share of uphill moves hardly changes over a wide range of temperatures. So these
# follow a geometric schedule, in typical changes of cost, and may stray from it by a factor.
_FEEDER_COOLING = (0.025, 0.004)
_HOT, _COLD, _STRAY = 0.7, 0.035, 1.4
_USUAL_WAITING = 0.45  # the time lost for resources, against the time of setups
_MOST_CONGESTION = 14  # the factor fades to its root in each cycle; it is no part of the objective
_IDLE_SHARE = 0.05  # unestimated under earliness, since an estimate leaves the idle time as it is


def _routes_cross(problem: Problem) -> bool:
    """Whether some machine serves steps at different places of their routes, as in a job shop."""
    place = np.arange(problem.n_operations) - problem.first_operation[problem.job_of]
    return any(len(set(place[here].tolist())) > 1 for here in problem.eligible)


def _kinds_of_move(problem: Problem, has_batches: bool, floats: bool) -> list[int]:
    """The kinds of move that suit the problem, each as often as it is to be drawn."""
    rules = problem.rules
    kinds = [places.SHIFT] * 8 + [places.SWAP] * 6 + [places.JOIN_FAMILY] * 6 * has_batches
    if rules.longest_waits or rules.holds:
        # Unless feeders float, a move of single operations seldom keeps their ties.
        kinds = kinds if floats else [places.SHIFT, places.SWAP]
        kinds += [places.SHIFT_CHAINS] * 6 + [places.SWAP_CHAINS, places.EXCHANGE_MACHINES] * 4
        kinds += [places.JOIN_CHAINS] * 5 * has_batches
        kinds += [places.FIT_CHAIN] * 20 * _routes_cross(problem)
        kinds += [places.RESTORE_CHAINS] * 3 * (rules.earlier_plan is not None)
    kinds += [places.RESTORE] * 3 * (rules.earlier_plan is not None)
    kinds += [places.CROSS_DUE_DATE] * 4 * (not problem.objective.is_regular)
    kinds = [places.REORDER_JOB] * 20 if rules.same_order else kinds
    kinds += [places.CHOOSE_JOB] * bool(rules.penalty)
    kinds += [places.CLEAN_EARLY] * 2 * bool(rules.cleaning)
    is_timed_exactly = not (rules.calendars or problem.precedences or problem.has_routes)
    is_timed_exactly &= not needs_process_decoder(problem)
    is_timed_exactly &= all(term.is_sum for term in problem.objective.terms)
    may_cut_idle_time = not (problem.objective.is_regular or is_timed_exactly)
    takes_turns = bool(rules.resources or rules.materials)
    return kinds + [places.RETIME] * (takes_turns + 2 * may_cut_idle_time)


def _screening(problem: Problem) -> tuple[float, float, ProcessMoves | None]:
    """The share of moves that are not estimated, the doubt of an estimate, and what it covers."""
    rules = problem.rules
    if needs_process_decoder(problem):
        by_setups = bool(problem.has_routes or rules.orders or rules.longest_waits)
        return _PROCESS_SHARE, _DOUBT_OF_SETUPS if by_setups else _DOUBT, ProcessMoves(by_setups)
    is_coupled = bool(rules.resources or problem.precedences)
    unestimated = _UNESTIMATED_SHARE * is_coupled if problem.objective.is_regular else _IDLE_SHARE
    return 1.0 if problem.has_routes else unestimated, _DOUBT * is_coupled, None


def _congestion(plan: WorkingPlan) -> float:
    """By what factor setups matter more than usual, since others wait for their crew."""
    times = plan.best.times[: plan.problem.n_operations]
    if not plan.problem.rules.crew or not plan.best.figures[SETUP]:
        return 1.0
    waiting = times["lost"].sum() / plan.best.figures[SETUP]
    return float(np.clip((waiting / _USUAL_WAITING) ** 2, 1, _MOST_CONGESTION))


class PlantSearcher(Annealer):
    """Anneals any plant. With `breaks_ties`, it holds the objective and lowers tie-break costs."""

    def __init__(
        self, run: Run, thread: int = 0, budget: int | None = None, breaks_ties: bool = False
    ) -> None:
        problem, n, self.breaks_ties = run.problem, run.problem.n_operations, breaks_ties
        self.plan = plan = WorkingPlan(problem, breaks_ties)
        if run.best:
            plan.adopt(run.best)
        else:
            construct(plan, run.should_stop)
        families = len(set(plan.tables.operations["family"].tolist()))
        self.congestion = 1.0 if breaks_ties else _congestion(plan)
        unestimated, doubt, self.process = _screening(problem)
        self.has_feeders = has_feeders(plan.tables)
        self.kinds = [
            np.array(_kinds_of_move(problem, 2 * families <= n, floats))
            for floats in (False, self.has_feeders)
        ]
        self.chain = MoveDrawing(
            self.kinds[0],
            np.zeros((len(plan.state.journal) - n * self.has_feeders, 3), dtype=np.int64),
            NO_PRIORITIES,
            random_state(run.seed, thread),
            plan.pricing.typical_time,
            unestimated,
            doubt,
        )
        self.lowered_entry = plan.pricing.entry
        cycles = Cycles(100 * n, 5, 3000 * n**2, patience=100_000 + 2000 * n**3)
        shares = _FEEDER_COOLING if self.has_feeders else (0.08, 0.002)
        cooling = Cooling(*shares, full_heat_from=3000 * n, least_batch=500)
        super().__init__(cycles, cooling, plan.pricing.scale / 50, budget)

    def score(self) -> tuple[float, ...]:
        return self.plan.score

    def best_solution(self) -> Solution:
        return self.plan.best_solution()

    def is_done(self, run: Run) -> bool:
        has_no_plan = self.plan.score[0] == math.inf
        return has_no_plan or (not self.breaks_ties and super().is_done(run))

    def hottest(self) -> float:
        """While no plan keeps all rules, the temperature has to follow the price of a violation."""
        pricing = self.plan.pricing
        raised = pricing.factors[0] / pricing.first_factors[0] if self.plan.score[0] else 1
        return self.coldest() * _STRAY**2 or float(pricing.scale * raised)

    def coldest(self) -> float:
        if not self.has_feeders or self.breaks_ties or self.plan.score[0]:
            return 0
        hot = max(_HOT * self.heat, _COLD)
        return float(self.plan.pricing.scale * hot * (_COLD / hot) ** self.progress / _STRAY)

    def adopt(self, schedule: Timed) -> None:
        self.plan.adopt(schedule)

    def begin_cycle(self, run: Run, moves: float) -> None:
        super().begin_cycle(run, moves)
        self.plan.return_to_best()

    def anneal(self, run: Run, moves: int) -> tuple[int, int]:
        plan, pricing = self.plan, self.plan.pricing
        if self.congestion > 1:
            pricing.weigh_setups(self.congestion ** (1 - self.progress / 2))
        if pricing.adapt(plan.best, self.temperature, run.state.floor) or self.congestion > 1:
            plan.retime()
        if run.problem.rules.same_order:
            plan.spread_job_order()
        if self.has_feeders:
            # Floating gains time. Once little is left to gain, it only adds setups.
            floats = bool(pricing.prices.most_gain[0] > self.temperature)
            self.chain = self.chain._replace(kinds=self.kinds[floats])
        work = _BATCH_WORK + 4 * run.problem.n_operations
        return anneal(
            plan.tables,
            pricing.prices,
            plan.state,
            plan.best,
            self.chain,
            self.process,
            self.temperature,
            moves,
            work,
        )
