"""The average of kernel and tensor sketches."""

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from kilosketch._core.fixed import HALF, OCTAVE, ZERO
from kilosketch._core.state import MODELS, SCALE
from kilosketch._tensors.entries import IDS, entry_at
from kilosketch._tensors.layout import ARITY, NO_ID, REACH, SEEN, TYPICAL, UNIT, block_start, worth
from kilosketch._tensors.products import FINE_BITS, add_weight

from .fleet import Fleet, MergeError, heaviest, octaves_to_fit, stored, words

_GAMMA_SLACK = 1.5


def _worth(model: Any) -> float:
    return float(2.0 ** (worth(model._s) / OCTAVE))


def _combine_blocks(fleet: Fleet, times: int) -> None:
    s = fleet.s
    fleet.units = [_worth(model) for model in fleet.models]
    start = block_start(s, 0, 0)
    cells = times * fleet.mean(fleet.cells(start, len(fleet.merged._h)))
    fleet.average(TYPICAL)
    s[SEEN] = max(fleet.field(SEEN))
    coarsest = fleet.models[int(np.argmax(fleet.units))]._s
    s[SCALE], s[UNIT] = coarsest[SCALE], coarsest[UNIT]
    s[SCALE] += OCTAVE * octaves_to_fit(cells, max(fleet.units), ZERO - 1)
    words(fleet.merged)[start:] = stored(cells, _worth(fleet.merged))


def average(fleet: Fleet) -> None:
    _combine_blocks(fleet, 1)


def add(fleet: Fleet) -> None:
    """The sum, for a fleet of equal shares."""
    _combine_blocks(fleet, len(fleet.models))


def check_gammas(models: list[Any]) -> None:
    """Each model that was given no gamma fitted its own. Near ones are averaged."""
    (first, gamma), *rest = [(n, m.gamma) for n, m in enumerate(models) if m.examples] or [(0, 1)]
    for other, own in rest:
        if not 1 / _GAMMA_SLACK <= own / gamma <= _GAMMA_SLACK:
            reason = f"they differ in gamma: {gamma:.3g} and {own:.3g}. Give every model one gamma"
            raise MergeError(reason, other, first)


def average_kernels(fleet: Fleet) -> None:
    """The heaviest products keep their entries, and the rest go back into the blocks."""
    average(fleet)
    fleet.average(REACH)
    s, unit = fleet.s, _worth(fleet.merged)
    size = IDS + s[ARITY]
    for vector in range(s[MODELS]):
        places = range(entry_at(s, vector, 0), entry_at(s, vector + 1, 0), size)
        weights: defaultdict[tuple[int, ...], float] = defaultdict(float)
        squares: dict[tuple[int, ...], int] = {}
        for model, share, own in zip(fleet.models, fleet.shares, fleet.units, strict=True):
            for weight, log, *ids in (model._s[place : place + size] for place in places):
                if log:
                    weights[tuple(ids)] += share * (weight - HALF) * own / unit
                    squares[tuple(ids)] = max(log, squares.get(tuple(ids), 0))
        kept = heaviest(weights, len(places))
        for place in places:
            entry = [HALF] + [0] * (size - 1)
            if kept:
                product = kept.pop(0)
                entry = [HALF + round(weights.pop(product)), squares[product], *product]
            s[place : place + size] = array("i", entry)
        for product, weight in sorted(weights.items()):
            ids = array("i", [one for one in product if one != NO_ID])
            add_weight(fleet.merged._h, s, vector, ids, 0, len(ids), round(weight / 2**FINE_BITS))
