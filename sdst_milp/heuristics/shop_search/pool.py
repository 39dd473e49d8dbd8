"""An elite of good and different plans, and new starts made from them."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...problem.problem import Problem
from .graph import ShopPlan

_SIZE = 8


class Elite(NamedTuple):
    """A member of the pool."""

    score: tuple[float, float]  # the time beyond deadlines, then the objective
    plan: ShopPlan
    rank: Ints  # by operation: its place in time among all
    position: Ints  # by operation: its place on its machine


def elite_of(score: tuple[float, float], plan: ShopPlan, ends: Ints) -> Elite:
    order = plan.order[np.argsort(ends[plan.order], kind="stable")]
    by_machine = order[np.argsort(plan.machine[order], kind="stable")]
    machines = plan.machine[by_machine]
    rank, position = np.empty((2, len(order)), dtype=np.int64)
    rank[order] = np.arange(len(order))
    position[by_machine] = np.arange(len(order)) - np.searchsorted(machines, machines)
    return Elite(score, ShopPlan(order, plan.machine.copy()), rank, position)


def _distance(one: Elite, other: Elite) -> int:
    moved = one.plan.machine != other.plan.machine
    return int(np.where(moved, 2, np.abs(one.position - other.position)).sum())


class Pool:
    """The elite plans. It is stale once many walks in a row have not beaten the best."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self.problem, self.random = problem, random
        self.members: list[Elite] = []  # the best first
        self.failures = 0  # walks in a row that did not beat the best member

    @property
    def stale(self) -> bool:
        return self.failures > 4 * _SIZE

    def restart(self) -> None:
        self.members, self.failures = self.members[:1], 0

    def add(self, new: Elite) -> None:
        """Offer a plan to the pool. Of plans that are nearly the same, only the best stays."""
        improves = not self.members or new.score < self.members[0].score
        self.failures = 0 if improves else self.failures + 1
        radius = 0.2 * self.problem.n_operations
        close = [_distance(new, old) <= radius for old in self.members]
        if any(
            near and old.score < new.score for old, near in zip(self.members, close, strict=True)
        ):
            return
        apart = [old for old, near in zip(self.members, close, strict=True) if not near]
        self.members = sorted([new, *apart], key=lambda member: member.score)[:_SIZE]

    def next_start(self) -> ShopPlan:
        """A blend of two members, or while the pool fills, a perturbation of the best."""
        if len(self.members) < _SIZE:
            return self.shaken(self.members[0], 0.3)
        one, other = (self.members[i] for i in self.random.choice(_SIZE, 2, replace=False))
        # Averaging ranks keeps every order on which both plans agree, as path relinking does.
        share = self.random.uniform(0.3, 0.7)
        from_one = self.random.random(self.problem.n_jobs)[self.problem.job_of] < share
        machine = np.where(from_one, one.plan.machine, other.plan.machine)
        return self._sorted(share * one.rank + (1 - share) * other.rank, machine)

    def shaken(self, member: Elite, strength: float) -> ShopPlan:
        """Shift the jobs in time by about that share of the schedule, and change some machines."""
        problem, random, n = self.problem, self.random, self.problem.n_operations
        shift = random.normal(size=problem.n_jobs)[problem.job_of] * strength * n
        machine = member.plan.machine.copy()
        changed = np.flatnonzero(random.random(n) < strength / 2)
        lots = random.random((problem.n_machines, len(changed)))
        machine[changed] = np.where(problem.eligible[:, changed], lots, -1).argmax(axis=0)
        return self._sorted(member.rank + shift + 2 * random.normal(size=n), machine)

    def _sorted(self, keys: Floats, machine: Ints) -> ShopPlan:
        along_routes = keys[np.lexsort((keys, self.problem.job_of))]
        return ShopPlan(np.argsort(along_routes, kind="stable"), machine)
