"""Kernels that read a *record*: one raw row as bytes, as files and links deliver it.

A record is a run of fields, each a tag byte and then little-endian numbers:

    VALUES  count (2 bytes), then for each feature its id (4) and its value + 32768 (2)
    NUMBER  id (4), mantissa + 2^24 (4), binary exponent + 256 (2): a raw number, see `recipe`
    TEXT    the hash state of its prefix (4), length (4), UTF-8 bytes
    SORT    nothing: sort the features so far by id

A record with the fields of a dict and then SORT gives the Example that `encode` gives.
"""

from .calls import class_of, judge_example, learn_labelled
from .checks import within
from .codes import LAST_CODE
from .fixed import ZERO
from .platform import Kernel, Kernels, obj, ptr8, ptr16, ptr32
from .recipe import longest_ngram
from .scaling import POWER_ZERO, add_number
from .slots import FULL, ID_MASK, X_CAPACITY, X_COUNT, clear, push, sort
from .state import ADD_NUMBER, FLAGS, SQUARED
from .text import add_words
from .tiles import finish_tiled

__all__ = ["fill_for", "judge_example", "learn_verdict"]

VALUES = 0
NUMBER = 1
TEXT = 2
SORT = 3

MALFORMED = -3
MANTISSA_ZERO = 0x1000000

_VALUES_HEAD = 3
_VALUE_BYTES = 6
_NUMBER_BYTES = 11
_TEXT_HEAD = 9


def _short(data: ptr8, at: int) -> int:
    return data[at] | data[at + 1] << 8


def _long(data: ptr8, at: int) -> int:
    return _short(data, at) | (_short(data, at + 2) & 0x3FFF) << 16


def _field_bytes(data: ptr8, at: int, left: int) -> int:
    """The size of the field that begins here. More than `left` if it is malformed."""
    tag = data[at]
    if tag == VALUES and left >= _VALUES_HEAD:
        return _VALUES_HEAD + _VALUE_BYTES * _short(data, at + 1)
    if tag == NUMBER:
        return _NUMBER_BYTES
    if tag == TEXT and left >= _TEXT_HEAD:
        return _TEXT_HEAD + min(_long(data, at + 5), left)
    return 1 if tag == SORT else left + 1


def _add_values(x: ptr16, data: ptr8, at: int) -> int:
    count = _short(data, at + 1)
    if x[X_COUNT] + count > x[X_CAPACITY]:
        return FULL
    at += _VALUES_HEAD
    for _ in range(count):
        push(x, _long(data, at) & ID_MASK, _short(data, at + 4) - ZERO)
        at += _VALUE_BYTES
    return 0


def _add_reading(number: Kernel, x: ptr16, s: ptr32, data: ptr8, at: int, mode: int) -> int:
    mantissa = (_long(data, at + 5) & 0x1FFFFFF) - MANTISSA_ZERO
    power = (_short(data, at + 9) & 0x1FF) - POWER_ZERO
    return number(x, s, _long(data, at + 1) & ID_MASK, mantissa, power, mode)


def fill_by(
    number: Kernel,
    x: ptr16,
    s: ptr32,
    data: ptr8,
    at: int,
    end: int,
    mode: int,
    ends: ptr32,
    note: int,
) -> int:
    """Make `x` the example for a record. `number` adds a raw number, in a `mode` of `recipe`.

    Returns 0, FULL, OUT_OF_RANGE or MALFORMED. With `note`, see `text.find_words`; features are
    then not sorted, crossed or tiled.
    """
    clear(x)
    while at < end:
        stop = at + _field_bytes(data, at, end - at)
        tag = data[at]
        status = 0
        if stop > end:
            status = MALFORMED
        elif tag == VALUES:
            status = _add_values(x, data, at)
        elif tag == NUMBER:
            status = _add_reading(number, x, s, data, at, mode)
        elif tag == TEXT:
            prefix = _long(data, at + 1)
            status = add_words(data, x, at + _TEXT_HEAD, stop, prefix, longest_ngram(s), ends, note)
        elif not note:
            sort(x)
        if status:
            return status
        at = stop
    return 0 if note else finish_tiled(x, s)


def fill(
    x: ptr16, s: ptr32, data: ptr8, at: int, end: int, mode: int, ends: ptr32, note: int
) -> int:
    """`fill_by` the recipe's own scaling."""
    return fill_by(add_number, x, s, data, at, end, mode, ends, note)


def fill_for(k: Kernels, x: ptr16, s: ptr32, data: ptr8, at: int, end: int, mode: int) -> int:
    """`fill_by` the kernel in a learner's table."""
    return fill_by(k[ADD_NUMBER], x, s, data, at, end, mode, s, 0)


def learn_verdict(self: obj, s: ptr32, x: obj, y: obj, weight: obj) -> int:
    """Learn one example whose label is a class number, or for a regression one of the `codes`."""
    label = within("label", y, 0, LAST_CODE) if s[FLAGS] & SQUARED else class_of(s, y)
    return learn_labelled(self, s, x, label, weight)
