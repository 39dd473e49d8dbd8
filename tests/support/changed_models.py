"""Seeded changes to a model, and their true optimum with no limit on time.

A change is stated as numbers, over the jobs' ends and two variables of its own. The optimum is the
least of one LP for each plan and each value of the binary, with no code of the package.
"""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog

import sdst_milp as sdst


class Case(NamedTuple):
    processing: list
    setups: list
    release: list
    weight: list
    machines: int
    rows: list  # (factors of the ends, of `extra` and of `switch`; the least that they add up to)
    costs: list | None  # such factors, or None for the instance's own objective
    extra_is_free: bool

    @property
    def instance(self):
        return sdst.from_arrays(
            self.processing,
            self.setups,
            release=self.release,
            weight=self.weight,
            machines=self.machines,
            objective="total_completion",
        )

    def change(self, model, instance):
        model.extra = pyo.Var(domain=pyo.Reals if self.extra_is_free else pyo.NonNegativeReals)
        model.switch = pyo.Var(domain=pyo.Binary)
        terms = [*model.C.values(), model.extra, model.switch]

        def total(factors):
            return sum(factor * term for factor, term in zip(factors, terms, strict=True) if factor)

        model.own = pyo.ConstraintList()
        for factors, least in self.rows:
            model.own.add(total(factors) >= least)
        if self.costs:
            model.objective.set_value(total(self.costs))


def random_case(seed):
    rng = random.Random(f"change {seed}")
    n = rng.randint(2, 3)

    def factors(**given):
        row = [0] * (n + 2)
        for job, factor in zip(rng.sample(range(n), n), given.get("ends", ()), strict=False):
            row[job] = factor
        row[n:] = given.get("extra", 0), given.get("switch", 0)
        return row

    far, costs = rng.choice([3, 25, 90, 400]), None
    kinds = [
        (factors(ends=[1]), far),  # a later release
        (factors(ends=[1, -1]), far),  # a wait
        (factors(ends=[1, -1], switch=-far), 0),
        (factors(ends=[1], switch=far), far),
        (factors(ends=[-1]), -rng.randint(4, 120)),  # a deadline
        (factors(ends=[1, 1]), far),  # either job may give way
        (factors(ends=[1, -3]), 1),
        (factors(ends=[1], extra=1), far),
    ]
    rows = rng.sample(kinds, rng.randint(1, 3))
    if rng.random() < 0.5:  # a job's distance from a target, beside some of the ends
        job = factors(ends=[1], extra=1)
        rows += [(job, far), ([-f for f in job[:n]] + job[n:], -far)]
        costs = [rng.choice([0, 0, 1, 2, -0.5]) for _ in range(n)] + [1, rng.choice([0, 7])]
    return Case(
        [rng.randint(1, 6) for _ in range(n)],
        [[rng.choice([0, 1, 5]) for _ in range(n)] for _ in range(n)],
        [rng.choice([0, 0, 4]) for _ in range(n)],
        [rng.choice([0, 1, 1, 1, 3]) for _ in range(n)],
        rng.randint(1, 2),
        rows,
        costs,
        rng.random() < 0.3,
    )


def true_optimum(case):
    """Infinite without a solution, and minus infinite if there is no best one."""
    n, best = len(case.processing), math.inf
    costs = case.costs or [*case.weight, 0, 0]
    earliest = [(r + p, None) for r, p in zip(case.release, case.processing, strict=True)]
    cuts = range(n) if case.machines > 1 else [0]
    for order, cut, switch in itertools.product(itertools.permutations(range(n)), cuts, (0, 1)):
        rows = list(case.rows)
        for i, j in [*itertools.pairwise(order[:cut]), *itertools.pairwise(order[cut:])]:
            follows = np.eye(n + 2)[j] - np.eye(n + 2)[i]
            rows.append((follows, case.setups[i][j] + case.processing[j]))
        found = linprog(
            costs,
            -np.array([factors for factors, _ in rows]),
            [-least for _, least in rows],
            bounds=[*earliest, (None if case.extra_is_free else 0, None), (switch, switch)],
            options={"presolve": False},
        )
        best = min(best, {0: found.fun, 2: math.inf, 3: -math.inf}[found.status])
    return best
