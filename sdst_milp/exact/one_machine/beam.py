"""The dynamic program, with at most so many labels in a layer.

It keeps those of the least bound. The least bound that it had to drop holds for the problem.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...problem.arrays import INF, Ints
from ...runtime.memory import free_bytes
from ...schedule.run import Run
from . import labels as columns
from .labels import BOUND, EMPTY, MOVE, PARENT, SET, TIME, WORD, Jobs, Layer, extend, index
from .relaxation import Guide
from .sequencing import Sequencing

_MOST_BYTES = 900_000_000
_CHILDREN_A_CALL = 2_000_000  # which cannot be interrupted


class Found(NamedTuple):
    cost: int
    sequence: list[int]
    ends: list[int]


class Beam:
    def __init__(self, line: Sequencing) -> None:
        self.line, self.jobs = line, _jobs(line)
        self.idles = bool(line.per_tick_early.any())
        n, self.columns = len(line.length), SET + self.jobs.earlier.shape[1]
        # A label has at most so many children.
        self.spare = (n + 1) * (max(line.horizon - line.available, 0) + 1 if self.idles else 1)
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
        """Gives a bound on all that costs less than `cutoff()`, which `on_found` must lower."""
        n, capacity = len(self.line.length), 2 * width + self.spare
        labels = np.zeros((1, self.columns), dtype=np.int64)
        labels[0, [columns.LAST, TIME, columns.ALLOWANCE]] = n, self.line.available, guide.allowance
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
                extend(self.line, self.jobs, guide, labels, rows, layer, min(threshold, cutoff()))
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
    found = Found(cost, [], [])
    for parents, moves, ends in reversed(history):
        if moves[row] >= 0:
            found.sequence.insert(0, int(moves[row]))
            found.ends.insert(0, int(ends[row]))
        row = parents[row]
    return found


def _jobs(line: Sequencing) -> Jobs:
    n = len(line.length)
    earlier = np.zeros((n, ((n - 1) >> WORD) + 1 << WORD), dtype=bool)
    earlier[:, :n] = line.precedes.T
    hashes = np.random.default_rng(0).integers(0, INF, (2, n + 1))
    return Jobs(
        np.packbits(earlier, axis=1, bitorder="little").view("<i8").astype(np.int64),
        line.deadline - line.distance[:, :n],
        line.precedes.sum(axis=1),
        line.family,
        hashes[0, line.family],
        hashes[1],
    )
