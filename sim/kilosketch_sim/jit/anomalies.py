"""An AnomalySketch's own kernels, compiled, over arrays of readings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kilosketch import Example, feature_id
from kilosketch._core.recipe import LOOK, TEACH, column
from kilosketch._core.scaling import add_number
from kilosketch._core.slots import clear
from kilosketch._core.values import power_of
from kilosketch._sensors.alarm import threshold
from kilosketch._sensors.anomaly_steps import is_learning, learn_scaled
from kilosketch._sensors.rarity import BIT, HIGHEST_SCORE, column_score, score

from .compiler import compiled

NEVER = HIGHEST_SCORE / BIT
"""No score is above this."""

_SINGLE_BITS = 24


class Judged(NamedTuple):
    """What the model said of each row, just before it learned it."""

    scores: NDArray[np.float64]
    thresholds: NDArray[np.float64]
    columns: NDArray[np.float64]
    """A score for each column, in rows that score above `explain_above`. Otherwise 0."""


def _watch(
    x: Any, h: Any, s: Any, ids: Any, readings: Any, explain_above: int, said: Any, columns: Any
) -> None:
    for row in range(len(said)):
        clear(x)
        mode = TEACH if is_learning(s) else LOOK
        for at in range(len(ids)):
            if readings[0, row, at]:
                add_number(x, s, ids[at], readings[1, row, at], readings[2, row, at], mode)
        said[row, 0] = score(x, h, s)
        said[row, 1] = threshold(h, s)
        if said[row, 0] > explain_above:
            for at in range(len(ids)):
                columns[row, at] = column_score(x, h, s, column(s, ids[at]))
        if mode == TEACH:
            learn_scaled(x, h, s)


def watch(
    model: Any, names: Sequence[int | str], values: ArrayLike, explain_above: float = NEVER
) -> Judged:
    """`score_one` and then `learn_one` for each row, bit for bit. NaN is a missing reading."""
    singles = np.ascontiguousarray(values, np.float32)
    ids = np.array([feature_id(name) for name in names], np.int64)
    if singles.shape[1:] != ids.shape or np.isinf(singles).any():
        raise ValueError("each row needs a number below 3.4e38, or NaN, for each name")
    if len(set(ids)) < len(ids) or not all(column(model._s, int(at)) for at in ids):
        raise ValueError("the names must differ, and be among the model's columns")
    present, singles = ~np.isnan(singles), np.nan_to_num(singles)
    fractions, exponents = np.frexp(singles)
    normal = np.abs(singles) >= np.finfo(np.float32).smallest_normal
    mantissas = np.ldexp(fractions, _SINGLE_BITS) * normal
    powers = np.where(normal, exponents - _SINGLE_BITS, power_of(0))
    readings = np.array([present, mantissas, powers], np.int32)
    said, columns = np.zeros((len(singles), 2), np.int32), np.zeros(singles.shape, np.int32)
    x = Example(max(len(ids), 1))._example_words
    compiled(_watch)(x, model._h, model._s, ids, readings, int(explain_above * BIT), said, columns)
    return Judged(said[:, 0] / BIT, said[:, 1] / BIT, columns / BIT)
