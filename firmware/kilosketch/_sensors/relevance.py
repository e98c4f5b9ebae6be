"""The columns' relevances, in the form that the Arduino library's `top` and `weight` ask for."""

from .._core.fixed import OCTAVE, exp2
from .._core.platform import ptr8, ptr16, ptr32
from .._core.recipe import column_at, column_count
from .codebook import RELEVANCE, USUAL_RELEVANCE
from .grid import STEP
from .readings import NO_COLUMN, column_number


def column_id(h: ptr16, b: ptr8, s: ptr32, vector: int, entry: int) -> int:
    """Every class has the same entries: the columns."""
    return s[column_at(s, entry % column_count(s))]


def relevance(x: ptr16, h: ptr16, b: ptr8, s: ptr32, vector: int, feature: int) -> int:
    """ONE is usual. It is 0 for an id that is no column, and for a column that never changed."""
    number = column_number(s, feature)
    if number == NO_COLUMN or s[column_at(s, number) + STEP] == 0:
        return 0
    return exp2(s[column_at(s, number) + RELEVANCE] - USUAL_RELEVANCE + 12 * OCTAVE)


def unsigned(s: ptr32, signed: int) -> int:
    """A relevance is toward no label."""
    return abs(signed)
