"""A population of annealed plans, crossed until it stops improving.

Under a sum objective, a plan's early jobs freeze while its late ones still move, so one long
cooling keeps its first mistakes. Crossing joins the good stretches of many short ones.
"""

from typing import NamedTuple

import numpy as np

from ...core.problem import Ints, Sequences
from .walker import Heat, Walker

SIZE = 20
_FOUNDER = Heat(moves=14, temperature=8, uphill=(0.04, 0.001))
_CHILD = Heat(moves=2.8, temperature=1, uphill=(0.004, 0.001))
_PATIENCE = 6 * SIZE  # children in a row that may fail to enter
_KINSHIP = 0.15  # plans that differ in a smaller share of their changeovers compete for one place


class Member(NamedTuple):
    score: tuple[float, ...]
    order: Ints  # the jobs by their ends
    machine: Ints  # by job
    predecessor: Ints  # by job


class Population:
    def __init__(self, walker: Walker, random: np.random.Generator) -> None:
        self.walker, self.random = walker, random
        self.members: list[Member] = []
        self.failures = 0

    @property
    def stale(self) -> bool:
        return self.failures > _PATIENCE

    def breed(self) -> None:
        """Anneal one more plan. The walker keeps it if it is the best so far."""
        if len(self.members) < SIZE:
            order = self.random.permutation(self.walker.problem.n_jobs)
            self.members.append(self._annealed(order, self.walker.plan.machine_of, _FOUNDER))
        else:
            one, other = (self.members[i] for i in self.random.choice(SIZE, 2, replace=False))
            self._admit(self._annealed(*crossed(one, other, self.random), _CHILD))

    def _annealed(self, order: Ints, machine: Ints, heat: Heat) -> Member:
        walker = self.walker
        start: Sequences = [
            order[machine[order] == k].tolist() for k in range(walker.problem.n_machines)
        ]
        score, plan = walker.try_from(start, heat), walker.plan
        predecessor = plan.sequence[plan.machine_of, plan.position_of - 1]
        return Member(score, walker.jobs_by_end(), plan.machine_of.copy(), predecessor)

    def _admit(self, child: Member) -> None:
        """A child has to beat all its near kin, or without any, the worst member."""
        members = self.members
        differences = (np.array([old.predecessor for old in members]) != child.predecessor).mean(1)
        kin = np.flatnonzero(differences < _KINSHIP).tolist()
        worst = max(kin or range(SIZE), key=lambda index: members[index].score)
        self.failures += 1
        if all(child.score < members[index].score for index in kin or [worst]):
            members[worst], self.failures = child, 0


def crossed(one: Member, other: Member, random: np.random.Generator) -> tuple[Ints, Ints]:
    """The order and machines of a stretch of one plan, with the other jobs as in the other."""
    n = len(one.order)
    size = int(random.integers(n // 4, 3 * n // 4 + 1))
    # The stretch is often a plan's beginning or end.
    first = min(max(int(random.integers(-(n // 4), n - size + n // 4 + 1)), 0), n - size)
    kept, is_kept = one.order[first : first + size], np.zeros(n, dtype=bool)
    is_kept[kept] = True
    rest = other.order[~is_kept[other.order]]
    order = np.concatenate([rest[:first], kept, rest[first:]])
    return order, np.where(is_kept, one.machine, other.machine)
