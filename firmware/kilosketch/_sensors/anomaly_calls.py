"""The calls that users make on an AnomalySketch, from Python objects to the answer."""

from .._core.checks import feature_id
from .._core.platform import Kernels, obj, ptr16, ptr32, uninterrupted
from .._core.recipe import DEFER, LOOK, column
from .._core.rows import ROW_WORDS, fill_growing
from .._core.state import TEACH_ROW, begin_step, end_step
from .._core.values import is_mapping, is_none, is_window, local_words
from .alarm import threshold
from .anomaly_steps import is_learning, is_odd, learn_scaled
from .rarity import column_score, score

__all__ = ["column_score_of", "is_odd_one", "learn_one", "score_of", "threshold"]


def _readings(self: obj, scratch: ptr16, row: obj, mode: int) -> ptr16:
    """A row's example. A field that is no column is refused, since it could raise no alarm."""
    s: ptr32 = self._s
    if is_mapping(row):
        for name in row:
            feature = feature_id(name)
            if column(s, feature) == 0 and not is_none(row[name]):
                raise ValueError(f"{name} is not among the model's Features(scale=[...])")
    elif not is_window(row):
        raise TypeError("a row is a dict of numbers, or a Window")
    return fill_growing(self._k, s, scratch, row, mode)


@uninterrupted
def learn_one(self: obj, x: obj) -> None:
    """Take a dict or a ready `Window` as normal, unless the model has stopped learning."""
    s: ptr32 = self._s
    k: Kernels = self._k
    scratch = local_words(ROW_WORDS)
    words = _readings(self, scratch, x, DEFER)
    if is_learning(s):
        begin_step(s)
        k[TEACH_ROW](words, s)
        learn_scaled(words, self._h, s)
        end_step(s)


def is_odd_one(self: obj, x: obj) -> bool:
    """Whether a row's score is above the threshold."""
    scratch = local_words(ROW_WORDS)
    words = _readings(self, scratch, x, LOOK)
    return is_odd(words, self._h, self._s)


def score_of(self: obj, row: obj) -> int:
    scratch = local_words(ROW_WORDS)
    words = _readings(self, scratch, row, LOOK)
    return score(words, self._h, self._s)


def column_score_of(self: obj, row: obj, feature: int) -> int:
    s: ptr32 = self._s
    scratch = local_words(ROW_WORDS)
    words = _readings(self, scratch, row, LOOK)
    return column_score(words, self._h, s, column(s, feature))
