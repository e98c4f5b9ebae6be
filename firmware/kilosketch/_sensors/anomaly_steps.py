"""An AnomalySketch's verbs on arrays, which all engines share. `x` holds scaled readings."""

from .._core.platform import ptr16, ptr32
from .._core.recipe import column_at, column_count
from .._core.screening import keep_level
from .._core.state import FORGET
from .alarm import note_score, threshold
from .rarity import FOR_EVER, LEFT, count_tiles, score


def is_learning(s: ptr32) -> bool:
    return s[LEFT] != 0


def learn_scaled(x: ptr16, h: ptr16, s: ptr32) -> int:
    """Learn a row that the columns have just been taught. Returns its score from before."""
    before = score(x, h, s)
    if is_learning(s):
        count_tiles(x, h, s)
        note_score(h, s, before)
        if s[LEFT] != FOR_EVER:
            s[LEFT] -= 1
        if s[FORGET] == 0:  # a machine may have several normal levels
            for number in range(column_count(s)):
                keep_level(s, column_at(s, number))
    return before


def is_odd(x: ptr16, h: ptr16, s: ptr32) -> bool:
    return score(x, h, s) > threshold(h, s)
