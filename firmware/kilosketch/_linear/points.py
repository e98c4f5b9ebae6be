"""What the point-query sketches share: a tracker, matrices, and the averaged iterate."""

from .._core.calls import within
from .._core.error_bars import BAR_WORDS
from .._core.fixed import LOG_ZERO, MASK29, MOST, OCTAVE, ZERO
from .._core.learner import Learner, keep
from .._core.platform import HOSTED, TYPE_CHECKING, zeros
from .._core.sketch import heap_bytes
from .._core.state import (
    BIASES,
    COUNT,
    MODELS,
    SCALE,
    SEED,
    SPREAD,
)
from .._core.versions import recipe_version
from .columns import FIRST_NOTE
from .point_calls import (
    POINTS,
    cells_before,
    entry_count,
    entry_id,
    is_averaging,
    mean_error,
    median_error,
    note_column,
    owed,
    vacancies,
)
from .point_layout import (
    A_COUNT,
    A_FINE,
    A_PLANE,
    A_SCALE,
    A_SUM,
    A_UNIT,
    A_WORDS,
    ALL_IDS,
    AVERAGE,
    DEEPEST,
    FINE_BITS,
    ID_RANGE,
    M_DEPTH,
    M_FIRST,
    M_KEY,
    M_MODULUS,
    M_WIDTH,
    M_WORDS,
    MATRICES_END,
    PREDICTOR,
    QUERIED,
    REMAINDER,
    SET_ENTRIES,
    SETS,
    TRACKED,
    VACANT,
    WHOLE_SUM,
)

if TYPE_CHECKING:
    from .._core.features import Features

_MOST_WORDS = 32768  # in `h`, at the largest budget
_TOO_SMALL = "the budget is too small for these classes, columns and options"


