"""A detector of odd rows, which needs no labels."""

from .._core.calls import feature_id, finite_power, within
from .._core.fixed import HALF, MASK29, WIDE_LOG_ZERO
from .._core.platform import TYPE_CHECKING, seldom
from .._core.recipe import (
    COLUMN_WORDS,
    COLUMNS_MASK,
    COLUMNS_SHIFT,
    MEAN,
    POWER,
    READINGS,
    TEXT_COLUMN,
    TILES_SHIFT,
    VARIANCE,
)
from .._core.scaling import SCALED_ROWS
from .._core.sketch import ANY_K, Sketch, heap_bytes
from .._core.state import BIASES, COUNT, FLAGS, FORGET, RECIPE, WINDOWED
from .alarm import LONGEST_PERIOD, MOST_PEAK_ROWS, PERIOD_ONE, SHORTEST_PERIOD
from .anomaly_calls import column_score_of, is_odd_one, learn_one, score_of, threshold
from .rarity import (
    BIT,
    CELLS,
    FIRST_CELL,
    FOR_EVER,
    LEAST_FORGET,
    LEFT,
    MOST_COUNT,
    PEAK_ROWS,
    PERIOD,
    RARITY_END,
    ROWS,
    SINCE,
)

if TYPE_CHECKING:
    from typing import Any

    from .._core.features import Features

_MOST_COLUMNS = 256
_FEWEST_CELLS = 64
_MOST_FORGET = 30000  # the counts are halved about this often in any case
_FEWEST_TILINGS = 16


@seldom
def _recipe_word(columns: int) -> int:
    """Each column is the first axis of as many tilings as any other."""
    tilings = (_FEWEST_TILINGS + columns - 1) // columns * columns
    return columns << COLUMNS_SHIFT | tilings << TILES_SHIFT


class AnomalySketch(Sketch):
    """Learns what is normal for some readings, and scores a row by how rare its like has been.

    It counts *tiles*, the cells of grids over the columns that `features` scales. `false_alarms`
    is the share of normal rows that `is_odd_one` may flag. It stops learning after `learn_for`
    rows, and halves its counts every `forget` rows.

    >>> from kilosketch import AnomalySketch, Features
    >>> model = AnomalySketch(2048, features=Features(scale=["rms", "heat"]))
    >>> for at in range(500):
    ...     model.learn_one({"rms": at * 7 % 11, "heat": 40 + at % 13 / 4})
    >>> [model.is_odd_one({"rms": 5, "heat": heat}) for heat in (41.5, 55)]
    [False, True]
    >>> model.explain_one({"rms": 5, "heat": 55})[0][0]
    'heat'
    """

    _KIND = 19
    _k = SCALED_ROWS

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        features: "Features | None" = None,
        false_alarms: float = 0.01,
        learn_for: "int | None" = None,
        forget: int = 0,
    ) -> None:
        self._make(budget, seed, features, false_alarms, forget)
        self.learn_for(learn_for)

    @seldom
    def _make(self, budget: int, seed: int, features: "Any", rate: float, forget: int) -> None:
        budget = within("budget", budget, 1024, 65536)
        forget = within("forget", forget, LEAST_FORGET, _MOST_FORGET) if forget else 0
        period = int(PERIOD_ONE / rate + 0.5) if finite_power(rate) > -50 else 0
        if not SHORTEST_PERIOD <= period <= LONGEST_PERIOD:
            raise ValueError("false_alarms must be from 0.00001 to 0.25")
        kinds = list(features._columns.values()) if features else []
        if not 0 < len(kinds) <= _MOST_COLUMNS or features._flags or TEXT_COLUMN in kinds:
            raise ValueError(
                "AnomalySketch needs features=Features(scale=[...]) or Features(fixed=...),"
                " with 1 to 256 names and no other option"
            )
        state = RARITY_END + features._words()
        cells = ((budget & ~15) - heap_bytes(state, FIRST_CELL, 0)) // 2
        if cells < _FEWEST_CELLS:
            least = heap_bytes(state, FIRST_CELL + _FEWEST_CELLS, 0)
            raise ValueError(f"{len(kinds)} columns need a budget of at least {least}")
        self._allocate(budget, seed, state, FIRST_CELL + cells, 0)
        s = self._s
        s[FORGET] = forget
        s[RECIPE] = RARITY_END
        s[CELLS] = cells
        s[PERIOD] = period
        features._write(s, RARITY_END)
        s[RARITY_END] = _recipe_word(len(kinds))

    @seldom
    def _loaded(self) -> bool:
        s = self._s
        columns = s[RARITY_END] >> COLUMNS_SHIFT & COLUMNS_MASK
        for number in range(columns):
            at = RARITY_END + 1 + number * COLUMN_WORDS
            if (
                s[at + READINGS] == TEXT_COLUMN
                or s[at + MEAN] > HALF
                or s[at + POWER] >> 9
                or s[at + VARIANCE] > 2 * WIDE_LOG_ZERO
            ):
                return False
        return (
            s[RECIPE] == RARITY_END
            and s[FLAGS] & ~WINDOWED | s[BIASES] == 0
            and 0 < columns <= _MOST_COLUMNS
            and s[RARITY_END] == _recipe_word(columns)
            and max(s) < 2 * HALF
            and s[COUNT] | s[COUNT + 1] | s[LEFT] <= MASK29
            and (s[FORGET] == 0 or max(s[SINCE] + 1, LEAST_FORGET) <= s[FORGET] <= _MOST_FORGET)
            and s[SINCE] <= s[ROWS] < MOST_COUNT
            and SHORTEST_PERIOD <= s[PERIOD] <= LONGEST_PERIOD
            and s[PEAK_ROWS] < MOST_PEAK_ROWS
            and _FEWEST_CELLS <= s[CELLS] == len(self._h) - FIRST_CELL
            and len(self._b) == 0
        )

    def _version(self) -> int:
        return 2

    learn_one = learn_one
    is_odd_one = is_odd_one

    def score_one(self, x: "Any") -> float:
        """How odd a dict or a ready `Window` is, in bits from 0 to 64."""
        return score_of(self, x) / BIT

    def explain_one(self, x: "Any", k: int = 3) -> "list[tuple[Any, float]]":
        """Up to k `(name, score)` pairs for a row's columns, oddest first."""
        k = within("k", k, 0, ANY_K)
        score_of(self, x)  # which refuses a bad row
        names = x.names if hasattr(x, "_window_words") else [at for at in x if x[at] is not None]
        scores = [(name, column_score_of(self, x, feature_id(name)) / BIT) for name in names]
        scores.sort(key=lambda pair: (-pair[1], feature_id(pair[0])))
        return scores[:k]

    @property
    def threshold(self) -> float:
        """The score above which a row is odd. No row is, until about 50 have been learned."""
        return threshold(self._h, self._s) / BIT

    @property
    def learning(self) -> bool:
        """Whether `learn_one` still learns."""
        return bool(self._s[LEFT])

    def learn_for(self, rows: "int | None") -> None:
        """Learn from so many more rows, and then stop. 0 stops now, and None never does."""
        self._s[LEFT] = FOR_EVER if rows is None else within("learn_for", rows, 0, FOR_EVER - 1)

    @property
    def examples(self) -> int:
        """How many rows it has learned."""
        return int(self._s[COUNT] + (self._s[COUNT + 1] << 29))
