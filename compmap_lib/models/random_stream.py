"""Random numbers by name."""

import zlib
from typing import Any, NamedTuple

import numpy as np


class RandomStream(NamedTuple):
    """One row of numbers for each draw. Equal names give equal numbers, whatever else is drawn."""

    key: tuple[int, ...]
    draws: int

    def of(self, *names: Any) -> "RandomStream":
        texts = (name if isinstance(name, bytes) else str(name).encode() for name in names)
        return RandomStream((*self.key, *map(zlib.crc32, texts)), self.draws)

    def normal(self, *columns: int) -> np.ndarray:
        return np.random.default_rng(self.key).standard_normal((self.draws, *columns))

    def uniform(self) -> np.ndarray:
        return np.random.default_rng(self.key).random(self.draws)
