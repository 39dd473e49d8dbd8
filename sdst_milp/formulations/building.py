"""Builds a formulation with its start and the user's change, unless it would not fit in memory."""

import gc
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from pyomo.common.gc_manager import PauseGC

from ..bounds.completion import spread
from ..instances.errors import InputError, located
from ..instances.schema import Instance
from ..mip.bridge import timing
from ..mip.matrix import fixed_variables, values_kept
from ..problem.problem import Problem
from ..problem.support import UnsupportedError
from ..runtime.memory import free_bytes
from ..schedule.evaluator import Timed, evaluate
from ..schedule.method import Method
from ..schedule.plan_rows import PlanRow, plan_rows
from ..schedule.run import Run
from ..schedule.variant import Variant
from .base import Additions, BuildRequest, Model
from .changes import Contents, Original, tie_breaks
from .plans import load_own_values, load_plan
from .user_functions import UserFunction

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
    """How to build a method's model: a formulation, and all that a user has added to it.

    Attributes:
        model: The formulation, ours or the user's.
        extended: The model is of another problem than the instance: of `variant`, if there is one.
        decode: Reads the plan, in place of the formulation's own reading.
        horizon: Gives the option `horizon` for an instance, where that is not set.
        reserved: The options that are the formulation's, and not those of the user's functions.
    """

    model: type[Model]
    changes: tuple[UserFunction, ...] = ()
    separators: tuple[UserFunction, ...] = ()
    lazy: tuple[UserFunction, ...] = ()
    extended: bool = False
    variant: Variant | None = None
    decode: UserFunction | None = None
    horizon: Callable[[Instance], float | None] | None = None
    reserved: Collection[str] | None = None

    @property
    def changes_ours(self) -> bool:
        """Whether it makes one of our formulations a model of another problem."""
        return self.extended and self.model.is_ours

    def request(self, run: Run, start: Timed | None, settings: Mapping[str, Any]) -> BuildRequest:
        """The request for the model in the user's units, from all of a method's options."""
        reserved = settings if self.reserved is None else self.reserved
        options = {name: value for name, value in settings.items() if name in reserved}
        if self.horizon and options["horizon"] is None:
            options["horizon"] = self.horizon(run.problem.instance)
        every = {**settings, **options}
        return BuildRequest(run.problem, True, start, options, run.check_time, settings=every)

    def build(self, run: Run, request: BuildRequest, horizon: int | None = None) -> Model:
        """Build the model, apply the changes, and load the start.

        `horizon`, in ticks, limits the ends in a changed model, unless the user has set that
        option.
        """
        plan = run.state.variant.best if run.state.variant else None
        if self.changes_ours:
            model = build_model(run, self.model, _with_every_schedule(request, horizon))
            if request.start and not plan:
                with suppress(KeyError):  # a model of fixed times may lack the start's
                    load_start(run, model, request.start)
        else:
            model = build_model(run, self.model, replace(request, start=None) if plan else request)
        if plan:
            load_plan(model, plan)
        if self.changes or self.separators or self.lazy or self.changes_ours:
            self._change(run, model, request)
        if plan:
            load_own_values(model, plan.variables)
        model.additions = self._additions(model, request.settings)
        return model

    def _change(self, run: Run, model: Model, request: BuildRequest) -> None:
        original = Original(model, request.options) if model.is_ours else None
        with timing(run, "build_seconds"):
            for change in self.changes:
                returned = change(request.settings, model.pyomo, run.problem.instance)
                _refuse_stray(returned, model, change)
        if original and not self.extended:
            if not original.change().only_restricts or tie_breaks(model.pyomo):
                raise InputError(
                    f"{run.source}: same_optimum is for a change that only adds cuts, but this one "
                    "alters the objective, or alters or removes a row or a bound"
                )
            original.promised = Contents(model.pyomo)

    def _additions(self, model: Model, settings: Mapping[str, Any]) -> Additions:
        pyomo, instance, decode = model.pyomo, model.problem.instance, self.decode

        def plan() -> list[PlanRow]:
            assert decode is not None
            given = decode(settings, instance, pyomo)
            with located(f"the plan from {decode.title}"):
                return plan_rows(given)

        separators, lazy = (
            [partial(function, settings, pyomo, instance) for function in functions]
            for functions in (self.separators, self.lazy)
        )
        return Additions(separators, lazy, plan if decode else None, self.variant)


def _refuse_stray(returned: Any, model: Model, change: UserFunction) -> None:
    """Refuse a change that returns a row or a model without adding it, as that has no effect."""
    for each in returned if isinstance(returned, list) else [returned]:
        is_pyomos = hasattr(each, "is_component_type")
        if is_pyomos and not (each.is_component_type() and each.model() is model.pyomo):
            raise InputError(
                f"{change.title} returned something that is not part of its model. It must edit "
                "the model in place, as in model.rule = pyo.Constraint(expr=...)"
            )


def recipe_of(method: Method) -> ModelRecipe:
    entry: Any = method.entry
    return entry.recipe if hasattr(entry, "recipe") else ModelRecipe(entry.model)


def first_horizon(problem: Problem) -> int:
    """The shortest horizon that a changed model gets, in ticks. No plan misses a deadline."""
    return max(min(problem.horizon, int(problem.deadline.max())), 1)


def _with_every_schedule(request: BuildRequest, horizon: int | None) -> BuildRequest:
    """The request for a model that will be changed, and so needs all schedules up to a horizon.

    A start, `tighten` and the default big-M each cut off schedules that the instance as given does
    not need, but that a user's rule may.
    """
    options, problem = dict(request.options), request.problem
    if options.get("tighten"):
        options["tighten"] = False
    if options.get("horizon", 0) is None:
        options["horizon"] = problem.user_time(horizon or first_horizon(problem))
    return replace(request, start=None, options=options)


def build_model(run: Run, formulation: type[Model], request: BuildRequest) -> Model:
    """Build a model, and load its start, if it has one, into its variables."""
    with timing(run, "build_seconds"), PauseGC():
        model = formulation.create(run, request)
        refuse_if_too_large(model, run.source)
        model.build()
        if model.request.start:
            load_start(run, model, model.request.start)
    return model


def load_start(run: Run, model: Model, start: Timed) -> None:
    """Put a schedule into the model's variables, except for those that the user has fixed."""
    sequences = spread(model.problem, start.sequences) if model.spreads_starts else start.sequences
    admitted = start.solution._replace(sequences=sequences)
    run.part(f"{run.state.found_by}, spread over the machines").offer(admitted)
    with values_kept(fixed_variables(model.pyomo)):
        model.load_start(evaluate(model.problem, admitted))
