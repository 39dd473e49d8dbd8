"""Seeded tiny instances of format version 2, which mix the old features and the new."""

import random

from sdst_milp.instances.objectives import TERMS
from sdst_milp.problem.support import CALENDARS, FLEXIBLE_SHOP, RESOURCES, SEVERAL_TERMS, WAITS

from .random_instances import random_data

_RULES = (*CALENDARS, *RESOURCES, *WAITS, "fixed_starts", "optional_jobs", "same_order")
PLANT_FEATURES = (*FLEXIBLE_SHOP, *_RULES, *SEVERAL_TERMS)


def random_plant(seed, terms=TERMS, features=PLANT_FEATURES, jobs=(1, 5)):
    """The content of an instance file with a random subset of `features`, and a step of 1."""
    rng = random.Random(f"plant {seed}")
    classic = [name for name in features if name in FLEXIBLE_SHOP]
    data = random_data(seed, ["total_tardiness"], classic, jobs, late=False, units=[1])
    density = rng.choice([0.15, 0.35, 0.6])
    on = {name for name in features if rng.random() < density}
    if "total_penalty" not in terms or not {"mixed_objective", "ranked_objective"} & {*features}:
        on.discard("optional_jobs")
    data["version"], data["resources"] = 2, {}
    data["jobs"][0]["delivery"] = 1
    _add_calendars(rng, data, on)
    _add_resources(rng, data, on)
    _add_job_rules(rng, data, on)
    for table in data["setups"].values():
        table["costs"] = [[rng.choice([0, 1, 2.5, 7]) for _ in row] for row in table["times"]]
    data["same_order"] = "same_order" in on
    data["objective"] = _objective(rng, terms, on, features)
    return data


def _steps(job):
    return job.get("operations", [job])


def _add_calendars(rng, data, on):
    def hours():
        fields = {}
        if rng.random() < 0.75:
            period = rng.randint(8, 24)
            ends = sorted(rng.sample(range(period + 1), rng.choice([2, 4])))
            if rng.random() < 0.4:
                ends[0], ends[-1] = 0, period
            fields["shifts"] = {"period": period, "open": [ends[:2], ends[2:]][: len(ends) // 2]}
        begins = [rng.randint(0, 30) for _ in range(rng.choice([0, 0, 1, 3]))]
        fields["downtime"] = [[begin, begin + rng.randint(0, 8)] for begin in begins]
        return fields | {"setups_when_closed": "setups_when_closed" in on and rng.random() < 0.6}

    if "calendars" in on:
        common, differ = hours(), "unrelated_machines" in on
        for machine in data["machines"]:
            machine |= hours() if differ else common
        for job in data["jobs"]:
            if "deadline" in job:
                job["deadline"] *= 2


def _add_resources(rng, data, on):
    def resource(*names):
        name = rng.choice(names)
        data["resources"].setdefault(name, rng.choice([1, 1, 1, 2]))
        return name

    for machine in data["machines"] if "crews" in on else ():
        if "unrelated_machines" not in on or rng.random() < 0.85:
            machine["crew"] = resource("fitters")
    tools = ["mould", "mould", "die"] + ["fitters"] * (rng.random() < 0.15)
    for job in data["jobs"] if "tools" in on else ():
        for holder in rng.choice([[job], _steps(job)]):
            holder["tools"] = sorted({resource(*tools) for _ in range(rng.choice([0, 1, 1, 2]))})


def _add_job_rules(rng, data, on):
    shuffled = rng.sample(data["jobs"], len(data["jobs"]))
    for index, job in enumerate(shuffled):
        if "precedence" in on:
            earlier = [other["name"] for other in shuffled[:index] if rng.random() < 0.35]
            job["after"] = {name: rng.choice([0, 0, 3, 8]) for name in earlier}
        if "optional_jobs" in on and (not index or rng.random() < 0.6):
            job["penalty"] = rng.choice([0, 1, 4, 12.5, 40])
        if "weights" in on:
            job["earliness_weight"] = rng.choice([0, 1, 2, 0.5])
        for number, step in enumerate(_steps(job)):
            if "non_resumable" in on and rng.random() < 0.5:
                rng.choice([job, step])["resumable"] = False
            if "lags" in on and number:
                step["lag"] = rng.randint(0, 6)
            if "fixed_starts" in on and rng.random() < 0.2:
                step["fixed_start"] = job["release"] + rng.randint(0, 25) + 10 * number


def _objective(rng, terms, on, features):
    def mix():
        if "mixed_objective" not in on:
            return {rng.choice(terms): 1}
        return {rng.choice(terms): rng.choice([1, 1, 2, 0.5]) for _ in range(rng.randint(2, 3))}

    ranks = [mix() for _ in range(rng.randint(2, 3) if "ranked_objective" in on else 1)]
    if "optional_jobs" in on:
        if "mixed_objective" in features and rng.random() < 0.8:
            ranks[0]["total_penalty"] = 1
        elif "ranked_objective" in features:
            ranks.insert(rng.randint(0, len(ranks)), {"total_penalty": 1})
        else:
            ranks[0]["total_penalty"] = 1
    return ranks
