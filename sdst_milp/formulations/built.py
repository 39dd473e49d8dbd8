"""The model that `sdst.build` returns, for the user to inspect, change, export and solve."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ..instances.files import PathLike
from ..mip.bridge import prepare, try_options
from ..mip.run_settings import checked_limits, checked_solver_options, started_log
from ..runtime import clock
from ..runtime.cancellation import run_scope
from ..runtime.log import log
from ..schedule.method import Method
from ..schedule.result import Result, result_from
from ..schedule.run import Run, RunState, TracePoint
from .base import BuildRequest
from .building import recipe_of, within_memory
from .changes import Original
from .export import model_format, write_model
from .extended import as_exported, as_solved, solve_extended
from .findings import nothing_found
from .relaxation import Relaxation, relax

if TYPE_CHECKING:
    import pyomo.environ as pyo


class Built:
    """A formulation of one instance, from `sdst.build`."""

    def __init__(self, method: Method, run: Run, options: Mapping[str, Any]) -> None:
        self._run, self._options = run, dict(options)
        self._start = run.state.statistics.get("start")
        request = BuildRequest(run.problem, True, run.best, options)
        model = within_memory(method.name, lambda: as_exported(recipe_of(method), run, request))
        self._warm = model.takes_start and (model.request.start or run.best) is not None
        if original := Original.behind(model):
            model, self._options = original.model, {**original.options, **options}
        elif model.is_ours:
            Original(model, options)
        self._formulation = model

    @property
    def model(self) -> "pyo.ConcreteModel":
        """A plain Pyomo model, in the instance's own units and clock."""
        return self._formulation.pyomo

    def write(self, path: PathLike) -> None:
        """Export the model that `solve` solves: as it stands, with the horizon that it needs.

        Args:
            path: A file that ends in .lp or .mps.
        """
        kind, run = model_format(path), self._fresh_run(math.inf)
        with as_solved(run, self._formulation, self._options, self._warm) as (model, caveat):
            write_model(model.pyomo, path, kind)
        if caveat:
            log.warning("%s: %s", path, caveat)

    def relax(self, *, time_limit: float = 60) -> Relaxation:
        """Solve the LP relaxation of the model as it stands, for its values and duals.

        Args:
            time_limit: Wall time in seconds.
        """
        run = self._fresh_run(**checked_limits(time_limit=time_limit))
        return relax(run, self._formulation, self._options, tables=True)

    @run_scope()
    def solve(
        self,
        *,
        time_limit: float = 60,
        threads: int | None = None,
        seed: int = 0,
        solver: str = "highs",
        solver_options: Mapping[str, object] | None = None,
        solver_log: PathLike | None = None,
        progress: Callable[[TracePoint], None] | None = None,
    ) -> Result:
        """Solve the model as it stands, and leave the solution in its variables.

        The schedule keeps the model's own times, checked against the instance. The status,
        objective and bound are those of this model, so the result is marked `extended`.

        Args:
            time_limit: Wall time in seconds.
            threads: By default the cores, up to 8.
            seed: Seeds the solver and `lns`.
            solver: `highs`, `scip`, or another solver that Pyomo knows.
            solver_options: The solver's own options, by its own names.
            solver_log: A file for the solver's log.
            progress: Called with (seconds, objective, bound) at each improvement.
        """
        limits = checked_limits(time_limit=time_limit, threads=threads, seed=seed)
        theirs = checked_solver_options(solver_options)
        with clock.paused():
            prepare(solver)
        run = replace(
            self._fresh_run(**limits),
            solver=solver,
            solver_options=theirs,
            solver_log=started_log(solver_log),
        )
        run.state.listener, run.state.extended = progress, nothing_found("time_limit")
        if self._start:
            run.record(start=self._start)
        try_options(run)
        solve = partial(solve_extended, run, self._formulation, self._options, self._warm)
        within_memory(run.source, solve)
        return result_from(
            run.state,
            method=run.source,
            options=self._options,
            solver=solver,
            solver_options=theirs,
            time_limit=limits["time_limit"],
            threads=run.threads,
            seed=run.seed,
        )

    def _fresh_run(self, time_limit: float, threads: int | None = None, seed: int = 0) -> Run:
        now, first = clock.now(), self._run
        state = RunState(first.problem, now)
        return Run(state, first.source, now + time_limit, threads or first.threads, seed)
