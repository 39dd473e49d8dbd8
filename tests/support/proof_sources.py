"""Everything that proves or transforms, as checks on one trial.

A check gives None where its source does not apply, and otherwise whether the source reached the
optimum. That count shows that the check had something to catch.
"""

import math
import random
from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from sdst_milp import auto
from sdst_milp.auto import provers, tie_break
from sdst_milp.bounds import (
    arc_flow,
    completion,
    conflicts,
    general,
    pooling,
    setup_jobs,
    splitting,
)
from sdst_milp.bounds.column_generation import generation, grid
from sdst_milp.bounds.conflicts import crowding
from sdst_milp.bounds.lagrangian import networks
from sdst_milp.bounds.quick import QUICK_BOUNDS
from sdst_milp.bounds.shifted_setups import TWO_MACHINE_SHOP
from sdst_milp.bounds.time_prices import ascent, workload
from sdst_milp.catalog import METHODS
from sdst_milp.exact import (
    dominance,
    machine_by_machine,
    machine_relaxation,
    partition,
    tour_refuting,
    windows,
)
from sdst_milp.exact.branch_and_price import targets
from sdst_milp.exact.catalog import EXACT_SEARCHES
from sdst_milp.exact.enumeration import pools
from sdst_milp.exact.tours import machine_tour
from sdst_milp.exact.windows import decision, guided
from sdst_milp.heuristics import tours
from sdst_milp.problem import compression
from sdst_milp.problem.objective import MAKESPAN, MAXIMA, TOTAL_SETUP, WEIGHTED_SUMS
from sdst_milp.schedule.evaluator import evaluate
from sdst_milp.schedule.solution import Solution

from .audit import Trial
from .reference import arrays_of, optimal_plan

_SMALL_VALUES = 10**5  # up to here, a solver's arithmetic is no excuse for a gap
# Operations and machines together. Beyond these, one instance can take seconds.
_LARGEST = {"enumeration": 9, "model": 10, "cp-sat": 11, "auto": 14}

# The sizes at which the code changes route, brought within the reference's reach.
LOWERED = (
    (auto, "_TINY_OPERATIONS", 2),
    (auto, "_TINY_NODES", 3),
    (provers, "MOST_ENUMERATED_OPERATIONS", 4),
    (provers, "PROVERS", provers.PROVERS[1:]),  # as with too many jobs for subset partition
    (provers, "_MOST_TOUR_NODES", 7),
    (provers, "_MOST_TOUR_FAMILIES", 2),
    (provers, "_MOST_ARCS", {"tsp": 50, "gf": 30, "disjunctive": 30}),
    (machine_by_machine, "_MODEL_OPERATIONS", 5),
    (machine_by_machine, "_FIRST_NODES", 16),
    (machine_relaxation, "MOST_OPERATIONS", 6),
    (windows, "_MOST_SETS", 2),
    (decision, "_MOST_MEGABYTES", 0.0005),
    (tour_refuting, "_NODES", 4),
    (partition, "_SETS_A_CALL", 8),
    (dominance, "_MOST_FAMILIES_TO_COMPARE", 2),
    (targets, "MEMORY", 6000),
    (generation, "_LARGEST_NG_SET", 0),
    (grid, "_MOST_STEPS", 16),
    (tours, "_NEIGHBOURS", 2),
    (pooling, "_MOST_CHANGEOVERS", 8),
    (splitting, "_MOST_LEVELS", 2),
    (setup_jobs, "_MOST_JOBS_TO_BISECT", 4),
    (setup_jobs, "_MOST_JOBS_FOR_WIDE_GAPS", 5),
    (crowding, "_PAIRED_OPERATIONS", 2),
    (crowding, "_WINDOW_STARTS", 2),
    (crowding, "_MACHINE_SETS", 1),
    (compression, "_WORTHWHILE", 1),
    (compression, "_WIDEST_MARGIN", 10),
    (networks, "_MOST_STEPS", 300),
    (auto, "_SMALL_OPERATIONS", 2),
    (pools, "_NODES_WITHOUT_ASSIGNMENT", 0),
    (arc_flow, "_FIRST_WIDTH", 1),
    (arc_flow, "_ARCS_A_JOB", 1),
    (arc_flow, "_ARCS_A_STATE", 4),
    (arc_flow.relaxation, "_CORE_ARCS_A_JOB", 2),
    (arc_flow.sweep, "_SHARED_WIDTH", 4),
    (arc_flow.sweep, "_STATE_MEMORY", 20_000),
    (arc_flow.network, "_MOST_ARCS", 100),
    (workload, "_LEAST_FAMILY", 2),
    (ascent, "_CELLS_A_JOB", 50),
    (ascent, "_MOST_GAP", 5),
    (machine_by_machine, "_GUIDED_NODES", 0),
    (guided, "_EASY_NODES", 2),
)


