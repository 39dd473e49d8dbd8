"""Runs the dynamic program as a beam search, with at most so many labels in a layer.

It keeps the labels of least bound. The least bound that it had to drop holds for the problem, so a
beam that drops none is a proof.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Ints
from ...runtime.memory import free_bytes
from ...schedule.run import Run
from . import labels as columns
from .labels import BOUND, EMPTY, MOVE, PARENT, SET, TIME, WORD, JobTables, Layer, extend, index
from .relaxation import Guide
from .sequencing import Sequencing

_MOST_BYTES = 900_000_000
_CHILDREN_A_CALL = 2_000_000  # which cannot be interrupted


class Found(NamedTuple):
    """A whole sequence, with its cost and, under earliness, the end of each job."""

    cost: int
    sequence: list[int]
    ends: list[int]


class Beam:
    """The search, with the greatest width that memory allows in `widest`."""

    def __init__(self, machine: Sequencing) -> None:
        self.machine, self.jobs = machine, _jobs(machine)
        self.idles = bool(machine.per_tick_early.any())
        n, self.columns = len(machine.length), SET + self.jobs.earlier.shape[1]
        # A label has at most so many children.
        self.spare = (n + 1) * (
            max(machine.horizon - machine.available, 0) + 1 if self.idles else 1
        )
        # A layer and its copy while it is cut down, the one before it, and the history.
        per_label = 8 * self.columns * 4 + 64 + n * (14 if self.idles else 6)
        self.widest = min(_MOST_BYTES, free_bytes() // 2) // per_label

    def search(
        self,
        run: Run,
        guide: Guide,
        width: int,
        cutoff: Callable[[], int],
        on_found: Callable[[Found], None],
    ) -> int:
        """Search with that width, and give a bound on all sequences under `cutoff()`.

        `on_found` hears of each better sequence, and must lower the cutoff.
        """
        n, capacity = len(self.machine.length), 2 * width + self.spare
        labels = np.zeros((1, self.columns), dtype=np.int64)
        labels[0, [columns.LAST, TIME, columns.ALLOWANCE]] = (
            n,
            self.machine.available,
            guide.allowance,
        )
        slots = np.empty(1 << (2 * capacity).bit_length(), dtype=np.int32)
        store = np.empty((capacity + 1, self.columns), dtype=np.int64)
        history: list[tuple[Ints, ...]] = []
        dropped = INF
        while len(labels):
            slots.fill(EMPTY)
            layer = Layer(store, slots, np.zeros(1, np.int64), np.array([cutoff(), EMPTY]))
            rows, threshold = np.array([0, 0, 2 * width]), INF
            while rows[0] < len(labels):
                if run.should_stop():
                    return min(dropped, int(labels[:, BOUND].min()))
                rows[1] = min(rows[0] + 1 + _CHILDREN_A_CALL // self.spare, len(labels))
                extend(
                    self.machine, self.jobs, guide, labels, rows, layer, min(threshold, cutoff())
                )
                if layer.filled[0] > 2 * width:
                    kept, threshold = _best(layer, width, threshold)
                    store[: len(kept)], layer.filled[0] = kept, len(kept)
                    slots.fill(EMPTY)
                    index(self.jobs, layer)
            run.count("labels", len(labels))
            if layer.cheapest[1] != EMPTY:
                on_found(_traced(history, *layer.cheapest.tolist()))
            labels, threshold = _best(layer, width, threshold)
            dropped = min(dropped, threshold)
            ends = labels[:, TIME].copy() if self.idles else np.broadcast_to(0, len(labels))
            history.append(
                (labels[:, PARENT].astype(np.int32), labels[:, MOVE].astype(np.int16), ends)
            )
        return dropped


def _best(layer: Layer, width: int, threshold: int) -> tuple[Ints, int]:
    """The labels to keep, the best first, and a bound on all that the layer has dropped."""
    labels = layer.labels[: layer.filled[0]]
    order = np.argsort(labels[:, BOUND])
    if len(order) > width:
        threshold = min(threshold, int(labels[order[width], BOUND]))
    order = order[:width]
    return labels[order[labels[order, BOUND] < INF]], threshold


def _traced(history: list[tuple[Ints, ...]], cost: int, row: int) -> Found:
    """Follow a label's parents back to the whole sequence."""
    found = Found(cost, [], [])
    for parents, moves, ends in reversed(history):
        if moves[row] >= 0:
            found.sequence.insert(0, int(moves[row]))
            found.ends.insert(0, int(ends[row]))
        row = parents[row]
    return found


def _jobs(machine: Sequencing) -> JobTables:
    n = len(machine.length)
    earlier = np.zeros((n, ((n - 1) >> WORD) + 1 << WORD), dtype=bool)
    earlier[:, :n] = machine.precedes.T
    hashes = np.random.default_rng(0).integers(0, INF, (2, n + 1))
    return JobTables(
        np.packbits(earlier, axis=1, bitorder="little").view("<i8").astype(np.int64),
        machine.deadline - machine.distance[:, :n],
        machine.precedes.sum(axis=1),
        machine.family,
        hashes[0, machine.family],
        hashes[1],
    )
