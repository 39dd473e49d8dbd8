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
from .states import BOUND, CODE, HEAD, PARENT, SweepGuide, columns_for, extend

_STATE_MEMORY, _DETOUR_MEMORY = 700 * 2**20, 400 * 2**20
_CANDIDATES = 3  # a layer has room for this many times the states that it keeps
_TIERS = 3  # into which a full layer is cut by bound
_BATCH = 16_384  # states between two looks at the clock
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
    guide = SweepGuide.on(network, paths, machines, gap)
    sharing = all_threads(run) if width >= _SHARED_WIDTH else nullcontext(1)
    with sharing as threads, ThreadPoolExecutor(threads) as pool:
        layers = _Layers(run, guide, threads, -(-width // threads))
        for _ in range(len(paths.multipliers) - 1 + machines):
            others = [pool.submit(copy_context().run, layers.step, t) for t in range(1, threads)]
            layers.turn([layers.step(0), *(other.result() for other in others)])
            if not len(layers.kept):
                return Swept(None, layers.excess)
    (row,) = layers.kept.tolist()  # all finished states are alike
    return Swept(layers.sequences(row), min(layers.excess, int(layers.present[row, BOUND])))


class _Step(NamedTuple):
    """One thread's share of the following layer."""

    tiers: list[Ints]  # the rows that it keeps, the best first
    least_dropped: int  # bound


class _Layers:
    """The present layer and the following one, and the moves that have led to them.

    Each thread reads all of the present layer. It makes only the successors with some of the hash
    codes, in rows of its own. So states that may beat each other meet in one thread.
    """

    def __init__(self, run: Run, guide: SweepGuide, threads: int, width: int) -> None:
        self.run, self.excess, n = run, guide.gap, guide.avoid.shape[1]
        self.guides = [
            guide._replace(others=guide.others.copy(), thread=thread, threads=threads)
            for thread in range(threads)
        ]
        self.width, self.room = width, _CANDIDATES * width + n + 1  # both for each thread
        shape = 2, threads * self.room, columns_for(n, guide.machines)
        self.present, self.following = np.zeros(shape, np.int64)
        self.kept = np.zeros(1, np.int64)  # the rows of the present layer that count
        self.moves: list[NDArray[np.int32]] = []  # each kept state's row, parent and head

    def step(self, thread: int) -> _Step:
        guide, first, made = self.guides[thread], thread * self.room, 0
        own, dropped = self.following[first : first + self.room], guide.gap
        chains = _CANDIDATES * len(self.kept) // guide.threads + 256
        slots = np.full(1 << chains.bit_length(), -1, np.int32)
        for batch in np.split(self.kept, range(_BATCH, len(self.kept), _BATCH)):
            self.run.check_time()
            made, extended = extend(guide, self.present, batch, own, slots, made)
            dropped = self.present[batch[extended:], BOUND].min(initial=dropped)
        bounds = own[:made, BOUND].copy()
        order = np.argsort(bounds)[: np.count_nonzero(bounds < guide.gap)]
        dropped = bounds[order[self.width :]].min(initial=dropped)
        # The best go first, in case the next layer fills up. Apart from that, like states go
        # together, so that their successors find their rivals in the processor's cache.
        tiers = np.split(order[: self.width], np.arange(1, _TIERS) * self.width // _TIERS)
        return _Step([first + tier[np.argsort(own[tier, CODE])] for tier in tiers], int(dropped))

    def turn(self, steps: list[_Step]) -> None:
        """Go on to the following layer."""
        layer, self.following = self.following, self.present
        kept = np.concatenate([step.tiers[tier] for tier in range(_TIERS) for step in steps])
        self.present, self.kept = layer, kept
        self.moves.append(np.array([kept, layer[kept, PARENT], layer[kept, HEAD]], np.int32))
        self.excess = min(self.excess, *(step.least_dropped for step in steps))

    def sequences(self, row: int) -> Sequences:
        """Trace a finished state back, and make its moves again."""
        heads, guide = [], self.guides[0]
        for rows, parents, entered in reversed(self.moves):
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
