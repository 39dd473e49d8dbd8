"""What a method hands in. Only the evaluator turns it into a value."""

from collections.abc import Sequence
from typing import NamedTuple


class Solution(NamedTuple):
    """Machine sequences and, where those do not fix them, the times.

    The times are by operation. Without them, everything begins as early as it can.
    """

    sequences: Sequence[Sequence[int]]
    rejected: Sequence[int] = ()  # the jobs that are left out
    setup_start: Sequence[int] | None = None
    start: Sequence[int] | None = None
