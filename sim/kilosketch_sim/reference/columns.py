"""The sketching matrices of the point-query methods, held whole as tables."""

from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .online import Floats


@dataclass(frozen=True)
class Columns:
    """R, whose column i is `signs[i] / sqrt(depth)` in the cells `places[i]`: one in each row."""

    places: NDArray[np.int64]
    """Columns by rows: a number from 0 to `width` - 1."""
    signs: Floats
    width: int

    @property
    def depth(self) -> int:
        return int(self.places.shape[1])

    def sparse(self) -> Any:
        """R itself, as a `scipy.sparse.csc_array`."""
        from scipy.sparse import csc_array

        cells = self.places + self.width * np.arange(self.depth)
        starts = self.depth * np.arange(len(cells) + 1)
        entries = self.signs.ravel() / np.sqrt(self.depth)
        return csc_array((entries, cells.ravel(), starts), (self.depth * self.width, len(cells)))


def random_columns(count: int, depth: int, width: int, seed: int = 1) -> Columns:
    """A CountSketch matrix from fully random hashes. Scaled, it is Kane and Nelson's sparse JL."""
    random = np.random.default_rng(seed)
    shape = count, depth
    places = random.integers(width, size=shape)
    return Columns(places, random.choice(np.array([-1.0, 1.0]), shape), width)


def reed_solomon_columns(ids: Any, depth: int, prime: int) -> Columns:
    """Column i is the graph of a polynomial over GF(prime), whose coefficients are i's digits.

    Two polynomials of degree r agree at r points at most, so the coherence is r / depth. That
    holds for any signs, and these are all +1.
    """
    if not 1 <= depth <= prime or prime < 2:
        raise ValueError("depth must be from 1 to the prime")
    rest = np.array(ids, np.int64)
    places = np.zeros((len(rest), depth), np.int64)
    power = 0
    while rest.any():
        rest, digit = np.divmod(rest, prime)
        places += np.outer(digit, [comb(row, power) % prime for row in range(depth)])
        power += 1
    return Columns(places % prime, np.ones(places.shape), prime)
