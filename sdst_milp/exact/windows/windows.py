"""Turns a single-machine relaxation and a target value into time windows."""

from typing import NamedTuple

import numpy as np

from ...problem.arrays import Bools, Ints
from ...runtime.kernel import kernel
from ..machine_relaxation import MachineRelaxation
from .batches import Batches, batches_of


class Windows(NamedTuple):
    """The operations in order of release, followed by the idle machine.

    The idle row of `gap` holds each operation's start if it is first. Its column holds how long
    before `horizon` a last one has to end. An arc that cannot be used is longer than `horizon`.
    """

    position: Ints  # in the relaxation
    family: Ints
    processing: Ints
    release: Ints
    setup_from: Ints
    latest: Ints
    removable: Bools
    batches: Batches
    gap: Ints
    predecessors: Ints  # of each operation, the cheapest first
    horizon: int
    backwards: bool
    uses_assignment: bool  # in large families, it would only pair up their members
    uses_preemption: bool  # and this would add little to the count of their batches

    def positions_of(self, order: Ints) -> list[int]:
        return list(self.position[order[::-1] if self.backwards else order].tolist())


def windows_of(relaxation: MachineRelaxation, target: int, backwards: bool) -> Windows:
    """Build the windows, with time running forwards or backwards.

    Backwards, a setup no longer waits for its job, which can only admit more orders.
    """
    release, latest, gap, setup_from = (
        relaxation.release,
        relaxation.latest(target),
        relaxation.gap,
        relaxation.setup_from,
    )
    horizon = max(int(latest.max()), 0)
    gap = gap.copy()
    gap[:-1, -1] = horizon - np.minimum(target - gap[:-1, -1], latest)
    if backwards:
        release, latest, gap = horizon - latest, horizon - release, gap.T
        setup_from = np.zeros_like(setup_from)

    order = np.argsort(release, kind="stable")
    nodes, blocked = np.append(order, len(order)), horizon + 1
    processing, release, latest = relaxation.processing[order], release[order], latest[order]
    gap = np.ascontiguousarray(np.minimum(gap[np.ix_(nodes, nodes)], blocked))
    removable = _removable(gap, processing, horizon - latest) & ~setup_from.any()
    ends = np.append(release + processing, 0)[:, None] + gap[:, :-1] + processing
    gap[:, :-1][ends > latest] = blocked
    np.fill_diagonal(gap, blocked)
    families, family = np.unique(relaxation.family[order], return_inverse=True)
    return Windows(
        *(order, family, processing, release, setup_from[order], latest, removable),
        batches_of(family, processing, release, latest, gap),
        gap,
        np.argsort(gap[:, :-1].T.copy(), axis=1),
        *(horizon, backwards, 4 * len(families) > 3 * len(order), 3 * len(families) > len(order)),
    )


@kernel
def _removable(gap: Ints, processing: Ints, margin: Ints) -> Bools:
    """The operations whose removal from behind another delays nothing and breaks no window."""
    n = len(processing)
    removable, longest = np.ones(n, dtype=np.bool_), np.zeros(n, dtype=np.int64)
    for before in range(n):
        for after in range(n):
            longest[before] = max(longest[before], gap[before, after] * (after != before))
    for via in range(n):
        onward = gap[via, :n].min()
        for before in range(n):
            if before == via:
                continue
            detour = gap[before, via] + processing[via]
            removable[via] &= gap[before, n] <= max(detour + gap[via, n], margin[before])
            for after in range(n if detour + onward < longest[before] else 0):
                if after != before and after != via:
                    removable[via] &= gap[before, after] <= detour + gap[via, after]
            if not removable[via]:
                break
    return removable
