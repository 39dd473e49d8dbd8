"""Orders the cells of a factorial grid so that any first few are a balanced sample."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .rows import digest

Cell = tuple[int, ...]


def even_cells(sizes: Sequence[int]) -> Iterator[Cell]:
    """Yield every cell of a grid, which has `sizes[i]` levels of factor i.

    The next cell is the one whose levels, and then pairs of levels, have been used least.
    """
    # Ties go by a hash, which no release of a random number library can change.
    cells = sorted(itertools.product(*map(range, sizes)), key=digest)
    levels = np.array(cells, dtype=np.int64).reshape(len(cells), len(sizes))
    level_use, pair_use = np.zeros(len(cells)), np.zeros(len(cells))
    for _ in cells:
        least_used = np.flatnonzero(level_use == level_use.min())
        chosen = least_used[pair_use[least_used].argmin()]
        shared = (levels == levels[chosen]).sum(axis=1)
        level_use += shared
        pair_use += shared * (shared - 1) // 2
        level_use[chosen] = np.inf
        yield cells[chosen]
