"""Checks the arguments that `solve` and `Built.solve` share."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

from ..instances import lenient
from ..instances.errors import InputError, located, quoted

_LIMITS: dict[str, Callable[[object], float]] = {
    "time_limit": lenient.number(0, math.inf),
    "threads": lenient.whole(1, 1024),
    "seed": lenient.whole(0, 2**31 - 1),
}
# Solver options that a run has its own argument for.
_RESERVED = {
    "time_limit": ("time_limit", "timelimit", "limits/time", "sec", "seconds", "tmlim"),
    "threads": ("threads", "lp/threads"),
    "seed": ("random_seed", "randomization/randomseedshift"),
    "solver_log": ("log_file", "logfile", "output_flag", "log_to_console"),
}


def checked_limits(**given: object) -> dict[str, Any]:
    """Parse whichever of `time_limit`, `threads` and `seed` are given."""
    parsed = {}
    for name, value in given.items():
        if value is not None or name != "threads":
            with located(name):
                parsed[name] = _LIMITS[name](value)
    return parsed


def checked_mapping(argument: str, given: object) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"{argument}: expected a dict of names and values, not {quoted(given)}")
    return dict(given)


def checked_solver_options(given: object) -> dict[str, object]:
    options = checked_mapping("solver_options", given)
    for argument, names in _RESERVED.items():
        for name in options:
            if name.lower() in names:
                flag = argument.replace("_", "-")
                raise InputError(f"solver option {name}: use --{flag}, or {argument}= in Python")
    return options


def started_log(path: object) -> str | None:
    """Empty the solver's log file, to which each solve then adds, and return its full path."""
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"solver_log: expected a file's name, not {quoted(path)}")
    try:
        with open(path, "w"):
            return os.path.abspath(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
