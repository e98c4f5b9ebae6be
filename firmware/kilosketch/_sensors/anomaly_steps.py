"""An AnomalySketch's verbs on arrays, which all engines share. `x` holds scaled readings."""

from .._core.platform import ptr16, ptr32
from .._core.recipe import column, column_at, column_count
from .._core.scaling import add_number
from .._core.screening import keep_level
from .._core.slots import OUT_OF_RANGE, X_FIRST, X_WORDS, end_of, id_at
from .._core.state import FORGET
from .alarm import note_score, threshold
from .rarity import FOR_EVER, LEFT, count_tiles, score


def add_reading(x: ptr16, s: ptr32, feature: int, mantissa: int, power: int, mode: int) -> int:
    """Append a column's raw number. Any other is OUT_OF_RANGE."""
    if column(s, feature) == 0:
        return OUT_OF_RANGE
    return add_number(x, s, feature, mantissa, power, mode)


def refuse_categories(x: ptr16, s: ptr32) -> int:
    """0, or OUT_OF_RANGE if a feature is no column."""
    for at in range(X_FIRST, end_of(x), X_WORDS):
        if column(s, id_at(x, at)) == 0:
            return OUT_OF_RANGE
    return 0


def is_learning(s: ptr32) -> bool:
    return s[LEFT] != 0


def learn_scaled(x: ptr16, h: ptr16, s: ptr32) -> None:
    """Learn a row that the columns have just been taught. The model must be learning."""
    before = score(x, h, s)
    count_tiles(x, h, s)
    note_score(h, s, before)
    if s[LEFT] != FOR_EVER:
        s[LEFT] -= 1
    if s[FORGET] == 0:  # a machine may have several normal levels
        for number in range(column_count(s)):
            keep_level(s, column_at(s, number))


def is_odd(x: ptr16, h: ptr16, s: ptr32) -> bool:
    return score(x, h, s) > threshold(h, s)
