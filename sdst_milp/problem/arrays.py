"""The array types of the integer problem, and its two sentinels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.kernel import inlined

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Sequences = list[list[int]]
"""For each machine, its operations in running order."""

FORBIDDEN = -1
"""The processing time on an ineligible machine, and the time of a forbidden changeover."""
INF = 2**60
"""Later than any schedule ends: an absent due date or deadline. A few can be added safely."""


class Setups(NamedTuple):
    """All tables, family-sized, in one array.

    The setup from operation i to j on machine k is times[row[k, i] + column[k, j]]. The index
    after the last operation is the idle machine: from it lead initial setups, to it teardowns.
    """

    times: Ints
    row: Ints
    column: Ints


@inlined
def setup_between(setups: Setups, machine: int, before: int, after: int) -> int:
    """The setup time between two operations on a machine, for kernels."""
    return setups.times[setups.row[machine, before] + setups.column[machine, after]]


def split_by_machine(order: Ints, machine_of: Ints, n_machines: int) -> Sequences:
    """Machine sequences from the operations in the order in which they were placed."""
    return [order[machine_of[order] == k].tolist() for k in range(n_machines)]
