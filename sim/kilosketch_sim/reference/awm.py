"""The Active-Set Weight-Median sketch as printed, at depth 1.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", Algorithm 2.
Its last sketch update is printed without the minus sign, which is restored here. Depth 1 is what
the paper found best at every budget (Table 2). The hash functions are fully random tables.
"""

from typing import Any

import numpy as np

from ..jit.matrix import Matrix
from .heap import NOBODY, empty_heap, put
from .online import Fit, descend, key_count


def random_hashes(keys: int, width: int, seed: int) -> tuple[Any, Any]:
    """A bucket and a sign for each key."""
    if width < 1:
        raise ValueError("the budget is too small for a single bucket")
    random = np.random.default_rng(seed)
    return random.integers(width, size=keys), random.choice([-1.0, 1.0], size=keys)


def _predict(state: Any, keys: Any, x: Any) -> float:
    heap, active, z, bucket, sign, _ = state
    places = heap.places
    tau = 0.0
    for at in range(len(keys)):
        i = keys[at]
        tau += x[at] * (active[i] if places[i] >= 0 else sign[i] * z[bucket[i]])
    return tau


def _update(state: Any, keys: Any, x: Any, step: float) -> None:
    heap, active, z, bucket, sign, in_heap = state
    held, sizes, places = heap
    for at in range(len(keys)):
        i = keys[at]
        in_heap[at] = places[i] >= 0
        if in_heap[at]:
            active[i] += step * x[at]
            put(heap, places[i], i, abs(active[i]))
    for at in range(len(keys)):
        i = keys[at]
        if in_heap[at]:
            continue
        if places[i] >= 0:  # twice in this example, and it has just moved in
            active[i] += step * x[at]
            put(heap, places[i], i, abs(active[i]))
            continue
        estimate = sign[i] * z[bucket[i]] + step * x[at]
        if abs(estimate) > sizes[0]:
            least = held[0]
            active[i] = estimate
            put(heap, 0, i, abs(estimate))
            if least != NOBODY:
                query = sign[least] * z[bucket[least]]
                z[bucket[least]] += sign[least] * (active[least] - query)
        else:
            z[bucket[i]] += sign[i] * step * x[at]


def awm(
    matrix: Matrix,
    heap: int,
    width: int,
    rate: float,
    l2: float = 0,
    loss: str = "logistic",
    seed: int = 1,
) -> Fit:
    """An active set of `heap` weights over `width` buckets. Its weights are the active set's."""
    keys = key_count(matrix)
    held, active = empty_heap(heap, keys), np.zeros(keys)
    bucket, sign = random_hashes(keys, width, seed)
    in_heap = np.empty(np.diff(matrix.starts).max(initial=0), np.bool_)
    state = held, active, np.zeros(width), bucket, sign, in_heap
    return descend(
        matrix, (_predict, _update), state, lambda: active * (held.places[:-1] >= 0), rate, l2, loss
    )
