"""Which provers run on an instance, in which order, and for what share of the time left."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ..bounds import lagrangian, time_prices
from ..bounds.supports import PROCESS_RULES
from ..exact import (
    branch_and_price,
    cp_sat,
    enumeration,
    jobs_alone,
    one_machine,
    partition,
    permutations,
    sublimation,
    via_relaxation,
)
from ..exact.machine_relaxation import relaxable_machines
from ..exact.pooled_machines import POOLED_TOUR
from ..formulations.catalog import FORMULATIONS
from ..problem.arrays import INF
from ..problem.objective import MAXIMA, TOTAL_SETUP, WEIGHTED_SUMS
from ..problem.problem import Problem
from ..problem.support import FLEXIBLE_SHOP, Support, UnsupportedError
from ..runtime import clock
from ..schedule.run import OutOfTimeError, Run

MOST_ENUMERATED_OPERATIONS = 12
_MOST_WITHOUT_MODEL = 16  # operations to enumerate where no other prover is exact
_QUICKLY_ENUMERATED_OPERATIONS = 8  # relaxations would only delay the proof
_MOST_RELAXED_OPERATIONS = 2000
_MOST_JOBS_WITHOUT_SUBLIMATION = 25
_MOST_JOBS_WITHOUT_TIME_PRICES = 150
_MOST_CP_SAT_OPERATIONS, _MOST_CP_SAT_IN_SHOPS, _MOST_CP_SAT_ARCS = 40, 1000, 5000
_MOST_TOUR_NODES = 1000
_MOST_TOUR_FAMILIES = 500  # their shortest paths take cubic time
# Beyond these numbers of arcs, a MILP's bound is not worth the time.
_MOST_ARCS = {"tsp": 30_000, "gf": 600, "disjunctive": 600}
_FEW_ARCS = 2000  # a model of this size is likely to be closed
_MODELS = {method.name: method for method in FORMULATIONS}
_MODEL_SUPPORT = _MODELS["disjunctive"].support  # it takes all that the other two take


class Prover(NamedTuple):
    """A source of bounds, with when it runs and its share of the time that is left."""

    name: str
    support: Support  # where it is right
    pays: Callable[[Problem], bool]  # where it is worth its time
    share: Callable[[Problem], float]
    work: Callable[[Run], None]
    kernels: tuple[str, ...] = ()  # the parts of the package that are worth compiling ahead

    def prove(self, run: Run) -> None:
        """Run it under its own name and support, until it finishes or gives up."""
        if self.support.covers(run.problem):
            with suppress(OutOfTimeError, UnsupportedError):
                self.work(run.part(self.name, support=self.support, threads=1))


def _enumeration_pays(problem: Problem) -> bool:
    most = MOST_ENUMERATED_OPERATIONS if _MODEL_SUPPORT.covers(problem) else _MOST_WITHOUT_MODEL
    return problem.n_operations <= most


def _family_tour_pays(problem: Problem) -> bool:
    families = len(set(problem.setups.column[0, :-1].tolist()))
    is_small = families + problem.n_machines <= _MOST_TOUR_NODES
    return is_small and families <= min(problem.n_jobs // 2, _MOST_TOUR_FAMILIES)


def _tour_is_exact(problem: Problem) -> bool:
    """Whether the shortest tour through all jobs is an optimal schedule."""
    if (problem.deadline != INF).any():
        return False
    waits = problem.release.max() > problem.available.min() or problem.tail.any()
    return problem.term is TOTAL_SETUP or (problem.n_machines == 1 and not waits)


def _family_tour(run: Run) -> None:
    with clock.paused():
        from ..exact.tours import family_tour
    family_tour(run).prove()


def _job_tour(run: Run) -> None:
    with clock.paused():
        from ..exact.tours import job_tour
    job_tour(run).prove()


def _window_search(run: Run) -> None:
    with clock.paused():
        from ..exact import machine_by_machine
    machine_by_machine.prove(run)


def _model_for(problem: Problem) -> str:
    """The name of the most specialised MILP that takes the problem."""
    return next(name for name in _MOST_ARCS if _MODELS[name].support.covers(problem))


def _arcs(problem: Problem) -> int:
    """The number of ordered pairs of operations that can share a machine."""
    return int((problem.eligible.sum(axis=1) ** 2).sum())


def _solve_model(run: Run) -> None:
    name = _model_for(run.problem)
    options = {"big_m": "incumbent"} if name == "gf" and run.best else {}
    _MODELS[name].search(run.part(name), **options)


def _cp_sat_pays(problem: Problem) -> bool:
    if branch_and_price.SUPPORT.covers(problem):  # which is far stronger there
        return False
    most = _MOST_CP_SAT_IN_SHOPS if _is_shop_with_maximum(problem) else _MOST_CP_SAT_OPERATIONS
    is_in_range = _QUICKLY_ENUMERATED_OPERATIONS < problem.n_operations <= most
    return is_in_range and cp_sat.arcs(problem) <= _MOST_CP_SAT_ARCS and cp_sat.is_installed()


def _is_shop_with_maximum(problem: Problem) -> bool:
    is_maximum = not any(term.is_sum for term in problem.objective.rank.coefficients)
    return problem.has_routes and is_maximum and not problem.rules.same_order


def _cp_sat_share(problem: Problem) -> float:
    return 1 if _is_shop_with_maximum(problem) and not _enumeration_pays(problem) else 0.4


def _relaxing_pays(problem: Problem) -> bool:
    is_in_range = _QUICKLY_ENUMERATED_OPERATIONS < problem.n_operations <= _MOST_RELAXED_OPERATIONS
    return is_in_range and not _MODEL_SUPPORT.covers(problem)


def _dynamic_program_pays(problem: Problem) -> bool:
    """It does where no other prover is exact, and for total setup time under deadlines."""
    if problem.objective.trades_off:  # it would minimise the limited objective first
        return False
    if not branch_and_price.SUPPORT.covers(problem):
        return True
    return problem.term is TOTAL_SETUP and not _tour_is_exact(problem)


def _classic_provers_pay(problem: Problem) -> bool:
    """They do not in a shop that has a process plant's rules, or that has a tree of its own."""
    is_special = permutations.SUPPORT.covers(problem) or problem.features & {*PROCESS_RULES}
    return _relaxing_pays(problem) and not (problem.has_routes and is_special)


