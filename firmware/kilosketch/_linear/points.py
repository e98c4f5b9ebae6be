"""What the point-query sketches share: a tracker, matrices, and the averaged iterate."""

from .._core.example import Example
from .._core.learner import Learner, keep
from .._core.platform import TYPE_CHECKING, const
from .._core.sketch import heap_bytes, within
from .average import owed
from .columns import score, update, walk

if TYPE_CHECKING:
    from .._core.features import Features

_SEED = const(1)
_MODELS = const(3)
_SCALE = const(12)
_SPREAD = const(16)
_SETS = const(18)
_TRACKED = const(19)
_VACANT = const(20)
_REMAINDER = const(21)
_ID_RANGE = const(22)
_AVERAGE = const(23)
_QUERIED = const(24)
_MATRICES_END = const(25)
_PREDICTOR = const(26)

_M_FIRST = const(0)
_M_DEPTH = const(1)
_M_WIDTH = const(2)
_M_KEY = const(3)
_M_MODULUS = const(4)
_M_WORDS = const(5)
_A_PLANE = const(0)
_A_UNIT = const(1)
_A_SUM = const(2)
_A_WORDS = const(7)

_X_SECOND = const(8)
_OCTAVE = const(65536)
_ZERO = const(32768)
_MOST = const(0x10000000)
_WHOLE_SUM = const(0x8000000)
_ALL_IDS = const(0x4000000)
_DEEPEST = const(255)
_TOO_SMALL = "the budget is too small for these classes, columns and options"


