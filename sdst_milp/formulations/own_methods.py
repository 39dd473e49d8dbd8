"""Solves a method that has a user's own parts, from `extend` or a `Formulation`."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..instances.errors import InputError, quoted
from ..schedule.run import Run
from ..schedule.variant import Variant
from .base import BuildRequest, Model
from .building import ModelRecipe, load_start, within_memory
from .changes import Original
from .driver import each_rank, solve_built, start_for
from .extended import has_start, solve_extended
from .plans import load_own_values, load_plan
from .relaxation import solved_models


def require_kinds(variant: object, **functions: object) -> None:
    """Refuse a `variant` that is no Variant, and any of the functions that cannot be called."""
    if not isinstance(variant, Variant | None):
        raise InputError(f"variant: expected a Variant, not {quoted(variant)}")
    for role, function in functions.items():
        if not (function is None or callable(function)):
            raise InputError(f"{role}: expected a function, not {quoted(function)}")


@dataclass(frozen=True)
class RecipeEntry:
    """Builds and solves a recipe: as a model of the instance, or else as an extended model."""

    recipe: ModelRecipe

    def __call__(self, run: Run, /, **settings: Any) -> None:
        def solve(stage: Run) -> None:
            within_memory(run.source, lambda: self._solve(stage, settings))

        if self.recipe.model.is_ours and not self.recipe.extended:
            each_rank(run, solve)
        else:
            solve(run)

    def _solve(self, run: Run, settings: dict[str, Any]) -> None:
        recipe = self.recipe
        request = recipe.request(run, None, settings)
        request = replace(request, start=start_for(run, run.problem, request.options))
        build = partial(recipe.build, run, request)
        model, options, warm = build(), request.options, has_start(run, recipe.model)
        if original := _changed_model_of_ours(model, recipe):
            model, options = our_model_behind(model, original), {**original.options, **options}
            warm = _load_any_start(run, model)
        elif not recipe.extended:
            if solve_built(run, model):
                return
            run.state.notes.clear()
            run.state.stop_reason = None
            run.note(
                "The model excludes a schedule that the instance allows, so it has a rule of its "
                "own, or a fault. If that is meant, declare the Formulation with extended=True."
            )
            warm = True
        model = solve_extended(run, model, options, warm, build if recipe.changes_ours else None)
        # The request must not keep the run alive, which is the key of this entry.
        model.request = BuildRequest(model.problem, True, options=model.request.options)
        solved_models[run.state] = model


def _changed_model_of_ours(model: Model, recipe: ModelRecipe) -> Original | None:
    """Detect a Formulation whose `build` changes a model from `sdst.build`, and give its snapshot.

    Such a model has our limits on time, so it must be solved like any other changed model.
    """
    original = None if model.is_ours else Original.behind(model)
    if original is None or original.same_optimum:
        return None
    horizon = original.model.own_horizon()
    is_whole = horizon is None or horizon >= model.problem.horizon
    will_change = original.model.additions.lazy or (recipe.extended and recipe.lazy)
    return None if is_whole and original.change().is_empty and not will_change else original


def our_model_behind(model: Model, original: Original) -> Model:
    """The built-in formulation that a user's one wraps, given the user's additions and options."""
    ours, added = original.model, model.additions
    if ours is not model:
        has_own_lengths = added.variant and added.variant.replaces
        ours.additions = added._replace(
            lazy=[*ours.additions.lazy, *added.lazy], plan=added.plan if has_own_lengths else None
        )
        ours.request = replace(
            ours.request, options={**ours.request.options, **model.request.options}
        )
    return ours


def _load_any_start(run: Run, model: Model) -> bool:
    """Put the run's plan, if it has one, into the model."""
    if plan := run.state.variant and run.state.variant.best:
        load_plan(model, plan)
        load_own_values(model, plan.variables)
    elif run.best:
        load_start(run, model, run.best)
    return has_start(run, type(model))
