"""The limited-memory methods that the Weight-Median paper compares with.

Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams", section 3.1 and
appendix B. All but hashing keep K weights in a heap and treat the rest as 0: they differ in what
ranks a feature. Tables indexed by key only simulate that heap, and hold 0 for what is not in it.
"""

from typing import Any

import numpy as np

from ..jit.matrix import Matrix
from .awm import random_hashes
from .heap import NOBODY, Heap, empty_heap, put
from .online import Fit, Floats, descend, key_count
from .sgd import dot


def _predict(state: Any, keys: Any, x: Any) -> float:
    return dot(state[0], keys, x)


def _replace_least(w: Floats, heap: Heap, key: int, rank: float) -> None:
    if heap.keys[0] != NOBODY:
        w[heap.keys[0]] = 0
    put(heap, 0, key, rank)


def _truncate(state: Any, keys: Any, x: Any, step: float) -> None:
    """Algorithms 3 and 4: a full step, and then only the K of highest |weight| * luck stay."""
    w, heap, luck, random, sampled = state
    _, ranks, places = heap
    for at in range(len(keys)):
        w[keys[at]] += step * x[at]
    for i in keys:
        if places[i] >= 0:
            put(heap, places[i], i, abs(w[i]) * luck[i])
    for i in keys:
        if places[i] < 0 and w[i]:
            if sampled:
                luck[i] = 1 / random.standard_exponential()
            if abs(w[i]) * luck[i] > ranks[0]:
                _replace_least(w, heap, i, abs(w[i]) * luck[i])
            else:
                w[i] = 0


def truncation(
    matrix: Matrix,
    size: int,
    rate: float,
    l2: float = 0,
    loss: str = "logistic",
    seed: int | None = None,
) -> Fit:
    """Keep the `size` heaviest weights, or with a seed a sample drawn in proportion to weight.

    Algorithm 4 ranks by r^(1/|w|), for an r drawn uniformly on entry. That is the order of
    |w| / -ln r, which does not underflow.
    """
    keys = key_count(matrix)
    w, random = np.zeros(keys), np.random.default_rng(seed or 0)
    state = w, empty_heap(size, keys), np.ones(keys), random, seed is not None
    return descend(matrix, (_predict, _truncate), state, lambda: w, rate, l2, loss)


def _step_held(w: Floats, places: Any, keys: Any, x: Any, step: float) -> None:
    for at in range(len(keys)):
        if places[keys[at]] >= 0:
            w[keys[at]] += step * x[at]


def _count_min(state: Any, keys: Any, x: Any, step: float) -> None:
    w, heap, counts, buckets = state
    _, ranks, places = heap
    for i in keys:
        count = np.inf
        for row in range(buckets.shape[1]):
            counts[buckets[i, row]] += 1
            count = min(count, counts[buckets[i, row]])
        if places[i] >= 0:
            put(heap, places[i], i, count)
        elif count > ranks[0]:
            _replace_least(w, heap, i, count)
    _step_held(w, places, keys, x, step)


def count_min(
    matrix: Matrix,
    size: int,
    width: int,
    depth: int,
    rate: float,
    l2: float = 0,
    loss: str = "logistic",
    seed: int = 1,
) -> Fit:
    """Weights for the `size` features that a Count-Min sketch finds most frequent."""
    keys = key_count(matrix)
    buckets = random_hashes(keys * depth, width, seed)[0].reshape(keys, depth)
    w = np.zeros(keys)
    state = w, empty_heap(size, keys), np.zeros(depth * width), buckets + width * np.arange(depth)
    return descend(matrix, (_predict, _count_min), state, lambda: w, rate, l2, loss)


def _space_saving(state: Any, keys: Any, x: Any, step: float) -> None:
    w, heap, random = state
    _, counts, places = heap
    newcomer, missing = NOBODY, 0
    for i in keys:
        if places[i] >= 0:
            put(heap, places[i], i, counts[places[i]] + 1)
        elif counts[0] < 0:
            _replace_least(w, heap, i, 1.0)
        else:
            missing += 1
            if random.random() * missing < 1:
                newcomer = i
    if newcomer != NOBODY:
        _replace_least(w, heap, newcomer, counts[0] + 1)
    _step_held(w, places, keys, x, step)


def space_saving(
    matrix: Matrix, size: int, rate: float, l2: float = 0, loss: str = "logistic", seed: int = 1
) -> Fit:
    """Weights for the `size` features that Space-Saving finds most frequent.

    Of a row's features that it does not hold, one drawn at random replaces the rarest. If they
    all did, each long row would turn a small table over, and nothing would be learned.
    """
    keys = key_count(matrix)
    w = np.zeros(keys)
    state = w, empty_heap(size, keys), np.random.default_rng(seed)
    return descend(matrix, (_predict, _space_saving), state, lambda: w, rate, l2, loss)


def _predict_hashed(state: Any, keys: Any, x: Any) -> float:
    z, bucket, sign = state
    tau = 0.0
    for at in range(len(keys)):
        tau += sign[keys[at]] * z[bucket[keys[at]]] * x[at]
    return tau


def _update_hashed(state: Any, keys: Any, x: Any, step: float) -> None:
    z, bucket, sign = state
    for at in range(len(keys)):
        z[bucket[keys[at]]] += sign[keys[at]] * step * x[at]


def hashing(
    matrix: Matrix, width: int, rate: float, l2: float = 0, loss: str = "logistic", seed: int = 1
) -> Fit:
    """Feature hashing. It stores no ids, so its estimates are of every id in the matrix."""
    bucket, sign = random_hashes(key_count(matrix), width, seed)
    z = np.zeros(width)
    method = _predict_hashed, _update_hashed
    return descend(matrix, method, (z, bucket, sign), lambda: sign * z[bucket], rate, l2, loss)
