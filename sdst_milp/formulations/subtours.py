"""Finds the subtour cuts that a fractional solution violates."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..problem.arrays import Bools, Floats, Ints
from ..runtime.kernel import kernel

_VIOLATION = 1e-3
_LARGEST_MINIMUM_CUT = 800  # nodes after shrinking; the search is cubic


def violated_sets(n: int, tails: Ints, heads: Ints, values: Floats) -> Bools:
    """Find sets of nodes that less than one unit of flow leaves. Each is a row of the result."""
    used = values > 1e-7
    support = coo_array((values[used], (tails[used], heads[used])), shape=(n, n)).tocsr()
    edges = (support + support.T).tocoo()
    count, label = connected_components(edges, directed=False)
    if count > 1:
        return np.asarray(label == np.arange(count)[:, None])
    # Joining the ends of an edge of weight 1 or more loses no violated cut (Padberg and Rinaldi).
    count, label = connected_components(edges >= 1 - 1e-7, directed=False)
    if count > _LARGEST_MINIMUM_CUT:
        return np.zeros((0, n), dtype=bool)
    weights = np.zeros((count, count))
    np.add.at(weights, (label[edges.row], label[edges.col]), edges.data)
    np.fill_diagonal(weights, 0)
    lone = np.eye(count, dtype=bool)[(weights.sum(axis=1) < 2 - _VIOLATION) & (count > 1)]
    return np.vstack([lone, _light_cuts(weights, 2 - _VIOLATION)])[:, label]


@kernel
def _light_cuts(weights: Floats, limit: float) -> Bools:
    """The cut of each phase of Stoer and Wagner's algorithm that weighs less than `limit`."""
    n = len(weights)
    owner, cuts, found = np.arange(n), np.zeros((n, n), dtype=np.bool_), 0
    for remaining in range(n, 1, -1):
        attachment = np.zeros(n)
        waiting = owner == np.arange(n)
        before = last = -1
        for _ in range(remaining):
            before, last = last, -1
            for node in range(n):
                if waiting[node] and (last < 0 or attachment[node] > attachment[last]):
                    last = node
            waiting[last] = False
            for node in range(n):
                if waiting[node]:
                    attachment[node] += weights[last, node]
        for node in range(n):
            cuts[found, node] = owner[node] == last
            if owner[node] == last:
                owner[node] = before
            weights[before, node] += weights[last, node]
            weights[node, before] = weights[before, node]
        if attachment[last] < limit:
            found += 1
    return cuts[:found]
