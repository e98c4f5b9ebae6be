"""Kernels for tiles: cells of grids over a few scaled columns, which make a dense row sparse.

Sutton and Barto, "Reinforcement Learning: An Introduction", section 9.5.4.

A *tiling* is a grid over up to WIDTH columns, its *axes*, with lines one deviation apart. A row
falls in one *tile* of each tiling. Nothing is stored: a tiling's columns and offsets come from its
number alone, and a tile's id is a hash of those and its *cell* on each axis.
Like a word's, it is the same under every seed. A missing reading counts as its column's mean.
"""

from .fixed import OCTAVE, clamp, exp2, log2
from .platform import ptr16, ptr32
from .recipe import COLUMN_WORDS, column_at, column_count, is_text_column, tile_count
from .scaling import cross
from .slots import (
    FULL,
    ID_MASK,
    X_CAPACITY,
    X_COUNT,
    X_FIRST,
    X_HIGH,
    X_WORDS,
    end_of,
    id_at,
    push,
    value_at,
)
from .state import FLAGS, SQUARED
from .text import START, absorb_byte, name_id

__all__ = ["FINISH_TILED"]

WIDTH = 3
_CELL_BITS = 11
DEVIATION = 1 << _CELL_BITS  # as a scaled column's value
REACH = 3 * DEVIATION  # a learner's outermost cells take in all that is further
_CELL_ZERO = 32  # above the cell of any value
_LOG_ENERGY = 3 * OCTAVE  # of a row's tiles together, however many they are
_REGRESSION_ENERGY = OCTAVE  # less, since most of a number is usually a straight line


def scaled_count(s: ptr32) -> int:
    """How many columns are not texts."""
    count = 0
    for number in range(column_count(s)):
        if not is_text_column(s, column_at(s, number)):
            count += 1
    return count


def scaled_column(s: ptr32, scaled: int, number: int) -> int:
    """Where in `s` one of the `scaled` columns is."""
    if scaled == column_count(s):
        return column_at(s, number)
    at = column_at(s, 0)
    while number > 0 or is_text_column(s, at):
        if not is_text_column(s, at):
            number -= 1
        at += COLUMN_WORDS
    return at


def tiling_key(tiling: int) -> int:
    """The hash state that a tiling's draws and ids begin from."""
    return absorb_byte(absorb_byte(START, tiling), 0)


def _draw(key: int, which: int) -> int:
    """13 bits."""
    return name_id(absorb_byte(key, which + 2 * _CELL_ZERO)) & 0x1FFF


def axis_column(s: ptr32, scaled: int, tiling: int, key: int, axis: int) -> int:
    """Where in `s` an axis has its column. First axes take turns, and others are drawn apart."""
    tilings = max(tile_count(s), 1)
    first = tiling * scaled // tilings if scaled > tilings else tiling
    ahead = 0
    if axis > 0:
        ahead = 1 + (_draw(key, WIDTH) * (scaled - 1) >> 13)
    if axis > 1:
        third = 1 + (_draw(key, WIDTH + 1) * (scaled - 2) >> 13)
        ahead = third + 1 if third >= ahead else third
    return scaled_column(s, scaled, (first + ahead) % scaled)


def axis_offset(key: int, axis: int) -> int:
    """What is added to a value before it is rounded down to a cell."""
    return _draw(key, axis) & (DEVIATION - 1)


def cell_of(value: int, offset: int) -> int:
    return (value + offset) >> _CELL_BITS


def with_cell(state: int, cell: int) -> int:
    """From a tiling's key, the hash state after one more axis. `name_id` of the last is the id."""
    return absorb_byte(state, cell + _CELL_ZERO)


def value_in(x: ptr16, end: int, feature: int) -> int:
    """An id's value among the features before `end`, or 0."""
    for at in range(X_FIRST, end, X_WORDS):
        if id_at(x, at) == feature:
            return value_at(x, at)
    return 0


def tile_id(x: ptr16, end: int, s: ptr32, scaled: int, tiling: int, width: int, reach: int) -> int:
    """The tile of the features before `end`, on up to `width` axes, with values within ±`reach`."""
    key = tiling_key(tiling)
    state = key
    for axis in range(min(width, scaled)):
        value = value_in(x, end, s[axis_column(s, scaled, tiling, key, axis)])
        state = with_cell(state, cell_of(clamp(value, -reach, reach), axis_offset(key, axis)))
    return name_id(state)


def tile_value(s: ptr32) -> int:
    energy = _REGRESSION_ENERGY if s[FLAGS] & SQUARED else _LOG_ENERGY
    return exp2(12 * OCTAVE + ((energy - log2(tile_count(s))) >> 1))


def _has_raw_readings(x: ptr16, end: int) -> bool:
    """Whether the row was filled with DEFER, and is only trying the room."""
    at = X_FIRST
    while at < end and x[at + X_HIGH] <= ID_MASK >> 16:
        at += X_WORDS
    return at < end


def finish_tiled(x: ptr16, s: ptr32) -> int:
    """`cross`, and then append the row's tile in each tiling. 0 or FULL."""
    end = end_of(x)
    tilings = tile_count(s)
    status = cross(x, s)
    if status != 0 or x[X_COUNT] + tilings > x[X_CAPACITY]:
        return FULL
    if tilings > 0 and not _has_raw_readings(x, end):
        scaled = scaled_count(s)
        value = tile_value(s)
        for tiling in range(tilings):
            push(x, tile_id(x, end, s, scaled, tiling, WIDTH, REACH), value)
    return 0


FINISH_TILED = (finish_tiled,)