class PointSketch(Learner):
    """A learner on the arrays of `point_layout`. A method chooses its matrices in `_shape`."""

    _METHOD = POINTS
    _MEDIAN = False
    _version = recipe_version

    def __init__(
        self,
        budget: int,
        seed: int = 1,
        *,
        loss: str = "logistic",
        rate: "float | None" = None,
        l2: float = 0,
        forget: int = 0,
        classes: int = 2,
        features: "Features | None" = None,
        depth: "int | None" = None,
        average: bool = False,
        ids: int = ALL_IDS,
    ) -> None:
        ids = within("ids", ids, 1, ALL_IDS)
        depth = 0 if depth is None else within("depth", depth, 1, DEEPEST)
        if average and forget:
            raise ValueError("average is over the whole stream, so it cannot go with forget")
        end = PREDICTOR + M_WORDS * self._matrices(ids)
        fields = end + A_WORDS if average else end
        self._setup(budget, seed, loss, rate, l2, forget, classes, features, fields)
        s = self._s
        s[ID_RANGE] = ids
        s[AVERAGE] = end if average else 0
        s[QUERIED] = PREDICTOR
        s[MATRICES_END] = end
        self._shape((len(self._h) - 2 * s[TRACKED]) // s[MODELS], depth)
        if average:
            s[end + A_PLANE] = cells_before(s, end) - s[s[QUERIED] + M_FIRST]

    def _matrices(self, ids: int) -> int:
        return 1

    def _modulus(self, matrix: int) -> int:
        return 0

    if HOSTED:

        def _shape(self, cells: int, depth: int) -> None:
            """`_place` the matrices in the cells of one weight vector. A depth of 0 is free."""
            raise NotImplementedError

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: None
    ) -> None:
        room = budget - heap_bytes(state, 0, 0)
        # The tracker has a quarter of a small budget, and grows slowly past 8 KB.
        sets = max(1, min(room // 80, 80 * models + room // 400) // models)
        entries = SET_ENTRIES * sets * models
        words = (budget - heap_bytes(state, 0, entries)) >> 4 << 3
        if words < 2 * entries + 8 * models:
            raise ValueError(_TOO_SMALL)
        self._allocate(budget, seed, state, words, entries)
        s = self._s
        s[SETS] = sets
        s[TRACKED] = s[VACANT] = entries
        s[REMAINDER] = MOST
        s[SPREAD] = words
        for at in range(2 * entries, words):
            self._h[at] = ZERO

    def _place(self, matrix: int, depth: int, width: int) -> None:
        """Put a matrix after the one before it."""
        if depth < 1 or width < 2:
            raise ValueError(_TOO_SMALL)
        s = self._s
        s[matrix + M_FIRST] = cells_before(s, matrix)
        s[matrix + M_DEPTH] = depth
        s[matrix + M_WIDTH] = width
        key = (s[SEED] & 0x7FFF) * 12289 + (s[SEED] >> 15) * 4099
        s[matrix + M_KEY] = (key ^ matrix * 0x9E3779) & MASK29
        s[matrix + M_MODULUS] = self._modulus(matrix)

    def _sized(self) -> bool:
        s = self._s
        end = s[MATRICES_END]
        matrices = (end - PREDICTOR) // M_WORDS
        return bool(
            0 < s[ID_RANGE] <= ALL_IDS
            and end == PREDICTOR + matrices * M_WORDS
            and self._matrices(1) <= matrices <= self._matrices(s[ID_RANGE])
            and s[QUERIED] == min(end - M_WORDS, PREDICTOR + M_WORDS)
            and s[AVERAGE] in (0, end)
            and end + (A_WORDS if s[AVERAGE] else 0) <= s[BIASES]
            and 0 < len(self._b) == s[TRACKED] == SET_ENTRIES * s[SETS] * s[MODELS]
            and s[REMAINDER] <= MASK29
            and s[SCALE] < 2 * LOG_ZERO
            and self._fits(PREDICTOR)
            and (s[AVERAGE] == 0 or self._averages())
            and s[VACANT] == vacancies(self._h, s)
        )

    def _fits(self, matrix: int) -> bool:
        """Whether each matrix from this one follows the one before it, and ends inside `h`."""
        s = self._s
        first, depth, width = s[matrix + M_FIRST], s[matrix + M_DEPTH], s[matrix + M_WIDTH]
        return bool(
            first == cells_before(s, matrix)
            and 0 < depth <= DEEPEST
            and first < first + s[MODELS] * depth * width <= len(self._h) <= _MOST_WORDS
            and s[matrix + M_KEY] <= MASK29
            and s[matrix + M_MODULUS] == self._modulus(matrix)
            and (matrix + M_WORDS == s[MATRICES_END] or self._fits(matrix + M_WORDS))
        )

    def _averages(self) -> bool:
        """Whether the average's plane fits, and its fields are in their ranges."""
        s = self._s
        at, used = s[AVERAGE], cells_before(s, s[MATRICES_END])
        return bool(
            s[at + A_PLANE] == used - s[s[QUERIED] + M_FIRST] <= len(self._h) - used
            and s[at + A_UNIT] | s[at + A_SCALE] < 2 * LOG_ZERO
            and s[at + A_SUM] <= WHOLE_SUM + 1
            and s[at + A_FINE] >> FINE_BITS == 0
            and s[at + A_COUNT] <= MASK29
            and (s[COUNT] | s[COUNT + 1] or not is_averaging(s))
        )

    def _mix(self) -> "tuple[float, float]":
        """What a stored 1 adds to the iterate that is queried, from each of the two planes."""
        s = self._s
        if not is_averaging(s):
            return 1, 0
        at = s[AVERAGE]
        unit = 2.0 ** ((s[at + A_UNIT] - s[SCALE]) / OCTAVE) / self.examples
        summed = s[at + A_SUM] / WHOLE_SUM + 2.0 ** (owed(s) / OCTAVE)
        return summed * unit + 1 / self.examples, unit

    def _column(self, feature: int, matrix: int, vector: int) -> "list[float]":
        """The signed cells of an id, averaged over the stream if that was asked for."""
        depth = self._s[matrix + M_DEPTH]
        words = zeros("H", FIRST_NOTE + 2 * depth)
        note_column(words, self._h, self._s, matrix, vector, feature)
        now, past = self._mix()
        return [
            (words[at] - ZERO) * now + ((words[at + depth] - ZERO) * past if past else 0)
            for at in range(FIRST_NOTE, FIRST_NOTE + depth)
        ]

    def _stored(self, feature: int, vector: int) -> float:
        cells = self._column(feature, self._s[QUERIED], vector)
        return median(cells) if self._MEDIAN else sum(cells) / len(cells)

    def _tracked(self, vector: int) -> "list[int]":
        h, b, s = self._h, self._b, self._s
        each = entry_count(s)
        named = (entry_id(h, b, s, vector, each * vector + entry) for entry in range(each))
        return [feature for feature in named if feature >= 0]

    def _ranked(self, k: int, vector: int) -> "list[tuple[int, float]]":
        best: list[tuple[int, float]] = []
        for feature in self._tracked(vector):
            keep(best, k, feature, self._stored(feature, vector))
        return best

    def error_bar(self, label: int = True) -> float:
        """About how far 95% of the weights toward a label err, from one pass over the cells.

        It is an estimate and no bound. Those that read heaviest often err by more.
        """
        error = median_error if self._MEDIAN else mean_error
        size = error(zeros("H", BAR_WORDS), self._h, self._b, self._s, self._vector(label))
        return abs(self._real(size / 64, label))

    @property
    def _averaged(self) -> bool:
        return bool(self._s[AVERAGE])

    @property
    def ids(self) -> int:
        """The id range: as given, or one past the highest id learned if that is more."""
        return int(self._s[ID_RANGE])

    @property
    def depth(self) -> int:
        """The rows of the matrix that answers queries. A feature touches one cell in each."""
        return int(self._s[self._s[QUERIED] + M_DEPTH])

    @property
    def width(self) -> int:
        """The cells in each of those rows."""
        return int(self._s[self._s[QUERIED] + M_WIDTH])


def median(values: "list[float]") -> float:
    values.sort()
    return (values[len(values) >> 1] + values[(len(values) - 1) >> 1]) / 2


def root(number: int) -> int:
    """The square root, rounded down."""
    whole = 0
    while (whole + 1) * (whole + 1) <= number:
        whole += 1
    return whole


def is_prime(number: int) -> bool:
    factor = 2
    while factor * factor <= number and number % factor:
        factor += 1
    return factor * factor > number > 1
