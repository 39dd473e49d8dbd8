"""A whole route in one row: a list of machines in a cell, or a column of times for each step."""

import re
from typing import Any

from ...instances.errors import InputError
from .cells import Cell, split_list

Values = dict[str, Any]
"""A row's values by field, without the empty cells. A grid's fields hold one for each machine."""

FIRST_STEP_ONLY = ("fixed_start", "lag", "setup", "setups")
_BETWEEN_STEPS = re.compile(r"-?>|[;,\n\u2192]")  # | and / part the alternatives of one step


def steps_in(cell: Cell) -> list[str]:
    """The steps in a cell such as 'Saw > Glue' or 'Saw, Glue'."""
    return split_list(cell, _BETWEEN_STEPS)


def as_steps(values: Values, is_grid_a_route: bool) -> list[Values]:
    """The values of each step that a row stands for. Most rows stand for one."""
    if is_grid_a_route and "durations" in values:
        machines = [(name,) for name in values["durations"]]
        times = list(values["durations"].values())
    elif "routing" in values:
        machines, times = values["routing"], values.get("step times", [])
        if "operation" in values or "machine" in values:
            raise InputError("a row with a routing cannot have a step or a machine too")
        if "processing" in values and len(machines) == 1:
            times = [values["processing"]]
        if ("processing" in values or times) and len(times) != len(machines):
            raise InputError(
                f"the routing has {len(machines)} steps; give a time for each, in a list"
            )
    else:
        return [values]
    spent = ("routing", "step times", *(("durations", "eligible") if times else ()))
    first = {field: value for field, value in values.items() if field not in spent}
    later = {
        field: value for field, value in first.items() if field not in ("fixed_start", "setup")
    }
    steps = []
    for index, names in enumerate(machines):
        own = {"operation": index + 1, "machine": names} | (
            {"processing": times[index]} if times else {}
        )
        steps.append((later if index else first) | own)
    return steps
