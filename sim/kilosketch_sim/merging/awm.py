"""The average of Active-Set Weight-Median sketches."""

from collections import defaultdict

import numpy as np

from kilosketch._linear.active_set import entries
from kilosketch._linear.buckets import (
    CELL_BITS,
    CELL_ZERO,
    CELLS,
    COARSEST_TAIL,
    ENTRIES,
    FLOORS,
    PRESSURE,
    TAIL,
    WAYS,
)

from .fleet import Fleet, heaviest, octaves_to_fit, stored, words


def average(fleet: Fleet) -> None:
    """Average the tails. Then each bucket keeps the four heaviest ids that any model had active.

    Where an id is not active, its weight is the tail's estimate. An id that loses its entry has
    its weight put in the tail.
    """
    s, b = fleet.s, np.frombuffer(fleet.merged._b, np.uint8)
    count, first, bits = s[ENTRIES], s[CELLS], s[CELL_BITS] + 1
    worn = s[FLOORS] != count
    steps = [unit * 2**tail for unit, tail in zip(fleet.units, fleet.field(TAIL), strict=True)]
    tails = [
        (np.frombuffer(model._b, np.uint8)[first:] - float(CELL_ZERO)) * step
        for model, step in zip(fleet.models, steps, strict=True)
    ]
    tail = fleet.mean(tails)

    # For each (id, place): the share of its weight that is in entries, and the whole.
    active: defaultdict[tuple[int, int], float] = defaultdict(float)
    wear: defaultdict[tuple[int, int], float] = defaultdict(float)
    buckets: defaultdict[int, dict[tuple[int, int], float]] = defaultdict(dict)
    held = fleet.cells(count, 2 * count)
    for model, share, weights, own in zip(fleet.models, fleet.shares, held, tails, strict=True):
        for slot, feature, place in entries(model):
            key, sign, bucket = (feature, place), 1 - 2 * (place & 1), buckets[place >> bits]
            active[key] += share * weights[slot]
            wear[key] += share * model._b[count + slot] if worn else 0
            bucket.setdefault(key, sign * tail[place >> 1])
            bucket[key] += share * (weights[slot] - sign * own[place >> 1])

    h, weights = words(fleet.merged), np.zeros(count)
    h[:count] = b[:first] = 0
    for number, bucket in buckets.items():
        for slot, key in enumerate(heaviest(bucket, WAYS), WAYS * number):
            h[slot], b[slot], weights[slot] = key[0] & 0xFFFF, key[0] >> 16 & 0xFF, bucket[key]
            if worn:
                b[count + slot] = round(wear[key])
            del active[key]
    for (_, place), weight in active.items():
        tail[place >> 1] += -weight if place & 1 else weight

    unit = fleet.rescale(weights)
    h[count:] = stored(weights, unit)
    usual = octaves_to_fit(np.array(steps), unit, 1)
    s[TAIL] = min(octaves_to_fit(tail, unit, 127), usual, COARSEST_TAIL)
    b[first:] = np.rint(tail / (unit * 2 ** s[TAIL])).clip(-127, 127) + CELL_ZERO
    s[PRESSURE] = 0
