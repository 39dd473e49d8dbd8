"""Lists of names for a conflict's message."""

from collections.abc import Iterable

from ...problem.problem import Problem

_NAMED = 8


def some_of(names: Iterable[str]) -> str:
    listed = list(names)
    more = f" and {len(listed) - _NAMED:,} more" if len(listed) > _NAMED else ""
    return ", ".join(listed[:_NAMED]) + more


def operation_names(problem: Problem, operations: Iterable[int]) -> str:
    return some_of(map(problem.operation_name, operations))