PROVERS = (
    Prover(
        "subset partition",
        partition.SUPPORT,
        lambda p: p.n_machines > 1,
        lambda p: 0.8,
        partition.search,
    ),
    Prover(
        "dynamic program",
        one_machine.SUPPORT,
        _dynamic_program_pays,
        lambda p: 1 if p.n_jobs > MOST_ENUMERATED_OPERATIONS else 0.5,
        one_machine.search,
        ("exact.one_machine", "bounds.job_network", "bounds.ascent"),
    ),
    Prover("family tour", POOLED_TOUR, _family_tour_pays, lambda p: 0.2, _family_tour),
    Prover(
        "job tour",
        POOLED_TOUR,
        lambda p: p.n_jobs + p.n_machines <= _MOST_TOUR_NODES,
        lambda p: 1 if _tour_is_exact(p) else 0.2,
        _job_tour,
    ),
    Prover(
        "window search",
        Support(MAXIMA, FLEXIBLE_SHOP),
        lambda p: bool(relaxable_machines(p)),
        lambda p: 1 if p.n_machines <= 1 + p.has_routes else 0.1,
        _window_search,
        ("exact.windows",),
    ),
    Prover(
        "permutation tree",
        permutations.SUPPORT,
        lambda p: p.has_routes,
        lambda p: 0.4,
        permutations.prove,
        ("exact.permutations",),
    ),
    Prover(
        "time prices",
        time_prices.SUPPORT,
        lambda p: p.n_jobs > _MOST_JOBS_WITHOUT_TIME_PRICES,
        lambda p: 0.7,
        time_prices.prove,
        ("bounds.time_prices",),
    ),
    Prover(
        "sublimation",
        sublimation.SUPPORT,
        lambda p: p.n_jobs > _MOST_JOBS_WITHOUT_SUBLIMATION,
        lambda p: 1,
        sublimation.search,
        ("exact.sublimation", "bounds.job_network", "bounds.ascent"),
    ),
    Prover(
        "branch-and-price",
        branch_and_price.SUPPORT,
        lambda p: True,
        lambda p: 1 if p.term in WEIGHTED_SUMS else 0.6,
        lambda run: branch_and_price.search(run, incumbent=False),
        ("bounds.column_generation", "bounds.ascent"),
    ),
    Prover("jobs alone", jobs_alone.SUPPORT, jobs_alone.may_clash, lambda p: 0.3, jobs_alone.prove),
    Prover("cp-sat", cp_sat.SUPPORT, _cp_sat_pays, _cp_sat_share, cp_sat.prove),
    Prover(
        "model",
        _MODEL_SUPPORT,
        lambda p: _arcs(p) <= _MOST_ARCS[_model_for(p)],
        lambda p: 0.8 if _arcs(p) <= _FEW_ARCS else 0.3,
        _solve_model,
    ),
    Prover("Lagrangian", lagrangian.SUPPORT, _relaxing_pays, lambda p: 0.25, lagrangian.prove),
    Prover(
        "relaxation",
        via_relaxation.SUPPORT,
        _classic_provers_pay,
        lambda p: 0.3,
        lambda run: via_relaxation.prove_relaxed(run, partial(prove, with_cp_sat=False)),
    ),
    Prover(
        "plant model",
        _MODELS["plant"].support,
        # Enumeration cannot trade waiting against an ε-constraint.
        lambda p: p.objective.trades_off and not p.objective.is_regular and _enumeration_pays(p),
        lambda p: 1,
        _MODELS["plant"].search,
    ),
    Prover(
        "enumeration",
        enumeration.SUPPORT,
        _enumeration_pays,
        lambda p: 1,
        enumeration.search,
    ),
)


def first_kernels(problem: Problem) -> tuple[str, ...]:
    """The parts of the package that the first prover to run has to compile."""
    suited = (each for each in PROVERS if each.support.covers(problem) and each.pays(problem))
    return next((prover.kernels for prover in suited), ())


def prove(run: Run, with_cp_sat: bool = True) -> None:
    """Run each prover that suits the problem, in order, until the run is closed or stopped."""
    problem = run.problem
    for prover in (each for each in PROVERS if with_cp_sat or each.name != "cp-sat"):
        if not run.should_stop() and prover.support.covers(problem) and prover.pays(problem):
            prover.prove(run.part(seconds=prover.share(problem) * run.remaining()))
