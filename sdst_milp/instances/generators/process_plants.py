"""Generators of process plants, as docs/generators.md describes them.

No job has a deadline, and each fits alone into an empty plant. So there is always a plan.
"""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from ..lenient import whole
from ..limits import MAX_OPERATIONS
from ..references import check_size
from .factors import Families, Jobs, Load, Machines, Orders, Ratio, Routes
from .papers import Data, numbered, random_shop
from .plants import DAY, HOUR, WEEK, WORKDAYS, line_speeds, plant, weekday_shifts
from .stream import Stream

# A dairy's times are minutes, and its quantities pallets.
_PALLETS, _FILLING_A_PALLET = (4, 20), 10
_MIXING_A_BATCH, _MIXING_A_PALLET = 30, 2
_HOLD_TIMES = (2 * HOUR, 4 * HOUR, 8 * HOUR)
_MIXER_CHANGEOVER, _FILLER_CHANGEOVER = (10, 20), (10, 45)
_MIXER_CLEANING, _FILLER_CLEANING, _RUNNING_BETWEEN_CLEANINGS = 60, 90, 15 * HOUR
_ALLERGENS, _ALLERGEN_SHARE = 2, 1 / 3
_MACHINES_FOR_A_CLEANER = 7
_DAIRY_SHIFTS, _OPEN_A_DAY = 2, 16 * HOUR
_HYGIENE_HOURS = [[day * DAY + 6 * HOUR, day * DAY + 18 * HOUR] for day in range(WORKDAYS + 1)]
_FIRST_SATURDAY = [WORKDAYS * DAY + 6 * HOUR, WORKDAYS * DAY + 14 * HOUR]
_PACKS, _DAYS_BETWEEN_DELIVERIES, _SPARE_PACKAGING = 3, 2, 0.1

_MOULD_MOVE = (HOUR, 3 * HOUR)
_PRESS_SHIFTS, _SETTER_SHIFTS = 3, 2


