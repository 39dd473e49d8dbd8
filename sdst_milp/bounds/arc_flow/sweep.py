"""A dynamic program that sends all machines through the network together, the earliest first.

Each move runs a job or finishes a machine, and a layer holds the states after so many moves. Only
a layer's best states are kept, as in a beam search. So a sweep gives a schedule and a bound, and
they meet if it is wide enough.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import copy_context
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.arrays import Ints, Sequences
from ...schedule.run import Run
from ...schedule.threads import all_threads
from ..job_network.network import JobNetwork
from ..job_network.paths import Paths
from .states import BOUND, CODE, HEAD, PARENT, Guide, Slots, columns_for, extend, merge

_STATE_MEMORY, _DETOUR_MEMORY = 700 * 2**20, 400 * 2**20
_CANDIDATES = 3  # a layer has room for this many times the states that it keeps
_SHARED_WIDTH = 4096  # from which a sweep is worth all threads


class Swept(NamedTuple):
    """The best schedule found, and how far the optimum at least exceeds the Lagrangian bound."""

    sequences: Sequences | None
    excess: int


def widest(n_jobs: int, machines: int) -> int:
    """The greatest width for which two layers and all layers' moves fit into memory."""
    layers = 2 * _CANDIDATES * 8 * columns_for(n_jobs, machines)
    return _STATE_MEMORY // (layers + 12 * (n_jobs + machines))


def has_room(network: JobNetwork, n_jobs: int) -> bool:
    return 8 * n_jobs * len(network.job) <= _DETOUR_MEMORY


def sweep(
    run: Run, network: JobNetwork, paths: Paths, machines: int, gap: int, width: int
) -> Swept:
    """Look for a schedule that exceeds the paths' Lagrangian bound by less than `gap`."""
    guide = Guide.on(network, paths, machines, gap)
    sharing = all_threads(run) if width >= _SHARED_WIDTH else nullcontext(1)
    with sharing as threads, ThreadPoolExecutor(threads) as pool:
        layers = _Layers(guide, threads, -(-width // threads))
        for _ in range(len(paths.multipliers) + machines):  # the last step only chooses
            run.check_time()
            others = [pool.submit(copy_context().run, layers.step, t) for t in range(1, threads)]
            steps = [layers.step(0), *(other.result() for other in others)]
            if not layers.turn(steps):
                return Swept(None, layers.excess)
    # All finished states are alike, so one is left.
    row = int(layers.moves[-1][0, 0])
    return Swept(layers.sequences(row), min(layers.excess, int(layers.following[row, BOUND])))


class _Step(NamedTuple):
    """What one thread has done with its part of a layer."""

    moves: Ints  # the row, the parent and the head of each state that it kept
    successors: list[Ints]  # their rows in the following layer, by the thread that takes them
    least_dropped: int  # bound


class _Layers:
    """The present layer and the following one, and the moves that have led to them.

    Each thread takes the states with some of the hash codes, so that those which may beat each
    other meet. It writes their successors into rows of its own.
    """

    def __init__(self, guide: Guide, threads: int, width: int) -> None:
        self.guides = [guide._replace(others=guide.others.copy()) for _ in range(threads)]
        n = guide.avoid.shape[1]
        self.width, self.room = width, _CANDIDATES * width + n + 1  # both for each thread
        shape = 2, threads * self.room, columns_for(n, guide.machines)
        self.present, self.following = np.zeros(shape, np.int64)
        # The present layer's rows, by the thread that wrote them x the thread that takes them.
        self.rows = [np.zeros(1, np.int64)] + [np.zeros(0, np.int64)] * (threads**2 - 1)
        self.moves: list[NDArray[np.int32]] = []
        self.excess = guide.gap

    def step(self, thread: int) -> _Step:
        guide, layer, threads = self.guides[thread], self.present, len(self.guides)
        rows = np.concatenate(self.rows[thread::threads])
        if threads > 1:
            merge(guide, layer, rows, _empty_slots(len(rows)))
        bounds = layer[rows, BOUND]
        order = np.argsort(bounds)[: np.count_nonzero(bounds < guide.gap)]
        kept, first = rows[order[: self.width]], thread * self.room
        own = self.following[first : first + self.room]
        slots = _empty_slots(_CANDIDATES * len(kept))
        made, skipped = extend(guide, layer, kept, own, slots)
        moves = np.array([kept, layer[kept, PARENT], layer[kept, HEAD]])
        dropped = bounds[order[self.width : self.width + 1]].min(initial=skipped)
        owner = own[:made, CODE] >> 32
        owner %= threads
        successors = [first + np.flatnonzero(owner == other) for other in range(threads)]
        return _Step(moves, successors, int(dropped))

    def turn(self, steps: list[_Step]) -> bool:
        """Go on to the following layer. False if no state of the present one was left."""
        self.present, self.following = self.following, self.present
        self.rows = [rows for step in steps for rows in step.successors]
        self.moves.append(np.hstack([step.moves for step in steps], dtype=np.int32))
        self.excess = min(self.excess, *(step.least_dropped for step in steps))
        return self.moves[-1].size > 0

    def sequences(self, row: int) -> Sequences:
        """Trace a finished state back, and make its moves again."""
        heads, guide = [], self.guides[0]
        for rows, parents, entered in reversed(self.moves[1:]):
            index = np.argmax(rows == row)
            row = parents[index]
            heads.append(int(entered[index]))
        sequences: Sequences = [[] for _ in range(guide.machines)]
        nodes = [0] * guide.machines
        for head in reversed(heads):
            machine = nodes.index(min(nodes))
            nodes[machine] = head
            sequences[machine] += guide.network.job[head : head + 1].tolist()
        return sequences


def _empty_slots(states: int) -> Slots:
    return np.full(1 << (states + 256).bit_length(), -1, np.int32)
