"""The kernels of `Prototypes`, as the tables that the core's calls take."""

from .._core.checks import example_words
from .._core.platform import obj, ptr16, ptr32
from .._core.recipe import finish_plain
from .._core.slots import X_FIRST, X_WORDS, end_of, id_at
from .._core.softmax import surprise as surprise_of_many
from .._core.step import surprise as surprise_of_two
from .neighbours import judge, poll, strangeness
from .readings import NO_COLUMN, add_reading, column_number, finish_readings
from .teaching import learn, teach

__all__ = ["FOR_MANY", "FOR_TWO", "dense", "novelty"]


def _finish_row(x: ptr16, s: ptr32) -> int:
    if finish_readings(x, s):
        raise ValueError("Prototypes takes numbers, not text")
    return 0


def dense(self: obj, x: obj) -> obj:
    """An Example, once every id in it has proved to be a column's."""
    words = example_words(x)
    s: ptr32 = self._s
    for at in range(X_FIRST, end_of(words), X_WORDS):
        feature = id_at(words, at)
        if column_number(s, feature) == NO_COLUMN:
            raise ValueError(f"Prototypes takes no sparse input: id {feature} is not a column")
    return x


def novelty(self: obj, x: obj) -> int:
    """How unlike all that it was taught an Example is. Past ONE it is like nothing."""
    dense(self, x)
    words = example_words(x)
    return strangeness(words, self._h, self._b, self._s)


FOR_TWO = (add_reading, _finish_row, finish_plain, learn, judge, surprise_of_two, poll, teach)
FOR_MANY = (add_reading, _finish_row, finish_plain, learn, judge, surprise_of_many, poll, teach)
