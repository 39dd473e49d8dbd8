"""Picks and runs a method: the start, the search, and the result."""

import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from .bounds import conflicts, quick
from .catalog import METHODS, find_method, require_support
from .heuristics import stopgap
from .heuristics.custom import from_plan, offer_rows, offer_timed
from .instances.errors import InputError, located, quoted, suggestion
from .instances.files import PathLike
from .instances.schema import Instance
from .mip.run_settings import checked_limits, checked_solver_options, started_log
from .problem.problem import Problem
from .problem.scaling import to_problem
from .runtime import clock
from .runtime.cancellation import run_scope
from .runtime.interrupts import stoppable
from .runtime.kernel import join_numba
from .schedule.check import place_rows
from .schedule.method import Method
from .schedule.plan_rows import ReadPlan, plan_rows
from .schedule.result import Result, result_of
from .schedule.run import OutOfTimeError, Run, RunState, TracePoint, closing_seconds
from .schedule.statistics import Statistics
from .schedule.watch import Watch

# A built-in start does a fixed amount of work. Past this share of the limit it is stopped, so that
# the method gets time too.
_START_SHARE = 0.5
# A user's function may use all the time that it is told of: this share of the limit, up to so long.
_OWN_START_SHARE, _OWN_START_SECONDS = 0.1, 5.0
_UNRESERVED_SECONDS = 0.5  # where handing in takes longer, the search stops that much early


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything about a run except the instance."""

    method: Any = "auto"  # a name, or what `find_method` takes
    options: Mapping[str, Any] = field(default_factory=dict)
    start: Any = None  # a heuristic's name, a function, an Algorithm, a ReadPlan or a Result
    start_options: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float = 60
    threads: int | None = None
    seed: int = 0
    solver: str = "highs"
    solver_options: Mapping[str, object] = field(default_factory=dict)
    solver_log: PathLike | None = None
    problem: Problem | None = None  # the instance in integers, where a replan has built it
    watch: Watch | None = None
    lp_time_limit: float = 1  # for a formulation's LP bound, after the run and apart from it


class Starter(NamedTuple):
    """The heuristic that gives a method its first plan, with the options that the user set."""

    heuristic: Method
    options: Mapping[str, Any]
    plan: ReadPlan | Result | None = None  # if it is a given one


@run_scope()
def solve_with(
    instance: Instance, settings: Settings, progress: Callable[[TracePoint], None] | None = None
) -> Result:
    method = find_method(settings.method)
    options = method.settings(settings.options)
    start = find_start(settings.start, settings.start_options)
    settings = checked(settings)
    is_model = method.kind == "formulation"
    if is_model and start is None:
        needs_a_start = options["lns"] or (method.extended and options.get("tighten"))
        start = _start_for_lns(instance) if needs_a_start else None
    run = begin_solving(instance, method, settings, progress)
    state = run.state
    result_so_far = partial(result_of, run, options, settings.time_limit, is_model=is_model)
    if settings.watch:
        settings.watch.follow(result_so_far)
    with stoppable(state.notes):
        if start is not None:
            run_start(run, start, method)
        first = run.best
        _search(run, method, options)
    if state.interrupted and run.best is None and not (is_model or state.variant):
        stopgap.offer(run.part("stopgap"))
    result = result_so_far()
    if result.restricts or (method.kind == "algorithm" and not result.extended):
        result = replace(result, instance_bound=_quick_bound(run))
    if not is_model:
        return result if method.kind == "heuristic" else replace(result, lp_bound=result.bound)
    if state.interrupted:
        return result
    from .formulations import building, relaxation

    began = clock.now()
    recipe = building.recipe_of(method)
    lp_bound = relaxation.lp_bound(recipe, run, first, options, settings.lp_time_limit)
    return replace(result, lp_bound=lp_bound, lp_seconds=clock.now() - began)


def _quick_bound(run: Run) -> float | None:
    """The instance's best quick bound, which the run does not get as its own."""
    bounds = quick.quick_bounds(run.problem, run.is_overdue).values()
    return run.state.shown(max(bounds, default=-math.inf))


def begin_solving(
    instance: Instance,
    method: Method,
    settings: Settings,
    progress: Callable[[TracePoint], None] | None = None,
) -> Run:
    """Begin a run with its solver ready and its solver options tried, if the method takes them."""
    if method.kind == "formulation":
        with clock.paused():
            from .formulations import relaxation  # noqa: F401  # it imports all that a model needs
            from .mip import bridge

            bridge.prepare(settings.solver)
    elif settings.solver != "highs":
        raise InputError(f"only a formulation takes another solver, and {method.name} is none")
    elif settings.solver_options or settings.solver_log is not None:
        raise InputError(
            f"only a formulation takes solver options or writes a solver's log, "
            f"and {method.name} is none"
        )
    run = begin(instance, method, settings, progress)
    if method.kind == "formulation":
        bridge.try_options(run)
    if method.extended or method.variant:
        run.state.open_variant(method.variant)
    return run


def _start_for_lns(instance: Instance) -> Starter | None:
    search = METHODS["local-search"]
    return Starter(search, {}) if search.support.covers(to_problem(instance)) else None


