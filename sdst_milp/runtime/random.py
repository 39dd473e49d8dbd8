"""Seeded random numbers for kernels, with the generator's state in an array."""

import numpy as np
from numpy.typing import NDArray

from .kernel import inlined, int64

Random = NDArray[np.uint64]


def random_state(*seeds: int) -> Random:
    return np.asarray(np.random.SeedSequence(seeds).generate_state(1, np.uint64), dtype=np.uint64)


@inlined
def _random_bits(state: Random) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def below(state: Random, count: int) -> int:
    """A uniform integer from 0 to count - 1."""
    return int64(((_random_bits(state) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))


@inlined
def uniform(state: Random) -> float:
    """A uniform number in (0, 1]."""
    return (int64(_random_bits(state) >> np.uint64(11)) + 1) / 2.0**53


@inlined
def shuffle(items: NDArray[np.int64], state: Random) -> None:
    for position in range(1, len(items)):
        other = below(state, position + 1)
        items[position], items[other] = items[other], items[position]
