"""Brucker and Thiele's files: job shop with family setups, makespan."""

from typing import Any

from ..limits import MAX_FAMILIES, MAX_MACHINES, MAX_OPERATIONS
from .tokens import Tokens, leading_rows

NAME = "Brucker-Thiele"


def recognises(text: str) -> bool:
    return any(len(row) == 3 and "".join(row).isdigit() for row in leading_rows(text, 1))


def parse(text: str) -> dict[str, Any]:
    tokens = Tokens(text)
    m = tokens.whole("the number of machines", 1, MAX_MACHINES)
    n = tokens.whole("the number of jobs", 1, MAX_OPERATIONS)
    f = tokens.whole("the number of families", 1, MAX_FAMILIES)
    routes = []
    for _ in range(n):
        route = []
        for _ in range(tokens.whole("the number of operations", 1, MAX_OPERATIONS)):
            duration = tokens.number("a duration")
            machine, family = tokens.whole("a machine", 1, m), tokens.whole("a family", 1, f)
            route.append({"processing": {f"M{machine}": duration}, "family": f"F{family}"})
        routes.append(route)
    table = {
        "families": [f"F{family + 1}" for family in range(f)],
        "initial": tokens.numbers(f, "an initial setup"),
        "times": [tokens.numbers(f, "a setup time") for _ in range(f)],
    }
    if tokens.peek() is not None:
        _check_successors(tokens, [len(route) for route in routes])
    tokens.finish()
    return {
        "objective": "makespan",
        "machines": [{"name": f"M{k + 1}", "setups": "setups"} for k in range(m)],
        "jobs": [{"name": f"J{j + 1}", "operations": route} for j, route in enumerate(routes)],
        "setups": {"setups": table},
    }


def _check_successors(tokens: Tokens, lengths: list[int]) -> None:
    """Refuse a list of precedences that says more than the jobs' routes do."""
    total, operation = sum(lengths), 0
    for length in lengths:
        for step in range(length):
            operation += 1
            count = tokens.whole("a number of successors", 0, total)
            successors = [tokens.whole("an operation", 1, total) for _ in range(count)]
            if successors != ([operation + 1] if step + 1 < length else []):
                raise tokens.error(f"the successors of operation {operation} are not its route")
