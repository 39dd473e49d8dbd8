"""FJSPLIB files: flexible job shop without setups, makespan."""

import re
from typing import Any

from ..limits import MAX_MACHINES, MAX_OPERATIONS
from .tokens import Tokens, leading_rows

NAME = "FJSPLIB"
_SAMPLED_JOBS = 5


def recognises(text: str) -> bool:
    """Whether the text looks like FJSPLIB. Other formats have such a first line too."""
    head, *jobs = leading_rows(text, 1 + _SAMPLED_JOBS) or [[]]
    counts = re.fullmatch(r"[0-9]+ [0-9]+( [0-9]+([.,][0-9]+)?)?", " ".join(head))
    return counts is not None and (counts[2] is not None or any(map(_counts_add_up, jobs)))


def _counts_add_up(row: list[str]) -> bool:
    """Whether a line has as many operations, and machines for each, as its counts say."""
    position, operations = 1, 0
    while position < len(row) and re.fullmatch(r"[1-9][0-9]{0,3}", row[position]):
        position += 1 + 2 * int(row[position])
        operations += 1
    return position == len(row) > 1 and row[0] == str(operations)


def parse(text: str) -> dict[str, Any]:
    tokens = Tokens(text)
    n = tokens.whole("the number of jobs", 1, MAX_OPERATIONS)
    m = tokens.whole("the number of machines", 1, MAX_MACHINES)
    if not tokens.line_ended():
        tokens.word("the mean flexibility")
    jobs = []
    for j in range(1, n + 1):
        count = tokens.whole("the number of operations", 1, MAX_OPERATIONS)
        route = [{"processing": _times(tokens, m)} for _ in range(count)]
        if not tokens.line_ended():
            raise tokens.error(f"job {j} has more numbers than its {count} operations need")
        jobs.append({"name": f"J{j}", "operations": route})
    tokens.finish()
    machines = [{"name": f"M{k + 1}"} for k in range(m)]
    return {"objective": "makespan", "machines": machines, "jobs": jobs}


def _times(tokens: Tokens, machines: int) -> dict[str, float]:
    count = tokens.whole("an operation's number of machines", 1, machines)
    return tokens.times_by_machine(count, 1, machines)
