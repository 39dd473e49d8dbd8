"""Makes a method of a formulation and what a user adds to it: changes, cuts and a variant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ..instances.errors import InputError
from ..instances.schema import Instance
from ..schedule.method import Argument, Method, Option, OwnMethod
from ..schedule.plan_rows import Plan
from ..schedule.variant import Variant
from .building import ModelRecipe, recipe_of
from .catalog import FORMULATIONS
from .own_methods import RecipeEntry
from .user_functions import UserFunction, with_options_of

ADDED = {"added": True}  # marks a field that is part of a run's key only if it is set
_CUT_OPTIONS = {
    "max_cut_rounds": Option(int, 100, "The most rounds of cuts at the root"),
    "check_cuts": Option(float, 1.0, "Seconds to look for a plan that a cut excludes"),
}
_GRID_OPTIONS = {
    "on_grid": Option(bool, False, "Your promise that the variant needs no times between steps")
}
RESERVED_OPTIONS = {*_CUT_OPTIONS, *_GRID_OPTIONS}

ChangeModel = Callable[..., object]
"""`change(model, instance, **options)`"""
Separate = Callable[..., object]
"""`separate(model, instance, **options)`, and likewise `lazy`."""
Decode = Callable[..., Plan]
"""`decode(instance, model, **options)`"""


@dataclass(frozen=True)
class Extension(OwnMethod):
    """What `sdst.extend` gives: a method for `solve`, `bound`, `build` and studies."""

    name: str
    base: str | OwnMethod
    changes: tuple[ChangeModel, ...]
    options: Mapping[str, object]
    same_optimum: bool
    separators: tuple[Separate, ...] = field(default=(), metadata=ADDED)
    lazy: tuple[Separate, ...] = field(default=(), metadata=ADDED)
    variant: Variant | None = field(default=None, metadata=ADDED)
    decode: Decode | None = field(default=None, metadata=ADDED)

    def after(self, earlier: "Extension") -> "Extension":
        """One extension that does an earlier one and then this."""
        return Extension(
            self.name,
            earlier.base,
            (*earlier.changes, *self.changes),
            {**earlier.options, **self.options},
            earlier.same_optimum and self.same_optimum,
            (*earlier.separators, *self.separators),
            (*earlier.lazy, *self.lazy),
            self.variant or earlier.variant,
            self.decode or earlier.decode,
        )

    def as_method(self) -> Method:
        if isinstance(self.base, str):
            base = next(method for method in FORMULATIONS if method.name == self.base)
        else:
            base = self.base.as_method()
        summary = f"{base.name} with a user's change."
        return self.applied_to(replace(base, name=self.name, summary=summary))

    def applied_to(self, base: Method) -> Method:
        """A formulation's method with the user's functions, their options and new defaults."""
        recipe, given = self._recipe(base), dict(self.options)
        if callable(given.get("horizon")) and isinstance(self.base, str):
            function = UserFunction("horizon", self.name, given["horizon"], RESERVED_OPTIONS)
            given["horizon"] = None

            def horizon(instance: Instance) -> float | None:
                return base.settings({"horizon": function({}, instance)})["horizon"]

            recipe = replace(recipe, horizon=horizon)
        functions = [*recipe.changes, *recipe.separators, *recipe.lazy]
        functions += [recipe.decode] if self.decode and recipe.decode else []
        method = with_options_of(base, functions)
        options = {**method.options, **(_CUT_OPTIONS if recipe.separators else {})}
        options |= _GRID_OPTIONS if recipe.variant and recipe.model.has_a_grid else {}
        for name, default in replace(method, options=options).settings(given).items():
            options[name] = replace(options.get(name, Argument(object, None, "")), default=default)
        return replace(
            method,
            entry=RecipeEntry(recipe),
            options=options,
            extended=recipe.extended,
            variant=recipe.variant,
        )

    def _recipe(self, base: Method) -> ModelRecipe:
        earlier = recipe_of(base)
        reserved = {*(earlier.reserved or base.options), *RESERVED_OPTIONS}
        variant = self.variant or earlier.variant
        extended = earlier.extended or not self.same_optimum or variant is not None
        if self.decode and earlier.model.is_ours and not extended:
            raise InputError("decode: with same_optimum the plans are the instance's; leave it out")

        def wrapped(role: str, *functions: object) -> tuple[UserFunction, ...]:
            return tuple(UserFunction(role, self.name, each, reserved) for each in functions)

        return ModelRecipe(
            earlier.model,
            changes=earlier.changes + wrapped("change", *self.changes),
            separators=earlier.separators + wrapped("separate", *self.separators),
            lazy=earlier.lazy + wrapped("lazy", *self.lazy),
            extended=extended,
            variant=variant,
            decode=wrapped("decode", self.decode)[0] if self.decode else earlier.decode,
            reserved=reserved,
        )
