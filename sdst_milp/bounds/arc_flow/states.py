"""The states of the sweep: their bounds, their successors, and which of them beat which.

A state has each machine's node and the set of jobs done. Its bound is the reduced cost of its arcs,
plus the dearest *detour*: what the machines' remaining paths must add to the shortest ones, so that
together they visit one job once more, or no more if it is done. All bounds count from the
Lagrangian one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.arrays import INF, Ints
from ...runtime.kernel import inlined, int64, lean_kernel, subroutine
from ..column_generation.labelling import WORD, words_for
from ..job_network.network import JobNetwork
from ..job_network.paths import OWN, Paths, avoiding

Detours = NDArray[np.int32]
Slots = NDArray[np.int32]  # of a hash table: the first row of each chain, or -1
_FAR = 1 << 20  # the gap, in the unit of detours; one for each machine still adds up in 32 bits
# A layer has a row for each state. _LENGTH is its cost less its jobs' multipliers, CODE a hash of
# its jobs and last jobs, HEAD the node last entered, and _RIVAL the next row in its hash chain.
# Then come the machines' nodes in the order of their jobs, and the words of the set.
BOUND, CODE, PARENT, HEAD, _REDUCED, _LENGTH, _RIVAL, _NODES = range(8)


def columns_for(n_jobs: int, machines: int) -> int:
    return _NODES + machines + words_for(n_jobs)


class SweepGuide(NamedTuple):
    """The network with its paths. A machine that has finished is at the node after the last."""

    network: JobNetwork
    paths: Paths
    machines: int
    gap: int  # a state's bound must stay under this
    unit: int  # of the detours, which are rounded down
    avoid: Detours  # node x job: what a path from there adds to the shortest, to leave the job out
    visit: Detours  # likewise, to visit it once
    codes: Ints  # 2 x job: random numbers, for a job that is done and for one that is last
    others: Detours  # 3 x job: one thread's working memory, for `_sum_detours`
    thread: int = 0  # which makes only its share of the states, by their codes
    threads: int = 1

    @classmethod
    def on(cls, network: JobNetwork, paths: Paths, machines: int, gap: int) -> "SweepGuide":
        n = len(paths.multipliers) - 1
        avoid, visit = np.full((2, len(network.job) + 1, n), _FAR, np.int32)
        codes = np.random.default_rng(0).integers(1 << 60, size=(2, n + 1))
        tables = avoid, visit, codes, np.zeros((3, n), np.int32)
        guide = cls(network, paths, machines, gap, -(-gap // _FAR), *tables)
        _fill_detours(guide)
        return guide


@inlined
def _in_units(guide: SweepGuide, cost: int) -> int:
    return min(max(cost // guide.unit, -_FAR), _FAR)


@lean_kernel
def _fill_detours(guide: SweepGuide) -> None:
    """Fill `avoid` and `visit` with lower bounds, from the last node to the first."""
    network, (onward, least, _), n = guide.network, guide.paths, guide.avoid.shape[1]
    for job in range(n):
        guide.avoid[len(least), job] = 0
    for node in range(len(least) - 1, -1, -1):
        if least[node] == INF:
            continue
        avoid, visit, rest = guide.avoid[node], guide.visit[node], least[node] - onward[node, OWN]
        finishing = _in_units(guide, network.closing[node] - rest)
        for job in range(n):
            avoid[job] = finishing
        for head in network.heads[network.starts[node] : network.starts[node + 1]]:
            reduced = np.int32(_in_units(guide, least[head] - rest))
            floor = np.int32(_in_units(guide, avoiding(onward, head, network.job[node]) - rest))
            own, avoid_on, visit_on = network.job[head], guide.avoid[head], guide.visit[head]
            # The arc itself visits its head's job, which the loop does not know.
            for_own = avoid[own], min(visit[own], max(reduced + avoid_on[own], floor))
            for job in range(n):
                avoid[job] = min(avoid[job], max(np.int32(reduced + avoid_on[job]), floor))
                visit[job] = min(visit[job], max(np.int32(reduced + visit_on[job]), floor))
            avoid[own], visit[own] = for_own


@inlined
def _is_done(guide: SweepGuide, state: Ints, job: int) -> bool:
    return state[_NODES + guide.machines + job // WORD] >> job % WORD & 1 == 1


@subroutine
def _sum_detours(guide: SweepGuide, state: Ints, earliest: int) -> None:
    """Work out, for each job, what the machines other than the earliest add to a state's bound.

    Row 0 of `others` holds if they all avoid the job. Row 1 holds if the earliest machine avoids
    it, so that another must visit it if it is open. Row 2 holds if the earliest machine visits it.
    """
    none, without, within = guide.others[0], guide.others[1], guide.others[2]
    for job in range(len(none)):
        none[job], without[job] = 0, _FAR
    for column in range(_NODES, _NODES + guide.machines):
        if column == earliest:
            continue
        avoid, visit = guide.avoid[state[column]], guide.visit[state[column]]
        for job in range(len(none)):
            here, elsewhere = np.int32(none[job] + visit[job]), np.int32(without[job] + avoid[job])
            without[job] = min(here, elsewhere)
            none[job] += avoid[job]
    for first in range(0, len(none), WORD):
        word, end = state[_NODES + guide.machines + first // WORD], first + WORD
        leaving, visiting, base = without[first:end], within[first:end], none[first:end]
        for bit in range(len(base)):
            is_done = word >> bit & 1
            visiting[bit] = _FAR if is_done else base[bit]
            leaving[bit] = base[bit] if is_done else leaving[bit]


@subroutine
def _detour(guide: SweepGuide, head: int, own: int) -> int:
    """What the dearest job adds once the earliest machine has run job `own` at node `head`."""
    without, within, dearest = guide.others[1], guide.others[2], np.int32(0)
    avoid, visit, is_job = guide.avoid[head], guide.visit[head], own < len(without)
    kept = (without[own], within[own]) if is_job else (dearest, dearest)
    if is_job:
        without[own], within[own] = guide.others[0, own], _FAR
    for job in range(len(without)):
        least = min(np.int32(without[job] + avoid[job]), np.int32(within[job] + visit[job]))
        dearest = max(dearest, least)
    if is_job:
        without[own], within[own] = kept
    return min(int64(dearest), _FAR) * guide.unit


@inlined
def _job_at(guide: SweepGuide, node: int) -> int:
    """A node's job. A machine that has finished is idle, as it is at node 0."""
    jobs = guide.network.job
    return int64(jobs[node] if node < len(jobs) else jobs[0])


