"""Tiny instances of the papers' problems: those that break a printed claim, and random ones."""

import json
import random
from pathlib import Path

import sdst_milp as sdst
from sdst_milp.problem.scaling import to_problem

CASES = {case["name"]: case for case in json.loads(Path(__file__).with_suffix(".json").read_text())}


def cases_of(author):
    return [name for name, case in CASES.items() if case["paper"].startswith(author)]


def problem_of(data):
    return to_problem(sdst.Instance.from_dict(data))


def solved(data, method, time_limit=60, **options):
    return sdst.solve(sdst.Instance.from_dict(data), method, options=options, time_limit=time_limit)


def case_data(name):
    case = CASES[name]
    if case["problem"] == "single_machine_families":
        return family_data(case["r"], case["p"], case["d"], case["family"], case["family_setup"])
    if case["problem"] == "two_machine_job_shop":
        keys = "p", "setup", "initial_setup", "removal"
        return shop_data(case["routes"], *(case[f"{key}_by_machine"] for key in keys))
    names = [f"J{j}" for j in range(len(case["p"]))]
    jobs = zip(names, case["p"], case["r"], strict=True)
    return {
        "objective": case["objective"],
        "machines": [{"name": f"M{k}", "setups": "s"} for k in range(case["machines"])],
        "jobs": [{"name": name, "processing": p, "release": r} for name, p, r in jobs],
        "setups": {
            "s": {"families": names, "times": case["setup"], "initial": case["initial_setup"]}
        },
    }


def family_data(release, processing, due, family, setups):
    jobs = enumerate(zip(release, processing, due, family, strict=True))
    times = [[s * (f != g) for g, s in enumerate(setups)] for f in range(len(setups))]
    names = [f"F{f}" for f in range(len(setups))]
    return {
        "objective": "max_lateness",
        "machines": [{"name": "M", "setups": "s"}],
        "jobs": [
            {"name": f"J{j}", "release": r, "processing": p, "due": d, "family": names[f]}
            for j, (r, p, d, f) in jobs
        ],
        "setups": {"s": {"families": names, "times": times, "initial": setups}},
    }


def shop_data(routes, processing, setups, initial, removal):
    names = [f"J{j}" for j in range(len(routes))]
    return {
        "objective": "makespan",
        "machines": [{"name": f"M{k}", "setups": f"M{k}"} for k in (1, 2)],
        "jobs": [
            {
                "name": names[j],
                "operations": [{"processing": {f"M{k}": processing[k - 1][j]}} for k in route],
            }
            for j, route in enumerate(routes)
        ],
        "setups": {
            f"M{k + 1}": {
                "families": names,
                "times": setups[k],
                "initial": initial[k],
                "final": removal[k],
            }
            for k in range(2)
        },
    }


def random_family_data(seed, jobs=(4, 8)):
    """Narrow time windows, so that setup jobs can be derived."""
    rng = random.Random(seed)
    n, families, spread = rng.randint(*jobs), rng.randint(2, 3), rng.choice([3, 5, 8])
    release = [rng.randint(0, spread * n) for _ in range(n)]
    processing = [rng.randint(0 if seed % 4 == 0 else 1, 6) for _ in range(n)]
    due = [r + p + rng.randint(0, 8) for r, p in zip(release, processing, strict=True)]
    setups = [rng.randint(0, 4) for _ in range(families)]
    return family_data(release, processing, due, rng.choices(range(families), k=n), setups)


def random_shop_data(seed, jobs=(1, 4)):
    rng = random.Random(seed)
    n, zeros, most = rng.randint(*jobs), rng.choice([0, 0, 0.5]), rng.choice([2, 6, 20])

    def times(longest):
        return [0 if rng.random() < zeros else rng.randint(1, longest) for _ in range(n)]

    data = shop_data(
        rng.choices([[1], [2], [1, 2], [2, 1], [1, 2], [2, 1]], k=n),
        [times(9), times(9)],
        [[times(most) for _ in range(n)] for _ in range(2)],
        [times(most), times(most)],
        [times(most), times(most)],
    )
    if rng.random() < 0.3:
        rng.choice(data["machines"])["available_from"] = rng.randint(1, 40)
    if rng.random() < 0.3:
        for job in data["jobs"]:
            job["family"] = rng.choice(["J0", f"J{n - 1}"])
    return data
