"""The recipe that a model stores, as a user writes it."""

from .calls import feature_id, within
from .platform import TYPE_CHECKING
from .recipe import (
    COLUMN_WORDS,
    COLUMNS_SHIFT,
    CROSS,
    FIXED_COLUMN,
    MEAN,
    MOST_TILES,
    READINGS,
    SQUASH,
    TEXT_COLUMN,
    TILES_SHIFT,
)
from .state import FLAGS, WINDOWED

if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence
    from typing import Any

_STRINGS = (str, bytes, bytearray)


class Features:
    """How a model turns rows into features. The model stores it, inside its budget.

    `scale` names the numbers to standardize online, and `text` the strings to split into words:
    20 bytes a name. Any other string is a category. Any other number is used as it is and must
    be within ±8, unless `squash` takes its log. `ngrams` adds runs of up to 3 words, and `cross`
    the product of every pair of features. Words are named `name=word`, unless their text is the
    only name given: then they are bare, as they are when the whole row is a text.
    `tiles` adds that many grid cells over the scaled numbers, so that the model can learn curves.

    `fixed` scales numbers by means and deviations that never change, as a fleet that will be merged
    needs: a dict of `name: (mean, deviation)`, or a learner, whose scaled columns are copied.

    >>> from kilosketch import AWMSketch, Features
    >>> model = AWMSketch(2048, features=Features(scale=["lux"]))
    >>> for lux in [3, 410, 0, 460, 12, 395] * 10:
    ...     model.learn_one({"lux": lux}, lux > 200)
    >>> model.predict_one({"lux": 430}), model.predict_one({"lux": 25})
    (True, False)
    """

    def __init__(
        self,
        *,
        scale: "Sequence[int | str]" = (),
        text: "Sequence[int | str]" = (),
        ngrams: int = 1,
        cross: bool = False,
        squash: bool = False,
        fixed: "Any" = None,
        tiles: int = 0,
    ) -> None:
        ngrams = within("ngrams", ngrams, 1, 3)
        if isinstance(scale, _STRINGS) or isinstance(text, _STRINGS):
            raise TypeError("scale and text are lists of names")
        tiles = within("tiles", tiles, 0, MOST_TILES)
        self._columns = {feature_id(name): 0 for name in scale}
        self._columns.update({feature_id(name): TEXT_COLUMN for name in text})
        if len(self._columns) != len(scale) + len(text):
            raise ValueError("a name appears twice in scale and text")
        self._moments: dict[int, list[int]] = {}
        if fixed is not None:
            from .moments import moments_of

            self._moments = moments_of(fixed)
        for feature in self._moments:
            if self._columns.get(feature):
                raise ValueError("a name appears in both text and fixed")
            self._columns[feature] = FIXED_COLUMN
        if tiles and len(self._columns) == len(text):
            raise ValueError("tiles need columns in scale or fixed")
        self._flags = ngrams - 1 | (CROSS if cross else 0) | (SQUASH if squash else 0)
        self._flags |= tiles << TILES_SHIFT
        self._note = getattr(scale, "_note", ())  # a Window's, which follows the last column

    def _words(self) -> int:
        return 1 + COLUMN_WORDS * len(self._columns) + len(self._note)

    def _write(self, s: "array[int]", at: int) -> None:
        s[at] = self._flags | len(self._columns) << COLUMNS_SHIFT
        at += 1
        for feature in sorted(self._columns):
            s[at] = feature
            s[at + READINGS] = self._columns[feature]
            for word, value in enumerate(self._moments.get(feature, ())):
                s[at + MEAN + word] = value
            at += COLUMN_WORDS
        for word in self._note:
            s[FLAGS] |= WINDOWED
            s[at] = word
            at += 1
