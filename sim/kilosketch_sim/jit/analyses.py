"""The three analyses' own kernels, compiled, over arrays of items."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kilosketch._counting import outliers
from kilosketch._counting.analysis_calls import key_of
from kilosketch._counting.contrast import observe
from kilosketch._counting.outliers import is_past_limit, outlying
from kilosketch._counting.pairs import observe_pair

from .compiler import compiled
from .counting import checked_ids

step: Any = None  # `compiled` binds this

Ids = NDArray[np.int64]
_PIECE = 1 << 20


def _drive(x: Any, h: Any, b: Any, s: Any, items: Any, others: Any) -> None:
    for at in range(len(items)):
        step(x, h, b, s, items[at], others[at])


def _run(sketch: Any, kernel: Any, items: ArrayLike, others: Any) -> None:
    ids = checked_ids(items)
    if ids.shape != others.shape:
        raise ValueError("the two arrays differ in length")
    compiled(_drive, step=kernel)(sketch._x, sketch._h, sketch._b, sketch._s, ids, others)


def observe_many(sketch: Any, items: ArrayLike, first: ArrayLike) -> None:
    """`Deltoids.update` for each item in turn, bit for bit."""
    _run(sketch, observe, items, np.where(first, 1, -1).astype(np.int64))


def observe_pairs(sketch: Any, firsts: ArrayLike, seconds: ArrayLike) -> None:
    """`PairPMI.update` for each pair in turn, bit for bit."""
    _run(sketch, observe_pair, firsts, checked_ids(seconds))


def _keys(readings: ArrayLike) -> Ids:
    numbers = np.asarray(readings, np.float64).tolist()
    return np.array([key_of(number) for number in numbers], np.int64)


def _judge(s: Any, keys: Any) -> None:
    for at in range(len(keys)):
        keys[at] = step(s, keys[at])


def observe_rows(
    sketch: Any, attributes: ArrayLike, lengths: ArrayLike, readings: ArrayLike
) -> NDArray[np.bool_]:
    """`OutlierExplainer.update` for rows laid end to end, bit for bit. Marks the outliers.

    The rows can all be judged first, since judging and learning share no state.
    """
    ids, signs = checked_ids(attributes), _keys(readings)
    compiled(_judge, step=outlying)(sketch._s, signs)
    _run(sketch, observe, ids, np.repeat(signs, np.asarray(lengths)))
    return signs > 0


def marks_low(sketch: Any) -> bool:
    """Whether an explainer's outliers are below its threshold."""
    return outliers.marks_low(sketch._s)


def past_threshold(sketch: Any, readings: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which readings are outliers by an explainer's threshold as it stands. NaN is not one."""
    marks = _keys(np.nan_to_num(readings))
    compiled(_judge, step=is_past_limit)(sketch._s, marks)
    return np.asarray(~np.isnan(readings) & (marks != 0))


def pairs_in_rows(items: Ids, rows: Ids, window: int) -> Iterator[tuple[Ids, Ids]]:
    """Each item with the next `window` of its row, or with all the rest for 0, a million at a time.

    >>> [np.c_[pairs].tolist() for pairs in pairs_in_rows(np.arange(5), np.arange(5) // 3, 0)]
    [[[0, 1], [0, 2], [1, 2], [3, 4]]]
    """
    partners = rows.searchsorted(rows, "right") - np.arange(len(rows)) - 1
    partners = np.minimum(partners, min(window or len(rows), len(rows)))
    ends = partners.cumsum()
    for start in range(0, int(partners.sum()), _PIECE):
        pair = np.arange(start, min(start + _PIECE, ends[-1]))
        first = ends.searchsorted(pair, "right")
        yield items[first], items[first + 1 + pair - (ends - partners)[first]]
