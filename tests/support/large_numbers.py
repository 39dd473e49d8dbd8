"""Seeded tiny instances with numbers of every allowed size, and with near ties.

An instance is drawn with small whole numbers. Its times, its weights or both are then multiplied
by a scale and moved by a few steps, so that schedules that tied now differ in the last digit.
"""

import math
import random
from typing import NamedTuple

from sdst_milp.instances.objectives import TERMS

from .checks import best_values
from .lopsided import completions
from .plant_model import with_times
from .random_instances import random_data
from .random_plants import random_plant
from .reference import arrays_of, optimal_plan

_KINDS = ("equal jobs", "classic", "plant")
_MOST_TIME, _MOST_WEIGHT = 10**10, 10**9
_MOST_OPERATIONS = 6
_AMOUNTS = ("weight", "earliness_weight", "penalty")
# The reference walks through calendars and idle time step by step, so it needs coarse times.
_NEEDS_COARSE_TIMES = ("shifts", "downtime", "total_earliness")


class LargeCase(NamedTuple):
    data: dict
    best: tuple  # the optimum of each rank, or with earliness a value that can be reached
    steps: int  # in the largest time


def large_case(seed, digits=(0, 13)):
    """The largest time has about `digits` digits, counted in steps of 1 or of 0.001."""
    rng = random.Random(f"large {seed}")
    data, times = _small_instance(rng), []
    with_times(data, times.append)
    largest = max(1, *map(abs, times)) + 1
    steps = 10 ** rng.uniform(*digits)
    per_unit = 1000 if steps > _MOST_TIME else rng.choice([1, 1000])
    scale = max(int(steps / largest), 1)
    if rng.random() < 0.3:
        scale = 10 ** int(math.log10(scale))
    if rng.random() < 0.3:
        _scale_weights(rng, data)
    is_coarse = any(word in str(data) for word in _NEEDS_COARSE_TIMES)
    jitter = 0 if is_coarse else min(rng.choice([1, 3, 3, 30, scale]), scale - 1)

    def scaled(time):
        moved = rng.randint(0, jitter) if time or rng.random() < 0.5 else 0
        return int(time) * scale + moved

    data = with_times(data, scaled)
    if data["version"] == 1 and rng.random() < 0.3:
        _add_tight_deadlines(rng, data, _MOST_TIME * per_unit)
    data = with_times(data, lambda time: time / per_unit)
    best = best_values(data)
    if is_coarse:  # no objective here counts deliveries, but this one makes the step fine
        data["jobs"][0]["delivery"] = 1 / per_unit
    return LargeCase(data, best, largest * scale)


def false_claims(case, result):
    """A result's claims that the reference contradicts, or that a schedule refuted on the way."""
    best = case.best

    def is_above(claim, value):
        return claim is not None and claim > value + 1e-6 + 4 * math.ulp(min(value, 1e300))

    bounds = {name: getattr(result, name) for name in ("bound", "root_bound", "lp_bound")}
    bounds["a bound on the way"] = max(
        (point.bound for point in result.trace if point.bound is not None), default=None
    )
    faults = [f"{name} {bound}" for name, bound in bounds.items() if is_above(bound, best[0])]
    faults += [note for note in result.notes if "refuted" in note or "bound is above" in note]
    if result.status == "infeasible" and best[0] < math.inf:
        faults.append("infeasible")
    for level, least in zip(result.levels or [result], best, strict=False):
        if is_above(level.bound, least) and result.levels:
            faults.append(f"a rank's bound {level.bound}")
        if result.status == "optimal" and is_above(level.objective, least):
            faults.append(f"optimal {level.objective}")
        if level.objective != least:
            break  # the later optima belong to other schedules
    return faults


def _small_instance(rng):
    kind = rng.choice(_KINDS)
    if kind == "equal jobs":
        return _equal_jobs(rng)
    while True:
        seed = rng.randrange(10**9)
        if kind == "classic":
            data = random_data(seed, jobs=(3, 5), late=False, units=[1])
        else:
            data = random_plant(seed, [t for t in TERMS if t != "max_delivery"], jobs=(3, 4))
        if sum(len(job.get("operations", [job])) for job in data["jobs"]) <= _MOST_OPERATIONS:
            return data


def _equal_jobs(rng):
    """Jobs of one or two lengths, and setups of one length, so that most schedules tie."""
    names, setup = [f"J{j}" for j in range(rng.randint(4, 5))], rng.choice([0, 0, 1])
    longest, heaviest = rng.choice([1, 1, 2]), rng.choice([1, 2])
    jobs = [
        {"name": name, "processing": rng.randint(1, longest), "weight": rng.randint(1, heaviest)}
        | {"due": rng.randint(0, 2)}
        for name in names
    ]
    objectives = ("total_completion", "total_tardiness", "makespan", "max_lateness", "total_setup")
    return {
        "version": 1,
        "objective": rng.choice(objectives),
        "machines": [{"name": f"M{k}", "setups": "all"} for k in range(rng.randint(1, 2))],
        "jobs": jobs,
        "setups": {"all": {"families": names, "times": [[setup] * len(names) for _ in names]}},
    }


def _add_tight_deadlines(rng, data, latest):
    """Deadlines that some schedule keeps with no step to spare."""
    unweighted = [job | {"weight": 1} for job in data["jobs"]]
    objective = rng.choice(["makespan", "total_completion"])
    shop = arrays_of(data | {"objective": objective, "jobs": unweighted})
    if plan := optimal_plan(shop)[1]:
        for job, end in zip(data["jobs"], completions(shop, plan), strict=True):
            if end <= latest and rng.random() < 0.7:
                job["deadline"] = end


def _scale_weights(rng, data):
    """Weights, penalties and costs grow up to the largest weight, and nearly tie."""
    steps = 10 ** rng.uniform(0, 12)
    per_unit = 1000 if steps > _MOST_WEIGHT else rng.choice([1, 1000])
    scale = max(int(steps / 100), 1)

    def scaled(amount):
        return (int(2 * amount) * scale + rng.randint(0, 3)) / per_unit

    for job in data["jobs"]:
        job |= {name: scaled(job[name]) for name in _AMOUNTS if name in job}
    for table in data["setups"].values():
        if "costs" in table:
            table["costs"] = [list(map(scaled, row)) for row in table["costs"]]
