"""How large a sum a `TensorHeavyHitters` can show for a product that never occurred."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from kilosketch._tensors.settings import tensor_settings, whole_blocks

# `top` picks from about a thousand candidates, so noise passes for a find in about 1 list in 20.
_TRIALS = 20_000


def _orderings(product: Sequence[int]) -> int:
    repeats = Counter(product).values()
    return math.factorial(len(product)) // math.prod(map(math.factorial, repeats))


def _largest_by_chance(blocks: Any, readings: int) -> float:
    """Each trial reads every block at random, and takes a query's mean of the middle half."""
    random = np.random.default_rng(0)
    signed = np.hstack([blocks, -blocks]).astype(np.float32)
    found = np.hstack([random.choice(cells, (_TRIALS, readings)) for cells in signed])
    found.sort(axis=1)
    cut = found.shape[1] // 4
    return float(np.abs(found[:, cut : found.shape[1] - cut].mean(axis=1, dtype=float)).max())


def noise_of(sketch: Any, products: Sequence[Sequence[int]]) -> list[float]:
    """For each product, the size up to which its sum may be made of other products' collisions."""
    cells, unit = whole_blocks(sketch)
    symmetric = tensor_settings(sketch)["symmetric"]
    readings = [_orderings(product) if symmetric else 1 for product in products]
    levels = {count: unit * _largest_by_chance(np.array(cells), count) for count in set(readings)}
    return [levels[count] for count in readings]
