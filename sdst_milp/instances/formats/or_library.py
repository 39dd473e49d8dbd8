"""OR-Library job shop files: no setups, makespan."""

from typing import Any

from ..limits import MAX_MACHINES, MAX_OPERATIONS
from .tokens import Tokens, leading_rows

NAME = "OR-Library"


def recognises(text: str) -> bool:
    return any(len(row) == 2 and "".join(row).isdigit() for row in leading_rows(text, 1))


def parse(text: str) -> dict[str, Any]:
    tokens = Tokens(text)
    n = tokens.whole("the number of jobs", 1, MAX_OPERATIONS)
    m = tokens.whole("the number of machines", 1, MAX_MACHINES)
    if n * m > MAX_OPERATIONS:
        raise tokens.error(f"{n * m:,} operations; the limit is {MAX_OPERATIONS:,}")
    jobs = []
    for j in range(n):
        route = [{"processing": tokens.times_by_machine(1, 0, m - 1)} for _ in range(m)]
        if not tokens.line_ended():
            raise tokens.error(f"job {j} does not have exactly {m} 'machine time' pairs")
        jobs.append({"name": f"J{j}", "operations": route})
    tokens.finish()
    machines = [{"name": f"M{k}"} for k in range(m)]
    return {"objective": "makespan", "machines": machines, "jobs": jobs}
