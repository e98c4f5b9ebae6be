"""Kernels that turn a dict or a text into an example, by a model's recipe."""

from .checks import feature_id, finite_power, prefix_of
from .platform import Kernel, Kernels, obj, ptr16, ptr32
from .recipe import DEFER, add_string, add_text
from .slots import (
    FULL,
    MOST_FEATURES,
    NOT_A_NUMBER,
    OUT_OF_RANGE,
    X_CAPACITY,
    X_COUNT,
    X_FIRST,
    X_WORDS,
    clear,
    sort,
    words_for,
)
from .state import ADD_NUMBER, FINISH_ROW
from .text import START
from .values import (
    INFINITE,
    heap_words,
    is_mapping,
    is_none,
    is_number,
    is_text,
    is_window,
    mantissa_of,
    power_of,
    size_of,
    utf8,
)

_ROOM = 128  # the features of a row that need no heap
ROW_WORDS = X_FIRST + X_WORDS * _ROOM


def add_field(k: Kernels, s: ptr32, x: ptr16, name: obj, value: obj, mode: int) -> int:
    """Returns 0 or FULL."""
    feature = feature_id(name)
    if is_number(value) and power_of(value) != INFINITE:
        status = k[ADD_NUMBER](x, s, feature, mantissa_of(value), power_of(value), mode)
    else:
        if not is_text(value):
            finite_power(value)  # which says what is wrong with it
        prefix = prefix_of(name)
        data = utf8(value)
        status = add_string(x, s, data, size_of(data), feature, prefix)
    if status == NOT_A_NUMBER:
        raise TypeError(f"{name} is scaled, so it must be a number")
    if status == OUT_OF_RANGE:
        raise ValueError(f"{name} is {value}, outside -8 to 8: use Features(scale=[...])")
    return status


def _add_named(k: Kernels, s: ptr32, x: ptr16, row: obj, mode: int) -> int:
    """Returns 0 or FULL. A Window brings its own kernel, which other programs then do without."""
    if is_mapping(row):
        for name in row:
            value = row[name]
            if not is_none(value) and add_field(k, s, x, name, value, mode) == FULL:
                return FULL
        return 0
    if not is_window(row):
        raise TypeError("a row is a dict or a text")
    own: Kernels = row._k
    w: ptr16 = row._window_words
    return own[0](k[ADD_NUMBER], x, s, w, mode)


def fill(k: Kernels, s: ptr32, x: ptr16, row: obj, mode: int) -> bool:
    """Make `x` the example for a row. False if it is too small."""
    clear(x)
    if is_text(row):
        data = utf8(row)
        if add_text(x, s, data, size_of(data), START) == FULL:
            return False
    elif _add_named(k, s, x, row, mode) == FULL:
        return False
    elif mode != DEFER:
        sort(x)
    given = x[X_COUNT]
    status = k[FINISH_ROW](x, s)
    if mode == DEFER:  # that only tried the room
        x[X_COUNT] = given
    return status == 0


def refuse_full() -> None:
    raise ValueError("the Example is full")


def grow(filler: Kernel, k: Kernels, s: ptr32, x: ptr16, row: obj, mode: int) -> ptr16:
    """The example for a row: in the ROW_WORDS of `x` if it fits, and otherwise on the heap."""
    capacity = _ROOM
    x[X_CAPACITY] = capacity
    while not filler(k, s, x, row, mode):
        if capacity == MOST_FEATURES:
            refuse_full()
        capacity = min(2 * capacity, MOST_FEATURES)
        x = heap_words(words_for(capacity))
        x[X_CAPACITY] = capacity
    return x


def fill_growing(k: Kernels, s: ptr32, x: ptr16, row: obj, mode: int) -> ptr16:
    return grow(fill, k, s, x, row, mode)
