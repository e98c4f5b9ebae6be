"""The verbs that every learner shares."""

from .calls import (
    PLAIN_ROWS,
    TWO_CLASSES,
    class_of,
    encode_into,
    feature_id,
    finite_mantissa,
    finite_power,
    learn_example,
    learn_one,
    log2,
    predict,
    predict_one,
    probability,
    surprise_at,
    within,
)
from .example import Example
from .fixed import HALF, LOG_ZERO, MASK29, OCTAVE, WIDE_LOG_ZERO
from .platform import HOSTED, TYPE_CHECKING, seldom
from .recipe import (
    COLUMN_WORDS,
    COLUMNS_MASK,
    COLUMNS_SHIFT,
    MEAN,
    MOST_TILES,
    NGRAMS,
    POWER,
    TILES_SHIFT,
    VARIANCE,
)
from .sketch import ANY_K, Sketch
from .slots import MOST_FEATURES
from .state import (
    BIAS_WORDS,
    BIASES,
    CARRY,
    COUNT,
    ENERGY,
    FINISH_ROW,
    FIRST_RATE,
    FLAGS,
    FORGET,
    HINGE,
    L2,
    METHOD,
    MODELS,
    NOISE,
    RATE,
    RECIPE,
    SCALE,
    SCHEDULE,
    SEED,
    SQUARED,
    TEACH_ROW,
)

if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from .features import Features
    from .platform import Kernel

    Row = str | bytes | bytearray | Mapping[Any, Any]

_LEAST_FORGET = 16
_MOST_FORGET = 100000000
_MOST_CLASSES = 256
SPARE_FEATURES = 16  # in an Example that `encode` makes

# Tables of kernels, which are code: every model of one kind, loss and recipe shares one.
_tables: "dict[Any, Any]" = {}


@seldom
def log_setting(name: str, value: float) -> int:
    """The stored log of a positive number."""
    mantissa, power = finite_mantissa(value), finite_power(value)
    if mantissa <= 0 or not -64 < power < -12:
        raise ValueError(name + " must be from 1e-12 to 1000")
    return LOG_ZERO + log2(mantissa) + (power << 16)


@seldom
def row_kernels(s: "Any") -> "Any":
    """The first part of a table: what this recipe needs, loaded now."""
    if s[s[RECIPE]] <= NGRAMS:
        return PLAIN_ROWS
    from .scaling import SCALED_ROWS

    if not s[s[RECIPE]] >> TILES_SHIFT:
        return SCALED_ROWS
    from .tiles import FINISH_TILED

    each = len(FINISH_TILED)  # a native table is bytes, with several for each kernel
    return SCALED_ROWS[: FINISH_ROW * each] + FINISH_TILED + SCALED_ROWS[TEACH_ROW * each :]


