"""The calls that users make on a Window, from Python objects to the answer."""

from .._core.checks import finite_power
from .._core.fixed import ZERO
from .._core.platform import Kernel, obj, ptr16, ptr32
from .._core.recipe import column_at, column_count
from .._core.values import (
    is_none,
    is_number,
    is_sequence,
    is_shorts,
    length_of,
    mantissa_of,
    whole,
)
from .bands import (
    add_features,
    band_end,
    feature_mantissa,
    feature_power,
    fits,
    lay_out,
    name_feature,
    take_sample,
)
from .ring import AXES, MANTISSA_BITS, READY, put_single, put_whole, restart

__all__ = [
    "WINDOW_ROW",
    "band_end",
    "feature_mantissa",
    "feature_power",
    "lay_out",
    "name_feature",
    "note_at",
    "push",
    "restart",
]


def _stage(w: ptr16, axis: int, value: obj) -> int:
    """Returns the next axis. What is staged counts for nothing until `take_sample`."""
    if is_none(value):
        return axis
    if axis < w[AXES]:
        number = whole(value)
        if abs(number) >> MANTISSA_BITS == 0:
            put_whole(w, axis, number)
        else:
            power = finite_power(value)
            put_single(w, axis, mantissa_of(value), power)
    return axis + 1


def _push_shorts(w: ptr16, block: ptr16, count: int) -> bool:
    """A FIFO's 16-bit integers need no check, and no object each."""
    ended = 0
    at = 0
    while at < count:
        for axis in range(w[AXES]):
            put_whole(w, axis, (block[at] + ZERO & 0xFFFF) - ZERO)
            at += 1
        ended |= int(take_sample(w))
    return ended == 1


def _push_block(w: ptr16, block: obj) -> bool:
    if not is_sequence(block):
        raise TypeError(f"give numbers, or a list or an array of them, not {block!r}")
    count = length_of(block)
    if count % w[AXES]:
        raise ValueError(f"{count} numbers are not whole samples of {w[AXES]} axes")
    if is_shorts(block):
        return _push_shorts(w, block, count)
    for checked in block:
        if abs(whole(checked)) >> MANTISSA_BITS:
            finite_power(checked)
    ended = 0
    axis = 0
    for value in block:
        axis = _stage(w, axis, value)
        if axis == w[AXES]:
            axis = 0
            ended |= int(take_sample(w))
    return ended == 1


def push(
    self: obj,
    a: obj,
    b: obj = None,
    c: obj = None,
    d: obj = None,
    e: obj = None,
    f: obj = None,
    g: obj = None,
    h: obj = None,
    i: obj = None,
) -> bool:
    """Take a number for each axis, or one sequence of whole samples. True if a window ended."""
    w: ptr16 = self._window_words
    if is_none(b) and not is_number(a):
        return _push_block(w, a)
    given = _stage(w, _stage(w, _stage(w, 0, a), b), c)
    given = _stage(w, _stage(w, _stage(w, given, d), e), f)
    given = _stage(w, _stage(w, _stage(w, given, g), h), i)
    if given != w[AXES]:
        raise ValueError(f"a sample needs {w[AXES]} numbers, not {given}")
    return take_sample(w)


def note_at(s: ptr32) -> int:
    return column_at(s, column_count(s))


def add_window(add_number: Kernel, x: ptr16, s: ptr32, w: ptr16, mode: int) -> int:
    """What `rows.fill` calls. Returns 0 or FULL."""
    if not fits(w, s):
        raise ValueError("the window does not fit the model: use Features(scale=window.names)")
    if not w[READY]:
        raise ValueError("the window is not ready: wait until push returns True")
    return add_features(add_number, x, s, w, mode)


WINDOW_ROW = (add_window,)