class Source(NamedTuple):
    check: Callable[[Trial], bool | None]
    share: float = 1  # of the instances, in a run of all sources: the slow ones get fewer


@contextmanager
def sizes_for(trial):
    """Every third trial runs with a random half of the sizes lowered."""
    rng = random.Random(-trial.case.seed)
    chosen = [size for size in LOWERED if trial.case.seed % 3 == 0 and rng.random() < 0.5]
    trial.is_lowered = bool(chosen)
    with ExitStack() as stack:
        for size in chosen:
            stack.enter_context(patch.object(*size))
        yield


def reached(state):
    """Whether a source other than the given bound got to the optimum."""
    return any(bound == state.optimum for name, bound in state.bounds.items() if name != "given")


def _is_exact(name, trial):
    problem = trial.problem
    if name == "window search":
        return problem.n_machines == 1 and not problem.has_routes and _relaxable_machines(problem)
    if name in ("model", "branch-and-price", "auto") and trial.is_lowered:
        return False
    if name in ("model", "job tour", "branch-and-price") and problem.largest_value > _SMALL_VALUES:
        return False
    if name == "job tour":
        return problem.term is TOTAL_SETUP and "deadlines" not in problem.features
    return name not in ("family tour", "Lagrangian", "time prices", "sublimation")  # or gives up


def _search(name, support, work, trial):
    problem = trial.problem
    size = problem.n_operations + problem.n_machines
    if size > _LARGEST.get(name, math.inf) or not support.covers(problem):
        return None
    return reached(trial.audit(work, _is_exact(name, trial)))


def _prover(prover):
    """Wherever its support says that it is right, whether it pays there or not."""
    return partial(_search, prover.name, prover.support, prover.prove)


def _exact_search(method):
    def work(run):
        method.search(run.part(method.name), incumbent=False)

    return partial(_search, method.name, method.support, work)


def _auto(run):
    METHODS["auto"].search(replace(run, threads=1 + run.problem.n_jobs % 2))


def _quick_bound(bound, trial):
    if (value := bound(trial.problem)) is None:
        return None
    assert value <= trial.optimum, f"it claims {value}, but {trial.optimum} is reachable"
    return value == trial.optimum


def _conflicts(trial):
    reason = conflicts.find_conflict(trial.problem)
    assert reason is None or trial.optimum == math.inf, reason
    return reason is not None


def _relaxable_machines(problem):
    return machine_relaxation.relaxable_machines(problem) if problem.term in MAXIMA else []


def _machine_tours(trial):
    def work(run):
        for k in machines:
            machine_by_machine._tour_of(
                replace(run, support=general.SUPPORT),
                machine_relaxation.relax_to_machine(run.problem, k),
            )

    machines = _relaxable_machines(trial.problem)
    return reached(trial.audit(work)) if machines else None


def _tour_refuting(trial):
    def work(run):
        run = run.part("machine tour", support=general.SUPPORT)
        tour = machine_tour(run, machine_relaxation.relax_to_machine(problem, k))
        tour.prove()
        refuting = tour_refuting.TourRefuting(k, tour)
        for _ in range(12):
            refuting.work(run, 0)

    problem, k = trial.problem, trial.case.seed % 2
    is_shop = problem.term is MAKESPAN and TWO_MACHINE_SHOP.holds(problem)
    if not is_shop or len(_relaxable_machines(problem)) < 2:
        return None
    return trial.audit(work).bounds.get("tour refuting") == trial.optimum