class Learner(Sketch):
    """A linear model. A method supplies its kernels and the four functions below."""

    _METHOD: "tuple[Kernel, ...]"

    if HOSTED:

        def _build(
            self, budget: int, seed: int, state: int, models: int, flags: int, shape: "Any"
        ) -> None:
            """Call `_allocate` with the largest arrays that fit, and set the method's fields."""
            raise NotImplementedError

        def _sized(self) -> bool:
            """Whether the arrays have the sizes that the method's fields say."""
            raise NotImplementedError

        def _stored(self, feature: int, vector: int) -> float:
            """The stored weight of one id."""
            raise NotImplementedError

        def _ranked(self, k: int, vector: int) -> "list[tuple[int, float]]":
            """The k heaviest ids with their stored weights, heaviest first."""
            raise NotImplementedError

    @seldom
    def _setup(
        self,
        budget: int,
        seed: int,
        loss: str,
        rate: "float | None",
        l2: float,
        forget: int,
        classes: int,
        features: "Features | None",
        fields: int,
        shape: "Any" = None,
    ) -> None:
        """Check the settings and make the arrays. The method's own state ends at `fields`."""
        budget = within("budget", budget, 1024, 65536)
        classes = within("classes", classes, 2, _MOST_CLASSES)
        forget = within("forget", forget, _LEAST_FORGET, _MOST_FORGET) if forget else 0
        if loss != "logistic" and (loss not in ("hinge", "squared") or classes > 2):
            raise ValueError("loss must be 'logistic', or 'hinge' with two classes, or 'squared'")
        first = 0 if rate is None else log_setting("rate", rate)
        decay = log_setting("l2", l2) if finite_mantissa(l2) else 0
        if first + decay > 2 * LOG_ZERO - 3 * OCTAVE:
            raise ValueError("rate * l2 must be below 1/8")
        flags = (SCHEDULE if first else 0) | (HINGE if loss == "hinge" else 0)
        if loss == "squared":
            flags |= SQUARED
            fields += COLUMN_WORDS  # for the target
        models = classes if classes > 2 else 1
        recipe = fields + BIAS_WORDS * models
        self._build(
            budget, seed, recipe + (features._words() if features else 1), models, flags, shape
        )
        s = self._s
        s[FLAGS] = flags
        s[MODELS] = models
        s[FIRST_RATE] = first
        s[RATE] = first or LOG_ZERO
        s[L2] = decay
        s[FORGET] = forget
        s[BIASES] = fields
        s[RECIPE] = recipe
        s[SCALE] = (first or LOG_ZERO) - 20 * OCTAVE  # the first step raises it to fit
        s[NOISE] = (s[SEED] & 0x7FFF) * 9973 + (s[SEED] >> 15) * 4099 + 0x345678
        for at in range(fields, recipe, BIAS_WORDS):
            s[at] = HALF
        if features:
            features._write(s, recipe)
        self._loaded()

    @seldom
    def _loaded(self) -> bool:
        """Load all the code that this model needs, and say whether its settings fit its arrays."""
        s = self._s
        recipe = s[s[RECIPE]]
        key = self._KIND << 4 | (recipe >> TILES_SHIFT > 0) << 3 | s[FLAGS] & SQUARED
        key |= (s[MODELS] > 1) << 1 | (recipe > NGRAMS)
        if key not in _tables:
            loss: Any = TWO_CLASSES
            if s[MODELS] > 1:
                from .softmax import MANY_CLASSES as loss
            if s[FLAGS] & SQUARED:
                from .squared import SQUARED_LOSS as loss
            _tables[key] = row_kernels(s) + loss + self._METHOD
        self._k = _tables[key]
        if s[FLAGS] & SQUARED:
            from .regression import fits_target
        return shares_step(s) and (fits_target(self) if s[FLAGS] & SQUARED else self._sized())

    learn = learn_example
    learn_one = learn_one
    predict = predict
    predict_one = predict_one
    probability = probability

    def encode(self, row: "Row", x: "Example | None" = None, learn: bool = False) -> Example:
        """Turn a dict or a text into an Example by this model's `Features`.

        Fills `x` if given. With `learn`, the row's numbers also update the scaling.
        """
        if x is None:
            x = Example(min(encode_into(self, row, None, 0) + SPARE_FEATURES, MOST_FEATURES))
        encode_into(self, row, x, 1 if learn else 0)
        return x

    def predict_proba_one(self, x: "Row") -> "dict[int, float]":
        example, total, odds = self.encode(x), 0.0, {}
        for label in range(self._s[MODELS]) if self._s[MODELS] > 1 else (False, True):
            odds[label] = 2.0 ** (-surprise_at(self, example, label) / OCTAVE)
            total += odds[label]
        for label in odds:
            odds[label] /= total
        return odds

    def _real(self, stored: float, label: int) -> float:
        """A stored weight as a real one, toward a label."""
        if self._s[MODELS] == 1 and not class_of(self._s, label):
            stored *= -1
        return float(stored * 2.0 ** ((self._s[SCALE] - LOG_ZERO) / OCTAVE))

    def _vector(self, label: int) -> int:
        """Which weight vector speaks for a label."""
        return min(class_of(self._s, label), self._s[MODELS] - 1)

    def weight(self, feature: "int | str", label: int = True) -> float:
        """The estimated weight of an id or a name toward a label."""
        return self._real(self._stored(feature_id(feature), self._vector(label)), label)

    def top(self, k: int = 10, label: int = True) -> "list[tuple[int, float]]":
        """Up to k `(id, weight)` pairs for a label, heaviest first."""
        best = self._ranked(within("k", k, 0, ANY_K), self._vector(label))
        for at in range(len(best)):
            best[at] = best[at][0], self._real(best[at][1], label)
        return best

    @property
    def examples(self) -> int:
        """How many examples it has learned."""
        return int(self._s[COUNT] + (self._s[COUNT + 1] << 29))


@seldom
def shares_step(s: "Any") -> bool:
    """Whether the fields of `state` and the recipe are safe for the kernels that read them."""
    recipe = s[BIASES] + BIAS_WORDS * s[MODELS]
    columns = s[recipe] >> COLUMNS_SHIFT & COLUMNS_MASK
    for at in range(s[BIASES], recipe):
        if s[at] >= 2 * HALF:
            return False
    return bool(
        s[BIASES] >= METHOD
        and 0 < s[MODELS] <= _MOST_CLASSES
        and s[RECIPE] == recipe < len(s) - COLUMN_WORDS * columns
        and s[recipe] >> TILES_SHIFT <= MOST_TILES
        and s[COUNT] | s[COUNT + 1] | s[NOISE] <= MASK29
        and (s[FORGET] == 0 or _LEAST_FORGET <= s[FORGET] <= _MOST_FORGET)
        and s[FIRST_RATE] | s[L2] | s[SCALE] | s[RATE] < 2 * LOG_ZERO
        and s[SCALE] > LOG_ZERO >> 1
        and s[CARRY] | s[ENERGY] < 2 * HALF
        and len(s) <= 0x10000  # a deferred reading names its column in 16 bits
        and has_sound_columns(s)
    )


@seldom
def has_sound_columns(s: "Any") -> bool:
    """Whether the means and variances are numbers that scaling could have left."""
    first = s[RECIPE] + 1
    count = s[s[RECIPE]] >> COLUMNS_SHIFT & COLUMNS_MASK
    for number in range(-1 if s[FLAGS] & SQUARED else 0, count):
        at = first + number * COLUMN_WORDS if number >= 0 else s[BIASES] - COLUMN_WORDS
        if s[at + MEAN] > HALF or s[at + POWER] >> 9 or s[at + VARIANCE] > 2 * WIDE_LOG_ZERO:
            return False
    return True


def keep(best: "list[tuple[int, float]]", k: int, key: int, weight: float) -> None:
    """Offer a pair to a list of at most k, kept heaviest first. Zero weights stay out."""
    at = len(best)
    while at and abs(best[at - 1][1]) < abs(weight):
        at -= 1
    if weight and at < k:
        best.insert(at, (key, weight))
        if len(best) > k:
            best.pop()
