"""A learner for dense readings, which a few examples can teach."""

from .._core.calls import (
    feature_id,
    learn_example,
    learn_one,
    predict,
    predict_one,
    probability,
    within,
)
from .._core.fixed import HALF, MASK29, OCTAVE, WIDE_LOG_ZERO, ZERO
from .._core.learner import Learner, keep
from .._core.platform import TYPE_CHECKING, seldom
from .._core.recipe import COLUMN_WORDS, COLUMNS_SHIFT
from .._core.sketch import heap_bytes
from .._core.slots import ID_MASK, ONE
from .._core.state import COUNT, FLAGS, MODELS, NOISE, RECIPE, SEED, WINDOWED
from .codebook import (
    CLASS_WORDS,
    CODEBOOK_END,
    FIRST_CLASS,
    LEAST_RELEVANCE,
    MOST_COLUMNS,
    MOST_RELEVANCE,
    RELEVANCE,
    ROW_COLUMN_WORDS,
    SLOT_EXTRA,
    SLOTS,
    USED,
    USUAL_RELEVANCE,
)
from .grid import CENTRE, CENTRE_POWER, STEP
from .prototype_calls import FOR_MANY, FOR_TWO, dense, novelty

if TYPE_CHECKING:
    from typing import Any

    from .._core.example import Example
    from .._core.features import Features
    from .._core.learner import Row

_FIRST = CODEBOOK_END + 1  # where in `s` the columns begin
_FEWEST_SLOTS = 4
_MOST_SLOTS = 16384


def _end(s: "Any") -> int:
    """Where in `s` the columns end."""
    return int(_FIRST + COLUMN_WORDS * (s[CODEBOOK_END] >> COLUMNS_SHIFT))


@seldom
def _name_the_fault(s: "Any", row: "Any") -> None:
    """If a row was refused for a field that is not a column, say which."""
    known = []
    for at in range(_FIRST, _end(s), COLUMN_WORDS):
        known.append(s[at])
    for name in row if isinstance(row, dict) else ():
        if row[name] is not None and feature_id(name) not in known:
            raise ValueError(
                f"Prototypes takes no text, categories or sparse input: {name} is not among the"
                " columns of Features(scale=[...])"
            )


