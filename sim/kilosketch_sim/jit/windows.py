"""A Window's own kernels, compiled, over arrays of samples."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kilosketch._sensors.bands import feature_mantissa, feature_power, take_sample
from kilosketch._sensors.ring import AXES, FEATURES, put_single, restart

from .compiler import compiled

_SINGLE_BITS = 24


def _feed(w: Any, mantissas: Any, powers: Any, starts: Any, ends: Any, found: Any) -> int:
    count = 0
    for row in range(len(starts)):
        if starts[row]:
            restart(w)
        for axis in range(w[AXES]):
            put_single(w, axis, mantissas[row, axis], powers[row, axis])
        if take_sample(w):
            ends[count] = row
            for number in range(w[FEATURES]):
                found[0, count, number] = feature_mantissa(w, number)
                found[1, count, number] = feature_power(w, number)
            count += 1
    return count


def push_many(
    window: Any, samples: ArrayLike, starts: ArrayLike
) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
    """`push` each row of finite samples, after a `clear` where `starts` is true, bit for bit.

    Returns the rows at which windows ended, and a row of features for each.
    """
    singles = np.ascontiguousarray(samples, np.float32)
    begins = np.ascontiguousarray(starts, np.uint8)
    if singles.shape != (len(begins), len(window.axes)) or not np.isfinite(singles).all():
        raise ValueError("each sample needs a finite number for each axis, and a mark in `starts`")
    fractions, exponents = np.frexp(singles)
    normal = np.abs(singles) >= np.finfo(np.float32).smallest_normal
    mantissas = (np.ldexp(fractions, _SINGLE_BITS) * normal).astype(np.int32)
    w = window._window_words
    most = len(singles) // min(window.hop, window.length) + 1
    ends, found = np.zeros(most, np.int64), np.zeros((2, most, w[FEATURES]), np.int32)
    count = compiled(_feed)(w, mantissas, exponents - _SINGLE_BITS, begins, ends, found)
    return ends[:count], np.ldexp(found[0, :count], found[1, :count]).astype(np.float32)
