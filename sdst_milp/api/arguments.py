"""Turns what a caller passes into what the library takes, or says plainly why it cannot."""

import os
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ..catalog import METHODS, find_method
from ..instances.errors import InputError, located
from ..instances.objectives import Objective
from ..instances.schema import Instance
from ..planning.plans import Start, read_start
from ..planning.reading import read_file
from ..schedule.method import Method
from ..schedule.plan_rows import Plan
from ..schedule.result import Result

if TYPE_CHECKING:
    from ..formulations.custom import Formulation
    from ..formulations.extension import Extension

ModelChoice: TypeAlias = "str | Extension | Formulation"
MethodChoice: TypeAlias = "ModelChoice | Callable[..., Plan | None]"


def instance_of(given: object, objective: Objective | None, has_past: bool = False) -> Instance:
    """An instance, given as such or as a file.

    Only a function that follows what has happened (`has_past`) takes one with a sheet Floor.
    """
    if isinstance(given, Instance):
        instance = given if objective is None else given.with_objective(objective)
    elif isinstance(given, str | os.PathLike):
        instance = read_file(given, objective, None, has_past)
    else:
        hint = "; Instance.from_dict makes one of a dict" if isinstance(given, Mapping) else ""
        found = type(given).__name__
        raise InputError(f"instance: expected an Instance or a file's name, not a {found}{hint}")
    if not has_past:
        instance.origin.refuse_floor()
    return instance


def file_of(choice: object) -> str | None:
    """The file in FILE.py:NAME, also if the name was forgotten."""
    if not isinstance(choice, str):
        return None
    return next(
        (file for file in (choice, choice.rpartition(":")[0]) if file.endswith(".py")), None
    )


def from_file(argument: str, choice: Any) -> Any:
    """What FILE.py:NAME names, or else `choice` itself."""
    if file_of(choice) is None:
        return choice
    from ..experiments.user_code import loaded, named_in_study

    with located(argument):
        return loaded(named_in_study(choice, Path.cwd()))


def start_of(start: object, instance: Instance) -> "Start | None":
    found = from_file("start", start)
    if isinstance(found, Result) and found.variant and found.instance == instance:
        return found  # with its variables
    if is_dataclass(found) and not callable(found) and hasattr(found, "name"):
        raise InputError(f"start: {find_method(found).name} is not a heuristic")
    return read_start(found, instance)


def formulation_of(method: object) -> Method:
    declared = find_method(from_file("method", method))
    if declared.kind != "formulation":
        names = ", ".join(name for name, m in METHODS.items() if m.kind == "formulation")
        raise InputError(f"{declared.name} is not a formulation; choose from {names}")
    return declared
