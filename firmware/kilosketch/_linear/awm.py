"""The Active-Set Weight-Median sketch."""

from .._core.example import Example
from .._core.learner import Learner, keep
from .._core.platform import TYPE_CHECKING, const
from .._core.sketch import heap_bytes
from .awm_kernels import score, update

if TYPE_CHECKING:
    from .._core.features import Features

_FLAGS = const(2)
_MODELS = const(3)
_SPREAD = const(16)
_BUCKETS = const(18)
_ENTRIES = const(19)
_FLOORS = const(20)
_CELLS = const(21)
_CELL_BITS = const(22)
_KEY = const(23)
_TAIL = const(24)
_AWM_END = const(26)

_SCHEDULE = const(2)
_X_FIRST = const(4)
_X_SLOT = const(3)
_ZERO = const(32768)
_CELL_ZERO = const(128)

_SPREAD_PER_CELL = const(32)  # the tail slows when its cells average squared gradients of 1/32
_FIRST_TAIL = const(4)  # a cell's 1 is 1/64 for examples of length 1


class AWMSketch(Learner):
    """A classifier that keeps its heaviest weights exactly and hashes the rest into a sketch.

    Tai, Sharan, Bailis and Valiant, "Sketching Linear Classifiers over Data Streams".

    >>> from kilosketch import AWMSketch
    >>> model = AWMSketch(budget=2048, seed=1)
    >>> for hour in list(range(24)) * 20:
    ...     model.learn_one({"hour": str(hour), 7: hour % 2}, hour % 2 == 1)
    >>> model.predict_one({"hour": "3", 7: 1}), model.predict_one({"hour": "4"})
    (True, False)
    >>> model.top(1)[0][0], model.nbytes <= 2048
    (7, True)
    """

    _KIND = 1
    _KERNELS = (score, update)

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
    ) -> None:
        self._setup(budget, seed, loss, rate, l2, forget, classes, features, _AWM_END)

    def _build(
        self, budget: int, seed: int, state: int, models: int, flags: int, shape: None
    ) -> None:
        planes = 1 if flags & _SCHEDULE else 2
        # The schedule is for recovering weights, which wants more entries. And in the largest
        # budgets a 16-bit slot cannot name 32 cells a bucket.
        bits = 4 if budget > 50000 or flags & _SCHEDULE else 5
        octets = 4 * planes + 1 + (1 << bits)
        each = (budget // (16 + octets)) // models
        while each >= 4 and heap_bytes(state, 8 * each * models, octets * each * models) > budget:
            each -= 1
        if each < 4:
            raise ValueError("the budget is too small for these classes and columns")
        buckets = each * models
        entries = 4 * buckets
        self._allocate(budget, seed, state, 2 * entries, octets * buckets)
        s = self._s
        s[_BUCKETS] = each
        s[_ENTRIES] = entries
        s[_FLOORS] = planes * entries
        s[_CELLS] = planes * entries + buckets
        s[_CELL_BITS] = bits
        s[_KEY] = ((seed & 0x7FFF) * 27109 + (seed >> 15)) & 0xFFFF
        s[_TAIL] = 0 if flags & _SCHEDULE else _FIRST_TAIL
        s[_SPREAD] = (each << bits) * _SPREAD_PER_CELL
        for at in range(entries, 2 * entries):
            self._h[at] = _ZERO
        for at in range(s[_CELLS], len(self._b)):
            self._b[at] = _CELL_ZERO

    def _sized(self) -> bool:
        s = self._s
        buckets = s[_BUCKETS] * s[_MODELS]
        return (
            len(self._h) == 2 * s[_ENTRIES] == 8 * buckets > 0
            and s[_CELLS] - buckets == s[_FLOORS] == buckets << (2 if s[_FLAGS] & _SCHEDULE else 3)
            and len(self._b) - s[_CELLS] == buckets << s[_CELL_BITS]
            and s[_TAIL] < 8
        )

    def _ranked(self, k: int, model: int) -> "list[tuple[int, float]]":
        s, h, b = self._s, self._h, self._b
        best: list[tuple[int, float]] = []
        for entry in range(4 * s[_BUCKETS] * model, 4 * s[_BUCKETS] * (model + 1)):
            keep(best, k, entry, h[s[_ENTRIES] + entry] - _ZERO)
        # Of the four ids that share an entry's 24 bits, only one hashes to its bucket.
        x = Example(1)
        for at, (entry, weight) in enumerate(best):
            for feature in range(h[entry] | b[entry] << 16, 1 << 26, 1 << 24):
                x.clear()
                x.add(feature)
                score(x._x, h, b, s, model)
                if x._x[_X_FIRST + _X_SLOT] == entry:
                    best[at] = (feature, weight)
                    break
        return best
