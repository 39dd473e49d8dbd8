"""The Pareto front of two objectives. See docs/pareto.md."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from ..auto.front import FrontSearch
from ..catalog import METHODS, find_method
from ..experiments.pareto_front import ParetoFront
from ..instances.errors import InputError, located, quoted
from ..instances.files import PathLike
from ..instances.objectives import objective_name, ranks_of
from ..instances.schema import Instance
from ..mip.run_settings import checked_mapping
from ..runtime import clock
from ..runtime.cancellation import run_scope
from ..runtime.interrupts import stoppable
from ..schedule.result import result_of
from ..solving import Settings, begin_solving, checked
from .arguments import instance_of

_POINT = (
    "A point of a Pareto front: each bound holds among the plans that are no worse in the other."
)
_ON_A_GRID = (
    "Under earliness, only plans whose times are multiples of {} are searched. Others may lie "
    "between the points, or dominate an inner one."
)


@run_scope()
def pareto(
    instance: Instance | PathLike,
    objectives: Sequence[str | Mapping[str, float]],
    method: str = "auto",
    *,
    options: Mapping[str, object] | None = None,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    solver: str = "highs",
    solver_options: Mapping[str, object] | None = None,
) -> ParetoFront:
    """Find the plans in which neither of two objectives can improve without the other worsening.

    The front is exact where the method proves its steps in time, and otherwise says that it is an
    approximation.

    The other arguments are those of `solve`.

    Args:
        instance: An instance, or a file that holds one. Its own objective is not used.
        objectives: The two objectives, each a term's name or a mix.
        method: The name of a built-in method that takes ranked objectives.
        options: The method's own options, by name.
        time_limit: Wall time in seconds for the whole front.
    """
    with located("objectives"):
        ranks = ranks_of(objectives)
        if len(ranks) != 2 or ranks[0] == ranks[1]:
            raise InputError(f"expected two that differ, found {quoted(objectives)}")
    chosen = find_method(method)
    if chosen is not METHODS.get(chosen.name):
        raise InputError(f"pareto takes only built-in methods, and {chosen.name} is none")
    values = chosen.settings(checked_mapping("options", options))
    settings = Settings(
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        solver=solver,
        solver_options=checked_mapping("solver_options", solver_options),
    )
    settings = checked(settings)
    run = begin_solving(instance_of(instance, ranks), chosen, settings)
    if not run.problem.objective.is_regular:
        run.note(_ON_A_GRID.format(run.problem.user_time(1)))
    search = FrontSearch(run, partial(chosen.search, **values))
    with stoppable(run.state.notes):
        search.work()
    results = []
    for point in search.points:
        own = search.run_of(point)
        own.state.stop_reason = "time_limit" if search.is_out_of_time else None
        result = result_of(own, values, settings.time_limit, is_model=chosen.kind == "formulation")
        # Like a changed model's, its bounds are none on the instance as given.
        results.append(replace(result, extended=True, notes=(_POINT,), trace=()))
    return ParetoFront(
        tuple(results),
        (objective_name(ranks[0]), objective_name(ranks[1])),
        search.open_gaps(),
        clock.now() - run.state.started,
        tuple(run.state.notes),
    )