def dairy(
    stream: Stream,
    jobs: Annotated[int, whole(1, MAX_OPERATIONS // 2)] = 60,
    machines: Machines = 4,
    mixers: Machines = 3,
    families: Families = 12,
    load: Load = 0.7,
) -> Data:
    """Batches that are mixed, wait in their mixer for a limited time, and are then filled."""
    check_size(2 * jobs, machines + mixers)
    products = numbered("P", families)
    tanks, fillers = numbered("Mixer ", mixers), numbered("Filler ", machines)
    family = stream.integers("family", 0, families - 1, jobs)
    pallets = stream.integers("pallets", *_PALLETS, jobs)
    weight = stream.integers("weight", 1, 3, jobs)
    hold_time = np.take(_HOLD_TIMES, stream.integers("hold", 0, len(_HOLD_TIMES) - 1, families))
    speeds = line_speeds(stream, families, fillers)
    days = _FILLING_A_PALLET * pallets.sum() / (machines * _OPEN_A_DAY * load)
    due_day = np.sort((stream.uniform("due", jobs) * days).astype(np.int64))
    packs = np.array(numbered("pack ", _PACKS))[family % _PACKS]

    def route(j: int) -> list[Data]:
        quantity = int(pallets[j])
        mixing = dict.fromkeys(tanks, _MIXING_A_BATCH + _MIXING_A_PALLET * quantity)
        filling = {k: round(_FILLING_A_PALLET * quantity / v) for k, v in speeds[family[j]].items()}
        hold, uses = int(hold_time[family[j]]), {str(packs[j]): quantity}
        return [
            {"processing": mixing, "holds": "start"},
            {"processing": filling, "max_lag": hold, "uses": uses},
        ]

    cleaners = math.ceil((machines + mixers) / _MACHINES_FOR_A_CLEANER)
    return {
        "objective": "total_tardiness + total_setup",
        "calendar": {"unit": "minutes"},
        "resources": {
            "hygiene": {"count": cleaners, "shifts": {"period": WEEK, "open": _HYGIENE_HOURS}}
        },
        "materials": {
            pack: _deliveries(due_day[packs == pack], pallets[packs == pack])
            for pack in np.unique(packs).tolist()
        },
        "machines": _dairy_machines(stream, tanks, fillers),
        "jobs": [
            {
                "name": name,
                "family": products[family[j]],
                "due": _midnight_before(int(due_day[j])) + DAY,
                "weight": int(weight[j]),
                "resumable": False,
                "operations": route(j),
            }
            for j, name in enumerate(numbered("J", jobs))
        ],
        "setups": _dairy_setups(stream, products),
    }


def _midnight_before(workday: int) -> int:
    weeks, weekday = divmod(workday, WORKDAYS)
    return weeks * WEEK + weekday * DAY


def _deliveries(due_day: NDArray[np.int64], amounts: NDArray[np.int64]) -> list[list[int]]:
    """Each delivery brings a little more than the orders that are due before the next one need."""
    needs = np.bincount(due_day // _DAYS_BETWEEN_DELIVERIES, amounts).tolist()
    return [
        [_midnight_before(turn * _DAYS_BETWEEN_DELIVERIES), int(need * (1 + _SPARE_PACKAGING))]
        for turn, need in enumerate(needs)
        if need
    ]


def _dairy_machines(stream: Stream, tanks: list[str], fillers: list[str]) -> list[Data]:
    hours = {"shifts": weekday_shifts(_DAIRY_SHIFTS), "overtime": [_FIRST_SATURDAY]}
    cleaning = {"every": _RUNNING_BETWEEN_CLEANINGS, "takes": _FILLER_CLEANING, "crew": "hygiene"}
    used = stream.integers("used", 0, _RUNNING_BETWEEN_CLEANINGS, len(fillers)).tolist()
    machines: list[Data] = [
        {"name": name, "setups": "mixing", "cleaning": {"crew": "hygiene"}} for name in tanks
    ]
    machines += [
        {"name": name, "setups": "filling", "cleaning": cleaning | {"used": wear}}
        for name, wear in zip(fillers, used, strict=True)
    ]
    return [machine | hours for machine in machines]


def _dairy_setups(stream: Stream, products: list[str]) -> Data:
    """A changeover is a cleaning if it leaves an allergen that the next product does not have."""
    has = stream.uniform("allergens", len(products), _ALLERGENS) < _ALLERGEN_SHARE
    cleans = (has[:, None] & ~has).any(axis=2)
    stages = {
        "mixing": (_MIXER_CHANGEOVER, _MIXER_CLEANING),
        "filling": (_FILLER_CHANGEOVER, _FILLER_CLEANING),
    }
    return {
        name: {
            "families": products,
            "times": np.where(cleans, takes, stream.matrix(name, *plain, len(products))).tolist(),
            "cleans": cleans.tolist(),
        }
        for name, (plain, takes) in stages.items()
    }


def moulding(
    stream: Stream,
    jobs: Orders = 60,
    machines: Machines = 4,
    families: Families = 12,
    load: Load = 0.7,
    fitters: Annotated[int, whole(1, 100)] = 1,
) -> Data:
    """Presses that run longer hours than their setters, with one mould for each product."""
    data = plant(stream, jobs, machines, families, load, _PRESS_SHIFTS, fitters=fitters, moulds=1)
    products, resources = numbered("P", families), data["resources"]
    resources["fitters"] = {"count": fitters, "shifts": weekday_shifts(_SETTER_SHIFTS)}
    moves = stream.integers("move", *_MOULD_MOVE, families).tolist()
    for product, move in zip(products, moves, strict=True):
        resources[f"mould {product}"] = {"move": move}
    for press, product in zip(data["machines"], products, strict=False):
        press["initial_family"], resources[f"mould {product}"]["on"] = product, press["name"]
    return data


def no_wait(
    stream: Stream,
    jobs: Jobs = 20,
    machines: Machines = 5,
    routes: Routes = "flow",
    setup_ratio: Ratio = 0,
) -> Data:
    """A shop in which each step starts the moment that the one before it ends."""
    data = random_shop(stream, jobs, machines, setup_ratio or None, is_flow_shop=routes == "flow")
    for job in data["jobs"]:
        for step in job["operations"][1:]:
            step["max_lag"] = 0
    return data


def blocking(
    stream: Stream,
    jobs: Jobs = 10,
    machines: Machines = 5,
    routes: Routes = "job",
    setup_ratio: Ratio = 0,
) -> Data:
    """A shop without buffers, in which a job stays on its machine until its next step starts."""
    data = random_shop(stream, jobs, machines, setup_ratio or None, is_flow_shop=routes == "flow")
    for job in data["jobs"]:
        for step in job["operations"][:-1]:
            step["holds"] = "start"
    return data
