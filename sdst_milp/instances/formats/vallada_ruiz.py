"""Vallada and Ruiz's files: unrelated machines, makespan."""

import re
from typing import Any

from ..limits import MAX_FAMILIES, MAX_MACHINES
from .tokens import Tokens, leading_rows

NAME = "Vallada-Ruiz"


def recognises(text: str) -> bool:
    shape = [len(row) for row in leading_rows(text, 2)]
    return shape == [3, 1] or re.search(r"^[ \t]*SSD[ \t]*$", text, re.MULTILINE) is not None


def parse(text: str) -> dict[str, Any]:
    tokens = Tokens(text)
    n = tokens.whole("the number of jobs", 1, MAX_FAMILIES)
    m = tokens.whole("the number of machines", 1, MAX_MACHINES)
    tokens.whole("the number of stages", 1, 1)
    tokens.whole("the number of machines again", m, m)
    names = [f"J{j}" for j in range(n)]
    jobs = [{"name": name, "processing": tokens.times_by_machine(m, 0, m - 1)} for name in names]
    tokens.expect("SSD")
    tables = {}
    for k in range(m):
        tokens.expect(f"M{k}")
        matrix = [tokens.numbers(n, "a setup time") for _ in range(n)]
        tables[f"M{k}"] = {"families": names, "times": matrix}
    tokens.finish()
    machines = [{"name": name, "setups": name} for name in tables]
    return {"objective": "makespan", "machines": machines, "jobs": jobs, "setups": tables}
