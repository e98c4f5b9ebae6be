"""What the analyses are measured against, in float64. Items are numbered densely from 0."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit.compiler import compiled
from .heap import Heap, empty_heap, put

Items = NDArray[np.int64]
Floats = NDArray[np.float64]


def _descend(weights: Any, items: Any, first: Any, rate: float, bias: float) -> None:
    for at in range(len(items)):
        weights[items[at]] += rate * (first[at] - 1 / (1 + math.exp(-weights[items[at]] - bias)))


def uncompressed(items: Items, first: NDArray[np.bool_], rate: float) -> Floats:
    """Logistic regression on 1-sparse examples, with a weight for every item.

    Its bias is the streams' true log odds, as if they were known from the start.
    """
    weights = np.zeros(items.max() + 1)
    bias = math.log(np.count_nonzero(first) / np.count_nonzero(~first))
    compiled(_descend)(weights, items, first.astype(np.float64), rate, bias)
    return weights


def _count_pairs(table: Any, cells: Any, heap: Heap, items: Any, first: Any, odds: float) -> None:
    for at in range(len(items)):
        item = items[at]
        ones = others = math.inf
        for cell in cells[item]:
            table[cell, first[at]] += 1
            ones = min(ones, table[cell, 1])
            others = min(others, table[cell, 0])
        rank = abs(math.log((ones + 1) / (others + 1)) - odds)
        if heap.places[item] >= 0:
            put(heap, heap.places[item], item, rank)
        elif rank > heap.ranks[0]:
            put(heap, 0, item, rank)


def paired_count_min(
    items: Items, first: NDArray[np.bool_], budget: int, k: int, depth: int, seed: int
) -> Items:
    """The k items whose ratio between two Count-Min sketches is furthest from the streams' own.

    Cormode and Muthukrishnan, "What's New: Finding Significant Differences in Network Data
    Streams", as the Weight-Median paper uses it. A counter costs 4 bytes and a place in the heap
    8. The hash functions and the heap's index are free.
    """
    width = (budget - 8 * k) // (8 * depth)
    if width < 1:
        raise ValueError("the heap leaves no room for the sketches")
    cells = np.random.default_rng(seed).integers(width, size=(items.max() + 1, depth))
    heap = empty_heap(k, len(cells))
    odds = math.log(np.count_nonzero(first) / np.count_nonzero(~first))
    table = np.zeros((depth * width, 2))
    cells += width * np.arange(depth)
    compiled(_count_pairs)(table, cells, heap, items, first.astype(np.int64), odds)
    return np.asarray(heap.keys[heap.keys >= 0])