def begin(
    instance: Instance,
    method: Method,
    settings: Settings,
    progress: Callable[[TracePoint], None] | None = None,
) -> Run:
    """Start the clock on an instance that the method supports."""
    join_numba()  # a user's method may have compiled code of its own
    started = clock.now()
    problem = settings.problem or to_problem(instance)
    require_support(method, problem)
    reserve = max(closing_seconds(problem) - _UNRESERVED_SECONDS, 0)
    return Run(
        RunState(problem, started, progress),
        method.name,
        started + settings.time_limit - reserve,
        settings.threads or available_cores(),
        settings.seed,
        settings.solver,
        solver_options=settings.solver_options,
        solver_log=started_log(settings.solver_log),
    )


def _search(run: Run, method: Method, options: dict[str, Any]) -> None:
    state = run.state
    # A formulation or a user's algorithm is judged by its own bound, and a heuristic by its own
    # time. Auto makes this call itself, once its helper for compiling can start.
    if method.kind not in ("formulation", "algorithm", "heuristic", "default"):
        quick.prove_before_search(run)
    began = clock.now()
    with suppress(OutOfTimeError):
        method.search(run, **options)
    if state.stop_reason is None and not run.remaining():
        state.stop_reason = "time_limit"
    if method.kind == "formulation":
        if not state.variant:
            conflicts.explain_conflict(run)
        return
    run.record(solve_seconds=clock.now() - began)
    if method.kind == "heuristic":
        quick.prove_before_search(run)
    elif not state.bounds and method.kind != "algorithm":
        quick.prove_quickly(run)


def find_start(start: Any, options: Mapping[str, Any]) -> Starter | None:
    """The start that a name, a function or a plan stands for, with its options checked."""
    if start is None:
        if options:
            raise InputError("start options belong to a start; name a heuristic as the start")
        return None
    if callable(start) or (isinstance(start, str) and start in METHODS):
        method = find_method(start)
        if not method.can_start:
            raise InputError(f"start: {method.name} is not a heuristic")
    elif isinstance(start, ReadPlan):
        method = from_plan(start.name, start.schedule)
    elif isinstance(start, Result):
        method = from_plan("the given start", plan_rows(start))
    else:
        heuristics = [name for name, method in METHODS.items() if method.kind == "heuristic"]
        hint = suggestion(start, heuristics)
        raise InputError(f"start: {quoted(start)} is neither a heuristic nor a file{hint}")
    with located("start"):
        parsed = method.settings(options)
    given = {name: parsed[name] for name in options if options[name] is not None}
    return Starter(method, given, start if isinstance(start, ReadPlan | Result) else None)


def run_start(run: Run, start: Starter, method: Method | None = None) -> None:
    """Give the run the start's best plan. The start's bounds and figures stay its own.

    It runs on one thread and to a fixed amount of work, so that a seed always gives the same plan.
    If `method` solves a variant, the plan may also become the first one of that.
    """
    heuristic, problem, began = start.heuristic, run.problem, clock.now()
    with located("start"):
        require_support(heuristic, problem)
    options = {**heuristic.fixed_work(problem), **start.options}
    is_built_in = METHODS.get(heuristic.name) is heuristic
    if is_built_in:
        seconds = (1 if start.options else _START_SHARE) * run.remaining()
    else:
        seconds = min(_OWN_START_SHARE * run.remaining(), _OWN_START_SECONDS)
    apart = run.part(heuristic.name, seconds, threads=1).derived(problem, bound=None)
    apart.state.statistics = Statistics()
    if heuristic.variant:
        apart.state.open_variant(heuristic.variant)
    with suppress(OutOfTimeError):
        heuristic.search(apart, **options)
    if heuristic.variant and (found := result_of(apart)).objective is not None:
        offer_timed(run.part(heuristic.name), *place_rows(problem, plan_rows(found))[:2])
    if method and method.variant:
        _start_variant(run.part(heuristic.name), method, start.plan or result_of(apart))
    run.record(start=heuristic.name, start_options=start.options, start_seconds=clock.now() - began)
    variant = run.state.variant
    if variant and variant.best:
        run.record(start_objective=variant.shown(variant.value))
    elif run.best is None:
        run.note(f"The start, {heuristic.name}, gave no feasible schedule.")
        return
    elif not (method and method.variant):
        run.record(start_objective=problem.user_value(run.best.value))
    if run.best:
        run.state.found_by = heuristic.name  # and not the stage of it that came upon the plan
    if is_built_in and ("cut_short" in apart.state.statistics.details or not apart.remaining()):
        run.note(f"Time ran out for the start, {heuristic.name}, so another run's may differ.")


def _start_variant(run: Run, method: Method, plan: ReadPlan | Result) -> None:
    """Put the start's plan, with its own times and variables, to the judge of the method's variant.

    A plan for another problem is tried only for an algorithm: a model fits it to its own rules.
    """
    variant = method.variant
    assert variant is not None
    solved, variables = (plan.variant, plan.variables) if isinstance(plan, Result) else (None, {})
    if not plan.schedule or not (solved == variant.name or method.kind == "algorithm"):
        return
    if run.state.variant is None:
        run.state.open_variant(variant)
    try:
        offer_rows(run, plan_rows(plan), variant, variables)
    except InputError as error:  # such as a variable that the judge needs, and the start lacks
        if solved == variant.name:
            raise
        run.note(f"The plan from {run.source} was not used: {error}.")


def checked(settings: Settings) -> Settings:
    limits = {name: getattr(settings, name) for name in ("time_limit", "threads", "seed")}
    theirs = checked_solver_options(settings.solver_options)
    return replace(settings, solver_options=theirs, **checked_limits(**limits))


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)