class Prototypes(Learner):
    """A classifier that keeps typical rows, a byte a column, and lets the nearest vote.

    A learning vector quantizer that also learns which columns matter: see `teaching`. Its columns
    are those that `features` scales, and `classes` is the most that it will be taught.

    >>> from kilosketch import Features, Prototypes
    >>> model = Prototypes(2048, classes=3, features=Features(scale=["lux", "heat"]))
    >>> for label, (lux, heat) in enumerate([(5, 18), (400, 19), (420, 31)]):
    ...     for more in (0, 1, 2):
    ...         model.learn_one({"lux": lux + 9 * more, "heat": heat + more}, label)
    >>> model.predict_one({"lux": 390, "heat": 30})
    2
    >>> [model.novelty_one({"lux": 12, "heat": heat}) > 1 for heat in (19, 40)]
    [False, True]
    """

    _KIND = 18
    _METHOD = FOR_TWO

    def __init__(
        self, budget: int, seed: int = 1, *, classes: int = 2, features: "Features | None" = None
    ) -> None:
        self._make(budget, seed, classes, features)

    @seldom
    def _make(self, budget: int, seed: int, classes: int, features: "Any") -> None:
        budget = within("budget", budget, 1024, 65536)
        classes = within("classes", classes, 2, 256)
        columns = len(features._columns) if features else 0
        other = 0  # than plain scaled columns
        for feature in features._columns if features else ():
            other |= features._columns[feature] | features._flags
        if other or not 0 < columns <= MOST_COLUMNS:
            raise ValueError(
                "Prototypes needs features=Features(scale=[...]) with 1 to 512 names and no other"
                " option: it takes no text or sparse input"
            )
        state = CODEBOOK_END + features._words()
        words = FIRST_CLASS + CLASS_WORDS * classes + ROW_COLUMN_WORDS * columns
        room = (budget & ~15) - heap_bytes(state, words, 0)
        slots = min(room // (columns + SLOT_EXTRA), _MOST_SLOTS)
        if slots < _FEWEST_SLOTS:
            least = heap_bytes(state, words, _FEWEST_SLOTS * (columns + SLOT_EXTRA))
            raise ValueError(
                f"the budget is too small: {classes} classes and {columns} columns"
                f" need {least} bytes"
            )
        self._allocate(budget, seed, state, words, slots * (columns + SLOT_EXTRA))
        s = self._s
        s[MODELS] = classes if classes > 2 else 1
        s[RECIPE] = CODEBOOK_END
        s[NOISE] = (s[SEED] & 0x7FFF) * 9973 + (s[SEED] >> 15) * 4099 + 0x345678
        s[SLOTS] = slots
        features._write(s, CODEBOOK_END)
        for at in range(_FIRST, _end(s), COLUMN_WORDS):
            s[at + RELEVANCE] = USUAL_RELEVANCE
        for label in range(classes):
            self._h[FIRST_CLASS + CLASS_WORDS * label] = ZERO
        self._loaded()

    @seldom
    def _loaded(self) -> bool:
        s = self._s
        self._k = FOR_MANY if s[MODELS] > 1 else FOR_TWO
        columns = s[CODEBOOK_END] >> COLUMNS_SHIFT
        last = -1
        for at in range(_FIRST, _end(s), COLUMN_WORDS):
            if (
                not last < s[at] <= ID_MASK
                or not LEAST_RELEVANCE <= s[at + RELEVANCE] <= MOST_RELEVANCE
                or s[at + CENTRE] > HALF
                or s[at + CENTRE_POWER] >> 9
                or s[at + STEP] > 2 * WIDE_LOG_ZERO
            ):
                return False
            last = s[at]
        return (
            s[RECIPE] == CODEBOOK_END
            and s[FLAGS] & ~WINDOWED == 0
            and 0 < columns <= MOST_COLUMNS
            and s[CODEBOOK_END] == columns << COLUMNS_SHIFT
            and 0 < s[MODELS] <= 256
            and s[COUNT] | s[COUNT + 1] | s[NOISE] <= MASK29
            and s[USED] <= s[SLOTS] <= _MOST_SLOTS
            and len(self._b) == s[SLOTS] * (columns + SLOT_EXTRA) > 0
            and len(self._h) - ROW_COLUMN_WORDS * columns
            == FIRST_CLASS + CLASS_WORDS * max(s[MODELS], 2)
        )

    def _version(self) -> int:
        return 2

    def learn(self, x: "Example", y: int, weight: int = ONE) -> "Any":
        """Learn one example. Returns what `predict` would have said just before."""
        return learn_example(self, dense(self, x), y, weight)

    def predict(self, x: "Example") -> "Any":
        return predict(self, dense(self, x))

    def probability(self, x: "Example", label: int = True) -> int:
        return probability(self, dense(self, x), label)

    novelty = novelty

    def learn_one(self, x: "Row", y: int, w: float = 1) -> None:
        """Learn from a dict or a ready `Window`, with weight `w`."""
        try:
            learn_one(self, x, y, w)
        except ValueError:
            _name_the_fault(self._s, x)
            raise

    def predict_one(self, x: "Row") -> "Any":
        try:
            return predict_one(self, x)
        except ValueError:
            _name_the_fault(self._s, x)
            raise

    def encode(self, row: "Row", x: "Example | None" = None, learn: bool = False) -> "Example":
        """An Example of a row's raw readings, for this model alone. `learn` changes nothing."""
        try:
            return Learner.encode(self, row, x)
        except ValueError:
            _name_the_fault(self._s, row)
            raise

    def novelty_one(self, x: "Row") -> float:
        """How unlike all that it was taught a row is. Past 1 it is like nothing."""
        return novelty(self, self.encode(x)) / ONE

    def _real(self, stored: float, label: int) -> float:
        return stored

    def _stored(self, feature: int, vector: int) -> float:
        """A column's relevance, where 1 is usual. It is the same for every class."""
        s = self._s
        for at in range(_FIRST, _end(s), COLUMN_WORDS):
            if s[at] == feature and s[at + STEP]:
                return float(2.0 ** ((s[at + RELEVANCE] - USUAL_RELEVANCE) / OCTAVE))
        return 0.0

    def _ranked(self, k: int, vector: int) -> "list[tuple[int, float]]":
        best: list[tuple[int, float]] = []
        for at in range(_FIRST, _end(self._s), COLUMN_WORDS):
            keep(best, k, self._s[at], self._stored(self._s[at], vector))
        return best
