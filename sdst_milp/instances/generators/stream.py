"""Random numbers that depend on a key alone, not on the version of Python or numpy."""

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Stream:
    """A source of random numbers for one instance.

    Each named quantity reads its own SHAKE-256 output, so the order of the draws does not matter.
    """

    def __init__(self, *key: Any) -> None:
        self._key = key

    def uniform(self, quantity: str, *shape: int) -> NDArray[np.float64]:
        """Numbers in [0, 1)."""
        key = json.dumps([*self._key, quantity], sort_keys=True).encode()
        words = np.frombuffer(hashlib.shake_256(key).digest(8 * int(np.prod(shape))), dtype="<u8")
        return (words >> np.uint64(11)).reshape(shape) / 2.0**53

    def integers(self, quantity: str, least: int, most: float, *shape: int) -> NDArray[np.int64]:
        """Whole numbers from `least` to `most`; just `least` if that range is empty."""
        count = max(int(most + 1e-9) - least + 1, 1)  # 0.6 * 5 may fall a hair short of 3
        return least + (self.uniform(quantity, *shape) * count).astype(np.int64)

    def matrix(self, quantity: str, least: int, most: float, size: int) -> NDArray[np.int64]:
        """A square of whole numbers with a zero diagonal."""
        square = self.integers(quantity, least, most, size, size)
        np.fill_diagonal(square, 0)
        return square
