"""What the analyses hold beside an AWM sketch: see `kilosketch._counting.contrast`."""

from array import array

import numpy as np

from kilosketch._counting import contrast as _contrast
from kilosketch._counting import outliers as _explain
from kilosketch._counting import pairs as _pmi

from . import awm
from .fleet import Fleet


def average(fleet: Fleet) -> None:
    """Average the log ratios, and add up the streams."""
    awm.average(fleet)
    totals = [sum(fleet.field(at)) for at in (_contrast._FIRSTS, _contrast._SECONDS)]
    while sum(totals) >= (2 * fleet.s[_contrast._FORGET] or _contrast._MOST):
        totals = [total >> 1 for total in totals]
    fleet.s[_contrast._FIRSTS], fleet.s[_contrast._SECONDS] = totals


def _pool(fleet: Fleet) -> list[int]:
    """Refill the reservoir with evenly spaced values of the models' own, sorted."""
    s = fleet.s
    first, size = s[_pmi._POOL], s[_pmi._POOL_SIZE]
    seen = fleet.field(_pmi._POOL_SEEN)
    held = [min(count, size) for count in seen]
    values = np.concatenate(
        [m._s[first : first + n] for m, n in zip(fleet.models, held, strict=True)]
    )
    order = values.argsort(kind="stable")
    mass = np.repeat(fleet.shares / np.maximum(held, 1), held)[order].cumsum()
    count = min(sum(held), size)
    sample = values[order][mass.searchsorted((np.arange(count) + 0.5) / count)].astype(int).tolist()
    s[first : first + count] = array("i", sample)
    s[_pmi._POOL_SEEN] = max(count, *seen)
    return sample


def average_explainers(fleet: Fleet) -> None:
    average(fleet)
    if quantile := fleet.s[_explain._OUTLIER_RULE] >> 1:
        sample = _pool(fleet)
        fleet.s[_explain._OUTLIER_LIMIT] = sample[len(sample) * quantile >> 16] if sample else 0


def average_pairs(fleet: Fleet) -> None:
    average(fleet)
    _pool(fleet)
    start = fleet.s[_pmi._POOL] - fleet.s[_pmi._ENTRIES]
    firsts = {
        entry.feature: model._s[start + entry.slot]
        for model in fleet.models
        for entry in awm.entries(model)
    }
    for entry in awm.entries(fleet.merged):
        fleet.s[start + entry.slot] = firsts[entry.feature]
