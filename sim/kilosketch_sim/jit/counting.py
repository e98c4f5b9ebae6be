"""A CountSketch's own kernels, compiled, over arrays of items."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kilosketch._core.fixed import MASK29
from kilosketch._counting.countsketch_kernels import query, update

from .compiler import compiled

MOST_COUNT = MASK29


def _visit(s: Any, items: Any, counts: Any, write: bool) -> None:
    for at in range(len(items)):
        if write:
            update(s, items[at], counts[at])
        else:
            counts[at] = query(s, items[at])


def checked_ids(items: ArrayLike) -> NDArray[np.int64]:
    ids = np.array(items, np.int64)
    if (ids >> 26).any():
        raise ValueError("id must be an integer from 0 to 67108863")
    return ids


def update_many(sketch: Any, items: ArrayLike, counts: ArrayLike = 1) -> None:
    """`sketch.update` for each item in turn, bit for bit."""
    ids = checked_ids(items)
    deltas = np.zeros_like(ids) + np.asarray(counts, np.int64)
    if (np.abs(deltas) > MOST_COUNT).any():
        raise ValueError(f"count must be an integer from {-MOST_COUNT} to {MOST_COUNT}")
    compiled(_visit)(sketch._s, ids, deltas, True)


def query_many(sketch: Any, items: ArrayLike) -> NDArray[np.int64]:
    ids = checked_ids(items)
    estimates = np.zeros_like(ids)
    compiled(_visit)(sketch._s, ids, estimates, False)
    return estimates


def noise(sketch: Any) -> float:
    """The root mean square of the error of `query`, as random ids show it: few were ever seen."""
    estimates = query_many(sketch, np.random.default_rng(0).integers(1 << 26, size=1 << 14))
    return float(np.sqrt(np.mean(estimates.astype(np.float64) ** 2)))
