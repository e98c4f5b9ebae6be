"""Kernels that count a row's tiles, and score it by how rare they are.

An AnomalySketch's `s` opens as a learner's does (see `state`), so that the same kernels scale its
rows. It uses FLAGS, FORGET, RECIPE and COUNT. Its own words follow, and then the recipe:

    ROWS        the rows that the counts stand for. It is halved with them.
    SINCE       rows since they were last halved
    LEFT        rows still to learn, or FOR_EVER
    CELLS       how many counts there are
    PERIOD, PEAK_ROWS   see `alarm`

`h` is `alarm`'s peaks, and then a Count-Min sketch of tiles with conservative updates: Cormode and
Muthukrishnan, "An Improved Data Stream Summary"; Estan and Varghese, "New Directions in Traffic
Measurement and Accounting".

Each tiling is a grid over two columns. A tile's *surprise* is minus the log of the share of rows
that fell in it. A *score* is the mean surprise of a row's tiles, plus the mean *excess* of its
readings, which ranks those that lie where nothing was ever counted. The rarest tile and the
furthest reading count extra, so that one odd column shows among many. BIT is 1.0.
"""

from .._core.fixed import MASK29, log2
from .._core.platform import ptr16, ptr32
from .._core.recipe import column_count, tile_count
from .._core.slots import X_FIRST, X_WORDS, end_of, value_at
from .._core.state import COUNT, FORGET, METHOD, SEED
from .._core.text import absorb_byte, name_id
from .._core.tiles import (
    DEVIATION,
    axis_column,
    axis_offset,
    cell_of,
    tiling_key,
    value_in,
    with_cell,
)

ROWS = METHOD
SINCE = METHOD + 1
LEFT = METHOD + 2
CELLS = METHOD + 3
PERIOD = METHOD + 4
PEAK_ROWS = METHOD + 5
RARITY_END = METHOD + 6

FIRST_CELL = 48
FOR_EVER = MASK29
LEAST_FORGET = 64
BIT = 1024
HIGHEST_SCORE = 0xFFFF
MOST_COUNT = 0xFFFF

_LOG_TO_BIT = 6
_USUAL = 2 * DEVIATION  # each deviation past this is 2 bits of excess
_FAR = 5 * DEVIATION  # and past this, 1 bit that the other columns do not dilute
_AXES = 2


def _tile(x: ptr16, s: ptr32, tiling: int) -> int:
    """Its lines are half a deviation apart on the first axis, and one apart on the second."""
    key = tiling_key(tiling)
    state = key
    for axis in range(min(_AXES, column_count(s))):
        value = value_in(x, end_of(x), s[axis_column(s, column_count(s), tiling, key, axis)])
        state = with_cell(state, cell_of(value if axis else 2 * value, axis_offset(key, axis)))
    return name_id(state)


def _cell(s: ptr32, tile: int, which: int) -> int:
    """Where in `h` one of a tile's two counts is."""
    state = absorb_byte(absorb_byte(tile, s[SEED] & 0x7FFF), s[SEED] >> 15 ^ which)
    return FIRST_CELL + name_id(absorb_byte(state, which)) % s[CELLS]


def _surprise(s: ptr32, count: int) -> int:
    """An empty tile counts as half a row."""
    return max(log2(2 * s[ROWS] + 1) - log2(2 * count + 1), 0) >> _LOG_TO_BIT


def _surprise_in(x: ptr16, h: ptr16, s: ptr32, tiling: int) -> int:
    tile = _tile(x, s, tiling)
    return _surprise(s, min(h[_cell(s, tile, 0)], h[_cell(s, tile, 1)]))


def _excess(value: int) -> int:
    return max(abs(value) - _USUAL, 0)


def _far_excess(value: int) -> int:
    return max(abs(value) - _FAR, 0) >> 1


def score(x: ptr16, h: ptr16, s: ptr32) -> int:
    surprises = rarest = excesses = furthest = 0
    for tiling in range(tile_count(s)):
        surprise = _surprise_in(x, h, s, tiling)
        surprises += surprise
        rarest = max(rarest, surprise)
    for at in range(X_FIRST, end_of(x), X_WORDS):
        excesses += _excess(value_at(x, at))
        furthest = max(furthest, _far_excess(value_at(x, at)))
    rarity = (7 * (surprises // tile_count(s)) + rarest) >> 3
    return min(rarity + excesses // column_count(s) + furthest, HIGHEST_SCORE)


def _has_axis(s: ptr32, tiling: int, at: int) -> bool:
    key = tiling_key(tiling)
    for axis in range(min(_AXES, column_count(s))):
        if axis_column(s, column_count(s), tiling, key, axis) == at:
            return True
    return False


def column_score(x: ptr16, h: ptr16, s: ptr32, at: int) -> int:
    """The score of the column at this place in `s`: that of its own tilings and its own excess."""
    surprise = tilings = 0
    for tiling in range(tile_count(s)):
        if _has_axis(s, tiling, at):
            surprise += _surprise_in(x, h, s, tiling)
            tilings += 1
    return surprise // max(tilings, 1) + _excess(value_in(x, end_of(x), s[at]))


def _halve(h: ptr16, s: ptr32) -> None:
    """Odd counts round to even, so that halving has no bias."""
    for at in range(FIRST_CELL, FIRST_CELL + s[CELLS]):
        h[at] = (h[at] + (h[at] >> 1 & 1)) >> 1
    s[ROWS] >>= 1
    s[SINCE] = 0


def count_tiles(x: ptr16, h: ptr16, s: ptr32) -> None:
    for tiling in range(tile_count(s)):
        tile = _tile(x, s, tiling)
        one = _cell(s, tile, 0)
        other = _cell(s, tile, 1)
        count = min(min(h[one], h[other]) + 1, MOST_COUNT)
        h[one] = max(h[one], count)
        h[other] = max(h[other], count)
    s[ROWS] += 1
    s[SINCE] += 1
    if s[ROWS] >= MOST_COUNT or s[SINCE] == s[FORGET]:
        _halve(h, s)
    s[COUNT] = (s[COUNT] + 1) & MASK29
    if s[COUNT] == 0:
        s[COUNT + 1] = (s[COUNT + 1] + 1) & MASK29