def _known_plans(trial):
    plans = filter(None, (trial.case.poor, trial.case.optimal))
    return [evaluate(trial.problem, Solution(plan)) for plan in plans]


def _compression(trial):
    """A bound on the compressed problem holds if no plan is lost there, or gets dearer."""
    short, offset = compression.compressed(trial.problem)
    if short is trial.problem or not trial.case.optimal:
        return None
    for real in _known_plans(trial):
        near = evaluate(short, real.solution)
        assert not near.missed_deadlines
        assert near.value + offset <= real.value
    return near.value + offset == trial.optimum


def _machine_groups(trial):
    groups = [group for group in trial.problem.machine_groups if len(group) > 1]
    if not groups or not trial.case.optimal:
        return None
    for real in _known_plans(trial):
        turned = list(real.sequences)
        for group in groups:
            for k, other in zip(group, np.roll(group, 1), strict=True):
                turned[k] = real.sequences[other]
        timed = evaluate(trial.problem, Solution(turned))
        assert (timed.value, timed.end) == (real.value, real.end)
    return True


def _completion_limits(trial):
    """Searches and models look only within these limits, so some optimal plan must keep them."""
    problem = trial.problem
    if not completion.SUPPORT.covers(problem) or not trial.case.optimal or problem.n_jobs > 8:
        return None
    limits = completion.limits_from_value(problem, trial.optimum)
    if problem.term in WEIGHTED_SUMS and trial.case.seed % 2:
        limits = np.minimum(limits, completion.balanced_horizon(problem))
    else:
        limits = np.minimum(limits, completion.completion_limits(problem))
    limited = arrays_of(trial.case.data)._replace(deadline=limits * int(problem.time_unit))
    assert optimal_plan(limited)[0] == trial.case.optimum
    return True


def _tie_break(trial):
    """It proves a bound on a problem of its own, which must not reach the run."""
    if not trial.case.optimal or not tie_break.has_ties(trial.problem):
        return None
    run = trial.run(trial.rng.choice(["poor", "optimal"]))
    if (before := run.best) is None:
        return None
    tie_break.lower_setups(run)
    assert not run.state.claims
    assert (run.best.value, run.best.total_setup) <= (before.value, before.total_setup)
    return run.best.total_setup < before.total_setup


_SHARES = {
    "family tour": 0.5,
    "job tour": 0.5,
    "window search": 0.5,
    "branch-and-price": 0.1,
    "model": 0.03,
    "cp-sat": 0.03,
    "Lagrangian": 0.05,  # `auto` uses it only on plants
    "time prices": 0.03,
    "enumeration": 0.1,
    "permutation tree": 0.1,  # `auto` uses it only on flow shops
}
SOURCES = {
    **{f"{name} bound": Source(partial(_quick_bound, b)) for name, b in QUICK_BOUNDS.items()},
    "conflicts": Source(_conflicts),
    "compression": Source(_compression),
    "machine groups": Source(_machine_groups),
    "completion limits": Source(_completion_limits),
    "tie break": Source(_tie_break, 0.05),
    "machine tours": Source(_machine_tours, 0.5),
    "tour refuting": Source(_tour_refuting, 0.25),
    # Branch and price and cp-sat are in both lists, and run as provers.
    **{method.name: Source(_exact_search(method)) for method in EXACT_SEARCHES},
    **{
        each.name: Source(_prover(each), _SHARES.get(each.name, 1))
        for each in provers.PROVERS
        if each.name not in ("relaxation", "jobs alone", "plant model")
    },  # those serve only plants, which the reference does not take
    "auto": Source(partial(_search, "auto", general.SUPPORT, _auto), 0.03),
}


def check(name, trial, sources=SOURCES):
    """Each source draws its own beginning, so that a failure repeats when it runs alone."""
    trial.rng = random.Random(f"{name} {trial.case.seed}")
    try:
        return sources[name].check(trial)
    except Exception as error:
        error.add_note(f"{name} on seed {trial.case.seed}: {trial.case.data}")
        raise
