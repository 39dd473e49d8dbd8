"""Generators of this project's own: plants, and parallel machines with due dates or a tariff."""

import math
from typing import Annotated

import numpy as np

from ..lenient import number, whole
from ..references import check_size
from .factors import Families, Few, Jobs, Load, Machines, Orders, Ratio, Share
from .papers import Data, identical_machines, numbered
from .stream import Stream

# A plant's times are minutes, and time 0 is a Monday's midnight.
HOUR, DAY, WEEK = 60, 1440, 10_080
WORKDAYS, _FIRST_SHIFT, _SHIFT = 5, 6 * HOUR, 8 * HOUR
_RUN, _CHANGEOVER, _STOP = (30, 240), (15, 90), (2 * HOUR, 8 * HOUR)
_SPEEDS = (0.85, 1.15)
_LEAST_SLACK = 5 * HOUR
_MOST_SLACK_SHARE = 0.45  # of the time over which orders arrive
_CHAIN_REACH = 8  # a job follows one of this many that are released just before it
_LATENESS_WORTH_REFUSING = (HOUR, DAY)
PLANT_FEATURES = ("stops", "fitters", "moulds", "chains", "optional")  # each is off by default
# Under a tariff, times are short enough for a model with a variable for each moment.
_SHORT_RUN, _POWER = (1, 6), (1, 5)


def plant(
    stream: Stream,
    jobs: Orders = 60,
    machines: Machines = 3,
    families: Families = 12,
    load: Load = 0.9,
    shifts: Annotated[int, whole(0, 3)] = 2,
    stops: Few = 0,
    fitters: Few = 0,
    moulds: Few = 0,
    chains: Share = 0,
    optional: Share = 0,
) -> Data:
    """Lines with shifts, fitters, moulds and precedence, as docs/generators.md describes them."""
    check_size(jobs, machines)
    products, lines = numbered("P", families), numbered("L", machines)
    family = stream.integers("family", 0, families - 1, jobs)
    run = stream.integers("run", *_RUN, jobs)
    open_share = WORKDAYS * shifts * _SHIFT / WEEK if shifts else 1
    horizon = run.sum() / (machines * load * open_share)
    release = np.sort(stream.integers("release", 0, horizon, jobs))
    slack = stream.integers("slack", _LEAST_SLACK, _MOST_SLACK_SHARE * horizon, jobs)
    weight = stream.integers("weight", 1, 3, jobs)
    speeds = line_speeds(stream, families, lines)

    orders: list[Data] = [
        {
            "name": name,
            "family": products[family[j]],
            "processing": {
                line: round(run[j] / speed) for line, speed in speeds[family[j]].items()
            },
            "release": int(release[j]),
            "due": int(release[j] + slack[j]),
            "weight": int(weight[j]),
            "tools": [f"mould {products[family[j]]}"] if moulds else None,
        }
        for j, name in enumerate(numbered("J", jobs))
    ]
    _chain(stream, orders, chains)
    penalties = weight * stream.integers("penalty", *_LATENESS_WORTH_REFUSING, jobs)
    refusable = np.flatnonzero(stream.uniform("optional", jobs) < optional)
    for j in refusable:
        orders[j]["penalty"] = int(penalties[j])

    resources = {"fitters": fitters} | {f"mould {product}": moulds for product in products}
    common = {
        "setups": "setups",
        "shifts": weekday_shifts(shifts),
        "crew": "fitters" if fitters else None,
    }
    return {
        "objective": "total_tardiness + total_penalty" if optional else "total_tardiness",
        "calendar": {"unit": "minutes"},
        "resources": {name: count for name, count in resources.items() if count},
        "machines": [
            {"name": line, "downtime": _stops(stream, line, stops, horizon)} | common
            for line in lines
        ],
        "jobs": orders,
        "setups": {
            "setups": {
                "families": products,
                "times": stream.matrix("setups", *_CHANGEOVER, families).tolist(),
            }
        },
    }


