"""The K keys of highest rank, as a binary min-heap with an index, in arrays, for compiled code."""

from typing import Any, NamedTuple

import numpy as np

NOBODY = -1


class Heap(NamedTuple):
    """Always full: it starts as K places held by `NOBODY`, at a rank of -1. The least is at 0."""

    keys: Any
    ranks: Any
    places: Any
    """For each key its place, or -1. One more at the end takes the writes for `NOBODY`."""


def empty_heap(capacity: int, keys: int) -> Heap:
    if capacity < 1:
        raise ValueError("the budget is too small for a single weight")
    return Heap(np.full(capacity, NOBODY), np.full(capacity, -1.0), np.full(keys + 1, -1))


def put(heap: Heap, place: int, key: int, rank: float) -> None:
    """Overwrite a place, and move the key up or down to where its rank belongs."""
    keys, ranks, places = heap
    places[keys[place]] = -1
    while True:
        other = (place - 1) >> 1
        if place == 0 or ranks[other] <= rank:
            other = 2 * place + 1
            if other + 1 < len(keys) and ranks[other + 1] < ranks[other]:
                other += 1
            if other >= len(keys) or ranks[other] >= rank:
                break
        keys[place], ranks[place] = keys[other], ranks[other]
        places[keys[place]] = place
        place = other
    keys[place], ranks[place], places[key] = key, rank, place
