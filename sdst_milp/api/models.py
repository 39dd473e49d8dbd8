"""Extending and building models, and lower bounds."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from ..catalog import METHODS
from ..instances.errors import InputError, quoted
from ..instances.files import PathLike
from ..instances.objectives import Objective
from ..instances.schema import Instance
from ..mip.run_settings import checked_mapping
from ..planning.plans import Start
from ..problem.scaling import to_problem
from ..schedule.method import Method
from ..schedule.variant import Variant
from ..solving import Settings, begin, checked, find_start, run_start
from .arguments import ModelChoice, formulation_of, from_file, instance_of, start_of

if TYPE_CHECKING:
    import pandas as pd

    from ..formulations.built import Built
    from ..formulations.extension import ChangeModel, Decode, Extension, Separate
    from ..formulations.relaxation import Relaxation


def extend(
    method: ModelChoice,
    change: "ChangeModel | None" = None,
    *,
    name: str | None = None,
    options: Mapping[str, object] | None = None,
    same_optimum: bool = False,
    separate: "Separate | None" = None,
    lazy: "Separate | None" = None,
    variant: Variant | None = None,
    decode: "Decode | None" = None,
) -> "Extension":
    """A formulation with your own change, as a method for `solve`, `bound`, `build` and studies.

    Its results are `extended`: they speak of the changed model, and keep that model's times.
    Further arguments of your functions, as in `change(model, instance, wait=10)`, are its options.

    Args:
        method: A formulation's name, a `Formulation`, or what an earlier `extend` gave.
        change: `change(model, instance)` edits the built Pyomo model in place.
        name: What results and tables call it. By default both names, as in `gf+my_rule`.
        options: Defaults for the options. `horizon` may be a function of the instance.
        same_optimum: Your promise that you only add valid cuts. The results then speak of the
            problem that `method` solves, and count towards other runs' MLBGap.
        separate: `separate(model, instance)` sees an LP solution in the model's variables, and
            gives valid inequalities that it violates. They are added in a loop at the root.
        lazy: `lazy(model, instance)` sees an integer solution, and gives the rows that it breaks.
            The model is solved again with them, until its optimum breaks none.
        variant: The problem of which the changed model is an exact model. Its `evaluate` judges
            each plan, and gives the objective.
        decode: `decode(instance, model)` reads the plan, where the formulation's own reading does
            not do, as when the variant replaces durations.
    """
    from ..formulations.extension import Extension
    from ..formulations.own_methods import require_kinds

    base, given = formulation_of(method), from_file("method", method)
    require_kinds(variant, change=change, separate=separate, lazy=lazy, decode=decode)
    if not (first := change or separate or lazy or variant):
        raise InputError("change: expected a function of model and instance, or separate or lazy")
    if name is None:
        own = first.name if isinstance(first, Variant) else getattr(first, "__name__", "change")
        name = f"{base.name}+{own.strip('<>')}"
    if not isinstance(name, str) or not name.strip() or name in METHODS:
        raise InputError(f"name: expected text that is no built-in method's, not {quoted(name)}")
    _require_one_problem(base, variant, same_optimum)
    changes, separators, lazies = ((each,) if each else () for each in (change, separate, lazy))
    defaults = checked_mapping("options", options)
    extension = Extension(
        name, given, changes, defaults, same_optimum, separators, lazies, variant, decode
    )
    extension = extension.after(given) if isinstance(given, Extension) else extension
    extension.as_method()  # a wrong option is refused here, and not at each solve
    return extension


def _require_one_problem(base: Method, variant: Variant | None, same_optimum: object) -> None:
    """Refuse an extension that leaves open which problem its bound is for."""
    if not isinstance(same_optimum, bool):
        raise InputError(f"same_optimum: expected True or False, not {quoted(same_optimum)}")
    if same_optimum and variant not in (None, base.variant):
        raise InputError(
            f"same_optimum says that the problem is still that of {base.name}, but variant names "
            "another; leave out same_optimum"
        )
    if base.variant and not (variant or same_optimum):
        raise InputError(
            f"{base.name} solves the variant {base.variant.name}. Pass same_optimum=True if you "
            "only add valid cuts, or else the variant that the changed model solves"
        )


def build(
    instance: Instance | PathLike,
    method: ModelChoice = "gf",
    *,
    options: Mapping[str, object] | None = None,
    start: "Start | None" = None,
    start_options: Mapping[str, object] | None = None,
    objective: Objective | None = None,
) -> "Built":
    """A formulation's Pyomo model, in the instance's own units, to print, extend or export.

    Args:
        instance: An instance, or a file that holds one.
        method: A formulation's name, what `extend` gives, a `Formulation`, or `"FILE.py:NAME"`.
        options: The formulation's options, by name.
        start: As for `solve`. It goes into the model's variables.
        start_options: As for `solve`.
        objective: In place of the instance's own.
    """
    from ..formulations.built import Built

    declared = formulation_of(method)
    settings = declared.settings(checked_mapping("options", options))
    run = begin(instance_of(instance, objective), declared, Settings(time_limit=math.inf))
    if declared.variant:
        run.state.open_variant(declared.variant)
    given = checked_mapping("start_options", start_options)
    if heuristic := find_start(start_of(start, run.problem.instance), given):
        run_start(run, heuristic, declared)
    return Built(declared, run, settings)


def bound(
    instance: Instance | PathLike,
    method: "ModelChoice | None" = None,
    *,
    options: Mapping[str, object] | None = None,
    objective: Objective | None = None,
    time_limit: float = 60,
) -> float | None:
    """The best quick lower bound, or a formulation's LP relaxation.

    Infinity means that there is no solution, and None that the LP was not solved in time.
    `build(...).relax()` also gives the LP's solution and duals.

    Args:
        instance: An instance, or a file that holds one.
        method: A formulation, as for `build`; or None for the quick bounds.
        options: The formulation's options, by name.
        objective: In place of the instance's own.
        time_limit: Wall time in seconds for the LP, with the building of the model.
    """
    if method is None:
        if options:
            raise InputError("options belong to a formulation; name one as the method")
        return max(bounds_of(instance, objective=objective).values())
    found = relaxation_of(
        instance_of(instance, objective), method, options, time_limit, tables=False
    )
    return math.inf if found.status == "infeasible" else found.objective


def relaxation_of(
    instance: Instance,
    method: ModelChoice,
    options: Mapping[str, object] | None,
    time_limit: float,
    tables: bool,
) -> "Relaxation":
    """The LP of a formulation. One that gives no bound, though there was time, is an error."""
    from ..formulations.building import recipe_of
    from ..formulations.relaxation import build_and_relax

    declared = formulation_of(method)
    settings = declared.settings(checked_mapping("options", options))
    run = begin(instance, declared, checked(Settings(time_limit=time_limit)))
    found = build_and_relax(recipe_of(declared), run, None, settings, tables)
    if found.status == "unbounded":
        raise InputError(f"{declared.name}: the model's LP relaxation is unbounded")
    for note in found.notes:
        raise InputError(f"{declared.name}: the LP relaxation gives no bound. {note}")
    return replace(found, extended=found.extended or declared.extended)


def bounds_of(
    instance: Instance | PathLike, *, objective: Objective | None = None
) -> dict[str, float]:
    """Every quick lower bound that applies, by name.

    Args:
        instance: An instance, or a file that holds one.
        objective: In place of the instance's own.
    """
    from ..bounds.quick import quick_bounds

    problem = to_problem(instance_of(instance, objective))
    return {
        name: value if value == math.inf else problem.user_value(int(value))
        for name, value in quick_bounds(problem).items()
    }


def methods() -> "pd.DataFrame":
    """A table of the methods and of what each supports."""
    import pandas as pd

    return pd.DataFrame([method.describe() for method in METHODS.values()]).set_index("name")