class PointSketch(Learner):
    """A learner on the kernels of `_columns`. A method chooses its matrices in `_shape`."""

    _KERNELS = (score, update)
    _MEDIAN = False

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
        ids: int = _ALL_IDS,
    ) -> None:
        within("ids", ids, 1, _ALL_IDS)
        if depth is not None:
            within("depth", depth, 1, _DEEPEST)
        if average and forget:
            raise ValueError("average is over the whole stream, so it cannot go with forget")
        end = _PREDICTOR + _M_WORDS * self._matrices(ids)
        fields = end + _A_WORDS if average else end
        self._setup(budget, seed, loss, rate, l2, forget, classes, features, fields)
        s = self._s
        s[_ID_RANGE] = ids
        s[_AVERAGE] = end if average else 0
        s[_QUERIED] = _PREDICTOR
        s[_MATRICES_END] = end
        self._shape((len(self._h) - 2 * s[_TRACKED]) // s[_MODELS], depth or 0)
        if average:
            s[end + _A_PLANE] = self._end(end - _M_WORDS) - s[s[_QUERIED] + _M_FIRST]

    def _matrices(self, ids: int) -> int:
        return 1

    def _shape(self, cells: int, depth: int) -> None:
        """`_place` the matrices, given the cells for one weight vector. A depth of 0 is free."""
        raise NotImplementedError

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: None
    ) -> None:
        room = budget - heap_bytes(state, 0, 0)
        # The tracker has a quarter of a small budget, and grows slowly past 8 KB.
        sets = max(1, min(room // 80, 80 * models + room // 400) // models)
        entries = 4 * sets * models
        words = (budget - heap_bytes(state, 0, entries)) >> 4 << 3
        if words < 2 * entries + 8 * models:
            raise ValueError(_TOO_SMALL)
        self._allocate(budget, seed, state, words, entries)
        s = self._s
        s[_SETS] = sets
        s[_TRACKED] = s[_VACANT] = entries
        s[_REMAINDER] = _MOST
        s[_SPREAD] = words
        for at in range(2 * entries, words):
            self._h[at] = _ZERO

    def _place(self, matrix: int, depth: int, width: int, modulus: int = 0) -> None:
        """Put a matrix after the one before it."""
        if depth < 1 or width < 2:
            raise ValueError(_TOO_SMALL)
        s = self._s
        s[matrix + _M_FIRST] = self._end(matrix - _M_WORDS)
        s[matrix + _M_DEPTH] = depth
        s[matrix + _M_WIDTH] = width
        key = (s[_SEED] & 0x7FFF) * 12289 + (s[_SEED] >> 15) * 4099
        s[matrix + _M_KEY] = (key ^ matrix * 0x9E3779) & 0x1FFFFFFF
        s[matrix + _M_MODULUS] = modulus

    def _end(self, matrix: int) -> int:
        """Where in `h` the cells after this matrix begin."""
        s = self._s
        if matrix < _PREDICTOR:
            return int(2 * s[_TRACKED])
        return int(s[matrix + _M_FIRST] + s[_MODELS] * s[matrix + _M_DEPTH] * s[matrix + _M_WIDTH])

    def _sized(self) -> bool:
        s = self._s
        end = s[_MATRICES_END]
        matrix = _PREDICTOR
        while matrix < end:
            first = s[matrix + _M_FIRST]
            if first != self._end(matrix - _M_WORDS) or first == self._end(matrix):
                return False
            matrix += _M_WORDS
        used = self._end(end - _M_WORDS)
        plane = used - s[s[_QUERIED] + _M_FIRST] if s[_AVERAGE] else 0
        return bool(
            matrix == end
            and self._matrices(1) <= (end - _PREDICTOR) // _M_WORDS <= self._matrices(s[_ID_RANGE])
            and s[_QUERIED] == min(end - _M_WORDS, _PREDICTOR + _M_WORDS)
            and (s[_AVERAGE] == 0 or (s[_AVERAGE] == end and s[end + _A_PLANE] == plane))
            and len(self._b) == s[_TRACKED] == 4 * s[_SETS] * s[_MODELS] > 0
            and used + plane <= len(self._h)
        )

    def _mix(self) -> "tuple[float, float]":
        """What a stored 1 adds to the iterate that is queried, from each of the two planes."""
        s = self._s
        at = s[_AVERAGE]
        if at == 0 or s[at + _A_UNIT] == 0:
            return 1, 0
        unit = 2.0 ** ((s[at + _A_UNIT] - s[_SCALE]) / _OCTAVE) / self.examples
        summed = s[at + _A_SUM] / _WHOLE_SUM + 2.0 ** (owed(s) / _OCTAVE)
        return summed * unit + 1 / self.examples, unit

    def _column(self, feature: int, matrix: int, model: int) -> "list[float]":
        """The signed cells of an id, averaged over the stream if that was asked for."""
        s = self._s
        depth = s[matrix + _M_DEPTH]
        x = Example(2 + depth // 2)
        x.add(feature)
        words = x._x
        now, past = self._mix()
        walk(words, self._h, s, matrix, model, 0, 0, _X_SECOND)
        if past:
            plane = s[s[_AVERAGE] + _A_PLANE]
            walk(words, self._h, s, matrix, model, plane, 0, _X_SECOND + depth)
        return [
            (words[at] - _ZERO) * now + ((words[at + depth] - _ZERO) * past if past else 0)
            for at in range(_X_SECOND, _X_SECOND + depth)
        ]

    def _stored(self, feature: int, model: int) -> float:
        cells = self._column(feature, self._s[_QUERIED], model)
        return median(cells) if self._MEDIAN else sum(cells) / len(cells)

    def _tracked(self, model: int) -> "list[int]":
        s, h = self._s, self._h
        sizes = s[_TRACKED]
        return [
            h[entry] | self._b[entry] << 16 | (h[sizes + entry] & 3) << 24
            for entry in range(4 * s[_SETS] * model, 4 * s[_SETS] * (model + 1))
            if h[sizes + entry]
        ]

    def _ranked(self, k: int, model: int) -> "list[tuple[int, float]]":
        best: list[tuple[int, float]] = []
        for feature in self._tracked(model):
            keep(best, k, feature, self._stored(feature, model))
        return best

    @property
    def ids(self) -> int:
        """The id range: as given, or one past the highest id learned if that is more."""
        return int(self._s[_ID_RANGE])

    @property
    def depth(self) -> int:
        """The rows of the matrix that answers queries. A feature touches one cell in each."""
        return int(self._s[self._s[_QUERIED] + _M_DEPTH])

    @property
    def width(self) -> int:
        """The cells in each of those rows."""
        return int(self._s[self._s[_QUERIED] + _M_WIDTH])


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
