"""Dominance between partial schedules, with no appeal to the triangle inequality."""

from typing import NamedTuple

import numpy as np

from ..problem.arrays import FORBIDDEN, INF, Bools, Ints
from ..problem.problem import Problem
from ..runtime.kernel import inlined, lean_kernel

NO_DELAY = -1
_BITS = 60
_WAYS = 8
_MOST_FAMILIES_TO_COMPARE = 300


class Memo(NamedTuple):
    """Partial schedules seen so far, in a table of fixed size. Forgetting one is harmless."""

    key: Ints  # of the current one: each machine's state, then its set of jobs as bits
    free: Ints  # of the current one, by machine
    table: Ints  # bucket x way x (in use, cost, key, free)


def new_memo(jobs: int, machines: int, megabytes: float) -> Memo:
    """An empty table that takes at most that much memory."""
    key = np.zeros(machines + jobs // _BITS + 1, dtype=np.int64)
    width = 2 + len(key) + machines
    buckets = min(int(megabytes * 2**20) // (8 * _WAYS * width), 3 ** min(jobs, 30))
    table = np.zeros((buckets, _WAYS, width), dtype=np.int64)
    return Memo(key, np.zeros(machines, dtype=np.int64), table)


@inlined
def toggle_job(memo: Memo, job: int) -> None:
    """Add a job to the current key's set, or remove it."""
    memo.key[len(memo.free) + job // _BITS] ^= 1 << (job % _BITS)


@inlined
def _mixed(digest: np.uint64, word: int) -> np.uint64:
    digest = (digest ^ np.uint64(word)) * np.uint64(0x9E3779B97F4A7C15)
    return digest ^ (digest >> np.uint64(29))


@inlined
def _has_key(entry: Ints, key: Ints) -> bool:
    matched = 0
    while matched < len(key) and entry[2 + matched] == key[matched]:
        matched += 1
    return matched == len(key)


@inlined
def _digest(key: Ints) -> np.uint64:
    digest = np.uint64(1)
    for word in key:
        digest = _mixed(digest, word)
    return digest


@inlined
def soonest_seen(memo: Memo) -> int:
    """Give the time at which the remembered schedule with this key frees its machine, or INF."""
    if len(memo.table):
        for entry in memo.table[_digest(memo.key) % np.uint64(len(memo.table))]:
            if not entry[0]:
                break
            if _has_key(entry, memo.key):
                return entry[2 + len(memo.key)]
    return INF


@lean_kernel
def is_dominated(memo: Memo, cost: int, allowance: int, delay_cost: int) -> bool:
    """Tell whether a remembered partial schedule dominates the current one; if not, store that.

    It must have the same key. Its cost, plus `delay_cost` for each tick by which it frees a machine
    later, must be within `allowance`. Under NO_DELAY it may free no machine later.
    """
    if not len(memo.table):
        return False
    digest, times = _digest(memo.key), 2 + len(memo.key)
    bucket = memo.table[digest % np.uint64(len(memo.table))]
    victim = -1
    for way in range(_WAYS):
        entry = bucket[way]
        if not entry[0]:
            victim = way if victim < 0 else victim
            break
        if _has_key(entry, memo.key):
            delay = lead = 0
            for k, free in enumerate(memo.free):
                later = entry[times + k] - free
                delay, lead = max(delay, later), max(lead, -later)
            may_delay = delay_cost != NO_DELAY or not delay
            if may_delay and entry[1] + delay * delay_cost <= allowance:
                return True
            if not lead and (cost <= entry[1] or delay_cost == NO_DELAY):
                victim = way
    if victim < 0:
        victim = int(_mixed(digest, cost + memo.free[0]) >> np.uint64(40)) % _WAYS
    entry = bucket[victim]
    entry[0], entry[1] = 1, cost
    for index, word in enumerate(memo.key):
        entry[2 + index] = word
    for k, free in enumerate(memo.free):
        entry[times + k] = free
    return False


def removable_jobs(problem: Problem) -> Bools:
    """The jobs whose removal from any sequence of the first machine delays nothing after them."""
    if not problem.anticipatory:
        return np.zeros(problem.n_jobs, dtype=bool)
    table, family, count = problem.family_table(0)
    times = np.pad(np.where(table == FORBIDDEN, INF, table), (0, 1))
    times[-1, family] = problem.setup_ranges.initial[0]
    times[family, -1] = problem.setup_ranges.final[0]
    direct, alone = times.copy(), np.flatnonzero(count == 1)
    direct[alone, alone] = 0  # a family of one job never follows itself
    if len(count) > _MOST_FAMILIES_TO_COMPARE:
        return problem.shortest >= direct.max()
    shortcut = [(direct - times[:, via, None] - times[via]).max() for via in range(len(count))]
    return problem.shortest >= np.array(shortcut)[family]