def line_speeds(stream: Stream, families: int, lines: list[str]) -> list[dict[str, float]]:
    """Choose the lines that each family may run on, and its speed on each.

    A family gets half of the lines. Each line is first given to one family, so that none stays
    empty.
    """
    count = len(lines)
    merit = stream.uniform("eligible", families, count)
    merit[np.arange(count) % families, np.arange(count)] = -1
    each = max(math.ceil(count / min(families, 2)), min(count, 2))
    eligible = np.sort(np.argsort(merit, axis=1, kind="stable")[:, :each])
    slowest, fastest = _SPEEDS
    speed = slowest + (fastest - slowest) * stream.uniform("speed", *merit.shape)
    return [{lines[k]: speed[f, k] for k in eligible[f]} for f in range(families)]


def _chain(stream: Stream, orders: list[Data], share: float) -> None:
    """Make a share of the orders wait for one that was released shortly before them."""
    back = stream.integers("predecessor", 1, _CHAIN_REACH, len(orders))
    for j in np.flatnonzero(stream.uniform("chained", len(orders)) < share):
        if j:
            orders[j]["after"] = [orders[max(j - back[j], 0)]["name"]]


def weekday_shifts(shifts: int) -> Data | None:
    """That many shifts of eight hours from 06:00, Monday to Friday. None for no shifts."""
    starts = range(_FIRST_SHIFT, WORKDAYS * DAY, DAY)
    days = [[start, start + shifts * _SHIFT] for start in starts]
    return {"period": WEEK, "open": days} if shifts else None


def _stops(stream: Stream, line: str, count: int, horizon: float) -> list[list[int]]:
    begin = np.sort(stream.integers(f"stop {line}", 0, horizon, count))
    end = begin + stream.integers(f"repair {line}", *_STOP, count)
    return np.column_stack([begin, end]).tolist()


def due_dates(
    stream: Stream,
    jobs: Jobs = 20,
    machines: Machines = 3,
    setup_ratio: Ratio = 0.5,
    tightness: Share = 0.5,
    due_range: Annotated[float, number(0, 2)] = 0.5,
    release_share: Annotated[float, number(0, 10)] = 0,
) -> Data:
    """Identical machines with weighted tardiness, as docs/generators.md describes them."""
    processing = stream.integers("processing", 1, 100, jobs)
    longest_setup = setup_ratio * processing.max()
    # A good plan's setups are about half as long as the average one.
    horizon = (processing.sum() + jobs * longest_setup / 4) / machines
    release = stream.integers("release", 0, release_share * horizon, jobs)
    share = 1 - tightness + due_range * (stream.uniform("due", jobs) - 0.5)
    return identical_machines(
        "total_tardiness",
        machines,
        {"times": stream.matrix("setups", 0, longest_setup, jobs).tolist()},
        processing=processing,
        release=release,
        due=np.maximum(np.rint(share * horizon).astype(np.int64), release + processing),
        weight=stream.integers("weight", 1, 10, jobs),
    )


def time_of_use(
    stream: Stream,
    jobs: Jobs = 8,
    machines: Machines = 2,
    setup_ratio: Ratio = 0.5,
    periods: Annotated[int, whole(1, 10_000)] = 6,
    slack: Annotated[float, number(1, 100)] = 1.5,
    peak_ratio: Annotated[float, number(1, 1000)] = 3,
) -> Data:
    """Identical machines with energy prices by period in `data`, and a power for each job."""
    processing = stream.integers("processing", *_SHORT_RUN, jobs)
    setups = stream.matrix("setups", 0, setup_ratio * _SHORT_RUN[1], jobs)
    # The tariff outlasts the plan that deals the jobs out in turn, so that a plan exists.
    queues = (np.arange(k, jobs, machines) for k in range(machines))
    makespan = max(processing[q].sum() + setups[q[:-1], q[1:]].sum() for q in queues)
    length = math.ceil(slack * makespan / periods)
    levels = np.linspace(1, peak_ratio, 3).round(3)  # off-peak, shoulder and peak
    # The levels take turns, and are then shuffled, so that even a short tariff has them all.
    prices = levels[np.argsort(stream.uniform("prices", periods), kind="stable") % len(levels)]
    data = identical_machines(
        "makespan",
        machines,
        {"times": setups.tolist()},
        processing=processing,
        deadline=[periods * length] * jobs,
        data=[{"power": power} for power in stream.integers("power", *_POWER, jobs).tolist()],
    )
    return data | {"data": {"period_length": length, "prices": prices.tolist()}}
