"""A whole route in one row: a list of machines in a cell, or a column of times for each step."""

import re
from typing import Any

from ..instances.errors import InputError
from .cells import Cell, split_list

Values = dict[str, Any]
"""A row's values by field, without the empty cells. A grid's fields hold one for each machine."""

_BETWEEN_STEPS = re.compile(r"-?>|[;,\n\u2192]")  # | and / part the alternatives of one step


def steps_in(cell: Cell) -> list[str]:
    """The steps in a cell such as 'Saw > Glue' or 'Saw, Glue'."""
    return split_list(cell, _BETWEEN_STEPS)


def as_steps(values: Values, is_grid_a_route: bool) -> list[Values]:
    """The values of each step that a row stands for. Most rows stand for one."""
    if "routing" not in values and not (is_grid_a_route and "durations" in values):
        return [values]
    shared = dict(values)
    if "routing" not in values:
        shared.pop("eligible", None)
        durations = shared.pop("durations").items()
        steps = [{"machine": (machine,), "processing": time} for machine, time in durations]
    else:
        steps = [{"machine": names} for names in shared.pop("routing")]
        if "operation" in values or "machine" in values:
            raise InputError("a row with a routing cannot have a step or a machine too")
        if (times := shared.pop("processing", None)) is not None:
            if len(times := times if isinstance(times, list) else [times]) != len(steps):
                raise InputError(f"it has {len(steps)} steps; give a time for each, in a list")
            steps = [step | {"processing": time} for step, time in zip(steps, times, strict=True)]
    later = {f: value for f, value in shared.items() if f not in ("fixed_start", "setup")}
    return [(later if i else shared) | step | {"operation": i + 1} for i, step in enumerate(steps)]
