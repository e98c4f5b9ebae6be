"""Kernels that read a *record*: one raw row as bytes, as files and links deliver it.

A record is a run of fields, each a tag byte and then little-endian numbers:

    VALUES  count (2 bytes), then for each feature its id (4) and its value + 32768 (2)
    NUMBER  id (4), mantissa + 2^24 (4), binary exponent + 256 (2): a raw number, see `_row`
    TEXT    the hash state of its prefix (4), length (4), UTF-8 bytes
    SORT    nothing: sort the features so far by id

A record with the fields of a dict and then SORT gives the Example that `encode` gives.
"""

from .example_kernels import clear, push
from .platform import const, ptr8, ptr16, ptr32
from .recipe import add_number, cross, sort
from .text import add_words

_RECIPE = const(8)
_X_COUNT = const(0)
_X_CAPACITY = const(1)
_ZERO = const(32768)
_FULL = const(-1)
_MALFORMED = const(-3)

VALUES = 0
NUMBER = 1
TEXT = 2
SORT = 3


def _short(data: ptr8, at: int) -> int:
    return data[at] | data[at + 1] << 8


def _long(data: ptr8, at: int) -> int:
    return _short(data, at) | (_short(data, at + 2) & 0x3FFF) << 16


def fill(
    x: ptr16, s: ptr32, data: ptr8, at: int, end: int, learn: int, ends: ptr32, note: int
) -> int:
    """Make `x` the example for a record. With `learn`, its numbers update the scaling.

    Returns 0, -1 if `x` is too small, -2 for a number out of range, or -3 for a malformed
    record. With `note`, see `_text.find_words`; features are then neither sorted nor crossed.
    """
    clear(x)
    while at < end:
        tag = data[at]
        status = 0
        if tag == VALUES and at + 3 <= end:
            count = _short(data, at + 1)
            at += 3
            if at + 6 * count > end:
                return _MALFORMED
            if x[_X_COUNT] + count > x[_X_CAPACITY]:
                return _FULL
            for _ in range(count):
                push(x, _long(data, at) & 0x3FFFFFF, _short(data, at + 4) - _ZERO)
                at += 6
        elif tag == NUMBER and at + 11 <= end:
            mantissa = (_long(data, at + 5) & 0x1FFFFFF) - 0x1000000
            power = (_short(data, at + 9) & 0x1FF) - 256
            status = add_number(x, s, _long(data, at + 1) & 0x3FFFFFF, mantissa, power, learn)
            at += 11
        elif tag == TEXT and at + 9 <= end and _long(data, at + 5) <= end - at - 9:
            prefix = _long(data, at + 1)
            stop = at + 9 + _long(data, at + 5)
            status = add_words(data, x, at + 9, stop, prefix, (s[s[_RECIPE]] & 3) + 1, ends, note)
            at = stop
        elif tag == SORT:
            if note == 0:
                sort(x)
            at += 1
        else:
            return _MALFORMED
        if status < 0:
            return status
    return 0 if note else cross(x, s)
