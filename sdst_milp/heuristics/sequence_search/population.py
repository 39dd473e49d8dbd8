"""A population of annealed plans, crossed until it stops improving.

Under a sum objective, a plan's early jobs freeze while its late ones still move, so one long
cooling keeps its first mistakes. Crossing joins the good stretches of many short ones. The whole
loop is compiled, since steps this short would keep the GIL from a prover.
"""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from ...runtime.kernel import inlined, int64, lean_kernel
from ...runtime.random import Random, below, shuffle
from .annealing import BATCH, COOLING, TEMPERATURE, UPHILL_SHARE, Chain, anneal, keep_if_best
from .state import END, CostModel, Plan, refresh_all
from .walker import Walker

SIZE = 20
_CHILD = SIZE  # the row of the plan that is being made
# Moves for each pair of jobs, temperature as a multiple of the last cycle's, and uphill share.
_FOUNDER_HEAT, _CHILD_HEAT = (14.0, 8.0, 0.04), (2.8, 1.0, 0.004)
_LAST_UPHILL_SHARE = 0.001
_PATIENCE = 6 * SIZE  # children in a row that may fail to enter
_KINSHIP = 0.15  # plans that differ in a smaller share of their changeovers compete for one place
# Rows of a member's genes: the jobs by their ends, and each job's machine and predecessor.
ORDER, MACHINE, PREDECESSOR = range(3)
_BORN, _FAILURES = range(2)


class Members(NamedTuple):
    genes: Ints  # member x row x job
    score: Floats  # by member: violations, value, setup time
    counts: Ints


class Population:
    """Breeds plans on a walker's arrays. It is stale once many children in a row fail to enter."""

    def __init__(self, walker: Walker) -> None:
        self.walker, chain = walker, walker.chain
        genes = np.zeros((SIZE + 1, 3, walker.problem.n_jobs), dtype=np.int64)
        self.members = Members(genes, np.zeros((SIZE + 1, 3)), np.zeros(2, dtype=np.int64))
        self.trial = chain._replace(
            control=chain.control.copy(),
            best_sequence=chain.best_sequence.copy(),
            best_length=chain.best_length.copy(),
            best_score=chain.best_score.copy(),
        )

    @property
    def stale(self) -> bool:
        return bool(self.members.counts[_FAILURES] > _PATIENCE)

    def advance(self, batches: int) -> None:
        """Breed for at least that long, unless stale. The walker keeps the best plan."""
        walker = self.walker
        done = _breed(walker.model, walker.plan, walker.chain, self.trial, self.members, batches)
        walker.moves += done * BATCH


@inlined
def _append(plan: Plan, k: int, job: int) -> None:
    plan.length[k] += 1
    plan.sequence[k, plan.length[k]] = job


@inlined
def _cross(plan: Plan, one: Ints, other: Ints, is_kept: Ints, random: Random) -> None:
    """Make a child from a stretch of one parent, and the other jobs in the other's order."""
    n = len(is_kept)
    size = n // 4 + below(random, n // 2 + 1)
    first = min(max(below(random, n - size + n // 2 + 1) - n // 4, 0), n - size)
    for rank in range(n):
        is_kept[one[ORDER, rank]] = first <= rank < first + size
    plan.length[:], following = 0, 0
    for rank in range(n):
        if first <= rank < first + size:
            _append(plan, one[MACHINE, one[ORDER, rank]], one[ORDER, rank])
        else:
            while is_kept[other[ORDER, following]]:
                following += 1
            _append(plan, other[MACHINE, other[ORDER, following]], other[ORDER, following])
            following += 1


@inlined
def _read_genes(plan: Plan, genes: Ints) -> None:
    """Write a plan as genes. The sort by end is stable, so jobs of no length keep their order."""
    count = 0
    for k in range(len(plan.length)):
        for position in range(1, plan.length[k] + 1):
            job, slot = plan.sequence[k, position], count
            genes[MACHINE, job], genes[PREDECESSOR, job] = k, plan.sequence[k, position - 1]
            while slot and _end(plan, genes[ORDER, slot - 1]) > _end(plan, job):
                genes[ORDER, slot] = genes[ORDER, slot - 1]
                slot -= 1
            genes[ORDER, slot], count = job, count + 1


@inlined
def _end(plan: Plan, job: int) -> float:
    return plan.at[plan.machine_of[job], plan.position_of[job], END]


@inlined
def _is_better(score: Floats, one: int, other: int) -> bool:
    mine, theirs = score[one], score[other]
    return (mine[0], mine[1], mine[2]) < (theirs[0], theirs[1], theirs[2])


@inlined
def _place_for_child(members: Members) -> int:
    """The member that the child replaces, or -1. It must beat all near kin, or else the worst."""
    genes, score, _ = members
    n, worst, worst_kin = genes.shape[2], 0, -1
    for member in range(SIZE):
        differences = 0
        for job in range(n):
            differences += genes[member, PREDECESSOR, job] != genes[_CHILD, PREDECESSOR, job]
        if differences < _KINSHIP * n:
            if not _is_better(score, int64(_CHILD), member):
                return -1
            if worst_kin < 0 or _is_better(score, worst_kin, member):
                worst_kin = member
        if _is_better(score, worst, member):
            worst = member
    if worst_kin >= 0:
        return worst_kin
    return worst if _is_better(score, int64(_CHILD), worst) else -1


@inlined
def _record(plan: Plan, trial: Chain, members: Members, place: int) -> None:
    _read_genes(plan, members.genes[place])
    for part in range(3):
        members.score[place, part] = trial.best_score[part]


@lean_kernel
def _breed(
    model: CostModel, plan: Plan, chain: Chain, trial: Chain, members: Members, batches: int
) -> int:
    """Anneal founders, then children, for at least `batches`. Returns how many it took."""
    counts, random, done = members.counts, chain.random, 0
    while done < batches and counts[_FAILURES] <= _PATIENCE:
        is_founder = counts[_BORN] < SIZE
        if is_founder:
            for k in range(len(plan.length)):
                shuffle(plan.sequence[k, 1 : plan.length[k] + 1], random)
        else:
            one = below(random, SIZE)
            other = (one + 1 + below(random, SIZE - 1)) % SIZE
            _cross(plan, members.genes[one], members.genes[other], chain.spare, random)
        moves, heat, uphill = _FOUNDER_HEAT if is_founder else _CHILD_HEAT
        length = max(1, round(moves * len(model.job) ** 2 / BATCH))
        trial.control[TEMPERATURE] = heat * chain.control[TEMPERATURE]
        trial.control[UPHILL_SHARE] = uphill
        trial.control[COOLING] = (_LAST_UPHILL_SHARE / uphill) ** (1 / length)
        trial.best_score[:] = np.inf
        refresh_all(model, plan)
        keep_if_best(model, plan, trial)
        anneal(model, plan, trial, length)

        plan.length[:] = 0
        for k in range(len(plan.length)):
            for position in range(1, trial.best_length[k] + 1):
                _append(plan, k, trial.best_sequence[k, position])
        refresh_all(model, plan)
        keep_if_best(model, plan, chain)
        _record(plan, trial, members, int64(_CHILD))
        place = counts[_BORN] if is_founder else _place_for_child(members)
        if place >= 0:
            _record(plan, trial, members, place)
        counts[_FAILURES] = 0 if place >= 0 else counts[_FAILURES] + 1
        counts[_BORN] += 1
        done += length
    return done
