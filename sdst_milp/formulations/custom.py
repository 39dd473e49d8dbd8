"""Runs a Pyomo model that the user wrote from scratch like one of the built-in formulations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pyomo.environ as pyo

from ..instances.errors import InputError, located, quoted
from ..problem.arrays import Sequences
from ..problem.support import SEVERAL_TERMS
from ..schedule.check import place_rows
from ..schedule.evaluator import Timed
from ..schedule.method import Method, OwnMethod, declared_support
from ..schedule.plan_rows import PlanRow
from ..schedule.rows import ScheduleRow, schedule_rows
from ..schedule.variant import Variant
from .base import Model
from .building import ModelRecipe
from .catalog import LNS_OPTIONS
from .extension import ADDED, RESERVED_OPTIONS, Decode, Extension, Separate
from .own_methods import RecipeEntry, require_kinds
from .user_functions import UserFunction, with_options_of


@dataclass(frozen=True, kw_only=True)
class Formulation(OwnMethod):
    """Your own model, to pass as `method`. Instances with undeclared features are refused.

    Further arguments of its functions, as in `build(instance, big_m=500)`, are its options.

    Attributes:
        name: What results and tables call it.
        build: `build(instance)` gives a Pyomo model that minimises the instance's objective, or
            the variant's, in its own units.
        decode: `decode(instance, model)` reads the solved model as a plan, such as
            `{machine: [job, ...]}`.
        objectives: The names of those that it supports. With a variant, all by default.
        features: The names of those that it supports.
        encode: `encode(instance, model, schedule)` sets the variables; without it the solver gets
            no start.
        extended: The model has rules or an objective of its own. Its results are then about the
            model, and keep the times that `decode` gives.
        variant: The problem of which it is an exact model, in place of the instance.
        separate: Gives cuts, as for `extend`.
        lazy: Gives lazy rows, as for `extend`.
    """

    name: str
    build: Callable[..., pyo.ConcreteModel]
    decode: Decode
    objectives: Sequence[str] = ()
    features: Sequence[str] = ()
    encode: Callable[..., None] | None = None
    extended: bool = False
    variant: Variant | None = field(default=None, metadata=ADDED)
    separate: Separate | None = field(default=None, metadata=ADDED)
    lazy: Separate | None = field(default=None, metadata=ADDED)

    def __post_init__(self) -> None:
        with located(self.name):
            for role in ("build", "decode"):
                if not callable(function := getattr(self, role)):
                    raise InputError(f"{role} must be a function, not {quoted(function)}")
            require_kinds(self.variant, encode=self.encode, separate=self.separate, lazy=self.lazy)
            if not (self.objectives or self.variant):
                raise InputError("name the objectives that it supports, or its variant")
        declared_support(self.name, self.objectives, self.features)

    def as_method(self) -> Method:
        if self.objectives:
            support = declared_support(self.name, self.objectives, self.features)
        else:  # the variant's objective takes the place of the instance's
            support = declared_support(self.name, None, [*self.features, *SEVERAL_TERMS])
        name, reserved = self.name, {*LNS_OPTIONS, *RESERVED_OPTIONS}
        build = UserFunction("build", name, self.build, reserved)
        encode = UserFunction("encode", name, self.encode, reserved) if self.encode else None
        entry = RecipeEntry(ModelRecipe(_model_class(build, encode), reserved=reserved))
        bare = Method(name, "formulation", "A user's own model.", entry, support, LNS_OPTIONS)
        separators, lazy = ((each,) if each else () for each in (self.separate, self.lazy))
        rest = Extension(
            name, self, (), {}, not self.extended, separators, lazy, self.variant, self.decode
        )
        return rest.applied_to(with_options_of(bare, [build, encode] if encode else [build]))


def _model_class(build: UserFunction, load: UserFunction | None) -> type[Model]:
    class UsersModel(Model):
        """The interface of our formulations, on top of the user's functions."""

        is_ours = False
        takes_start = load is not None

        def nonzeros(self) -> int:
            return 0  # unknown

        def build(self) -> None:
            self.pyomo = build(self.request.settings, self.problem.instance)
            if not isinstance(self.pyomo, pyo.Block):
                raise InputError(f"{build.title} must give a Pyomo model, not {quoted(self.pyomo)}")

        def load_rows(self, rows: Sequence[ScheduleRow]) -> None:
            if load:
                load(self.request.settings, self.problem.instance, self.pyomo, rows)

        def encode(self, timed: Timed) -> None:
            self.load_rows(schedule_rows(self.problem, timed))

        load_start = encode  # the user's variables are not set to zero first

        def own_plan(self) -> list[PlanRow]:
            return self.plan()

        def decode(self) -> Sequences:
            return place_rows(self.problem, self.plan())[0]

    return UsersModel
