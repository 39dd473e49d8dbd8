"""Seeded replannings of tiny instances."""

import random

import sdst_milp as sdst
from sdst_milp.problem.replanning import Kept, Replanning


def random_replanning(seed, data):
    """It keeps the beginning of a plan that was made for another objective."""
    rng, other = random.Random(seed), {"total_completion": 1, "total_penalty": 99}
    rows = sdst.solve(sdst.Instance.from_dict(data | {"objective": other}), threads=1).schedule
    now, freeze = rng.randint(0, 15), rng.choice([0, 0, 5])
    machines = [machine["name"] for machine in data["machines"]]
    kept = [Kept(*r[:3], r.setup_start, r.start) for r in rows if r.setup_start < now + freeze]
    earlier = {name: [row[:2] for row in rows if row.machine == name] for name in machines}
    starts = {row[:2]: row.setup_start for row in rows}
    return Replanning(earlier, kept, dict.fromkeys(machines, now), starts)
