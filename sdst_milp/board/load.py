"""Each line's load by day, and each material's stock, for the page's small charts."""

import math
from bisect import bisect_right
from datetime import datetime, time
from itertools import pairwise
from typing import Any

from ..instances.calendar import WEEKDAYS
from ..instances.schema import SECONDS_IN
from ..planning.dates import tidy, time_of
from ..planning.view import PlanView

_MOST_PERIODS = 120  # beyond so many days, a period is some whole weeks
_PLAIN_PERIODS = 12  # where the instance has no dates


def load_and_stock(view: PlanView) -> dict[str, Any]:
    edges, labels = _periods(view)
    return {
        "periods": labels,
        "lines": [{"name": line, "loads": _loads(view, line, edges)} for line in view.by_machine],
        "stock": [_stock(view, material) for material in view.stock],
        "span": [view.when(0), view.when(view.makespan)],
        "end": view.makespan,
    }


def _periods(view: PlanView) -> tuple[list[float], list[str]]:
    """The moments at which the periods begin, with the end of the last, and their names."""
    calendar, last = view.calendar, view.makespan or 1
    begin = min((entry.setup_start for entry in view.entries), default=0)
    if calendar and (first := view.moment(begin)) and view.moment(2 * last):
        day = SECONDS_IN["days"] / SECONDS_IN[calendar.unit]
        begin, days = time_of(datetime.combine(first, time()), calendar), (last - begin) / day
        length = day if days <= _MOST_PERIODS else 7 * day * math.ceil(days / 7 / _MOST_PERIODS)
    else:
        shifts = [machine.shifts.period for machine in view.instance.machines if machine.shifts]
        shifts = [period / 7 if period % 7 == 0 else period for period in shifts]  # a week's days
        units = [SECONDS_IN["days"] / SECONDS_IN[calendar.unit]] if calendar else []
        lengths = (own for own in (*units, *shifts[:1]) if 1 < last / own <= _MOST_PERIODS)
        begin, length = 0, next(lengths, math.ceil(last / _PLAIN_PERIODS))
    count = max(math.ceil((last - begin) / length), 1)
    edges = [tidy(begin + number * length) for number in range(count + 1)]
    moments = ((edge, view.moment(edge)) for edge in edges[:-1])
    return edges, [f"{WEEKDAYS[m.weekday()]} {m:%m-%d}" if m else f"from {t}" for t, m in moments]


def _loads(view: PlanView, line: str, edges: list[float]) -> list[dict[str, Any]]:
    """For each period, the shares of a line's open time that work and setups take."""
    periods = [(max(begin, 0), end) for begin, end in pairwise(edges)]
    work, setup = [0.0] * len(periods), [0.0] * len(periods)
    sums = {"job": work, "setup": setup, "cleaning": setup}
    for activity in (each for each in view.activities(line) if each.kind in sums):
        (kind, start, end, *_), hours = activity, view.hours_of(activity)
        last = min(bisect_right(edges, end), len(periods))
        for n in range(max(bisect_right(edges, start) - 1, 0), last):
            sums[kind][n] += hours.worked(max(start, periods[n][0]), min(end, periods[n][1]))
    loads = []
    for (begin, end), worked, changing in zip(periods, work, setup, strict=True):
        offered = view.hours.work(line).worked(begin, end)
        times = (view.span(own) for own in (worked, changing, offered))
        loads.append(
            {
                "work": worked / offered if offered else None,
                "setup": changing / offered if offered else None,
                "text": "Work {}, setups {}, open {}".format(*times),
            }
        )
    return loads


def _stock(view: PlanView, material: str) -> dict[str, Any]:
    levels = {change.time: change.level for change in view.stock[material]}
    levels = {0: 0} | {at: level for at, level in levels.items() if at <= view.makespan}
    lowest = min(levels, key=levels.__getitem__)
    text = f"lowest {levels[lowest]:,}, at {view.when(lowest)}; highest {max(levels.values()):,}"
    return {"name": material, "levels": list(levels.items()), "text": text}
