"""Every method, by name."""

from typing import Any

from .core import clock
from .core.method import Method, UnsupportedError
from .core.problem import Problem
from .exact.catalog import EXACT_SEARCHES
from .formulations.catalog import FORMULATIONS
from .heuristics.catalog import HEURISTICS
from .heuristics.custom import from_function
from .instances.errors import InputError, quoted, suggestion

_AUTO = Method("auto", "default", "Picks methods from the instance's structure.", ".auto")
METHODS = {m.name: m for m in (_AUTO, *FORMULATIONS, *EXACT_SEARCHES, *HEURISTICS)}


def find_method(method: Any) -> Method:
    """A method from its name, a user's function, or a user's Formulation."""
    if isinstance(method, str):
        if method not in METHODS:
            raise InputError(f"there is no method {quoted(method)}{suggestion(method, METHODS)}")
        return METHODS[method]
    if callable(method):
        return from_function(method)
    custom = clock.load(".formulations.custom")
    if isinstance(method, custom.Formulation):
        declared: Method = custom.as_method(method)
        return declared
    raise InputError(f"method: expected a name, a function or a Formulation, not {quoted(method)}")


def require_support(method: Method, problem: Problem) -> None:
    if refusal := method.refusal(problem):
        able = [name for name, other in METHODS.items() if other.refusal(problem) is None]
        raise UnsupportedError(
            f"{method.name} {refusal}. Methods that take this instance: {', '.join(able)}"
        )