@inlined
def _beats(guide: SweepGuide, a: Ints, b: Ints) -> bool:
    """Whether state a has b's jobs and last jobs, each of those no later, at no more cost.

    Then whatever completes b completes a at least as well. Nodes are numbered in order of time.
    """
    first_word, beats = _NODES + guide.machines, a[_LENGTH] <= b[_LENGTH]
    for column in range(_NODES, first_word):
        beats &= a[column] <= b[column]
    if not beats:
        return False
    for column in range(_NODES, first_word):
        beats &= _job_at(guide, a[column]) == _job_at(guide, b[column])
    for column in range(first_word, len(a)):
        beats &= a[column] == b[column]
    return beats


@subroutine
def _enter(guide: SweepGuide, layer: Ints, slots: Slots, new: int) -> bool:
    """Put a state in the hash table unless one beats it, and rule out those that it beats."""
    state = layer[new]
    slot, previous = state[CODE] & len(slots) - 1, new
    state[_RIVAL] = rival = slots[slot]
    while rival >= 0:
        other = layer[rival]
        is_alike = other[CODE] == state[CODE]
        if is_alike and _beats(guide, other, state):
            # It moves to the front of the chain, since it may well beat the next state too.
            layer[previous, _RIVAL] = other[_RIVAL]
            other[_RIVAL], slots[slot] = state[_RIVAL], rival
            return False
        if is_alike and _beats(guide, state, other):
            other[BOUND], layer[previous, _RIVAL] = INF, other[_RIVAL]
        else:
            previous = rival
        rival = other[_RIVAL]
    slots[slot] = new
    return True


@subroutine
def _move(guide: SweepGuide, state: Ints, earliest: int, head: int, child: Ints) -> None:
    """Make `child` the state with the machine in column `earliest` moved on to `head`."""
    first_word, place, job = _NODES + guide.machines, earliest, _job_at(guide, head)
    for column in range(len(state)):
        child[column] = state[column]
    while place > _NODES and _job_at(guide, state[place - 1]) > job:
        child[place], place = state[place - 1], place - 1
    while earliest <= place < first_word - 1 and _job_at(guide, state[place + 1]) <= job:
        child[place], place = state[place + 1], place + 1
    child[place] = child[HEAD] = head
    if head < len(guide.network.job):
        child[first_word + job // WORD] |= 1 << job % WORD
        child[_LENGTH] += guide.paths.onward[head, OWN]


@lean_kernel
def extend(
    guide: SweepGuide, layer: Ints, kept: Ints, following: Ints, slots: Slots, made: int
) -> tuple[int, int]:
    """Write this thread's successors of the `kept` states after the `made` rows of `following`.

    Gives its new number of rows, and for how many of the states there was room.
    """
    network, (onward, least, _), n = guide.network, guide.paths, guide.avoid.shape[1]
    for index, parent in enumerate(kept):
        if made + n >= len(following):
            return made, index
        state = layer[parent]
        earliest = int64(_NODES)
        for column in range(_NODES + 1, _NODES + guide.machines):
            earliest = column if state[column] < state[earliest] else earliest
        node = state[earliest]
        if node == len(least):
            continue
        is_summed, leaving = False, state[CODE] ^ guide.codes[1, network.job[node]]
        spent, end = state[_REDUCED] - least[node] + onward[node, OWN], network.starts[node + 1]
        for arc in range(network.starts[node], end + 1):  # the last stands for finishing
            head, job = len(least), n
            bound = reduced = spent + network.closing[node]
            if arc < end:
                head, job = int64(network.heads[arc]), int64(network.job[network.heads[arc]])
                bound = spent + avoiding(onward, head, network.job[node])
                reduced = spent + least[head]
            if bound >= guide.gap or (job < n and _is_done(guide, state, job)):
                continue
            code = leaving ^ guide.codes[0, job] ^ guide.codes[1, job]
            if (code >> 32) * guide.threads >> 28 != guide.thread:  # codes have 60 bits
                continue
            if not is_summed:
                _sum_detours(guide, state, earliest)
                is_summed = True
            bound = max(bound, state[BOUND], reduced + _detour(guide, head, job))
            if bound < guide.gap:
                child = following[made]
                _move(guide, state, earliest, head, child)
                child[BOUND], child[_REDUCED], child[PARENT] = bound, reduced, parent
                child[CODE] = code
                made += _enter(guide, following, slots, made)
    return made, len(kept)
