"""The average of Active-Set Weight-Median sketches."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kilosketch._core.fixed import ZERO
from kilosketch._linear.active_set import entries, owner_of
from kilosketch._linear.awm_step import worth_of
from kilosketch._linear.buckets import (
    CELL_WEAR,
    CELL_ZERO,
    CELLS,
    COARSEST_TAIL,
    ENTRIES,
    FLOORS,
    LARGEST_CELL,
    OWNERS,
    PRESSURE,
    TAIL,
    WAYS,
    bucket_of,
    cell_wear_at,
    extra_of,
    has_wear,
    owner_at,
    wear_at,
)

from .fleet import Fleet, Floats, MergeError, heaviest, octaves_to_fit, stored, words

_CELL_TRUST = 1 / 3  # a cell's precision over an entry's: most of a cell is other features' weight


class _Key(NamedTuple):
    feature: int
    place: int
    vector: int

    @property
    def sign(self) -> int:
        return -1 if self.place & 1 else 1


@dataclass
class _Held:
    """Sums over the models that have an entry for a key, each term times the model's share."""

    share: float = 0
    weight: float = 0
    cell: float = 0
    """What their tails say of it."""
    wear: float = 0


def check_hashes(models: Sequence[Any]) -> None:
    """Equal seeds give equal hashes only within one format."""
    for other, model in enumerate(models):
        if model._version() != models[0]._version():
            raise MergeError(
                f"they have formats {models[0]._version()} and {model._version()}, which hash "
                "features differently: a model keeps the format of the release that made it",
                other,
            )


def _octets(model: Any) -> NDArray[np.uint8]:
    return np.frombuffer(model._b, np.uint8)


def _gather(fleet: Fleet, tails: list[Floats]) -> dict[_Key, _Held]:
    s = fleet.s
    worn = has_wear(s, extra_of(s))
    held: defaultdict[_Key, _Held] = defaultdict(_Held)
    all_weights = fleet.cells(s[ENTRIES], 2 * s[ENTRIES])
    for model, share, weights, tail in zip(
        fleet.models, fleet.shares, all_weights, tails, strict=True
    ):
        for entry, feature, place in entries(model):
            key = _Key(feature, place, owner_of(model, entry))
            sums = held[key]
            sums.share += share
            sums.weight += share * weights[entry]
            sums.cell += share * key.sign * tail[place >> 1]
            sums.wear += share * model._b[wear_at(s, entry)] if worn else 0
    return held


def _estimate(sums: _Held, cell: float, trust: float) -> float:
    """A key's weight in the average. `cell` is what the mean of all the tails says of it."""
    return (sums.weight + trust * (cell - sums.cell)) / (sums.share + trust * (1 - sums.share))


def _seat(fleet: Fleet, key: _Key, entry: int, wear: float) -> None:
    s, b, extra = fleet.s, fleet.merged._b, extra_of(fleet.s)
    fleet.merged._h[entry], b[entry] = key.feature & 0xFFFF, key.feature >> 16 & 0xFF
    if has_wear(s, extra):
        b[wear_at(s, entry)] = round(wear)
    if extra == OWNERS:
        b[owner_at(s, entry)] = key.vector


def _keepers(fleet: Fleet, bucket: dict[_Key, float], uses: dict[_Key, float]) -> list[_Key]:
    """The keys of a bucket that would cost the most to drop."""
    finest, extra = ZERO / min(fleet.units), extra_of(fleet.s)
    worths = {key: worth_of(fleet.s, round(one * finest), extra) for key, one in bucket.items()}
    return heaviest({key: worth * uses.get(key, 1) for key, worth in worths.items()}, WAYS)


def average(fleet: Fleet, to_predict: bool = False) -> None:
    """Average the tails. Then each bucket keeps the four heaviest ids that any model had active.

    Where an id is not active, its weight is the tail's estimate. An id that loses its entry has
    its weight put in the tail. That suits recovering weights. `to_predict`, a cell is trusted less
    than an entry, both ways, and a weight counts by the root of its squared gradients.
    """
    trust = _CELL_TRUST if to_predict else 1
    s, b, h = fleet.s, _octets(fleet.merged), words(fleet.merged)
    count, extra = s[ENTRIES], extra_of(s)
    steps = [unit * 2**tail for unit, tail in zip(fleet.units, fleet.field(TAIL), strict=True)]
    tails = [
        (_octets(model)[s[CELLS] :] - float(CELL_ZERO)) * step
        for model, step in zip(fleet.models, steps, strict=True)
    ]
    tail, held = fleet.mean(tails), _gather(fleet, tails)
    buckets: defaultdict[int, dict[_Key, float]] = defaultdict(dict)
    for key, sums in held.items():
        weight = _estimate(sums, key.sign * tail[key.place >> 1], trust)
        buckets[bucket_of(s, key.place)][key] = weight

    h[:count] = b[: s[CELLS]] = 0
    if extra == CELL_WEAR:
        plane = slice(cell_wear_at(s, 0), s[FLOORS])
        b[plane] = np.rint(fleet.mean(_octets(model)[plane] for model in fleet.models))
    weights = np.zeros(count)
    uses = {key: 2 ** (sums.wear / 16) for key, sums in held.items() if to_predict}
    for number, bucket in buckets.items():
        for entry, key in enumerate(_keepers(fleet, bucket, uses), WAYS * number):
            weights[entry] = bucket[key]
            _seat(fleet, key, entry, held.pop(key).wear)
    for key, sums in held.items():
        tail[key.place >> 1] += key.sign * trust * sums.weight

    unit = fleet.rescale(weights)
    h[count:] = stored(weights, unit)
    usual = octaves_to_fit(np.array(steps), unit, 1)
    s[TAIL] = min(octaves_to_fit(tail, unit, LARGEST_CELL), usual, COARSEST_TAIL)
    cells = np.rint(tail / (unit * 2 ** s[TAIL]))
    b[s[CELLS] :] = cells.clip(-LARGEST_CELL, LARGEST_CELL) + CELL_ZERO
    s[PRESSURE] = 0


def average_classifiers(fleet: Fleet) -> None:
    """The schedule, which has no wear, is for recovering the weights of plain SGD."""
    average(fleet, to_predict=has_wear(fleet.s, extra_of(fleet.s)))
