"""Picks and runs a method: the start, the search, and the result."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from .bounds import conflicts, quick
from .catalog import METHODS, find_method, require_support
from .core import clock
from .core.interrupts import stopping_on_interrupt
from .core.method import Method
from .core.plan_rows import ReadPlan
from .core.replanning import Replanning
from .core.result import Result, result_from
from .core.run import OutOfTimeError, Run, RunState, TracePoint, closing_seconds
from .core.scaling import to_problem
from .formulations.run_settings import checked_limits, checked_solver_options, started_log
from .heuristics import stopgap
from .heuristics.custom import from_plan
from .instances.errors import InputError, located, quoted, suggestion
from .instances.files import PathLike
from .instances.schema import Instance

# A start that would use all the time it is given gets this share of the limit, up to this long.
_START_SHARE, _START_SECONDS = 0.1, 5.0
_UNRESERVED_SECONDS = 0.5  # where handing in takes longer, the search stops that much early


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything about a run except the instance."""

    method: Any = "auto"  # a name, a function or a Formulation
    options: Mapping[str, Any] = field(default_factory=dict)
    start: Any = None  # a heuristic's name, a function, or a ReadPlan
    time_limit: float = 60
    threads: int | None = None
    seed: int = 0
    solver: str = "highs"
    solver_options: Mapping[str, object] = field(default_factory=dict)
    solver_log: PathLike | None = None
    replanning: Replanning | None = None
    lp_time_limit: float = 1  # for a formulation's LP bound, after the run and apart from it


def solve_with(
    instance: Instance, settings: Settings, progress: Callable[[TracePoint], None] | None = None
) -> Result:
    method = find_method(settings.method)
    options = method.settings(settings.options)
    start = find_start(settings.start)
    settings = checked(settings)
    is_model = method.kind == "formulation"
    if is_model:
        with clock.paused():
            from .formulations import bridge, building, findings, relaxation

            bridge.prepare(settings.solver)
        if start is None and (options["lns"] or (method.extended and options.get("tighten"))):
            start = _start_for_lns(instance)
    elif settings.solver != "highs":
        raise InputError(f"only a formulation takes another solver, and {method.name} is none")
    elif settings.solver_options or settings.solver_log is not None:
        raise InputError(
            f"only a formulation takes solver options or writes a solver's log, "
            f"and {method.name} is none"
        )

    run = begin(instance, method, settings, progress)
    state = run.state
    if is_model:
        bridge.try_options(run)
    if method.extended:
        state.extended = findings.nothing_found("time_limit")
    with stopping_on_interrupt(state):
        if start is not None:
            state.listener = None if method.extended else progress  # it may break the user's rules
            run_start(run, start)
            state.listener = progress
        first = run.best
        _search(run, method, options)
    if state.interrupted and run.best is None and not is_model:
        stopgap.offer(run.part("stopgap"))
    result = result_from(
        state,
        method=method.name,
        options=options,
        solver=settings.solver if is_model else None,
        solver_options=dict(settings.solver_options),
        time_limit=settings.time_limit,
        threads=run.threads,
        seed=run.seed,
        start=start.name if start else None,
    )
    if not is_model:
        return result if method.kind == "heuristic" else replace(result, lp_bound=result.bound)
    if state.interrupted:
        return result
    began = clock.now()
    recipe = building.recipe_of(method)
    lp_bound = relaxation.lp_bound(recipe, run, first, options, settings.lp_time_limit)
    return replace(result, lp_bound=lp_bound, lp_seconds=clock.now() - began)


def _start_for_lns(instance: Instance) -> Method | None:
    search = METHODS["local-search"]
    return search if search.support.covers(to_problem(instance)) else None


def begin(
    instance: Instance,
    method: Method,
    settings: Settings,
    progress: Callable[[TracePoint], None] | None = None,
) -> Run:
    """Start the clock on an instance that the method supports."""
    started = clock.now()
    problem = to_problem(instance, settings.replanning)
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
    # A formulation is judged by its own bound, and a heuristic by its own time.
    # Auto makes this call itself, once its helper for compiling can start.
    if method.kind not in ("formulation", "heuristic", "default"):
        quick.prove_before_search(run)
    began = clock.now()
    with suppress(OutOfTimeError):
        method.search(run, **options)
    if state.extended:
        return  # no bound on the instance as given is one on a changed model
    if method.kind != "formulation":
        run.record(solve_seconds=clock.now() - began)
    if state.stop_reason is None and not run.remaining():
        state.stop_reason = "time_limit"
    if method.kind == "heuristic" or not state.bounds:
        quick.prove_quickly(run)
    if method.kind in ("formulation", "heuristic"):
        conflicts.name_conflict(run)


def find_start(start: Any) -> Method | None:
    if start is None:
        return None
    if callable(start) or (isinstance(start, str) and start in METHODS):
        method = find_method(start)
        if method.kind != "heuristic":
            raise InputError(f"start: {method.name} is not a heuristic")
        return method
    if isinstance(start, ReadPlan):
        return from_plan(*start)
    heuristics = [name for name, method in METHODS.items() if method.kind == "heuristic"]
    hint = suggestion(start, heuristics)
    raise InputError(f"start: {quoted(start)} is neither a heuristic nor a file{hint}")


def run_start(run: Run, start: Method) -> None:
    with located("start"):
        require_support(start, run.problem)
    began = clock.now()
    with suppress(OutOfTimeError):
        start.search(run.part(start.name, min(_START_SHARE * run.remaining(), _START_SECONDS)))
    run.record(start_seconds=clock.now() - began)
    if run.best is None:
        run.note(f"The start, {start.name}, gave no feasible schedule.")
    else:
        run.record(start_objective=run.problem.user_value(run.best.value))


def checked(settings: Settings) -> Settings:
    limits = {name: getattr(settings, name) for name in ("time_limit", "threads", "seed")}
    theirs = checked_solver_options(settings.solver_options)
    return replace(settings, solver_options=theirs, **checked_limits(**limits))


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)
