"""Builds a formulation with its start and the user's change, unless it would not fit in memory."""

import gc
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pyomo.common.gc_manager import PauseGC

from ..instances.errors import InputError, describe_error
from ..instances.schema import Instance
from ..mip.matrix import all_variables
from ..problem.support import UnsupportedError
from ..runtime import clock
from ..runtime.memory import free_bytes
from ..schedule.evaluator import Timed, evaluate
from ..schedule.method import Method
from ..schedule.run import Run
from .base import BuildRequest, Model
from .changes import Original

_T = TypeVar("_T")
_BYTES_PER_NONZERO = 500
_MEMORY_SHARE = 0.8
_ADVICE = "Use the method auto or local-search, which need no such model."


def refuse_if_too_large(model: Model, name: str) -> None:
    needed, free = model.nonzeros() * _BYTES_PER_NONZERO, free_bytes()
    if needed > _MEMORY_SHARE * free:
        raise UnsupportedError(
            f"{name} would have about {model.nonzeros():,} coefficients and need "
            f"{needed / 2**30:,.1f} GB, but {free / 2**30:.1f} GB are free. {_ADVICE}"
        )


def within_memory(name: str, work: Callable[[], _T]) -> _T:
    """Do the work, and turn a MemoryError into a refusal that suggests another method."""
    with suppress(MemoryError):
        return work()
    gc.collect()
    raise UnsupportedError(f"{name} ran out of memory on this instance. {_ADVICE}")


@dataclass(frozen=True)
class ModelRecipe:
    """How to build a method's model: a formulation, and the user's change to it if there is one."""

    model: type[Model]
    change: Callable[[Any, Instance], object] | None = None
    same_optimum: bool = False

    def build(self, run: Run, request: BuildRequest, horizon: int | None = None) -> Model:
        """Build the model and apply the change.

        `horizon`, in ticks, limits the ends in a changed model, unless the user has set that
        option.
        """
        if self.change is None:
            return build_model(run, self.model, request)
        if self.same_optimum:
            model = build_model(run, self.model, request)
        else:
            model = build_model(run, self.model, _supposing_nothing(request, horizon))
            if request.start:
                with suppress(KeyError):  # a model of fixed times may lack the start's
                    load_start(run, model, request.start)
        original, began = Original(model, request.options, self.same_optimum), clock.now()
        try:
            self.change(model.pyomo, run.problem.instance)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            cause = describe_error(error)
            raise InputError(f"the change of {run.source} failed: {cause}") from error
        run.count("build_seconds", clock.now() - began)
        if self.same_optimum and not original.change().only_restricts:
            raise InputError(
                f"{run.source}: same_optimum is for a change that only adds cuts, but this one "
                "alters the objective, or alters or removes a row or a bound"
            )
        return model


def recipe_of(method: Method) -> ModelRecipe:
    entry: Any = method.entry
    recipe: ModelRecipe = entry.recipe if hasattr(entry, "recipe") else ModelRecipe(entry.model)
    return recipe


def _supposing_nothing(request: BuildRequest, horizon: int | None) -> BuildRequest:
    """The request for a model that will be changed, and so needs all schedules up to a horizon.

    The start, `tighten` and the default big-M all cut off schedules that only the instance as given
    can do without.
    """
    options, problem = dict(request.options), request.problem
    if options.get("tighten"):
        options["tighten"] = False
    if options.get("horizon", 0) is None:
        options["horizon"] = problem.user_time(horizon or max(problem.horizon, 1))
    return replace(request, start=None, options=options)


def build_model(run: Run, formulation: type[Model], request: BuildRequest) -> Model:
    """Build a model, and load its start, if it has one, into its variables."""
    began = clock.now()
    try:
        with PauseGC():
            model = formulation.create(run, request)
            refuse_if_too_large(model, run.source)
            model.build()
            if model.request.start:
                load_start(run, model, model.request.start)
    finally:
        run.count("build_seconds", clock.now() - began)
    return model


def load_start(run: Run, model: Model, start: Timed) -> None:
    """Put a schedule into the model's variables, except for those that the user has fixed."""
    admitted = start.solution._replace(sequences=model.admitted(start.sequences))
    run.part(f"{run.state.found_by}, spread over the machines").offer(admitted)
    fixed = [(v, v.value) for v in all_variables(model.pyomo) if v.fixed]
    model.load_start(evaluate(model.problem, admitted))
    for variable, value in fixed:
        variable.set_value(value, skip_validation=True)
