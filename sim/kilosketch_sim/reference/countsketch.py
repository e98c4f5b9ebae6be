"""The CountSketch of Larsen, Pagh and Tětek (section 1.1), in float64."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


class ReferenceCountSketch:
    """Its hash functions are tables: `columns[i, j]` is h_i(j), and `signs[i, j]` is g_i(j)."""

    def __init__(self, columns: ArrayLike, signs: ArrayLike, width: int) -> None:
        self.columns = np.asarray(columns)
        self.signs = np.asarray(signs)
        self.table = np.zeros((len(self.columns), width))
        self._rows = np.arange(len(self.columns))[:, None]

    @classmethod
    def random(cls, rows: int, width: int, items: int, seed: int) -> Self:
        """With fully independent hash functions."""
        rng = np.random.default_rng(seed)
        shape = (rows, items)
        return cls(rng.integers(width, size=shape), rng.choice([-1, 1], size=shape), width)

    def update(self, items: NDArray[np.int64], deltas: ArrayLike) -> None:
        where = (self._rows, self.columns[:, items])
        np.add.at(self.table, where, self.signs[:, items] * np.asarray(deltas))

    def query(self, items: NDArray[np.int64]) -> NDArray[np.float64]:
        estimates = self.signs[:, items] * self.table[self._rows, self.columns[:, items]]
        return np.median(estimates, axis=0)

    def inner(self, other: Self) -> float:
        return float(np.median((self.table * other.table).sum(axis=1)))
