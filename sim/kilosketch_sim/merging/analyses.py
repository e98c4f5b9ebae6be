"""The host's side of the CountSketch, and of what the analyses hold beside an AWM sketch."""

from array import array
from typing import Any

import numpy as np

from kilosketch._core.state import FORGET
from kilosketch._counting import counters, outliers, pairs, top_items
from kilosketch._counting.contrast import (
    FIRSTS,
    POOL,
    POOL_SEEN,
    POOL_SIZE,
    SECONDS,
    most_counted,
    sampled,
)
from kilosketch._linear.active_set import entries

from . import awm
from .fleet import Fleet

COUNTER_SHAPE_WORDS = (
    counters.CS_ROWS,
    counters.CS_WIDTH,
    counters.CS_TRACKED,
    counters.CS_COUNTERS,
)
"""The words of a CountSketch that say where things are."""


def counter_settings(sketch: Any) -> dict[str, Any]:
    return {"rows": sketch.rows, "top": top_items.items(sketch._s), "width": sketch.width}


def deltoid_settings(sketch: Any) -> dict[str, Any]:
    return {"forget": sketch._s[FORGET]}


def explainer_settings(sketch: Any) -> dict[str, Any]:
    if quantile := outliers.quantile_of(sketch._s):
        rule = {"quantile": float(f"{quantile / outliers.WHOLE_SHARE:.5g}")}
    else:
        rule = {"below" if outliers.marks_low(sketch._s) else "above": sketch.threshold}
    return rule | deltoid_settings(sketch)


def pair_settings(sketch: Any) -> dict[str, Any]:
    s = sketch._s
    return {
        "negatives": s[pairs.NEGATIVES],
        "ordered": not s[pairs.UNORDERED],
        "forget": s[FORGET] // (s[pairs.NEGATIVES] + 1),
    }


def reservoir(sketch: Any) -> list[int]:
    """The values that it has sampled."""
    s = sketch._s
    return list(s[s[POOL] : s[POOL] + sampled(s)])


def average(fleet: Fleet) -> None:
    """Average the log ratios, and add up the streams."""
    awm.average(fleet)
    totals = [sum(fleet.field(at)) for at in (FIRSTS, SECONDS)]
    while sum(totals) >= most_counted(fleet.s):
        totals = [total >> 1 for total in totals]
    fleet.s[FIRSTS], fleet.s[SECONDS] = totals


def _pool(fleet: Fleet) -> None:
    """Refill the reservoir with evenly spaced values of the models' own, sorted."""
    s = fleet.s
    samples = [reservoir(model) for model in fleet.models]
    held = [len(sample) for sample in samples]
    values = np.concatenate(samples)
    order = values.argsort(kind="stable")
    mass = np.repeat(fleet.shares / np.maximum(held, 1), held)[order].cumsum()
    count = min(sum(held), s[POOL_SIZE])
    sample = values[order][mass.searchsorted((np.arange(count) + 0.5) / count)].astype(int).tolist()
    s[s[POOL] : s[POOL] + count] = array("i", sample)
    s[POOL_SEEN] = max(count, *fleet.field(POOL_SEEN))


def average_explainers(fleet: Fleet) -> None:
    average(fleet)
    if outliers.quantile_of(fleet.s):
        _pool(fleet)
        if sampled(fleet.s):
            outliers.follow_quantile(fleet.s)


def average_pairs(fleet: Fleet) -> None:
    average(fleet)
    _pool(fleet)
    firsts = {
        pair: model._s[pairs.first_member_at(model._s, entry)]
        for model in fleet.models
        for entry, pair, _ in entries(model)
    }
    for entry, pair, _ in entries(fleet.merged):
        fleet.s[pairs.first_member_at(fleet.s, entry)] = firsts[pair]
