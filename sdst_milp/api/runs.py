"""Solving and replanning."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from ..instances.errors import InputError, quoted
from ..instances.files import PathLike, protect_inputs
from ..instances.objectives import Objective
from ..instances.schema import Instance
from ..mip.run_settings import checked_mapping
from ..planning.dates import Duration, When
from ..planning.outputs import Outputs, ResultTable
from ..planning.plans import Start, read_plan
from ..planning.replanning.result import Replan
from ..runtime.cancellation import run_scope
from ..schedule.plan_rows import Plan
from ..schedule.result import Result
from ..schedule.run import TracePoint
from ..schedule.watch import Watch
from ..solving import Settings, solve_with
from .arguments import MethodChoice, file_of, from_file, instance_of, start_of

if TYPE_CHECKING:
    from ..tables.floor import Floor

_Result = TypeVar("_Result", bound=Result)


def solve(
    instance: Instance | PathLike,
    method: MethodChoice = "auto",
    *,
    options: Mapping[str, object] | None = None,
    start: "Start | None" = None,
    start_options: Mapping[str, object] | None = None,
    objective: Objective | None = None,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    solver: str = "highs",
    solver_options: Mapping[str, object] | None = None,
    solver_log: PathLike | None = None,
    out: PathLike | None = None,
    gantt: PathLike | None = None,
    log: PathLike | None = None,
    progress: Callable[[TracePoint], None] | None = None,
    watch: Watch | None = None,
) -> Result:
    """Find a schedule, and a bound on how much better one could be.

    An output that cannot be written is logged, and named in the result's notes.

    Args:
        instance: An instance, or a file that holds one.
        method: A name from `methods()`, what `extend` gives, a `Formulation`, a function from an
            instance to a plan, or `"FILE.py:NAME"` for one of those.
        options: The method's own options, by name.
        start: A heuristic's name, such a function or `"FILE.py:NAME"`, a schedule file, or a plan
            as `check` takes it. It gives the method a plan, and nothing else.
        start_options: The options of that heuristic, by name.
        objective: In place of the instance's own.
        time_limit: Wall time in seconds, with the start and the building of a model.
        threads: By default the cores, up to 8.
        seed: Seeds every random choice.
        solver: For a formulation: `highs`, `scip`, or another solver that Pyomo knows.
        solver_options: For a formulation: the solver's own options, by its own names.
        solver_log: For a formulation: a file for the solver's log.
        out: A file for the plan: .json, .csv, .xlsx or .parquet.
        gantt: A file for its chart: .png, .svg or .html.
        log: A folder whose result table gets a row.
        progress: Called with (seconds, objective, bound) at each improvement.
        watch: Lets another thread see the best plan so far, and cancel the run.
    """
    loaded, settings, outputs = _prepared(**locals())
    return _watched(watch, outputs, lambda: solve_with(loaded, settings, progress))


def replan(
    instance: Instance | PathLike,
    plan: Plan,
    *,
    now: When,
    freeze: Duration = 0,
    floor: "Floor | None" = None,
    method: MethodChoice = "auto",
    options: Mapping[str, object] | None = None,
    start: "Start | None" = None,
    start_options: Mapping[str, object] | None = None,
    objective: Objective | None = None,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    solver: str = "highs",
    solver_options: Mapping[str, object] | None = None,
    solver_log: PathLike | None = None,
    out: PathLike | None = None,
    gantt: PathLike | None = None,
    log: PathLike | None = None,
    progress: Callable[[TracePoint], None] | None = None,
    watch: Watch | None = None,
) -> Replan:
    """Solve today's instance around an earlier plan, and say what moved and what that gained.

    The other arguments are those of `solve`.

    Args:
        instance: Today's, with new jobs and downtime, and without finished or cancelled jobs.
        plan: The earlier result, a file that it was written to, or another plan with start times.
        now: A number in the instance's unit, a date and time, or either as text. Work whose setup
            has begun by then keeps its machine and its start, and nothing else begins sooner.
        freeze: For how long after `now` that holds too: a number, a timedelta, or text like "2 h".
        floor: What has really happened by `now`: a floor table as a file, a DataFrame or a list
            of dicts. A machine that it does not name is taken to have followed the earlier plan.
    """
    loaded, settings, outputs = _prepared(**locals())
    from ..planning.replanning.run import replan_with

    earlier = read_plan(plan, loaded, unnamed="the earlier plan")
    work = partial(replan_with, loaded, earlier, now, freeze, floor, settings, progress)
    return _watched(watch, outputs, work)


def _watched(watch: Watch | None, outputs: Outputs, work: Callable[[], _Result]) -> _Result:
    """Do a run's work and write its files, in a scope that the watch can cancel."""
    with run_scope(watch.cancel_event if watch else None):
        result = outputs.deliver(work)
    if watch:
        watch.finish(result)
    return result


def _prepared(
    instance: Instance | PathLike, plan: "Plan | None" = None, **given: Any
) -> tuple[Instance, Settings, Outputs]:
    """A run's arguments, checked and read before any work is done."""
    method, start, progress = given["method"], given["start"], given["progress"]
    for name in ("out", "gantt", "log", "solver_log"):
        if not isinstance(given[name], str | os.PathLike | None):
            raise InputError(f"{name}: expected a path, not {quoted(given[name])}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress: expected a function, not {quoted(progress)}")
    if not isinstance(given["watch"], Watch | None):
        raise InputError(f"watch: expected an sdst.Watch, not {quoted(given['watch'])}")
    outputs = outputs_for(given["out"], given["gantt"], given["log"])
    floor = given.get("floor")
    outputs.check([instance, start, plan, *(floor if isinstance(floor, list) else [floor])])
    protect_inputs([given["solver_log"]], [instance, start, plan, *map(file_of, (method, start))])
    loaded = instance_of(instance, given["objective"], has_past=plan is not None)
    settings = Settings(
        method=from_file("method", method),
        start=start_of(start, loaded),
        watch=given["watch"],
        start_options=checked_mapping("start_options", given["start_options"]),
        options=checked_mapping("options", given["options"]),
        solver_options=checked_mapping("solver_options", given["solver_options"]),
        **{name: given[name] for name in ("time_limit", "threads", "seed", "solver", "solver_log")},
    )
    return loaded, settings, outputs


def outputs_for(out: PathLike | None, gantt: PathLike | None, log: PathLike | None) -> Outputs:
    """The files of a run. The result table is added here, as its code lies above `planning`."""
    if log is None:
        return Outputs(out, gantt)
    from ..experiments.table import log_result

    return Outputs(out, gantt, ResultTable(log, log_result))
