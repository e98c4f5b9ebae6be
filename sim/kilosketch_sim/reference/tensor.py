"""Section 4 of Mahankali and Woodruff, "Linear and Kernel Classification in the Streaming Model".

An outer product is an array with a row for each factor.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Index = tuple[int, ...]


@dataclass
class RecursiveSketch:
    """The sketch of Ahle et al. on a chain. Its hashes are tables, by block and then by mode."""

    cells: Integers
    """[block, mode, index]: the cell in a leaf's CountSketch."""
    signs: Integers
    """[block, mode, index]: the sign there."""
    flips: Integers
    """[block, mode, cell]: the sign that a node gives to what comes from below."""

    @classmethod
    def random(cls, blocks: int, order: int, size: int, width: int, seed: int) -> Self:
        rng = np.random.default_rng(seed)
        leaves, nodes = (blocks, order, size), (blocks, order, width)
        cells = rng.integers(width, size=leaves)
        return cls(cells, rng.choice([-1, 1], leaves), rng.choice([-1, 1], nodes))

    def _node(self, mode: int, factor: Floats, below: Floats) -> Floats:
        """A TensorSketch of the factor and what is below it, from its definition."""
        out = np.zeros_like(below)
        blocks, width = np.arange(len(below))[:, None], below.shape[1]
        for index in np.flatnonzero(factor):
            cell, sign = self.cells[:, mode, index, None], self.signs[:, mode, index, None]
            out[blocks, cell ^ np.arange(width)] += (
                factor[index] * sign * self.flips[:, mode] * below
            )
        return out

    def _unit(self) -> Floats:
        return np.eye(1, self.flips.shape[2]).repeat(len(self.flips), axis=0)

    def product(self, factors: Floats) -> Floats:
        """Each block's sketch of the outer product of some factors."""
        sketch = self._unit()
        for mode in reversed(range(len(factors))):
            sketch = self._node(mode, factors[mode], sketch)
        return sketch

    def series(self, x: Floats, coefficients: Sequence[float]) -> Floats:
        """The sketch of a_1 x, a_2 x ⊗ x, ... as one vector, term by term."""
        terms = [a * self.product(np.tile(x, (k, 1))) for k, a in enumerate(coefficients, 1)]
        return np.asarray(np.sum(terms, axis=0))

    def read(self, table: Floats, index: Index) -> Floats:
        """Each block's estimate of one entry."""
        units = np.zeros((len(index), self.cells.shape[2]))
        units[range(len(index)), index] = 1
        return np.asarray((table * self.product(units)).sum(axis=1))


def series(kernel: str, gamma: float, x: Floats, terms: int = 5) -> list[float]:
    """a_1, a_2, ... such that the features a_k x^⊗k, with a constant, give the kernel."""
    if kernel == "gaussian":
        fall = math.exp(-gamma * x @ x)
        return [fall * math.sqrt((2 * gamma) ** k / math.factorial(k)) for k in range(1, terms + 1)]
    degree = int(kernel.removeprefix("poly:"))
    return [math.sqrt(math.comb(degree, k) * gamma**k) for k in range(1, degree + 1)]


class SketchedClassifier:
    """Algorithm 2 with logistic loss and a bias, on sketches of `shape`: blocks by cells."""

    def __init__(self, shape: tuple[int, int], rate: float, l2: float = 0) -> None:
        self.table = np.zeros(shape)
        self.bias = 0.0
        self._rate, self._l2, self._seen = rate, l2, 0

    def margin(self, sketched: Floats) -> float:
        return float((self.table * sketched).sum(axis=1).mean() + self.bias)

    def learn(self, sketched: Floats, sign: int) -> float:
        """Returns the margin before the step."""
        margin = self.margin(sketched)
        self._seen += 1
        rate = self._rate / (1 + self._rate * self._l2 * self._seen)
        step = rate * sign * expit(-sign * margin)
        self.table = (1 - rate * self._l2) * self.table + step * sketched
        self.bias += step
        return margin


class HeavyHitters:
    """Algorithm 3 with random tables, where each OneModeSketch is read in full."""

    def __init__(self, order: int, size: int, width: int, blocks: int, seed: int = 0) -> None:
        self.order, self.size = order, size
        kept = [(mode,) for mode in range(order)] + [(*range(i),) for i in range(2, order + 1)]
        self._sketches = {
            modes: RecursiveSketch.random(blocks, len(modes), size, width, seed * 16 + at)
            for at, modes in enumerate(kept)
        }
        rng = np.random.default_rng([seed, 1])
        self._compress = {modes: rng.normal(size=(blocks, order, size)) for modes in kept}
        self._tables = {modes: np.zeros((blocks, width)) for modes in kept}

    def update(self, factors: Floats, weight: float = 1) -> None:
        for modes, sketch in self._sketches.items():
            others = np.delete((self._compress[modes] * factors).sum(axis=2), modes, axis=1)
            sketched = sketch.product(factors[list(modes)])
            self._tables[modes] += weight * others.prod(axis=1, keepdims=True) * sketched

    def _read(self, modes: Index, index: Index) -> Floats:
        return self._sketches[modes].read(self._tables[modes], index)

    def query(self, index: Index) -> float:
        return float(np.median(self._read((*range(self.order),), index)))

    def _best(self, modes: Index, candidates: Sequence[Index], most: int) -> list[Index]:
        return sorted(candidates, key=lambda one: -np.median(abs(self._read(modes, one))))[:most]

    def top(self, k: int, symmetric: bool = False) -> list[tuple[Index, float]]:
        """With `symmetric`, an entry is the mean of its reorderings, which count once."""
        most = k * (math.factorial(self.order) if symmetric else 2)
        every = [(at,) for at in range(self.size)]
        found = self._best((0,), every, most)
        for mode in range(1, self.order):
            heavy = self._best((mode,), every, most)
            found = self._best((*range(mode + 1),), [a + b for a in found for b in heavy], most)
        values = {
            one: float(np.mean([*map(self.query, permutations(one) if symmetric else [one])]))
            for one in ({(*sorted(one),) for one in found} if symmetric else found)
        }
        return sorted(values.items(), key=lambda pair: -abs(pair[1]))[:k]
